"""One first-order step on the draft's landings.

A landing grows where its users would pay more for mass than that mass costs the landing itself. The cost is
taken against a soft best reply of his, which also says how much traffic each node gets.
"""

from __future__ import annotations

import math

from lurcher.search.kernels.draft_covers import SMALL_PRICE, step_covers
from lurcher.search.kernels.draft_layout import GROUP, TALLY_LOCK, Draft, Easel, Sketch, cover_floats, open_outlet, wipe
from lurcher.search.kernels.layout import Branch
from lurcher.search.kernels.machine import lock, unlock
from lurcher.search.kernels.native import ShortReals, kernel
from lurcher.search.kernels.vectors import at_least, at_most, load, store, zeros

LEAST_MASS = 1e-5
# How far each of these moves towards its new value in one step.
_CHANCE_STEP, _VISITS_STEP, _MEAN_STEP = 0.095, 0.8, 0.06
_TETHER = 0.026  # pulls a mass back to its mean
_LEAST_CHANCE, _LEAST_VISITS = 1.1e-3, 1e-7
_MOST_VISITS = 2.0  # traffic grows without limit while covers buy too much
# A sketch with this much traffic, times the number of sketches, is stepped at every turn; quieter ones less often.
_BUSY, _LEAST_RATE = 10.0, 0.125


@kernel
def _carry(easel: Easel, sketch: Sketch, group: int, branch: Branch) -> None:
    channel, going, belief, mass, size = branch.channel, easel.going, easel.belief, sketch.mass + group, sketch.size
    kinds, states, chances = channel.kinds, channel.states, channel.chances
    for index in range(channel.count):
        going[kinds[index]] = 1.0
        store(belief + states[index] * GROUP, zeros(belief))
    for index in range(branch.blocked_count):
        going[branch.blocked[index]] = 0.0
    for index in range(channel.count):
        at, kind = belief + states[index] * GROUP, kinds[index]
        store(at, load(at) + (going[kind] * chances[index]) * load(mass + kind * size))


@kernel
def _pull(easel: Easel, branch: Branch, chance: ShortReals, discount: float) -> None:
    channel, going, prices, slope, weight = branch.channel, easel.going, easel.belief, easel.slope, load(chance)
    kinds, states, chances = channel.kinds, channel.states, channel.chances
    weight = weight * discount
    for index in range(channel.count):
        at, passing = slope + kinds[index] * GROUP, going[kinds[index]] * chances[index]
        store(at, load(at) + passing * weight * load(prices + states[index] * GROUP))


@kernel
def _value_moves(easel: Easel, draft: Draft, sketch: Sketch, group: int) -> None:
    """Steps all of a group's covers. Leaves in `easel.slope` what mass on each kind costs the nodes."""
    site, slope = sketch.site, easel.slope
    covers = sketch.covers + group // GROUP * sketch.group_floats
    wipe(slope, site.kinds)
    for number in range(site.move_count):
        move, at = site.moves[number], group * site.move_count + number * GROUP
        chance, value = load(sketch.chance + at), zeros(slope)
        for index in range(move.paying_count):
            kind, reward = move.paying[index], move.rewards[index]
            value = value + reward * load(sketch.mass + (kind * sketch.size + group))
            store(slope + kind * GROUP, load(slope + kind * GROUP) + reward * chance)
        store(easel.share, chance * (site.discount * sketch.waited) * load(sketch.visits + group))
        for index in range(move.first_branch, move.end_branch):
            branch = site.branches[index]
            target = draft.sketches[branch.target.number]
            open_outlet(easel.outlet, branch)
            _carry(easel, sketch, group, branch)
            step_covers(easel, target, covers, draft.pessimism)
            _pull(easel, branch, sketch.chance + at, site.discount)
            value = value + site.discount * load(easel.cost)
            covers = covers + cover_floats(easel.outlet, target)
        store(sketch.value + at, value)


@kernel
def _step_reply(draft: Draft, sketch: Sketch, group: int, liking: ShortReals) -> None:
    """Moves his chances towards a softmax of the moves' values, and the prices towards what they earn."""
    moves = sketch.site.move_count
    chances, values = sketch.chance + group * moves, sketch.value + group * moves
    top = earned = total = zeros(values)
    for at in range(0, moves * GROUP, GROUP):
        top, earned = at_least(load(values + at), top), earned + load(chances + at) * load(values + at)
    slope = draft.sharpness / 16 / (top + 1e-3)
    for at in range(0, moves * GROUP, GROUP):
        power = at_least(1.0 + slope * (load(values + at) - top), 0.3)
        for _ in range(4):  # (1 + x / 16) ** 16 stands in for exp(x)
            power = power * power
        store(liking + at, power + _LEAST_CHANCE)
        total = total + power + _LEAST_CHANCE
    for at in range(0, moves * GROUP, GROUP):
        store(chances + at, load(chances + at) + _CHANCE_STEP * (load(liking + at) / total - load(chances + at)))
    store(sketch.price + group, at_least(earned + draft.pessimism * (top - earned), 0.0))


@kernel
def _step_masses(easel: Easel, draft: Draft, sketch: Sketch, group: int) -> None:
    kinds, size, total = sketch.site.kinds, sketch.size, zeros(sketch.mass)
    mass, mean, demand, moved = sketch.mass + group, sketch.mean + group, sketch.demand + group, easel.slope
    lock(sketch.address + TALLY_LOCK)
    arrivals, visits = load(sketch.arrivals + group) + 1e-25, load(sketch.visits + group)
    per_arrival = 1.0 / arrivals
    for kind in range(kinds):
        wanted, cost = load(demand + kind * size) * per_arrival, load(easel.slope + kind * GROUP)
        factor = 1.0 + draft.stride * (wanted - cost) / (wanted + cost + SMALL_PRICE)
        grown = at_least(load(mass + kind * size) * factor, LEAST_MASS)
        store(moved + kind * GROUP, grown)
        store(demand + kind * size, zeros(demand))
        total = total + grown
    store(sketch.arrivals + group, zeros(demand))
    unlock(sketch.address + TALLY_LOCK)
    if sketch.site.number:
        visits = at_most(visits + _VISITS_STEP * (arrivals * (1 / sketch.waited) - visits), _MOST_VISITS)
        store(sketch.visits + group, visits + _LEAST_VISITS * load(sketch.portion + group))
    scale = 1.0 / total
    for kind in range(kinds):
        grown, average = load(moved + kind * GROUP) * scale, load(mean + kind * size)
        average = average + _MEAN_STEP * (grown - average)
        store(mass + kind * size, grown + _TETHER * (average - grown))
        store(mean + kind * size, average)


@kernel
def step_sketch(easel: Easel, draft: Draft, sketch: Sketch) -> float:
    """Returns the effort that it took."""
    sketch.waited += 1
    if sketch.waited * sketch.rate < 1:
        return 50.0
    for group in range(0, sketch.size, GROUP):
        _value_moves(easel, draft, sketch, group)
        _step_reply(draft, sketch, group, easel.going)
        _step_masses(easel, draft, sketch, group)
    traffic = 0.0
    for node in range(sketch.size):
        traffic += sketch.visits[node]
    rate = math.sqrt(traffic * draft.count / _BUSY)
    sketch.waited, sketch.rate = 0, rate if rate > _LEAST_RATE else _LEAST_RATE
    return 500 + sketch.size / GROUP * sketch.group_floats * (0.4 + 0.004 * sketch.count)
