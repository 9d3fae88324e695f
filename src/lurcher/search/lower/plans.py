"""The lower bound's backup, by column generation. Whatever the LP proposes is made legal and valued here."""

from __future__ import annotations

from lurcher.native.heap import allocate
from lurcher.native.kernels import kernel
from lurcher.native.loops import add_scaled, clear, copy, dot, padded
from lurcher.native.machine import call_python, prefetch
from lurcher.native.records import WORD, Reals
from lurcher.search import tuning
from lurcher.search.core.arithmetic import (
    HUGE,
    add_payoff,
    carry,
    cheapest_option,
    in_grains,
    promised,
    reward,
    stopping,
    usable,
)
from lurcher.search.core.node_sets import fetch_node, find_best, offer_node
from lurcher.search.lower.mix_simplex import add_column, drop_columns, open_lp, run_simplex, write_proposal
from lurcher.search.records.nodes import Choice, Choices, Link, Links, Node, PackedStage
from lurcher.search.records.worker import Worker

_NODE_BYTES, _CHOICE_BYTES, _LINK_BYTES = Node.BYTES, Choice.BYTES, Link.BYTES


@kernel
def new_plan(worker: Worker, stage: PackedStage, choices: int, links: int) -> Node:
    """A plan that promises 0, with room for its choices; the first choice has the room for all links."""
    choices_at = _NODE_BYTES + padded(stage.states) * WORD
    links_at = choices_at + choices * _CHOICE_BYTES
    plan = Node(allocate(worker.address, links_at + links * _LINK_BYTES))
    plan.stage, plan.values = stage, Reals(plan.address + _NODE_BYTES)
    plan.choices = Choices(plan.address + choices_at)
    plan.choices[0].links = Links(plan.address + links_at)
    return plan


@kernel
def _link_count(stage: PackedStage, move: int) -> int:
    return stage.moves[move].end_branch - stage.moves[move].first_branch


@kernel
def add_choice(plan: Node, move: int, chance: float) -> Links:
    """Returns the choice's links, for the caller to fill."""
    choice = plan.choices[plan.choice_count]
    if plan.choice_count:
        last = plan.choices[plan.choice_count - 1]
        choice.links = last.links + _link_count(plan.stage, last.move)
    choice.move, choice.chance = move, chance
    plan.choice_count += 1
    return choice.links


@kernel
def _copy_links(target: Links, source: Links, count: int) -> None:
    for index in range(count):
        target[index].node, target[index].mirror = source[index].node, source[index].mirror


@kernel
def best_plan(worker: Worker, stage: PackedStage, belief: Reals, link: Link) -> float:
    """The lower bound at a belief, and the plan that gives it."""
    node_set = stage.plans
    link.node, link.mirror = Node(0), 0
    if not node_set.count:
        return 0.0
    find_best(worker, node_set, belief, -1.0, 1)
    if not worker.scan.found:
        return 0.0
    entry, value = node_set.entries[worker.scan.found_entry[0]], 0.0
    fetch_node(entry.node, stage.states)
    node_set.clock += 1
    entry.used, link.node, link.mirror = node_set.clock, entry.node, entry.mirror
    values, order = entry.node.values, entry.order
    if worker.closeness:  # in self-play the value only steers, so single precision will do
        return worker.scan.found_score[0]
    for state in range(stage.states):
        value += belief[state] * values[order[state]]
    return value


@kernel
def price_moves(worker: Worker, stage: PackedStage, landing: Reals, least: float) -> float:
    """His best reply to a landing. Leaves each move's value in `move_bound`, and its plans in `offers`.

    Moves whose last value was under `least` are not priced again.
    """
    best = 0.0
    for number in range(stage.move_count):
        if worker.last_value[number] < least:
            worker.move_bound[number] = -HUGE
            continue
        move, onward = stage.moves[number], 0.0
        for index in range(move.first_branch, move.end_branch):
            branch = stage.branches[index]
            if carry(worker, stage, branch, landing, worker.carried) > 0:
                onward += best_plan(worker, branch.target, worker.carried, worker.offers[index])
            else:  # she does not come this way now, but the plan should be ready for her
                carry(worker, stage, branch, stage.ceiling, worker.carried)
                best_plan(worker, branch.target, worker.carried, worker.offers[index])
        value = worker.move_bound[number] = reward(move, landing) + stage.discount * onward
        best, worker.last_value[number] = value if value > best else best, value
        worker.work += (move.end_branch - move.first_branch) * (130 + 4 * stage.kinds)
    return best


