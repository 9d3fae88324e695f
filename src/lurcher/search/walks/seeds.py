"""Where the search starts from."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.search import tuning
from lurcher.search.core.arithmetic import cheapest_option, in_grains, promised, stopping
from lurcher.search.core.node_sets import offer_node
from lurcher.search.lower.plans import add_choice, find_worth, new_plan
from lurcher.search.records.nodes import Node, Nodes, PackedStage, PackedStages
from lurcher.search.records.worker import Worker
from lurcher.search.upper.landings import new_landing


@kernel
def _even_mix(worker: Worker, stage: PackedStage) -> Node:
    plan = new_plan(worker, stage, stage.move_count, stage.branch_count)
    count, grain = stage.move_count, worker.search.grain
    for move in range(count):
        grained = in_grains((move + 1) / count, grain) - in_grains(move / count, grain)
        add_choice(plan, move, grained if worker.search.promise_bits and count * grain < 1 else 1 / count)
    return plan


@kernel
def _revalue(worker: Worker, plan: Node) -> None:
    stage = plan.stage
    find_worth(worker, stage, plan)
    for state in range(stage.states):
        plan.values[state] = promised(worker, worker.worth[stage.kind[cheapest_option(stage, state, worker.worth)]])


@kernel
def plant_roots(worker: Worker) -> None:
    search = worker.search
    search.plan = _even_mix(worker, search.root)
    _revalue(worker, search.plan)
    worker.landing[0] = 1.0
    search.landing = new_landing(worker, search.root, worker.landing)


@kernel
def plant_random_walk(worker: Worker, stages: PackedStages, count: int, plans: Nodes) -> None:
    """Gives all stages, which are listed by number, the value of moving at random."""
    for number in range(count):
        plans[number] = _even_mix(worker, stages[number])
    for number in range(count):
        stage, links = stages[number], plans[number].choices[0].links
        for branch in range(stage.branch_count):
            links[branch].node = plans[stage.branches[branch].target.number]
    # Values rise from 0 towards the fixed point, so each iteration leaves promises that are kept.
    for _ in range(tuning.RANDOM_WALK_ITERATIONS):
        for number in range(0 if stopping(worker) else count, 0, -1):
            _revalue(worker, plans[number - 1])
    for number in range(count):
        offer_node(worker, plans[number])
