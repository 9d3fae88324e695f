"""Memory that Python owns and kernels use."""

import contextlib
import mmap
import weakref
from typing import Any, TypeVar

import numpy as np

from lurcher.native.checks import CHECKED, GUARD, POISON, retire
from lurcher.native.records import WORD, Array, Ints, Reals, Record, Rows

AnyRecord = TypeVar("AnyRecord", bound=Record)
AnyArray = TypeVar("AnyArray", bound=Array[Any])
AnyRows = TypeVar("AnyRows", bound=Rows[Any])

_CHUNK, _LARGE = 1 << 20, 4 << 20
_LINE = 64


def _fresh_pages(size: int) -> np.ndarray:
    """Straight from the system, which gets them back when they are dropped. The C library would keep them."""
    try:
        pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    except (OSError, OverflowError):
        raise MemoryError from None
    if size >= _LARGE and hasattr(mmap, "MADV_HUGEPAGE"):
        with contextlib.suppress(OSError):  # the system may have no large pages
            pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, np.uint8)


class Arena:
    """Zeroed memory that lives as long as this object does. Pages cost nothing until they are touched."""

    def __init__(self) -> None:
        self._chunks: list[np.ndarray] = []
        self._next = self._end = 0

    def take(self, size: int) -> int:
        """The address of this many bytes, on a cache line of their own and padded to whole vectors."""
        size = -(-size // _LINE) * _LINE or _LINE
        if self._next + size + 2 * GUARD > self._end:
            self._chunks.append(_fresh_pages(max(size + 2 * GUARD, _CHUNK) + _LINE))
            start = self._chunks[-1].ctypes.data
            self._next, self._end = start + -start % _LINE, start + len(self._chunks[-1])
            if CHECKED:
                self._spans: list[tuple[int, int]] = []
                weakref.finalize(self, retire, self._chunks[-1], self._spans)
        address = self._next + GUARD
        self._next = address + size + GUARD
        if CHECKED:
            chunk, start = self._chunks[-1], address - self._chunks[-1].ctypes.data
            chunk[start - GUARD : start] = chunk[start + size : start + size + GUARD] = POISON
            self._spans.append((start, start + size))
        return address

    def record(self, kind: type[AnyRecord], /, **fields: Any) -> AnyRecord:
        record = kind(self.take(kind.BYTES))
        for name, value in fields.items():
            setattr(record, name, value)
        return record

    def array(self, kind: type[AnyArray], count: int) -> AnyArray:
        return kind(self.take(count * kind.item_bytes()))

    def arrays(self, kind: type[AnyArray], count: int, names: str) -> dict[str, AnyArray]:
        """An array for each of some names, which spaces divide."""
        return {name: self.array(kind, count) for name in names.split()}

    def filled(self, kind: type[AnyArray], values: Any) -> AnyArray:
        array = self.array(kind, len(values))
        array.view(len(values))[:] = values
        return array

    def rows(self, kind: type[AnyRows], /, **columns: np.ndarray) -> AnyRows:
        """Records from arrays of their fields, with addresses for handles."""
        record, count = kind.record(), len(next(iter(columns.values())))
        rows = self.array(kind, count)
        words = Ints(rows.address).view(count * record.BYTES // WORD).reshape(count, len(record.FIELDS))
        for name, column in columns.items():
            offset, field = record.FIELDS[name]
            words.view(float if field == "float" else np.int64)[:, offset // WORD] = column
        return rows

    def ints(self, values: Any) -> Ints:
        return self.filled(Ints, values)

    def reals(self, values: Any) -> Reals:
        return self.filled(Reals, values)
