"""The one-step linear programs of value iteration, on HiGHS. They propose; their callers evaluate."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lurcher.games.stage import Stage
from lurcher.lp import Program
from lurcher.ragged import Floats, Ints, incidence

_PRIMAL_SIMPLEX = 4


def not_negative(proposal: Any, size: int) -> Floats:
    """A solver's numbers as `size` weights that are safe to compute with."""
    weights = np.array(proposal, dtype=float)
    if len(weights) != size:
        return np.zeros(size)
    weights[~((weights > 1e-13) & (weights < 1e9))] = 0.0
    return weights


class Mix(NamedTuple):
    """His one-step strategy over columns, and what it guarantees in each state."""

    columns: Ints
    chances: Floats
    alpha: Floats


class PursuerProgram:
    """The pursuer's LP at one position, for one belief after another.

    A column is a move with an α-vector to go on with; `worth[column, kind]` is what it earns against each kind.

        max  belief · v
        s.t. v[state of o] <= w[kind of o]   for each option o    (the duals are her flow)
             w = mix @ worth,  Σ mix = 1,  mix >= 0
    """

    def __init__(self, stage: Stage, worth: Floats) -> None:
        self._stage, self._worth = stage, worth
        self._states = np.arange(stage.states, dtype=np.int32)
        self._options, self._free = len(stage.kind), stage.states + stage.kinds
        matrix = sparse.block_array(
            [
                [incidence(stage.owner, stage.states).T, -incidence(stage.kind, stage.kinds).T, None],
                [None, sparse.eye_array(stage.kinds), sparse.csc_array(-worth.T)],
                [None, None, sparse.csc_array(np.ones((1, len(worth))))],
            ]
        )
        upper = np.append(np.zeros(self._options + stage.kinds), 1.0)
        lower = np.append(np.full(self._options, -np.inf), upper[self._options :])
        floor = np.append(np.full(self._free, -np.inf), np.zeros(len(worth)))
        self._program = Program(np.zeros(len(floor)), matrix, lower, upper, floor)
        self._program.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)  # only the costs change

    def solve(self, belief: Floats) -> float:
        """The value that HiGHS claims; `mix` and `flow` then give the strategies behind it."""
        self._program.highs.changeColsCost(len(belief), self._states, -belief)
        self._solution = self._program.solve()
        return -self._program.highs.getObjectiveValue()

    def mix(self) -> Mix:
        weights = not_negative(self._solution.col_value[self._free :], len(self._worth))
        if not weights.any():
            weights[0] = 1.0
        columns = np.flatnonzero(weights)
        chances = weights[columns] / weights[columns].sum()
        return Mix(columns, chances, self._stage.cheapest(chances @ self._worth[columns]))

    def flow(self) -> Floats:
        """Her mass on each option."""
        return not_negative(np.negative(self._solution.row_dual[: self._options]), self._options)
