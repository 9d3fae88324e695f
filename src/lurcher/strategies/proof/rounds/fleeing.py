"""Proves how long she can surely stay free, which is what the ceilings of a hunt rest on.

`games/pursuit/evasion.py` offers two tables. Each is checked against the rules here before it is used.
"""

from functools import cached_property

import numpy as np

from lurcher.games.pursuit import front
from lurcher.games.pursuit.evasion import NEVER
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import Position
from lurcher.ragged import Floats, Ints, owners
from lurcher.strategies.proof.faults import Unsound


class Fleeing:
    def __init__(self, game: PursuitGame) -> None:
        self._game, self._board, self._evasion = game, game.board, game.tables.evasion

    def ceilings(self, position: Position, discount: float, passable: int = 0) -> Floats:
        """For each vertex that she lands on; and then for so many steps that a unit could pass."""
        _, left, phase = position
        if self._board.is_guarded:
            return np.append(self._merits(position) < 1, np.ones(passable))
        risks = np.append(self._merits(position), np.ones(passable))
        return np.where(risks < np.inf if left is None else risks <= left, discount ** (risks - (phase > 0)), 0.0)

    def from_the_start(self, discount: float) -> Floats:
        """The same for each vertex that she takes her first step from."""
        game, board = self._game, self._board
        ceilings = self.ceilings(Position(game.team, game.horizon), discount, 1)
        worth = ceilings[board.step_end]
        passable = board.passable(game.team) if board.evader_speed == 1 else ()
        worth[[board.step_number(*step) for step in passable]] = ceilings[-1]
        return np.minimum.reduceat(worth, board.step_start[:-1])

    def _merits(self, position: Position) -> Floats:
        """A round before which she need not be captured, counting this as 1; or if he guards, her last chance."""
        board, (units, left, phase) = self._board, position
        if board.is_guarded:
            return front.last_chances(board, self._threat(units), phase, self._game.ticks(left, phase) or 0)
        if board.evader_speed == 1:
            return self._slow_risks(units)
        risks = front.first_risks(board, self._threat(units), phase)
        if not board.can_wait.all():
            return risks
        slow = self._slow_risks(units)  # she waits for the last step of each round
        if phase < board.evader_speed - 1:
            slow = slow[board.step_end]
            slow[[board.step_number(*step) for step in board.passable(units)]] = 1
            slow = np.where(board.catches[list(units)].any(axis=0), 1, np.maximum.reduceat(slow, board.step_start[:-1]))
        return np.maximum(risks, slow)

    def _slow_risks(self, units: tuple[int, ...]) -> Floats:
        if self._chase is None:
            return self._running(units)
        chased = _rounds(self._chase[units])
        return chased if self._evasion.chase.is_settled else np.maximum(chased, self._running(units))

    def _threat(self, units: tuple[int, ...]) -> Floats:
        return self._threats[list(units)].min(axis=0).astype(float)

    @cached_property
    def _chase(self) -> Ints | None:
        """By [unit, ..., unit, landing]. No entry may be over 1 more than what is left after any move of his."""
        board, claimed, units = self._board, self._evasion.chase.rounds, self._game.units
        if claimed is None:
            return None
        firsts, origins, ends = board.step_start[:-1], owners(board.step_start), board.step_end
        passes = (board.passed_step[ends, origins] >= 0) & (np.arange(board.size)[:, None] == ends)  # by [unit, step]

        def for_some_unit(flags: np.ndarray) -> np.ndarray:
            anyone = np.zeros((board.size,) * units + flags.shape[1:], bool)
            for unit in range(units):
                anyone |= np.expand_dims(flags, tuple(other for other in range(units) if other != unit))
            return anyone

        left = np.maximum.reduceat(np.where(for_some_unit(passes), 1, claimed[..., ends]), firsts, axis=-1)
        left[..., ~board.in_play] = NEVER
        left[for_some_unit(board.catches)] = 0
        for unit in range(units):
            left = np.minimum.reduceat(left.take(ends, axis=unit), firsts, axis=unit)
        if (claimed < 1).any() or (claimed > np.where(left == NEVER, NEVER, np.minimum(left + 1, NEVER - 1))).any():
            raise Unsound("the ceilings are too low: she cannot stay free for as long as the chase says")
        return claimed

    def _running(self, units: tuple[int, ...]) -> Floats:
        """She stays, or takes a shortest way to a refuge, and gets there before any unit threatens it.

        A threat spreads along her edges too, so a unit that captured her on the way would threaten the refuge in time.
        """
        board, threat = self._board, self._threat(units)
        staying = np.where(board.in_play, np.where(board.can_wait, threat, 0), np.inf)
        refuges, arrival = self._evasion.refuges, self._arrivals
        running = np.where(arrival < threat[refuges], np.maximum(staying[refuges], arrival + 1), 1).max(axis=1)
        return np.maximum(running, np.where(threat > 1, np.maximum(staying, 2), 1)).astype(float)

    @cached_property
    def _arrivals(self) -> Floats:
        """The round in which she gets there, by [landing, refuge]."""
        return _rounds(self._board.distance[:, self._evasion.refuges], np.float32) + 1

    @cached_property
    def _threats(self) -> Floats:
        """By [unit, vertex], a round before which that unit cannot capture there."""
        board, threats = self._board, _rounds(self._evasion.threats, np.float32)
        by_vertex, holds = np.ascontiguousarray(threats.T), (threats[board.catches] <= 0).all()
        for vertex, ends in enumerate(map(list, board.steps)):
            holds &= (threats[vertex] <= 1 + threats[ends]).all() & (by_vertex[ends] <= 1 + by_vertex[vertex]).all()
        if not holds:
            raise Unsound("the ceilings are too low: a unit can get near her sooner than they allow for")
        return threats


def _rounds(table: Ints, kind: type = float) -> Floats:
    return np.where(table >= NEVER, np.inf, table).astype(kind)
