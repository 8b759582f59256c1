"""Runs in the guest: an application that follows the kernel's interfaces for stateful decoders and encoders.

It imports only the standard library, so that it starts quickly. The structures are those of x86-64.
"""

import ctypes
import errno
import fcntl
import io
import mmap
import os
import pickle
import select
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

DECODER, ENCODER = "/dev/video0", "/dev/video1"
CAPTURE, OUTPUT = 9, 10
MMAP, DMABUF = 1, 4
ERROR, LAST, TIMESTAMP_COPY = 0x40, 0x10_0000, 0x4000
EOS, SOURCE_CHANGE = 2, 5
QUALITY, RESTART_INTERVAL = 0x9D_0903, 0x9D_0902
COMPOSE, START, STOP = 0x100, 0, 1


def _request(number, size, direction=3):
    return direction << 30 | size << 16 | ord("V") << 8 | number


ENUM_FMT, G_FMT, S_FMT, REQBUFS = _request(2, 64), _request(4, 208), _request(5, 208), _request(8, 20)
QUERYBUF, QBUF, DQBUF = (_request(number, 88) for number in (9, 15, 17))
STREAMON, STREAMOFF, S_CTRL = _request(18, 4, 1), _request(19, 4, 1), _request(28, 8)
DQEVENT, SUBSCRIBE_EVENT, G_SELECTION = _request(89, 136, 2), _request(90, 32, 1), _request(94, 64)
EXPBUF, ENCODER_CMD, DECODER_CMD = _request(16, 64), _request(77, 40), _request(96, 72)

FORMAT = "I4xII4s8x" + "II12x" * 8 + "B"  # type, width, height, fourcc, each plane's size and stride, planes
BUFFER = "II4xI8xq8x16xIIQI"  # index, type, flags, seconds, sequence, memory, planes, their number
PLANE = struct.Struct("III52x")  # bytes used, length, offset for mmap or file


class Codec:
    def __init__(self, path, imports=False):
        self.imports, self.memory, self.files = imports, {}, {}
        self.file = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        self.buffers = {OUTPUT: [], CAPTURE: []}
        self.poller = select.poll()
        self.poller.register(self.file, select.POLLIN | select.POLLOUT | select.POLLPRI)

    def close(self):
        for kind in self.buffers:
            self.unmap(kind)
        os.close(self.file)

    def ioctl(self, request, layout, *fields):
        data = bytearray(request >> 16 & 0x3FFF)
        if fields:
            struct.pack_into(f"={layout}", data, 0, *fields)
        fcntl.ioctl(self.file, request, data)
        return struct.unpack_from(f"={layout}", data)

    def formats(self, kind):
        found = []
        try:
            while True:
                found.append(self.ioctl(ENUM_FMT, "II36x4s", len(found), kind, b"")[2].decode().strip())
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
        return found

    def format(self, kind, fourcc=None, width=0, height=0, size=0):
        """Sets it if there is a fourcc."""
        fields = kind, width, height, (fourcc or "").ljust(4).encode(), size, *[0] * 15, 1
        _, width, height, fourcc, _, stride, *_ = self.ioctl(S_FMT if fourcc else G_FMT, FORMAT, *fields)
        return {"fourcc": fourcc.decode().strip(), "padded": (height, width), "stride": stride}

    def buffer(self, request, kind, index=0, used=(), number=0):
        planes = ctypes.create_string_buffer(
            b"".join(PLANE.pack(size, 0, 0) for size in used), 3 * PLANE.size
        )
        if request == QBUF and self.imports:
            size, file = len(self.buffers[kind][index][0]), self.files[kind, index].fileno()
            PLANE.pack_into(planes, 0, PLANE.unpack_from(planes)[0], size, file)
        fields = index, kind, 0, number, 0, self.memory[kind], ctypes.addressof(planes), 3
        index, _, flags, number, sequence, _, _, count = self.ioctl(request, BUFFER, *fields)
        return index, flags, number, sequence, list(PLANE.iter_unpack(planes.raw))[:count]

    def unmap(self, kind):
        while self.buffers[kind]:
            for plane in self.buffers[kind].pop():
                plane.close()

    def start(self, kind, count):
        """If it imports, the buffers are its own, exported and then given up."""
        self.memory[kind] = MMAP
        for index in range(self.ioctl(REQBUFS, "III", count, kind, MMAP)[0]):
            planes = self.buffer(QUERYBUF, kind, index)[-1]
            self.buffers[kind].append([mmap.mmap(self.file, size, offset=at) for _, size, at in planes])
            if self.imports:
                self.files[kind, index] = io.FileIO(
                    self.ioctl(EXPBUF, "IIIIi", kind, index, 0, os.O_RDWR, 0)[-1]
                )
        if self.imports:
            self.memory[kind] = DMABUF
            self.ioctl(REQBUFS, "III", count, kind, DMABUF)
        for index in range(count * (kind == CAPTURE)):
            self.buffer(QBUF, kind, index)
        self.ioctl(STREAMON, "I", kind)

    def stop(self, kind):
        self.ioctl(STREAMOFF, "I", kind)
        self.unmap(kind)
        self.ioctl(REQBUFS, "III", 0, kind, MMAP)

    def send(self, index, planes, number):
        for mapping, data in zip(self.buffers[OUTPUT][index], planes, strict=True):
            mapping[: len(data)] = data
        self.buffer(QBUF, OUTPUT, index, map(len, planes), number)

    def take(self, kind):
        try:
            return self.buffer(DQBUF, kind)
        except BlockingIOError:
            return None

    def events(self):
        found = []
        try:
            while True:
                found += self.ioctl(DQEVENT, "I")
        except FileNotFoundError:
            return found


