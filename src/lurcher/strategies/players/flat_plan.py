"""The solved pursuer as whole arrays. A building's plan has millions of moves, too many to follow one by one."""

import dataclasses
from typing import NamedTuple

import numpy as np

from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import UNSEEN
from lurcher.ragged import Floats, Ints, gather, owners, stacked, starts
from lurcher.strategies.moves import merged
from lurcher.strategies.plans.plan import Plan, PlanBuilder
from lurcher.strategies.players.table_policy import TablePolicy
from lurcher.strategies.proof.certificate import IDLE

_NODES_AT_ONCE = 20_000


class FlatPlan(NamedTuple):
    """Each stored node in its own labelling of the vertices. The opening has no moves here."""

    at: Ints  # by [node, unit]
    move_start: Ints  # per node
    chance: Floats  # per move; above 0
    to: Ints  # by [move, unit]
    link_start: Ints  # per move: a link for seeing nothing, then those for sightings
    seen: Ints  # per link
    node: Ints  # per link, or IDLE
    frame: Ints  # per link: the symmetry that relabels this node's vertices as that one's


def flattened(policy: TablePolicy) -> FlatPlan:
    game, plans, positions, frames = policy.game, policy.plans, policy.positions, policy.frames
    chooser = owners(plans.choice_start)
    choices = np.flatnonzero((plans.chance > 0) & (plans.position[chooser] != 0))
    chooser, total = chooser[choices], np.bincount(chooser, plans.chance)

    # Many choices make the same move at the same position, so each such pair is looked up once.
    width = int(plans.move.max()) + 1
    pairs, pair = np.unique(plans.position[chooser].astype(np.int64) * width + plans.move[choices], return_inverse=True)
    actions, slots, slot_start = [], [], [0]
    for position, number in (divmod(key, width) for key in pairs.tolist()):
        move = game.stage(positions[position]).moves[number]
        branches = {branch.observation: (offset, branch.symmetry) for offset, branch in enumerate(move.branches)}
        slots += [(seen, *branches.get(seen, (-1, 0))) for seen in (UNSEEN, *sorted(game.board.seen(move.action)))]
        actions.append(move.action)
        slot_start.append(len(slots))
    slot, linker = gather(np.array(slot_start), pair)
    seen, offset, frame = np.array(slots, np.int32).reshape(-1, 3)[slot].T
    stored, node = plans.link_start[choices[linker]] + offset, np.full(len(slot), IDLE)
    node[offset >= 0] = plans.link_node[stored[offset >= 0]]
    live, used = np.flatnonzero(node != IDLE), set(np.unique(plans.position).tolist()) - {0}
    mirrors = stacked([np.array(frames.mirrors(p) if n in used else [0]) for n, p in enumerate(positions)])
    mirror = mirrors[plans.position[node[live]], plans.link_mirror[stored[live]]]
    frame[live] = np.array(frames.then)[frame[live], mirror]

    at = np.array([position.place or game.team for position in positions], np.int32)[plans.position]
    to = np.array(actions, np.int32).reshape(-1, game.units)[pair]
    move_start, link_start = starts(chooser, len(at)), starts(linker, len(to))
    return FlatPlan(at, move_start, plans.chance[choices] / total[chooser], to, link_start, seen, node, frame)


def first_sightings(game: PursuitGame) -> list[int]:
    """What he can see at the start: nothing, then each vertex, rising."""
    return [UNSEEN, *sorted(game.board.seen(game.team))]


