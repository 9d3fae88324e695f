"""The map and the rules of capture, with vertices as numbers and no symmetry."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lurcher.games.stage import Ints

FAR = 30_000  # the distance between vertices that no path joins


@dataclass(frozen=True, eq=False)
class Board:
    steps: tuple[tuple[int, ...], ...]  # where one can go from each vertex, rising; waiting included
    swap_capture: bool
    reach: int
    sight: int
    sensors: frozenset[int]
    exits: frozenset[int]

    @property
    def size(self) -> int:
        return len(self.steps)

    @cached_property
    def step_start(self) -> Ints:
        return np.cumsum([0, *map(len, self.steps)])

    @cached_property
    def step_end(self) -> Ints:
        """Where every step leads; those from v are at step_start[v] to step_start[v + 1] - 1."""
        return np.fromiter(itertools.chain.from_iterable(self.steps), np.int64)

    @cached_property
    def distance(self) -> Ints:
        """Edges on a shortest path, by [from, to]."""
        from scipy.sparse import csgraph, csr_array

        ends, starts = self.step_end.astype(np.int32), self.step_start.astype(np.int32)
        arcs = csr_array((np.ones(len(ends)), ends, starts), shape=(self.size, self.size))
        return np.minimum(csgraph.shortest_path(arcs, "D", unweighted=True), FAR).astype(np.int16)

    def caught(self, units: Iterable[int]) -> frozenset[int]:
        """The vertices on which these units capture her."""
        if not self.reach:
            return frozenset(units)
        return frozenset().union(*(self._within_reach[unit] for unit in units))

    def seen(self, units: Sequence[int]) -> frozenset[int]:
        """The vertices on which she is seen and plays on."""
        if not self.sight and not self.sensors:
            return frozenset()
        return self.sensors.union(*(self._within_sight[u] for u in units)) - self.caught(units) - self.exits

    def passing(self, units: Sequence[int], to: Sequence[int]) -> set[tuple[int, int]]:
        """Her steps (from, to) that a move captures on the way."""
        if not self.swap_capture:
            return set()
        return {(end, start) for start, end in zip(units, to, strict=True) if start != end}

    def joint_moves(self, units: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """Where sorted units can go, without the moves that only trade places within a stack."""
        stacks = (
            itertools.combinations_with_replacement(self.steps[vertex], len(list(stack)))
            for vertex, stack in itertools.groupby(units)
        )
        return (sum(parts, ()) for parts in itertools.product(*stacks))

    @cached_property
    def _within_reach(self) -> list[frozenset[int]]:
        return self._within(self.reach)

    @cached_property
    def _within_sight(self) -> list[frozenset[int]]:
        return self._within(self.sight)

    def _within(self, radius: int) -> list[frozenset[int]]:
        return [frozenset(np.flatnonzero(row <= min(radius, self.size)).tolist()) for row in self.distance]
