"""One first-order step on sixteen cover LPs at once.

A dual price rises where load exceeds supply. Shares move to cheap kinds, and weight moves to landings that are
worth more than their price. All steps are multiplicative, so one size suits masses of any magnitude. The primal
steps answer a dual that looks ahead, which damps the circling that plain descent and ascent would fall into.
"""

from __future__ import annotations

from lurcher.search.kernels.draft_layout import GROUP, SPARE_ROWS, TALLY_LOCK, Easel, Sketch, cover_floats, wipe
from lurcher.search.kernels.machine import lock, prefetch, unlock
from lurcher.search.kernels.native import ShortReals, kernel
from lurcher.search.kernels.vectors import at_least, at_most, load, store, transpose, zeros

# Step sizes; found by a search over generated _LEAST_SHARE plans and a grid.
_DUAL_STEP, _LOOK_AHEAD = 0.6, 2.6
_SHARE_STEP, _TOTAL_STEP, _TRADE_STEP = 0.42, 0.8, 12.0  # a share step near 1 is unstable
SMALL_PRICE = 0.033  # keeps relative steps finite
_SMALL_MASS = 1e-4
_LEAST_SHARE, _LEAST_WEIGHT = 1.3e-4, 5e-5  # what has fallen out of use must be able to come back


@kernel
def _find_load(easel: Easel, shares: ShortReals) -> None:
    outlet, loads, belief = easel.outlet, easel.load, easel.belief
    state, arc_start, arc_row, total = outlet.state, outlet.arc_start, outlet.arc_row, zeros(shares)
    wipe(loads, outlet.rows)
    for source in range(outlet.sources):
        mass = load(belief + state[source] * GROUP)
        total = total + mass
        for arc in range(arc_start[source], arc_start[source + 1]):
            at = loads + arc_row[arc] * GROUP
            store(at, load(at) + mass * load(shares + arc * GROUP))
    store(easel.total, total)


@kernel
def _find_supply(easel: Easel, target: Sketch, weights: ShortReals) -> None:
    kind, size, mass, supply = easel.outlet.kind, target.size, target.mass, easel.supply
    for row in range(0, easel.outlet.rows, SPARE_ROWS):
        first, second = mass + kind[row] * size, mass + kind[row + 1] * size
        third, fourth = mass + kind[row + 2] * size, mass + kind[row + 3] * size
        a = b = c = d = zeros(mass)
        for node in range(target.count):
            weight = load(weights + node * GROUP)
            a, b = a + first[node] * weight, b + second[node] * weight
            c, d = c + third[node] * weight, d + fourth[node] * weight
        store(supply + row * GROUP, a)
        store(supply + (row + 1) * GROUP, b)
        store(supply + (row + 2) * GROUP, c)
        store(supply + (row + 3) * GROUP, d)


@kernel
def _step_duals(easel: Easel, target: Sketch, duals: ShortReals, pessimism: float) -> None:
    """Leaves the look-ahead duals in `easel.dual`, and what the imbalance costs in `easel.cost`."""
    kind, ceiling, loads, supply, ahead = easel.outlet.kind, target.site.ceiling, easel.load, easel.supply, easel.dual
    cost, onward = zeros(duals), easel.onward
    for row in range(easel.outlet.rows):
        at, most = row * GROUP, ceiling[kind[row]]
        needed, offered, dual = load(loads + at), load(supply + at), load(duals + at)
        push = (dual + SMALL_PRICE) * (needed - offered) / (needed + offered + _SMALL_MASS)
        dual = at_most(at_least(dual + _DUAL_STEP * push, 0.0), most)
        later = at_most(at_least(dual + _LOOK_AHEAD * push, 0.0), most)
        store(duals + at, dual)
        prefetch(duals + (at + onward))
        store(ahead + at, later)
        cost = cost + (dual + pessimism * (later - dual)) * (needed - offered)
    store(easel.cost, cost)


