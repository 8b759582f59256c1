"""Debian's v4l2-compliance and GStreamer, on the V4L2 driver."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from jpegchip.driver.markers import find_frame
from jpegchip.hw_model.registers import regmap
from tests.linux.frames import expected, to_encode
from tests.linux.guests import booted, lacking
from tests.support.jpeg_files import picture_jpeg

FOURCCS = {"I420": "YU12", "NV12": "NV12", "Y42B": "422P", "YUY2": "YUYV", "GRAY8": "GREY", "RGB": "RGB3"}
NODES = ["-d /dev/video0 --stream-from-hdr frames", "-d /dev/video1"]
ODD, UHD = (77, 101), (2160, 3840)


def compliance(guest, node, before=""):
    frame = picture_jpeg(480, 640, quality=30)
    (guest.folder / "frames").write_bytes((b"rdhV" + len(frame).to_bytes(4) + frame) * 50)
    guest.run("echo module jpegchip +p >/sys/kernel/debug/dynamic_debug/control")
    _, report = guest.attempt(f"{before} v4l2-compliance -s6 {node}")
    assert not re.search("header is damaged|ended with status", guest.run("dmesg"))
    guest.assert_kernel_is_content(but="bytesused == 0 is deprecated|use the actual size")  # the tool's doing
    assert "test MMAP (epoll): OK\n" in report, report
    return report


def assert_passed(report):
    assert re.search(r": ([5-9]\d), Succeeded: \1, Failed: 0, Warnings: 0$", report), report


@pytest.mark.parametrize("node", NODES)
def test_v4l2_compliance_passes_once_it_knows_the_kernels_labels(guest, node):
    subprocess.run(
        [
            "gcc",
            "-shared",
            "-fPIC",
            "-o",
            guest.folder / "labels.so",
            Path(__file__).with_name("old_labels.c"),
        ],
        check=True,
    )
    assert_passed(compliance(guest, node, "LD_PRELOAD=./labels.so"))


@pytest.mark.parametrize("node", NODES)
def test_v4l2_compliance_passes_as_it_is_on_a_chip_without_nv12(guest, node):
    with lacking(guest, regmap.CAPABILITIES_PIXELS | regmap.CAPABILITIES_YUV_INPUT):
        assert_passed(compliance(guest, node))


def as_gstreamer_has_it(planes, name):
    """Rows are padded to four bytes, and with 4:2:0 the luma to an even number of them."""
    planes = [np.pad(plane, [(0, 0), (0, -plane.shape[1] % 4)]) for plane in planes]
    planes[0] = np.pad(planes[0], [(0, len(planes[0]) % 2 * (name in ("I420", "NV12"))), (0, 0)])
    return np.concatenate([plane.ravel() for plane in planes])


def launch(guest, inputs, pipeline):
    guest.run("rm -f in-* out-*")
    for index, data in enumerate(inputs):
        (guest.folder / f"in-{index}").write_bytes(data)
    guest.run(f"gst-launch-1.0 -q multifilesrc location=in-%d {pipeline} ! multifilesink location=out-%02d")
    return [path.read_bytes() for path in sorted(guest.folder.glob("out-*"))]


def decoded(guest, frames, name, then=""):
    """Its caps are those of the first frame."""
    first = find_frame(frames[0])
    caps = f"image/jpeg,parsed=true,width={first.width},height={first.height},framerate=30/1"
    return launch(guest, frames, f"caps={caps} ! v4l2jpegdec ! video/x-raw,format={name} {then}")


def assert_right(outputs, frames, name):
    for output, data in zip(outputs, frames, strict=True):
        planes = expected(data, FOURCCS[name])
        wanted, counts = (as_gstreamer_has_it(each, name) for each in (planes, [*map(np.ones_like, planes)]))
        assert np.array_equal(np.frombuffer(output, np.uint8)[: len(wanted)] * counts, wanted)


def assert_decodes(guest, frames, name):
    assert_right(decoded(guest, frames, name), frames, name)


def assert_encodes(guest, shape, name, count):
    raw, wanted = zip(*(to_encode(FOURCCS[name], shape, 90, seed) for seed in range(count)), strict=True)
    caps = f"video/x-raw,format={name},width={shape[1]},height={shape[0]},framerate=30/1"
    inputs = [as_gstreamer_has_it(planes, name).tobytes() for planes in raw]
    assert launch(guest, inputs, f"caps={caps} ! v4l2jpegenc extra-controls=c,compression_quality=90") == [
        *wanted
    ]


@pytest.mark.parametrize(
    ("sampling", "name"),
    [("420", "I420"), ("420", "NV12"), ("422", "Y42B"), ("444", "RGB"), ("gray", "GRAY8")],
)
def test_v4l2jpegdec_gives_the_samples_of_libjpeg_turbo(guest, sampling, name):
    assert_decodes(guest, [picture_jpeg(*ODD, sampling, seed=seed) for seed in range(8)], name)


def test_v4l2jpegdec_marks_damaged_frames_and_goes_on(guest):
    good = [picture_jpeg(*ODD, seed=seed) for seed in range(4)]
    frames = [*good[:2], good[0][:900], good[2], b"no JPEG", good[3]]
    assert_right(decoded(guest, frames, "I420", "! identity drop-buffer-flags=corrupted"), good, "I420")


def test_v4l2jpegdec_loses_no_frame_to_a_change_of_size(guest):
    shapes = [ODD] * 3 + [(200, 300)] * 3 + [ODD] * 2
    assert_decodes(guest, [picture_jpeg(*shape, seed=seed) for seed, shape in enumerate(shapes)], "NV12")


@pytest.mark.parametrize("name", ["I420", "NV12", "Y42B", "GRAY8", "RGB"])
def test_v4l2jpegenc_gives_the_bytes_of_libjpeg_turbo(guest, name):
    assert_encodes(guest, ODD, name, 6)


def test_both_with_yuy2(guest):
    """At an odd width GStreamer's own copy of a frame leaves out the last Cr."""
    assert_decodes(guest, [picture_jpeg(77, 102, "422")], "YUY2")
    assert_encodes(guest, (77, 102), "YUY2", 1)


def test_both_at_4k(guest):
    assert_decodes(guest, [picture_jpeg(*UHD, quality=60)], "I420")
    assert_encodes(guest, UHD, "NV12", 1)


def test_both_on_the_rtl(tmp_path):
    with booted(tmp_path, "--device", "rtl://") as guest:
        assert_decodes(guest, [picture_jpeg(*ODD, seed=seed) for seed in range(3)], "I420")
        assert_encodes(guest, ODD, "I420", 3)
