"""What a choice of the sketch carries forwards and is worth backwards."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import short_add_scaled, short_clear, short_copy, short_dot
from lurcher.native.records import ShortReals
from lurcher.search.records.nodes import Branch, Move
from lurcher.search.records.sketch import Sketch, SketchChoice, SketchLink, SketchNode


@kernel
def paid(move: Move, landing: ShortReals) -> float:
    total = 0.0
    for index in range(move.paying_count):
        total += move.rewards[index] * landing[move.paying[index]]
    return total


@kernel
def carry_on(sketch: Sketch, node: SketchNode, branch: Branch, mirror: int) -> None:
    """Leaves in `sketch.carried` the part of the node's landing that takes the branch, as a linked node sees it."""
    channel, target, carried = branch.channel, branch.target, sketch.carried
    going = carried if channel.is_plain and not mirror else sketch.going
    short_copy(going, node.landing, node.stage.kinds)
    for index in range(branch.blocked_count):
        going[branch.blocked[index]] = 0.0
    if mirror or not channel.is_plain:
        kinds, states, chances, order = (
            channel.kinds,
            channel.states,
            channel.chances,
            target.mirror_states + mirror * target.states,
        )
        short_clear(carried, target.states)
        for index in range(channel.count):
            carried[order[states[index]]] += going[kinds[index]] * chances[index]


@kernel
def _pull(sketch: Sketch, branch: Branch, link: SketchLink, weight: float) -> None:
    channel, target, worth, saved, alpha = branch.channel, branch.target, sketch.worth, sketch.going, link.node.alpha
    for index in range(branch.blocked_count):
        saved[index] = worth[branch.blocked[index]]
    if channel.is_plain and not link.mirror:
        short_add_scaled(worth, weight, alpha, target.states)
    else:
        kinds, states, chances, order = (
            channel.kinds,
            channel.states,
            channel.chances,
            target.mirror_states + link.mirror * target.states,
        )
        for index in range(channel.count):
            worth[kinds[index]] += weight * chances[index] * alpha[order[states[index]]]
    for index in range(branch.blocked_count):
        worth[branch.blocked[index]] = saved[index]


@kernel
def find_worth(sketch: Sketch, node: SketchNode) -> None:
    """Leaves in `sketch.worth` what the node's mix earns on each kind."""
    stage, worth = node.stage, sketch.worth
    short_clear(worth, stage.kinds)
    for number in range(node.count):
        choice = node.choices[number]
        if choice.chance > 0:
            move = stage.moves[choice.move]
            for index in range(move.first_branch, move.end_branch):
                _pull(
                    sketch,
                    stage.branches[index],
                    choice.links[index - move.first_branch],
                    choice.chance * stage.discount,
                )
            for index in range(move.paying_count):
                worth[move.paying[index]] += choice.chance * move.rewards[index]


@kernel
def play_choice(sketch: Sketch, node: SketchNode, choice: SketchChoice, traffic: float) -> float:
    """Sends this much of the node's landing on to the linked nodes, and returns what the choice earns against it."""
    stage, onward = node.stage, 0.0
    move = stage.moves[choice.move]
    for index in range(move.first_branch, move.end_branch):
        branch, link = stage.branches[index], choice.links[index - move.first_branch]
        carry_on(sketch, node, branch, link.mirror)
        onward += short_dot(sketch.carried, link.node.alpha, branch.target.states)
        short_add_scaled(link.node.arriving, traffic * stage.discount, sketch.carried, branch.target.states)
    return paid(move, node.landing) + stage.discount * onward
