"""What some nodes of a plan earn in one tick, straight from the rules. The checker trusts this."""

import numpy as np

from lurcher.games.pursuit.board import Board
from lurcher.ragged import Floats, Ints, gather, starts
from lurcher.strategies.plans.plan import Plan


def step_worths(board: Board, plan: Plan, values: Floats, nodes: Ints, doomed: np.ndarray | None = None) -> Floats:
    """By [node, her step], before any discount. `values` are by [node, vertex] where she plays on; 0 on exits."""
    moves, mover = gather(plan.move_start, nodes)
    worth, firsts = values[plan.next[moves]], starts(mover, len(nodes))[:-1]
    if len(plan.seen_node):
        seen, watcher = gather(plan.seen_start, moves)
        worth[watcher, plan.seen_vertex[seen]] = values[plan.seen_node[seen], plan.seen_vertex[seen]]
    if doomed is not None:
        worth[:, doomed] = 1.0
    chances = (plan.chance[moves] / np.add.reduceat(plan.chance[moves], firsts)[mover])[:, None]
    if board.passes:
        survival = board.step_survival(plan.at[nodes[mover]], plan.to[moves])
        return np.add.reduceat(chances * (1 - survival + survival * worth[:, board.step_end]), firsts)
    survival = board.survival(plan.to[moves])
    return np.add.reduceat(chances * (1 - survival + survival * worth), firsts)[:, board.step_end]
