import sys

from tests.fuzz.long_run import main

sys.exit(main())
