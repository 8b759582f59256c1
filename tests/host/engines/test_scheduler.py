"""The scheduler apart from reading and writing."""

import logging
import threading
from contextlib import closing, nullcontext

import numpy as np
import pytest

from jpegchip.driver import Decode, open_device
from jpegchip.host import FormatError
from jpegchip.host.codec import turbo
from jpegchip.host.engines import fastest
from jpegchip.host.engines.accounting import Accounts
from jpegchip.host.engines.devices import Devices
from jpegchip.host.engines.plan import Demand
from jpegchip.host.engines.queue import Queue
from jpegchip.host.engines.scheduler import Scheduler
from jpegchip.host.engines.work import Attempt, BatchAttempt, Work

COUNT = 40


class Anything(Demand):
    def lack(self, capabilities):
        return None

    def describe(self, capabilities):
        return "anything"

    @staticmethod
    def trial(gray):
        return Decode(turbo.encode_plain(gray[..., np.newaxis], 100))


class Alone(Attempt):
    def __init__(self, work, piece):
        self.work, self.piece = work, piece
        self.requests = [Anything.trial(np.full((8, 8), piece, np.uint8))]
        if piece == work.refused:
            self.requests[0].data = b"no datastream"

    def review(self, results):
        return None

    def accept(self, results):
        self.work.on_chip.append([int(results[0].planes[0][0, 0])])


class Together(BatchAttempt):
    """A row of blocks. Those whose number ends in 3 are not ordinary."""

    def __init__(self, work, batch):
        self.work, self.batch = work, batch
        self.request = Anything.trial(np.tile(np.repeat(batch, 8).astype(np.uint8), (8, 1)))

    def accept(self, result, claim):
        grays = dict(zip(self.batch, result.planes[0][0, ::8].tolist(), strict=True))
        with claim([piece for piece in self.batch if piece % 10 != 3]) as claimed:
            self.work.on_chip.append([grays[piece] for piece in claimed])


class Grays(Work):
    """Piece n is a block of the gray n."""

    def __init__(self, accounts, refused=None, damaged=(), keep_going=False):
        super().__init__(COUNT, 64, 1, Anything(), accounts, keep_going=keep_going)
        self.refused, self.damaged, self.on_chip, self.in_software = refused, damaged, [], []

    def software(self):
        def do(piece):
            if piece in self.damaged:
                raise FormatError(self.name(piece))
            self.in_software.append(piece)

        return nullcontext(do)

    def attempt(self, piece, capabilities):
        return Alone(self, piece)

    def batch_size(self, room):
        return 16

    def batch_attempt(self, batch, room, *, alone):
        return Together(self, batch[:10])

    def extent(self, batch):
        return 64 * len(batch), batch

    def name(self, piece):
        return f"gray {piece}"


def run(engine, **traits):
    with closing(Devices("model://")) as devices:
        scheduler, work = Scheduler(engine, threads=2), Grays(Accounts(devices.handles), **traits)
        scheduler.run(work, scheduler.plan(work.demand, work.accounts))
    return work, work.accounts.report([])


def test_a_chip_takes_batches_and_each_result_finds_its_piece():
    work, report = run("chip")
    assert sorted(piece for batch in work.on_chip for piece in batch) == list(range(COUNT))
    assert list(map(len, work.on_chip)) == [9] * 4 + [1] * 4
    assert (report.engine, report.chip_segments, work.in_software) == ("chip", COUNT, [])


def test_a_refused_piece_goes_to_software_and_is_logged(caplog):
    with caplog.at_level(logging.INFO, "jpegchip.host"):
        work, report = run("auto", refused=3)
    assert work.in_software == [3]
    assert (report.engine, report.chip_segments) == ("mixed", COUNT - 1)
    assert report.reason.startswith("gray 3 went to software")
    assert {"the plan is chip: anything", report.reason} <= set(caplog.messages)


@pytest.mark.parametrize("keep_going", [False, True])
def test_all_before_the_first_error_is_done(keep_going):
    work, _ = run("software", damaged=(17, 30), keep_going=keep_going)
    assert min(work.errors) == 17
    assert set(work.in_software) >= set(range(COUNT if keep_going else 17)) - {17, 30}


@pytest.mark.parametrize(
    ("speed", "under_way", "software", "portion"),
    [
        (1000, 0, 1000, 14),  # two thirds of its half
        (1000, 14, 1000, 6),  # and the rest
        (1000, 20, 1000, 0),
        (3000, 0, 1000, 20),
        (1, 0, 1000, 3),  # seems slow, and may prove otherwise
        (1, 0, 10_000, 0),  # but not where a batch in vain would show
    ],
)
def test_fastest_gives_a_device_its_share_in_few_batches(speed, under_way, software, portion):
    """Speeds are in pieces a second."""
    with closing(Devices("model://")) as devices:
        work = Grays(Accounts(devices.handles))
        (usage,) = work.accounts.devices.values()
        usage.trial_speed = speed * work.piece_pixels
        work.queue.borrow(usage, under_way)
        assert fastest.next_portion(work, usage, 0, software * work.piece_pixels) == portion


def test_fastest_drops_a_costly_device_though_software_took_back_all_that_it_did(monkeypatch):
    """Or it would be fed in vain in every band of a long file."""
    monkeypatch.setitem(fastest._WORTH, "timing a simulator", 0)
    monkeypatch.setattr(fastest, "_PROMPT_SECONDS", 1e6)
    monkeypatch.setattr(fastest.Pace, "seconds_left", lambda self: 1e6)
    attempted, ended = threading.Event(), threading.Event()

    class Late(Grays):
        def software(self):
            return nullcontext(lambda piece: attempted.wait(60))

        def attempt(self, piece, capabilities):
            attempted.set()
            assert ended.wait(60)
            return super().attempt(piece, capabilities)

    with open_device("model://") as device, closing(Devices(device)) as devices:
        scheduler, work = Scheduler("fastest", threads=1), Late(Accounts(devices.handles))
        scheduler.run(work, scheduler.plan(work.demand, work.accounts))
        ended.set()
        devices.handles[0].open()  # which waits for the background
    (usage,) = work.accounts.devices.values()
    assert (usage.pixels, usage.note[:7]) == (0, "stopped")


def test_fastest_loads_no_simulator_for_a_slow_start(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(fastest, "perf_counter", lambda: clock[0])
    with closing(Devices("model://")) as devices:
        work = Grays(Accounts(devices.handles, total=64 * 10_000))
        helpers, (usage,) = fastest.Helpers(work), work.accounts.devices.values()
        for pieces, seconds in (10, 0.1), (1000, 0.1):  # 100 s to go, by the first alone
            clock[0] += seconds
            work.accounts.count(64 * pieces, [], work.accounts.software)
            helpers.after_batch(pieces)
    assert usage.note.startswith("not started")


def test_software_takes_back_what_a_device_holds():
    queue = Queue(3)
    batch = queue.borrow("device", 3)
    assert queue.take(64, 1) == [2]
    with queue.claim(batch) as claimed:
        assert claimed == [0, 1]
    assert queue.take(64, 1) == []


def test_a_claim_that_fails_leaves_its_pieces_to_others():
    queue = Queue(3)
    with pytest.raises(MemoryError), queue.claim(queue.borrow("device", 2)):
        raise MemoryError
    assert queue.borrow("another", 3) == [0, 1, 2]
