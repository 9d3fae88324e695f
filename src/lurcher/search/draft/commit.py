"""Turns the draft's landings into real nodes, whose prices are proven like any other's.

The steps run in the order of this file, each over all batches. Until `reset_prices`, the prices are guesses
that only steer the LPs, so no trial may run during a commit.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.records import ShortReals
from lurcher.search.core.arithmetic import carry, normalise, stopping
from lurcher.search.core.node_sets import copy_prices, offer_node
from lurcher.search.draft import tuning
from lurcher.search.records.draft import TILE, Batch, Support, cover_floats, open_support
from lurcher.search.records.nodes import Cover
from lurcher.search.records.worker import Worker
from lurcher.search.upper.covers import find_cover, new_cover
from lurcher.search.upper.landings import back_up, ceiling_price, dearest_value, move_value, new_landing


@kernel
def plant(worker: Worker, batch: Batch) -> None:
    stage = batch.stage
    for index in range(batch.count):
        for kind in range(stage.kinds):
            mass = batch.mean[kind * batch.size + index]
            worker.landing[kind] = mass if 2 * tuning.LEAST_MASS < mass < 2 else 1e-30
        normalise(worker, worker.landing, stage.kinds)
        node = batch.nodes[index] = new_landing(worker, stage, worker.landing)
        if 0 <= batch.price[index] < node.price:
            node.price = batch.price[index]
        offer_node(worker, node)


@kernel
def _write_hint(hint: Cover, support: Support, target: Batch, lane: ShortReals) -> None:
    """The likeliest options and the heaviest parts of one lane of the draft's covers."""
    hint.part_count, hint.route_count = 0, support.sources
    for index in range(target.count):
        if lane[index * TILE] > tuning.HINTED_WEIGHT and hint.part_count < tuning.HINTED_PARTS:
            hint.parts[hint.part_count].node = target.nodes[index]
            hint.part_count += 1
    shares = lane + (target.count + support.rows) * TILE
    for source in range(support.sources):
        first = best = support.arc_start[source]
        for arc in range(first, support.arc_start[source + 1]):
            best = arc if shares[arc * TILE] > shares[best * TILE] else best
        hint.routes[source] = target.stage.option_start[support.state[source]] + best - first


@kernel
def find_covers(worker: Worker, batch: Batch) -> None:
    """The draft's own covers are out of balance by a few per cent, which is too much; they serve as hints."""
    stage, support, carried, offset = batch.stage, worker.scratch.support, worker.carried, 0
    for index in range(stage.branch_count):
        branch = stage.branches[index]
        target = worker.search.draft.batches[branch.target.number]
        open_support(support, branch)
        hint = new_cover(worker, tuning.HINTED_PARTS, support.sources, 0)
        for number in range(0 if stopping(worker) else batch.count):
            node = batch.nodes[number]
            mass = carry(worker, stage, branch, node.values, carried)
            if mass > 0:
                lane = batch.covers + (number // TILE * batch.tile_floats + offset + number % TILE)
                _write_hint(hint, support, target, lane)
                node.covers[index] = find_cover(worker, target.stage, carried, mass, hint, 0.0)
            else:
                node.covers[index] = new_cover(worker, 0, 0, 0)
        offset += cover_floats(support, target)


@kernel
def correct_guesses(worker: Worker, batch: Batch) -> None:
    """The LPs flock to any node that the draft underpriced. This steers them away before the damage spreads."""
    for index in range(batch.count):
        node = batch.nodes[index]
        price, most = dearest_value(node), ceiling_price(node)
        if price > node.price * tuning.JUMP:
            price = move_value(node, back_up(worker, node, node.price))
        node.price = price if price < most else most
    copy_prices(batch.stage.landings)


@kernel
def reset_prices(batch: Batch) -> None:
    for index in range(batch.count):
        batch.nodes[index].price = ceiling_price(batch.nodes[index])


@kernel
def lower_prices(worker: Worker, batch: Batch) -> None:
    """One step of value iteration from above, so the prices are proven after every step."""
    for index in range(batch.count):
        node = batch.nodes[index]
        price = dearest_value(node)
        if price < node.price:
            worker.gained = node.price - price if node.price - price > worker.gained else worker.gained
            node.price = price


@kernel
def publish(worker: Worker, batch: Batch) -> None:
    """Puts the nodes on whichever node set their stage now has."""
    for index in range(batch.count):
        node = batch.nodes[index]
        if dearest_value(node) > node.price:  # its price still rests on the ceilings, so its covers must too
            for branch in range(batch.stage.branch_count):
                node.covers[branch] = Cover(0)
        offer_node(worker, node)
