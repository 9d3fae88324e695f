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
from lurcher.ragged import Floats, Ints, gather, grouped, owners, starts
from lurcher.strategies.plans.fitting import fitted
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
            fitted(game, plan)
    except (InputError, LurcherWarning) as fault:
        raise Unsound(f"the team plan does not fit the game: {fault}") from None
    values, fates = node_values(game, team_plan), game.board.fates(game.team)
    roots = np.array([plan.start_seen.get(vertex, plan.start) for vertex in range(len(fates))])
    earned = np.where(fates == CAUGHT, 1.0, values[roots, np.arange(len(fates))])
    rounds = int(team_plan.rounds[roots].max())
    counted = min(rounds, 1 / (1 - game.discount) if game.discount < 1 else math.inf)
    error = UNIT * (2 * len(fates) + 16 + (2 * np.diff(plan.move_start).max() + 8) * counted)
    return float(game.belief @ earned - overrun(game, game.horizon, rounds) - error)


def overrun(game: PursuitGame, left: int | None, rounds: Any) -> Any:
    """The most that a node which needs this many rounds can earn after the deadline."""
    return 0.0 * rounds if left is None else (rounds > left) * game.discount ** (left + 1)


def node_values(game: PursuitGame, team_plan: TeamPlan) -> Floats:
    """By [node, vertex], with no deadline, wherever she plays on."""
    plan, board = team_plan.plan, game.board
    values, in_play = np.zeros((len(plan), board.size)), board.in_play
    chances = plan.chance / np.add.reduceat(plan.chance, plan.move_start[:-1])[owners(plan.move_start)]
    for rounds, level in sorted(grouped(team_plan.rounds).items()):
        for nodes in np.array_split(level, 1 + len(level) * len(board.step_end) // _BATCH) if rounds else ():
            moves, mover = gather(plan.move_start, nodes)
            worth, to = values[plan.next[moves]], plan.to[moves]
            if len(plan.seen_node):
                seen, watcher = gather(plan.seen_start, moves)
                worth[watcher, plan.seen_vertex[seen]] = values[plan.seen_node[seen], plan.seen_vertex[seen]]
            worth[board.fates(to) == CAUGHT] = 1.0
            worth = worth[:, board.step_end]
            if board.passes:
                passed = board.passed_step[plan.at[nodes[mover]], to]
                worth[np.nonzero(passed >= 0)[0], passed[passed >= 0]] = 1.0
            mixed = np.add.reduceat(worth * chances[moves, None], starts(mover, len(nodes))[:-1])
            values[nodes] = game.discount * in_play * np.minimum.reduceat(mixed, board.step_start[:-1], axis=1)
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
    pairs = np.sort(move[moves:] * size + plan.seen_vertex)
    demand(pairs[1:] > pairs[:-1], lambda n: f"node {mover[pairs[n] // size]} of the team plan lists a sighting twice")


def check_sure_route(game: PursuitGame, route: Ints) -> None:
    """It must capture her, wherever she starts and whatever she does, by its end and by the deadline."""
    board, origins = game.board, owners(game.board.step_start)
    check_shapes("the sure route", positions=(route, (max(len(route), 1), game.units), 0, board.size - 1))
    if tuple(route[0]) != game.team or len(route) - 1 > (math.inf if game.horizon is None else game.horizon):
        raise Unsound("the sure route does not begin at the start, or does not end by the deadline")
    ends: Ints = np.flatnonzero(game.belief)
    fates = board.fates(game.team)[ends]
    for played, (at, to) in enumerate(itertools.pairwise(route.tolist()), 1):
        if ESCAPED in fates or any(end not in board.steps[unit] for unit, end in zip(at, to, strict=True)):
            raise Unsound(f"by round {played}, the sure route lets her escape or makes an illegal move")
        steps = np.isin(origins, ends[fates != CAUGHT])
        fates, ends = board.step_fates(at, to)[steps], board.step_end[steps]
    if (fates != CAUGHT).any():
        raise Unsound(f"after the sure route, she may still be free on {game.vertices[ends[fates != CAUGHT][0]]}")
