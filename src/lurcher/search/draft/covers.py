"""One first-order step on sixteen cover LPs at once.

A dual price rises where load exceeds supply. Shares move to cheap kinds, and weight moves to landings that are
worth more than their price. All steps are multiplicative, so one size suits masses of any magnitude. The primal
steps answer a dual that looks ahead, which damps the circling that plain descent and ascent would fall into.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.machine import prefetch
from lurcher.native.records import Reals, ShortReals
from lurcher.native.vectors import at_least, at_most, load, store, zeros
from lurcher.search.records.draft import BLOCK, TILE, Batch, Scratch, Steps, Support, wipe


@kernel
def _find_load(scratch: Scratch, support: Support, shares: ShortReals) -> None:
    loads, belief, arc_start, arc_row = scratch.load, scratch.belief, support.arc_start, support.arc_row
    total = zeros(shares)
    wipe(loads, support.rows)
    for source in range(support.sources):
        mass, arc, end = load(belief + source * TILE), arc_start[source], arc_start[source + 1]
        total = total + mass
        while arc < end:
            at = loads + arc_row[arc] * TILE
            store(at, load(at) + mass * load(shares + arc * TILE))
            arc += 1
    store(scratch.total, total)


@kernel
def _find_supply(scratch: Scratch, support: Support, batch: Batch, weights: ShortReals, onward: ShortReals) -> None:
    kind, width, mass, supply, count = support.kind, batch.width, batch.mass, scratch.supply, batch.count
    for row in range(0, support.rows, BLOCK):
        first, second, third, fourth = (
            mass + kind[row],
            mass + kind[row + 1],
            mass + kind[row + 2],
            mass + kind[row + 3],
        )
        a = b = c = d = zeros(mass)
        for line in range(2 * BLOCK):
            prefetch(onward + (2 * row + line) * TILE)
        for node in range(count):
            weight, at = load(weights + node * TILE), node * width
            a, b = a + first[at] * weight, b + second[at] * weight
            c, d = c + third[at] * weight, d + fourth[at] * weight
        store(supply + row * TILE, a)
        store(supply + (row + 1) * TILE, b)
        store(supply + (row + 2) * TILE, c)
        store(supply + (row + 3) * TILE, d)


@kernel
def _step_duals(
    scratch: Scratch, support: Support, ceiling: Reals, duals: ShortReals, steps: Steps, onward: ShortReals
) -> None:
    """Leaves the look-ahead duals in `scratch.dual`, and what the imbalance costs in `scratch.cost`."""
    kind, loads, supply, ahead, cost = support.kind, scratch.load, scratch.supply, scratch.dual, zeros(duals)
    step, look_ahead, pessimism = steps.dual, steps.look_ahead, steps.pessimism
    small_price, small_mass = steps.small_price, steps.small_mass * load(scratch.total) + 1e-12
    for row in range(support.rows):
        at, most = row * TILE, ceiling[kind[row]]
        needed, offered, dual = load(loads + at), load(supply + at), load(duals + at)
        push = (dual + small_price) * (needed - offered) / (needed + offered + small_mass)
        dual = at_most(at_least(dual + step * push, 0.0), most)
        later = at_most(at_least(dual + look_ahead * push, 0.0), most)
        store(duals + at, dual)
        prefetch(onward + at)
        store(ahead + at, later)
        cost = cost + (dual + pessimism * (later - dual)) * (needed - offered)
    store(scratch.cost, cost)


@kernel
def _step_shares(scratch: Scratch, support: Support, shares: ShortReals, steps: Steps, onward: ShortReals) -> None:
    """Replaces each source's mass in `scratch.belief` by its price."""
    dual, belief, arc_start, arc_row = scratch.dual, scratch.belief, support.arc_start, support.arc_row
    step, small_price, boost, least = steps.share, steps.small_price, steps.share_boost, steps.least_share
    for source in range(support.sources):
        first, end = arc_start[source], arc_start[source + 1]
        price = total = zeros(shares)
        arc = first
        prefetch(onward + source * TILE)
        while arc < end:
            share = load(shares + arc * TILE)
            price, total = price + share * load(dual + arc_row[arc] * TILE), total + share
            arc += 1
        store(belief + source * TILE, price)
        # The step keeps the sum, but for the floors; this pulls it back to 1 without a further pass.
        rate = step / (price + small_price)
        keep, arc = 2.0 - total + rate * price, first
        while arc < end:
            share, factor = load(shares + arc * TILE), keep - rate * load(dual + arc_row[arc] * TILE)
            store(shares + arc * TILE, at_least(at_least(share * factor, (share + boost) * factor - boost), least))
            arc += 1


@kernel
def _find_worth(scratch: Scratch, support: Support, batch: Batch) -> None:
    """What each landing is worth at the duals. The last block reads on past the batch, and nothing listens."""
    kind, width, dual, worth = support.kind, batch.width, scratch.dual, scratch.worth
    for node in range(0, batch.count, BLOCK):
        first = batch.mass + node * width
        second, third, fourth = first + width, first + 2 * width, first + 3 * width
        a = b = c = d = zeros(first)
        for row in range(support.rows):
            price, at = load(dual + row * TILE), kind[row]
            a, b, c, d = a + first[at] * price, b + second[at] * price, c + third[at] * price, d + fourth[at] * price
        store(worth + node * TILE, a)
        store(worth + (node + 1) * TILE, b)
        store(worth + (node + 2) * TILE, c)
        store(worth + (node + 3) * TILE, d)


@kernel
def _step_weights(scratch: Scratch, batch: Batch, weights: ShortReals, steps: Steps) -> None:
    """Adds the parts to `scratch.cost`."""
    trade, small_price = steps.trade, steps.small_price
    worth, prices, total = scratch.worth, batch.price, load(scratch.total)
    paid = got = bought = zeros(weights)
    for node in range(batch.count):
        weight = load(weights + node * TILE)
        bought = bought + weight
        paid, got = paid + weight * prices[node], got + weight * load(worth + node * TILE)
    store(scratch.cost, load(scratch.cost) + paid)
    # Trading one landing for a similar one changes little, so it can go faster than changing the total.
    together = 1.0 + (steps.total - trade) * (got - paid) / (paid + small_price * bought)
    boost, least = total * steps.weight_boost, total * steps.least_weight + 1e-12
    for node in range(batch.count):
        weight, price = load(weights + node * TILE), prices[node]
        factor = together + (load(worth + node * TILE) - price) * (trade / (price + small_price))
        factor = at_most(at_least(factor, 0.5), 1.5)
        store(weights + node * TILE, at_least(weight * factor + boost * at_least(factor - 1.0, 0.0), least))


@kernel
def step_covers(
    scratch: Scratch, support: Support, batch: Batch, covers: ShortReals, steps: Steps, onward: ShortReals
) -> None:
    """Turns `scratch.belief` into prices, and leaves `scratch.dual` and `scratch.cost`. Fetches `onward` meanwhile."""
    duals, rows = covers + batch.count * TILE, support.rows * TILE
    _find_load(scratch, support, duals + rows)
    _find_supply(scratch, support, batch, covers, onward)
    _step_duals(scratch, support, batch.stage.ceiling, duals, steps, onward + 2 * rows)
    _step_shares(scratch, support, duals + rows, steps, onward + 3 * rows)
    _find_worth(scratch, support, batch)
    _step_weights(scratch, batch, covers, steps)
