"""The cover LP: the cheapest way to send a belief into the cone of stored landings.

    minimise    Σ_j weight_j · price_j + Σ_k ceiling_k · max(balance_k, 0)
    subject to  Σ_j weight_j · mass_j[k] + balance_k = Σ flow of the options of kind k     for each kind k
                Σ flow of the options of state s = belief[s]                               for each state s
                weight, flow >= 0

A revised primal simplex with an explicit inverse, made small three ways. The state rows are implicit: one key
option per state takes what the others leave. A balance is one free variable with a kink at 0, so a single step
can pass many of them. And only a few candidate landings are priced between scans of the whole shelf.
Every iterate is a legal cover, so it may stop as soon as the cost is low enough.
"""

from __future__ import annotations

from lurcher.search.kernels.layout import Cover, CoverLP, Node, Site, Worker
from lurcher.search.kernels.machine import LANES, add_scaled, clear, load, padded, plus_scaled, store, zeros
from lurcher.search.kernels.native import Reals, kernel
from lurcher.search.kernels.shelves import find_best
from lurcher.search.kernels.tables import HUGE, cheapest_option, jitter, stopping

SHORT, SPARE, ARC, LANDING = range(4)  # roles; a balance is SHORT while positive and SPARE while negative
SPARE_CANDIDATES = 64
_PIVOT = 1e-9


@kernel
def open_lp(worker: Worker, site: Site, belief: Reals, mass: float, hint: Cover) -> None:
    """Sets up the LP for belief / mass with every balance basic. The hint is a cover to start near, or nothing."""
    lp, kind, row_of_kind = worker.cover, site.kind, worker.cover.row_of_kind
    for index in range(site.kinds):
        row_of_kind[index] = -1
    rows = sources = arcs = hinted = 0
    hints = hint.route_count if hint.address else 0
    for state in range(site.states):
        if belief[state] <= 1e-3 * worker.tolerance * mass:
            continue
        key = cheapest_option(site, state, site.ceiling)
        if site.ceiling[kind[key]] == 0:
            continue
        while hinted < hints:
            option = hint.routes[hinted]
            option = option if option >= 0 else ~option
            if option >= site.option_start[state + 1]:
                break
            key = option if option >= site.option_start[state] else key
            hinted += 1
        lp.arc_start[sources], lp.source_mass[sources] = arcs, belief[state] / mass
        for option in range(site.option_start[state], site.option_start[state + 1]):
            if row_of_kind[kind[option]] < 0:
                row_of_kind[kind[option]], lp.kind_of_row[rows] = rows, kind[option]
                lp.level[rows] = jitter(worker, rows)
                rows += 1
            lp.arc_row[arcs], lp.arc_source[arcs], lp.arc_option[arcs] = row_of_kind[kind[option]], sources, option
            if option == key:
                lp.key[sources] = arcs
                lp.level[lp.arc_row[arcs]] += lp.source_mass[sources]
            arcs += 1
        sources += 1
    lp.arc_start[sources] = arcs
    lp.rows, lp.stride, lp.sources, lp.candidates, lp.objective = rows, padded(rows), sources, 0, 0.0
    clear(lp.inverse, rows * lp.stride)
    for row in range(rows):
        lp.inverse[row * lp.stride + row] = 1.0
        lp.basics[row].role, lp.basics[row].index = SHORT, row
        lp.ceiling[row] = lp.dual[row] = site.ceiling[lp.kind_of_row[row]]
        lp.objective += lp.ceiling[row] * lp.level[row]
    for index in range(hint.part_count if hint.address else 0):
        _add_candidate(lp, hint.parts[index].node, hint.parts[index].mirror, -1)


@kernel
def _add_candidate(lp: CoverLP, node: Node, mirror: int, entry: int) -> bool:
    slot, least = lp.candidates, HUGE
    for other in range(lp.candidates):
        if lp.candidate[other].node.address == node.address and lp.candidate[other].mirror == mirror:
            return False
    if slot == lp.candidate_room or slot >= lp.stride + SPARE_CANDIDATES:
        for other in range(lp.candidates):
            if lp.candidate_price[other] < HUGE and lp.candidate_gain[other] < least:
                slot, least = other, lp.candidate_gain[other]
    else:
        lp.candidates += 1
    lp.candidate[slot].node, lp.candidate[slot].mirror, lp.candidate_entry[slot] = node, mirror, entry
    lp.candidate_price[slot], lp.candidate_gain[slot] = node.price, 1.0
    order, values = node.site.mirror_kinds + mirror * node.site.kinds, node.values
    column, room, kind_of_row = lp.candidate_mass + slot, lp.candidate_room, lp.kind_of_row
    for row in range(lp.rows):
        column[row * room] = values[order[kind_of_row[row]]]
    return True


