"""The V4L2 driver under our own client: formats, changes of source, drains, damage, faults and unbinding."""

import re

import pytest

from jpegchip.driver import markers
from jpegchip.driver.faults import CHIP_FAULTS
from jpegchip.hw_model.registers import regmap
from tests.linux.frames import is_right, of_kind, rows_of, to_encode
from tests.linux.guests import CARD, booted, lacking
from tests.linux.v4l2_client import CAPTURE, DECODER, ENCODER, EOS, OUTPUT
from tests.support.jpeg_edits import inserted, patched, without
from tests.support.jpeg_files import lossless_jpeg, picture_jpeg
from tests.support.judges import pillow_jpeg
from tests.support.pictures import picture

RGB = ["RGB3", "BGR3", "XB24", "XR24", "RGBP"]
FRAMES = [picture_jpeg(35, 51, seed=seed) for seed in range(12)]
LARGE = picture_jpeg(480, 640)
DAMAGED = [
    FRAMES[0][:800],
    FRAMES[0][:30],
    b"no JPEG",
    patched(FRAMES[0], markers.SOS, 2, [0x33]),
    patched(FRAMES[0], markers.SOF0, 1, [0, 0]),
    patched(FRAMES[0], markers.SOF0, 1, [0xFF, 0xFF]),
    inserted(FRAMES[0], markers.SOS, b"stray"),
    pillow_jpeg(picture(35, 51), progressive=True),
    pillow_jpeg(picture(35, 51), colorspace="cmyk"),
]
MIXED = [frame for pair in zip(FRAMES, DAMAGED, strict=False) for frame in pair] + FRAMES[-1:]


def decoding(frames, **options):
    return "decode", {"frames": frames, **options}


def encoding(fourcc, shape, count=2, quality=75, **options):
    """The call, and the JPEGs that it should give."""
    raw, wanted = zip(*(to_encode(fourcc, shape, quality, seed) for seed in range(count)), strict=True)
    options |= {"frames": [*map(rows_of, raw)], "fourcc": fourcc, "shape": shape, "quality": quality}
    return ("encode", options), [*wanted]


def outcomes(log, frames):
    """Each frame's, in order. One that is neither right nor flagged fails the test."""
    results = of_kind(log, "frame")
    assert [result["number"] for result in results] == [*range(1, len(frames) + 1)]
    flagged = [result["number"] for result in results if result["data"] is None]
    assert of_kind(log, "refused") == flagged
    assert all(is_right(result, frames[result["number"] - 1]) for result in results if result["data"])
    assert log[-1] == ("end", [EOS])
    return [result["data"] is not None for result in results]


def coded(log):
    assert log[-1] == ("end", [EOS])
    return [result["data"] for result in of_kind(log, "frame")]


def formats_of(log):
    return [(found["fourcc"], found["shape"]) for found in of_kind(log, "format")]


@pytest.mark.parametrize(
    ("sampling", "fourccs"),
    [
        ("420", ["NV12", "YU12", "GREY", *RGB]),
        ("422", ["YUYV", "NV16", "422P", "RGB3"]),
        ("444", ["RGB3", "YM24"]),
        ("411", ["411P"]),
        ("440", ["RGB3"]),
        ("gray", ["GREY", "BGR3"]),
    ],
)
def test_each_format_has_the_samples_of_libjpeg_turbo_and_the_first_is_the_default(guest, sampling, fourccs):
    frames = [picture_jpeg(*shape, sampling) for shape in ((37, 53), (1, 1), (48, 64))]
    logs = guest.call(decoding(frames), *(decoding(frames, fourcc=fourcc) for fourcc in fourccs))
    for log, fourcc in zip(logs, [fourccs[0], *fourccs], strict=True):
        assert formats_of(log) == [(fourcc, shape) for shape in ((37, 53), (1, 1), (48, 64))]
        assert all(outcomes(log, frames))


