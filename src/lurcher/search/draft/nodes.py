"""One first-order step on the draft's landings.

A landing grows where its users would pay more for mass than that mass costs the landing itself. The cost is
taken against a soft best reply of his, which also says how much traffic each node gets.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import short_add_scaled, short_clear, short_copy, short_padded
from lurcher.native.machine import prefetch
from lurcher.native.records import ShortReals
from lurcher.native.vectors import at_least, lane_min, lane_sum, load, store, where_below, zeros
from lurcher.search.draft import tuning
from lurcher.search.draft.tiles import step_tile
from lurcher.search.records.draft import TILE, Batch, Draft, Exit, Scratch, Steps, cover_vectors, fetch
from lurcher.search.records.nodes import Branch


@kernel
def _value_moves(scratch: Scratch, draft: Draft, batch: Batch, node: int) -> None:
    stage, mass, value = batch.stage, batch.mass + node * batch.width, scratch.value
    lanes, cost = batch.lane + node * stage.branch_count, draft.cost
    store(value + (short_padded(stage.move_count) - TILE), zeros(value) - 1e3)
    for number in range(stage.move_count):
        move, paid, onward = stage.moves[number], 0.0, 0.0
        for index in range(move.paying_count):
            paid += move.rewards[index] * mass[move.paying[index]]
        for index in range(move.first_branch, move.end_branch):
            onward += cost[lanes[index]]
        value[number] = paid + stage.discount * onward


@kernel
def _step_reply(scratch: Scratch, steps: Steps, batch: Batch, node: int) -> float:
    """Returns the price that his reply makes."""
    moves, values = short_padded(batch.stage.move_count), scratch.value
    chances, likings = batch.chance + node * moves, batch.liking + node * moves
    tops = earnings = total = none = zeros(values)
    for at in range(0, moves, TILE):
        tops, earnings = at_least(load(values + at), tops), earnings + load(chances + at) * load(values + at)
    top, earned, highest = -lane_min(none - tops), lane_sum(earnings), none - 1e30
    for at in range(0, moves, TILE):
        slack = (top - load(values + at)) * (1 / (top + 1e-3))
        liking = (1 - steps.forgetting) * load(likings + at) - steps.learning * slack
        store(likings + at, liking)
        store(values + at, slack)
        highest = at_least(liking, highest)
    best = -lane_min(none - highest)
    for at in range(0, moves, TILE):
        liking, slack = at_least(load(likings + at) - best, -steps.deepest_dislike), load(values + at)
        power, near = 1.0 + (steps.sharpness * slack - liking) * (1 / 16), 1.0 + steps.nearness * slack
        for _ in range(4):  # (1 + x / 16) ** 16 stands in for exp(x)
            power = power * power
        chance = where_below(slack, none + 100.0, 1.0 / power + steps.least_chance / (near * near), none)
        store(likings + at, liking)
        store(values + at, chance)
        total = total + chance
    scale = 1 / lane_sum(total)
    for at in range(0, moves, TILE):
        store(chances + at, load(chances + at) + steps.chance * (load(values + at) * scale - load(chances + at)))
    price = earned + steps.wariness * (top - earned)
    return price if price > 0 else 0.0


@kernel
def _send_traffic(draft: Draft, batch: Batch, node: int) -> None:
    """Also fetches the prices that the node's slope will need."""
    stage, chances = batch.stage, batch.chance + node * short_padded(batch.stage.move_count)
    first, traffic = node * stage.branch_count, stage.discount * batch.visits[node]
    for number in range(stage.move_count):
        move, chance = stage.moves[number], chances[number]
        for index in range(move.first_branch, move.end_branch):
            draft.traffic[batch.lane[first + index]] = chance * traffic
            if chance * stage.move_count > draft.steps.heard:
                fetch(draft.prices + batch.prices_at[first + index] * TILE, batch.exits[index].width)


