"""Proves how long she can surely stay free, which is what the ceilings of a hunt rest on.

`games/pursuit/evasion.py` offers two tables. Each is checked against the rules here before it is used.
"""

from functools import cached_property

import numpy as np

from lurcher.games.pursuit.evasion import NEVER
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT
from lurcher.ragged import Floats, Ints, owners
from lurcher.strategies.proof.faults import Unsound


class Fleeing:
    def __init__(self, game: PursuitGame) -> None:
        self._game, self._board, self._evasion = game, game.board, game.tables.evasion

    def first_risks(self, units: tuple[int, ...]) -> Floats:
        """For each vertex that she lands on in round 1, a round before which she need not be captured."""
        if self._chase is None:
            return self._running(units)
        chased = _rounds(self._chase[units])
        return chased if self._evasion.chase.is_settled else np.maximum(chased, self._running(units))

    def from_vertices(self, units: tuple[int, ...]) -> Floats:
        """The same for each vertex that she steps from."""
        board = self._board
        risks = self.first_risks(units)[board.step_end]
        risks[[board.step_number(*step) for step in board.passable(units)]] = 1
        return np.maximum.reduceat(risks, board.step_start[:-1])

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
        left[for_some_unit(board.zones == CAUGHT)] = 0
        for unit in range(units):
            left = np.minimum.reduceat(left.take(ends, axis=unit), firsts, axis=unit)
        if (claimed < 1).any() or (claimed > np.where(left == NEVER, NEVER, np.minimum(left + 1, NEVER - 1))).any():
            raise Unsound("the ceilings are too low: she cannot stay free for as long as the chase says")
        return claimed

    def _running(self, units: tuple[int, ...]) -> Floats:
        """She stays, or takes a shortest way to a refuge, and gets there before any unit threatens it.

        A threat spreads along her edges too, so a unit that captured her on the way would threaten the refuge in time.
        """
        board, threat = self._board, self._threats[list(units)].min(axis=0)
        staying = np.where(board.in_play, np.where(self._can_wait, threat, 0), np.inf)
        refuges, arrival = self._evasion.refuges, self._arrivals
        running = np.where(arrival < threat[refuges], np.maximum(staying[refuges], arrival + 1), 1).max(axis=1)
        return np.maximum(running, np.where(threat > 1, np.maximum(staying, 2), 1)).astype(float)

    @cached_property
    def _arrivals(self) -> Floats:
        """The round in which she gets there, by [landing, refuge]."""
        return _rounds(self._board.distance[:, self._evasion.refuges], np.float32) + 1

    @cached_property
    def _can_wait(self) -> np.ndarray:
        return np.array([vertex in ends for vertex, ends in enumerate(self._board.steps)])

    @cached_property
    def _threats(self) -> Floats:
        """By [unit, vertex], a round before which that unit cannot capture there."""
        board, threats = self._board, _rounds(self._evasion.threats, np.float32)
        by_vertex, holds = np.ascontiguousarray(threats.T), (threats[board.zones == CAUGHT] <= 0).all()
        for vertex, ends in enumerate(map(list, board.steps)):
            holds &= (threats[vertex] <= 1 + threats[ends]).all() & (by_vertex[ends] <= 1 + by_vertex[vertex]).all()
        if not holds:
            raise Unsound("the ceilings are too low: a unit can get near her sooner than they allow for")
        return threats


def _rounds(table: Ints, kind: type = float) -> Floats:
    return np.where(table >= NEVER, np.inf, table).astype(kind)


def ceilings(first_risks: Floats, discount: float, left: int | None) -> Floats:
    """The most that he earns if she cannot be captured before these rounds."""
    is_in_time = first_risks < np.inf if left is None else first_risks <= left
    return np.where(is_in_time, discount**first_risks, 0.0)
