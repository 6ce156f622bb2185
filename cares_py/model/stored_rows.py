"""Rows of an HDF5 dataset, mapped into memory for only as long as they are in use.

Unlike reading through HDF5, this takes no lock that threads would queue for, and a few scattered
rows cost only the pages that they lie on.
"""

import math
import mmap
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cares_py.errors import InputError

_WORTH_MAPPING = 1 << 24  # bytes


class OpenFile:
    """Held open, so that its rows stay the same if the path is given to a new file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.handle = path.open("rb")
        weakref.finalize(self, self.handle.close)


class StoredRows:
    def __init__(self, dataset: Any, file: OpenFile) -> None:
        self.shape, self.dtype = dataset.shape, dataset.dtype
        self._dataset, self._file = dataset, file
        self._offset = dataset.id.get_offset()  # None if another tool has compressed it

    def __len__(self) -> int:
        return int(self.shape[0])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self[:], dtype=dtype)

    def __getitem__(self, rows: Any) -> np.ndarray:
        if self._offset is not None and isinstance(rows, slice) and rows.step is None:
            start, stop, _ = rows.indices(len(self))
            try:
                return self._mapped(start, stop)
            except (OSError, ValueError):  # some file systems cannot map
                pass
        try:
            return self._dataset[rows]
        except OSError as error:
            raise InputError(f"the store is damaged ({error})", "Write it again", self._file.path) from error

    def whole(self) -> np.ndarray:
        """As an array that may be changed. A large one is mapped, which spares clearing memory for it."""
        if self._offset is not None and self._dataset.nbytes >= _WORTH_MAPPING and not self._offset % 8:
            with suppress(OSError, ValueError):
                return self._mapped(0, len(self), mmap.ACCESS_COPY)
        return self._dataset[()]

    def _mapped(self, start: int, stop: int, access: int = mmap.ACCESS_READ) -> np.ndarray:
        per_row = math.prod(self.shape[1:])
        first = self._offset + start * per_row * self.dtype.itemsize
        lead, count = first % mmap.ALLOCATIONGRANULARITY, (stop - start) * per_row
        length = lead + count * self.dtype.itemsize
        pages = mmap.mmap(self._file.handle.fileno(), length, access=access, offset=first - lead)
        return np.frombuffer(pages, self.dtype, count, lead).reshape(-1, *self.shape[1:])