@kernel
def _pull(scratch: Scratch, branch: Branch, way: Exit, prices: ShortReals, weight: float) -> None:
    """Adds to `scratch.slope` what the cover for a branch charges for mass of each kind."""
    slope, saved = scratch.slope, scratch.going
    for at in range(branch.blocked_count):
        saved[at] = slope[branch.blocked[at]]
    if way.is_plain:
        short_add_scaled(slope, weight, prices, way.width)
    elif branch.channel.is_one_to_one:
        turned, states, count = scratch.load, branch.channel.states, branch.channel.count
        store(turned + (way.width - TILE), zeros(turned))
        for kind in range(count):
            turned[kind] = prices[states[kind]]
        short_add_scaled(slope, weight, turned, way.width)
    else:
        channel, source_of_state = branch.channel, way.support.source_of_state
        kinds, states, chances = channel.kinds, channel.states, channel.chances
        for at in range(channel.count):
            slope[kinds[at]] += weight * chances[at] * prices[source_of_state[states[at]]]
    for at in range(branch.blocked_count):
        slope[branch.blocked[at]] = saved[at]


@kernel
def _find_slope(scratch: Scratch, draft: Draft, batch: Batch, node: int) -> None:
    stage, slope, heard = batch.stage, scratch.slope, 0.0
    prices_at, chances = (
        batch.prices_at + node * stage.branch_count,
        batch.chance + node * short_padded(stage.move_count),
    )
    short_clear(slope, batch.width)
    for number in range(stage.move_count):
        move, chance = stage.moves[number], chances[number]
        if chance * stage.move_count > draft.steps.heard:
            heard += chance
            for index in range(move.paying_count):
                slope[move.paying[index]] += chance * move.rewards[index]
            for index in range(move.first_branch, move.end_branch):
                prices = draft.prices + prices_at[index] * TILE
                _pull(scratch, stage.branches[index], batch.exits[index], prices, chance * stage.discount)
    for at in range(0, batch.width, TILE):
        store(slope + at, load(slope + at) * (1 / heard))


@kernel
def _arrivals(scratch: Scratch, batch: Batch, node: int) -> float:
    return lane_sum(load(scratch.tally + node * (TILE + batch.width))) + 1e-25


@kernel
def _step_mass(scratch: Scratch, batch: Batch, node: int, steps: Steps) -> None:
    first, per_arrival = node * batch.width, 1 / _arrivals(scratch, batch, node)
    mass, mean, trends, moved = batch.mass + first, batch.mean + first, batch.trend + first, scratch.slope
    demand = scratch.tally + (first + (node + 1) * TILE)
    none = total = zeros(mass)
    for at in range(0, batch.width, TILE):
        wanted, cost, before = load(demand + at) * per_arrival, load(scratch.slope + at), load(mass + at)
        gradient, trend = (wanted - cost) / (wanted + cost + steps.small_cost), load(trends + at)
        store(trends + at, trend + steps.trend * (gradient - trend))
        factor = at_least(1.0 + steps.stride * (trend + steps.haste * (gradient - trend)), 0.3)
        grown = where_below(none, before, at_least(before * factor, tuning.LEAST_MASS), none)  # the padding stays 0
        store(moved + at, grown)
        total = total + grown
    scale = 1 / lane_sum(total)
    for at in range(0, batch.width, TILE):
        grown, average = load(moved + at) * scale, load(mean + at)
        average = average + steps.mean * (grown - average)
        store(mass + at, grown + steps.tether * (average - grown))
        store(mean + at, average)


