"""Checks every strategy of a certificate, by arithmetic alone. docs/verifying.md says what that trusts."""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from lurcher.games.game import Game
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.faults import TOLERANCE, Unsound
from lurcher.strategies.proof.margins import counted_rounds, in_own_units, margin
from lurcher.strategies.proof.rounds.fleeing import Fleeing
from lurcher.strategies.proof.rounds.map_stages import MapStages
from lurcher.strategies.proof.rounds.model_stages import ModelStages
from lurcher.strategies.proof.tables import Bounds, check_tables
from lurcher.strategies.proof.team_plans import check_sure_route, check_team_plan
from lurcher.strategies.proof.timeless import check_timeless
from lurcher.strategies.proof.timetables import check_timetable


def proven_bounds(game: Game, certificate: Certificate, check: Callable[[], None]) -> tuple[Bounds, Bounds]:
    """What is proven, in the game's own units; and what the tables would prove if nothing were rounded.

    A strategy that falls clearly short raises `Unsound`. `check` is called often, and may raise to give up.
    """
    with threadpool_limits(1), np.errstate(under="ignore"):  # the products are too small to share out
        if isinstance(game, PursuitGame):
            fleeing, proven, plain = Fleeing(game), (0.0, 1.0), (0.0, 1.0)
            if certificate.has_tables or not (
                certificate.team_plan and (certificate.timetable or certificate.timeless)
            ):
                proven, plain = check_tables(MapStages(game, fleeing), certificate, counted_rounds(game), check)
            proven = _with_the_rest(game, certificate, *proven, fleeing, check)
        elif (
            certificate.team_plan or certificate.timetable or certificate.timeless or certificate.sure_route is not None
        ):
            raise Unsound("a general game has only strategies over its tables")
        else:
            assert isinstance(game, StochasticGame)
            proven, plain = check_tables(ModelStages(game), certificate, counted_rounds(game), check)
    return in_own_units(game, *proven), in_own_units(game, *plain)


def _with_the_rest(
    game: PursuitGame, certificate: Certificate, lower: float, upper: float, fleeing: Fleeing, check: Callable[[], None]
) -> Bounds:
    if team_plan := certificate.team_plan:
        earned = check_team_plan(game, team_plan)
        if not team_plan.lower <= max(earned, 0.0) + TOLERANCE + margin(game):
            raise Unsound(f"the team plan promises {team_plan.lower:.12g}, but earns only {earned:.12g}")
        lower = max(lower, earned)
    if timetable := certificate.timetable:
        upper = min(upper, _held(game, "timetable", timetable.upper, check_timetable(game, timetable, fleeing)))
    if timeless := certificate.timeless:
        upper = min(
            upper, _held(game, "timeless strategy", timeless.upper, check_timeless(game, timeless, fleeing, check))
        )
    if certificate.sure_route is not None:
        check_sure_route(game, certificate.sure_route)
    return lower, 0.0 if certificate.bounds[1] == 0 and _is_never_caught(game, fleeing) else upper


def _held(game: Game, name: str, price: float, conceded: float) -> float:
    if not conceded <= price + TOLERANCE + margin(game):
        raise Unsound(f"her {name} has the price {price:.12g}, but concedes {conceded:.12g}")
    return conceded


def _is_never_caught(game: PursuitGame, fleeing: Fleeing) -> bool:
    """A value of exactly 0 is proven by counting rounds, where nothing can underflow."""
    undiscounted = fleeing.from_the_start(float(game.discount > 0))
    is_free = (~game.board.catches[list(game.team)].any(axis=0) & (undiscounted * game.board.in_play == 0))[
        game.belief > 0
    ]
    return bool(is_free.any() if game.evader_chooses else is_free.all())
