"""The records of the draft. Everything is in single precision.

Each node has a cover for each branch of its stage. All covers that lead to one stage are the same LP but for their
beliefs, so they are kept there, one in each *lane* of a vector. A *tile* is 16 of them.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.machine import prefetch
from lurcher.native.records import Ints, Record, Rows, ShortInts, ShortReals
from lurcher.native.vectors import SHORT_LANES, store, zeros
from lurcher.search.records.nodes import Channel, Nodes, PackedStage

TILE = SHORT_LANES
BLOCK = 4  # products are made this many rows or nodes at a time


class Support(Record):
    """The states that some branches can lead to, and the options and kinds that these have."""

    is_whole: int  # then the sources are the states, and the rows are the kinds
    sources: int
    state: ShortInts
    source_of_state: ShortInts
    arc_start: ShortInts
    arc_row: ShortInts
    rows: int
    kind: ShortInts  # per row, and up to a whole block


class Lane(Record):
    mass: ShortReals  # of the node that the cover is for; nothing in a spare lane
    channel: Channel  # these three are copied from the branch, to save a fetch
    blocked: Ints
    blocked_count: int
    is_plain: int  # whether the branch leaves each kind's mass on the source of the same number, or blocks it


class Lanes(Rows[Lane]): ...


class Tile(Record):
    support: Support
    covers: ShortReals  # weights, then stiffnesses, duals and shares; all by [row, lane]
    prices: ShortReals  # by [lane, source], up to a whole vector
    is_idle: int  # whether it has so little of the batch's traffic that it sits out most steps
    stiffness_wait: float  # steps until the stiffnesses are found again


class Tiles(Rows[Tile]): ...


class Exit(Record):
    """What a node needs to know of a branch, to read the prices of its cover."""

    support: Support
    width: int  # of those prices
    is_plain: int


class Exits(Rows[Exit]): ...


class Batch(Record):
    """The draft's nodes at one stage, and the tiles that lead to them."""

    lock: int  # held while a thread visits it
    stage: PackedStage
    count: int  # of its nodes
    width: int  # of a node's masses: its kinds, up to a whole vector
    first_tile: int
    end_tile: int
    wait: float  # turns until its next step
    idle_wait: float  # steps until the idle tiles' next
    idle_tally: ShortReals  # their part of `Scratch.tally`
    mass: ShortReals  # by [node, kind]
    mean: ShortReals  # the recent average of `mass`
    visits: ShortReals  # per node: how much of the game's value passes through it
    price: ShortReals
    trend: ShortReals  # by [node, kind]: the recent average of the mass's gradient
    liking: ShortReals  # by [node, move], up to a whole vector: the logarithm of his settled reply
    chance: ShortReals  # likewise: his reply now
    exits: Exits  # per branch
    lane: ShortInts  # by [node, branch]: where its cover is
    prices_at: ShortInts  # likewise, in vectors
    parent: ShortInts  # per node: which node of the smaller draft it came from
    copies: ShortInts  # per node: how many came from that one
    nodes: Nodes  # made from it by a commit


class Batches(Rows[Batch]): ...


class Steps(Record):
    """The numbers of `tuning.STEPS` as they now stand."""

    dual: float
    look_ahead: float
    headroom: float
    share: float
    total: float
    trade: float
    alike: float
    stiffness_wait: float
    small_price: float
    small_mass: float
    least_share: float
    least_weight: float
    share_boost: float
    weight_boost: float
    pessimism: float
    sharpness: float
    learning: float
    forgetting: float
    deepest_dislike: float
    least_chance: float
    nearness: float
    chance: float
    wariness: float
    stride: float
    small_cost: float
    trend: float
    haste: float
    mean: float
    heard: float
    tether: float
    busy: float
    hurry: float
    longest_wait: float
    idle: float
    idle_wait: float


class Draft(Record):
    lock: int
    turn: int  # the threads take batches in turn
    count: int
    batches: Batches  # by stage number
    tiles: Tiles
    prices: ShortReals  # of all tiles
    lanes: Lanes  # these are by [tile, lane]
    cost: ShortReals
    traffic: ShortReals  # per unit of mass in the cover
    former_lane: ShortInts
    former: Draft  # the smaller draft, while growing
    is_stored: int  # whether it starts from the landings that the stages offer
    steps: Steps


class Scratch(Record):
    """One thread's scratch space for the draft; by [index, lane] unless said."""

    belief: ShortReals
    load: ShortReals
    supply: ShortReals
    dual: ShortReals
    worth: ShortReals
    rates: ShortReals
    turned: ShortReals  # one square, on its way between the two layouts
    total: ShortReals
    cost: ShortReals
    tally: ShortReals  # per node, a vector of arrivals, and then per kind the prices that they put on its mass
    slope: ShortReals  # per kind: what mass there costs the node at hand
    going: ShortReals  # per kind
    nothing: ShortReals  # zeros
    value: ShortReals  # per move


@kernel
def fetch(array: ShortReals, count: int) -> None:
    for at in range(0, count, TILE):
        prefetch(array + at)


@kernel
def wipe(vectors: ShortReals, count: int) -> None:
    for index in range(count):
        store(vectors + index * TILE, zeros(vectors))


@kernel
def cover_vectors(support: Support, nodes: int) -> int:
    return 2 * nodes + support.rows + support.arc_start[support.sources]
