"""What all threads share, and what each has to itself."""

from __future__ import annotations

from lurcher.native.heap import Heap
from lurcher.native.records import Ints, Reals, Record, Rows, ShortReals
from lurcher.search.records.draft import Draft, Scratch
from lurcher.search.records.nodes import Link, Links, Node, Nodes, PackedStage, PackedStages
from lurcher.search.records.programs import CoverLP, MixLP


class Scan(Record):
    """A query to a node set, and its best answers."""

    coordinates: Ints  # as places in a tile
    factors: ShortReals
    scores: ShortReals  # of one tile
    found: int
    found_entry: Ints
    found_score: Reals


class Visit(Record):
    """One round of a walk through the game."""

    stage: PackedStage
    belief: Reals
    node: Node
    is_new: int
    floor: float  # a lower bound on the node's price
    before: float  # the upper bound at the belief, on arrival


class Visits(Rows[Visit]): ...


class Search(Record):
    """What all threads share."""

    stop: int
    root: PackedStage
    plan: Node
    landing: Node
    build_table: int  # callbacks into Python, of (worker, stage)
    rescue_cover: int
    rescue_mix: int
    is_coarse: int  # whether her controller may keep to single precision, which stores in half the space
    grain: float  # of her shares
    promise_bits: int  # that his promises keep, and then his chances have the grain too; 0 keeps a small game exact
    pivot_allowance: int  # per row of an LP, before HiGHS takes over
    stages: PackedStages  # arguments of the current task
    nodes: Nodes
    draft: Draft


class Worker(Heap):
    """One thread's heap, settings and scratch space."""

    search: Search
    random: int
    work: float  # a count of effort that, unlike time, is the same in every run
    tolerance: float
    gained: float  # by all backups of the current walk
    is_committing: int  # then no other thread reads the covers of the nodes at hand
    scan: Scan
    cover: CoverLP
    mix: MixLP
    scratch: Scratch
    depth: int
    path: Visits
    move_value: Reals
    move_bound: Reals
    last_value: Reals
    closeness: float  # to the best, that a move needs for a backup to price it a second time
    move_fresh: Ints
    offers: Links  # per branch of a stage
    link: Link
    landing: Reals  # from here on per kind
    upper_landing: Reals
    trial_landing: Reals
    master_landing: Reals
    load: Reals
    worth: Reals
    going: Reals
    carried: Reals  # from here on per state
    alpha: Reals
