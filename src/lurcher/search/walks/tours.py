"""Tours of her controller, for games in which chance spreads her mass.

A trial ends in the ceilings, so what it gains fades with depth. A tour follows the covers that she has, for as long as
play lasts, and adds a landing now and then. The landings come to cover each other, and their prices fall together.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import clear
from lurcher.native.machine import fence, lock, unlock
from lurcher.search import tuning
from lurcher.search.core.arithmetic import carry, normalise, stopping, uniform
from lurcher.search.core.node_sets import copy_prices, offer_node
from lurcher.search.lower.plans import price_moves
from lurcher.search.records.nodes import Cover, Move, Node, PackedStage
from lurcher.search.records.worker import Visit, Worker
from lurcher.search.upper.covers import cost, route, shortfall
from lurcher.search.upper.landings import back_up, move_value, new_landing, settle_price


@kernel
def _answer(worker: Worker, node: Node, is_offered: bool) -> None:
    back_up(worker, node, price_moves(worker, node.stage, node.values, -1.0))
    settle_price(node, is_offered)


@kernel
def _dearest_move(node: Node) -> Move:
    best, most = 0, -1.0
    for number in range(node.stage.move_count):
        value = move_value(node, number)
        best, most = (number, value) if value > most else (best, most)
    return node.stage.moves[best]


@kernel
def _draw_cover(worker: Worker, node: Node, move: Move) -> int:
    """A branch, by what its cover costs; -1 if none costs anything."""
    chosen, total = -1, 0.0
    for index in range(move.first_branch, move.end_branch):
        amount = cost(node.covers[index]) if node.covers[index].address else 0.0
        total += amount
        chosen = index if uniform(worker) * total < amount else chosen
    return chosen


@kernel
def _land(worker: Worker, visit: Visit, nearness: float) -> None:
    """Sets the visit's node: a stored one within `nearness` of `worker.landing`, or else a new one."""
    stage, node_set = visit.stage, visit.stage.landings
    normalise(worker, worker.landing, stage.kinds)
    count = node_set.count
    fence()
    worker.work += 20 * count
    for index in range(count):
        node, apart, kind = node_set.entries[index].node, 0.0, 0
        while kind < stage.kinds and apart <= nearness:
            apart, kind = apart + abs(node.values[kind] - worker.landing[kind]), kind + 1
        if apart <= nearness:
            visit.node, visit.is_new = node, 0
            return
    visit.node, visit.is_new = new_landing(worker, stage, worker.landing), 1


@kernel
def _follow_cover(worker: Worker, visit: Visit, cover: Cover) -> None:
    """Goes on with the mass in `worker.carried`: all of it, one of the cover's parts, or one kind that is short."""
    stage, left, chosen = visit.stage, uniform(worker) * cost(cover), 0
    if uniform(worker) < tuning.FRESH:
        route(cover, stage, worker.carried, worker.landing)
        _land(worker, visit, tuning.NEAR)
        return
    for index in range(cover.part_count):
        left -= cover.parts[index].weight * cover.parts[index].node.price
        if left < 0:
            visit.node, visit.is_new = cover.parts[index].node, 0
            return
    shortfall(worker, cover, stage, worker.carried)
    for kind in range(stage.kinds):
        if left >= 0 and worker.load[kind] > 0:
            chosen, left = kind, left - worker.load[kind] * stage.ceiling[kind]
    clear(worker.landing, stage.kinds)
    worker.landing[chosen] = 1.0
    _land(worker, visit, 1e-6)


@kernel
def _settle_stage(worker: Worker, stage: PackedStage, affordable: float) -> None:
    """One step of value iteration on the prices, as often as the effort allows."""
    node_set = stage.landings
    count = node_set.count
    fence()
    effort = count * (100.0 + 60 * stage.branch_count)
    if uniform(worker) * effort < affordable:
        worker.work += effort
        for index in range(count):
            settle_price(node_set.entries[index].node, False)
        lock(stage.address)
        copy_prices(stage.landings)
        unlock(stage.address)


@kernel
def tour(worker: Worker) -> None:
    depth, weight, began, visit = 0, 1.0, worker.work, worker.path[0]
    visit.node, visit.is_new = worker.search.landing, 0
    while True:
        node, stage = visit.node, visit.stage
        if visit.is_new or uniform(worker) < tuning.AGAIN:
            _answer(worker, node, not visit.is_new)
        if stopping(worker):
            return
        if visit.is_new:
            offer_node(worker, node)
        index, weight = _draw_cover(worker, node, _dearest_move(node)), weight * stage.discount
        worker.work += 200 + 60 * stage.branch_count
        if index < 0 or weight < tuning.TOUR_WEIGHT or depth + 1 == worker.depth:
            break
        if not carry(worker, stage, stage.branches[index], node.values, worker.carried) > 1e-30:
            break
        depth, visit = depth + 1, worker.path[depth + 1]
        visit.stage = stage.branches[index].target
        _follow_cover(worker, visit, node.covers[index])
    _settle_stage(worker, worker.path[depth // 2].stage, tuning.SETTLING * (worker.work - began))
    for back in range(depth, -1, -1):
        if back < depth and worker.path[back + 1].is_new:
            _answer(worker, worker.path[back].node, True)
        else:
            settle_price(worker.path[back].node, True)
