"""A tile's dealings with the nodes: beliefs come from the nodes before it, and prices go to those on both sides."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import short_padded
from lurcher.native.machine import prefetch
from lurcher.native.records import ShortReals
from lurcher.native.vectors import lane_sum, load, store, transpose, zeros
from lurcher.search.draft.covers import step_covers
from lurcher.search.records.draft import TILE, Batch, Draft, Lane, Lanes, Scratch, Support, fetch, wipe

_LANES_SINGLES = TILE * Lane.BYTES // 4


@kernel
def _carry(scratch: Scratch, support: Support, lane: Lane, belief: ShortReals) -> None:
    """Adds to one lane of beliefs."""
    channel, going, source_of_state = lane.channel, scratch.going, support.source_of_state
    kinds, states, chances = channel.kinds, channel.states, channel.chances
    if channel.is_one_to_one:
        for kind in range(channel.count):
            belief[states[kind] * TILE] = lane.mass[kind]
        for index in range(lane.blocked_count):
            belief[states[lane.blocked[index]] * TILE] = 0.0
        return
    if lane.blocked_count:
        for index in range(channel.count):
            going[kinds[index]] = lane.mass[kinds[index]]
        for index in range(lane.blocked_count):
            going[lane.blocked[index]] = 0.0
    else:
        going = lane.mass
    for index in range(channel.count):
        belief[source_of_state[states[index]] * TILE] += going[kinds[index]] * chances[index]


@kernel
def find_beliefs(scratch: Scratch, support: Support, lanes: Lanes) -> None:
    belief, turned = scratch.belief, scratch.turned
    if support.is_whole:
        for first in range(0, support.sources, TILE):
            for lane in range(TILE):
                mass = lanes[lane].mass if lanes[lane].is_plain else scratch.nothing
                store(turned + lane * TILE, load(mass + first))
            transpose(belief + first * TILE, TILE, turned)
    else:
        wipe(belief, support.sources)
    for lane in range(TILE):
        if lanes[lane].is_plain:
            for index in range(lanes[lane].blocked_count):
                belief[lanes[lane].blocked[index] * TILE + lane] = 0.0
        elif lanes[lane].mass.address:
            _carry(scratch, support, lanes[lane], belief + lane)


@kernel
def _tally(scratch: Scratch, support: Support, batch: Batch, weights: ShortReals, traffic: ShortReals) -> None:
    """Tells the batch's nodes how much they were used, and at which duals."""
    used, dual, turned, tally, width = scratch.worth, scratch.dual, scratch.turned, scratch.tally, TILE + batch.width
    for node in range(batch.count):
        amount = load(weights + node * TILE) * load(traffic)
        store(used + node * TILE, amount)
        store(tally + node * width, load(tally + node * width) + amount)
    if not support.is_whole:
        for node in range(batch.count):
            for row in range(support.rows):
                demand = lane_sum(load(used + node * TILE) * load(dual + row * TILE))
                tally[node * width + TILE + support.kind[row]] += demand
        return
    wipe(dual + support.rows * TILE, batch.width - support.rows)
    for first in range(0, batch.width, TILE):
        transpose(turned, TILE, dual + first * TILE)
        for node in range(0, batch.count, 2):
            amounts, demands = used + node * TILE, tally + (node * width + TILE + first)
            a, b, c, d = load(demands), load(demands + width), zeros(dual), zeros(dual)
            for lane in range(0, TILE, 2):
                even, odd = load(turned + lane * TILE), load(turned + (lane + 1) * TILE)
                a, b = a + amounts[lane] * even, b + amounts[TILE + lane] * even
                c, d = c + amounts[lane + 1] * odd, d + amounts[TILE + lane + 1] * odd
            store(demands, a + c)
            store(demands + width, b + d)


@kernel
def step_tile(scratch: Scratch, draft: Draft, batch: Batch, number: int, following: int) -> None:
    """The following tile is fetched meanwhile."""
    tile, later = draft.tiles[number], draft.lanes + following * TILE
    support, width = tile.support, short_padded(tile.support.sources)
    find_beliefs(scratch, support, draft.lanes + number * TILE)
    for lane in range(TILE):
        fetch(later[lane].mass, width)
        prefetch(later[lane].blocked)
    step_covers(scratch, batch, tile, draft.steps, draft.tiles[following].covers)
    store(draft.cost + number * TILE, load(scratch.cost))
    fetch(tile.prices, width * TILE)
    fetch(ShortReals(draft.lanes[(following + 1) * TILE].address), _LANES_SINGLES)
    _tally(scratch, support, batch, tile.covers, draft.traffic + number * TILE)
    wipe(scratch.belief + support.sources * TILE, width - support.sources)
    for first in range(0, width, TILE):
        transpose(tile.prices + first, width, scratch.belief + first * TILE)
