"""One first-order step on sixteen cover LPs at once.

A dual price rises where load exceeds supply. Shares move to cheap kinds, and weight moves to landings that are
worth more than their price. All steps are multiplicative, so one size suits masses of any magnitude. The primal
steps answer a dual that looks ahead, which damps the circling that plain descent and ascent would fall into.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.machine import lock, prefetch, unlock
from lurcher.native.records import ShortReals
from lurcher.native.vectors import at_least, at_most, load, store, transpose, zeros
from lurcher.search.draft import tuning
from lurcher.search.records.draft import SPARE_ROWS, TALLY_LOCK, TILE, Batch, Scratch, cover_floats, wipe


@kernel
def _find_load(scratch: Scratch, shares: ShortReals) -> None:
    support, loads, belief = scratch.support, scratch.load, scratch.belief
    state, arc_start, arc_row, total = support.state, support.arc_start, support.arc_row, zeros(shares)
    wipe(loads, support.rows)
    for source in range(support.sources):
        mass = load(belief + state[source] * TILE)
        total = total + mass
        for arc in range(arc_start[source], arc_start[source + 1]):
            at = loads + arc_row[arc] * TILE
            store(at, load(at) + mass * load(shares + arc * TILE))
    store(scratch.total, total)


@kernel
def _find_supply(scratch: Scratch, target: Batch, weights: ShortReals) -> None:
    kind, size, mass, supply = scratch.support.kind, target.size, target.mass, scratch.supply
    for row in range(0, scratch.support.rows, SPARE_ROWS):
        first, second = mass + kind[row] * size, mass + kind[row + 1] * size
        third, fourth = mass + kind[row + 2] * size, mass + kind[row + 3] * size
        a = b = c = d = zeros(mass)
        for node in range(target.count):
            weight = load(weights + node * TILE)
            a, b = a + first[node] * weight, b + second[node] * weight
            c, d = c + third[node] * weight, d + fourth[node] * weight
        store(supply + row * TILE, a)
        store(supply + (row + 1) * TILE, b)
        store(supply + (row + 2) * TILE, c)
        store(supply + (row + 3) * TILE, d)


@kernel
def _step_duals(scratch: Scratch, target: Batch, duals: ShortReals, pessimism: float) -> None:
    """Leaves the look-ahead duals in `scratch.dual`, and what the imbalance costs in `scratch.cost`."""
    kind, ceiling, loads, supply = scratch.support.kind, target.stage.ceiling, scratch.load, scratch.supply
    ahead, cost, onward = scratch.dual, zeros(duals), scratch.onward
    for row in range(scratch.support.rows):
        at, most = row * TILE, ceiling[kind[row]]
        needed, offered, dual = load(loads + at), load(supply + at), load(duals + at)
        push = (dual + tuning.SMALL_PRICE) * (needed - offered) / (needed + offered + tuning.SMALL_MASS)
        dual = at_most(at_least(dual + tuning.DUAL_STEP * push, 0.0), most)
        later = at_most(at_least(dual + tuning.LOOK_AHEAD * push, 0.0), most)
        store(duals + at, dual)
        prefetch(duals + (at + onward))
        store(ahead + at, later)
        cost = cost + (dual + pessimism * (later - dual)) * (needed - offered)
    store(scratch.cost, cost)


@kernel
def _step_shares(scratch: Scratch, shares: ShortReals) -> None:
    """Replaces each state's mass in `scratch.belief` by its price."""
    support, dual, belief = scratch.support, scratch.dual, scratch.belief
    state, arc_start, arc_row = support.state, support.arc_start, support.arc_row
    onward = scratch.onward
    for source in range(support.sources):
        first, end = arc_start[source], arc_start[source + 1]
        price = total = zeros(shares)
        for arc in range(first, end):
            share = load(shares + arc * TILE)
            prefetch(shares + (arc * TILE + onward))
            price, total = price + share * load(dual + arc_row[arc] * TILE), total + share
        store(belief + state[source] * TILE, price)
        # The step keeps the sum, but for the floors; this pulls it back to 1 without a further pass.
        keep, rate = 2.0 - total, tuning.SHARE_STEP / (price + tuning.SMALL_PRICE)
        for arc in range(first, end):
            factor = at_least(keep + rate * (price - load(dual + arc_row[arc] * TILE)), 0.3)
            store(shares + arc * TILE, at_least(load(shares + arc * TILE) * factor, tuning.LEAST_SHARE))


