"""The worst-case value of anyone's plan, and the evader who brings it about."""

import warnings
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from lurcher.errors import LurcherWarning
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.estimate import sampled
from lurcher.strategies.evaders.best_reply import BestReply
from lurcher.strategies.evaders.simple import MapEvader
from lurcher.strategies.moves import MAX_EPISODES, pursuit_only
from lurcher.strategies.plans.worst_case import WorstCase
from lurcher.strategies.players.controllers import Unlistable
from lurcher.strategies.players.referee import Generators
from lurcher.strategies.unroll import plan_of


class Evaluation(NamedTuple):
    value: float
    hiding_places: list[tuple[Hashable, float]]  # where she may start, and what he earns then; best for her first
    evader: MapEvader

    @property
    def standard_error(self) -> float | None:
        """None unless the value is an estimate."""
        return getattr(self, "_error", None)


class _Estimate(Evaluation):
    _error: float


def evaluate(game: PursuitGame, plan: Any, *, episodes: int = 1000, seed: int = 0) -> Evaluation:
    """What a plan earns against the best evader who also sees its current node: a guarantee against any evader.

    Args:
        game: A pursuit game.
        plan: A `Plan`, or its JSON as a path or a dict; `result.pursuer`; "random-walk" or "sweep"; a route, as
            a list of positions from the start; a function from the position to {move: probability}; or a `Pursuer`.
        episodes: For a `Pursuer` whose states cannot be listed. The value is then an estimate from above, with a
            warning and a `standard_error`, from this many matches against the best evader that was found.
        seed: For those matches.
    """
    game = pursuit_only(game, "evaluating a plan")
    episodes, random = whole_number("episodes", episodes, 2, MAX_EPISODES), Generators.of(seed)
    try:
        worst = WorstCase(game, plan_of(game, plan))
    except Unlistable as cause:
        sample = sampled(game, plan, episodes, random)
        message = (
            f"{cause}. Its value is an estimate from above, not a guarantee: {sample.mean:.4f} with a standard error "
            f"of {sample.standard_error:.4f}, in {episodes:,} matches against the best evader that was found"
        )
        warnings.warn(message, LurcherWarning, stacklevel=2)
        estimate = _Estimate(sample.mean, _ranked(sample.by_start.items()), sample.evader)
        estimate._error = sample.standard_error
        return estimate
    values, starts = worst.values(), np.flatnonzero(game.belief).tolist()
    earned = worst.at_start(values)
    places = _ranked(zip(game.names(starts), earned[starts].tolist(), strict=True))
    return Evaluation(game.overall(earned), places, BestReply(worst, values))


def _ranked(places: Iterable[tuple[Hashable, float]]) -> list[tuple[Hashable, float]]:
    return sorted(places, key=lambda place: round(place[1], 9))
