"""The random choices of a walk."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.records import Reals, ShortReals
from lurcher.search.core.arithmetic import carry, uniform
from lurcher.search.records.nodes import Move, Node, PackedStage
from lurcher.search.records.worker import Worker


@kernel
def draw_move(worker: Worker, stage: PackedStage, plan: Node, exploring: float) -> int:
    if not plan.address or uniform(worker) < exploring:
        return int(uniform(worker) * stage.move_count)
    left, index = uniform(worker), 0
    while index < plan.choice_count - 1 and left > plan.choices[index].chance:
        left -= plan.choices[index].chance
        index += 1
    return plan.choices[index].move


@kernel
def draw_branch(worker: Worker, stage: PackedStage, move: Move, landing: Reals) -> int:
    """By the mass that takes it. The move must have one."""
    chosen, surviving = move.first_branch, 0.0
    for branch in range(move.first_branch, move.end_branch):
        mass = carry(worker, stage, stage.branches[branch], landing, worker.carried)
        surviving += mass
        chosen = branch if uniform(worker) * surviving < mass else chosen
    return chosen


@kernel
def draw_weighted(worker: Worker, weights: ShortReals, count: int, apart: int) -> int:
    chosen, total = 0, 0.0
    for index in range(count):
        total += weights[index * apart]
        chosen = index if uniform(worker) * total < weights[index * apart] else chosen
    return chosen
