"""A solver's output as bytes, without holding it in memory."""

import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from cares_interfaces.includes import included_file
from cares_py.errors import InputError
from cares_py.files.text import needs_decoding, read_bytes, read_text
from cares_py.model import Reader

Bytes = bytes | mmap.mmap


class WatchedFile:
    """Open only while it is read, so that a solver may overwrite it. Reading on after that is refused."""

    def __init__(self, path: Path) -> None:
        self.path, self.size = path, 0
        self._stamp: tuple[int, int] | None = None

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        try:
            with self.path.open("rb") as file:
                status = os.fstat(file.fileno())
                self.size, stamp = status.st_size, (status.st_size, status.st_mtime_ns)
                self._stamp = self._stamp or stamp
                if self._stamp != stamp:
                    raise InputError("the file changed while it was read", "Wait for the solver", self.path)
                if not self.size:  # which cannot be mapped
                    raise InputError("the file is empty", "Check that the solver finished", self.path)
                yield file
        except OSError as error:
            raise InputError(f"cannot read: {error}", "Check the name and permissions", self.path) from error


class MappedFile:
    """Mapped only while it is searched. Text in UTF-16 and the like comes as UTF-8."""

    def __init__(self, path: Path) -> None:
        self.path, self._file = path, WatchedFile(path)
        self._decoded: bytes | None = None  # kept, or each of many steps would decode it all again
        self._is_plain = False

    @contextmanager
    def open(self) -> Iterator[Bytes]:
        with self._file.open() as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        with data:
            if self._decoded is None and needs_decoding(data[:4096]):
                self._decoded = read_text(self.path).encode()
            self._is_plain = self._decoded is None
            yield data if self._decoded is None else self._decoded

    def read(self, start: int, end: int) -> bytes:
        if self._is_plain:  # mapping would take longer than reading a small step
            with self._file.open() as file:
                file.seek(start)
                return file.read(max(end - start, 0))
        with self.open() as data:
            return data[start:end]


def starts_like(reader: Reader, path: Path) -> bool:
    """For a file that the user did not name: one that cannot be read is passed over."""
    try:
        head = read_bytes(path, 4096)
    except InputError:
        return False
    return bool(head) and reader.recognises(path, head)


def file_beside(path: Path, suffix: str) -> Path | None:
    """The file with the same stem and this suffix. NASTRAN, for one, names its results in small letters."""
    named = [path.with_suffix(suffix.lower()), path.with_suffix(suffix.upper())]
    return next(filter(Path.is_file, named), None) or included_file(named[0].name, path.parent)
