"""The mix LP: his best mix of the columns found so far. This is the paper's LP, on the belief's support.

    maximise    Σ_s belief[s] · value_s
    subject to  value_s <= Σ_c chance_c · payoff_c[kind of e]      for each option e of each state s
                Σ_c chance_c <= 1,  chance >= 0

A primal simplex with steepest edges on a dense, condensed tableau, which stays warm as columns arrive. Each
value_s is replaced by the slack of one key option of s. The duals of the slacks are her flow.
Variables are numbered: one slack per row (the last is for the chances), one per key, then the columns.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import add_scaled, clear, copy, dot, lowest, padded
from lurcher.native.records import Reals
from lurcher.native.vectors import LANES, load, store
from lurcher.search.core.arithmetic import cheapest_option, jitter, room_to_fall, stopping
from lurcher.search.records.nodes import PackedStage
from lurcher.search.records.programs import MixLP
from lurcher.search.records.worker import Worker

SPARE_COLUMNS = 96


@kernel
def open_lp(worker: Worker, stage: PackedStage, belief: Reals, worth: Reals) -> None:
    """Sets up the LP with no columns. The keys are her best options against `worth`."""
    lp, rows, sources = worker.mix, 1, 0
    for state in range(stage.states):
        if belief[state] > 0:
            rows += stage.option_start[state + 1] - stage.option_start[state] - 1
            sources += 1
    lp.belief, lp.failed, lp.columns = belief, 0, 0
    lp.rows, lp.stride, lp.sources, lp.width = rows, padded(rows), sources, sources
    clear(lp.tableau, sources * lp.stride)
    clear(lp.level, rows)
    row = source = 0
    for state in range(stage.states):
        if belief[state] > 0:
            key = cheapest_option(stage, state, worth)
            lp.key_kind[state], lp.option_of[rows + source] = stage.kind[key], key
            lp.nonbasic[source], lp.gain[source] = rows + source, -belief[state]
            for option in range(stage.option_start[state], stage.option_start[state + 1]):
                if option != key:
                    lp.tableau[source * lp.stride + row] = -1.0
                    lp.basic[row], lp.option_of[row], lp.row_state[row] = row, option, state
                    lp.level[row] = jitter(worker, row)
                    row += 1
            source += 1
    lp.basic[row], lp.level[row] = row, 1.0


@kernel
def drop_columns(lp: MixLP, loss: float) -> None:
    """Frees the slots of the unused columns that would lose at least this much."""
    first_column, at = lp.rows + lp.sources, 0
    while at < lp.width:
        if lp.nonbasic[at] >= first_column and lp.gain[at] <= -loss:
            lp.column[lp.nonbasic[at] - first_column].move = -1
            lp.width -= 1
            copy(lp.tableau + at * lp.stride, lp.tableau + lp.width * lp.stride, lp.stride)
            lp.nonbasic[at], lp.gain[at] = lp.nonbasic[lp.width], lp.gain[lp.width]
        else:
            at += 1


@kernel
def add_column(worker: Worker, stage: PackedStage, slot: int) -> None:
    """Brings the column whose payoff is in this slot into the tableau."""
    lp, rows = worker.mix, worker.mix.rows
    payoff, original, column = lp.payoff + slot * lp.payoff_stride, lp.original, lp.tableau + lp.width * lp.stride
    gain = 0.0
    for state in range(stage.states):
        if lp.belief[state] > 0:
            gain += lp.belief[state] * payoff[lp.key_kind[state]]
    for row in range(rows - 1):
        original[row] = payoff[lp.key_kind[lp.row_state[row]]] - payoff[stage.kind[lp.option_of[row]]]
    original[rows - 1] = 1.0
    clear(column, rows)
    for row in range(rows):
        if lp.basic[row] < rows:
            column[row] = original[lp.basic[row]]
    for at in range(lp.width):
        if lp.nonbasic[at] < rows:
            add_scaled(column, original[lp.nonbasic[at]], lp.tableau + at * lp.stride, rows)
            gain += original[lp.nonbasic[at]] * lp.gain[at]
    lp.nonbasic[lp.width], lp.gain[lp.width] = rows + lp.sources + slot, gain
    lp.width += 1
    worker.work += 100 + rows * (6 + 0.06 * lp.width)


@kernel
def _steepest(lp: MixLP, least: float) -> int:
    chosen, best = -1, 0.0
    for at in range(lp.width):
        gain = lp.gain[at]
        if gain > least and gain * gain > best:
            column = lp.tableau + at * lp.stride
            score = gain * gain / (1 + dot(column, column, lp.rows))
            if score > best:
                chosen, best = at, score
    return chosen


@kernel
def _blocking_row(lp: MixLP, column: Reals) -> int:
    for at in range(0, lp.rows, LANES):
        store(lp.original + at, room_to_fall(load(lp.level + at), load(column + at)))
    row = lowest(lp.original, lp.rows)
    return row if lp.original[row] < 1e100 else -1


@kernel
def _pivot(lp: MixLP, entering: int, row: int) -> None:
    tableau, stride, gains = lp.tableau, lp.stride, lp.gain
    column, pivot = lp.original, tableau[entering * stride + row]
    copy(column, tableau + entering * stride, stride)
    column[row] -= 1  # so that the pivot row's own entries come out as the factors
    scale, gain = 1 / pivot, gains[entering]
    clear(tableau + entering * stride, stride)
    tableau[entering * stride + row], gains[entering] = 1.0, 0.0
    for at in range(lp.width):
        factor = tableau[at * stride + row] * scale
        if abs(factor) > 1e-14:
            add_scaled(tableau + at * stride, -factor, column, stride)
            gains[at] -= factor * gain
    lp.level[row] = lp.level[row] if lp.level[row] > 0 else 0.0
    add_scaled(lp.level, -lp.level[row] * scale, column, stride)
    lp.basic[row], lp.nonbasic[entering] = lp.nonbasic[entering], lp.basic[row]


@kernel
def run_simplex(worker: Worker) -> bool:
    """Pivots to the optimum. False means that it gave up."""
    lp = worker.mix
    for _ in range(worker.search.pivot_allowance * (lp.rows + 4)):
        entering = _steepest(lp, 1e-3 * worker.tolerance + 1e-14)
        if entering < 0 or stopping(worker):
            return True
        row = _blocking_row(lp, lp.tableau + entering * lp.stride)
        if row < 0:
            return False
        _pivot(lp, entering, row)
        worker.work += 150 + lp.rows * (3 + 0.1 * lp.width)
    return False


@kernel
def write_proposal(lp: MixLP, stage: PackedStage) -> float:
    """Writes his chances and her flow, and returns the value that the tableau claims for them."""
    first_column, claimed = lp.rows + lp.sources, 0.0
    clear(lp.flow, stage.option_start[stage.states])
    for slot in range(lp.columns):
        lp.column[slot].chance = 0.0
    for row in range(lp.rows):
        if lp.basic[row] >= first_column:
            lp.column[lp.basic[row] - first_column].chance = lp.level[row]
    for at in range(lp.width):
        if lp.nonbasic[at] == lp.rows - 1:
            claimed = -lp.gain[at]
        elif lp.nonbasic[at] < first_column:
            lp.flow[lp.option_of[lp.nonbasic[at]]] = -lp.gain[at]
    return claimed
