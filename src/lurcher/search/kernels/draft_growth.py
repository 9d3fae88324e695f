"""The first covers of a draft, and those of a larger draft made from a smaller one."""

from __future__ import annotations

from lurcher.search.kernels.draft_layout import GROUP, Draft, Easel, Sketch, cover_floats, open_outlet
from lurcher.search.kernels.native import ShortReals, kernel
from lurcher.search.kernels.vectors import store, zeros


@kernel
def measure(easel: Easel, draft: Draft, sketch: Sketch) -> None:
    sketch.group_floats = 0
    for index in range(sketch.site.branch_count):
        branch = sketch.site.branches[index]
        open_outlet(easel.outlet, branch)
        sketch.group_floats += cover_floats(easel.outlet, draft.sketches[branch.target.number])


@kernel
def _start_covers(easel: Easel, target: Sketch, covers: ShortReals) -> None:
    """Even weights, duals at half the ceilings, and shares that favour low ceilings."""
    outlet, ceiling, none = easel.outlet, target.site.ceiling, zeros(covers)
    duals = covers + target.count * GROUP
    shares = duals + outlet.rows * GROUP
    for node in range(target.count):
        store(covers + node * GROUP, none + 1 / target.count)
    for row in range(outlet.rows):
        store(duals + row * GROUP, none + ceiling[outlet.kind[row]] / 2)
        liking = 1 / (ceiling[outlet.kind[row]] + 0.01)
        easel.going[row] = liking * liking * liking * liking
    for source in range(outlet.sources):
        total = 0.0
        for arc in range(outlet.arc_start[source], outlet.arc_start[source + 1]):
            total += easel.going[outlet.arc_row[arc]]
        for arc in range(outlet.arc_start[source], outlet.arc_start[source + 1]):
            store(shares + arc * GROUP, none + easel.going[outlet.arc_row[arc]] / total)


@kernel
def _inherit_lane(target: Sketch, former_count: int, floats: int, covers: ShortReals, former: ShortReals) -> None:
    for node in range(target.count):
        covers[node * GROUP] = former[target.parent[node] * GROUP] * target.portion[node]
    for at in range(target.count * GROUP, floats, GROUP):
        covers[at] = former[at + (former_count - target.count) * GROUP]


@kernel
def fill_covers(easel: Easel, draft: Draft, sketch: Sketch) -> None:
    site, offset, former_offset = sketch.site, 0, 0
    for index in range(site.branch_count):
        branch = site.branches[index]
        target = draft.sketches[branch.target.number]
        open_outlet(easel.outlet, branch)
        floats = cover_floats(easel.outlet, target)
        if not draft.former.address:
            _start_covers(easel, target, sketch.covers + offset)
        else:
            former, former_target = draft.former[site.number], draft.former[branch.target.number]
            for node in range(sketch.size):
                parent = sketch.parent[node]
                covers = sketch.covers + (node // GROUP * sketch.group_floats + offset + node % GROUP)
                source = former.covers + (parent // GROUP * former.group_floats + former_offset + parent % GROUP)
                _inherit_lane(target, former_target.count, floats, covers, source)
            former_offset += cover_floats(easel.outlet, former_target)
        offset += floats
