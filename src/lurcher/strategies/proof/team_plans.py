"""Works out what a team plan earns, and whether a route is sure to capture, from the rules alone.

A node links only to nodes with fewer rounds, so one pass from the last nodes to the first gives exact values:

    value[node, v] = discount · min over her steps from v of Σ over the node's moves of chance · worth

where the worth is 1 if the move captures her, 0 if she escapes, and otherwise the value of the next node where she
lands. Units that a node does not rely on can only capture her sooner.
"""

import itertools
import math
import warnings
from typing import Any

import numpy as np

from lurcher.errors import InputError, LurcherWarning
from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT, ESCAPED
from lurcher.ragged import Floats, Ints, grouped, owners
from lurcher.strategies.plans.fitting import legal_plan
from lurcher.strategies.plans.one_step import step_worths
from lurcher.strategies.proof.certificate import TeamPlan
from lurcher.strategies.proof.faults import TOLERANCE, Unsound, demand
from lurcher.strategies.proof.margins import UNIT
from lurcher.strategies.proof.structure import NO_LIMIT, check_shapes

_MOST_VALUES = 1_000_000_000  # nodes times vertices
_BATCH = 1 << 18  # entries of a working array


def check_team_plan(game: PursuitGame, team_plan: TeamPlan) -> float:
    """What it earns from the game's start, less what rounding can have added."""
    plan = team_plan.plan
    if not plan.chance.size * len(plan.seen_start) or len(plan) * game.board.size > _MOST_VALUES:
        raise Unsound("the team plan is empty, or too large to check")
    _check_arrays(game, team_plan)
    try:
        with warnings.catch_warnings(action="error", category=LurcherWarning):
            legal_plan(game, plan)
    except (InputError, LurcherWarning) as fault:
        raise Unsound(f"the team plan does not fit the game: {fault}") from None
    values, size = node_values(game, team_plan), game.board.size
    roots = np.array([plan.start_seen.get(vertex, plan.start) for vertex in range(size)])
    rounds = int(team_plan.rounds[roots].max())
    counted = min(rounds, game.evader_speed / (1 - game.discount) if game.discount < 1 else math.inf)
    error = UNIT * (2 * size + 16 + (2 * np.diff(plan.move_start).max() + 2 * game.units + 12) * (counted + 1))
    later = values[roots, np.arange(size)] - overrun(game, game.horizon, team_plan.rounds[roots])
    return game.overall(game.at_the_start(later.clip(0))) - float(error)


def overrun(game: PursuitGame, left: int | None, rounds: Any) -> Any:
    """The most that a node which is made for this many ticks promises beyond what it earns by the deadline."""
    if left is None:
        return 0.0 * rounds
    # He must guard for as long as it takes, so there a node may be too short, and not too long.
    ticks = left * game.evader_speed
    return 1.0 * (rounds < ticks) if game.board.is_guarded else (rounds > ticks) * game.discount ** (left + 1)


