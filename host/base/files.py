"""Files: what their extensions mean, inputs that threads can share, and outputs that appear whole."""

import errno
import io
import mmap
import os
import secrets
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, Literal, Self, TypeGuard, cast

from jpegchip.driver import forks

FileLike = str | os.PathLike[str] | BinaryIO
SourceLike = FileLike | bytes | bytearray | memoryview
Format = Literal["tiff", "jpeg", "png", "pnm", "npy", "npz"]

EXTENSIONS: dict[Format, tuple[str, ...]] = {
    "tiff": (".tif", ".tiff", ".btf", ".tf8", ".svs"),
    "jpeg": (".jpg", ".jpeg", ".jpe", ".jfif"),
    "png": (".png",),
    "pnm": (".pnm", ".pgm", ".ppm", ".pam"),
    "npy": (".npy",),
    "npz": (".npz",),
}
STDIN = Path("/dev/stdin")
_FORMATS = {extension: kind for kind, extensions in EXTENSIONS.items() for extension in extensions}
_CONTENT = (bytes, bytearray, memoryview)
_STORAGE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS)
_LONGEST_READ = 1 << 30  # of one system call
_DRAFT_IN_MEMORY = 1 << 24  # bytes
_BLOCK = 1 << 20  # bytes


def name_of(file: SourceLike) -> str:
    if isinstance(file, _CONTENT):
        return "<bytes>"
    name = file if is_path(file) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else "<stream>"


