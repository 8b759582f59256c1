"""Turns a request into a piece of device memory and jobs, and their results into its Result."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from jpegchip.driver import geometry
from jpegchip.driver.bus import ChipMemory
from jpegchip.driver.capabilities import JOB_OVERHEAD, Capabilities
from jpegchip.driver.descriptor import GATHER_ENTRY, Job, JobResult, Jobs, gather_list
from jpegchip.driver.errors import DeviceError, FormatError, JpegChipError, UnsupportedError
from jpegchip.driver.headers import HeaderReader, shared_tables
from jpegchip.driver.layout import LISTS_AT, LISTS_SIZE, SCRATCH_SIZE, TABLES_AT, Layout
from jpegchip.driver.markers import EOI_BYTES, SOI_BYTES, Frame, MarkerError, marker_name
from jpegchip.driver.requests import Request, Result
from jpegchip.hw_model.registers.regmap import STATUS_TEXT, Operation, Status

_ONE_WRITE = 1 << 16  # below this a copy costs less than a second Bus call
_UNSUPPORTED = range(Status.UNSUPPORTED_PROCESS, Status.BAD_DESCRIPTOR)
_ABOUT_A_MARKER = (Status.BAD_MARKER, Status.BAD_LENGTH, Status.UNSUPPORTED_MARKER)

Retained = tuple[Operation, bytes] | None  # the tables that the chip holds, and for which direction


class SpoiltError(Exception):
    """Output that was waiting in device memory can no longer be trusted."""


class Task:
    """How far a request has got. One that is refused at once is no more than this."""

    def __init__(self, request: Request, result: Result | None = None) -> None:
        self.request = request
        self.result = result
        self.abandoned = False
        self.faults = 0
        self.started: int | None = None  # on the ring's clock
        self.finished = 0
        self.size = 0  # bytes of device memory


class ParserInput:
    """What the chip's parser is given: a datastream or a template, and the tables that go before it."""

    def __init__(self, data: bytes | memoryview, tables: bytes, headers: HeaderReader) -> None:
        self.data = data
        self.header = headers.read(data)
        self.tables = b""  # DQT and DHT, with no SOI or EOI
        self.clashes = False  # the data defines one of those tables anew
        if tables and data[:2] == SOI_BYTES:
            try:
                self.tables, slots = shared_tables(bytes(tables))
            except MarkerError as error:
                raise FormatError(f"in the shared tables, {error.cause}") from None
            self.clashes = bool(slots & self.header.slots)
        self.size = len(SOI_BYTES) + len(self.tables) + len(EOI_BYTES) + len(data)


class ChipTask(Task, ABC):
    """A request that goes to the chip. Making one raises why the chip cannot take it."""

    operation: Operation
    colour_first = False  # the colour job, if there is one, goes before the codec's
    most_jobs = 3
    fenced = False  # its last job is sure to fail, so that only failures need interrupt
    keeps_memory = False  # its output stays in device memory, until the caller has had its turn
    lends = False  # the chip can write the caller's own array just now

    @property
    def manner(self) -> str:
        """How the next attempt will run, for the log."""
        return f"in {self.size:,} bytes"

    @abstractmethod
    def upload(self, memory: ChipMemory, address: int, retained: Retained) -> tuple[list[Jobs], Retained]:
        """Writes the input to memory. Gives the codec jobs, and what the chip retains after them."""

    def colour_job(self, address: int) -> Job | None:
        return None

    @abstractmethod
    def conclude(self, memory: ChipMemory, address: int, results: bytearray) -> Result | None:
        """Judges the jobs' results. None means that the task must run again; DeviceError, after a reset."""

    def release(self) -> None:
        """Lets go of what an attempt holds beside device memory."""

    @staticmethod
    def _write_input(
        memory: ChipMemory,
        address: int,
        tables: bytes,
        data: bytes | memoryview,
        pieces: list[tuple[int, int]],
    ) -> None:
        """The gather lists, of the tables and then of these pieces; the tables; and the data after them."""
        head = gather_list([(address + TABLES_AT, len(tables)), *pieces]).ljust(LISTS_SIZE, b"\0") + tables
        if len(data) < _ONE_WRITE:
            memory.write(address + LISTS_AT, head + data)
        else:
            memory.write(address + LISTS_AT, head)
            memory.write(address + LISTS_AT + len(head), data)

    @staticmethod
    def _input_list(address: int) -> int:
        return address + LISTS_AT + GATHER_ENTRY.size

    def _tables_job(self, address: int) -> Job:
        """Loads the tables that the first entry of the task's gather lists names."""
        load = Job(self.operation, address + LISTS_AT, 1, keep_tables=True)
        if self.operation == Operation.ENCODE:
            return replace(load, buffer_base=address, buffer_size=SCRATCH_SIZE, omit_tables=True)
        return load


