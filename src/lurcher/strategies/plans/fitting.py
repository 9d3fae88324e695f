"""Checks a plan against a game's board."""

import dataclasses
import warnings
from typing import Any

import numpy as np

from lurcher.errors import InputError, LurcherWarning
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import SEEN
from lurcher.ragged import owners
from lurcher.strategies.moves import checked_step, listed
from lurcher.strategies.plans.plan import Plan


def fitted(game: PursuitGame, plan: Plan) -> Plan:
    """The plan over the game's own vertex numbers, without sightings that cannot happen; or why it is illegal."""
    if plan.at.shape[1] != game.units:
        raise InputError(f"the plan moves {plan.at.shape[1]} units, but the game has {game.units}")
    plan = _renumbered(game, plan)
    board, mover, watcher = game.board, owners(plan.move_start), owners(plan.seen_start)
    start = game.team
    for node in (plan.start, *plan.start_seen.values()):
        if sorted(plan.at[node]) != sorted(start):
            raise InputError(
                f"the plan starts in node {node}, at {listed(game, plan.at[node])}, "
                f"but the game starts at {listed(game, start)} (see --start)"
            )
    legal = np.zeros((board.size, board.size), bool)
    legal[owners(board.step_start), board.step_end] = True
    for move, unit in np.argwhere(~legal[plan.at[mover], plan.to])[:1]:
        checked_step(game, plan.at[mover[move], unit], plan.to[move, unit], f"{_describe(plan, move)} of the plan")
    places, ends = np.sort(plan.at, axis=1), np.sort(plan.to, axis=1)
    for moves, nodes in ((np.arange(len(ends)), plan.next), (watcher, plan.seen_node)):
        for wrong in np.flatnonzero((places[nodes] != ends[moves]).any(axis=1))[:1]:
            raise InputError(
                f"{_describe(plan, moves[wrong])} of the plan goes to {listed(game, plan.to[moves[wrong]])}, "
                f"but node {nodes[wrong]}, which follows it, is at {listed(game, plan.at[nodes[wrong]])}"
            )
    possible = board.zones[plan.at[plan.seen_node], plan.seen_vertex[:, None]].max(axis=1) == SEEN
    start_seen = {vertex: node for vertex, node in plan.start_seen.items() if vertex in board.seen(start)}
    if possible.all() and start_seen == plan.start_seen:
        return plan
    message = "the plan has branches for sightings that cannot happen in this game (see --sight and --sensors)"
    warnings.warn(message, LurcherWarning, stacklevel=2)
    return dataclasses.replace(
        plan,
        start_seen=start_seen,
        seen_start=np.searchsorted(watcher[possible], np.arange(len(ends) + 1)),
        seen_vertex=plan.seen_vertex[possible],
        seen_node=plan.seen_node[possible],
    )


def _describe(plan: Plan, move: Any) -> str:
    node = np.searchsorted(plan.move_start, move, side="right") - 1
    return f"node {node}, move {move - plan.move_start[node]}"


def _renumbered(game: PursuitGame, plan: Plan) -> Plan:
    names = tuple(map(str, game.vertices))
    if plan.names == names:
        return plan
    known = {name: number for number, name in enumerate(names)}
    numbers = np.array([known.get(name, -1) for name in plan.names], np.int32)
    for unknown in np.flatnonzero(numbers < 0).tolist():
        moves = [*np.argwhere(plan.to == unknown)[:1, 0], *owners(plan.seen_start)[plan.seen_vertex == unknown][:1]]
        places = [
            *(_describe(plan, move) for move in moves),
            *(f"node {node}" for node in np.argwhere(plan.at == unknown)[:1, 0]),
            *["the start"] * (unknown in plan.start_seen),
        ]
        if places:
            game.number(plan.names[unknown], f"{places[0]} of the plan")  # raises, with the nearest names
    return dataclasses.replace(
        plan,
        names=names,
        start_seen={int(numbers[vertex]): node for vertex, node in plan.start_seen.items()},
        at=numbers[plan.at],
        to=numbers[plan.to],
        seen_vertex=numbers[plan.seen_vertex],
    )
