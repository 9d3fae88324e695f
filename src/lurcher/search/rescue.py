"""Both inner LPs on HiGHS, for when our simplex gives up. The kernels repair and price whatever comes back."""

import numpy as np
from scipy import sparse

from lurcher.games.stage import Floats
from lurcher.search.kernels.layout import Site, Worker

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


def rescue_cover(worker: Worker, site: Site, seconds: float) -> None:
    """Variables: flows, shortfalls, weights. Rows: supply covers load, then flows carry the belief."""
    lp, kinds = worker.cover, site.kinds
    owner, lands = _incidence(site)
    entries = [lp.shelf.entries[index] for index in range(lp.shelf.count)]
    masses = np.array([entry.node.values.view(kinds)[entry.order.view(kinds)] for entry in entries]).reshape(-1, kinds)
    belief, options = lp.belief.view(site.states), owner.shape[1]
    solution, _ = solve_lp(
        np.concatenate([np.zeros(options), site.ceiling.view(kinds), [entry.node.price for entry in entries]]),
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
        entry.used = lp.shelf.clock if weights[index] > 0 else entry.used


def rescue_mix(worker: Worker, site: Site, seconds: float) -> None:
    """Variables: the states' values, then the chances. Rows: each option, then the sum of the chances."""
    lp = worker.mix
    owner, lands = _incidence(site)
    slots = [slot for slot in range(lp.columns) if lp.column[slot].move >= 0]
    if not slots:
        return
    payoffs = lp.payoff.view(lp.columns * lp.payoff_stride).reshape(-1, lp.payoff_stride)[slots, : site.kinds]
    options = owner.shape[1]
    solution, prices = solve_lp(
        np.concatenate([-lp.belief.view(site.states), np.zeros(len(slots))]),
        sparse.block_array([[owner.T, sparse.csr_array(-(payoffs @ lands).T)], [None, np.ones((1, len(slots)))]]),
        np.append(np.zeros(options), 1.0),
        seconds,
    )
    lp.flow.view(options)[:] = prices[:options]
    chances = solution[site.states :]
    for slot, chance in zip(slots, chances, strict=True):
        lp.column[slot].chance = chance
        if not chance > 0 and len(slots) > lp.column_room // 2:
            lp.column[slot].move = -1


def _incidence(site: Site) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Matrices by [state, option] and by [kind, option]."""
    start = site.option_start.view(site.states + 1)
    options = np.arange(start[-1])
    ones, kind = np.ones(len(options)), site.kind.view(len(options))
    return (
        sparse.csr_array((ones, options, start.copy()), shape=(site.states, len(options))),
        sparse.csr_array((ones, (kind, options)), shape=(site.kinds, len(options))),
    )