class SingleTask(ChipTask):
    """One datastream.

    Between attempts, tables may come to be spliced, an output may get more room, and one pass may become two.
    """

    def __init__(
        self, request: Request, capabilities: Capabilities, given: ParserInput, layout: Layout
    ) -> None:
        refuse(capabilities.lacks_memory(layout.size - JOB_OVERHEAD))
        super().__init__(request)
        self._input = given
        self._lay_out(layout)
        self._splice = bool(given.tables) and (request.splice or given.clashes)

    def _lay_out(self, layout: Layout) -> None:
        # A property would do for the size, but it is summed over all tasks at every step.
        self._layout, self.size = layout, layout.size

    @property
    def manner(self) -> str:
        return super().manner + ", with its tables spliced" * self._splice

    @abstractmethod
    def _codec_job(self, address: int) -> Job: ...

    @abstractmethod
    def _fetch(self, memory: ChipMemory, address: int, codec: JobResult) -> Result: ...

    @abstractmethod
    def _output_full(self) -> None:
        """Makes more room, or raises."""

    def upload(self, memory: ChipMemory, address: int, retained: Retained) -> tuple[list[Jobs], Retained]:
        data, shared = self._input.data, self._input.tables
        wanted = (self.operation, shared) if shared and not self._splice else None
        loads = wanted is not None and wanted != retained
        tables = SOI_BYTES + shared + EOI_BYTES if loads or self._splice else b""
        tables_at = address + TABLES_AT
        data_at = tables_at + len(tables)
        pieces = [(data_at, len(data))]
        if self._splice:
            without_eoi = tables_at, len(tables) - len(EOI_BYTES)
            without_soi = data_at + len(SOI_BYTES), len(data) - len(SOI_BYTES)
            pieces = [without_eoi, without_soi]
        self._write_input(memory, address, tables, data, pieces)
        job = self._codec_job(address)
        job.gather_list, job.gather_count = self._input_list(address), len(pieces)
        job.use_tables = wanted is not None
        return [self._tables_job(address), job] if loads else [job], wanted

    def colour_job(self, address: int) -> Job | None:
        frame, layout = self._input.header.frame, self._layout
        if not frame or not layout.pixels:
            return None
        operation = Operation.TO_PLANES if self.colour_first else Operation.TO_PIXELS
        job = colour_job_for(operation, frame, convert=self.request.convert)
        job.planes = geometry.planes_at(address + layout.planes_at, layout.planes)
        job.buffer_base = address + layout.pixels_at
        job.buffer_size, job.buffer_stride = layout.pixels.size, layout.pixels.stride
        job.overlap = not self.colour_first
        return job

    def conclude(self, memory: ChipMemory, address: int, results: bytearray) -> Result | None:
        return self._conclude(memory, address, JobResult.parse_all(results))

    def _conclude(self, memory: ChipMemory, address: int, job_results: Sequence[JobResult]) -> Result | None:
        results = list(job_results)
        colour = results.pop(0 if self.colour_first else -1) if self._layout.pixels else None
        for result in job_results:
            failed_colour = result is colour and result.status != Status.OK
            if failed_colour or result.status in (Status.READ_ERROR, Status.WRITE_ERROR):
                raise DeviceError(STATUS_TEXT[result.status])
        codec = results[-1]
        # A later scan of an earlier job may have redefined a retained table.
        lost_tables = codec.status == Status.MISSING_TABLE or (results[0].status != Status.OK and results[1:])
        if lost_tables and self._input.tables and not self._splice:
            self._splice = True
            return None
        if codec.status == Status.OK:
            return self._fetch(memory, address, codec)
        if codec.status != Status.OUTPUT_FULL:
            return Result(self.request, self._error(codec), codec.status)
        try:
            self._output_full()
        except (FormatError, UnsupportedError) as error:
            return Result(self.request, error, codec.status)
        return None

    def _error(self, codec: JobResult) -> JpegChipError:
        cause = STATUS_TEXT[codec.status]
        if codec.status in (Status.BAD_DESCRIPTOR, Status.BAD_CROP):
            raise DeviceError(cause)
        if codec.status in _ABOUT_A_MARKER:
            cause += f" ({marker_name(codec.marker)})"
        offset = codec.offset - len(self._input.tables) * self._splice
        kind = UnsupportedError if codec.status in _UNSUPPORTED else FormatError
        if offset < len(SOI_BYTES) and self._splice:
            return kind(f"in the shared tables, {cause}")
        return kind(cause, offset=offset)


def colour_job_for(operation: Operation, frame: Frame, *, convert: bool) -> Job:
    """With no buffers yet."""
    half_width, half_height = geometry.chroma_halving(frame) or (False, False)
    return Job(
        operation,
        width=frame.width,
        height=frame.height,
        components=len(frame.components),
        convert=convert,
        half_width=half_width,
        half_height=half_height,
    )


def refuse(reason: str | None) -> None:
    if reason:
        raise UnsupportedError(reason)


def check_convertible(request: Request, frame: Frame) -> None:
    if request.convert and len(frame.components) < 3:
        raise ValueError(f"convert needs 3 components, and the frame has {len(frame.components)}")
