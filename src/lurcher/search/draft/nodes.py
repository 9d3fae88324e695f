"""One first-order step on the draft's landings.

A landing grows where its users would pay more for mass than that mass costs the landing itself. The cost is
taken against a soft best reply of his, which also says how much traffic each node gets.
"""

from __future__ import annotations

import math

from lurcher.native.kernels import kernel
from lurcher.native.machine import lock, unlock
from lurcher.native.records import ShortReals
from lurcher.native.vectors import at_least, at_most, load, store, zeros
from lurcher.search.draft import tuning
from lurcher.search.draft.covers import step_covers
from lurcher.search.records.draft import TALLY_LOCK, TILE, Batch, Draft, Scratch, cover_floats, open_support, wipe
from lurcher.search.records.nodes import Branch


@kernel
def _carry(scratch: Scratch, batch: Batch, tile: int, branch: Branch) -> None:
    channel, going, belief, mass, size = branch.channel, scratch.going, scratch.belief, batch.mass + tile, batch.size
    kinds, states, chances = channel.kinds, channel.states, channel.chances
    for index in range(channel.count):
        going[kinds[index]] = 1.0
        store(belief + states[index] * TILE, zeros(belief))
    for index in range(branch.blocked_count):
        going[branch.blocked[index]] = 0.0
    for index in range(channel.count):
        at, kind = belief + states[index] * TILE, kinds[index]
        store(at, load(at) + (going[kind] * chances[index]) * load(mass + kind * size))


@kernel
def _pull(scratch: Scratch, branch: Branch, chance: ShortReals, discount: float) -> None:
    channel, going, prices, slope, weight = branch.channel, scratch.going, scratch.belief, scratch.slope, load(chance)
    kinds, states, chances = channel.kinds, channel.states, channel.chances
    weight = weight * discount
    for index in range(channel.count):
        at, passing = slope + kinds[index] * TILE, going[kinds[index]] * chances[index]
        store(at, load(at) + passing * weight * load(prices + states[index] * TILE))


@kernel
def _value_moves(scratch: Scratch, draft: Draft, batch: Batch, tile: int) -> None:
    """Steps all of a tile's covers. Leaves in `scratch.slope` what mass on each kind costs the nodes."""
    stage, slope = batch.stage, scratch.slope
    covers = batch.covers + tile // TILE * batch.tile_floats
    wipe(slope, stage.kinds)
    for number in range(stage.move_count):
        move, at = stage.moves[number], tile * stage.move_count + number * TILE
        chance, value = load(batch.chance + at), zeros(slope)
        for index in range(move.paying_count):
            kind, reward = move.paying[index], move.rewards[index]
            value = value + reward * load(batch.mass + (kind * batch.size + tile))
            store(slope + kind * TILE, load(slope + kind * TILE) + reward * chance)
        store(scratch.share, chance * (stage.discount * batch.waited) * load(batch.visits + tile))
        for index in range(move.first_branch, move.end_branch):
            branch = stage.branches[index]
            target = draft.batches[branch.target.number]
            open_support(scratch.support, branch)
            _carry(scratch, batch, tile, branch)
            step_covers(scratch, target, covers, draft.pessimism)
            _pull(scratch, branch, batch.chance + at, stage.discount)
            value = value + stage.discount * load(scratch.cost)
            covers = covers + cover_floats(scratch.support, target)
        store(batch.value + at, value)


@kernel
def _step_reply(draft: Draft, batch: Batch, tile: int, liking: ShortReals) -> None:
    """Moves his chances towards a softmax of the moves' values, and the prices towards what they earn."""
    moves = batch.stage.move_count
    chances, values = batch.chance + tile * moves, batch.value + tile * moves
    top = earned = total = zeros(values)
    for at in range(0, moves * TILE, TILE):
        top, earned = at_least(load(values + at), top), earned + load(chances + at) * load(values + at)
    slope = draft.sharpness / 16 / (top + 1e-3)
    for at in range(0, moves * TILE, TILE):
        power = at_least(1.0 + slope * (load(values + at) - top), 0.3)
        for _ in range(4):  # (1 + x / 16) ** 16 stands in for exp(x)
            power = power * power
        store(liking + at, power + tuning.LEAST_CHANCE)
        total = total + power + tuning.LEAST_CHANCE
    for at in range(0, moves * TILE, TILE):
        store(chances + at, load(chances + at) + tuning.CHANCE_STEP * (load(liking + at) / total - load(chances + at)))
    if draft.stride:  # while the landings are held still, so are their prices
        store(batch.price + tile, at_least(earned + draft.pessimism * (top - earned), 0.0))


@kernel
def _step_masses(scratch: Scratch, draft: Draft, batch: Batch, tile: int) -> None:
    kinds, size, total = batch.stage.kinds, batch.size, zeros(batch.mass)
    mass, mean, demand, moved = batch.mass + tile, batch.mean + tile, batch.demand + tile, scratch.slope
    lock(batch.address + TALLY_LOCK)
    arrivals, visits = load(batch.arrivals + tile) + 1e-25, load(batch.visits + tile)
    per_arrival = 1.0 / arrivals
    for kind in range(kinds):
        wanted, cost = load(demand + kind * size) * per_arrival, load(scratch.slope + kind * TILE)
        factor = 1.0 + draft.stride * (wanted - cost) / (wanted + cost + tuning.SMALL_PRICE)
        grown = at_least(load(mass + kind * size) * factor, tuning.LEAST_MASS)
        store(moved + kind * TILE, grown)
        store(demand + kind * size, zeros(demand))
        total = total + grown
    store(batch.arrivals + tile, zeros(demand))
    unlock(batch.address + TALLY_LOCK)
    if batch.stage.number:
        visits = at_most(visits + tuning.VISITS_STEP * (arrivals * (1 / batch.waited) - visits), tuning.MOST_VISITS)
        store(batch.visits + tile, visits + tuning.LEAST_VISITS * load(batch.portion + tile))
    scale = 1.0 / total
    for kind in range(kinds):
        grown, average = load(moved + kind * TILE) * scale, load(mean + kind * size)
        average = average + tuning.MEAN_STEP * (grown - average)
        store(mass + kind * size, grown + tuning.TETHER * (average - grown))
        store(mean + kind * size, average)


@kernel
def step_batch(scratch: Scratch, draft: Draft, batch: Batch) -> float:
    """Returns the effort that it took."""
    batch.waited += 1
    if batch.waited * batch.rate < 1:
        return 50.0
    for tile in range(0, batch.size, TILE):
        _value_moves(scratch, draft, batch, tile)
        _step_reply(draft, batch, tile, scratch.going)
        _step_masses(scratch, draft, batch, tile)
    traffic = 0.0
    for node in range(batch.size):
        traffic += batch.visits[node]
    rate = math.sqrt(traffic * draft.count / tuning.BUSY)
    batch.waited, batch.rate = 0, rate if rate > tuning.LEAST_RATE else tuning.LEAST_RATE
    return 500 + batch.size / TILE * batch.tile_floats * (0.4 + 0.004 * batch.count)
