"""The records of the draft: an approximate controller for her, which proposes landings and proves nothing.

Everything is in single precision, with one node in each lane of a vector; a *group* is 16 nodes of one site.
"""

from __future__ import annotations

from lurcher.search.kernels.layout import Branch, Channel, Nodes, Site
from lurcher.search.kernels.native import Ints, Record, Rows, ShortReals, kernel
from lurcher.search.kernels.vectors import SHORT_LANES, store, zeros

GROUP = SHORT_LANES
SPARE_ROWS = 4  # products are made four rows at a time


class Sketch(Record):
    """The draft's nodes at one site."""

    lock: int  # held while a thread visits it
    tally_lock: int  # guards `demand` and `arrivals`
    site: Site
    count: int  # of its nodes
    size: int  # whole groups; the lanes past `count` compute, but nothing listens to them
    rate: float  # the share of its turns in which it is stepped
    waited: int  # turns since its last step
    mass: ShortReals  # by [kind, node], with one spare kind
    mean: ShortReals  # the recent average of `mass`
    demand: ShortReals  # by [kind, node]: the prices that the node's users put on its mass, summed over arrivals
    arrivals: ShortReals  # per node, since the last visit
    visits: ShortReals  # per node: how much of the game's value passes through it
    price: ShortReals
    chance: ShortReals  # by [group, move, lane]: his soft best reply
    value: ShortReals  # by [group, move, lane]
    covers: ShortReals  # for each group and branch: weights, then duals, then shares; all by [row, lane]
    group_floats: int  # the length of one group's covers
    parent: Ints  # per node: which node of the smaller draft it came from
    portion: ShortReals  # per node: its part of that node
    nodes: Nodes  # made from it by a commit


TALLY_LOCK, _ = Sketch.FIELDS["tally_lock"]  # its offset


class Sketches(Rows[Sketch]):
    pass


class Draft(Record):
    lock: int
    turn: int  # the threads take sketches in turn
    count: int
    sketches: Sketches  # by site number
    former: Sketches  # the smaller draft, while growing
    sharpness: float  # of his soft best reply
    pessimism: float  # how far prices lean towards his best reply, and costs towards the look-ahead
    stride: float  # of the landings' steps


class Outlet(Record):
    """The states that a branch can lead to, and the options and kinds that these have."""

    channel: Channel
    site: Site
    sources: int
    state: Ints
    arc_start: Ints
    arc_row: Ints
    rows: int
    kind: Ints  # per row; padded with the spare kind
    row_of_kind: Ints


class Easel(Record):
    """One thread's scratch space for the draft; all by [index, lane]."""

    outlet: Outlet
    onward: int  # the length of the covers at hand; the next ones are fetched meanwhile
    belief: ShortReals
    load: ShortReals
    supply: ShortReals
    dual: ShortReals
    worth: ShortReals
    turned: ShortReals
    slope: ShortReals
    going: ShortReals
    share: ShortReals
    total: ShortReals
    cost: ShortReals


@kernel
def wipe(vectors: ShortReals, count: int) -> None:
    for index in range(count):
        store(vectors + index * GROUP, zeros(vectors))


@kernel
def open_outlet(outlet: Outlet, branch: Branch) -> None:
    channel, site, last = branch.channel, branch.target, outlet.site
    outlet.site = site
    if (
        outlet.channel.address == channel.address
        and last.kind.address == site.kind.address
        and last.option_start.address == site.option_start.address
        and last.kinds == site.kinds
    ):
        return
    states, row_of_kind = outlet.state, outlet.row_of_kind
    for state in range(site.states):
        states[state] = 0
    for index in range(channel.count):
        states[channel.states[index]] = 1
    for kind in range(site.kinds):
        row_of_kind[kind] = -1
    sources = arcs = rows = 0
    for state in range(site.states):
        if states[state]:
            states[sources], outlet.arc_start[sources] = state, arcs
            sources += 1
            for option in range(site.option_start[state], site.option_start[state + 1]):
                kind = site.kind[option]
                if row_of_kind[kind] < 0:
                    row_of_kind[kind], outlet.kind[rows] = rows, kind
                    rows += 1
                outlet.arc_row[arcs] = row_of_kind[kind]
                arcs += 1
    for spare in range(SPARE_ROWS):
        outlet.kind[rows + spare] = site.kinds
    outlet.channel, outlet.sources, outlet.rows, outlet.arc_start[sources] = channel, sources, rows, arcs


@kernel
def cover_floats(outlet: Outlet, target: Sketch) -> int:
    return GROUP * (target.count + outlet.rows + outlet.arc_start[outlet.sources])
