"""Bounds for a start that was not solved, from the stored strategies."""

from typing import Any

import numpy as np
from scipy import sparse

from lurcher.games.game import Game
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import SEEN
from lurcher.games.stage import Stage, shares_of
from lurcher.ragged import Floats, Ints, incidence
from lurcher.strategies.plans.fitting import is_part
from lurcher.strategies.proof.certificate import Certificate, TeamPlan
from lurcher.strategies.proof.margins import loosened
from lurcher.strategies.proof.team_plans import node_values, overrun
from lurcher.strategies.proof.timetables import conceded, fleeing_at_once, meetings, start_of

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def bounds_at(
    game: Game, certificate: Certificate, position: Any, belief: Any, left: int | None
) -> tuple[float, float]:
    """The situation is in the user's terms, and the bounds are in the game's own units."""
    opening = game.opening(position, belief, left)
    lower, upper = _by_tables(game, certificate, opening) if certificate.has_tables else (0.0, 1.0)
    if isinstance(game, PursuitGame):
        (units, mass), left = game.situation(position, belief), game.rounds_left(left)
        chooses = game.evader_chooses and position is None and belief is None
        if game.evades(units, mass, left, chooses):
            return 0.0, 0.0
        if certificate.team_plan:
            lower = max(lower, _by_team_plan(game, certificate.team_plan, units, None if chooses else mass, left))
        if timetable := certificate.timetable:
            situation = units, start_of(game, timetable) if chooses else mass, left, game.tables.fleeing(units, left)
            upper = min(upper, conceded(game, timetable, meetings(game), *situation))
            upper = min(upper, conceded(game, fleeing_at_once(game), None, *situation))
        if (
            certificate.timeless
            and (sorted(units), left) == (sorted(game.team), game.horizon)
            and (mass == game.belief).all()
        ):
            upper = min(upper, certificate.timeless.upper)
    return loosened(game, lower, upper)


def _by_team_plan(
    game: PursuitGame, team_plan: TeamPlan, units: tuple[int, ...], mass: Floats | None, left: int | None
) -> float:
    """The best of the nodes that rely on no other units, for each thing that he may see. With no mass, she chooses."""
    plan, is_seen = team_plan.plan, game.board.fates(units) == SEEN
    values = (node_values(game, team_plan) - overrun(game, left, team_plan.rounds)[:, None]).clip(0)
    fitting = values[is_part(plan.at, np.broadcast_to(units, plan.at.shape)) & (plan.phases(game.evader_speed) == 0)]
    if not len(fitting):
        fitting = np.zeros((1, game.board.size))
    if mass is None:
        unseen = values[plan.start]
    else:
        unseen = fitting[(game.at_the_start(fitting, units, left) @ (mass * ~is_seen)).argmax()]
    earned = game.at_the_start(np.where(is_seen, fitting.max(axis=0), unseen), units, left)
    return game.overall(earned) if mass is None else float(mass @ earned)


def _by_tables(game: Game, certificate: Certificate, opening: Stage) -> tuple[float, float]:
    plans, landings, (deal,) = certificate.plans, certificate.landings, opening.moves
    numbers = {position: number for number, position in enumerate(certificate.positions)}
    lower = upper = float(opening.reward(deal)[0])
    for branch in deal.branches:
        stage, belief, number = game.stage(branch.target), branch.carry(np.ones(1)), numbers.get(branch.target, -1)
        nodes = np.flatnonzero(plans.position == number)
        alphas = _mirrored(plans.alpha, plans.alpha_start[nodes], [mirror.states for mirror in stage.mirrors])
        lower += (alphas @ belief).max(initial=0.0)
        nodes = np.flatnonzero(landings.position == number)
        masses = _mirrored(landings.mass, landings.mass_start[nodes], [mirror.kinds for mirror in stage.mirrors])
        prices = np.tile(landings.price[nodes], len(stage.mirrors))
        upper += belief.sum() * _cheapest_cover(stage, belief / belief.sum(), masses, prices)
    return lower, upper


def _mirrored(values: Floats, starts: Ints, orders: list[Ints]) -> Floats:
    return np.concatenate([values[starts[:, None] + order] for order in orders])


def _cheapest_cover(stage: Stage, belief: Floats, masses: Floats, prices: Floats) -> float:
    """HiGHS proposes a cover; its cost is worked out here, so it is a bound whatever HiGHS returned."""

    def cost(flow: Floats, weights: Floats) -> float:
        load = np.bincount(stage.kind, shares_of(stage, flow) * belief[stage.owner], stage.kinds)
        return float(weights @ prices + stage.ceiling @ np.maximum(load - weights @ masses, 0))

    plain = cost(np.zeros(len(stage.kind)), np.zeros(len(prices)))
    proposal = _proposal(stage, belief, masses, prices) if len(prices) else None
    if proposal is None or not np.isfinite(proposal).all():
        return plain
    flow, weights = np.split(np.maximum(proposal, 0), [len(stage.kind)])
    return min(plain, cost(flow, weights))


def _proposal(stage: Stage, belief: Floats, masses: Floats, prices: Floats) -> Floats | None:
    """The flow per option, then the weight per landing, that solve

    minimise    prices · weights + ceiling · shortfall
    subject to  Σ flow over a state's options = belief                        (states)
                Σ flow over a kind's options <= weights · masses + shortfall  (kinds)
    """
    from scipy.optimize import linprog  # slow to load, and verifying must not

    options, size = np.arange(len(stage.kind)), masses.sum(axis=1)
    size[size < 1e-200] = 1.0
    leaving = sparse.hstack(
        [incidence(stage.owner, stage.states), sparse.csc_array((stage.states, len(size) + stage.kinds))]
    )
    covering = sparse.hstack([incidence(stage.kind, stage.kinds), -masses.T / size, -sparse.eye_array(stage.kinds)])
    costs = np.concatenate([np.zeros(len(options)), prices / size, stage.ceiling])
    found = linprog(costs, covering, np.zeros(stage.kinds), leaving, belief, method="highs-ds", options=_TIGHT).x
    return None if found is None else found[: -stage.kinds] / np.append(np.ones(len(options)), size)