@kernel
def _step_nodes(scratch: Scratch, draft: Draft, batch: Batch) -> float:
    """Returns their traffic."""
    traffic = 0.0
    for cover in range(batch.count * batch.stage.branch_count):
        prefetch(draft.cost + batch.lane[cover])
        prefetch(draft.traffic + batch.lane[cover])
    for node in range(batch.count):
        fetch(batch.mean + node * batch.width, batch.width)
        fetch(batch.trend + node * batch.width, batch.width)
        _value_moves(scratch, draft, batch, node)
        price, visits = _step_reply(scratch, draft.steps, batch, node), batch.visits[node]
        if draft.steps.stride:  # while the landings are held still, so are their prices
            batch.price[node] = price
        if batch.stage.number:
            visits = _arrivals(scratch, batch, node)
            visits = (visits if visits < tuning.MOST_VISITS else tuning.MOST_VISITS) + tuning.LEAST_VISITS / batch.count
        batch.visits[node], traffic = visits, traffic + visits
        _send_traffic(draft, batch, node)
    for node in range(batch.count if draft.steps.stride else 0):
        _find_slope(scratch, draft, batch, node)
        _step_mass(scratch, batch, node, draft.steps)
    return traffic


@kernel
def _step_tiles(scratch: Scratch, draft: Draft, batch: Batch, is_idle: int) -> float:
    """Returns the effort that it took."""
    effort, number = 0.0, -1
    for following in range(batch.first_tile, batch.end_tile + 1):
        if following == batch.end_tile or draft.tiles[following].is_idle == is_idle:
            if number >= 0:
                step_tile(scratch, draft, batch, number, following)
                support = draft.tiles[number].support
                effort += 8.0 * (cover_vectors(support, batch.count) - batch.count) + 1.2 * batch.count * support.rows
            number = following
    return effort


@kernel
def _find_idle_tiles(draft: Draft, batch: Batch) -> None:
    total = zeros(draft.traffic)
    for number in range(batch.first_tile, batch.end_tile):
        total = total + load(draft.traffic + number * TILE)
    least = draft.steps.idle * lane_sum(total) / (batch.end_tile - batch.first_tile)
    for number in range(batch.first_tile, batch.end_tile):
        draft.tiles[number].is_idle = lane_sum(load(draft.traffic + number * TILE)) < least


@kernel
def _fetch_nodes(batch: Batch) -> None:
    """The draft is far larger than any cache, and a step would otherwise wait for each of these in turn."""
    stage, moves = batch.stage, batch.count * short_padded(batch.stage.move_count)
    fetch(batch.mass, batch.count * batch.width)
    fetch(ShortReals(batch.lane.address), batch.count * stage.branch_count)
    fetch(ShortReals(batch.prices_at.address), batch.count * stage.branch_count)
    fetch(batch.chance, moves)
    fetch(batch.liking, moves)
    fetch(ShortReals(stage.ceiling.address), 2 * stage.kinds)
    fetch(ShortReals(batch.exits.address), 6 * stage.branch_count)
    for number in range(stage.move_count):
        prefetch(stage.moves[number].paying)
        prefetch(stage.moves[number].rewards)
    for index in range(stage.branch_count):
        prefetch(stage.branches[index].blocked)


@kernel
def step_batch(scratch: Scratch, draft: Draft, batch: Batch) -> float:
    """Returns the effort that it took."""
    batch.wait -= 1
    if batch.wait > 0:
        return 20.0
    effort, length = 500 + batch.count * (150.0 + 25 * batch.stage.branch_count), batch.count * (TILE + batch.width)
    _fetch_nodes(batch)
    batch.idle_wait -= 1
    if batch.idle_wait > 0:
        short_copy(scratch.tally, batch.idle_tally, length)
    else:
        batch.idle_wait += draft.steps.idle_wait
        short_clear(scratch.tally, length)
        _find_idle_tiles(draft, batch)
        effort += _step_tiles(scratch, draft, batch, 1)
        short_copy(batch.idle_tally, scratch.tally, length)
    effort += _step_tiles(scratch, draft, batch, 0)
    steps = draft.steps
    wait = (steps.busy / (_step_nodes(scratch, draft, batch) * draft.count)) ** steps.hurry
    batch.wait += 1.0 if wait < 1 else wait if wait < steps.longest_wait else steps.longest_wait
    return effort