@kernel
def _scan_shelf(worker: Worker, site: Site, least: float) -> bool:
    """Takes the most promising landings of the whole shelf as candidates; says whether any was new."""
    lp, prices, added = worker.cover, worker.load, False
    clear(prices, site.kinds)
    for row in range(lp.rows):
        prices[lp.kind_of_row[row]] = lp.dual[row]
    find_best(worker, lp.shelf, prices, least, int(worker.search.knobs[2]))
    worker.stats[2] += 1
    for index in range(worker.scan.found):
        entry = lp.shelf.entries[worker.scan.found_entry[index]]
        added |= _add_candidate(lp, entry.node, entry.mirror, worker.scan.found_entry[index])
    return added


@kernel
def _choose_entering(worker: Worker, least: float) -> float:
    """Picks the variable that promises most, and returns how fast it lowers the cost; 0 if none does."""
    lp = worker.cover
    dual, ceiling, arc_row, arc_start, gains = lp.dual, lp.ceiling, lp.arc_row, lp.arc_start, lp.candidate_gain
    best, rate, role, chosen = 0.0, 0.0, ARC, 0
    for first in range(0, lp.candidates, LANES):
        worth, column, room = zeros(dual), lp.candidate_mass + first, lp.candidate_room
        for row in range(lp.rows):
            worth = plus_scaled(worth, dual[row], load(column + row * room))
        store(gains + first, plus_scaled(worth, -1.0, load(lp.candidate_price + first)))
    for slot in range(lp.candidates):
        if gains[slot] > rate:
            rate, chosen = gains[slot], slot
    if rate > least:
        best, role = rate * worker.search.knobs[3], LANDING
    else:
        rate = 0.0
    for source in range(lp.sources):
        cheapest = now = dual[arc_row[lp.key[source]]]
        for arc in range(arc_start[source], arc_start[source + 1]):
            cheapest = dual[arc_row[arc]] if dual[arc_row[arc]] < cheapest else cheapest
        if (now - cheapest) * lp.source_mass[source] > best and now - cheapest > least:
            best, rate, role = (now - cheapest) * lp.source_mass[source], now - cheapest, ARC
            chosen = arc_start[source]
            while dual[arc_row[chosen]] > cheapest:
                chosen += 1
    typical = worker.search.knobs[4] / lp.rows
    for row in range(lp.rows):
        excess = dual[row] - ceiling[row] if dual[row] > 0 else -dual[row]
        if excess * typical > best and excess > least:
            best, rate, role, chosen = excess * typical, excess, SHORT if dual[row] > 0 else SPARE, row
    lp.entering.role, lp.entering.index = role, chosen
    return rate


@kernel
def _find_direction(lp: CoverLP) -> None:
    """How fast each basic variable falls as the entering one moves off 0."""
    role, index, direction, inverse, stride = lp.entering.role, lp.entering.index, lp.direction, lp.inverse, lp.stride
    clear(direction, stride)
    if role == LANDING:
        for row in range(lp.rows):
            mass = lp.candidate_mass[row * lp.candidate_room + index]
            if mass != 0:
                add_scaled(direction, mass, inverse + row * stride, stride)
    elif role == ARC:
        add_scaled(direction, 1.0, inverse + lp.arc_row[lp.key[lp.arc_source[index]]] * stride, stride)
        add_scaled(direction, -1.0, inverse + lp.arc_row[index] * stride, stride)
    else:
        add_scaled(direction, 1.0 if role == SHORT else -1.0, inverse + index * stride, stride)


@kernel
def _pass_kink(lp: CoverLP, row: int) -> None:
    """A basic balance changes sign, and so changes its cost."""
    basic, dual, inverse, stride = lp.basics[row], lp.dual, lp.inverse + row, lp.stride
    change = -lp.ceiling[basic.index] if basic.role == SHORT else lp.ceiling[basic.index]
    basic.role = SPARE if basic.role == SHORT else SHORT
    for other in range(lp.rows):
        dual[other] += change * inverse[other * stride]


@kernel
def _release_key(lp: CoverLP, source: int) -> int:
    """The source's key has run dry: makes another arc the key, and returns the row that the old key now has."""
    inverse, stride, row = lp.inverse, lp.stride, -1
    for other in range(lp.rows):
        if lp.basics[other].role == ARC and lp.arc_source[lp.basics[other].index] == source:
            if row < 0:
                row = other
                for column in range(lp.rows):
                    inverse[column * stride + row] = -inverse[column * stride + row]
            else:
                for column in range(lp.rows):
                    inverse[column * stride + row] -= inverse[column * stride + other]
    if row < 0:
        lp.key[source] = lp.entering.index
    else:
        lp.key[source], lp.basics[row].index = lp.basics[row].index, lp.key[source]
        lp.direction[row] = lp.key_rate[source]
    return row


