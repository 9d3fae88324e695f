"""Seeded matches on a map, cut to a length and a time that a page or an animation can afford."""

import copy
import math
import time
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.evaders.solved import SolvedEvader
from lurcher.strategies.players.policy import PolicyPursuer
from lurcher.strategies.players.referee import Generators, MapReferee, Trace, last_round

_MOST_ROUNDS = 300
_FADED = 0.002  # the discount at which a match is cut off
_FEWEST_MATCHES = 10


class Moment(NamedTuple):
    """One moment of a replay."""

    units: tuple[Hashable, ...]
    evader: Hashable
    seen: bool
    belief: dict[Hashable, float] | None  # None once the game has ended, or if there was no time to work it out
    chances: dict[tuple[Hashable, ...], float]  # of his next move


def rounds_shown(game: PursuitGame) -> int:
    if game.horizon is not None and game.horizon <= _MOST_ROUNDS:
        return game.horizon
    if game.discount == 1:
        return _MOST_ROUNDS
    return min(max(math.ceil(math.log(_FADED) / math.log(max(game.discount, _FADED))), 30), _MOST_ROUNDS)


def play(game: PursuitGame, pursuer: Any, evader: Any, most: int, seconds: float, seed: int = 0) -> Iterator[Trace]:
    """Up to `most` matches; fewer if they are slow."""
    referee = MapReferee(game, copy.copy(pursuer), copy.copy(evader), last=min(rounds_shown(game), last_round(game)))
    random, deadline = Generators.of(seed), time.perf_counter() + seconds
    for played in range(most):
        if played >= _FEWEST_MATCHES and time.perf_counter() > deadline:
            return
        yield referee.play(random)


class Recorder:
    """A pursuer that notes the chances of its move in each tick, match by match."""

    def __init__(self, pursuer: PolicyPursuer) -> None:
        self._pursuer = copy.copy(pursuer)
        self.chances: list[dict[tuple[Hashable, ...], float]] = []

    def reset(self, seen: Any = None, *, seed: Any = None) -> None:
        self._pursuer.reset(seen, seed=seed)

    def move(self) -> tuple[Hashable, ...]:
        self.chances += [{}] * (self._pursuer.game.evader_speed - 1) + [self._pursuer.chances()]
        return self._pursuer.move()

    def observe(self, seen: Any = None) -> None:
        self._pursuer.observe(seen)


def recorded(pursuer: PolicyPursuer, evader: SolvedEvader, count: int, seed: int = 0) -> list[tuple[Trace, list[dict]]]:
    """Matches between the solved strategies, each with the chances of his moves."""
    recorder, matches = Recorder(pursuer), []
    for trace in play(pursuer.game, recorder, evader, count, math.inf, seed):
        matches.append((trace, list(recorder.chances)))
        recorder.chances.clear()
    return matches


def moments(evader: SolvedEvader, trace: Trace, chances: list[dict], seconds: float = math.inf) -> list[Moment]:
    """A recorded match with his belief, for as many rounds as the time allows."""
    deadline, beliefs = time.perf_counter() + seconds, []
    for belief in evader.beliefs(trace.rounds if trace.ending == "uncaught" else trace.rounds[:-1]):
        beliefs.append(belief)
        if time.perf_counter() > deadline:
            break
    return [
        Moment(units, at, seen is not None, beliefs[n] if n < len(beliefs) else None, next(iter(chances[n:]), {}))
        for n, (units, at, seen) in enumerate(trace.rounds)
    ]
