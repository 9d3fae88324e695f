"""Turns the draft's landings into real nodes, whose prices are proven like any other's.

The steps run in the order of this file, each over all batches. Until `check_prices` passes, the prices are guesses
that only steer the LPs, so no trial may run during a commit.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import add_scaled, clear, lowest
from lurcher.native.records import Reals, ShortReals
from lurcher.native.vectors import LANES, at_least, at_most, lane_numbers, store
from lurcher.search.core.arithmetic import HUGE, carry, normalise, stopping, storable
from lurcher.search.core.node_sets import copy_prices, offer_node
from lurcher.search.draft import tuning
from lurcher.search.records.draft import TILE, Batch, Support
from lurcher.search.records.nodes import Cover, Node, PackedStage
from lurcher.search.records.worker import Worker
from lurcher.search.upper.covers import cost, find_cover, make_cover, new_cover, shortfall
from lurcher.search.upper.landings import (
    back_up,
    ceiling_price,
    dearest_value,
    move_value,
    new_landing,
    offer_cover,
    settle_price,
)


@kernel
def plant(worker: Worker, batch: Batch) -> None:
    stage = batch.stage
    for index in range(batch.count):
        for kind in range(stage.kinds):
            mass = batch.mean[index * batch.width + kind]
            worker.landing[kind] = mass if 2 * tuning.LEAST_MASS < mass < 2 else 1e-30
        normalise(worker, worker.landing, stage.kinds)
        node = batch.nodes[index] = new_landing(worker, stage, worker.landing)
        if 0 <= batch.price[index] < node.price:
            node.price = batch.price[index]
        offer_node(worker, node)


@kernel
def _propose(worker: Worker, support: Support, target: Batch, lane: ShortReals, belief: Reals, mass: float) -> None:
    """Writes one lane of the draft's covers as an LP would its solution."""
    lp, stage, least = worker.cover, target.stage, tuning.ROUGH_WEIGHT * mass
    lp.part_count = 0
    for node in range(target.count):
        if lane[node * TILE] > least and lp.part_count < lp.candidate_room:
            part = lp.parts[lp.part_count]
            part.node, part.mirror, part.weight = target.nodes[node], 0, lane[node * TILE] / mass
            lp.part_count += 1
    clear(lp.flow, stage.option_start[stage.states])
    shares = lane + (2 * target.count + support.rows) * TILE
    for source in range(support.sources):
        state, first = support.state[source], support.arc_start[source]
        for arc in range(first, support.arc_start[source + 1] if belief[state] > 0 else first):
            lp.flow[stage.option_start[state] + arc - first] = shares[arc * TILE]


@kernel
def _buy_more(worker: Worker, cover: Cover, stage: PackedStage, belief: Reals) -> None:
    """Scales up a new cover's weights as far as pays, since a shortfall is charged at the ceilings."""
    supply, balance, extras = worker.worth, worker.load, lane_numbers() * (lane_numbers() + 1.0) * tuning.ROUGH_EXTRA
    clear(supply, stage.kinds)
    for index in range(cover.part_count):
        add_scaled(supply, cover.parts[index].weight, cover.parts[index].node.values, stage.kinds)
    costs = extras * (cost(cover) - cover.shortfall)
    for kind in range(stage.kinds):
        costs = costs + stage.ceiling[kind] * at_least(balance[kind] - supply[kind] * extras, 0.0)
    store(supply, at_most(costs, HUGE))
    best = lowest(supply, LANES)
    for index in range(cover.part_count):
        part = cover.parts[index]
        part.weight = storable(worker, part.weight * (1 + best * (best + 1) * tuning.ROUGH_EXTRA))
    cover.shortfall = shortfall(worker, cover, stage, belief)


