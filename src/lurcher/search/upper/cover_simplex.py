"""The cover LP: the cheapest way to send a belief into the cone of stored landings.

    minimise    Σ_j weight_j · price_j + Σ_k ceiling_k · max(balance_k, 0)
    subject to  Σ_j weight_j · mass_j[k] + balance_k = Σ flow of the options of kind k     for each kind k
                Σ flow of the options of state s = belief[s]                               for each state s
                weight, flow >= 0

A revised primal simplex with an explicit inverse, made small three ways. The state rows are implicit: one key
option per state takes what the others leave. A balance is one free variable with a kink at 0, so a single step
can pass many of them. And only a few candidate landings are priced between scans of the whole node set.
Every iterate is a legal cover, so it may stop as soon as the cost is low enough.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import clear, copy, dot, fill, lowest, padded
from lurcher.native.records import Reals
from lurcher.native.vectors import LANES, at_most, load, store, zeros
from lurcher.search.core.arithmetic import HUGE, cheapest_option, jitter, stopping
from lurcher.search.core.node_sets import MOST_FOUND, fetch_node, find_best
from lurcher.search.records.nodes import Cover, Node, PackedStage, option_of, share_of
from lurcher.search.records.programs import CoverLP
from lurcher.search.records.worker import Worker
from lurcher.search.upper.cover_pivot import ARC, LANDING, SHORT, SPARE, find_direction, nowhere, set_key, take_step

SPARE_CANDIDATES = 64


@kernel
def open_lp(worker: Worker, stage: PackedStage, belief: Reals, mass: float, hint: Cover) -> None:
    """Sets up the LP for belief / mass with every balance basic. The hint is a cover to start near, or nothing."""
    lp, kind, row_of_kind = worker.cover, stage.kind, worker.cover.row_of_kind
    for index in range(hint.part_count if hint.address else 0):
        fetch_node(hint.parts[index].node, stage.kinds)
    for index in range(stage.kinds):
        row_of_kind[index] = -1
    rows = sources = arcs = hinted = 0
    hints = hint.route_count if hint.address else 0
    for state in range(stage.states):
        if belief[state] <= 1e-3 * worker.tolerance * mass:
            continue
        key = cheapest_option(stage, state, stage.ceiling)
        if stage.ceiling[kind[key]] == 0:
            continue
        largest = 0.0
        while hinted < hints:
            option, share = option_of(hint, hinted), share_of(hint, hinted)
            if option >= stage.option_start[state + 1]:
                break
            if option >= stage.option_start[state] and share > largest:
                key, largest = option, share
            hinted += 1
        lp.arc_start[sources], lp.key[sources] = arcs, arcs + key - stage.option_start[state]
        for option in range(stage.option_start[state], stage.option_start[state + 1]):
            if row_of_kind[kind[option]] < 0:
                row_of_kind[kind[option]], lp.kind_of_row[rows] = rows, kind[option]
                rows += 1
            lp.arc_row[arcs], lp.arc_source[arcs], lp.arc_option[arcs] = row_of_kind[kind[option]], sources, option
            lp.arc_mass[arcs] = belief[state] / mass
            arcs += 1
        sources += 1
    lp.arc_start[sources] = arcs
    lp.rows, lp.stride, lp.sources, lp.arcs = rows, padded(rows), sources, arcs
    _open_basis(worker, stage)
    for index in range(hint.part_count if hint.address else 0):
        _add_candidate(lp, hint.parts[index].node, hint.parts[index].mirror, -1)


@kernel
def _open_basis(worker: Worker, stage: PackedStage) -> None:
    lp, stride = worker.cover, worker.cover.stride
    for arc in range(lp.arcs, padded(lp.arcs)):
        lp.arc_row[arc], lp.arc_key_row[arc], lp.arc_mass[arc] = 0, 0, 0.0
    clear(lp.inverse, lp.rows * stride)
    clear(lp.level, stride + lp.sources)
    clear(lp.ceiling, stride)
    fill(lp.sign, 1.0, stride + lp.sources)
    fill(lp.candidate_price, HUGE, stride + SPARE_CANDIDATES)
    for row in range(lp.rows):
        lp.inverse[row * stride + row], lp.level[row], lp.feeds[row] = 1.0, jitter(worker, row), nowhere(lp, row)
        lp.basics[row].role, lp.basics[row].index, lp.ceiling[row] = SHORT, row, stage.ceiling[lp.kind_of_row[row]]
    for source in range(lp.sources):
        key = lp.key[source]
        set_key(lp, source, key)
        lp.level[stride + source] = lp.arc_mass[key]
        lp.level[lp.arc_row[key]] += lp.arc_mass[key]
    copy(lp.dual, lp.ceiling, stride)
    lp.candidates, lp.objective = 0, dot(lp.ceiling, lp.level, stride)


@kernel
def _add_candidate(lp: CoverLP, node: Node, mirror: int, entry: int) -> bool:
    slot, worst = lp.candidates, -HUGE
    for other in range(lp.candidates):
        if lp.candidate[other].node.address == node.address and lp.candidate[other].mirror == mirror:
            return False
    if slot == lp.stride + SPARE_CANDIDATES:
        for other in range(lp.candidates):
            if lp.candidate_price[other] < HUGE and lp.candidate_loss[other] > worst:
                slot, worst = other, lp.candidate_loss[other]
    else:
        lp.candidates += 1
    lp.candidate[slot].node, lp.candidate[slot].mirror, lp.candidate_entry[slot] = node, mirror, entry
    lp.candidate_price[slot], lp.candidate_loss[slot] = node.price, -1.0
    order, values = node.stage.mirror_kinds + mirror * node.stage.kinds, node.values
    column, room, kind_of_row = lp.candidate_mass + slot, lp.candidate_room, lp.kind_of_row
    for row in range(lp.rows):
        column[row * room] = values[order[kind_of_row[row]]]
    return True


@kernel
def _scan_node_set(worker: Worker, stage: PackedStage, least: float) -> bool:
    """Takes the most promising landings of the whole node set as candidates; says whether any was new."""
    lp, prices, added = worker.cover, worker.load, False
    clear(prices, stage.kinds)
    for row in range(lp.rows):
        prices[lp.kind_of_row[row]] = lp.dual[row]
    find_best(worker, lp.node_set, prices, least, MOST_FOUND)
    for index in range(worker.scan.found):
        fetch_node(lp.node_set.entries[worker.scan.found_entry[index]].node, stage.kinds)
    for index in range(worker.scan.found):
        entry = lp.node_set.entries[worker.scan.found_entry[index]]
        added |= _add_candidate(lp, entry.node, entry.mirror, worker.scan.found_entry[index])
    return added


@kernel
def _choose_entering(worker: Worker, least: float) -> float:
    """Picks the variable that promises most, and returns how fast it lowers the cost; 0 if none does.

    A promise is that rate times a guess at how far the variable can move. They are listed, negated, in
    `lp.promise`: first the arcs, then the balances, then the candidates.
    """
    lp = worker.cover
    dual, arc_row, key_row, promise, arcs = lp.dual, lp.arc_row, lp.arc_key_row, lp.promise, padded(lp.arcs)
    for arc in range(arcs):
        promise[arc] = dual[arc_row[arc]] - dual[key_row[arc]]
    for arc in range(0, arcs, LANES):
        store(promise + arc, (load(promise + arc) + least) * load(lp.arc_mass + arc))
    typical = 0.3 / lp.rows
    for row in range(0, lp.rows, LANES):
        price = load(dual + row)
        store(promise + (arcs + row), (at_most(price, load(lp.ceiling + row) - price) + least) * typical)
    first_candidate, room = arcs + lp.stride, lp.candidate_room
    for slot in range(0, lp.candidates, LANES):
        loss, more, column = load(lp.candidate_price + slot), zeros(dual), lp.candidate_mass + slot
        for row in range(0, lp.rows, 2):
            loss = loss - dual[row] * load(column + row * room)
            more = more - dual[row + 1] * load(column + (row + 1) * room)
        store(lp.candidate_loss + slot, loss + more)
        store(promise + (first_candidate + slot), loss + more + least)
    chosen, entering = lowest(promise, first_candidate + lp.candidates), lp.entering
    if not promise[chosen] < 0:
        return 0.0
    if chosen < arcs:
        entering.role, entering.index = ARC, chosen
        return dual[key_row[chosen]] - dual[arc_row[chosen]]
    if chosen >= first_candidate:
        entering.role, entering.index = LANDING, chosen - first_candidate
        return -lp.candidate_loss[entering.index]
    row = entering.index = chosen - arcs
    entering.role = SHORT if dual[row] > 0 else SPARE
    return dual[row] - lp.ceiling[row] if dual[row] > 0 else -dual[row]


@kernel
def run_simplex(worker: Worker, stage: PackedStage, enough: float) -> bool:
    """Pivots until the cost is optimal or at most `enough`. False means that it gave up."""
    lp, least = worker.cover, 0.2 * worker.tolerance
    if not lp.rows:
        return True
    worker.work += 1000 + 70 * stage.states
    for _ in range(worker.search.pivot_allowance * (lp.rows + 4)):
        if lp.objective <= enough or stopping(worker):
            return True
        rate = _choose_entering(worker, least)
        if rate == 0:
            if not _scan_node_set(worker, stage, least):
                return True
            continue
        find_direction(lp)
        if not take_step(lp, rate):
            return False
        worker.work += 100 + lp.rows * (8 + 0.08 * lp.rows)
    return False


@kernel
def write_proposal(lp: CoverLP, stage: PackedStage) -> None:
    """The current flows and weights."""
    clear(lp.flow, stage.option_start[stage.states])
    for source in range(lp.sources):
        lp.flow[lp.arc_option[lp.key[source]]] = lp.level[lp.stride + source]
    lp.part_count = 0
    for row in range(lp.rows):
        index = lp.basics[row].index
        if lp.basics[row].role == ARC:
            lp.flow[lp.arc_option[index]] = lp.level[row]
        elif lp.basics[row].role == LANDING:
            part, candidate = lp.parts[lp.part_count], lp.candidate[index]
            part.node, part.mirror, part.weight = candidate.node, candidate.mirror, lp.level[row]
            lp.part_count += 1
            if lp.candidate_entry[index] >= 0:
                lp.node_set.entries[lp.candidate_entry[index]].used = lp.node_set.clock
