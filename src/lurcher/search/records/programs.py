"""The records of the two inner LPs."""

from __future__ import annotations

from lurcher.native.records import Ints, Reals, Record, Rows
from lurcher.search.records.nodes import Choices, NodeSet, Parts


class Basic(Record):
    """A basic variable of the cover LP."""

    role: int
    index: int  # of its row, arc or candidate


class Basics(Rows[Basic]): ...


class CoverLP(Record):
    """See `cover_simplex`. Rows are the kinds that she can reach, and sources are the states with mass."""

    belief: Reals
    node_set: NodeSet
    published: int  # how many of its entries the rescue may read
    rows: int
    stride: int
    row_of_kind: Ints
    kind_of_row: Ints
    ceiling: Reals
    sources: int
    arc_start: Ints  # per source
    key: Ints  # per source: the arc that takes whatever the basic arcs leave
    arcs: int
    arc_row: Ints
    arc_key_row: Ints
    arc_source: Ints
    arc_option: Ints
    arc_mass: Reals  # of its source
    candidates: int
    candidate_room: int
    candidate: Parts
    candidate_entry: Ints
    candidate_price: Reals  # infinite while it is basic
    candidate_loss: Reals
    candidate_mass: Reals  # by [row, candidate]
    basics: Basics
    feeds: Ints  # per basic variable: for an arc, the place of its source's key in the next four arrays
    level: Reals  # these four are per basic variable, and from `stride` on per key
    sign: Reals
    direction: Reals
    room: Reals
    inverse: Reals  # by [row, basic variable]
    dual: Reals
    promise: Reals
    touched: Ints
    entering: Basic
    objective: float
    flow: Reals  # the proposal: per option
    part_count: int
    parts: Parts


class MixLP(Record):
    """See `mix_simplex`. A column is a move with a plan for each of its branches."""

    belief: Reals
    failed: int
    rows: int
    stride: int
    sources: int
    key_kind: Ints  # per state
    option_of: Ints  # per slack variable
    row_state: Ints
    width: int  # of the tableau
    tableau: Reals  # by [nonbasic variable, row]
    gain: Reals
    nonbasic: Ints
    basic: Ints
    level: Reals
    original: Reals  # a new column before it is brought into the current basis
    columns: int
    column_room: int
    column: Choices  # the proposal is in their chances; a move of -1 marks a free slot
    payoff: Reals  # by [column, kind]
    payoff_stride: int
    flow: Reals  # the proposal: per option
