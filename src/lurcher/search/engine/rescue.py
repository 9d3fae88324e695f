"""Both inner LPs on HiGHS, for when our simplex gives up. The kernels repair and price whatever comes back."""

import numpy as np
from scipy import sparse

from lurcher.ragged import Floats, incidence, owners
from lurcher.search.records.nodes import PackedStage
from lurcher.search.records.worker import Worker

_MOST_SECONDS = 1.0  # HiGHS does not hear Ctrl-C


def solve_lp(cost: Floats, rows: sparse.sparray, limits: Floats, seconds: float) -> tuple[Floats, Floats]:
    """Minimises cost · x with rows · x <= limits and x >= 0. Returns x and the rows' prices; zeros on failure."""
    from lurcher.lp import Program

    program = Program(cost, rows, np.full(len(limits), -np.inf), limits)
    program.highs.setOptionValue("time_limit", min(max(seconds, 0.01), _MOST_SECONDS))
    answer = program.solve()
    if not (answer.value_valid and answer.dual_valid):
        return np.zeros(len(cost)), np.zeros(len(limits))
    return np.array(answer.col_value), np.negative(answer.row_dual)


def rescue_cover(worker: Worker, stage: PackedStage, seconds: float) -> None:
    """Variables: flows, shortfalls, weights. Rows: supply covers load, then flows carry the belief."""
    lp, kinds = worker.cover, stage.kinds
    owner, lands = _incidence(stage)
    entries = [lp.node_set.entries[index] for index in range(lp.published)]
    masses = np.array([entry.node.values.view(kinds)[entry.order.view(kinds)] for entry in entries]).reshape(-1, kinds)
    belief, options = lp.belief.view(stage.states), owner.shape[1]
    solution, _ = solve_lp(
        np.concatenate([np.zeros(options), stage.ceiling.view(kinds), [entry.node.price for entry in entries]]),
        sparse.block_array([[lands, -sparse.eye_array(kinds), sparse.csr_array(-masses.T)], [-owner, None, None]]),
        np.concatenate([np.zeros(kinds), -belief / belief.sum()]),
        seconds,
    )
    lp.flow.view(options)[:] = solution[:options]
    weights = solution[options + kinds :]
    heaviest = np.argsort(-weights)[:kinds]
    lp.part_count = len(heaviest)
    for number, index in enumerate(heaviest):
        part, entry = lp.parts[number], entries[index]
        part.node, part.mirror, part.weight = entry.node, entry.mirror, weights[index]
        entry.used = lp.node_set.clock if weights[index] > 0 else entry.used


def rescue_mix(worker: Worker, stage: PackedStage, seconds: float) -> None:
    """Variables: the states' values, then the chances. Rows: each option, then the sum of the chances."""
    lp = worker.mix
    owner, lands = _incidence(stage)
    slots = [slot for slot in range(lp.columns) if lp.column[slot].move >= 0]
    if not slots:
        return
    payoffs = lp.payoff.view(lp.columns * lp.payoff_stride).reshape(-1, lp.payoff_stride)[slots, : stage.kinds]
    options = owner.shape[1]
    solution, prices = solve_lp(
        np.concatenate([-lp.belief.view(stage.states), np.zeros(len(slots))]),
        sparse.block_array([[owner.T, sparse.csr_array(-(payoffs @ lands).T)], [None, np.ones((1, len(slots)))]]),
        np.append(np.zeros(options), 1.0),
        seconds,
    )
    lp.flow.view(options)[:] = prices[:options]
    chances = solution[stage.states :]
    for slot, chance in zip(slots, chances, strict=True):
        lp.column[slot].chance = chance
        if not chance > 0 and len(slots) > lp.column_room // 2:
            lp.column[slot].move = -1


def _incidence(stage: PackedStage) -> tuple[sparse.csc_array, sparse.csc_array]:
    """Matrices by [state, option] and by [kind, option]."""
    owner = owners(stage.option_start.view(stage.states + 1))
    return incidence(owner, stage.states), incidence(stage.kind.view(len(owner)).copy(), stage.kinds)
