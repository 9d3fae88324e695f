"""A sketch is copied from the most visited nodes of his plan, split where its users differ, and made a plan again."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import fill, short_copy
from lurcher.search.core.arithmetic import cheapest_option, promised, stopping, uniform
from lurcher.search.core.node_sets import offer_node
from lurcher.search.lower.plans import add_choice, best_plan, find_worth, new_plan
from lurcher.search.records.nodes import Node, PackedStage
from lurcher.search.records.sketch import MOST_CHOICES, Sketch, SketchChoice, SketchLink, SketchNode
from lurcher.search.records.worker import Worker
from lurcher.search.sketch import tuning
from lurcher.search.sketch.flows import carry_on
from lurcher.search.walks.draws import draw_branch, draw_choice


@kernel
def _new_node(sketch: Sketch, stage: PackedStage) -> SketchNode:
    node = sketch.nodes[sketch.count]
    node.stage, node.next, sketch.first[stage.number] = stage, sketch.first[stage.number], node
    sketch.count += 1
    return node


@kernel
def _take(sketch: Sketch, plan: Node) -> None:
    node, states = sketch.first[plan.stage.number], plan.stage.states
    while node.address and node.plan.address != plan.address:
        node = node.next
    if not node.address:
        node = _new_node(sketch, plan.stage)
        node.plan = plan
        for state in range(states):
            node.alpha[state], node.belief[state] = plan.values[state], 1 / states


@kernel
def _likest(sketch: Sketch, stage: PackedStage, plan: Node) -> SketchNode:
    """The node at a stage that promises most nearly what a plan there does. The plan may be nothing."""
    best = node = sketch.first[stage.number]
    least = 1e30
    while node.address and plan.address:
        if node.plan.address == plan.address:
            return node
        apart = 0.0
        for state in range(stage.states):
            apart += abs(node.alpha[state] - plan.values[state])
        best, least = (node, apart) if apart < least else (best, least)
        node = node.next
    return best


@kernel
def _copy_choices(sketch: Sketch, node: SketchNode) -> None:
    stage, total = node.stage, 0.0
    for number in range(node.plan.choice_count):
        source, slot = node.plan.choices[number], min(node.count, MOST_CHOICES - 1)
        for other in range(node.count if node.count == MOST_CHOICES else 0):
            slot = other if node.choices[other].chance < node.choices[slot].chance else slot
        choice, move = node.choices[slot], stage.moves[source.move]
        if source.chance > choice.chance:
            total, node.count = total + source.chance - choice.chance, max(node.count, slot + 1)
            choice.move, choice.chance = source.move, source.chance
            for index in range(move.end_branch - move.first_branch):
                link, target = source.links[index], stage.branches[move.first_branch + index].target
                choice.links[index].node, choice.links[index].mirror = _likest(sketch, target, link.node), link.mirror
    for number in range(node.count):
        node.choices[number].mean = node.choices[number].chance = node.choices[number].chance / total


@kernel
def copy_plan(worker: Worker, sketch: Sketch, most: int) -> None:
    """Takes the nodes that plays of his plan meet first, up to this many, and then one at each stage that has none."""
    plan = root = worker.search.plan
    for _ in range(20 * most):
        if sketch.count < most:
            _take(sketch, plan)
            stage, choice = plan.stage, draw_choice(worker, plan)
            move, plan = stage.moves[choice.move], Node(0)
            if move.end_branch > move.first_branch and uniform(worker) < stage.discount:
                plan = choice.links[draw_branch(worker, stage, move, stage.ceiling) - move.first_branch].node
            plan = plan if plan.address else root
    for number in range(sketch.stage_count):
        stage = sketch.stages[number]
        if not sketch.first[number].address:
            fill(worker.carried, 1 / stage.states, stage.states)
            best_plan(worker, stage, worker.carried, worker.link)
            if worker.link.node.address:
                _take(sketch, worker.link.node)
            else:
                _new_node(sketch, stage)
    for number in range(sketch.count):
        node = sketch.nodes[number]
        if node.plan.address:
            _copy_choices(sketch, node)
        else:
            node.count, node.choices[0].chance, node.choices[0].mean = 1, 1.0, 1.0
            for index in range(node.stage.moves[0].end_branch):
                node.choices[0].links[index].node = sketch.first[node.stage.branches[index].target.number]
    worker.work += 3000 * sketch.count


@kernel
def _branches(node: SketchNode, choice: SketchChoice) -> int:
    return node.stage.moves[choice.move].end_branch - node.stage.moves[choice.move].first_branch


@kernel
def _split_off(sketch: Sketch, link: SketchLink) -> None:
    """Gives the link a copy of its node to itself."""
    source = link.node
    stage = source.stage
    node = link.node = _new_node(sketch, stage)
    node.count, node.visits = source.count, source.visits
    short_copy(node.alpha, source.alpha, stage.states)
    short_copy(node.belief, source.belief, stage.states)
    short_copy(node.dislike, source.dislike, stage.option_start[stage.states])
    for number in range(node.count):
        choice, old = node.choices[number], source.choices[number]
        choice.move, choice.chance, choice.mean, choice.edge = old.move, old.chance, old.mean, old.edge
        for index in range(_branches(node, choice)):
            choice.links[index].node, choice.links[index].mirror = old.links[index].node, old.links[index].mirror


@kernel
def _discontent(sketch: Sketch, node: SketchNode, choice: SketchChoice, index: int) -> float:
    """The mass that a link sends and its node does not expect."""
    link, mass, apart = choice.links[index], 1e-30, 0.0
    carry_on(sketch, node, node.stage.branches[node.stage.moves[choice.move].first_branch + index], link.mirror)
    for state in range(link.node.stage.states):
        mass += sketch.carried[state]
    for state in range(link.node.stage.states):
        apart += abs(sketch.carried[state] - mass * link.node.belief[state])
    return node.visits * (choice.mean + sketch.steps.watching) * apart


@kernel
def split_nodes(worker: Worker, sketch: Sketch, wanted: int) -> None:
    """Adds about this many, for links drawn by their discontent."""
    count, total = sketch.count, 0.0
    for is_drawing in range(2):
        for number in range(count):
            node = sketch.nodes[number]
            for slot in range(node.count):
                choice = node.choices[slot]
                for index in range(_branches(node, choice)):
                    discontent = _discontent(sketch, node, choice, index)
                    if not is_drawing:
                        total += discontent
                    elif uniform(worker) * total < discontent * wanted and sketch.count < sketch.capacity:
                        _split_off(sketch, choice.links[index])
    worker.work += 4000 * count


@kernel
def _plant(worker: Worker, node: SketchNode) -> None:
    """Makes the node's plan, with no links yet and with its guess as the promise."""
    choices, links, total = 0, 0, 0.0
    for number in range(node.count):
        choice = node.choices[number]
        choice.mean = choice.mean if tuning.CRUMB < choice.mean < 2 else 0.0
        total += choice.mean
    if total == 0:
        total = node.choices[0].mean = 1.0
    for number in range(node.count):
        if node.choices[number].mean > 0:
            choices, links = choices + 1, links + _branches(node, node.choices[number])
    node.plan = new_plan(worker, node.stage, choices, links)
    for number in range(node.count):
        if node.choices[number].mean > 0:
            add_choice(node.plan, node.choices[number].move, node.choices[number].mean / total)
    for state in range(node.stage.states):
        node.plan.values[state] = node.alpha[state] if 0 < node.alpha[state] < 1 else 0.0


