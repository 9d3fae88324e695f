"""Checks every strategy of a certificate, by arithmetic alone."""

from typing import Any

from lurcher.games.game import Game
from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.proof.certificate import Certificate, widened
from lurcher.strategies.proof.structure import TOLERANCE, Unsound
from lurcher.strategies.proof.tables import check_tables
from lurcher.strategies.proof.team_plans import check_sure_route, check_team_plan
from lurcher.strategies.proof.timeless import check_timeless
from lurcher.strategies.proof.timetables import check_timetable


def proven_bounds(game: Game, certificate: Certificate) -> tuple[float, float]:
    """In the game's own units. A certificate that does not prove all that it claims raises `Unsound`."""
    has_both = certificate.team_plan and (certificate.timetable or certificate.timeless)
    lower, upper = check_tables(game, certificate) if certificate.has_tables or not has_both else (0.0, 1.0)
    if isinstance(game, PursuitGame):
        return widened(game, *_with_the_rest(game, certificate, lower, upper))
    if certificate.team_plan or certificate.timetable or certificate.timeless or certificate.sure_route is not None:
        raise Unsound("a general game has only strategies over its tables")
    return widened(game, lower, upper)


def _with_the_rest(game: PursuitGame, certificate: Certificate, lower: float, upper: float) -> tuple[float, float]:
    if team_plan := certificate.team_plan:
        earned = max(check_team_plan(game, team_plan), 0.0)
        if not team_plan.lower <= earned + TOLERANCE:
            raise Unsound(f"the team plan promises {team_plan.lower:.12g}, but earns only {earned:.12g}")
        lower = max(lower, min(team_plan.lower, earned))
    checks: Any = (
        ("timetable", certificate.timetable, check_timetable),
        ("timeless strategy", certificate.timeless, check_timeless),
    )
    for name, hers, check in checks:
        if hers:
            most = check(game, hers)
            if not most <= hers.upper * (1 + TOLERANCE):
                raise Unsound(f"her {name} has the price {hers.upper:.12g}, but concedes {most:.12g}")
            upper = min(upper, max(hers.upper, most))
    if certificate.sure_route is not None:
        check_sure_route(game, certificate.sure_route)
    return lower, upper
