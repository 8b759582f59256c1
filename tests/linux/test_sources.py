"""The C sources and the binding, under the kernel's own checks; and DKMS."""

import shutil
import subprocess
from importlib.metadata import version

from jpegchip.host.tools.guest.kernel import DRIVER_SOURCES
from jpegchip.host.tools.qemu.programs import PATH
from tests.support.imports import ROOT


def said(*command):
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_checkpatch_has_nothing_to_say(kernel):
    folders = (
        DRIVER_SOURCES,
        *(ROOT / name for name in ("examples/first_driver", "host/tools", "tests/linux")),
    )
    sources = [path for folder in folders for path in folder.rglob("*.[ch]") if ".mod" not in path.name]
    assert len(sources) > 10
    assert (
        said("perl", kernel.folder / "scripts/checkpatch.pl", "--no-tree", "--strict", "-q", "-f", *sources)
        == ""
    )


def test_dkms_builds_it_with_no_warning_of_w_1_or_sparse(kernel, tmp_path):
    (tree := tmp_path / "tree").mkdir()
    dkms = shutil.which("dkms", path=PATH), "--sourcetree", tmp_path, "--dkmstree", tree
    shutil.copytree(DRIVER_SOURCES, tmp_path / f"jpegchip-{version('jpegchip')}")
    target = f"jpegchip/{version('jpegchip')}", "-k", kernel.modules.name, "--kernelsourcedir", kernel.headers
    said("env", "MAKEFLAGS=W=1 C=1 KCFLAGS=-g0", *dkms, "build", *target)
    log = next(tree.rglob("make.log")).read_text()
    assert [path.name for path in tree.rglob("*.ko")] == ["jpegchip.ko"]
    assert log.count("  CHECK ") == len([*DRIVER_SOURCES.glob("*.c")])
    assert [line for line in log.splitlines() if "warning" in line or "error" in line] == []


def test_the_comments_match_the_structures(kernel):
    assert said(kernel.headers / "scripts/kernel-doc", "-none", DRIVER_SOURCES / "jpegchip-driver.h") == ""


def test_the_binding_is_a_valid_schema_for_the_driver(tmp_path):
    (binding,) = DRIVER_SOURCES.glob("*.yaml")
    (tmp_path / "media").mkdir()
    shutil.copy(binding, tmp_path / "media")
    assert said("/usr/bin/dt-doc-validate", "-u", tmp_path, tmp_path / "media" / binding.name) == ""
    assert f'.compatible = "{binding.stem}"' in (DRIVER_SOURCES / "jpegchip-bus.c").read_text()
