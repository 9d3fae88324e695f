"""Fills stage tables from a board, with positions merged by symmetry.

Her states are the vertices and her options are the board's steps. Kind v < size is "lands on v". Under swap
capture, each step that a unit could pass has a further kind of its own. Against a fast evader a round is several
stages, and the units move only in the last. A miss scales the mass that plays on. If she chooses her start, a first
stage has an option for each. A guard is paid as soon as she is too far from every exit.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lurcher.games.pursuit import front
from lurcher.games.pursuit.board import Board, Step
from lurcher.games.pursuit.evasion import NEVER, Evasion, best_steps
from lurcher.games.pursuit.rules import ESCAPED, SEEN
from lurcher.games.pursuit.symmetry import Permutation
from lurcher.games.stage import (
    CHOOSING,
    UNSEEN,
    Branch,
    Channel,
    Mirror,
    Move,
    Position,
    Stage,
    dealt,
    no_mirrors,
    opening_stage,
)
from lurcher.ragged import Floats, Ints

_MOVES_PER_CHECK = 64


class _Kinds(NamedTuple):
    """The kinds beyond the vertices at one position."""

    of_step: dict[Step, int]
    ends: tuple[int, ...]  # the vertex that each lands on


class _Tick(NamedTuple):
    """A round's discount comes with its first tick."""

    discount: float
    left: int | None  # these are as they will be after it
    phase: int
    doomed: frozenset[int]


