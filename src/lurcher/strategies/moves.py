"""How strategies are played round by round. Users' own strategies implement `Pursuer` or `Evader`."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from lurcher.errors import InputError
from lurcher.games.game import Game, whole_number
from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import UNSEEN

MAX_EPISODES = 10_000_000
Seed = int | np.random.Generator | None
Units = tuple[int, ...]
Weighted = TypeVar("Weighted", bound=tuple)


class Pursuer(Protocol):
    """Each round: `move`, then `observe`. In a general game, moves are actions and `seen` is the observation.

    Against a fast evader, `observe` also follows each of the steps that she takes before his move.
    """

    def reset(self, seen: Any = None, *, seed: Seed = None) -> None:
        """Begin a match. `seen` is her vertex, if he sees it at the start."""

    def move(self) -> Any:
        """Where each unit goes, in the order of the game's `start`."""

    def observe(self, seen: Any = None) -> None:
        """The game goes on, and he sees her on this vertex, or nowhere."""


class Evader(Protocol):
    """Each step: `move`, then `observe`. In a general game, it is `observe(action, observation, next state)`.

    Where she chooses her start, `choose(seed=...)` is asked for it first; without that method, chance picks.
    """

    def reset(self, at: Any, *, seed: Seed = None) -> None:
        """Begin a match on this vertex, or in this state."""

    def move(self) -> Any:
        """The vertex that she goes to, or her action."""

    def observe(self, *news: Any) -> None:
        """The game goes on, and the units went to these vertices."""


def is_controller(player: Any) -> bool:
    return all(callable(getattr(player, method, None)) for method in ("reset", "move", "observe"))


def generator(seed: Seed) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number("the seed", seed, 0))


def draw(choices: Sequence[Weighted], rng: np.random.Generator) -> Weighted:
    """One of several tuples, each of which begins with its chance."""
    if len(choices) > 1:
        ticket = rng.random()
        for choice in choices:
            ticket -= choice[0]
            if ticket < 0:
                return choice
    return choices[-1]


def merged(chances: Iterable[tuple[Hashable, float]]) -> dict[Any, float]:
    """The total chance of each thing, likeliest first."""
    total: dict[Hashable, float] = {}
    for thing, chance in chances:
        total[thing] = total.get(thing, 0.0) + chance
    return dict(sorted(total.items(), key=lambda item: -item[1]))


def pursuit_only(game: Game, what: str) -> PursuitGame:
    if not isinstance(game, PursuitGame):
        kind = "a general game" if isinstance(game, Game) else type(game).__name__
        raise InputError(f"{what} needs a pursuit game on a map; got {kind}")
    return game


def listed(game: PursuitGame, vertices: Iterable[int]) -> str:
    return ", ".join(map(repr, game.names(vertex for vertex in vertices if vertex != FREE))) or "no vertex"


def checked_step(game: PursuitGame, origin: int, end: int, who: str) -> int:
    if end not in game.board.steps[origin]:
        cause = "waiting is not allowed" if origin == end else "no edge leads there"
        raise InputError(f"{who} goes from {game.vertices[origin]!r} to {game.vertices[end]!r}, but {cause}")
    return end


def checked_move(game: PursuitGame, units: Units, move: Any, who: str = "the pursuer") -> Units:
    to = game.team_at(move, who)
    for origin, end in zip(units, to, strict=True):
        checked_step(game, origin, end, who)
    return to


def checked_tick(game: PursuitGame, units: Units, move: Any, played: int) -> Units:
    """Where the units are after one more step of hers, when she has taken so many."""
    if (played + 1) % game.evader_speed == 0:
        return checked_move(game, units, move)
    if game.team_at(move, "the pursuer") != units:
        raise InputError(f"the units must stay at {listed(game, units)} until her last step of the round")
    return units


def checked_sighting(game: PursuitGame, units: Units, seen: Any) -> int:
    if seen is None:
        return UNSEEN
    if (vertex := game.number(seen, "seen")) not in game.board.seen(units):
        raise InputError(f"with units at {listed(game, units)}, she cannot be seen at {seen!r} and play on")
    return vertex


def aligned(units: Units, at: Units, to: Units) -> Units:
    """The move from `at` to `to`, for the same vertices in the order of `units`."""
    if units == at:
        return to
    ends = dict(zip(sorted(range(len(units)), key=units.__getitem__), sorted(zip(at, to, strict=True)), strict=True))
    return tuple(ends[unit][1] for unit in range(len(units)))
