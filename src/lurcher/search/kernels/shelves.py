"""Shelves: finding the nodes that suit a query best, adding nodes, and forgetting those that no longer help."""

from __future__ import annotations

from lurcher.search.kernels.heap import allocate
from lurcher.search.kernels.layout import Entries, Entry, Node, Scan, Shelf, Worker
from lurcher.search.kernels.machine import fence, lock, unlock
from lurcher.search.kernels.native import Ints, Reals, ShortReals, kernel
from lurcher.search.kernels.vectors import SHORT_LANES, any_above, load, store, zeros

MOST_FOUND = 8
_MEMORY = 0.3  # an entry is dropped if it has not helped in this last share of its shelf's life
_SINGLE_ERROR = 1e-6  # a scan's scores are right to about this
_SHELF_BYTES, _ENTRY_BYTES = Shelf.BYTES, Entry.BYTES


@kernel
def _exact_score(scan: Scan, entry: Entry, width: int) -> float:
    node, score = entry.node, 0.0
    for index in range(scan.count):
        coordinate = scan.coordinates[index]
        score += scan.factors[index] * (node.price if coordinate == width else node.values[entry.order[coordinate]])
    return score


@kernel
def _keep_found(scan: Scan, index: int, score: float, most: int) -> None:
    at = scan.found
    if at < most:
        scan.found += 1
    else:
        at -= 1
    while at > 0 and scan.found_score[at - 1] < score:
        scan.found_score[at], scan.found_entry[at] = scan.found_score[at - 1], scan.found_entry[at - 1]
        at -= 1
    scan.found_score[at], scan.found_entry[at] = score, index


@kernel
def find_best(worker: Worker, shelf: Shelf, weights: Reals, least: float, most: int) -> None:
    """Leaves in `worker.scan` the entries with the highest weights · vector - price above `least`, best first."""
    scan, count, width = worker.scan, shelf.count, shelf.width
    fence()
    coordinates, factors, terms = scan.coordinates, scan.factors, 0
    for coordinate in range(width):
        coordinates[terms], factors[terms] = coordinate, weights[coordinate]
        terms += weights[coordinate] != 0
    coordinates[terms], factors[terms] = width, -1.0
    scan.count, scan.found = terms + 1, 0
    margin = _SINGLE_ERROR if worker.tolerance < 4 * _SINGLE_ERROR else 0.0
    worker.work += 0.1 * count * terms + 30
    for first in range(0, count, SHORT_LANES):
        tile = shelf.tiles + first * (width + 1)
        scores = zeros(tile)
        for term in range(terms + 1):
            scores = scores + factors[term] * load(tile + coordinates[term] * SHORT_LANES)
        if not any_above(scores, least - margin):
            continue
        store(scan.scores, scores)
        for index in range(first, first + SHORT_LANES):
            score = scan.scores[index - first]
            if score > least - margin and index < count:
                score = _exact_score(scan, shelf.entries[index], width) if margin else score
                if score > least:
                    _keep_found(scan, index, score, most)
                    least = scan.found_score[most - 1] if scan.found == most else least


@kernel
def _column(shelf: Shelf, index: int) -> ShortReals:
    """An entry's copy; its coordinates are SHORT_LANES apart."""
    return shelf.tiles + ((index & -SHORT_LANES) * (shelf.width + 1) + index % SHORT_LANES)


@kernel
def _append(shelf: Shelf, node: Node, mirror: int, order: Ints, used: int) -> None:
    entry, column = shelf.entries[shelf.count], _column(shelf, shelf.count)
    entry.node, entry.mirror, entry.order, entry.used = node, mirror, order, used
    for coordinate in range(shelf.width):
        column[coordinate * SHORT_LANES] = node.values[order[coordinate]]
    column[shelf.width * SHORT_LANES] = node.price
    fence()
    shelf.count += 1


@kernel
def _roomier(worker: Worker, old: Shelf, width: int, wanted: int) -> Shelf:
    """A copy with room for more, without the entries that no longer help."""
    since = old.clock * (1 - _MEMORY) - 200
    kept = 0
    for index in range(old.count):
        kept += old.entries[index].used >= since
    capacity = (kept + kept // 8 + wanted + SHORT_LANES - 1) & -SHORT_LANES
    tiles_at = _SHELF_BYTES + capacity * _ENTRY_BYTES
    shelf = Shelf(allocate(worker, tiles_at + 64 + 4 * capacity * (width + 1)))
    shelf.capacity, shelf.width, shelf.clock = capacity, width, old.clock
    shelf.entries = Entries(shelf.address + _SHELF_BYTES)
    shelf.tiles = ShortReals((shelf.address + tiles_at + 63) & -64)
    for index in range(old.count):
        entry = old.entries[index]
        if entry.used >= since and shelf.count < kept:
            _append(shelf, entry.node, entry.mirror, entry.order, entry.used)
    return shelf


@kernel
def _repeats_a_mirror(node: Node, orders: Ints, mirror: int, width: int) -> bool:
    for earlier in range(mirror):
        coordinate = 0
        while coordinate < width and (
            abs(node.values[orders[mirror * width + coordinate]] - node.values[orders[earlier * width + coordinate]])
            < 1e-13
        ):
            coordinate += 1
        if coordinate == width:
            return True
    return False


@kernel
def shelve(worker: Worker, node: Node) -> None:
    """Offers a finished node at its site, through each mirror that shows it differently."""
    site, is_landing = node.site, node.covers.address != 0
    width = site.kinds if is_landing else site.states
    orders = site.mirror_kinds if is_landing else site.mirror_states
    lock(site.address)
    shelf = site.landings if is_landing else site.plans
    if shelf.count + site.mirror_count > shelf.capacity:
        worker.held = site.address
        shelf = _roomier(worker, shelf, width, site.mirror_count)
        worker.held = 0
    for mirror in range(site.mirror_count):
        if not _repeats_a_mirror(node, orders, mirror, width):
            _append(shelf, node, mirror, orders + mirror * width, shelf.clock)
    if is_landing:
        site.landings = shelf
    else:
        site.plans = shelf
        if site.address == worker.search.root.address and node.values[0] > worker.search.plan.values[0]:
            worker.search.plan = node
    unlock(site.address)


@kernel
def copy_price(node: Node) -> None:
    """Brings the shelf's copies of a landing's price up to date. The caller holds the site's lock."""
    shelf = node.site.landings
    for index in range(shelf.count):
        if shelf.entries[index].node.address == node.address:
            _column(shelf, index)[shelf.width * SHORT_LANES] = node.price


@kernel
def copy_prices(shelf: Shelf) -> None:
    for index in range(shelf.count):
        _column(shelf, index)[shelf.width * SHORT_LANES] = shelf.entries[index].node.price
