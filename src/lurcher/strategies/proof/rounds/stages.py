"""A game's rounds as the checker sees them. It derives them itself, so a fault in the solvers' tables cannot pass.

They are numbered like the solvers' tables, since a certificate refers to them by number. See `games/stage.py`.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from lurcher.games.game import Game
from lurcher.games.stage import OPENING, Mirror, Position, no_mirrors
from lurcher.ragged import Floats, Ints


class Options(NamedTuple):
    """Her side of a position."""

    state: Ints  # per option, rising; every state has one
    kind: Ints  # per option
    ceiling: Floats  # per kind
    mirrors: tuple[Mirror, ...]
    safest: Ints  # per state, the kind of its first option with the lowest ceiling


def options_with(state: Ints, kind: Ints, ceiling: Floats, mirrors: tuple[Mirror, ...]) -> Options:
    firsts = np.flatnonzero(np.diff(state, prepend=-1))
    return Options(state, kind, ceiling, mirrors, kind[np.lexsort((ceiling[kind], state))[firsts]])


class Moves(NamedTuple):
    """His side. An *entry* says that with some chance, mass of one kind goes on as one state of a branch."""

    discount: float
    action: Ints  # per move, for messages
    reward: Floats  # by [move, kind]
    branch_start: Ints  # per move
    target: list[Position]  # per branch
    branch: Ints  # per entry, rising
    kind: Ints
    state: Ints
    chance: Floats


class Stages(ABC):
    def __init__(self, game: Game) -> None:
        self.game = game
        self.slack = 0.0  # by how much any ceiling so far may be too low
        self.highest = 1.0  # no ceiling so far is higher
        self._options = {OPENING: options_with(np.zeros(1, int), np.zeros(1, int), np.ones(1), no_mirrors(1, 1))}

    def options(self, position: Position) -> Options:
        if position not in self._options:
            self._options[position] = self._derive_options(position)
        return self._options[position]

    def moves(self, position: Position) -> Moves:
        return self._opening() if position == OPENING else self._derive_moves(position)

    @abstractmethod
    def _derive_options(self, position: Position) -> Options: ...

    @abstractmethod
    def _derive_moves(self, position: Position) -> Moves: ...

    @abstractmethod
    def _opening(self) -> Moves: ...