def is_path(file: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(file, str | os.PathLike)


def is_source(file: object) -> bool:
    return is_path(file) or isinstance(file, _CONTENT) or hasattr(file, "read")


def format_of(file: FileLike) -> Format | None:
    """What the extension of its name says."""
    return _FORMATS.get(Path(name_of(file)).suffix.lower())


def coded_format(target: FileLike, format: str | None) -> Format:
    """TIFF or JPEG: as `format` says by any of their extensions, else as the name does, else TIFF."""
    kind = format_of(target) if format is None else _FORMATS.get(f".{format.lower()}")
    if kind in ("tiff", "jpeg"):
        return kind
    if format is not None:
        raise ValueError(f"format is tiff or jfif, not {format!r}")
    if is_path(target):
        other = "; `jpegchip decode` writes other kinds" if kind else ""
        raise ValueError(f"{name_of(target)}: the name of the output must end in .tif or .jpg{other}")
    return "tiff"


@contextmanager
def naming_faults(name: str) -> Iterator[None]:
    """A read or a write that fails, as on a full disk, does not say in which file."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.errno in _STORAGE_FAULTS:
            error.filename = name
        raise


class Source:
    """A path, which it opens and closes; the bytes of a file; or a file object, which stays its owner's.

    An object needs only `read`. What cannot seek, such as a pipe, is first copied to a temporary file.
    """

    def __init__(self, file: SourceLike) -> None:
        if not is_source(file):
            raise TypeError(f"a source is a path, bytes or a binary file object, not {type(file).__name__}")
        self.name = name_of(file)
        self.path: str | None = None
        self._new_lock()
        forks.after_fork(self, Source._new_lock)
        self._owned = is_path(file)
        self._content: memoryview | None = None
        if is_path(file):
            self.path = os.path.abspath(file)
            inherited = Path(self.name) == STDIN  # it cannot be opened by name if it is a socket
            self.file: BinaryIO = open(0 if inherited else file, "rb", closefd=not inherited)  # noqa: SIM115
        elif isinstance(file, _CONTENT):
            whole = memoryview(file)
            flat = whole.cast("B") if whole.c_contiguous and whole.nbytes else memoryview(bytes(whole))
            self._content = flat
            self.file = cast(BinaryIO, _View(self.name, len(flat), lambda at, n: bytes(flat[at : at + n])))
        elif isinstance(file, io.TextIOBase) or isinstance(cast(Any, file).read(0), str):
            raise TypeError(f"a source is a path or a binary file object, and {self.name} is open as text")
        else:
            self.file = cast(BinaryIO, file)
        size = _size(self.file)
        self.size = self._spool() if size is None else size

    def _new_lock(self) -> None:
        self.lock = threading.RLock()

    @property
    def _is_plain_file(self) -> bool:
        """If so it is read without its position, which forked processes share."""
        buffered = type(self.file) in (io.BufferedReader, io.BufferedRandom)
        return type(cast(Any, self.file).raw if buffered else self.file) is io.FileIO

    def _spool(self) -> int:
        stream, self.path = self.file, None
        with ExitStack() as finished, ExitStack() as on_failure:
            if self._owned:
                finished.enter_context(stream)
            self.file, self._owned = on_failure.enter_context(_temporary_file()), True
            with naming_faults(f"the temporary copy of {self.name}"):
                shutil.copyfileobj(stream, self.file)
                self.file.flush()
            on_failure.pop_all()
        return self.file.tell()

    def read(self, offset: int, length: int) -> bytes:
        """The bytes at `offset`: fewer than `length` only where the file ends."""
        length = min(length, self.size - offset)
        if length <= 0 or offset < 0:
            return b""
        if (self.path or self._is_plain_file) and hasattr(os, "pread") and length < _LONGEST_READ:
            try:
                if len(data := os.pread(self.file.fileno(), length, offset)) == length:
                    return data
            except OSError:
                pass  # the slow way names the file
        with self.lock, naming_faults(self.name):
            self.file.seek(offset)
            parts = []
            while length > 0 and (part := self.file.read(length)):
                parts.append(part)
                length -= len(part)
        return b"".join(parts)

    def read_into(self, offset: int, buffer: memoryview) -> None:
        """Fills it with the bytes at `offset`, and with zeros where the file ends."""
        if (self.path or self._is_plain_file) and hasattr(os, "preadv"):
            with suppress(OSError):  # the slow way names the file
                if os.preadv(self.file.fileno(), [buffer], offset) == len(buffer):
                    return
        size, content = len(buffer), self._content
        data = self.read(offset, size) if content is None else content[offset : offset + size]
        buffer[: len(data)], buffer[len(data) :] = data, bytes(size - len(data))

    def rewound(self) -> BinaryIO:
        """The content as a complete file object with a position of its own, for a library to read."""
        return cast(BinaryIO, _View(self.name, self.size, self.read))

    @property
    def in_memory(self) -> bool:
        return self._content is not None or type(self.file) in (io.BytesIO, mmap.mmap)

    def memory(self) -> Any:
        """The buffer of a source that is `in_memory`, without a copy. Let go of it soon."""
        if self._content is not None:
            return self._content
        return self.file.getvalue() if isinstance(self.file, io.BytesIO) else self.file

    def identity(self) -> Hashable:
        """Which file this is and when it last changed; failing that, which object. May raise TypeError."""
        if isinstance(self.file, io.FileIO | io.BufferedReader | io.BufferedRandom):
            with suppress(OSError, AttributeError):
                status = os.fstat(self.file.fileno())
                return status.st_dev, status.st_ino, status.st_mtime_ns, status.st_ctime_ns
        return id(self.file), weakref.ref(self.file)

    def close(self) -> None:
        if self._content is not None:
            self._content.release()
        if self._owned:
            self.file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _View(io.BufferedIOBase):
    """A file object, made of a function that reads so many bytes at an offset."""

    def __init__(self, name: str, size: int, read_at: Callable[[int, int], bytes]) -> None:
        self.name = name
        self._size = size
        self._read_at = read_at
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, self._size)[whence], 0)
        return self._position

    def read(self, size: int | None = -1) -> bytes:
        data = self._read_at(self._position, self._size if size is None or size < 0 else size)
        self._position += len(data)
        return data


def _size(file: BinaryIO) -> int | None:
    """None if it cannot seek."""
    try:
        if hasattr(file, "seekable") and not file.seekable():
            return None
        file.seek(0, os.SEEK_END)
        return file.tell()
    except (AttributeError, OSError):
        return None


def _temporary_file() -> BinaryIO:
    """In memory while it is small, or if the system has no folder for such files."""
    try:
        tempfile.gettempdir()
    except OSError:
        return io.BytesIO()
    return cast(BinaryIO, tempfile.SpooledTemporaryFile(_DRAFT_IN_MEMORY))


def refuse_overwriting(source: SourceLike, target: FileLike) -> None:
    def status(file: Any) -> os.stat_result:
        return os.stat(file if is_path(file) else file.fileno())

    same = source is target and not is_path(source)
    with suppress(OSError, AttributeError):  # either is no file, or none yet
        same = os.path.samestat(status(source), status(target))
    if same:
        raise ValueError(f"{name_of(target)} is the input; give the output another name")


@contextmanager
def atomic_output(target: FileLike) -> Iterator[BinaryIO]:
    """An empty, seekable file, whose content reaches `target` only if the block ends without an error."""
    if is_path(target):
        with naming_faults(name_of(target)):
            yield from _replacing(target)
    elif hasattr(target, "write") and not isinstance(target, io.TextIOBase):
        with naming_faults(f"the temporary copy of {name_of(target)}"), _temporary_file() as draft:
            yield draft
            draft.seek(0)
            with naming_faults(name_of(target)):
                _deliver(draft, cast(BinaryIO, target))
    else:
        raise TypeError(f"a target is a path or a binary file object, not {type(target).__name__}")


def _deliver(draft: BinaryIO, target: BinaryIO) -> None:
    """An unbuffered pipe or socket may take only part of what it is given."""
    if not isinstance(target, io.RawIOBase):
        return shutil.copyfileobj(draft, target)
    while block := memoryview(draft.read(_BLOCK)):
        while block:
            if not (taken := target.write(block)):
                raise BlockingIOError(errno.EAGAIN, "it takes no more without blocking", name_of(target))
            block = block[taken:]


def _replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(os.fsdecode(path)))  # a link keeps pointing at the new file
    if target.exists() and not target.is_file():
        raise OSError(None, "not a regular file", os.fspath(path))
    draft = target.with_name(f".jpegchip-{secrets.token_hex(6)}.part")
    try:
        with draft.open("x+b") as file:
            yield file
        if target.exists():
            draft.chmod(target.stat().st_mode & 0o777)
        draft.replace(target)
    except OSError as error:
        if error.filename not in (draft, str(draft)):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
