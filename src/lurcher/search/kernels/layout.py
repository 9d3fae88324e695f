"""The records that the search keeps. Tables mirror `games.stage`; nodes mirror `strategies.certificate`.

Threads read everything without locks. That is safe because tables, covers and plans never change once
published, prices only fall, shelves only gain entries or are replaced whole, and nothing is freed while any
thread runs. Writers hold the lock of the site that they change.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from lurcher.search.kernels.native import Array, Ints, Reals, Record, Rows, ShortInts, ShortReals

if TYPE_CHECKING:
    from lurcher.search.kernels.draft_layout import Draft, Easel
    from lurcher.search.kernels.lp_layout import CoverLP, MixLP


class Channel(Record):
    count: int
    kinds: Ints
    states: Ints
    chances: Reals
    target_states: int


class Branch(Record):
    target: Site
    channel: Channel
    blocked: Ints
    blocked_count: int


class Branches(Rows[Branch]):
    pass


class Move(Record):
    paying: Ints
    rewards: Reals
    paying_count: int
    first_branch: int  # among the site's branches
    end_branch: int


class Moves(Rows[Move]):
    pass


class Site(Record):
    """A position. Until it is ready it has only a number and two empty shelves."""

    lock: int  # first, so that its address is the site's
    number: int
    plans: Shelf
    landings: Shelf
    ready: int
    states: int
    kinds: int
    option_start: Ints
    kind: Ints
    ceiling: Reals
    move_count: int
    moves: Moves
    branch_count: int
    branches: Branches
    mirror_count: int
    mirror_states: Ints  # by [mirror, state]
    mirror_kinds: Ints  # by [mirror, kind]
    discount: float


class Sites(Array[Site]):
    pass


class Block(Record):
    """The head of everything on the heap."""

    next: Block
    size: int
    mark: int  # during a collection: 0, or 1 + its number among the reachable


class Link(Record):
    node: Node  # nothing for an idle pursuer
    mirror: int


class Links(Rows[Link]):
    pass


class Choice(Record):
    move: int
    chance: float
    links: Links  # one per branch of the move


class Choices(Rows[Choice]):
    pass


class Part(Record):
    node: Node
    mirror: int
    weight: float


class Parts(Rows[Part]):
    pass


class Cover(Block):
    """Her answer to one branch. It costs `shortfall` plus its parts at their current prices."""

    shortfall: float
    part_count: int
    parts: Parts
    route_count: int
    routes: ShortInts  # options in rising order; ~option for one that shares its state with others
    shares: Reals  # of those that share


class Covers(Array[Cover]):
    pass


class Node(Block):
    """A plan (values are its α-vector) or a landing (values are its mass, which sums to 1)."""

    site: Site
    values: Reals
    price: float  # 0 for a plan
    choice_count: int
    choices: Choices
    covers: Covers  # per branch of the site; nothing in a plan


class Nodes(Array[Node]):
    pass


class Entry(Record):
    node: Node
    mirror: int
    order: Ints  # the mirror's permutation: the entry's vector is node.values[order]
    used: int  # the shelf's clock when this last helped


class Entries(Rows[Entry]):
    pass


class Shelf(Block):
    """The nodes on offer at a site, with single-precision copies for scanning."""

    count: int
    capacity: int
    width: int  # states or kinds
    clock: int
    entries: Entries
    tiles: ShortReals  # by [entry // 16, coordinate, entry % 16]; coordinate `width` is the price


class Scan(Record):
    """A query to a shelf, and its best answers."""

    count: int
    coordinates: Ints
    factors: Reals
    scores: ShortReals  # of one tile
    found: int
    found_entry: Ints
    found_score: Reals


class Step(Record):
    """One round of a walk through the game."""

    site: Site
    belief: Reals
    node: Node
    is_new: int
    floor: float  # a lower bound on the node's price
    before: float  # the upper bound at the belief, on arrival


class Steps(Rows[Step]):
    pass


class Search(Record):
    """What all threads share."""

    stop: int
    root: Site
    plan: Node
    landing: Node
    build_table: int  # callbacks into Python, of (worker, site)
    rescue_cover: int
    rescue_mix: int
    is_coarse: int  # whether her controller may keep to single precision, which stores in half the space
    pivot_allowance: int  # per row of an LP, before HiGHS takes over
    sites: Sites  # arguments of the current task
    nodes: Nodes
    draft: Draft


class Worker(Record):
    """One thread's heap, settings and scratch space."""

    search: Search
    heap: Block
    blocks: int
    allocated: int
    held: int  # a lock to let go of if memory runs out
    random: int
    work: float  # a count of effort that, unlike time, is the same in every run
    tolerance: float
    gained: float  # by all backups of the current walk
    scan: Scan
    cover: CoverLP
    mix: MixLP
    easel: Easel
    depth: int
    path: Steps
    move_value: Reals
    move_bound: Reals
    move_fresh: Ints
    offers: Links  # per branch of a site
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