@kernel
def _find_worth(scratch: Scratch, target: Batch) -> None:
    """What each of the target's landings is worth at the duals."""
    kind, size, dual, worth, rows = scratch.support.kind, target.size, scratch.dual, scratch.worth, scratch.support.rows
    for node in range(0, target.count, 8):
        mass = target.mass + node
        a = b = c = d = e = f = g = h = zeros(mass)
        for row in range(rows):
            price, at = load(dual + row * TILE), mass + kind[row] * size
            a, b, c, d = a + at[0] * price, b + at[1] * price, c + at[2] * price, d + at[3] * price
            e, f, g, h = e + at[4] * price, f + at[5] * price, g + at[6] * price, h + at[7] * price
        for offset, total in enumerate((a, b, c, d, e, f, g, h)):
            store(worth + (node + offset) * TILE, total)


@kernel
def _step_weights(scratch: Scratch, target: Batch, weights: ShortReals) -> None:
    """Adds the parts to `scratch.cost`, and replaces each landing's worth by the traffic that it gets."""
    worth, prices, total, share = scratch.worth, target.price, load(scratch.total), load(scratch.share)
    paid = got = bought = zeros(weights)
    for node in range(target.count):
        weight = load(weights + node * TILE)
        bought = bought + weight
        paid, got = paid + weight * prices[node], got + weight * load(worth + node * TILE)
    store(scratch.cost, load(scratch.cost) + paid)
    # Trading one landing for a similar one changes little, so it can go faster than changing the total.
    together = 1.0 + (tuning.TOTAL_STEP - tuning.TRADE_STEP) * (got - paid) / (paid + tuning.SMALL_PRICE * bought)
    least = total * tuning.LEAST_WEIGHT + 1e-12
    for node in range(target.count):
        weight, price = load(weights + node * TILE), prices[node]
        factor = together + (load(worth + node * TILE) - price) * (tuning.TRADE_STEP / (price + tuning.SMALL_PRICE))
        store(weights + node * TILE, at_least(weight * at_most(at_least(factor, 0.5), 1.5), least))
        store(worth + node * TILE, weight * share)
        prefetch(weights + (node * TILE + scratch.onward))
    wipe(worth + target.count * TILE, target.size - target.count)


@kernel
def _tally(scratch: Scratch, target: Batch) -> None:
    """Tells the target's nodes how much they were used, and at which duals."""
    kind, size, dual, turned, traffic = scratch.support.kind, target.size, scratch.dual, scratch.turned, scratch.worth
    lock(target.address + TALLY_LOCK)
    for tile in range(0, size, TILE):
        transpose(turned, traffic + tile * TILE)
        arrivals, demand = load(target.arrivals + tile), target.demand + tile
        for lane in range(TILE):
            arrivals = arrivals + load(turned + lane * TILE)
        store(target.arrivals + tile, arrivals)
        for row in range(scratch.support.rows):
            at, prices = demand + kind[row] * size, dual + row * TILE
            even, odd = load(at), zeros(at)
            for lane in range(0, TILE, 2):
                even = even + prices[lane] * load(turned + lane * TILE)
                odd = odd + prices[lane + 1] * load(turned + (lane + 1) * TILE)
            store(at, even + odd)
    unlock(target.address + TALLY_LOCK)


@kernel
def step_covers(scratch: Scratch, target: Batch, covers: ShortReals, pessimism: float) -> None:
    """Reads `scratch.belief` and `scratch.share`, each lane's traffic. Leaves the states' prices and `scratch.cost`."""
    duals = covers + target.count * TILE
    shares = duals + scratch.support.rows * TILE
    scratch.onward = cover_floats(scratch.support, target)
    _find_load(scratch, shares)
    _find_supply(scratch, target, covers)
    _step_duals(scratch, target, duals, pessimism)
    _step_shares(scratch, shares)
    _find_worth(scratch, target)
    _step_weights(scratch, target, covers)
    _tally(scratch, target)
