"""Memory that Python owns and kernels use."""

from typing import Any, TypeVar

import numpy as np

from lurcher.search.kernels.native import Array, Ints, Reals, Record

AnyRecord = TypeVar("AnyRecord", bound=Record)
AnyArray = TypeVar("AnyArray", bound=Array[Any])

_CHUNK = 1 << 20
_LINE = 64


class Arena:
    """Zeroed memory that lives as long as this object does. Pages cost nothing until they are touched."""

    def __init__(self) -> None:
        self._chunks: list[np.ndarray] = []
        self._next = self._end = 0

    def take(self, size: int) -> int:
        """The address of this many bytes, on a cache line of their own and padded to whole vectors."""
        size = -(-size // _LINE) * _LINE or _LINE
        if self._next + size > self._end:
            self._chunks.append(np.zeros(max(size, _CHUNK) + _LINE, np.uint8))
            start = self._chunks[-1].ctypes.data
            self._next, self._end = start + -start % _LINE, start + len(self._chunks[-1])
        self._next += size
        return self._next - size

    def record(self, kind: type[AnyRecord], /, **fields: Any) -> AnyRecord:
        record = kind(self.take(kind.BYTES))
        for name, value in fields.items():
            setattr(record, name, value)
        return record

    def array(self, kind: type[AnyArray], count: int) -> AnyArray:
        return kind(self.take(count * kind.item_bytes()))

    def arrays(self, record: type[Record], kind: type[AnyArray], count: int) -> dict[str, AnyArray]:
        """An array for each field of this kind."""
        return {name: self.array(kind, count) for name, (_, field) in record.FIELDS.items() if field == kind.__name__}

    def filled(self, kind: type[AnyArray], values: Any) -> AnyArray:
        array = self.array(kind, len(values))
        array.view(len(values))[:] = values
        return array

    def ints(self, values: Any) -> Ints:
        return self.filled(Ints, values)

    def reals(self, values: Any) -> Reals:
        return self.filled(Reals, values)
