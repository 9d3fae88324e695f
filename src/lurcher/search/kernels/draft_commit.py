"""Turns the draft's landings into real nodes, whose prices are proven like any other's.

The steps run in the order of this file, each over all sketches. Until `reset_prices`, the prices are guesses
that only steer the LPs, so no trial may run during a commit.
"""

from __future__ import annotations

from lurcher.search.kernels.covers import find_cover, new_cover
from lurcher.search.kernels.draft_layout import GROUP, Outlet, Sketch, cover_floats, open_outlet
from lurcher.search.kernels.draft_nodes import LEAST_MASS
from lurcher.search.kernels.landings import back_up, ceiling_price, dearest_value, move_value, new_landing
from lurcher.search.kernels.layout import Cover, Worker
from lurcher.search.kernels.native import ShortReals, kernel
from lurcher.search.kernels.shelves import copy_prices, shelve
from lurcher.search.kernels.tables import carry, normalise, stopping

_HINTED_PARTS = 16
_HINTED_WEIGHT = 0.05
_JUMP = 1.005  # a price that rises by more than this in one sweep has its dearest covers found again


@kernel
def plant(worker: Worker, sketch: Sketch) -> None:
    site = sketch.site
    for index in range(sketch.count):
        for kind in range(site.kinds):
            mass = sketch.mean[kind * sketch.size + index]
            worker.landing[kind] = mass if 2 * LEAST_MASS < mass < 2 else 1e-30
        normalise(worker, worker.landing, site.kinds)
        node = sketch.nodes[index] = new_landing(worker, site, worker.landing)
        if 0 <= sketch.price[index] < node.price:
            node.price = sketch.price[index]
        shelve(worker, node)


@kernel
def _write_hint(hint: Cover, outlet: Outlet, target: Sketch, lane: ShortReals) -> None:
    """The likeliest options and the heaviest parts of one lane of the draft's covers."""
    hint.part_count, hint.route_count = 0, outlet.sources
    for index in range(target.count):
        if lane[index * GROUP] > _HINTED_WEIGHT and hint.part_count < _HINTED_PARTS:
            hint.parts[hint.part_count].node = target.nodes[index]
            hint.part_count += 1
    shares = lane + (target.count + outlet.rows) * GROUP
    for source in range(outlet.sources):
        first = best = outlet.arc_start[source]
        for arc in range(first, outlet.arc_start[source + 1]):
            best = arc if shares[arc * GROUP] > shares[best * GROUP] else best
        hint.routes[source] = target.site.option_start[outlet.state[source]] + best - first


@kernel
def find_covers(worker: Worker, sketch: Sketch) -> None:
    """The draft's own covers are out of balance by a few per cent, which is too much; they serve as hints."""
    site, outlet, carried, offset = sketch.site, worker.easel.outlet, worker.carried, 0
    for index in range(site.branch_count):
        branch = site.branches[index]
        target = worker.search.draft.sketches[branch.target.number]
        open_outlet(outlet, branch)
        hint = new_cover(worker, _HINTED_PARTS, outlet.sources, 0)
        for number in range(0 if stopping(worker) else sketch.count):
            node = sketch.nodes[number]
            mass = carry(worker, site, branch, node.values, carried)
            if mass > 0:
                lane = sketch.covers + (number // GROUP * sketch.group_floats + offset + number % GROUP)
                _write_hint(hint, outlet, target, lane)
                node.covers[index] = find_cover(worker, target.site, carried, mass, hint, 0.0)
            else:
                node.covers[index] = new_cover(worker, 0, 0, 0)
        offset += cover_floats(outlet, target)


@kernel
def correct_guesses(worker: Worker, sketch: Sketch) -> None:
    """The LPs flock to any node that the draft underpriced. This steers them away before the damage spreads."""
    for index in range(sketch.count):
        node = sketch.nodes[index]
        price, most = dearest_value(node), ceiling_price(node)
        if price > node.price * _JUMP:
            price = move_value(node, back_up(worker, node, node.price))
        node.price = price if price < most else most
    copy_prices(sketch.site.landings)


@kernel
def reset_prices(sketch: Sketch) -> None:
    for index in range(sketch.count):
        sketch.nodes[index].price = ceiling_price(sketch.nodes[index])


@kernel
def lower_prices(worker: Worker, sketch: Sketch) -> None:
    """One step of value iteration from above, so the prices are proven after every step."""
    for index in range(sketch.count):
        node = sketch.nodes[index]
        price = dearest_value(node)
        if price < node.price:
            worker.gained = node.price - price if node.price - price > worker.gained else worker.gained
            node.price = price


@kernel
def publish(worker: Worker, sketch: Sketch) -> None:
    """Puts the nodes on whichever shelf their site now has."""
    for index in range(sketch.count):
        node = sketch.nodes[index]
        if dearest_value(node) > node.price:  # its price still rests on the ceilings, so its covers must too
            for branch in range(sketch.site.branch_count):
                node.covers[branch] = Cover(0)
        shelve(worker, node)
