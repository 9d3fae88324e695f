"""Checks a plan against a game's board."""

import dataclasses
import warnings
from typing import Any

import numpy as np

from lurcher.errors import InputError, LurcherWarning
from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import SEEN
from lurcher.ragged import Ints, owners
from lurcher.strategies.moves import checked_step, listed
from lurcher.strategies.plans.plan import Plan


def is_part(parts: Ints, teams: Ints) -> np.ndarray:
    """Row by row, whether the first team's units are among the second's."""
    fits = (np.sort(parts, axis=1) == np.sort(teams, axis=1)).all(axis=1)
    parts, teams, rest = parts[~fits], teams[~fits], np.flatnonzero(~fits)
    fits[rest] = True
    for vertex in parts.T[:, :, None]:
        fits[rest] &= (vertex[:, 0] == FREE) | ((parts == vertex).sum(axis=1) <= (teams == vertex).sum(axis=1))
    return fits


def fitted(game: PursuitGame, plan: Plan) -> Plan:
    """The plan over the game's own vertex numbers, without sightings that cannot happen; or why it is illegal."""
    if (spare := game.units - plan.at.shape[1]) < 0 or (spare and plan.version == 1):
        raise InputError(f"the plan moves {plan.at.shape[1]} units, but the game has {game.units}")
    if spare:
        at, to = (np.pad(rows, [(0, 0), (0, spare)], constant_values=FREE) for rows in (plan.at, plan.to))
        plan = dataclasses.replace(plan, at=at, to=to)
    plan = _renumbered(game, plan)
    board, mover, watcher = game.board, owners(plan.move_start), owners(plan.seen_start)
    start = game.team
    for node in (plan.start, *plan.start_seen.values()):
        if not is_part(plan.at[[node]], np.array([start]))[0]:
            raise InputError(
                f"the plan starts in node {node}, at {listed(game, plan.at[node])}, "
                f"but the game starts at {listed(game, start)} (see --start)"
            )
    legal = np.zeros((board.size + 1, board.size + 1), bool)
    legal[owners(board.step_start), board.step_end] = legal[FREE, FREE] = True
    for move, unit in np.argwhere(~legal[plan.at[mover], plan.to])[:1]:
        checked_step(game, plan.at[mover[move], unit], plan.to[move, unit], f"{_describe(plan, move)} of the plan")
    for moves, nodes in ((np.arange(len(mover)), plan.next), (watcher, plan.seen_node)):
        for wrong in np.flatnonzero(~is_part(plan.at[nodes], plan.to[moves]))[:1]:
            raise InputError(
                f"{_describe(plan, moves[wrong])} of the plan goes to {listed(game, plan.to[moves[wrong]])}, "
                f"but node {nodes[wrong]}, which follows it, is at {listed(game, plan.at[nodes[wrong]])}"
            )
    possible = board.fates_on(plan.to[watcher], plan.seen_vertex) == SEEN
    start_seen = {vertex: node for vertex, node in plan.start_seen.items() if vertex in board.seen(start)}
    if possible.all() and start_seen == plan.start_seen:
        return plan
    message = "the plan has branches for sightings that cannot happen in this game (see --sight and --sensors)"
    warnings.warn(message, LurcherWarning, stacklevel=2)
    return dataclasses.replace(
        plan,
        start_seen=start_seen,
        seen_start=np.searchsorted(watcher[possible], np.arange(len(mover) + 1)),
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
    numbers = np.array([known.get(name, -1) for name in plan.names] + [FREE], np.int32)
    for unknown in np.flatnonzero(numbers[:-1] < 0).tolist():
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