def node_values(game: PursuitGame, team_plan: TeamPlan) -> Floats:
    """By [node, vertex], wherever she plays on; with no deadline, or if he guards, for the node's own ticks."""
    plan, board = team_plan.plan, game.board
    values, discount = np.zeros((len(plan), board.size)), np.where(plan.phases(game.evader_speed), 1.0, game.discount)
    for rounds, level in sorted(grouped(team_plan.rounds).items()):
        for nodes in np.array_split(level, 1 + len(level) * len(board.step_end) // _BATCH) if rounds else ():
            worth = step_worths(board, plan, values, nodes, board.doomed(rounds - 1) if board.is_guarded else None)
            least = np.minimum.reduceat(worth, board.step_start[:-1], axis=1)
            values[nodes] = discount[nodes, None] * board.in_play * least
    return values


def _check_arrays(game: PursuitGame, team_plan: TeamPlan) -> None:
    plan, rounds, size = team_plan.plan, team_plan.rounds, game.board.size
    nodes, moves, sightings, roots = len(plan), len(plan.chance), len(plan.seen_node), plan.roots
    check_shapes(
        "the team plan",
        at=(plan.at, (nodes, game.units), FREE, size - 1),
        move_start=(plan.move_start, (nodes + 1,), 0, moves),
        to=(plan.to, (moves, game.units), FREE, size - 1),
        next=(plan.next, (moves,), 0, nodes - 1),
        seen_start=(plan.seen_start, (moves + 1,), 0, sightings),
        seen_vertex=(plan.seen_vertex, (sightings,), 0, size - 1),
        seen_node=(plan.seen_node, (sightings,), 0, nodes - 1),
        rounds=(rounds, (nodes,), 0, NO_LIMIT),
        start=(roots, roots.shape, 0, nodes - 1),
        chance=(plan.chance, (moves,), 1e-100, 1.0),
    )
    for start, least, end in [(plan.move_start, 1, moves), (plan.seen_start, 0, sightings)]:
        if start[0] or start[-1] != end or np.diff(start).min() < least:
            raise Unsound("the team plan's lists do not match the lengths of its arrays")
    mover, is_free = owners(plan.move_start), plan.at == FREE
    move, node = plan.links()
    is_tidy = (is_free[:, :-1] <= is_free[:, 1:]) & (is_free[:, 1:] | (plan.at[:, :-1] <= plan.at[:, 1:]))
    demand(is_tidy.all(axis=1), lambda n: f"node {n} of the team plan has its units out of order")
    demand(
        (is_free[mover] == (plan.to == FREE)).all(axis=1),
        lambda m: f"node {mover[m]} of the team plan moves other units",
    )
    total = np.bincount(mover, plan.chance)
    demand(abs(total - 1) <= TOLERANCE, lambda n: f"node {n} of the team plan has chances that sum to {total[n]}")
    is_sooner = np.where(is_free[:, 0], rounds == 0, rounds > 0)[mover[move]]
    is_sooner &= (rounds[node] < rounds[mover[move]]) | is_free[mover[move], 0]
    demand(is_sooner, lambda n: f"node {mover[move[n]]} of the team plan needs more rounds than it says")
    if plan.still is not None and (plan.still.shape != (nodes,) or plan.still.dtype != bool):
        raise Unsound("the team plan's lists do not match the lengths of its arrays")
    speed, is_idle = game.evader_speed, is_free[:, 0]
    phases, origin = plan.phases(speed), mover[move]
    is_next = (phases[node] == (phases[origin] + 1) % speed) & (plan.is_still == (phases < speed - 1))[origin]
    is_next &= (rounds[node] == rounds[origin] - 1) | (not game.board.is_guarded)
    is_timely = is_next | (is_idle[node] & (is_idle | (plan.is_still == (phases < speed - 1)))[origin])
    demand(is_timely, lambda n: f"node {origin[n]} of the team plan does not lead to the next tick")
    demand(is_idle[roots] | (phases[roots] == 0), lambda n: f"node {roots[n]} of the team plan does not begin a round")
    pairs = np.sort(move[moves:] * size + plan.seen_vertex)
    demand(pairs[1:] > pairs[:-1], lambda n: f"node {mover[pairs[n] // size]} of the team plan lists a sighting twice")


def check_sure_route(game: PursuitGame, route: Ints) -> None:
    """It must capture her, wherever she starts and whatever she does, by its end and by the deadline."""
    board, origins = game.board, owners(game.board.step_start)
    check_shapes("the sure route", positions=(route, (max(len(route), 1), game.units), 0, board.size - 1))
    if tuple(route[0]) != game.team or len(route) - 1 > (math.inf if game.horizon is None else game.horizon):
        raise Unsound("the sure route does not begin at the start, or does not end by the deadline")
    if game.miss:
        raise Unsound("no route is sure where units can miss")
    ends: Ints = np.flatnonzero(game.belief)
    fates = board.fates(game.team)[ends]
    for played, (at, to) in enumerate(itertools.pairwise(route.tolist()), 1):
        for there in [at] * (game.evader_speed - 1) + [to]:
            if ESCAPED in fates or any(end not in board.steps[unit] for unit, end in zip(at, to, strict=True)):
                raise Unsound(f"by round {played}, the sure route lets her escape or makes an illegal move")
            steps = np.isin(origins, ends[fates != CAUGHT])
            fates, ends = board.step_fates(at, there)[steps], board.step_end[steps]
    if (fates != CAUGHT).any():
        raise Unsound(f"after the sure route, she may still be free on {game.vertices[ends[fates != CAUGHT][0]]}")
