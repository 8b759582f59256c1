"""Comparisons and contracts can fail. One copy of the RTL holds the faults, each behind a plusarg."""

import re
import shutil
from contextlib import closing
from dataclasses import replace
from functools import partial

import imagecodecs
import numpy as np
import pytest

from jpegchip.driver import open_device
from jpegchip.driver.errors import ContractError, MismatchError
from jpegchip.hw_model.builds import BUILDS
from jpegchip.hw_model.sim.settings import Settings
from jpegchip.rtl_sim.devices.cosim import CosimBus
from jpegchip.rtl_sim.devices.rtl import RtlBus
from jpegchip.rtl_sim.lockstep.bus import LockStepBus
from jpegchip.rtl_sim.suite.datastreams.sequential import random_sample
from jpegchip.rtl_sim.suite.rig import Rig
from jpegchip.rtl_sim.tools import verilate
from jpegchip.rtl_sim.tools.cocotb_runner import run_tests
from jpegchip.rtl_sim.tools.design import RTL, chip_design
from tests.rtl_sim.flip_flops import uncompared

SETTINGS = Settings(build=BUILDS["decoder"])
SAMPLE = random_sample(2)
FAULTS = [
    (
        "decoder/jpegchip_amplitude.sv",
        r"value_q <= ([^;]*);",
        r"""value_q <= (\1) ^ 16'($test$plusargs("data"));""",
    ),
    (
        "dma/jpegchip_gather.sv",
        r"(assign requesting =)",
        r"""\1 !($test$plusargs("timing") && reserved_q > 8) &&""",
    ),
    (
        "generated/jpegchip_regs.sv",
        r"(RING_BASE.address.value <=) 25'h0",
        r"""\1 25'($test$plusargs("ring_base"))""",
    ),
]
# For each kind of contract: a file, a text in it, a wrong one in which ON switches the fault, and the report.
BREACHES = {
    "push": (
        "codec/jpegchip_sequencer.sv",
        "!level[2]",
        "(!level[2] || ON)",
        "no_push_when_full of .*u_tags",
    ),
    "pop": ("codec/jpegchip_sequencer.sv", "(taken_i)", "(taken_i || ON)", "no_pop_when_empty of .*u_tags"),
    "credit": (
        "dma/jpegchip_gather.sv",
        "assign room =",
        "assign room = ON ||",
        "reserves_only_its_room of .*u_gather",
    ),
    "room": (
        "decoder/jpegchip_block_buffer.sv",
        "assign room_o =",
        "assign room_o = ON ||",
        "arrives_into_room of .*u_block_buffer",
    ),
    "take": (
        "dma/jpegchip_write_queue.sv",
        "room_q && valid;",
        "room_q && (valid || ON);",
        "take_only_when_valid of .*u_queue.u_port",
    ),
    "withdrawn": (
        "decoder/jpegchip_plane_writer.sv",
        "if (ready_i) valid_q",
        "if (ready_i || ON) valid_q",
        "held of .*u_core.u_beat",
    ),
    "job": (
        "control/jpegchip_lane.sv",
        ".job_i(job)",
        ".job_i(job ^ job_t'(ON && cycles_o[4]))",
        "held of .*u_job",
    ),
    "changed": (
        "dma/jpegchip_read_master.sv",
        "(arready_i || !arvalid_q)",
        "(arready_i || !arvalid_q || ON)",
        "held of .*u_ar",
    ),
    "awlen": (
        "dma/jpegchip_write_master.sv",
        "awlen_q <= ",
        "awlen_q <= ON ? '0 : ",
        "wlast_as_awlen_says of .*u_framing",
    ),
    "reset": (
        "control/jpegchip_register_port.sv",
        "rdata_q} <= '0",
        "rdata_q} <= {16'b0, ON, 33'b0}",
        "low_in_reset of .*u_b.gen_axi",
    ),
}
FAULTS += [
    (name, re.escape(text), wrong.replace("ON", f"""1'($test$plusargs("{fault}"))"""))
    for fault, (name, text, wrong, _) in BREACHES.items()
]


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    folder = shutil.copytree(RTL, tmp_path_factory.mktemp("planted") / "rtl")
    for name, pattern, fault in FAULTS:
        text, count = re.subn(pattern, fault, (folder / name).read_text())
        assert count == 1
        (folder / name).write_text(text)
    return chip_design(SETTINGS.build, folder)


def test_with_no_fault_switched_on_the_smallest_build_agrees(design):
    with closing(LockStepBus(SETTINGS, design)) as bus:
        Rig(bus).check_sample(SAMPLE)
        assert all(line.endswith("in the model only") for line in bus.unmatched)
        assert uncompared(design, bus.comparer.columns) == []


