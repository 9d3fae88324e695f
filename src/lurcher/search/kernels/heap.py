"""Memory for nodes, covers and shelves: taken as needed, and given back by mark and sweep."""

from __future__ import annotations

from lurcher.search.kernels.layout import Block, Node, Nodes, Search, Shelf, Sites, Worker
from lurcher.search.kernels.machine import calloc, free, unlock
from lurcher.search.kernels.native import Record, entry, kernel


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
    parts: int


@kernel
def allocate(worker: Worker, size: int) -> int:
    """The address of a zeroed block."""
    block = Block(calloc(size))
    if not block.address:
        if worker.held:
            unlock(worker.held)
        raise MemoryError
    block.size, block.next = size, worker.heap
    worker.heap = block
    worker.blocks += 1
    worker.allocated += size
    return block.address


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
def _reach_shelf(census: Census, shelf: Shelf) -> None:
    shelf.mark = 1
    for index in range(shelf.count):
        _reach(census, shelf.entries[index].node)


@kernel
def _follow_plan(census: Census, plan: Node) -> None:
    census.alphas += plan.site.states
    census.choices += plan.choice_count
    for index in range(plan.choice_count):
        choice = plan.choices[index]
        move = plan.site.moves[choice.move]
        census.links += move.end_branch - move.first_branch
        for link in range(move.end_branch - move.first_branch):
            _reach(census, choice.links[link].node)


@kernel
def _follow_landing(census: Census, landing: Node) -> None:
    census.masses += landing.site.kinds
    census.covers += landing.site.branch_count
    for branch in range(landing.site.branch_count):
        cover = landing.covers[branch]
        if cover.address:
            cover.mark = 1
            census.routes += cover.route_count
            census.parts += cover.part_count
            for part in range(cover.part_count):
                _reach(census, cover.parts[part].node)


@entry
def mark(census_address: int, search_address: int, sites_address: int, site_count: int) -> None:
    """Marks all that the roots and the shelves of these sites lead to. No other kernel may be running."""
    census, search, sites = Census(census_address), Search(search_address), Sites(sites_address)
    _reach(census, search.plan)
    _reach(census, search.landing)
    for index in range(site_count):
        _reach_shelf(census, sites[index].plans)
        _reach_shelf(census, sites[index].landings)
    followed = 0
    while followed < census.plan_count:
        _follow_plan(census, census.plans[followed])
        followed += 1
    followed = 0
    while followed < census.landing_count:
        _follow_landing(census, census.landings[followed])
        followed += 1


@entry
def sweep(worker_address: int, keep_unmarked: int) -> None:
    """Clears the marks on a worker's blocks, and frees those that had none."""
    worker = Worker(worker_address)
    block, kept = worker.heap, Block(0)
    while block.address:
        following = block.next
        if block.mark or keep_unmarked:
            block.mark, block.next = 0, kept
            kept = block
        else:
            worker.blocks -= 1
            worker.allocated -= block.size
            free(block.address)
        block = following
    worker.heap = kept
