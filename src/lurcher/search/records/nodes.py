"""Stage tables as in `games.stage`, and the nodes at them as in `strategies.proof.certificate`.

Threads read everything without locks. That is safe because tables, covers and plans never change once published,
prices only fall, node sets only gain entries or are replaced whole, and nothing published is freed while any thread
runs. Writers hold the lock of the stage that they change. A commit does overwrite covers and raise prices, but only
of nodes that it has to itself.
"""

from __future__ import annotations

from lurcher.native.heap import Block
from lurcher.native.kernels import kernel
from lurcher.native.records import Array, Ints, Reals, Record, Rows, ShortInts, ShortReals
from lurcher.strategies.proof.certificate import SHARE_GRAINS


class Channel(Record):
    count: int
    kinds: Ints
    states: Ints
    chances: Reals
    target_states: int
    is_one_to_one: int  # whether it only relabels the kinds as states; then `kinds` counts up from 0
    is_plain: int  # whether it even leaves each kind's mass on the state of the same number


class Branch(Record):
    target: PackedStage
    channel: Channel
    blocked: Ints
    blocked_count: int


class Branches(Rows[Branch]): ...


class Move(Record):
    paying: Ints
    rewards: Reals
    paying_count: int
    first_branch: int  # among the stage's branches
    end_branch: int


class Moves(Rows[Move]): ...


class PackedStage(Record):
    """The stage table of a position. Until it is ready it has only a number and two empty node sets."""

    lock: int  # first, so that its address is the stage's
    number: int
    plans: NodeSet
    landings: NodeSet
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


class PackedStages(Array[PackedStage]): ...


class Link(Record):
    node: Node  # nothing for an idle pursuer
    mirror: int


class Links(Rows[Link]): ...


class Choice(Record):
    move: int
    chance: float
    links: Links  # one per branch of the move


class Choices(Rows[Choice]): ...


class Part(Record):
    node: Node
    mirror: int
    weight: float


class Parts(Rows[Part]): ...


class Cover(Block):
    """Her answer to one branch. It costs `shortfall` plus its parts at their current prices."""

    shortfall: float
    part_count: int
    parts: Parts
    route_count: int
    routes: ShortInts  # options in rising order
    shares: Reals  # per route; or nothing, and then a route is option * SHARE_GRAINS + its grains, wrapped round
    is_rough: int  # whether it was taken from the draft, and no LP has tried to better it


class Covers(Array[Cover]): ...


class Node(Block):
    """A plan (values are its α-vector) or a landing (values are its mass, which sums to 1)."""

    stage: PackedStage
    values: Reals
    price: float  # 0 for a plan
    choice_count: int
    choices: Choices
    covers: Covers  # per branch of the stage; nothing in a plan


class Nodes(Array[Node]): ...


class Entry(Record):
    node: Node
    mirror: int
    order: Ints  # the mirror's permutation: the entry's vector is node.values[order]
    used: int  # the node set's clock when this last helped


class Entries(Rows[Entry]): ...


class NodeSet(Block):
    """The nodes on offer at a stage, with single-precision copies for scanning."""

    count: int
    capacity: int
    width: int  # states or kinds
    clock: int
    entries: Entries
    tiles: ShortReals  # by [entry // 16, coordinate, entry % 16]; coordinate `width` is the price


@kernel
def option_of(cover: Cover, route: int) -> int:
    return cover.routes[route] if cover.shares.address else cover.routes[route] // SHARE_GRAINS


@kernel
def share_of(cover: Cover, route: int) -> float:
    return (
        cover.shares[route] if cover.shares.address else ((cover.routes[route] - 1) % SHARE_GRAINS + 1) / SHARE_GRAINS
    )


@kernel
def is_packable(option: int, share: float) -> bool:
    return option < 2**31 // SHARE_GRAINS and 0 < share <= 1 and share * SHARE_GRAINS == int(share * SHARE_GRAINS)


@kernel
def set_route(cover: Cover, route: int, option: int, share: float) -> None:
    if cover.shares.address:
        cover.routes[route], cover.shares[route] = option, share
    else:
        cover.routes[route] = option * SHARE_GRAINS + int(share * SHARE_GRAINS) % SHARE_GRAINS
