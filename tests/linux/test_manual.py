import re

import numpy as np
from PIL import Image

from tests.support.imports import ROOT
from tests.support.judges import judge
from tests.support.manual import assert_works_as_typed, copy_checkout

PAGE = ROOT / "docs/integrating/linux.md"


def test_the_page_works_as_typed(tmp_path):
    assert_works_as_typed(PAGE, checkout := copy_checkout(tmp_path))
    pixels = np.asarray(Image.open(checkout / "build/frame.png"))
    assert np.array_equal(pixels, judge((checkout / "build/frame.jpg").read_bytes()))


def test_make_linux_installs_the_packages_that_the_page_names():
    named = " ".join(re.findall("--no-install-recommends (.*)", PAGE.read_text())).split()
    assert set() < {*named} <= {*(ROOT / "Makefile").read_text().split()}
