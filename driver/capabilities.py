"""What a chip says of itself: its identity, and what it can code."""

from dataclasses import dataclass

from jpegchip.driver import geometry, markers
from jpegchip.driver.bus import Bus, memory_base
from jpegchip.driver.descriptor import MAX_PLANES
from jpegchip.driver.errors import DeviceError
from jpegchip.driver.markers import Frame, ceil_div
from jpegchip.driver.memory import ADDRESS_SPACE
from jpegchip.driver.pixel_formats import Format
from jpegchip.driver.viewport import Crop, Viewport
from jpegchip.hw_model.registers import regmap

MIN_MEMORY = 4096
JOB_OVERHEAD = 64  # bytes for gather lists and alignment


def _sampling(frame: Frame) -> str:
    return ", ".join(f"{component.h}x{component.v}" for component in frame.components)


def _lacks_process(frame: Frame) -> str:
    return f"the chip lacks {frame.process} JPEG ({frame.name})"


def every_chip_lacks(frame: Frame) -> str | None:
    """Why no chip that the register map can describe could code this frame; None if one might.

    It needs no device, so a caller can spare itself opening one.
    """
    sequential = frame.code in (markers.SOF0, markers.SOF1) and frame.precision in (8, 12)
    if not sequential and frame.code != markers.SOF3:
        return _lacks_process(frame)
    if len(frame.components) > MAX_PLANES:
        return f"the chip takes {MAX_PLANES} components, and the frame has {len(frame.components)}"
    if not frame.height:
        return "the chip needs the height in the frame header, and this one leaves it to DNL"
    if frame.lossless and len(frame.components) > 1 and (frame.max_h, frame.max_v) != (1, 1):
        return f"the chip lacks lossless JPEG with the sampling {_sampling(frame)}"
    return None


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What one chip can do: its version, its capability and limit registers, and the size of its memory."""

    version: tuple[int, int]  # (major, minor) of the register map
    decoder: bool  # it decodes 8-bit Huffman sequential JPEG
    encoder: bool  # it encodes every process that it decodes
    colour: bool  # it has the colour engine
    twelve_bit: bool  # it takes 12-bit sequential JPEG
    lossless: bool  # it takes lossless JPEG
    lossless_line: int  # most samples in a lossless line, all components together
    colour_line: int  # most pixels in a line of a colour job
    memory: int  # bytes of device memory
    pixels: bool = False  # it decodes to pixels in one pass, with a crop and in any format
    scale: bool = False  # it can reduce them by 2, 4 or 8 as it does so
    pixel_line: int = 0  # most pixels in a line that this pass filters down its columns
    yuv_input: bool = False  # it encodes from YUYV, NV12 and NV16
    lanes: int = 1  # how many jobs it decodes at the same time
    dma_bits: int = 64  # the width of its DMA port

    @classmethod
    def probe(cls, bus: Bus) -> "Capabilities":
        identity = bus.read_register(regmap.IDENTITY)
        if identity != regmap.IDENTITY_MAGIC_VALUE:
            raise DeviceError(f"this is no jpegchip: its identity register reads 0x{identity:08X}")
        major, minor = divmod(bus.read_register(regmap.VERSION), 1 << regmap.VERSION_MAJOR_SHIFT)
        if major != regmap.VERSION_MAJOR_VALUE:
            known = regmap.VERSION_MAJOR_VALUE
            raise DeviceError(f"the chip has version {major}.{minor}, and this driver knows {known}.x")
        if bus.memory_size < MIN_MEMORY:
            raise DeviceError(f"the device has {bus.memory_size} bytes of memory, and needs {MIN_MEMORY}")
        base = memory_base(bus)
        if base % regmap.JOB_BYTES or not 0 <= base <= ADDRESS_SPACE - MIN_MEMORY:
            needs = f"a multiple of {regmap.JOB_BYTES} below 4 GiB"
            raise DeviceError(f"the device's memory is at {base:#x}, and the chip needs it at {needs}")
        bits = bus.read_register(regmap.CAPABILITIES)
        colour_line, lossless_line = divmod(
            bus.read_register(regmap.LIMITS), 1 << regmap.LIMITS_COLOUR_LINE_SHIFT
        )
        return cls(
            version=(major, minor),
            decoder=bool(bits & regmap.CAPABILITIES_DECODER),
            encoder=bool(bits & regmap.CAPABILITIES_ENCODER),
            colour=bool(bits & regmap.CAPABILITIES_COLOUR),
            twelve_bit=bool(bits & regmap.CAPABILITIES_TWELVE_BIT),
            lossless=bool(bits & regmap.CAPABILITIES_LOSSLESS),
            lossless_line=lossless_line,
            colour_line=colour_line,
            lanes=1 + ((bits & regmap.CAPABILITIES_EXTRA_LANES) >> regmap.CAPABILITIES_EXTRA_LANES_SHIFT),
            dma_bits=128 if bits & regmap.CAPABILITIES_WIDE_DMA else 64,
            memory=min(bus.memory_size, ADDRESS_SPACE - base),
            pixels=bool(bits & regmap.CAPABILITIES_PIXELS),
            scale=bool(bits & regmap.CAPABILITIES_SCALE),
            pixel_line=bits >> regmap.CAPABILITIES_PIXEL_LINE_SHIFT,
            yuv_input=bool(bits & regmap.CAPABILITIES_YUV_INPUT),
        )

    @property
    def ring_order(self) -> int:
        """The ring has 8 to 2,048 descriptors, and takes a 64th of a small memory."""
        return min(max((self.memory // (64 * regmap.JOB_BYTES)).bit_length() - 1, 3), 11)

    @property
    def job_memory(self) -> int:
        """Bytes for the input and output of jobs."""
        return self.memory // 8 * 8 - (regmap.JOB_BYTES << self.ring_order)

    def lacks(self, frame: Frame, *, size: int = 0, encode: bool = False) -> str | None:
        """Why the chip cannot code this frame, in a datastream of `size` bytes; None if it can."""
        reason = _lacks_coding(self, frame, encode=encode)
        return reason or self.lacks_memory(size + geometry.total_size(geometry.decoded_planes(frame)))

    def lacks_colour(self, frame: Frame, *, size: int = 0) -> str | None:
        """Why the chip cannot turn this frame's planes into pixels, or back; None if it can."""
        if len(frame.components) == 1:
            return None
        if not self.colour:
            return "the chip has no colour engine"
        if frame.precision > 8:
            return f"the colour engine takes 8-bit samples, not {frame.precision}-bit ones"
        if frame.width > self.colour_line:
            return f"the colour engine takes lines of {self.colour_line} pixels, not {frame.width}"
        if geometry.chroma_halving(frame) is None:
            return f"the colour engine lacks the sampling {_sampling(frame)}"
        buffers = (*geometry.decoded_planes(frame), geometry.pixel_buffer(frame))
        return self.lacks_memory(size + geometry.total_size(buffers))

    def lacks_pixels(
        self,
        frame: Frame,
        *,
        size: int = 0,
        format: Format = "samples",
        crop: Crop | None = None,
        scale: int = 1,
        interleaved: bool = True,
    ) -> str | None:
        """Why the chip cannot decode this frame to these pixels, in one pass or in two; None if it can.

        `interleaved` says that one scan holds every component.
        """
        return lacks_view(self, Viewport.of(frame, format, crop, scale), size, interleaved)

    def lacks_memory(self, size: int) -> str | None:
        if size + JOB_OVERHEAD <= self.job_memory:
            return None
        needed = size + JOB_OVERHEAD
        return f"the segment needs {needed:,} bytes of device memory, and there are {self.job_memory:,}"