@kernel
def _exchange(lp: CoverLP, row: int, step: float, rate: float) -> None:
    inverse, direction, dual, stride = lp.inverse, lp.direction, lp.dual, lp.stride
    leaving, entering = lp.basics[row], lp.entering
    scale, sign = 1 / direction[row], -1.0 if entering.role == SPARE else 1.0
    direction[row] -= sign  # so that the pivot's own entry comes out as sign * factor
    for other in range(lp.rows):
        factor = inverse[other * stride + row] * scale
        if abs(factor) > 1e-14:
            add_scaled(inverse + other * stride, -factor, direction, stride)
            dual[other] -= rate * factor
    if leaving.role == LANDING:
        lp.candidate_price[leaving.index] = lp.candidate[leaving.index].node.price
    if entering.role == LANDING:
        lp.candidate_price[entering.index] = HUGE
    leaving.role, leaving.index, lp.level[row] = entering.role, entering.index, sign * step


@kernel
def _take_step(lp: CoverLP, rate: float) -> bool:
    """Moves the entering variable as far as pays, and changes the basis. False means numerical trouble."""
    direction, level, key_flow, key_rate = lp.direction, lp.level, lp.key_flow, lp.key_rate
    for source in range(lp.sources):
        key_flow[source], key_rate[source] = lp.source_mass[source], 0.0
    if lp.entering.role == ARC:
        key_rate[lp.arc_source[lp.entering.index]] = 1.0
    step, blocking, dry, kinks = HUGE, -1, -1, 0
    for row in range(lp.rows):
        role, falling = lp.basics[row].role, direction[row]
        if role == ARC:
            key_flow[lp.arc_source[lp.basics[row].index]] -= level[row]
            key_rate[lp.arc_source[lp.basics[row].index]] -= falling
        if role >= ARC:
            if falling > _PIVOT and level[row] + 1e-14 < step * falling:
                step, blocking = (level[row] + 1e-14) / falling, row
        elif (falling if role == SHORT else -falling) > _PIVOT:
            lp.kinks[kinks], lp.kink_step[kinks] = row, (abs(level[row]) + 1e-14) / abs(falling)
            kinks += 1
    for source in range(lp.sources):
        if key_rate[source] > _PIVOT and key_flow[source] + 1e-14 < step * key_rate[source]:
            step, dry = (key_flow[source] + 1e-14) / key_rate[source], source
    step, reached = step if step > 0 else 0.0, 0.0
    while True:
        nearest, distance = -1, step
        for index in range(kinks):
            if lp.kink_step[index] < distance:
                nearest, distance = index, lp.kink_step[index]
        lp.objective -= rate * (distance - reached)
        if nearest < 0:
            break
        row, reached = lp.kinks[nearest], distance
        slowing = lp.ceiling[lp.basics[row].index] * abs(direction[row])
        if slowing >= rate - 1e-13:
            step, blocking, dry = distance, row, -1
            break
        rate -= slowing
        _pass_kink(lp, row)
        lp.kink_step[nearest] = HUGE
    if not step < HUGE:
        return False
    add_scaled(level, -step, direction, lp.stride)
    if dry >= 0:
        blocking = _release_key(lp, dry)
    if blocking >= 0:
        _exchange(lp, blocking, step, rate)
    return True


@kernel
def run_simplex(worker: Worker, site: Site, enough: float) -> bool:
    """Pivots until the cost is optimal or at most `enough`. False means that it gave up."""
    lp, least = worker.cover, worker.search.knobs[5] * worker.tolerance
    worker.stats[0] += 1
    worker.stats[3] += lp.rows
    worker.stats[4] += lp.shelf.count
    since = 0
    for _ in range(worker.search.pivot_allowance * (lp.rows + 4)):
        if lp.objective <= enough or stopping(worker):
            return True
        since += 1
        if since > worker.search.knobs[6] * lp.rows:
            _scan_shelf(worker, site, least)
            since = 0
        rate = _choose_entering(worker, least)
        if rate == 0:
            since = 0
            if not _scan_shelf(worker, site, least):
                return True
            continue
        _find_direction(lp)
        if not _take_step(lp, rate):
            return False
        worker.stats[1] += 1
        worker.work += 60 + lp.rows * (10 + 0.05 * lp.rows)
    return False


@kernel
def write_proposal(lp: CoverLP, site: Site) -> None:
    """The current flows and weights."""
    clear(lp.flow, site.option_start[site.states])
    for source in range(lp.sources):
        lp.flow[lp.arc_option[lp.key[source]]] = lp.source_mass[source]
    lp.part_count = 0
    for row in range(lp.rows):
        index = lp.basics[row].index
        if lp.basics[row].role == ARC:
            lp.flow[lp.arc_option[index]] = lp.level[row]
            lp.flow[lp.arc_option[lp.key[lp.arc_source[index]]]] -= lp.level[row]
        elif lp.basics[row].role == LANDING:
            part, candidate = lp.parts[lp.part_count], lp.candidate[index]
            part.node, part.mirror, part.weight = candidate.node, candidate.mirror, lp.level[row]
            lp.part_count += 1
            if lp.candidate_entry[index] >= 0:
                lp.shelf.entries[lp.candidate_entry[index]].used = lp.shelf.clock
