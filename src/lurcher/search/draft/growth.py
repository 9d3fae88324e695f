"""The first nodes and covers of a draft, and those of a larger draft made from a smaller one."""

from __future__ import annotations

import math

from lurcher.native.kernels import kernel
from lurcher.native.loops import short_copy, short_padded
from lurcher.native.vectors import store, zeros
from lurcher.search.core.arithmetic import uniform
from lurcher.search.draft import tuning
from lurcher.search.records.draft import TILE, Batch, Draft, Scratch, Tile, cover_vectors
from lurcher.search.records.worker import Worker


@kernel
def _shake(worker: Worker, batch: Batch, node: int, noise: float) -> None:
    """Also scales the node's mass to a sum of 1, and starts its mean there."""
    mass, kinds, total = batch.mass + node * batch.width, batch.stage.kinds, 0.0
    for kind in range(kinds):
        mass[kind] *= math.exp(noise * 2 * (uniform(worker) + uniform(worker) + uniform(worker) - 1.5))
        total += mass[kind]
    for kind in range(kinds):
        mass[kind] = mass[kind] / total + 1e-20
    short_copy(batch.mean + node * batch.width, mass, batch.width)


@kernel
def _start_nodes(worker: Worker, draft: Draft, batch: Batch) -> None:
    """Those that are stored; or else spread-out landings that keep away from the units."""
    stage, entry = batch.stage, 0
    stored = stage.landings.count if draft.is_stored and stage.number else 0
    for node in range(batch.count):
        mass = batch.mass + node * batch.width
        while entry < stored and stage.landings.entries[entry].mirror:
            entry += 1
        if entry < stored:
            landing = stage.landings.entries[entry].node
            for kind in range(stage.kinds):
                mass[kind] = landing.values[kind] + tuning.LEAST_MASS
            _shake(worker, batch, node, 0.0)
            batch.price[node], entry = landing.price, entry + 1
        else:
            for kind in range(stage.kinds):
                mass[kind] = (stage.ceiling[kind] + 0.01) ** -4.0
            _shake(worker, batch, node, tuning.NOISE)
            for kind in range(stage.kinds):
                batch.price[node] += stage.ceiling[kind] * mass[kind] / 2
        batch.visits[node] = 1 / (batch.count * (draft.count if stage.number else 1))
        for move in range(stage.move_count):
            batch.chance[node * short_padded(stage.move_count) + move] = 1 / stage.move_count


@kernel
def _split_nodes(worker: Worker, former: Batch, batch: Batch) -> None:
    """Each further copy goes to the node with the most traffic per copy. None is dropped: the idle ones deter."""
    copies, moves = batch.copies, short_padded(batch.stage.move_count)
    for node in range(former.count):
        batch.parent[node], copies[node] = node, 1
    for node in range(former.count, batch.count):
        best = 0
        for other in range(former.count):
            best = other if former.visits[other] * copies[best] > former.visits[best] * copies[other] else best
        batch.parent[node] = best
        copies[best] += 1
    for node in range(batch.count):
        parent, width = batch.parent[node], batch.width
        copies[node], batch.price[node] = copies[parent], former.price[parent]
        batch.visits[node] = former.visits[parent] / copies[parent]
        short_copy(batch.chance + node * moves, former.chance + parent * moves, moves)
        short_copy(batch.liking + node * moves, former.liking + parent * moves, moves)
        short_copy(batch.mass + node * width, former.mass + parent * width, width)
        short_copy(batch.mean + node * width, former.mean + parent * width, width)
        short_copy(batch.trend + node * width, former.trend + parent * width, width)
        if copies[parent] > 1:
            _shake(worker, batch, node, tuning.NOISE)


@kernel
def fill_nodes(worker: Worker, draft: Draft, batch: Batch) -> None:
    if draft.former.address:
        _split_nodes(worker, draft.former.batches[batch.stage.number], batch)
    else:
        _start_nodes(worker, draft, batch)


@kernel
def _start_covers(scratch: Scratch, batch: Batch, tile: Tile) -> None:
    """Even weights, duals at half the ceilings, and shares that favour low ceilings."""
    support, ceiling, none = tile.support, batch.stage.ceiling, zeros(tile.covers)
    duals = tile.covers + 2 * batch.count * TILE
    shares = duals + support.rows * TILE
    for node in range(batch.count):
        store(tile.covers + node * TILE, none + 1 / batch.count)
    for row in range(support.rows):
        store(duals + row * TILE, none + ceiling[support.kind[row]] / 2)
        scratch.going[row] = (ceiling[support.kind[row]] + 0.01) ** -4.0
    for source in range(support.sources):
        total = 0.0
        for arc in range(support.arc_start[source], support.arc_start[source + 1]):
            total += scratch.going[support.arc_row[arc]]
        for arc in range(support.arc_start[source], support.arc_start[source + 1]):
            store(shares + arc * TILE, none + scratch.going[support.arc_row[arc]] / total)


@kernel
def _inherit_cover(draft: Draft, batch: Batch, lane: int) -> None:
    former_lane, former = draft.former_lane[lane], draft.former
    tile, former_tile = draft.tiles[lane // TILE], former.tiles[former_lane // TILE]
    covers, source = tile.covers + lane % TILE, former_tile.covers + former_lane % TILE
    for node in range(batch.count):
        covers[node * TILE] = source[batch.parent[node] * TILE] / batch.copies[node]
    source = source + 2 * (former.batches[batch.stage.number].count - batch.count) * TILE
    for at in range(2 * batch.count * TILE, cover_vectors(tile.support, batch.count) * TILE, TILE):
        covers[at] = source[at]
    width = short_padded(tile.support.sources)
    short_copy(tile.prices + lane % TILE * width, former_tile.prices + former_lane % TILE * width, width)
    draft.cost[lane] = former.cost[former_lane]


@kernel
def fill_covers(scratch: Scratch, draft: Draft, batch: Batch) -> None:
    for number in range(batch.first_tile, batch.end_tile):
        if not draft.former.address or not draft.lanes[number * TILE + TILE - 1].mass.address:
            _start_covers(scratch, batch, draft.tiles[number])
        for lane in range(number * TILE, (number + 1) * TILE if draft.former.address else 0):
            if draft.lanes[lane].mass.address:
                _inherit_cover(draft, batch, lane)