class PursuitTables:
    def __init__(self, board: Board, units: int, discount: float, group: tuple[Permutation, ...]) -> None:
        self.board, self.discount, self.group = board, discount, group
        self._arrays = np.array(group)
        self.evasion = Evasion(board, units, self._arrays)
        self._channels: dict[tuple[Any, ...], Channel] = {}
        self.passed_merit = 0 if board.is_guarded else 1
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
        paid, branches = self._deal(units, belief[None], left)
        return opening_stage(float(paid[0]), branches)

    def opening_for_a_choice(self, units: tuple[int, ...], left: int | None) -> Stage:
        return opening_stage(0.0, [Branch(UNSEEN, Position(tuple(sorted(units)), left, CHOOSING), dealt(np.ones(1)))])

    def choice(self, position: Position, starts: Ints) -> Stage:
        """She has one state, and an option and a kind for each start."""
        board, units, beliefs = self.board, position.place, np.eye(self.board.size, dtype=bool)[starts]
        paid, branches = self._deal(units, beliefs, position.left)
        paying = np.flatnonzero(paid)
        move = Move(units, tuple(paying.tolist()), tuple(paid[paying].tolist()), tuple(branches))
        later = (self.fleeing(units, position.left) * board.in_play)[starts] if position.left != 0 else 0.0
        options = np.array([0, len(starts)])
        return Stage(
            1.0, options, np.arange(len(starts)), paid + (1 - paid) * later, (move,), no_mirrors(1, len(starts))
        )

    def _deal(self, units: tuple[int, ...], beliefs: np.ndarray, left: int | None) -> tuple[Floats, list[Branch]]:
        """What the start pays for each belief, and the branches that it leads to, with a kind for each belief."""
        board, (kinds, vertices) = self.board, np.nonzero(beliefs)
        place, symmetry = self.canonical(tuple(sorted(units)))
        survival = (board.survival(units) * ~board.doomed(left and left * board.evader_speed))[vertices]
        mass, fates, branches = beliefs[kinds, vertices], board.fates(units)[vertices], []
        observations = np.where(fates == SEEN, vertices, UNSEEN)
        plays_on = (survival > 0) & (fates < ESCAPED) & (left != 0)
        for observation in np.unique(observations[plays_on]).tolist():
            own, shape = plays_on & (observations == observation), (len(beliefs), board.size)
            channel = Channel(kinds[own], self._arrays[symmetry][vertices[own]], (mass * survival)[own], shape)
            branches.append(Branch(observation, Position(place, left), channel, (), symmetry))
        return np.bincount(kinds, mass * (1 - survival), len(beliefs)).astype(float), branches

    def her_side(self, position: Position) -> Stage:
        return self._her_side(position, self._extra_kinds(position))

    def stage(self, position: Position, check: Callable[[], None]) -> Stage:
        board, units, extra = self.board, position.place, self._extra_kinds(position)
        moves: dict[tuple[tuple[int, ...], tuple[int, ...]], Move] = {}
        tick = self._tick(position)
        for to in board.joint_moves(units) if self._is_moving(position) else [units]:
            there = tuple(sorted(to))
            passed = (
                tuple(extra.of_step[s] for s in board.passings(units, to) if s in extra.of_step) if extra.ends else ()
            )
            if (there, passed) not in moves:
                moves[there, passed] = self._move(to, there, passed, extra, tick)
                if not len(moves) % _MOVES_PER_CHECK:
                    check()
        return self._her_side(position, extra)._replace(moves=tuple(moves.values()))

    def _is_moving(self, position: Position) -> bool:
        return position.phase == self.board.evader_speed - 1

    def _tick(self, position: Position) -> _Tick:
        board, (_, left, phase) = self.board, position
        later = (left, phase + 1) if not self._is_moving(position) else (left and left - 1, 0)
        doomed = board.doomed((later[0] or 0) * board.evader_speed - later[1]).nonzero()[0] if board.is_guarded else ()
        return _Tick(1.0 if phase else self.discount, *later, frozenset(map(int, doomed)))

    def _her_side(self, position: Position, extra: _Kinds) -> Stage:
        board, units, discount = self.board, position.place, 1.0 if position.phase else self.discount
        kind = board.step_end.copy() if extra.ends else board.step_end
        for step, number in extra.of_step.items():
            kind[board.step_number(*step)] = number
        merits = self.merits(*position)
        merits = np.append(merits, np.full(len(extra.ends), self.passed_merit, merits.dtype))
        return Stage(
            discount, board.step_start, kind, self.ceiling(merits, *position[1:]), (), self._mirrors(units, extra)
        )

    def _extra_kinds(self, position: Position) -> _Kinds:
        steps = sorted(self.board.passable(position.place)) if self._is_moving(position) else []
        return _Kinds({step: self.board.size + n for n, step in enumerate(steps)}, tuple(end for _, end in steps))

    def _move(
        self, to: tuple[int, ...], there: tuple[int, ...], passed: tuple[int, ...], extra: _Kinds, tick: _Tick
    ) -> Move:
        board, survival = self.board, None

        def landing_on(vertices: frozenset[int]) -> set[int]:
            return {*vertices, *(board.size + n for n, end in enumerate(extra.ends) if end in vertices)}

        if board.miss:
            survival, lost = board.survival(there)[[*range(board.size), *extra.ends]], landing_on(tick.doomed)
            np.multiply.at(survival, list(passed), board.miss)
            risked, passed = np.where(np.isin(np.arange(len(survival)), list(lost)), 1.0, 1 - survival), ()
            paying, rewards = tuple(risked.nonzero()[0].tolist()), tuple((tick.discount * risked[risked > 0]).tolist())
        else:
            paying = tuple(sorted(landing_on(board.caught(there) | tick.doomed).union(passed)))
            rewards = (tick.discount,) * len(paying)
        if tick.left == 0:
            return Move(to, paying, rewards, ())
        place, symmetry = self.canonical(there)
        target, seen = Position(place, tick.left, tick.phase), board.seen(there) - tick.doomed
        blocked = tuple(sorted(landing_on(seen | board.ended(there) | tick.doomed).union(passed)))
        channel = functools.partial(self._channel, symmetry, extra.ends, survival)
        branches = [Branch(UNSEEN, target, channel(UNSEEN), blocked, symmetry)]
        branches += [Branch(v, target, channel(v), passed, symmetry) for v in sorted(seen)]
        return Move(to, paying, rewards, tuple(branches))

    def _channel(self, symmetry: int, extra_ends: tuple[int, ...], survival: Floats | None, seen: int) -> Channel:
        key = (seen, symmetry, extra_ends)
        if key not in self._channels:
            ends = np.array([*range(self.board.size), *extra_ends])
            kinds = np.arange(len(ends)) if seen == UNSEEN else np.flatnonzero(ends == seen)
            states, shape = self._arrays[symmetry][ends[kinds]], (len(ends), self.board.size)
            self._channels[key] = Channel(kinds, states, np.ones(len(kinds)), shape)
        sure = self._channels[key]
        if survival is None:
            return sure
        chances = survival[sure.kinds]
        return self._channels.setdefault((*key, chances.tobytes()), dataclasses.replace(sure, chances=chances))

    def merits(self, units: tuple[int, ...], left: int | None, phase: int = 0) -> Any:
        """How good it is for her to land on each vertex and then flee: her first risk, or her last chance to escape."""
        if not self.board.is_guarded:
            return self.evasion.first_risk(units, phase)
        ticks = (left or 0) * self.board.evader_speed - phase
        return front.last_chances(self.board, self.evasion.moves_to(units), phase, ticks)

    def ceiling(self, merits: Any, left: int | None, phase: int = 0) -> Floats:
        if self.board.is_guarded:
            return (merits < 1).astype(float)
        is_in_time = merits <= (NEVER - 1 if left is None else left)
        return np.where(is_in_time, self.discount ** (merits.astype(float) - (phase > 0)), 0.0)

    def fleeing(self, units: tuple[int, ...], left: int | None) -> Floats:
        """Per vertex, the most that he earns if she flees from there as a round begins. It needs no table."""
        return self.ceiling(self.merits_from(units, left), left)

    def merits_from(self, units: tuple[int, ...], left: int | None) -> Any:
        if_passed = self.passed_merit if self.board.evader_speed == 1 else None
        return best_steps(self.board, units, self.merits(units, left), if_passed)

    def _mirrors(self, units: tuple[int, ...], extra: _Kinds) -> tuple[Mirror, ...]:
        mirrors = []
        for image, states in zip(self.group, self._arrays, strict=True):
            if tuple(sorted([image[unit] for unit in units])) == units:
                further = [extra.of_step[image[origin], image[end]] for origin, end in extra.of_step]
                mirrors.append(Mirror(states, np.append(states, further) if further else states))
        return tuple(mirrors)
