"""Node sets: finding the nodes that suit a query best, adding nodes, and forgetting those that no longer help."""

from __future__ import annotations

from lurcher.native.heap import allocate
from lurcher.native.kernels import kernel
from lurcher.native.machine import fence, lock, prefetch, unlock
from lurcher.native.records import Ints, Reals, ShortReals
from lurcher.native.vectors import LANES, SHORT_LANES, any_above, lane_min, load, store, zeros
from lurcher.search import tuning
from lurcher.search.records.nodes import Entries, Entry, Node, NodeSet
from lurcher.search.records.worker import Scan, Worker

MOST_FOUND = 8
_SINGLE_ERROR = 1e-6  # a scan's scores are right to about this
_SET_BYTES, _ENTRY_BYTES = NodeSet.BYTES, Entry.BYTES


@kernel
def fetch_node(node: Node, width: int) -> None:
    """Its values lie right behind it."""
    for at in range(0, width + 2 * LANES, LANES):
        prefetch(Reals(node.address) + at)


@kernel
def _exact_score(entry: Entry, weights: Reals, width: int) -> float:
    score = -entry.node.price
    for coordinate in range(width):
        score += weights[coordinate] * entry.node.values[entry.order[coordinate]]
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
def find_best(worker: Worker, node_set: NodeSet, weights: Reals, least: float, most: int) -> None:
    """Leaves in `worker.scan` the entries with the highest weights · vector - price above `least`, best first."""
    scan, count, width = worker.scan, node_set.count, node_set.width
    fence()
    coordinates, factors, terms = scan.coordinates, scan.factors, 0
    for coordinate in range(width):
        coordinates[terms], factors[terms] = coordinate * SHORT_LANES, weights[coordinate]
        terms += weights[coordinate] != 0
    for spare in range(4):
        coordinates[terms + spare], factors[terms + spare] = width * SHORT_LANES, 0.0 if spare else -1.0
    scan.found, margin = 0, _SINGLE_ERROR if worker.tolerance < 4 * _SINGLE_ERROR else 0.0
    worker.work += 0.08 * count * terms + 30
    for first in range((count - 1) & -SHORT_LANES, -1, -SHORT_LANES):  # the newest are likeliest, and raise the bar
        tile = node_set.tiles + first * (width + 1)
        a = b = c = d = zeros(tile)
        for term in range(0, terms + 1, 4):
            a = a + factors[term] * load(tile + coordinates[term])
            b = b + factors[term + 1] * load(tile + coordinates[term + 1])
            c = c + factors[term + 2] * load(tile + coordinates[term + 2])
            d = d + factors[term + 3] * load(tile + coordinates[term + 3])
        scores = (a + b) + (c + d)
        if not any_above(scores, least - margin):
            continue
        store(scan.scores, scores)
        if most == 1 and not margin and first + SHORT_LANES <= count:
            least, index = -lane_min(0.0 - scores), first
            while scan.scores[index - first] < least:
                index += 1
            scan.found, scan.found_score[0], scan.found_entry[0] = 1, least, index
            continue
        for index in range(first, first + SHORT_LANES):
            score = scan.scores[index - first]
            if score > least - margin and index < count:
                score = _exact_score(node_set.entries[index], weights, width) if margin else score
                if score > least:
                    _keep_found(scan, index, score, most)
                    least = scan.found_score[most - 1] if scan.found == most else least


@kernel
def _column(node_set: NodeSet, index: int) -> ShortReals:
    """An entry's copy; its coordinates are SHORT_LANES apart."""
    return node_set.tiles + ((index & -SHORT_LANES) * (node_set.width + 1) + index % SHORT_LANES)


@kernel
def _append(node_set: NodeSet, node: Node, mirror: int, order: Ints, used: int) -> None:
    entry, column = node_set.entries[node_set.count], _column(node_set, node_set.count)
    entry.node, entry.mirror, entry.order, entry.used = node, mirror, order, used
    for coordinate in range(node_set.width):
        column[coordinate * SHORT_LANES] = node.values[order[coordinate]]
    column[node_set.width * SHORT_LANES] = node.price
    fence()
    node_set.count += 1


@kernel
def _roomier(worker: Worker, old: NodeSet, width: int, wanted: int, recent: float) -> NodeSet:
    """A copy with room for more, without the entries that no longer help."""
    since = old.clock * (1 - recent) - 200
    kept = 0
    for index in range(old.count):
        kept += old.entries[index].used >= since
    capacity = (kept + kept // 8 + wanted + SHORT_LANES - 1) & -SHORT_LANES
    tiles_at = _SET_BYTES + capacity * _ENTRY_BYTES
    node_set = NodeSet(allocate(worker.address, tiles_at + 64 + 4 * capacity * (width + 1)))
    node_set.capacity, node_set.width, node_set.clock = capacity, width, old.clock
    node_set.entries = Entries(node_set.address + _SET_BYTES)
    node_set.tiles = ShortReals((node_set.address + tiles_at + 63) & -64)
    for index in range(old.count):
        entry = old.entries[index]
        if entry.used >= since and node_set.count < kept:
            _append(node_set, entry.node, entry.mirror, entry.order, entry.used)
    return node_set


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
def offer_node(worker: Worker, node: Node) -> None:
    """Offers a finished node at its stage, through each mirror that shows it differently."""
    stage, is_landing = node.stage, node.covers.address != 0
    width = stage.kinds if is_landing else stage.states
    orders = stage.mirror_kinds if is_landing else stage.mirror_states
    lock(stage.address)
    node_set = stage.landings if is_landing else stage.plans
    if node_set.count + stage.mirror_count > node_set.capacity:
        worker.held = stage.address
        node_set = _roomier(
            worker, node_set, width, stage.mirror_count, tuning.RECENT_LANDINGS if is_landing else tuning.RECENT_PLANS
        )
        worker.held = 0
    for mirror in range(stage.mirror_count):
        if not _repeats_a_mirror(node, orders, mirror, width):
            _append(node_set, node, mirror, orders + mirror * width, node_set.clock)
    if is_landing:
        stage.landings = node_set
    else:
        stage.plans = node_set
        if stage.address == worker.search.root.address and node.values[0] > worker.search.plan.values[0]:
            worker.search.plan = node
    unlock(stage.address)


@kernel
def copy_price(node: Node) -> None:
    """Brings the node set's copies of a landing's price up to date. The caller holds the stage's lock."""
    node_set = node.stage.landings
    for index in range(node_set.count):
        if node_set.entries[index].node.address == node.address:
            _column(node_set, index)[node_set.width * SHORT_LANES] = node.price


@kernel
def copy_prices(node_set: NodeSet) -> None:
    for index in range(node_set.count):
        _column(node_set, index)[node_set.width * SHORT_LANES] = node_set.entries[index].node.price
