import subprocess
import sys
from pathlib import Path

import yaml

from jpegchip.rtl_sim import tools
from jpegchip.rtl_sim.design import RTL, chip_sources

CORE = RTL.parent / "jpegchip.core"


def test_the_core_lists_every_source_in_order():
    listed = yaml.safe_load(CORE.read_text())["filesets"]["rtl"]["files"]
    assert [CORE.parent / name for name in listed] == list(chip_sources())


def test_verilator_takes_what_fusesoc_sets_up(tmp_path):
    fusesoc = [Path(sys.executable).with_name("fusesoc"), "--cores-root", CORE.parent]
    setup = ["run", "--setup", "--work-root", "work", "--target", "lint", "jpegchip", "--HasEncoder=0"]
    subprocess.run([*fusesoc, *setup], cwd=tmp_path, check=True)
    (options,) = (tmp_path / "work").glob("*.vc")
    assert "-GHasEncoder=0" in options.read_text()
    assert "%Warning" not in tools.verilate(["-f", options], options.parent)
