"""The records of the draft.

Everything is in single precision, with one node in each lane of a vector; a *tile* is 16 nodes of one stage.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.records import Ints, Record, Rows, ShortReals
from lurcher.native.vectors import SHORT_LANES, store, zeros
from lurcher.search.records.nodes import Branch, Channel, Nodes, PackedStage

TILE = SHORT_LANES
SPARE_ROWS = 4  # products are made four rows at a time


class Batch(Record):
    """The draft's nodes at one stage."""

    lock: int  # held while a thread visits it
    tally_lock: int  # guards `demand` and `arrivals`
    stage: PackedStage
    count: int  # of its nodes
    size: int  # whole tiles; the lanes past `count` compute, but nothing listens to them
    rate: float  # the share of its turns in which it is stepped
    waited: int  # turns since its last step
    mass: ShortReals  # by [kind, node], with one spare kind
    mean: ShortReals  # the recent average of `mass`
    demand: ShortReals  # by [kind, node]: the prices that the node's users put on its mass, summed over arrivals
    arrivals: ShortReals  # per node, since the last visit
    visits: ShortReals  # per node: how much of the game's value passes through it
    price: ShortReals
    chance: ShortReals  # by [tile, move, lane]: his soft best reply
    value: ShortReals  # by [tile, move, lane]
    covers: ShortReals  # for each tile and branch: weights, then duals, then shares; all by [row, lane]
    tile_floats: int  # the length of one tile's covers
    parent: Ints  # per node: which node of the smaller draft it came from
    portion: ShortReals  # per node: its part of that node
    nodes: Nodes  # made from it by a commit


TALLY_LOCK, _ = Batch.FIELDS["tally_lock"]  # its offset


class Batches(Rows[Batch]): ...


class Draft(Record):
    lock: int
    turn: int  # the threads take batches in turn
    count: int
    batches: Batches  # by stage number
    former: Batches  # the smaller draft, while growing
    sharpness: float  # of his soft best reply
    pessimism: float  # how far prices lean towards his best reply, and costs towards the look-ahead
    stride: float  # of the landings' steps


class Support(Record):
    """The states that a branch can lead to, and the options and kinds that these have."""

    channel: Channel
    stage: PackedStage
    sources: int
    state: Ints
    arc_start: Ints
    arc_row: Ints
    rows: int
    kind: Ints  # per row; padded with the spare kind
    row_of_kind: Ints


class Scratch(Record):
    """One thread's scratch space for the draft; all by [index, lane]."""

    support: Support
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
        store(vectors + index * TILE, zeros(vectors))


@kernel
def open_support(support: Support, branch: Branch) -> None:
    channel, stage, last = branch.channel, branch.target, support.stage
    support.stage = stage
    is_same = support.channel.address == channel.address and last.kind.address == stage.kind.address
    if is_same and last.option_start.address == stage.option_start.address and last.kinds == stage.kinds:
        return
    states, row_of_kind = support.state, support.row_of_kind
    for state in range(stage.states):
        states[state] = 0
    for index in range(channel.count):
        states[channel.states[index]] = 1
    for kind in range(stage.kinds):
        row_of_kind[kind] = -1
    sources = arcs = rows = 0
    for state in range(stage.states):
        if states[state]:
            states[sources], support.arc_start[sources] = state, arcs
            sources += 1
            for option in range(stage.option_start[state], stage.option_start[state + 1]):
                kind = stage.kind[option]
                if row_of_kind[kind] < 0:
                    row_of_kind[kind], support.kind[rows] = rows, kind
                    rows += 1
                support.arc_row[arcs] = row_of_kind[kind]
                arcs += 1
    for spare in range(SPARE_ROWS):
        support.kind[rows + spare] = stage.kinds
    support.channel, support.sources, support.rows, support.arc_start[sources] = channel, sources, rows, arcs


@kernel
def cover_floats(support: Support, target: Batch) -> int:
    return TILE * (target.count + support.rows + support.arc_start[support.sources])
