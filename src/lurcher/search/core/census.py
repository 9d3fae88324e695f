"""Marks and counts the nodes, covers and node sets that can still be reached."""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.records import Record
from lurcher.search.records.nodes import Node, Nodes, NodeSet, PackedStages
from lurcher.search.records.worker import Search


class Census(Record):
    """The reachable nodes in the order found, and how much they hold."""

    plan_count: int
    plans: Nodes
    landing_count: int
    landings: Nodes
    alphas: int
    choices: int
    links: int
    masses: int
    covers: int
    routes: int
    unpacked: int  # covers whose shares are finer than grains
    parts: int


@kernel
def _reach(census: Census, node: Node) -> None:
    if not node.address or node.mark:
        return
    if node.covers.address:
        census.landings[census.landing_count] = node
        census.landing_count += 1
        node.mark = census.landing_count
    else:
        census.plans[census.plan_count] = node
        census.plan_count += 1
        node.mark = census.plan_count


@kernel
def _reach_node_set(census: Census, node_set: NodeSet) -> None:
    node_set.mark = 1
    for index in range(node_set.count):
        _reach(census, node_set.entries[index].node)


@kernel
def _follow_plan(census: Census, plan: Node) -> None:
    census.alphas += plan.stage.states
    census.choices += plan.choice_count
    for index in range(plan.choice_count):
        choice = plan.choices[index]
        move = plan.stage.moves[choice.move]
        census.links += move.end_branch - move.first_branch
        for link in range(move.end_branch - move.first_branch):
            _reach(census, choice.links[link].node)


@kernel
def _follow_landing(census: Census, landing: Node) -> None:
    census.masses += landing.stage.kinds
    census.covers += landing.stage.branch_count
    for branch in range(landing.stage.branch_count):
        cover = landing.covers[branch]
        if cover.address:
            cover.mark = 1
            census.routes += cover.route_count
            census.unpacked += cover.shares.address != 0
            census.parts += cover.part_count
            for part in range(cover.part_count):
                _reach(census, cover.parts[part].node)


@entry_point
def mark(census_address: int, search_address: int, stages_address: int, stage_count: int) -> None:
    """Marks all that the roots and the node sets of these stages lead to. No other kernel may be running."""
    census, search, stages = Census(census_address), Search(search_address), PackedStages(stages_address)
    _reach(census, search.plan)
    _reach(census, search.landing)
    for index in range(stage_count):
        _reach_node_set(census, stages[index].plans)
        _reach_node_set(census, stages[index].landings)
    followed = 0
    while followed < census.plan_count:
        _follow_plan(census, census.plans[followed])
        followed += 1
    followed = 0
    while followed < census.landing_count:
        _follow_landing(census, census.landings[followed])
        followed += 1
