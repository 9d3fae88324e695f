"""Fills stage tables from a board, with positions merged by symmetry.

Her states are the vertices and her options are the board's steps. Kind v < size is "lands on v". Under swap
capture, each step that a unit could pass has a further kind of its own.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lurcher.games.pursuit.board import Board, Step
from lurcher.games.pursuit.evasion import NEVER, Evasion
from lurcher.games.pursuit.rules import HIDDEN
from lurcher.games.pursuit.symmetry import Permutation
from lurcher.games.stage import UNSEEN, Branch, Channel, Mirror, Move, Position, Stage, dealt, opening_stage
from lurcher.ragged import Floats, Ints

_MOVES_PER_CHECK = 64


class _Kinds(NamedTuple):
    """The kinds beyond the vertices at one position."""

    of_step: dict[Step, int]
    ends: tuple[int, ...]  # the vertex that each lands on


class PursuitTables:
    def __init__(self, board: Board, units: int, discount: float, group: tuple[Permutation, ...]) -> None:
        self.board, self.discount, self.group = board, discount, group
        self._arrays = np.array(group)
        self.evasion = Evasion(board, units, self._arrays)
        self._channels: dict[tuple[int, int, tuple[int, ...]], Channel] = {}
        self._canonical: dict[tuple[int, ...], tuple[tuple[int, ...], int]] = {}

    def canonical(self, units: tuple[int, ...]) -> tuple[tuple[int, ...], int]:
        """The first image of sorted units under the group, and the first symmetry that gives it."""
        if len(self.group) == 1:
            return units, 0
        if units not in self._canonical:
            self._canonical[units] = min(
                (tuple(sorted([image[unit] for unit in units])), symmetry) for symmetry, image in enumerate(self.group)
            )
        return self._canonical[units]

    def opening(self, units: tuple[int, ...], belief: Floats, left: int | None) -> Stage:
        board, vertices = self.board, np.arange(self.board.size)
        place, symmetry = self.canonical(tuple(sorted(units)))
        caught, seen, hidden = board.caught(units), board.seen(units), board.fates(units) == HIDDEN
        branches = []
        for observation, where in [(UNSEEN, hidden), *((v, vertices == v) for v in sorted(seen))]:
            mass = np.zeros(board.size)
            mass[self._arrays[symmetry]] = belief * where
            if mass.any() and left != 0:
                branches.append(Branch(observation, Position(place, left), dealt(mass), (), symmetry))
        return opening_stage(float(belief[sorted(caught)].sum()), branches)

    def her_side(self, position: Position) -> Stage:
        return self._her_side(position, self._extra_kinds(position.place))

    def stage(self, position: Position, check: Callable[[], None]) -> Stage:
        board, units, extra = self.board, position.place, self._extra_kinds(position.place)
        moves: dict[tuple[tuple[int, ...], tuple[int, ...]], Move] = {}
        for to in board.joint_moves(units):
            there = tuple(sorted(to))
            passed = tuple(sorted(extra.of_step[s] for s in board.passing(units, to) if s in extra.of_step))
            if (there, passed) not in moves:
                moves[there, passed] = self._move(to, there, passed, extra, position.left)
                if not len(moves) % _MOVES_PER_CHECK:
                    check()
        return self._her_side(position, extra)._replace(moves=tuple(moves.values()))

    def _her_side(self, position: Position, extra: _Kinds) -> Stage:
        board, units = self.board, position.place
        kind = board.step_end.copy() if extra.ends else board.step_end
        for step, number in extra.of_step.items():
            kind[board.step_number(*step)] = number
        ceiling = self.ceiling(self.first_risks(units), position.left)
        return Stage(self.discount, board.step_start, kind, ceiling, (), self._mirrors(units, extra))

    def _extra_kinds(self, units: tuple[int, ...]) -> _Kinds:
        steps = sorted(self.board.passable(units))
        return _Kinds({step: self.board.size + n for n, step in enumerate(steps)}, tuple(end for _, end in steps))

    def _move(
        self, to: tuple[int, ...], there: tuple[int, ...], passed: tuple[int, ...], extra: _Kinds, left: int | None
    ) -> Move:
        board = self.board

        def landing_on(vertices: frozenset[int]) -> set[int]:
            return {*vertices, *(board.size + n for n, end in enumerate(extra.ends) if end in vertices)}

        paying = tuple(sorted(landing_on(board.caught(there)).union(passed)))
        rewards = (self.discount,) * len(paying)
        if left == 1:
            return Move(to, paying, rewards, ())
        place, symmetry = self.canonical(there)
        target, seen = Position(place, None if left is None else left - 1), board.seen(there)
        blocked = tuple(sorted(landing_on(seen | board.ended(there)).union(passed)))
        branches = [Branch(UNSEEN, target, self._channel(UNSEEN, symmetry, extra.ends), blocked, symmetry)]
        branches += [Branch(v, target, self._channel(v, symmetry, extra.ends), passed, symmetry) for v in sorted(seen)]
        return Move(to, paying, rewards, tuple(branches))

    def _channel(self, seen: int, symmetry: int, extra_ends: tuple[int, ...]) -> Channel:
        key = (seen, symmetry, extra_ends)
        if key not in self._channels:
            ends = np.array([*range(self.board.size), *extra_ends])
            kinds = np.arange(len(ends)) if seen == UNSEEN else np.flatnonzero(ends == seen)
            states, shape = self._arrays[symmetry][ends[kinds]], (len(ends), self.board.size)
            self._channels[key] = Channel(kinds, states, np.ones(len(kinds)), shape)
        return self._channels[key]

    def first_risks(self, units: tuple[int, ...]) -> Ints:
        """Per kind, the first round in which she can be captured if she lands so and then flees."""
        return np.concatenate([self.evasion.first_risk(units), np.ones(len(self.board.passable(units)), np.int16)])

    def ceiling(self, first_risks: Ints, left: int | None) -> Floats:
        return np.where(
            first_risks <= (NEVER - 1 if left is None else left), self.discount ** first_risks.astype(float), 0.0
        )

    def fleeing(self, units: tuple[int, ...], left: int | None) -> Floats:
        """Per vertex, the most that he earns if she flees from there. It needs no table."""
        return self.ceiling(self.risks_from(units), left)

    def risks_from(self, units: tuple[int, ...]) -> Ints:
        board = self.board
        risks = self.evasion.first_risk(units)[board.step_end]
        risks[[board.step_number(*step) for step in board.passable(units)]] = 1
        return np.maximum.reduceat(risks, board.step_start[:-1])

    def _mirrors(self, units: tuple[int, ...], extra: _Kinds) -> tuple[Mirror, ...]:
        mirrors = []
        for image, states in zip(self.group, self._arrays, strict=True):
            if tuple(sorted([image[unit] for unit in units])) == units:
                further = [extra.of_step[image[origin], image[end]] for origin, end in extra.of_step]
                mirrors.append(Mirror(states, np.append(states, further) if further else states))
        return tuple(mirrors)