def test_deep_lossless_rgb_and_very_wide_frames(guest):
    frames = [
        picture_jpeg(21, 35, "gray", bits=12),
        lossless_jpeg(picture(21, 35, 1, 16), 16),
        lossless_jpeg(picture(21, 35, 1), 8),
        pillow_jpeg(picture(21, 35), colorspace="rgb"),
        picture_jpeg(17, 4100),
    ]
    (log,) = guest.call(decoding(frames))
    assert all(outcomes(log, frames))
    assert [fourcc for fourcc, _ in formats_of(log)] == ["Y12", "Y16", "GREY", "RGB3", "NV12"]
    assert not {*RGB} & {*of_kind(log, "format")[-1]["offered"]}  # the chip's line memory is too short


def test_the_formats_follow_the_capabilities(guest):
    listing = ("formats", {"path": DECODER, "kind": CAPTURE}), ("formats", {"path": ENCODER, "kind": OUTPUT})
    assert [len(fourccs) for fourccs in guest.call(*listing)] == [15, 8]
    frames = [picture_jpeg(37, 53, sampling) for sampling in ("420", "422", "444", "gray")]
    with lacking(guest, 0xFF ^ regmap.CAPABILITIES_DECODER):
        fourccs, log = guest.call(listing[0], decoding(frames))
        assert guest.run("echo /dev/video*") == "/dev/video0\n"
    assert fourccs == ["GREY", "YU12", "411P", "422P", "YM24"]
    assert [fourcc for fourcc, _ in formats_of(log)] == ["YU12", "422P", "YM24", "GREY"]
    assert all(outcomes(log, frames))


def test_each_format_is_encoded_to_the_file_of_libjpeg_turbo(guest):
    fourccs = "YU12", "422P", "YM24", "GREY", "NV12", "NV16", "YUYV", "RGB3"
    cases = [encoding(fourcc, shape) for fourcc in fourccs for shape in ((37, 53), (1, 1), (18, 42))]
    cases += [encoding("RGB3", (24, 24), quality=quality) for quality in (1, 30, 100)]
    for log, (call, wanted) in zip(guest.call(*(call for call, _ in cases)), cases, strict=True):
        assert coded(log) == wanted, (call[1]["fourcc"], call[1]["shape"])


def test_restart_markers_and_a_buffer_that_is_too_small(guest):
    (restarts, _), (tight, _) = (
        encoding("RGB3", (37, 53), 1, restart=2),
        encoding("YM24", (96, 96), quality=100, size=1),
    )
    restarted, full = map(coded, guest.call(restarts, tight))
    assert restarted == [pillow_jpeg(picture(37, 53), quality=75, restart=2)]
    assert full == [None, None]


@pytest.mark.parametrize("depth", [1, 16])
def test_the_size_changes_in_mid_stream_and_no_frame_is_lost(guest, depth):
    shapes = [(35, 51)] * 5 + [(120, 160)] * 4 + [(8, 8)] + [(35, 51)] * 2 + [(51, 35)]
    frames = [picture_jpeg(*shape, seed=seed) for seed, shape in enumerate(shapes)]
    (log,) = guest.call(decoding(frames, depth=depth))
    assert all(outcomes(log, frames))
    assert [shape for _, shape in formats_of(log)] == [(35, 51), (120, 160), (8, 8), (35, 51), (51, 35)]


@pytest.mark.parametrize("more", [[], FRAMES[5:]], ids=["nothing", "frames"])
def test_a_stream_goes_on_after_a_drain(guest, more):
    (log,) = guest.call(decoding(FRAMES[:5], depth=8, more=more))
    assert all(outcomes(log, FRAMES[:5] + more))
    assert [kind for kind, _ in log] == ["format", *["frame"] * 5, "end", *["frame"] * len(more), "end"]


def test_both_queues_take_dma_buffers(guest):
    assert all(outcomes(*guest.call(decoding(FRAMES, imports=True)), FRAMES))


def test_a_cameras_frames_need_no_huffman_tables(guest):
    frames = [picture_jpeg(48, 64, "422", seed=seed, optimize=seed == 1) for seed in range(3)]
    (log,) = guest.call(
        decoding([without(frames[0], markers.DHT), frames[1], without(frames[2], markers.DHT) + bytes(99)])
    )
    assert all(outcomes(log, frames))


