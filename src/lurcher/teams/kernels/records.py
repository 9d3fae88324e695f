"""How the team search lays out its memory.

Threads read without locks. That is safe because a node never changes once it is published, sets and prefixes only
gain or replace whole entries, and nothing is freed while any thread runs. Vectors over vertices are in single
precision, and padded with zeros to the board's width.
"""

from __future__ import annotations

from lurcher.native.heap import Block, Heap
from lurcher.native.records import Array, Ints, Reals, Record, Rows, ShortInts, ShortReals

NO_DEADLINE = 1 << 30  # in place of the rounds left


class PackedBoard(Record):
    size: int
    width: int
    step_start: Ints
    step_end: ShortInts
    passed: ShortInts  # per step of a unit: her step that it captures on the way, or -1
    distance: ShortInts  # by [to, from]
    caught_start: Ints  # per vertex of a unit: where it captures her
    caught: ShortInts
    seen_start: Ints  # likewise: where it sees her, and neither captures nor loses her
    seen: ShortInts
    in_play: ShortReals  # 0 on the exits, and 1 on other vertices
    miss: float
    exit_distance: ShortInts  # per vertex


class Sighting(Record):
    vertex: int
    node: TeamNode


class Sightings(Rows[Sighting]): ...


class TeamMove(Record):
    chance: float
    to: ShortInts
    next: TeamNode  # its units are some of those that arrive
    seen_count: int
    seen: Sightings


class TeamMoves(Rows[TeamMove]): ...


class TeamNode(Block):
    alpha: ShortReals  # what it earns at least, with what its units capture where they stand; rounded down
    rounds: int  # in ticks: the most that it needs, or if he guards, those that it is made for
    phase: int
    used: int  # the clock when it last helped
    units: int
    at: ShortInts  # rising
    move_count: int
    moves: TeamMoves


class TeamNodes(Array[TeamNode]): ...


class TeamSet(Block):
    """The nodes on offer that rely on the same units."""

    lock: int
    count: int
    phase: int
    nodes: TeamNodes
    rounds: ShortInts  # copies of theirs, for scanning
    envelope: ShortReals  # the most that any has earned on each vertex, since the last collection
    units: int
    at: ShortInts
    seen_count: int
    seen: ShortInts
    older: TeamSet  # all sets form a list


SET_LOCK, _ = TeamSet.FIELDS["lock"]  # its offset


class Prefix(Record):
    """A node of the trie of stored teams, whose paths are their vertices in rising order, plus `size` a phase."""

    team: TeamSet
    fewest: int  # units in a team that begins so
    branches: Continuations


class Prefixes(Array[Prefix]): ...


class Continuations(Block):
    count: int
    capacity: int
    vertex: ShortInts
    prefix: Prefixes


class Shared(Record):
    lock: int  # guards the trie and the roots
    stop: int
    clock: int  # counts walks
    board: PackedBoard
    discount: float
    horizon: int  # in ticks
    speed: int
    is_guarded: int
    chooses: int
    capacity: int  # of a set
    units: int
    start: ShortInts  # rising
    start_belief: ShortReals  # her chance of starting on each vertex, where she plays on
    hidden_belief: ShortReals  # the same, where she is not seen
    root: TeamNode  # the best first node if he sees nothing
    root_value: float
    seen_roots: TeamNodes  # per vertex
    value: float  # of all the roots
    trie: Prefix
    newest: TeamSet
    known_count: int
    known: TeamNodes  # a ring of the nodes that were lately stored
    nobody: TeamNode  # relies on no unit, and earns nothing


class Column(Record):
    """A move in the matrix game of a backup."""

    chance: float
    to: ShortInts
    next: TeamNode
    seen_count: int
    seen: Sightings
    worth: ShortReals  # per kind


class Columns(Array[Column]): ...


class MatrixGame(Record):
    """See `matrix`."""

    columns: int
    replies: int
    scale: float
    payoff: Reals  # by [column, reply]
    tableau: Reals
    level: Reals
    basic: Ints
    nonbasic: Ints
    chance: Reals  # per column
    share: Reals  # per reply
    value: float


class Offer(Record):
    score: float
    near: int
    node: TeamNode


class Offers(Rows[Offer]): ...


class TeamSets(Array[TeamSet]): ...


class TeamVisit(Record):
    """One tick of a walk."""

    units: int
    at: ShortInts
    wish: ShortInts  # where each unit goes if nothing else pays
    left: int  # ticks
    phase: int
    is_choosing: int  # whether she picks one vertex of the belief, rather than being dealt it
    belief: ShortReals
    landed: ShortReals  # per vertex: where her best flow takes her
    is_solved: int


class TeamVisits(Rows[TeamVisit]): ...


class TeamWorker(Heap):
    """One thread's heap and scratch space."""

    shared: Shared
    random: int
    work: float  # a count of effort that, unlike time, is the same in every run
    allowance: float  # of work, for the way out of one walk
    depth: int
    path: TeamVisits
    is_hasty: int  # whether the units on this trip go at once
    length: int  # of the last walk
    goal: ShortInts  # per unit; inverted while it is on a trip
    to: ShortInts
    # The sets within one move, and where each sends the units
    near_count: int
    near: TeamSets
    near_to: ShortInts
    able: Ints  # per vertex: a bit for each unit that can step there
    farthest: Ints  # per unit: its last step
    trail: Prefixes  # these are per level of the search through the trie
    trail_index: Ints
    trail_free: Ints
    trail_to: ShortInts
    displaced: Ints
    # One backup. A kind is a vertex that she lands on, or from the board's width on, a step that can be passed.
    is_choosing: int
    kinds: int
    kind: ShortInts  # per step
    passable_count: int
    passable: Ints
    source_count: int
    sources: ShortInts
    columns: Columns
    game: MatrixGame
    offers: Offers
    gain_start: Ints  # per unit: its steps that meet her, with the mass that each meets
    gain_end: Ints
    gain: Reals
    best_gain: Reals
    stamp: int
    stamps: Ints  # per vertex
    replies: ShortReals  # by [reply, kind]
    stride: int
    keys: Ints
    landing: ShortReals  # from here on per kind
    landed: ShortReals
    hidden: ShortReals
    worth: ShortReals
    nudge: ShortReals
    nudged: ShortReals
    alpha: ShortReals
