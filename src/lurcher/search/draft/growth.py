"""The first covers of a draft, and those of a larger draft made from a smaller one."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.records import ShortReals
from lurcher.native.vectors import store, zeros
from lurcher.search.records.draft import TILE, Batch, Draft, Scratch, cover_floats, open_support


@kernel
def measure(scratch: Scratch, draft: Draft, batch: Batch) -> None:
    batch.tile_floats = 0
    for index in range(batch.stage.branch_count):
        branch = batch.stage.branches[index]
        open_support(scratch.support, branch)
        batch.tile_floats += cover_floats(scratch.support, draft.batches[branch.target.number])


@kernel
def _start_covers(scratch: Scratch, target: Batch, covers: ShortReals) -> None:
    """Even weights, duals at half the ceilings, and shares that favour low ceilings."""
    support, ceiling, none = scratch.support, target.stage.ceiling, zeros(covers)
    duals = covers + target.count * TILE
    shares = duals + support.rows * TILE
    for node in range(target.count):
        store(covers + node * TILE, none + 1 / target.count)
    for row in range(support.rows):
        store(duals + row * TILE, none + ceiling[support.kind[row]] / 2)
        liking = 1 / (ceiling[support.kind[row]] + 0.01)
        scratch.going[row] = liking * liking * liking * liking
    for source in range(support.sources):
        total = 0.0
        for arc in range(support.arc_start[source], support.arc_start[source + 1]):
            total += scratch.going[support.arc_row[arc]]
        for arc in range(support.arc_start[source], support.arc_start[source + 1]):
            store(shares + arc * TILE, none + scratch.going[support.arc_row[arc]] / total)


@kernel
def _inherit_lane(target: Batch, former_count: int, floats: int, covers: ShortReals, former: ShortReals) -> None:
    for node in range(target.count):
        covers[node * TILE] = former[target.parent[node] * TILE] * target.portion[node]
    for at in range(target.count * TILE, floats, TILE):
        covers[at] = former[at + (former_count - target.count) * TILE]


@kernel
def fill_covers(scratch: Scratch, draft: Draft, batch: Batch) -> None:
    stage, offset, former_offset = batch.stage, 0, 0
    for index in range(stage.branch_count):
        branch = stage.branches[index]
        target = draft.batches[branch.target.number]
        open_support(scratch.support, branch)
        floats = cover_floats(scratch.support, target)
        if not draft.former.address:
            for tile in range(batch.size // TILE):
                _start_covers(scratch, target, batch.covers + (tile * batch.tile_floats + offset))
        else:
            former, former_target = draft.former[stage.number], draft.former[branch.target.number]
            for node in range(batch.size):
                parent = batch.parent[node]
                covers = batch.covers + (node // TILE * batch.tile_floats + offset + node % TILE)
                source = former.covers + (parent // TILE * former.tile_floats + former_offset + parent % TILE)
                _inherit_lane(target, former_target.count, floats, covers, source)
            former_offset += cover_floats(scratch.support, former_target)
        offset += floats