def unfolded(policy: TablePolicy, most_moves: int) -> Plan | None:
    """One node for each stored node and frame that can be reached; None if that is too many."""
    game, flat = policy.game, flattened(policy)
    origin, then = np.array(policy.frames.origin, np.int32), np.array(policy.frames.then)
    numbering = _Numbering(len(flat.at), len(origin))
    mixes = {
        seen: merged((numbering.of_nodes(*np.array(node)[:, None]).item(), p) for p, node in policy.first_nodes(seen))
        for seen in first_sightings(game)
    }
    first = {seen: next(iter(mix), IDLE) for seen, mix in mixes.items()}
    pieces: list[tuple[np.ndarray, ...]] = []
    done, size = 0, 0
    while done < numbering.count:
        nodes, frames = np.divmod(numbering.found[done : min(numbering.count, done + _NODES_AT_ONCE)], len(origin))
        moves, mover = gather(flat.move_start, nodes)
        links, linker = gather(flat.link_start, moves)
        done, size = done + len(nodes), size + len(moves)
        if size > most_moves:
            return None
        to, frame = origin[frames[mover][:, None], flat.to[moves]], frames[mover][linker]
        idle, following = flat.node[links] == IDLE, np.full(len(links), IDLE, np.int32)
        following[~idle] = numbering.of_nodes(flat.node[links[~idle]], then[frame[~idle], flat.frame[links[~idle]]])
        sighted = flat.seen[links] != UNSEEN
        at, vertices = origin[frames[:, None], flat.at[nodes]], origin[frame[sighted], flat.seen[links[sighted]]]
        counts = np.bincount(mover), np.bincount(linker) - 1
        pieces.append((at, *counts, flat.chance[moves], to, following[~sighted], vertices, following[sighted]))
    if IDLE in first.values() or any(IDLE in piece[5] or IDLE in piece[7] for piece in pieces):
        nobody, one, none = np.full((1, game.units), FREE, np.int32), np.ones(1, int), np.zeros(0, np.int32)
        pieces.append((nobody, one, 0 * one, np.ones(1), nobody, np.full(1, IDLE, np.int32), none, none))
    at, moves, sightings, chance, to, following, vertices, if_seen = map(np.concatenate, zip(*pieces, strict=True))
    first = {seen: done if number == IDLE else number for seen, number in first.items()}
    following[following == IDLE], if_seen[if_seen == IDLE] = done, done
    move_start, seen_start = np.append(0, moves.cumsum()), np.append(0, sightings.cumsum())
    names = tuple(map(str, game.vertices))
    rows = at, move_start, chance, to, following, seen_start, vertices, if_seen
    plan = Plan(names, first.pop(UNSEEN), first, *rows, version=2)
    if game.evader_speed > 1:
        phases = np.array([position.phase for position in policy.positions])[policy.plans.position]
        still = phases[numbering.found[:done] // len(origin)] < game.evader_speed - 1
        plan = dataclasses.replace(plan, still=np.pad(still, (0, len(plan) - done)))
    return _with_mixed_roots(plan, mixes) if game.evader_chooses else plan


def _with_mixed_roots(plan: Plan, mixes: dict[int, dict[int, float]]) -> Plan:
    """Each mix of nodes becomes one that draws among all their moves."""
    builder, first = PlanBuilder(), {UNSEEN: plan.start, **plan.start_seen}
    for seen, mix in mixes.items():
        for node, weight in mix.items():
            order = np.argsort(plan.at[node])
            for move in range(*plan.move_start[node : node + 2]):
                chance = plan.chance[move] * weight / sum(mix.values())
                builder.add_move(chance, plan.to[move, order], plan.next[move], plan.sightings(move))
        if mix:
            first[seen] = len(plan) + len(builder)
            builder.add_node(plan.at[node, order].tolist(), plan.is_still.item(node))
    return plan.joined(builder.plan(plan.names, first.pop(UNSEEN), first, plan.at.shape[1])).reachable()


class _Numbering:
    """Numbers each (node, frame) as it is met."""

    def __init__(self, nodes: int, frames: int) -> None:
        self._frames, self._numbers = frames, np.full(nodes * frames, -1, np.int32)
        self.found, self.count = np.empty(nodes * frames, np.int64), 0

    def of_nodes(self, nodes: Ints, frames: Ints) -> Ints:
        keys = nodes * self._frames + frames
        new = np.unique(keys[self._numbers[keys] < 0])
        self._numbers[new] = np.arange(self.count, self.count + len(new))
        self.found[self.count : self.count + len(new)] = new
        self.count += len(new)
        return self._numbers[keys]


def flat_of(plan: Plan) -> FlatPlan:
    """A plan in the map's own labelling, so that every frame is the identity."""
    move, node = plan.links()
    order, seen = np.argsort(move, kind="stable"), np.append(np.full(len(plan.next), UNSEEN), plan.seen_vertex)
    links = starts(move, len(plan.next)), seen[order], node[order], np.zeros(len(order), np.int32)
    return FlatPlan(plan.at, plan.move_start, plan.chance, plan.to, *links)
