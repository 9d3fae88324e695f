"""The upper bound's backup: the price of a landing is the most that any move of his can earn against it."""

from __future__ import annotations

from lurcher.native.heap import allocate, free_newest
from lurcher.native.kernels import kernel
from lurcher.native.loops import dot, padded
from lurcher.native.machine import fence, lock, prefetch, unlock
from lurcher.native.records import WORD, Reals
from lurcher.search.core.arithmetic import HUGE, carry, made_ready, reward, stopping
from lurcher.search.core.node_sets import copy_price
from lurcher.search.records.nodes import Cover, Covers, Node, PackedStage
from lurcher.search.records.worker import Worker
from lurcher.search.upper.covers import cost, find_cover, new_cover, overwrite, shortfall

_NODE_BYTES = Node.BYTES


@kernel
def ceiling_price(node: Node) -> float:
    return dot(node.values, node.stage.ceiling, node.stage.kinds)


@kernel
def new_landing(worker: Worker, stage: PackedStage, mass: Reals) -> Node:
    """A landing with no covers yet, at the price that the ceilings alone guarantee."""
    covers_at = _NODE_BYTES + padded(stage.kinds) * WORD
    node = Node(allocate(worker.address, covers_at + stage.branch_count * WORD))
    node.stage, node.values, node.covers = stage, Reals(node.address + _NODE_BYTES), Covers(node.address + covers_at)
    for kind in range(stage.kinds):
        node.values[kind] = mass[kind]
    node.price = ceiling_price(node)
    return node


@kernel
def move_value(node: Node, number: int) -> float:
    """What a move earns against the landing's covers as they stand; HUGE while one is missing."""
    move, onward = node.stage.moves[number], 0.0
    for branch in range(move.first_branch, move.end_branch):
        if not node.covers[branch].address:
            return HUGE
        onward += cost(node.covers[branch])
    return reward(move, node.values) + node.stage.discount * onward


@kernel
def offer_cover(worker: Worker, node: Node, branch: int, cover: Cover) -> None:
    """Keeps the cheaper of the old cover and the new, which must be the newest block on the worker's heap."""
    lock(node.stage.address)
    old, offered = node.covers[branch], cost(cover)  # read first: other threads may lower prices meanwhile
    is_cheaper = not old.address or offered <= cost(old)
    if is_cheaper and not (old.address and worker.is_committing and overwrite(old, cover)):
        fence()
        node.covers[branch] = cover
    else:
        free_newest(worker.address)
    unlock(node.stage.address)


@kernel
def _answer_move(worker: Worker, node: Node, number: int, enough: float) -> None:
    """Finds covers for a move's branches; the last may stop once the move earns at most `enough`."""
    stage, carried = node.stage, worker.carried
    move = stage.moves[number]
    earned = reward(move, node.values)
    for index in range(move.first_branch, move.end_branch):
        branch, old = stage.branches[index], node.covers[index]
        if not made_ready(worker, branch.target):
            return
        mass = carry(worker, stage, branch, node.values, carried)
        cover = Cover(0)
        if mass > 0 and branch.target.landings.count:
            allowed = (enough - earned) / stage.discount if index == move.end_branch - 1 else 0.0
            cover = find_cover(worker, branch.target, carried, mass, old, allowed)
        if not old.address:  # the price so far rests on the ceilings, so the first cover must not cost more
            bare = shortfall(worker, old, branch.target, carried)
            if not cover.address or not cost(cover) < bare:
                cover = new_cover(worker, 0, 0, True)
                cover.shortfall = bare
        if cover.address:
            offer_cover(worker, node, index, cover)
        earned += stage.discount * cost(node.covers[index])


@kernel
def _fetch_covers(node: Node) -> None:
    for branch in range(node.stage.branch_count):
        for line in range(0, 192, 64):
            prefetch(Reals(node.covers[branch].address + line))


@kernel
def dearest_value(node: Node) -> float:
    dearest = 0.0
    _fetch_covers(node)
    for number in range(node.stage.move_count):
        value = move_value(node, number)
        dearest = value if value > dearest else dearest
    return dearest


@kernel
def settle_price(node: Node, is_offered: bool) -> None:
    """Lowers the price to what the covers now prove."""
    price = dearest_value(node)
    lock(node.stage.address)
    if price < node.price:
        node.price = price
        if is_offered:
            copy_price(node)
    unlock(node.stage.address)


@kernel
def back_up(worker: Worker, node: Node, floor: float) -> int:
    """Answers moves again, dearest first, until the dearest is freshly answered; returns that move.

    A move is answered only until it earns no more than the dearest fresh one, or than `floor`, a lower bound on
    the true price. Among moves with no answer yet, `worker.move_bound` sets the order.
    """
    stage, values, fresh = node.stage, worker.move_value, worker.move_fresh
    _fetch_covers(node)
    for number in range(stage.move_count):
        values[number], fresh[number] = move_value(node, number), 0
        if values[number] == HUGE:
            values[number] = 2 + worker.move_bound[number]
    dearest, top = floor, 0
    while not stopping(worker):
        worker.work += stage.move_count
        for number in range(stage.move_count):
            top = number if values[number] > values[top] else top
        if fresh[top]:
            break
        _answer_move(worker, node, top, dearest)
        values[top], fresh[top] = move_value(node, top), 1
        dearest = values[top] if values[top] > dearest else dearest
    return top
