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
from lurcher.search.records.draft import BLOCK, TILE, Batch, Scratch, Steps, Support, Tile, cover_vectors, fetch, wipe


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
    """Leaves the look-ahead duals in `scratch.dual`, and what the imbalance costs in `scratch.cost`.

    Replaces each load by how much the row's dual yields to a unit of imbalance.
    """
    kind, loads, supply, ahead, cost = support.kind, scratch.load, scratch.supply, scratch.dual, zeros(duals)
    step, look_ahead, pessimism, headroom = steps.dual, steps.look_ahead, steps.pessimism, 1 + steps.headroom
    small_price, small_mass = steps.small_price, steps.small_mass * load(scratch.total) + 1e-12
    for row in range(support.rows):
        at, most = row * TILE, ceiling[kind[row]] * headroom
        needed, offered, dual = load(loads + at), load(supply + at), load(duals + at)
        yielding = (dual + small_price) / (needed + offered + small_mass)
        push = yielding * (needed - offered)
        store(loads + at, yielding)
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
        keep, arc = (2.0 - total) * (1.0 + rate * price), first
        while arc < end:
            share, factor = load(shares + arc * TILE), keep - rate * load(dual + arc_row[arc] * TILE)
            store(shares + arc * TILE, at_least(at_least(share * factor, (share + boost) * factor - boost), least))
            arc += 1


@kernel
def _find_worth(scratch: Scratch, support: Support, batch: Batch) -> None:
    """What each landing is worth at the duals. The last block reads on past the batch, and nothing listens."""
    kind, dual, width = support.kind, scratch.dual, batch.width
    for node in range(0, batch.count, BLOCK):
        mass = batch.mass + node * width
        a = b = c = d = zeros(mass)
        for row in range(support.rows):
            at, price = mass + kind[row], load(dual + row * TILE)
            a, b, c, d = a + at[0] * price, b + at[width] * price, c + at[2 * width] * price, d + at[3 * width] * price
        store(scratch.worth + node * TILE, a)
        store(scratch.worth + (node + 1) * TILE, b)
        store(scratch.worth + (node + 2) * TILE, c)
        store(scratch.worth + (node + 3) * TILE, d)


@kernel
def _find_stiffness(scratch: Scratch, support: Support, batch: Batch, weights: ShortReals) -> None:
    """How fast each landing's worth falls as it replaces the others. This changes slowly."""
    kind, yielding, supply, bought = support.kind, scratch.load, scratch.supply, zeros(weights)
    for node in range(batch.count):
        bought = bought + load(weights + node * TILE)
    for node in range(0, batch.count, 2):
        first, stiffness = batch.mass + node * batch.width, weights + (batch.count + node) * TILE
        second, a, b = first + batch.width, zeros(first), zeros(first)
        for row in range(support.rows):
            at, usual, soft = kind[row], load(supply + row * TILE), load(yielding + row * TILE)
            one, other = first[at] * bought - usual, second[at] * bought - usual
            a, b = a + one * soft * one, b + other * soft * other
        store(stiffness, a / bought)
        if node + 1 < batch.count:
            store(stiffness + TILE, b / bought)


@kernel
def _step_weights(scratch: Scratch, batch: Batch, weights: ShortReals, steps: Steps) -> None:
    """Adds the parts to `scratch.cost`. Trading a landing for a like one changes little, so it goes fastest."""
    worth, rates, prices, total = scratch.worth, scratch.rates, batch.price, load(scratch.total)
    stiffness = weights + batch.count * TILE
    paid = got = bought = gains = speed = traded = zeros(weights)
    for node in range(batch.count):
        weight, price, value = load(weights + node * TILE), prices[node], load(worth + node * TILE)
        rate = steps.trade / (load(stiffness + node * TILE) + steps.alike * (price + steps.small_price))
        store(rates + node * TILE, rate)
        bought, paid, got = bought + weight, paid + weight * price, got + weight * value
        speed, gains = speed + weight * rate, gains + weight * rate * (value - price)
    store(scratch.cost, load(scratch.cost) + paid)
    usual, boost, least = gains / speed, total * steps.weight_boost, total * steps.least_weight + 1e-12
    for node in range(batch.count):
        weight, edge = load(weights + node * TILE), load(worth + node * TILE) - prices[node] - usual
        change = at_most(at_least(edge * load(rates + node * TILE), -0.5), 0.5)
        weight = at_least(weight + weight * change + boost * at_least(change, 0.0), least)
        store(weights + node * TILE, weight)
        traded = traded + weight
    growth = at_most(at_least(steps.total * (got - paid) / (paid + steps.small_price * bought), -0.5), 0.5)
    scale = (bought + bought * growth) / traded
    for node in range(batch.count):
        store(weights + node * TILE, load(weights + node * TILE) * scale)


@kernel
def step_covers(scratch: Scratch, batch: Batch, tile: Tile, steps: Steps, onward: ShortReals) -> None:
    """Turns `scratch.belief` into prices, and leaves `scratch.dual` and `scratch.cost`. Fetches `onward` meanwhile."""
    support, covers = tile.support, tile.covers
    duals, rows = covers + 2 * batch.count * TILE, support.rows * TILE
    _find_load(scratch, support, duals + rows)
    _find_supply(scratch, support, batch, covers, onward)
    _step_duals(scratch, support, batch.stage.ceiling, duals, steps, onward + 2 * rows)
    _step_shares(scratch, support, duals + rows, steps, onward + 3 * rows)
    fetched = 3 * rows + support.sources * TILE
    fetch(onward + fetched, cover_vectors(support, batch.count) * TILE - fetched)
    _find_worth(scratch, support, batch)
    tile.stiffness_wait -= 1
    if tile.stiffness_wait < 0:
        tile.stiffness_wait += steps.stiffness_wait
        _find_stiffness(scratch, support, batch, covers)
    _step_weights(scratch, batch, covers, steps)