def test_a_damaged_or_unsupported_frame_is_flagged_and_the_stream_goes_on(guest):
    among, first = guest.call(decoding(MIXED, depth=8), decoding([b"no JPEG", FRAMES[0]]))
    assert outcomes(among, MIXED) == [frame in FRAMES for frame in MIXED]
    assert of_kind(first, "refused") == [1]
    assert [is_right(result, FRAMES[0]) for result in of_kind(first, "frame")] == [True]


def test_contexts_share_the_chip_while_others_come_and_go(guest):
    streams = [[picture_jpeg(40 + side, 90, seed=seed) for seed in range(10)] for side in range(3)]
    encodings = [encoding(fourcc, (60, 70), 10) for fourcc in ("RGB3", "NV12")]
    calls = [*map(decoding, streams), *(call for call, _ in encodings), *[("abandon", {"frame": LARGE})] * 2]
    (logs,) = guest.call(("together", {"calls": calls}))
    assert all(all(outcomes(log, frames)) for log, frames in zip(logs, streams, strict=False))
    assert [*map(coded, logs[3:5])] == [wanted for _, wanted in encodings]


def test_it_can_be_unbound_while_streaming_and_loaded_again(guest, module):
    assert guest.call(("unbind", {"frame": LARGE, "device": CARD})) == [("EIO", "ENODEV")]
    guest.run(f"test ! -e /dev/video0; rmmod jpegchip; echo 1 >{CARD}/reset; insmod {module}")
    assert all(outcomes(*guest.call(decoding(FRAMES)), FRAMES))


@pytest.mark.parametrize("fault", CHIP_FAULTS)
def test_under_a_fault_every_good_frame_is_right_or_flagged(tmp_path, fault):
    call, wanted = encoding("RGB3", (37, 53), 12)
    with booted(tmp_path, "--fault", f"{fault}@1", "--fault", f"{fault}=0.25", "--verbose") as guest:
        decoded, encoded = guest.call(decoding(MIXED, depth=8), call)
        resets = guest.run("dmesg").count("resetting the chip")
    right = outcomes(decoded, MIXED)
    assert not any(good for good, frame in zip(right, MIXED, strict=True) if frame in DAMAGED)
    right += [
        found is not None for found, data in zip(coded(encoded), wanted, strict=True) if found in (data, None)
    ]
    print(f"{fault}: {guest.log.count('injecting')} faults, {sum(right)} of 22 good frames right")
    assert len(right) == len(MIXED) + 12
    assert sum(right) > 22 // 2
    assert guest.log.count("injecting the fault") > 1
    assert bool(resets) == (fault != "lost-interrupt")


def test_a_chip_that_always_hangs_has_several_jobs_in_flight_and_fails_each(tmp_path):
    with booted(tmp_path, "--fault", "hang=1", "--verbose") as guest:
        assert outcomes(*guest.call(decoding(FRAMES[:3])), FRAMES[:3]) == [False] * 3
    assert "0x3" in re.findall(rf"register {regmap.RING_TAIL:#04x} is written (\w+)", guest.log)


def test_as_a_platform_device_with_intx_and_no_iommu(tmp_path, module, built):
    call, wanted = encoding("NV12", (37, 53))
    with booted(tmp_path, "--driver", "uio") as guest:
        guest.run(f"""
            rmmod uio_pci_generic; echo platform_shim >{CARD}/driver_override
            modprobe -a v4l2-mem2mem videobuf2-dma-contig
            insmod {module}; insmod {built("tests/linux/platform_shim")}
        """)
        decoded, encoded = guest.call(decoding(MIXED), call)
        assert re.search(r" [1-9]\d* +IO-APIC +20-fasteoi +jpegchip", guest.run("cat /proc/interrupts"))
        assert guest.call(("unbind", {"frame": LARGE, "device": "/sys/devices/platform/jpegchip.0"})) == [
            ("EIO", "ENODEV")
        ]
    assert outcomes(decoded, MIXED) == [frame in FRAMES for frame in MIXED]
    assert coded(encoded) == wanted