@kernel
def _land(stage: PackedStage, belief: Reals, flow: Reals, landing: Reals) -> None:
    """The landing of the legal flow out of the belief that is nearest to the proposed one."""
    clear(landing, stage.kinds)
    for state in range(stage.states):
        if belief[state] > 0:
            first, end, proposed = stage.option_start[state], stage.option_start[state + 1], 0.0
            for option in range(first, end):
                flow[option] = usable(flow[option]) + 1e-100
                proposed += flow[option]
            scale = belief[state] / proposed
            for option in range(first, end):
                if flow[option] > 1e-14 * proposed:
                    landing[stage.kind[option]] += flow[option] * scale


@kernel
def _offer_column(worker: Worker, stage: PackedStage, move: int, links: Links, to_beat: float) -> bool:
    """Adds a column if it earns more than `to_beat` against the LP's own flow."""
    lp, slot = worker.mix, 0
    while slot < lp.columns and lp.column[slot].move >= 0:
        slot += 1
    if slot == lp.column_room:
        return False
    payoff = lp.payoff + slot * lp.payoff_stride
    clear(payoff, stage.kinds)
    add_payoff(worker, stage, stage.moves[move], links, 1.0, payoff)
    if to_beat >= 0 and dot(payoff, worker.master_landing, stage.kinds) <= to_beat:
        return False
    lp.columns += slot == lp.columns
    lp.column[slot].move = move
    _copy_links(lp.column[slot].links, links, _link_count(stage, move))
    if not lp.failed:
        add_column(worker, stage, slot)
    return True


@kernel
def _offer_best_moves(worker: Worker, stage: PackedStage, to_beat: float) -> bool:
    """Adds the most promising of the columns that `price_moves` found."""
    bounds, added = worker.move_bound, 0
    for _ in range(stage.move_count):
        best = 0
        for number in range(stage.move_count):
            best = number if bounds[number] > bounds[best] else best
        if bounds[best] <= to_beat or added >= tuning.COLUMNS_A_PRICING:
            break
        bounds[best] = -HUGE
        added += _offer_column(worker, stage, best, worker.offers + stage.moves[best].first_branch, to_beat)
    return added > 0


@kernel
def _settle_mix(worker: Worker, stage: PackedStage, is_grained: bool) -> float:
    """Makes the proposal a legal mix, leaves that mix's α-vector in `alpha`, and returns its true value."""
    lp, mixed, crumb = worker.mix, 0.0, 0.2 * worker.tolerance  # crumbs would keep whole plans alive
    for slot in range(lp.columns):
        column = lp.column[slot]
        column.chance = usable(column.chance) if column.move >= 0 and column.chance > crumb else 0.0
        mixed += column.chance
    clear(worker.worth, stage.kinds)
    so_far = given = 0.0
    for slot in range(lp.columns):
        column = lp.column[slot]
        if column.chance > 0:
            so_far += column.chance
            rounded = in_grains(so_far / mixed, worker.search.grain)
            column.chance, given = rounded - given if is_grained else column.chance / mixed, rounded
            add_scaled(worker.worth, column.chance, lp.payoff + slot * lp.payoff_stride, stage.kinds)
    value = 0.0
    for state in range(stage.states):
        worker.alpha[state] = worker.worth[stage.kind[cheapest_option(stage, state, worker.worth)]]
        value += lp.belief[state] * worker.alpha[state]
    _land(stage, lp.belief, lp.flow, worker.master_landing)
    return value


@kernel
def _solve_master(worker: Worker, stage: PackedStage) -> float:
    """The true value of the LP's best mix. A tableau that has drifted is given up for HiGHS."""
    lp = worker.mix
    if not lp.failed and run_simplex(worker):
        claimed = write_proposal(lp, stage)
        value = _settle_mix(worker, stage, False)
        if value >= claimed - 20 * worker.tolerance - 1e-9 or stopping(worker):
            return value
    lp.failed = 1
    call_python(worker.search.rescue_mix, worker.address, stage.address)
    return _settle_mix(worker, stage, False)