@kernel
def take_covers(worker: Worker, batch: Batch) -> None:
    """The draft's own covers cost about 1% too much. That does for the moves that are further from the dearest."""
    stage, draft, carried = batch.stage, worker.search.draft, worker.carried
    for number in range(batch.count):
        for index in range(0 if stopping(worker) else stage.branch_count):
            node, lane = batch.nodes[number], batch.lane[number * stage.branch_count + index]
            branch, tile = stage.branches[index], draft.tiles[lane // TILE]
            mass = carry(worker, stage, branch, node.values, carried)
            if mass > 0:
                _propose(
                    worker, tile.support, draft.batches[branch.target.number], tile.covers + lane % TILE, carried, mass
                )
                cover = node.covers[index] = make_cover(worker, branch.target, carried, mass, tuning.ROUGH_GRAIN)
                _buy_more(worker, cover, branch.target, carried)
                cover.is_rough = 1
            else:
                node.covers[index] = new_cover(worker, 0, 0, True)


@kernel
def _refine_dearest(worker: Worker, node: Node) -> float:
    """Gives LPs to rough covers until the dearest move has none, and returns what that move earns."""
    stage, values, carried, top, is_rough = node.stage, worker.move_value, worker.carried, 0, True
    for number in range(stage.move_count):
        values[number] = move_value(node, number)
    while is_rough and not stopping(worker):
        for number in range(stage.move_count):
            top = number if values[number] > values[top] else top
        is_rough = False
        for index in range(stage.moves[top].first_branch, stage.moves[top].end_branch):
            branch, rough = stage.branches[index], node.covers[index]
            if rough.is_rough:
                mass = carry(worker, stage, branch, node.values, carried)
                rough.is_rough, is_rough = 0, True
                offer_cover(worker, node, index, find_cover(worker, branch.target, carried, mass, rough, 0.0))
        values[top] = move_value(node, top)
    return values[top]


@kernel
def refine_covers(worker: Worker, batch: Batch) -> None:
    for index in range(batch.count):
        _refine_dearest(worker, batch.nodes[index])


@kernel
def correct_guesses(worker: Worker, batch: Batch, is_thorough: bool) -> None:
    """The LPs flock to any node that the draft underpriced. This steers them away before the damage spreads."""
    for index in range(batch.count):
        node = batch.nodes[index]
        price, most = _refine_dearest(worker, node), ceiling_price(node)
        if is_thorough and price > node.price:
            price = move_value(node, back_up(worker, node, node.price))
        node.price = price if price < most else most
    copy_prices(batch.stage.landings)


@kernel
def pad_prices(worker: Worker, batch: Batch) -> None:
    """One step of value iteration with the tolerance as a margin. It leads to prices that their covers bear out."""
    for index in range(batch.count):
        node = batch.nodes[index]
        price, most = dearest_value(node), ceiling_price(node)
        price += worker.tolerance * (price + tuning.SMALL_GUESS)
        node.price = price if price < most else most


@kernel
def check_prices(worker: Worker, batch: Batch) -> None:
    """Counts in `gained` those that neither covers nor ceilings bear out. If no batch has any, all are proven."""
    for index in range(batch.count):
        node = batch.nodes[index]
        worker.gained += not (node.price >= dearest_value(node) or node.price >= ceiling_price(node))


@kernel
def lower_prices(worker: Worker, batch: Batch) -> None:
    """One step of value iteration from above, so the prices are proven after every step."""
    for index in range(batch.count):
        node = batch.nodes[index]
        price = dearest_value(node)
        if price < node.price:
            worker.gained = node.price - price if node.price - price > worker.gained else worker.gained
            node.price = price
    copy_prices(batch.stage.landings)


@kernel
def polish_covers(worker: Worker, batch: Batch) -> None:
    """They were chosen for the guessed prices."""
    for index in range(batch.count):
        back_up(worker, batch.nodes[index], 0.0)
        settle_price(batch.nodes[index], True)


@kernel
def publish(worker: Worker, batch: Batch) -> None:
    """Puts the nodes on whichever node set their stage now has."""
    for index in range(batch.count):
        node = batch.nodes[index]
        if dearest_value(node) > node.price:  # its price still rests on the ceilings, so its covers must too
            for branch in range(batch.stage.branch_count):
                node.covers[branch] = Cover(0)
        offer_node(worker, node)