def _lacks_coding(chip: Capabilities, frame: Frame, *, encode: bool = False) -> str | None:
    if not (chip.encoder if encode else chip.decoder):
        return f"the chip has no {'encoder' if encode else 'decoder'}"
    has_option = chip.lossless if frame.lossless else frame.precision == 8 or chip.twelve_bit
    if not has_option:
        return _lacks_process(frame)
    if reason := every_chip_lacks(frame):
        return reason
    # The frame header does not tell whether the components will share a scan.
    if frame.lossless and (line := frame.width * len(frame.components)) > chip.lossless_line:
        return f"the chip takes lossless lines of {chip.lossless_line} samples, not {line}"
    return None


def lacks_view(chip: Capabilities, view: Viewport, size: int, interleaved: bool) -> str | None:
    """Of the reasons of both paths, the one that says most."""
    one_pass = lacks_one_pass(chip, view, size, interleaved)
    if not one_pass or not (two_jobs := lacks_two_jobs(chip, view, size)):
        return None
    if reason := _lacks_coding(chip, view.frame):
        return reason
    if not _lacks_stage(chip, view, interleaved):
        return one_pass  # it is short of memory, and needs less of it in this way
    if view.scale == 1:
        return two_jobs
    return f"{two_jobs}, and {one_pass}" if chip.scale else f"the chip lacks scale 1/{view.scale}"


def lacks_one_pass(chip: Capabilities, view: Viewport, size: int, interleaved: bool) -> str | None:
    reason = _lacks_coding(chip, view.frame) or _lacks_stage(chip, view, interleaved)
    return reason or chip.lacks_memory(size + geometry.total_size(view.buffers()))


def takes_one_pass(chip: Capabilities, view: Viewport, size: int, interleaved: bool) -> bool:
    """A whole gray frame is its plane, which DECODE gives if the padding fits in memory."""
    if lacks_one_pass(chip, view, size, interleaved):
        return False
    return not view.is_plane or bool(chip.lacks(view.frame, size=size))


def _lacks_stage(chip: Capabilities, view: Viewport, interleaved: bool) -> str | None:
    frame = view.frame
    if not chip.pixels:
        return "the chip has no pixel stage"
    if view.scale > 1 and not chip.scale:
        return f"the chip lacks scale 1/{view.scale}"
    if frame.lossless or frame.precision != 8:
        return f"the pixel stage lacks {frame.process} JPEG"
    if not interleaved:
        return "the pixel stage needs all components in one scan"
    if len(frame.components) > 1 and max(frame.max_h, frame.max_v) > 2:
        return f"the pixel stage lacks the sampling {_sampling(frame)}"
    line = ceil_div(frame.width, view.scale)
    if line > chip.pixel_line and view.filters[0] and frame.mcu_grid[0] > 1:
        return f"the pixel stage filters lines of {chip.pixel_line} pixels, not {line}"
    return None


def lacks_two_jobs(chip: Capabilities, view: Viewport, size: int) -> str | None:
    frame = view.frame
    if view.scale > 1:
        return f"scale 1/{view.scale} needs one pass"
    if view.format != "samples" and frame.precision != 8:
        return f"{view.format} holds 8-bit samples, not {frame.precision}-bit ones"
    reason = chip.lacks(frame, size=size)
    return reason or (chip.lacks_colour(frame, size=size) if view.needs_colour_job else None)