@kernel
def _step_shares(easel: Easel, shares: ShortReals) -> None:
    """Replaces each state's mass in `easel.belief` by its price."""
    outlet, dual, belief = easel.outlet, easel.dual, easel.belief
    state, arc_start, arc_row = outlet.state, outlet.arc_start, outlet.arc_row
    onward = easel.onward
    for source in range(outlet.sources):
        first, end = arc_start[source], arc_start[source + 1]
        price = total = zeros(shares)
        for arc in range(first, end):
            share = load(shares + arc * GROUP)
            prefetch(shares + (arc * GROUP + onward))
            price, total = price + share * load(dual + arc_row[arc] * GROUP), total + share
        store(belief + state[source] * GROUP, price)
        # The step keeps the sum, but for the floors; this pulls it back to 1 without a further pass.
        keep, rate = 2.0 - total, _SHARE_STEP / (price + SMALL_PRICE)
        for arc in range(first, end):
            factor = at_least(keep + rate * (price - load(dual + arc_row[arc] * GROUP)), 0.3)
            store(shares + arc * GROUP, at_least(load(shares + arc * GROUP) * factor, _LEAST_SHARE))


@kernel
def _find_worth(easel: Easel, target: Sketch) -> None:
    """What each of the target's landings is worth at the duals."""
    kind, size, dual, worth, rows = easel.outlet.kind, target.size, easel.dual, easel.worth, easel.outlet.rows
    for node in range(0, target.count, 8):
        mass = target.mass + node
        a = b = c = d = e = f = g = h = zeros(mass)
        for row in range(rows):
            price, at = load(dual + row * GROUP), mass + kind[row] * size
            a, b, c, d = a + at[0] * price, b + at[1] * price, c + at[2] * price, d + at[3] * price
            e, f, g, h = e + at[4] * price, f + at[5] * price, g + at[6] * price, h + at[7] * price
        for offset, total in enumerate((a, b, c, d, e, f, g, h)):
            store(worth + (node + offset) * GROUP, total)


@kernel
def _step_weights(easel: Easel, target: Sketch, weights: ShortReals) -> None:
    """Adds the parts to `easel.cost`, and replaces each landing's worth by the traffic that it gets."""
    worth, prices, total, share = easel.worth, target.price, load(easel.total), load(easel.share)
    paid = got = bought = zeros(weights)
    for node in range(target.count):
        weight = load(weights + node * GROUP)
        bought = bought + weight
        paid, got = paid + weight * prices[node], got + weight * load(worth + node * GROUP)
    store(easel.cost, load(easel.cost) + paid)
    # Trading one landing for a similar one changes little, so it can go faster than changing the total.
    together = 1.0 + (_TOTAL_STEP - _TRADE_STEP) * (got - paid) / (paid + SMALL_PRICE * bought)
    least = total * _LEAST_WEIGHT + 1e-12
    for node in range(target.count):
        weight, price = load(weights + node * GROUP), prices[node]
        factor = together + (load(worth + node * GROUP) - price) * (_TRADE_STEP / (price + SMALL_PRICE))
        store(weights + node * GROUP, at_least(weight * at_most(at_least(factor, 0.5), 1.5), least))
        store(worth + node * GROUP, weight * share)
        prefetch(weights + (node * GROUP + easel.onward))
    wipe(worth + target.count * GROUP, target.size - target.count)


@kernel
def _tally(easel: Easel, target: Sketch) -> None:
    """Tells the target's nodes how much they were used, and at which duals."""
    kind, size, dual, turned, traffic = easel.outlet.kind, target.size, easel.dual, easel.turned, easel.worth
    lock(target.address + TALLY_LOCK)
    for group in range(0, size, GROUP):
        transpose(turned, traffic + group * GROUP)
        arrivals, demand = load(target.arrivals + group), target.demand + group
        for lane in range(GROUP):
            arrivals = arrivals + load(turned + lane * GROUP)
        store(target.arrivals + group, arrivals)
        for row in range(easel.outlet.rows):
            at, prices = demand + kind[row] * size, dual + row * GROUP
            even, odd = load(at), zeros(at)
            for lane in range(0, GROUP, 2):
                even = even + prices[lane] * load(turned + lane * GROUP)
                odd = odd + prices[lane + 1] * load(turned + (lane + 1) * GROUP)
            store(at, even + odd)
    unlock(target.address + TALLY_LOCK)


@kernel
def step_covers(easel: Easel, target: Sketch, covers: ShortReals, pessimism: float) -> None:
    """Reads `easel.belief` and `easel.share`, each lane's traffic. Leaves the states' prices and `easel.cost`."""
    duals = covers + target.count * GROUP
    shares = duals + easel.outlet.rows * GROUP
    easel.onward = cover_floats(easel.outlet, target)
    _find_load(easel, shares)
    _find_supply(easel, target, covers)
    _step_duals(easel, target, duals, pessimism)
    _step_shares(easel, shares)
    _find_worth(easel, target)
    _step_weights(easel, target, covers)
    _tally(easel, target)
