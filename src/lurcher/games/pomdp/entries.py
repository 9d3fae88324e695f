"""A sparse table that is filled by entries with wildcards, of which the later wins."""

import math
from array import array

import numpy as np

from lurcher.games.general.model import check_size
from lurcher.ragged import Floats, Ints

ANY = -1


class Entries:
    def __init__(self, *shape: int) -> None:
        self.shape = shape
        self._cells, self._values, self._origins = array("q"), array("d"), array("q")

    def add(self, cell: list[int], value: float, origin: int) -> None:
        """`origin` is where the file says so."""
        self._cells.extend(cell)
        self._values.append(value)
        self._origins.append(origin)

    def add_block(self, head: list[int], tails: Ints, values: Floats, origin: int) -> None:
        """All cells that begin with `head` become 0, but for those that end in these rows."""
        self.add(head + [ANY] * tails.shape[1], 0.0, origin)
        self._cells.frombytes(np.column_stack([np.tile(head, (len(tails), 1)), tails]).astype(np.int64).tobytes())
        self._values.frombytes(values.astype(float).tobytes())
        self._origins.extend([origin] * len(tails))

    def at(self, cells: Ints) -> Floats:
        return np.append(self._values, 0.0)[self._latest(cells)]

    def origin(self, head: Ints) -> int | None:
        """Of the last entry for any cell that begins so."""
        given = self._given()[:, : len(head)]
        fitting = np.flatnonzero(((given == head) | (given == ANY)).all(axis=1))
        return self._origins[fitting[-1]] if len(fitting) else None

    def filled(self, place: str) -> tuple[Ints, Floats]:
        """The cells that are not 0, in order, and their values."""
        given = self._given()[np.array(self._values) != 0]
        patterns, which = self._patterns(given)
        groups = [np.unique(given[which == number], axis=0) for number in range(len(patterns))]
        spans = [np.where(is_any, self.shape, 1) for is_any in patterns]
        check_size(sum(len(group) * math.prod(span.tolist()) for group, span in zip(groups, spans, strict=True)), place)
        keys = [
            (
                self._keys(group.clip(0))[:, None] + self._keys(np.indices(span.tolist()).reshape(len(span), -1).T)
            ).ravel()
            for group, span in zip(groups, spans, strict=True)
        ]
        cells = np.column_stack(np.unravel_index(np.unique(np.concatenate([np.zeros(0, int), *keys])), self.shape))
        values = self.at(cells)
        return cells[values != 0], values[values != 0]

    def _latest(self, cells: Ints) -> Ints:
        """The entry that decides each cell, or -1."""
        given, latest = self._given(), np.full(len(cells), -1)
        patterns, which = self._patterns(given)
        for number, is_any in enumerate(patterns):
            entries = np.flatnonzero(which == number)[::-1]
            keys, newest = np.unique(self._keys(given[entries] * ~is_any), return_index=True)
            wanted = self._keys(cells * ~is_any)
            found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            latest = np.maximum(latest, np.where(keys[found] == wanted, entries[newest[found]], -1))
        return latest

    def _given(self) -> Ints:
        return np.array(self._cells, np.int64).reshape(-1, len(self.shape))

    def _keys(self, cells: Ints) -> Ints:
        return np.asarray(np.ravel_multi_index(tuple(cells.T), self.shape))

    def _patterns(self, given: Ints) -> tuple[np.ndarray, Ints]:
        """The ways in which entries use wildcards, and the way of each."""
        bits = 1 << np.arange(len(self.shape))
        codes, which = np.unique((given == ANY) @ bits, return_inverse=True)
        return codes[:, None] & bits > 0, which
