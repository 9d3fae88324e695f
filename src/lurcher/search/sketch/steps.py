"""One gradient step on each node of the sketch, for her reply and for his mix.

A node's belief is all the mass that its users send. So its mix moves to what serves them together.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import short_clear, short_dot
from lurcher.native.vectors import SHORT_LANES, at_most, lane_sum, load, store, zeros
from lurcher.search.core.arithmetic import stopping, uniform
from lurcher.search.records.sketch import MOST_CHOICES, Sketch, SketchLinks, SketchNode
from lurcher.search.records.worker import Worker
from lurcher.search.sketch import tuning
from lurcher.search.sketch.flows import carry_on, find_worth, paid, play_choice


@kernel
def _take_arrivals(node: SketchNode) -> None:
    states, total = node.stage.states, zeros(node.belief)
    for at in range(0, states, SHORT_LANES):
        total = total + load(node.arriving + at)
    mass = lane_sum(total)
    for at in range(0, states if mass > 1e-25 else 0, SHORT_LANES):
        store(node.belief + at, load(node.arriving + at) * (1 / mass))
    short_clear(node.arriving, states)
    node.visits = mass / node.waited if mass < 1e3 else 1.0


@kernel
def _step_reply(sketch: Sketch, node: SketchNode) -> None:
    """Finds the node's landing and α-vector from `sketch.worth`."""
    stage, steps, worth, slack, settled = node.stage, sketch.steps, sketch.worth, sketch.slack, sketch.settled
    start, kind, dislike, alpha, landing = stage.option_start, stage.kind, node.dislike, node.alpha, node.landing
    small, wariness = steps.small_value * short_dot(node.belief, alpha, stage.states) + 1e-4, steps.wariness
    for state in range(stage.states):
        first, end, least, fondest = start[state], start[state + 1], 1e30, 1e30
        for option in range(first, end):
            least, fondest = min(least, worth[kind[option]]), min(fondest, dislike[option])
        scale, alpha[state] = 1 / (least + small), least
        for option in range(first, end):
            slack[option], settled[option] = (worth[kind[option]] - least) * scale, fondest
    for at in range(0, start[stage.states], SHORT_LANES):
        excess = load(slack + at)
        kept = (load(dislike + at) - load(settled + at)) * (1 - steps.forgetting)
        learnt = at_most(kept + steps.learning * excess, steps.deepest_dislike)
        power = at_most(1.0 + (learnt + steps.sharpness * excess) * (1 / 16), 20.0)
        for _ in range(4):  # (1 + x / 16) ** 16 stands in for exp(x)
            power = power * power
        store(dislike + at, learnt)
        store(slack + at, 1.0 / power)
    short_clear(landing, stage.kinds)
    for state in range(stage.states):
        first, end, total, earned = start[state], start[state + 1], 0.0, 0.0
        for option in range(first, end):
            total, earned = total + slack[option], earned + slack[option] * worth[kind[option]]
        scale = 1 / total
        alpha[state], scale = wariness * alpha[state] + (1 - wariness) * earned * scale, scale * node.belief[state]
        for option in range(first, end):
            landing[kind[option]] += scale * slack[option]


@kernel
def _step_mix(sketch: Sketch, node: SketchNode) -> None:
    """Also sends the node's traffic on."""
    steps, moved, reach, earned = sketch.steps, sketch.moved, sketch.reach, 1e-9
    traffic = node.visits * node.waited / (1 + steps.watching * node.count)
    for number in range(node.count):
        choice = node.choices[number]
        moved[number] = play_choice(sketch, node, choice, traffic * (choice.chance + steps.watching))
        earned += choice.chance * moved[number]
    for number in range(node.count):
        choice = node.choices[number]
        edge, reach[number] = min(moved[number] / earned - 1, 1.0), choice.chance + steps.boost
        moved[number] = choice.chance + steps.stride * reach[number] * (edge + steps.haste * (edge - choice.edge))
        choice.edge = edge
    level = -1e9  # the projection onto chances that sum to 1 lowers each by its reach times this
    for _ in range(node.count):
        excess, total = -1.0, 1e-30
        for number in range(node.count):
            if moved[number] > level * reach[number]:
                excess, total = excess + moved[number], total + reach[number]
        if excess / total <= level:
            break
        level = excess / total
    for number in range(node.count):
        choice = node.choices[number]
        choice.chance = max(moved[number] - level * reach[number], 0.0)
        choice.mean += steps.mean * (choice.chance - choice.mean)


@kernel
def _has_choice(node: SketchNode, move: int, links: SketchLinks, branches: int) -> bool:
    for number in range(node.count):
        choice, index = node.choices[number], 0
        while (
            choice.move == move
            and index < branches
            and choice.links[index].node.address == links[index].node.address
            and not choice.links[index].mirror
        ):
            index += 1
        if choice.move == move and index == branches:
            return True
    return False


@kernel
def _scan(worker: Worker, sketch: Sketch, node: SketchNode) -> None:
    """Watches the best choice that the node lacks, in place of its worst unused one."""
    stage, best, most, seen = node.stage, -1, 0.0, 0
    for number in range(stage.move_count):
        move, onward = stage.moves[number], 0.0
        for index in range(move.first_branch, move.end_branch):
            branch, highest = stage.branches[index], -1.0
            carry_on(sketch, node, branch, 0)
            other = sketch.offer[index].node = sketch.first[branch.target.number]
            while other.address:
                value = short_dot(sketch.carried, other.alpha, branch.target.states)
                if value > highest:
                    sketch.offer[index].node, highest = other, value
                other, seen = other.next, seen + 1
            onward += highest
        value = paid(move, node.landing) + stage.discount * onward
        if value > most and not _has_choice(
            node, number, sketch.offer + move.first_branch, move.end_branch - move.first_branch
        ):
            best, most = number, value
    worker.work += (seen + 2 * stage.branch_count) * (15 + 0.4 * stage.states)
    slot, edge = node.count, most / (short_dot(node.landing, sketch.worth, stage.kinds) + 1e-9) - 1
    worst = edge
    for number in range(node.count if node.count == MOST_CHOICES else 0):
        choice = node.choices[number]
        if choice.chance == 0 and choice.mean < tuning.CRUMB and choice.edge < worst:
            slot, worst = number, choice.edge
    if best >= 0 and slot < MOST_CHOICES:
        choice, move, node.count = node.choices[slot], stage.moves[best], max(node.count, slot + 1)
        choice.move, choice.chance, choice.mean, choice.edge = best, 0.0, 0.0, min(edge, 1.0)
        for index in range(move.first_branch, move.end_branch):
            link = choice.links[index - move.first_branch]
            link.node, link.mirror = sketch.offer[index].node, 0


@kernel
def take_turn(worker: Worker, sketch: Sketch) -> None:
    steps = sketch.steps
    sketch.nodes[0].arriving[0] += 1.0
    for number in range(0 if stopping(worker) else sketch.count):
        node = sketch.nodes[number]
        node.wait, node.waited = node.wait - 1, node.waited + 1
        if node.wait > 0:
            continue
        stage = node.stage
        _take_arrivals(node)
        find_worth(sketch, node)
        _step_reply(sketch, node)
        _step_mix(sketch, node)
        if uniform(worker) < steps.scanning:
            _scan(worker, sketch, node)
        wait = (steps.busy / (node.visits * sketch.count + 1e-9)) ** steps.hurry
        node.wait, node.waited = node.wait + min(max(wait, 1.0), steps.longest_wait), 0
        links = node.count * stage.branch_count / stage.move_count
        worker.work += 200 + 5 * stage.option_start[stage.states] + links * (20 + stage.states)
