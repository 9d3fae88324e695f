"""Checks a plan against a game's board."""

import dataclasses
import functools
import warnings
from typing import Any

import numpy as np

from lurcher.errors import InputError, LurcherWarning
from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import SEEN
from lurcher.ragged import Ints, gather, owners, starts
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
    """The plan over the game's own vertex numbers, with a node for every tick; or why it is illegal."""
    return ticked(legal_plan(game, plan), game.evader_speed)


def ticked(plan: Plan, speed: int) -> Plan:
    """A node that is not still takes the rest of its round. Here it gets a still one for each earlier step of hers."""
    if speed == 1 and plan.still is None:
        return plan
    (move, node), size, still = plan.links(), len(plan), plan.is_still
    is_met, mover = np.zeros((speed, size), bool), owners(plan.move_start)[move]
    is_met[0, plan.roots] = True
    is_met[0, node[~still[mover]]] = True
    for phase in range(1, speed):
        is_met[phase] = is_met[phase - 1] & ~still
        is_met[phase, node[(is_met[phase - 1] & still)[mover]]] = True
    for late in np.flatnonzero(is_met[-1] & still)[:1]:
        raise InputError(
            f"node {late} of the plan is still when the units must move: it is for a higher --evader-speed"
        )
    numbers, pieces = (np.cumsum(is_met) - 1).reshape(speed, size), []
    for phase, nodes in enumerate(map(np.flatnonzero, is_met)):
        following, is_own = numbers[(phase + 1) % speed], still[nodes] | (phase == speed - 1)
        moves, owner = gather(plan.move_start, nodes)
        is_kept = is_own[owner] | (moves == plan.move_start[nodes[owner]])
        moves, owner = moves[is_kept], owner[is_kept]
        own, (seen, watcher) = is_own[owner], gather(plan.seen_start, moves)
        seen, watcher = seen[own[watcher]], watcher[own[watcher]]
        piece = dataclasses.replace(
            plan,
            start=int(numbers[0, plan.start]),
            start_seen={vertex: int(numbers[0, root]) for vertex, root in plan.start_seen.items()},
            at=plan.at[nodes],
            still=np.full(len(nodes), phase < speed - 1),
            move_start=starts(owner, len(nodes)),
            chance=np.where(own, plan.chance[moves], 1.0),
            to=np.where(own[:, None], plan.to[moves], plan.at[nodes[owner]]),
            next=following[np.where(own, plan.next[moves], nodes[owner])],
            seen_start=starts(watcher, len(moves)),
            seen_vertex=plan.seen_vertex[seen],
            seen_node=following[plan.seen_node[seen]],
        )
        pieces.append(piece)
    return functools.reduce(Plan.joined, pieces)


def unticked(plan: Plan, speed: int) -> Plan:
    """Without the still nodes that do nothing but wait for the move. It plays the same."""
    if plan.still is None:
        return plan
    (move, node), firsts = plan.links(), plan.move_start[:-1]
    mover, following = owners(plan.move_start)[move], plan.next[firsts]
    is_plain = plan.still & ((plan.at == FREE) == (plan.at[following] == FREE)).all(axis=1)
    stand_in = np.arange(len(plan))
    for _ in range(speed - 1):
        target = stand_in[following]
        is_alike = np.bincount(mover, stand_in[node] != target[mover], len(plan)) == 0
        stand_in = np.where(is_plain & is_alike & ~plan.still[target], target, stand_in)
    seen = {vertex: stand_in.item(root) for vertex, root in plan.start_seen.items()}
    plan = dataclasses.replace(
        plan.relinked(stand_in[node]), start=stand_in.item(plan.start), start_seen=seen
    ).reachable()
    return plan if plan.is_still.any() else dataclasses.replace(plan, still=None)


def legal_plan(game: PursuitGame, plan: Plan) -> Plan:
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
    still = plan.is_still[mover]
    for wrong in np.flatnonzero(still & (plan.at[mover] != plan.to).any(axis=1))[:1]:
        raise InputError(f"{_describe(plan, wrong)} of the plan moves a unit, but its node is still")
    for move, unit in np.argwhere(~legal[plan.at[mover], plan.to] & ~still[:, None])[:1]:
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
