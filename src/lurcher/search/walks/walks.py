"""Walks through the game from its start, which decide where the bounds are backed up."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import short_padded
from lurcher.native.records import Reals
from lurcher.search import tuning
from lurcher.search.core.arithmetic import carry, made_ready, normalise, stopping, uniform, usable
from lurcher.search.core.node_sets import offer_node
from lurcher.search.lower.plans import best_plan, price_moves, raise_lower
from lurcher.search.records.draft import TILE
from lurcher.search.records.nodes import Cover, Move, Node, PackedStage
from lurcher.search.records.worker import Visit, Worker
from lurcher.search.upper.covers import cost, route
from lurcher.search.upper.landings import back_up, new_landing, settle_price
from lurcher.search.walks.draws import draw_branch, draw_move, draw_weighted


@kernel
def _enter(worker: Worker, depth: int, landing: Reals, branch: int) -> float:
    """Makes the next visit from the mass that takes a branch. Returns that mass, or 0 if the walk must end."""
    stage = worker.path[depth].stage
    if depth + 1 == worker.depth or stopping(worker) or not made_ready(worker, stage.branches[branch].target):
        return 0.0
    visit = worker.path[depth + 1]
    visit.stage = stage.branches[branch].target
    mass = carry(worker, stage, stage.branches[branch], landing, visit.belief)
    if not mass > 1e-30:
        return 0.0
    normalise(worker, visit.belief, visit.stage.states)
    return mass


@kernel
def _raise_homeward(worker: Worker, depth: int) -> None:
    for back in range(depth, -1, -1):
        if back == 0 or not stopping(worker):
            raise_lower(worker, worker.path[back].stage, worker.path[back].belief, worker.link)


@kernel
def _surviving(worker: Worker, stage: PackedStage, move: Move, landing: Reals) -> float:
    mass = 0.0
    for branch in range(move.first_branch, move.end_branch):
        mass += carry(worker, stage, stage.branches[branch], landing, worker.carried)
    return mass


@kernel
def self_play(worker: Worker, exploring: float, noise: float) -> None:
    """Plays his own mix against her best answer to it, and backs up the lower bound along the way.

    `exploring` is the chance of a random move, and `noise` shakes her landings. Without them he settles on a poor plan.
    """
    depth, weight, link = 0, 1.0, worker.link
    while True:
        stage = worker.path[depth].stage
        raise_lower(worker, stage, worker.path[depth].belief, link)
        for kind in range(stage.kinds if noise else 0):
            worker.landing[kind] *= 1 + noise * (2 * uniform(worker) - 1)
        move = stage.moves[draw_move(worker, stage, link.node, exploring)]
        weight *= stage.discount * _surviving(worker, stage, move, worker.landing)
        if weight < tuning.LEAST_WEIGHT or not _enter(
            worker, depth, worker.landing, draw_branch(worker, stage, move, worker.landing)
        ):
            break
        depth += 1
    _raise_homeward(worker, depth - 1)


@kernel
def guided_play(worker: Worker, blend: float) -> None:
    """Plays the draft's reply against its landings, blended with her best answers to his plan.

    The draft has tried every position, so it leads him to routes that self-play is slow to find.
    """
    draft, depth, weight, node, landing = worker.search.draft, 0, 1.0, 0, worker.upper_landing
    while True:
        stage = worker.path[depth].stage
        batch = draft.batches[stage.number]
        for kind in range(stage.kinds):
            landing[kind] = blend * usable(batch.mean[node * batch.width + kind])
        if blend < 1:
            raise_lower(worker, stage, worker.path[depth].belief, worker.link)
            order = stage.mirror_kinds + worker.link.mirror * stage.kinds
            for kind in range(stage.kinds):
                landing[kind] += (1 - blend) * worker.landing[order[kind]]
        move = draw_weighted(worker, batch.chance + node * short_padded(stage.move_count), stage.move_count, 1)
        branch, surviving = (
            draw_branch(worker, stage, stage.moves[move], landing),
            _surviving(worker, stage, stage.moves[move], landing),
        )
        weight *= stage.discount * surviving
        if not weight > tuning.LEAST_WEIGHT or not _enter(worker, depth, landing, branch):
            break
        lane, target = (
            batch.lane[node * stage.branch_count + branch],
            draft.batches[stage.branches[branch].target.number],
        )
        node, depth = (
            draw_weighted(worker, draft.tiles[lane // TILE].covers + lane % TILE, target.count, TILE),
            depth + 1,
        )
    _raise_homeward(worker, depth)


@kernel
def _choose_landing(worker: Worker, visit: Visit, cover: Cover, blend: float) -> None:
    """Sets the visit's node: a blend of both bounds' landings, or a stored one that is the same."""
    stage, landing, upper, link = visit.stage, worker.landing, worker.upper_landing, worker.link
    route(cover, stage, visit.belief, upper)
    raise_lower(worker, stage, visit.belief, link)
    order = stage.mirror_kinds + link.mirror * stage.kinds
    for kind in range(stage.kinds):
        upper[kind] = blend * upper[kind] + (1 - blend) * landing[order[kind]]
    normalise(worker, upper, stage.kinds)
    for index in range(cover.part_count):
        part, apart = cover.parts[index], 0.0
        order = stage.mirror_kinds + part.mirror * stage.kinds
        for kind in range(stage.kinds):
            apart += abs(upper[kind] - part.node.values[order[kind]])
        if apart < 0.1 * worker.tolerance:
            visit.node, visit.is_new = part.node, 0
            return
    visit.node, visit.is_new = new_landing(worker, stage, upper), 1


@kernel
def _widest_branch(worker: Worker, node: Node, move: Move, allowed: float) -> int:
    """The branch whose gap most exceeds what is allowed for its mass; -1 if none does."""
    chosen, widest = -1, 0.0
    for index in range(move.first_branch, move.end_branch):
        branch = node.stage.branches[index]
        mass = carry(worker, node.stage, branch, node.values, worker.carried)
        lower = best_plan(worker, branch.target, worker.carried, worker.link)
        excess = cost(node.covers[index]) - lower - allowed * mass
        if excess > widest and mass > 1e-30:
            chosen, widest = index, excess
    return chosen


@kernel
def trial(worker: Worker, allowed: float, blend: float) -> None:
    """Follows his best moves by the upper bound until the gap is within what is allowed, then backs up."""
    depth, worker.path[0].node = 0, worker.search.landing
    while True:
        visit = worker.path[depth]
        stage, node = visit.stage, visit.node
        visit.floor = price_moves(worker, stage, node.values, -1.0)
        move = stage.moves[back_up(worker, node, visit.floor)]
        settle_price(node, not visit.is_new)
        if stopping(worker):
            return
        allowed /= stage.discount * _surviving(worker, stage, move, node.values) + 1e-300
        chosen = _widest_branch(worker, node, move, allowed)
        mass = _enter(worker, depth, node.values, chosen) if chosen >= 0 else 0.0
        if not mass:
            break
        depth += 1
        worker.path[depth].before = cost(node.covers[chosen]) / mass
        _choose_landing(worker, worker.path[depth], node.covers[chosen], blend)
    is_raising = blend == 0 or uniform(worker) < tuning.RAISING
    for back in range(depth, -1, -1):
        visit = worker.path[back]
        if stopping(worker):
            return
        if back < depth or back == 0:
            if is_raising or back == 0:
                raise_lower(worker, visit.stage, visit.belief, worker.link)
            back_up(worker, visit.node, visit.floor)
            settle_price(visit.node, not visit.is_new)
        if visit.node.price < visit.before:
            worker.gained += visit.before - visit.node.price
        if visit.is_new:
            offer_node(worker, visit.node)