@kernel
def _keep_mix(worker: Worker, stage: PackedStage) -> Node:
    lp, choices, links = worker.mix, 0, 0
    for slot in range(lp.columns):
        if lp.column[slot].chance > 0:
            choices += 1
            links += _link_count(stage, lp.column[slot].move)
    plan = new_plan(worker, stage, choices, links)
    for state in range(stage.states):
        plan.values[state] = promised(worker, worker.alpha[state])
    for slot in range(lp.columns):
        column = lp.column[slot]
        if column.chance > 0:
            _copy_links(add_choice(plan, column.move, column.chance), column.links, _link_count(stage, column.move))
    offer_node(worker, plan)
    return plan


@kernel
def find_worth(worker: Worker, stage: PackedStage, plan: Node) -> None:
    """Leaves in `worker.worth` what a plan, which may be nothing, earns on each kind."""
    clear(worker.worth, stage.kinds)
    for index in range(plan.choice_count if plan.address else 0):
        choice = plan.choices[index]
        add_payoff(worker, stage, stage.moves[choice.move], choice.links, choice.chance, worker.worth)


@kernel
def _start_from(worker: Worker, stage: PackedStage, belief: Reals, plan: Node) -> None:
    """Opens the LP with the columns of the plan that is best so far."""
    find_worth(worker, stage, plan)
    open_lp(worker, stage, belief, worker.worth)
    for index in range(plan.choice_count if plan.address else 0):
        _offer_column(worker, stage, plan.choices[index].move, plan.choices[index].links, -1.0)


@kernel
def _fetch_moves(stage: PackedStage) -> None:
    for number in range(stage.move_count):
        prefetch(stage.moves[number].paying)
        prefetch(stage.moves[number].rewards)
    for index in range(stage.branch_count):
        prefetch(stage.branches[index].blocked)
        prefetch(stage.branches[index].target.plans.tiles)


@kernel
def raise_lower(worker: Worker, stage: PackedStage, belief: Reals, link: Link) -> None:
    """Backs up the lower bound at a belief that sums to 1.

    First the belief is turned, in place, by the mirror through which the best plan so far sees it; that mirror
    and the best plan are left in `link`. Her best landing from the turned belief is left in `worker.landing`.
    """
    lp, tolerance = worker.mix, worker.tolerance
    _fetch_moves(stage)
    before = best_plan(worker, stage, belief, link)
    if link.mirror:
        copy(worker.carried, belief, stage.states)
        for state in range(stage.states):
            belief[stage.mirror_states[link.mirror * stage.states + state]] = worker.carried[state]
    _start_from(worker, stage, belief, link.node)
    value, reply, cautious = _solve_master(worker, stage), HUGE, False
    copy(worker.trial_landing, worker.master_landing, stage.kinds)
    for pricing in range(tuning.MOST_PRICINGS):
        earned = price_moves(worker, stage, worker.trial_landing, value * worker.closeness if pricing else -HUGE)
        if earned < reply:
            reply = earned
            copy(worker.landing, worker.trial_landing, stage.kinds)
        if reply - value < tolerance or stopping(worker):
            break
        if not lp.failed and lp.width - lp.sources > tuning.IDLE_COLUMNS:
            drop_columns(lp, tolerance if lp.width - lp.sources < lp.column_room - 32 else 0.0)
        if _offer_best_moves(worker, stage, value + 1e-3 * tolerance):
            value, cautious = _solve_master(worker, stage), True
            if reply - value < tolerance:
                break
        elif cautious:
            cautious = False
        else:
            break
        # The LP's own flow swings widely; pricing between it and the best one so far settles sooner.
        share = tuning.CAUTION if cautious else 0.0
        clear(worker.trial_landing, stage.kinds)
        add_scaled(worker.trial_landing, share, worker.landing, stage.kinds)
        add_scaled(worker.trial_landing, 1 - share, worker.master_landing, stage.kinds)
    if value > before + tolerance / 2 and worker.search.promise_bits:
        value = _settle_mix(worker, stage, True)
    if value > before + tolerance / 2:
        worker.gained += value - before
        link.node = _keep_mix(worker, stage)