class Stream:
    """Frames are numbered from 1 by their timestamps. `log` gets each result, each format and each end."""

    def __init__(self, codec, command, depth):
        self.codec, self.command, self.depth = codec, command, depth
        self.log, self.sent, self.free, self.format = [], 0, [*range(depth)], None
        codec.ioctl(SUBSCRIBE_EVENT, "I", EOS)

    def start_capture(self, fourcc=None):
        codec = self.codec
        if self.format:
            codec.stop(CAPTURE)
        self.format = codec.format(CAPTURE, fourcc)
        if self.command == DECODER_CMD:
            width, height = codec.ioctl(G_SELECTION, "II12xII", CAPTURE, COMPOSE, 0, 0)[2:]
            self.format |= {"shape": (height, width), "offered": codec.formats(CAPTURE)}
        self.log.append(("format", self.format))
        codec.start(CAPTURE, self.depth)

    def run(self, frames, fourcc=None):
        """Until the drain that follows the last frame has ended."""
        codec, waiting, events, stopping = self.codec, list(frames), [], False
        while True:
            while waiting and self.free:
                self.sent += 1
                codec.send(self.free.pop(0), waiting.pop(0), self.sent)
            if not waiting and not stopping:
                stopping = codec.ioctl(self.command, "I", STOP)
            codec.poller.poll()
            while source := codec.take(OUTPUT):
                self.free.append(source[0])
                self.log += [("refused", source[2])] if source[1] & ERROR else []
            last = self.collect() if self.format else False
            events += codec.events()
            if (last or not self.format) and SOURCE_CHANGE in events:
                events.remove(SOURCE_CHANGE)
                self.start_capture(fourcc)
            elif last:
                self.log.append(("end", events))
                return

    def collect(self):
        while result := self.codec.take(CAPTURE):
            index, flags, number, _, planes = result
            mappings = self.codec.buffers[CAPTURE][index]
            data = b"".join(mapping[:used] for mapping, (used, _, _) in zip(mappings, planes, strict=True))
            if data or flags & ERROR:
                self.log.append(
                    ("frame", {"number": number, "data": None if flags & ERROR else data, **self.format})
                )
            self.codec.buffer(QBUF, CAPTURE, index)
            if flags & LAST:
                return True
        return False


def _decoding(codec, frames, depth):
    codec.ioctl(SUBSCRIBE_EVENT, "I", SOURCE_CHANGE)
    codec.format(OUTPUT, "JPEG", size=max(map(len, frames)))
    codec.start(OUTPUT, depth)
    return Stream(codec, DECODER_CMD, depth)


def formats(path, kind):
    with closing(Codec(path)) as codec:
        return codec.formats(kind)


def decode(frames, fourcc=None, depth=4, more=None, imports=False):
    """`more` are decoded after a drain and a fresh start."""
    with closing(Codec(DECODER, imports)) as codec:
        stream = _decoding(codec, frames, depth)
        stream.run([[frame] for frame in frames], fourcc)
        if more is not None:
            codec.ioctl(DECODER_CMD, "I", START)
            stream.run([[frame] for frame in more], fourcc)
        return stream.log


def encode(frames, fourcc, shape, quality=None, restart=0, size=0, depth=4):
    """A frame is its colour planes, each as its rows."""
    with closing(Codec(ENCODER)) as codec:
        raw = codec.format(OUTPUT, fourcc, *shape[::-1])
        assert raw["fourcc"] == fourcc
        codec.format(CAPTURE, "JPEG", size=size)
        for control, value in (QUALITY, quality), (RESTART_INTERVAL, restart):
            if value:
                codec.ioctl(S_CTRL, "Ii", control, value)
        codec.start(OUTPUT, depth)
        stream = Stream(codec, ENCODER_CMD, depth)
        stream.start_capture()
        stream.run([_laid_out(planes, raw) for planes in frames])
        return stream.log


def _laid_out(planes, raw):
    chroma_stride = raw["stride"] // (2 if raw["fourcc"] in ("YU12", "422P") else 1)
    luma = b"".join(row.ljust(raw["stride"], b"?") for row in planes[0])
    chroma = [b"".join(row.ljust(chroma_stride, b"?") for row in plane) for plane in planes[1:]]
    parts = [luma.ljust(raw["stride"] * raw["padded"][0], b"?"), *chroma]
    return parts if raw["fourcc"] == "YM24" else [b"".join(parts)]


def _busy_decoder(frame, depth):
    codec = Codec(DECODER)
    stream = _decoding(codec, [frame], depth)
    for index in range(depth):
        codec.send(index, [frame], index)
    stream.start_capture()
    return codec


def abandon(frame, depth=16):
    """Closes a file whose frames are in the ring and waiting for it."""
    _busy_decoder(frame, depth).close()


def unbind(frame, device, depth=16):
    """Does so under a busy file and one that waits for a frame. Returns the error that each then gets."""

    def error_of(work, *arguments):
        try:
            work(*arguments)
        except OSError as error:
            return errno.errorcode[error.errno]

    with closing(_busy_decoder(frame, 1)) as idle, ThreadPoolExecutor() as pool:
        os.set_blocking(idle.file, True)
        idle.take(CAPTURE)
        waiter = pool.submit(error_of, idle.take, CAPTURE)
        with closing(_busy_decoder(frame, depth)) as busy:
            with open(f"{device}/driver/unbind", "w") as control:
                control.write(os.path.basename(device))
            assert busy.buffers[CAPTURE][0][0][:1]  # still mapped
            return waiter.result(), error_of(busy.take, CAPTURE)


def together(calls):
    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(_call, calls))


def _call(call):
    return globals()[call[0]](**call[1])


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as calls, open(sys.argv[2], "wb") as results:
        pickle.dump([_call(call) for call in pickle.load(calls)], results)
