"""Evaders that need no solved game, and what every evader on a map has in common."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.evasion import NEVER
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import UNSEEN
from lurcher.ragged import Floats
from lurcher.strategies.moves import Seed, Units, checked_tick, draw, generator, merged

Step = tuple[float, int, Any]  # the chance, the vertex, and what `_follow` needs to know


class MapEvader(ABC):
    """An `Evader` on a map. She checks what she is told, and keeps track of where everyone is."""

    def __init__(self, game: PursuitGame) -> None:
        self.game = game
        self._started = False

    def choose(self, *, seed: Seed = None) -> Hashable:
        """Draw a start, for `reset`. In a game without `evader_chooses`, chance does."""
        starts = self._starts() if self.game.evader_chooses else self.game.belief
        return self.game.vertices[draw([(starts.item(v), v) for v in np.flatnonzero(starts)], generator(seed))[1]]

    def reset(self, at: Any, *, seed: Seed = None) -> None:
        """Begin a match on this vertex."""
        self._at, self._units, self._rng = self.game.number(at, "evader"), self.game.team, generator(seed)
        self._taken: Step | None = None
        self._started, self._played = True, 0  # in ticks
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
        to = checked_tick(self.game, self._units, news[0] if len(news) == 1 else list(news), self._played)
        assert self._taken is not None
        self._follow(self._taken[2], to)
        self._units, self._taken, self._played = to, None, self._played + 1

    def _expect(self, moved: bool | None) -> None:
        if not self._started:
            raise InputError("the evader has no vertex yet: call reset(vertex) first")
        if moved is not None and moved != (self._taken is not None):
            raise InputError("each step is one call of the evader's move() and then one of observe(units)")

    def _sighting(self, units: Units) -> int:
        return self._at if self._at in self.game.board.seen(units) else UNSEEN

    def _starts(self) -> Floats:
        """The chance that she chooses each vertex."""
        return self.game.belief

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
    """Takes the step that keeps her surely free for longest; against guards, a sure way out if there is one."""

    def __init__(self, game: PursuitGame) -> None:
        super().__init__(game)
        self._flight = Flight(game)

    def _starts(self) -> Floats:
        game = self.game
        return best_start(game, game.at_the_start(game.tables.fleeing(game.team, game.horizon)))

    def _steps(self) -> list[Step]:
        return [(1.0, self._flight.step(self._units, self._at, self._played), None)]


def best_start(game: PursuitGame, earned: Floats) -> Floats:
    """All her chance on the start where he earns least."""
    return 1.0 * (np.arange(len(earned)) == np.where(game.belief > 0, earned, np.inf).argmin())


class Flight:
    """Following the lowest ceilings, on the map itself."""

    def __init__(self, game: PursuitGame) -> None:
        self._game = game
        self._outlook = lru_cache(20_000)(self._find_outlook)

    def __reduce__(self) -> tuple[type, tuple[PursuitGame]]:
        return Flight, (self._game,)

    def step(self, units: Units, at: int, played: int) -> int:
        """After so many ticks."""
        game, board = self._game, self._game.board
        rounds, phase = divmod(played, game.evader_speed)
        left = max((game.horizon or 0) - rounds, 1) if board.is_guarded else None
        merits, distance, passable = self._outlook(tuple(sorted(units)), left, phase)

        def merit(end: int) -> tuple[float, float, int]:
            free = game.tables.passed_merit if (at, end) in passable else merits.item(end)
            if board.is_guarded:
                return free > 0, -board.exit_distance.item(end), distance.item(end)
            return free, free == NEVER and not board.in_play[end], distance.item(end)

        return max(board.steps[at], key=merit)

    def _find_outlook(self, units: Units, left: int | None, phase: int) -> tuple[np.ndarray, np.ndarray, set]:
        board, merits = self._game.board, self._game.tables.merits(units, left, phase)
        passable = board.passable(units) if phase == board.evader_speed - 1 else set()
        return merits, board.distance[list(units)].min(axis=0), passable
