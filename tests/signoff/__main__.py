"""`make signoff`: runs every part here. `python -m tests.signoff PART [OPTION]...` runs one."""

import subprocess
import sys
from pathlib import Path

sources = sorted(Path(__file__).parent.glob("[a-z]*.py"))
parts = [source.stem for source in sources if "\ndef main(" in source.read_text()]
chosen, options = sys.argv[1:2] or parts, sys.argv[2:]
if not set(chosen) <= set(parts):
    sys.exit(f"there is no part {chosen[0]!r}; the parts are {', '.join(parts)}")
failed = []
for part in chosen:
    print(f"\n## {part}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"tests.signoff.{part}", *options], check=False).returncode:
        failed.append(part)
sys.exit(f"\nFailed: {', '.join(failed)}" if failed else 0)
