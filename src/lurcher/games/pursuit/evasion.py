"""How long she can surely stay free, even if he sees her and moves second. This sets the ceilings.

Both estimates here have the property that makes a ceiling playable: if landing on a vertex is good for T
rounds, then after any move of his she has a step that is good for T - 1. So has the larger of the two.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lurcher.games.pursuit import front
from lurcher.games.pursuit.board import FAR, Board
from lurcher.ragged import Floats, Ints

NEVER = FAR
_WORK_PER_ROUND = 50_000_000  # entries touched; the chase is skipped on anything larger
_WORK_IN_ALL = 600_000_000
_REFUGES = 256

Flags = NDArray[np.bool_]


class Chase(NamedTuple):
    """The game in which he sees her and moves second."""

    rounds: Ints | None  # `first_risk` by [unit, ..., unit, landing]; None if the table would be too large
    is_settled: bool  # whether it was solved to the end


class Evasion:
    def __init__(self, board: Board, units: int, group: Ints) -> None:
        self._board, self._units, self._group = board, units, group

    def first_risk(self, units: tuple[int, ...], phase: int = 0) -> Ints:
        """For each vertex that she may land on now, the first round in which she can be captured. This one is 1."""
        board = self._board
        if board.evader_speed == 1:
            return self._slow_risk(units)
        risks = np.minimum(front.first_risks(board, self.moves_to(units), phase), NEVER).astype(np.int16)
        if not board.can_wait.all():
            return risks
        # She can also wait for the last step of each round, and be as slow as the units.
        slow = self._slow_risk(units)
        if phase < board.evader_speed - 1:
            slow = np.where(board.catches[list(units)].any(axis=0), 1, best_steps(board, units, slow, 1))
        return np.maximum(risks, slow)

    def moves_to(self, units: tuple[int, ...]) -> Floats:
        """For each vertex, fewer moves than this bring no unit near enough to capture there."""
        moves = self.threats[list(units)].min(axis=0)
        return np.where(moves == NEVER, np.inf, moves)

    def _slow_risk(self, units: tuple[int, ...]) -> Ints:
        chase, settled = self.chase
        if chase is None:
            return self._run_and_hide(units)
        return chase[units] if settled else np.maximum(chase[units], self._run_and_hide(units))

    @cached_property
    def chase(self) -> Chase:
        board, units = self._board, self._units
        work = board.size**units * len(board.step_end) * (units + 1)
        if work > _WORK_PER_ROUND or units > 16:
            return Chase(None, False)
        uncaught = ~self._near(board.catches)
        occupied = self._near(np.eye(board.size, dtype=bool)) if board.passes else None
        free, rounds = uncaught, np.ones(uncaught.shape, np.int16)
        for _ in range(min(_WORK_IN_ALL // work, NEVER - 2)):
            safe = free
            for axis in range(units):
                safe = self._after_every_step(safe, axis)
            rounds += safe
            still_free = uncaught & self._after_some_step(safe, occupied)
            if np.array_equal(still_free, free):
                rounds[safe] = NEVER
                return Chase(rounds, True)
            free = still_free
        return Chase(rounds, False)

    def _near(self, close: Flags) -> Flags:
        size, units = self._board.size, self._units
        near = np.zeros((size,) * (units + 1), bool)
        for axis in range(units):
            near |= close.reshape([size if other in (axis, units) else 1 for other in range(units + 1)])
        return near

    def _nth_steps(self) -> Iterator[tuple[Ints, Ints]]:
        """All first steps as (from, to), then all second steps, and so on."""
        start = self._board.step_start
        degree = np.diff(start)
        for n in range(degree.max()):
            origins = np.flatnonzero(degree > n)
            yield origins, self._board.step_end[start[origins] + n]

    def _after_every_step(self, flags: Flags, axis: int) -> Flags:
        before = np.ascontiguousarray(np.moveaxis(flags, axis, 0))
        after = np.ones_like(before)
        for origins, ends in self._nth_steps():
            after[origins] &= before[ends]
        return np.moveaxis(after, 0, axis)

    def _after_some_step(self, safe: Flags, occupied: Flags | None) -> Flags:
        before = np.ascontiguousarray(np.moveaxis(safe, -1, 0))
        after = np.zeros_like(before)
        for origins, ends in self._nth_steps():
            usable = before[ends]
            if occupied is not None:
                two_way = np.array([(w, v) in self._board.passes for v, w in zip(origins, ends, strict=True)])
                usable[two_way] &= ~np.moveaxis(occupied, -1, 0)[ends[two_way]]
            after[origins] |= usable
        after[list(self._board.exits)] = True
        return np.moveaxis(after, 0, -1)

    def _run_and_hide(self, units: tuple[int, ...]) -> Ints:
        """She stays, or runs to a refuge that she reaches first; then no unit can cut her off on the way."""
        arrival = self.threats[list(units)].min(axis=0)
        hiding = np.where(self._is_exit, NEVER, arrival * self._board.can_wait).astype(np.int16)
        staying = np.where(arrival > 1, np.maximum(hiding, 2), 1)
        refuges, run = self.refuges, self._runs
        running = np.where(run < arrival[refuges], np.maximum(hiding[refuges], run + 1), 1)
        return np.maximum(staying, running.max(axis=1))

    @cached_property
    def threats(self) -> Ints:
        """By [unit, vertex], a round before which that unit cannot capture there."""
        board = self._board
        if "reach" not in board.near:
            return np.where(board.distance == FAR, NEVER, board.distance - min(board.reach, board.size)).astype(
                np.int16
            )
        # The threat spreads along her edges too, or a unit could cut off her run from afar.
        by_vertex = np.ascontiguousarray(np.where(board.catches.T, 0, NEVER), np.int16)
        origins = [np.flatnonzero(column) for column in (board.distance == 1).T]
        return _spread(np.ascontiguousarray(_spread(by_vertex, origins).T), list(map(np.array, board.steps)))

    @cached_property
    def _is_exit(self) -> Flags:
        return np.isin(np.arange(self._board.size), list(self._board.exits))

    @cached_property
    def _runs(self) -> Ints:
        """The round in which she gets there, by [landing, refuge]."""
        return self._board.distance[:, self.refuges] + 1

    @cached_property
    def refuges(self) -> Ints:
        """Exits, and vertices far from each other."""
        distance = self._board.distance
        exits, apart = sorted(self._board.exits), np.full(self._board.size, FAR)
        chosen: list[int] = []
        while len(chosen) < _REFUGES and apart.any():
            vertex = next((door for door in exits if apart[door]), apart.argmax())
            orbit = np.unique(self._group[:, vertex])  # mirror-image positions must get mirror-image ceilings
            chosen += orbit.tolist()
            apart = np.minimum(apart, distance[:, orbit].min(axis=1))
        return np.array(chosen)


def best_steps(board: Board, units: tuple[int, ...], merits: Any, if_passed: float | None) -> Any:
    """For each vertex, the best merit that a step from it lands on. One that a unit could pass has only `if_passed`."""
    merits = merits[board.step_end]
    if if_passed is not None:
        merits[[board.step_number(*step) for step in board.passable(units)]] = if_passed
    return np.maximum.reduceat(merits, board.step_start[:-1])


def _spread(rounds: Ints, sources: Sequence[Ints]) -> Ints:
    """Lowers each row, in place, until it is at most 1 more than the rows of its sources."""
    order, before = [row for row, some in enumerate(sources) if len(some)], None
    while before != (before := rounds.sum(dtype=np.int64)):
        for row in order:
            np.minimum(rounds[row], rounds[sources[row]].min(axis=0) + 1, out=rounds[row])
        order.reverse()
    return rounds
