"""Cuts a plan to its most visited nodes, and mends the links that this breaks. The result must be valued afresh."""

import dataclasses
import itertools
from collections.abc import Mapping

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import Floats, Ints, owners
from lurcher.strategies.exports.completion import traffic
from lurcher.strategies.moves import Units
from lurcher.strategies.plans.plan import Plan, PlanBuilder
from lurcher.strategies.plans.worst_case import WorstCase
from lurcher.wording import count

_MOST_PARTS = 300  # of a team, tried as stand-ins for it
_HOMEWARD_SHARE = 0.2  # of the nodes, where every unit must be named
_LOST = -1


def cut(game: PursuitGame, plan: Plan, most: int, is_whole: bool) -> Plan:
    """At most this many nodes, which all name every unit if `is_whole`."""
    if not is_whole:
        plan = plan.joined(_nobody(plan))
    values, (visits, taken) = WorstCase(game, plan).values(), traffic(game, plan)
    worth = visits * (np.where(values < 1, values, 0.0).mean(axis=1) + 1e-9)
    worth[plan.roots], worth[-1] = np.inf, worth[-1] if is_whole else np.inf
    order = np.argsort(-worth, kind="stable")
    order = order[plan.is_whole[order] | (not is_whole)]
    kept = order[: max(int(most * (1 - _HOMEWARD_SHARE * is_whole)), len(plan.roots) + (not is_whole))]
    move, node = plan.links()
    is_kept = np.isin(np.arange(len(plan)), kept)
    broken = np.flatnonzero(is_kept[owners(plan.move_start)[move]] & ~is_kept[node])
    teams: dict[Units, list[int]] = {}
    moving = kept[~plan.is_still[kept]]  # only these can stand in at any tick of a round
    for number, team in zip(moving.tolist(), _teams(plan.at[moving]), strict=True):
        teams.setdefault(team, []).append(number)
    arriving = _teams(plan.to[move[broken]])
    node[broken] = _stand_ins(arriving, node[broken], teams, values, is_whole)
    plan = plan.relinked(node)
    if is_whole:
        lost = broken[node[broken] == _LOST]
        plan = _without_lost_moves(_sent_home(game, plan, lost[np.argsort(-taken[lost])], teams, most - len(kept)))
    if len(plan := plan.reachable()) <= most and plan.chance.size and np.diff(plan.move_start).all():
        return plan
    return _least(game, plan, most, is_whole)


def _nobody(plan: Plan) -> Plan:
    builder = PlanBuilder()
    builder.add_move(1.0, (), len(plan), {})
    builder.add_node(())
    return builder.plan(plan.names, plan.start, plan.start_seen, plan.at.shape[1])


def _teams(rows: Ints) -> list[Units]:
    return [tuple(row[row.count(FREE) :]) for row in np.sort(rows, axis=1).tolist()]


def _stand_ins(
    arriving: list[Units], lost: Ints, teams: dict[Units, list[int]], values: Floats, is_whole: bool
) -> Ints:
    """For each broken link, the kept node of those units, or of some, that falls least short of the lost one."""
    found, links = np.full(len(lost), _LOST), dict[Units, list[int]]()
    for link, team in enumerate(arriving):
        links.setdefault(team, []).append(link)
    for team, own in links.items():
        sizes = [len(team)] if is_whole else range(len(team), 0, -1)
        parts = itertools.islice((part for size in sizes for part in itertools.combinations(team, size)), _MOST_PARTS)
        if nodes := [node for part in dict.fromkeys([*parts, ()]) for node in teams.get(part, ())]:
            offered = values[nodes]
            offered[:, list(team)] = 1.0
            for link in own:
                # She goes where he earns little, so a shortfall matters most there.
                wanted = values[lost[link]]
                found[link] = nodes[(np.maximum(wanted - offered, 0) @ (1 - wanted) ** 2).argmin()]
    return found


def _sent_home(game: PursuitGame, plan: Plan, lost: Ints, teams: dict[Units, list[int]], room: int) -> Plan:
    """Gives these links, in order while there is room, a way towards the start until it meets a node."""
    board, builder, (move, node) = game.board, PlanBuilder(), plan.links()
    known = {team: nodes[0] for team, nodes in teams.items()}
    for link in lost.tolist():
        at = tuple(plan.to[move[link]].tolist())
        way = _way_home(game, at, known, room - len(builder))
        if way is not None:
            known |= {tuple(sorted(team)): number for number, team in enumerate(way[:-1], len(plan) + len(builder))}
            node[link] = known[tuple(sorted(at))]
            for team, to in itertools.pairwise(way):
                following = known[tuple(sorted(to))]
                builder.add_move(1.0, to, following, dict.fromkeys(sorted(board.seen(to)), following))
                builder.add_node(team)
    return plan.relinked(node).joined(builder.plan(plan.names, plan.start, plan.start_seen, game.units))


def _way_home(game: PursuitGame, at: Units, known: Mapping[Units, int], room: int) -> list[Units] | None:
    """It ends on a position that is known or that it has passed; None if that takes more than `room` moves."""
    from scipy.optimize import linear_sum_assignment

    board, way, passed = game.board, [at], set[Units]()
    homes = [game.team[home] for home in linear_sum_assignment(board.distance[np.ix_(at, game.team)])[1]]
    while (team := tuple(sorted(way[-1]))) not in known and team not in passed:
        if len(passed) >= room:
            return None
        passed.add(team)
        way.append(
            tuple(min(board.steps[v], key=board.distance[:, home].item) for v, home in zip(way[-1], homes, strict=True))
        )
    return way


def _without_lost_moves(plan: Plan) -> Plan:
    """A move with a lost link gets no chance, and a node with no move left is lost in turn."""
    (move, node), mover, chance = plan.links(), owners(plan.move_start), plan.chance.copy()
    is_lost = node == _LOST
    while chance[move[is_lost]].any():
        chance[move[is_lost]] = 0.0
        is_lost |= (np.bincount(mover, chance) == 0)[node]
    total = np.bincount(mover, chance)[mover]
    return dataclasses.replace(plan.relinked(np.maximum(node, 0)), chance=chance / np.where(total > 0, total, 1.0))


def _least(game: PursuitGame, plan: Plan, most: int, is_whole: bool) -> Plan:
    """With room for nothing better, the units keep to the start, or are all let go."""
    builder = PlanBuilder()
    way = _way_home(game, game.team, {}, most) if is_whole else [(), ()]
    if way is None:
        raise InputError(f"no plan of {count(most, 'node')} was found, as the units cannot stay put. Allow more nodes")
    teams = [sorted(team) for team in way]
    for team, to in itertools.pairwise(way):
        builder.add_move(1.0, to, teams.index(sorted(to)), {})
        builder.add_node(team)
    return builder.plan(plan.names, 0, {}, game.units)