@kernel
def _link(node: SketchNode) -> None:
    kept = 0
    for number in range(node.count):
        choice = node.choices[number]
        if choice.mean > 0:
            links, kept = node.plan.choices[kept].links, kept + 1
            for index in range(_branches(node, choice)):
                links[index].node, links[index].mirror = choice.links[index].node.plan, choice.links[index].mirror


@kernel
def _revalue(worker: Worker, plan: Node, margin: float) -> float:
    """Promises the margin less than the plan earns. Returns the most by which a promise fell."""
    stage, fall = plan.stage, 0.0
    find_worth(worker, stage, plan)
    for state in range(stage.states):
        earned = worker.worth[stage.kind[cheapest_option(stage, state, worker.worth)]]
        promise = promised(worker, max(earned - margin, 0.0))
        fall, plan.values[state] = max(fall, plan.values[state] - promise), promise
    worker.work += 100 + 2 * stage.option_start[stage.states] + 2 * plan.choice_count * stage.kinds
    return fall


@kernel
def commit(worker: Worker, sketch: Sketch, most_passes: int) -> None:
    """Offers the sketch as real plans. If in a whole pass no promise falls by the margin, then every one is kept."""
    for number in range(sketch.count):
        _plant(worker, sketch.nodes[number])
    for number in range(sketch.count):
        _link(sketch.nodes[number])
    margin = tuning.MARGIN * worker.tolerance
    for _ in range(most_passes):
        if stopping(worker):
            return
        fall = 0.0
        for number in range(sketch.count, 0, -1):
            fall = max(fall, _revalue(worker, sketch.nodes[number - 1].plan, margin))
        if fall < 0.99 * margin:
            for number in range(sketch.count):
                offer_node(worker, sketch.nodes[number].plan)
            worker.gained = sketch.nodes[0].plan.values[0]
            return
