"""Evaders that need no solved game, and what every evader on a map has in common."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.evasion import NEVER
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ESCAPED
from lurcher.games.stage import UNSEEN
from lurcher.strategies.moves import Seed, Units, checked_move, draw, generator, merged

Step = tuple[float, int, Any]  # the chance, the vertex, and what `_follow` needs to know


class MapEvader(ABC):
    """An `Evader` on a map. She checks what she is told, and keeps track of where everyone is."""

    def __init__(self, game: PursuitGame) -> None:
        self.game = game
        self._started = False

    def reset(self, at: Any, *, seed: Seed = None) -> None:
        """Begin a match on this vertex."""
        self._at, self._units, self._rng = self.game.number(at, "evader"), self.game.team, generator(seed)
        self._taken: Step | None = None
        self._started, self._played = True, 0
        self._begin()

    @property
    def position(self) -> Hashable:
        self._expect(moved=None)
        return self.game.vertices[self._at]

    def chances(self) -> dict[Hashable, float]:
        """The probability of each vertex that `move` may return next, likeliest first."""
        self._expect(moved=False)
        return merged((self.game.vertices[end], chance) for chance, end, _ in self._steps())

    def move(self) -> Hashable:
        """Draw a step and take it."""
        self._expect(moved=False)
        self._taken = draw(self._steps(), self._rng)
        self._at = self._taken[1]
        return self.game.vertices[self._at]

    def observe(self, *news: Any) -> None:
        """After her move: `observe(units)`, where the units went, in the order of the game's `start`."""
        self._expect(moved=True)
        to = checked_move(self.game, self._units, news[0] if len(news) == 1 else list(news))
        assert self._taken is not None
        self._follow(self._taken[2], to)
        self._units, self._taken, self._played = to, None, self._played + 1

    def _expect(self, moved: bool | None) -> None:
        if not self._started:
            raise InputError("the evader has no vertex yet: call reset(vertex) first")
        if moved is not None and moved != (self._taken is not None):
            raise InputError("each round is one call of the evader's move() and then one of observe(units)")

    def _sighting(self, units: Units) -> int:
        return self._at if self._at in self.game.board.seen(units) else UNSEEN

    def _begin(self) -> None:
        return

    @abstractmethod
    def _steps(self) -> list[Step]: ...

    def _follow(self, taken: Any, to: Units) -> None:
        return


class RandomEvader(MapEvader):
    """Takes each of her steps with the same chance."""

    def _steps(self) -> list[Step]:
        ends = self.game.board.steps[self._at]
        return [(1 / len(ends), end, None) for end in ends]


class FleeingEvader(MapEvader):
    """Takes the step that keeps her surely free for longest."""

    def __init__(self, game: PursuitGame) -> None:
        super().__init__(game)
        self._flight = Flight(game)

    def _steps(self) -> list[Step]:
        return [(1.0, self._flight.step(self._units, self._at), None)]


class Flight:
    """Following the lowest ceilings, on the map itself."""

    def __init__(self, game: PursuitGame) -> None:
        self._game = game
        self._outlook = lru_cache(20_000)(self._find_outlook)

    def __reduce__(self) -> tuple[type, tuple[PursuitGame]]:
        return Flight, (self._game,)

    def step(self, units: Units, at: int) -> int:
        board = self._game.board
        rounds, distance, passable = self._outlook(tuple(sorted(units)))

        def merit(end: int) -> tuple[int, bool, int]:
            free = 1 if (at, end) in passable else rounds.item(end)
            return free, free == NEVER and board.zones.item(units[0], end) == ESCAPED, distance.item(end)

        return max(board.steps[at], key=merit)

    def _find_outlook(self, units: Units) -> tuple[np.ndarray, np.ndarray, set]:
        board, evasion = self._game.board, self._game.tables.evasion
        return (evasion.first_risk(units), board.distance[list(units)].min(axis=0), board.passable(units))