@pytest.mark.parametrize("kind", [LockStepBus, CosimBus])
@pytest.mark.parametrize(
    ("fault", "block"),
    [("data", r"lane\[0\].core.decoder.amplitude"), ("timing", r"(read_master|lane\[0\].gather)")],
)
def test_a_mismatch_stops_the_driver_and_says_where(design, kind, fault, block, tmp_path):
    waves = tmp_path / "mismatch.vcd"
    with closing(kind(SETTINGS, design, waves=waves, plusarg=f"+{fault}")) as bus:
        with pytest.raises(
            MismatchError, match=f"first block that diverged is {block}: see hw_model/"
        ) as caught:
            open_device(bus).decode(SAMPLE.data)
        with pytest.raises(MismatchError):
            bus.read_register(0)
    error, first = caught.value, caught.value.differences[0]
    assert f"cycle {error.cycle}: {first.signal} is {first.model:#x} in the model and {first.rtl:#x}" in str(
        error
    )
    dump = waves.read_text()
    codes = re.findall(rf"\$var wire \d+ (\S+) {first.signal.split('.')[-1]} ", dump)
    last_values = {code: int(bits, 2) for bits, code in re.findall(r"^b(\d+) (\S+)$", dump, re.MULTILINE)}
    assert {first.model, first.rtl} <= {last_values[code] for code in codes}
    assert f"#{20 * error.cycle}\n" in dump


def test_a_wrong_reset_value_in_the_generated_registers_is_laid_at_their_door(design, tmp_path):
    with pytest.raises(MismatchError, match="first block that diverged is register_file: see") as caught:
        LockStepBus(SETTINGS, design, waves=tmp_path / "mismatch.vcd", plusarg="+ring_base")
    assert caught.value.cycle == 1
    assert [difference[:3] for difference in caught.value.differences] == [
        ("register_file.ring_base_q", 0, 128)
    ]


def breach(kind, design, fault):
    """What the driver raises. Flat blocks and a slow memory fill every buffer, and a comment the gather's."""
    flat = imagecodecs.jpeg8_encode(np.zeros((64, 512), np.uint8))
    data = flat[:2] + b"\xff\xfe\x10\x00" + bytes(0xFFE) + flat[2:]
    with (
        pytest.raises(ContractError) as caught,
        closing(kind(replace(SETTINGS, stall=0.8), design, plusarg=f"+{fault}")) as bus,
    ):
        open_device(bus).decode(data)
    return caught.value.cause


RtlAlone = partial(RtlBus, flavour=verilate.PROBED)  # which the lock-step has compiled already


@pytest.mark.parametrize("fault", BREACHES)
def test_a_broken_contract_stops_the_driver_and_says_which_and_where(design, fault):
    report = rf"the contract {BREACHES[fault][-1]} is broken in cycle \d+"
    assert re.fullmatch(report, breach(RtlAlone, design, fault))


def test_the_contracts_wake_after_a_random_power_up(design):
    assert "no_push_when_full" in breach(partial(RtlAlone, random_power_up=True), design, "push")


def test_every_simulation_reports_the_same_contract_and_cycle(design, tmp_path):
    assert len({breach(kind, design, "push") for kind in (RtlAlone, LockStepBus, CosimBus)}) == 1
    with pytest.raises(AssertionError, match=rf"the contract {BREACHES['pop'][-1]} is broken in cycle \d+"):
        run_tests(design, "examples.verify.my_testbench", tmp_path, plusargs=["+pop"])


def test_a_waveform_that_cannot_be_written_hides_no_mismatch(design, tmp_path):
    bus = LockStepBus(SETTINGS, design, waves=tmp_path / "absent" / "waves.vcd", plusarg="+data")
    with closing(bus), pytest.raises(MismatchError, match="could not be written"):
        open_device(bus).decode(SAMPLE.data)


@pytest.mark.parametrize(("fault", "pin"), [("data", "m_axi_wdata"), ("timing", "m_axi_arvalid")])
def test_the_importable_checker_catches_them_at_the_pins(design, fault, pin, tmp_path):
    with pytest.raises(AssertionError, match=rf"mismatch in cycle \d+: {pin} is"):
        run_tests(design, "examples.verify.my_testbench", tmp_path, plusargs=[f"+{fault}"])


def test_the_example_testbench_passes_a_sound_chip(design, tmp_path):
    assert run_tests(design, "examples.verify.my_testbench", tmp_path) == ["a_picture_comes_back"]
