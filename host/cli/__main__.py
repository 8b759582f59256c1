import sys

from jpegchip.host.cli import main

sys.exit(main())
