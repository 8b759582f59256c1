"""Memory that the caller supplies to a simulated chip: loans, and the pages of a file."""

import numpy as np
import pytest

from jpegchip.hw_model.ports import DECODE_ERROR, OKAY
from jpegchip.hw_model.sim import pages
from jpegchip.hw_model.sim.pages import PAGE, READ, WRITE, Refusal
from tests.hw_model.sim.played_chip import PlayedChip, address, beat

DATA = int.from_bytes(b"abcdefgh", "little")


def offer(chip, pins, ready):
    taken = False
    while not taken:
        taken = chip.inputs[ready]
        chip.play(pins)


def answer(chip, channel):
    while not (inputs := chip.inputs)[f"m_axi_{channel}valid"]:
        chip.play({})
    chip.play({f"m_axi_{channel}ready": 1})
    return inputs


def read(chip, at):
    offer(chip, address("ar", at), "m_axi_arready")
    inputs = answer(chip, "r")
    return inputs["m_axi_rresp"], inputs["m_axi_rdata"].to_bytes(8, "little")


def write(chip, at, strobe=0xFF):
    offer(chip, address("aw", at), "m_axi_awready")
    offer(chip, beat(1, strobe, DATA), "m_axi_wready")
    return answer(chip, "b")["m_axi_bresp"]


@pytest.fixture
def chip():
    return PlayedChip(latency=1)


def test_a_loan_reaches_its_bytes_and_no_others(chip):
    whole = bytearray(b"." * (PAGE + 20))
    with chip.lend(memoryview(whole)[3 : PAGE + 8]) as at:
        assert at == chip.memory_size
        assert (write(chip, at), write(chip, at + PAGE, 0x1E)) == (OKAY, OKAY)
        assert read(chip, at + PAGE) == (OKAY, b".bcde\0\0\0")
        assert chip.take_refusal() is None
        assert write(chip, at + PAGE, 0x21) == DECODE_ERROR
        assert chip.take_refusal() == Refusal(at + PAGE, write=True)
    assert read(chip, at) == (DECODE_ERROR, bytes(8))
    assert whole == b"...abcdefgh" + b"." * (PAGE - 7) + b"bcde" + b"." * 12


def test_loans_share_no_page_and_give_theirs_back(chip):
    with chip.lend(memoryview(bytearray(PAGE + 1))) as first, chip.lend(memoryview(bytearray(1))) as second:
        assert second == first + 2 * PAGE
    with chip.lend(memoryview(bytearray(9))) as again:
        assert again == first


@pytest.mark.parametrize(
    "make",
    [lambda: b"fixed", bytearray, lambda: np.zeros(9, np.uint8)[::2], lambda: np.empty(2**32, np.uint8)],
)
def test_what_cannot_be_lent(chip, make):
    with chip.lend(memoryview(make())) as at:
        assert at is None


def test_the_pages_of_a_file_replace_the_memory(chip, tmp_path):
    (path := tmp_path / "ram").write_bytes(b"0" * PAGE + b"1" * PAGE)
    start = chip.use_file(str(path))
    chip.map_pages(1, pages.entries([start + PAGE, start], [READ, WRITE]))
    assert read(chip, PAGE + 8) == (OKAY, b"11111111")
    assert write(chip, 2 * PAGE) == OKAY
    assert (write(chip, PAGE + 16), read(chip, 2 * PAGE)[0], read(chip, 0)[0]) == (DECODE_ERROR,) * 3
    assert (chip.take_refusal(), chip.take_refusal()) == (Refusal(PAGE + 16, write=True), None)
    assert path.read_bytes() == b"abcdefgh" + b"0" * (PAGE - 8) + b"1" * PAGE
