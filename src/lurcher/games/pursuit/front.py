"""How she fares against a *front*: all that the units could threaten by each tick, whichever way they go.

These searches over her steps are short enough for the checker to trust. Tick 1 is the step that she takes now.
"""

import numpy as np

from lurcher.games.pursuit.board import Board
from lurcher.ragged import Floats

_MOST_TICKS = 120  # that she looks ahead; fewer only raise the ceilings


def _front(board: Board, moves: Floats, phase: int) -> Floats:
    """The first tick in which each vertex is threatened, from the moves that it takes the nearest unit."""
    return np.maximum(moves * board.evader_speed - phase, 0)


def first_risks(board: Board, moves: Floats, phase: int) -> Floats:
    """For each vertex that she lands on, a round before which she need not be captured. This round is 1."""
    front = _front(board, moves, phase)
    last = int(np.clip(front[front < np.inf].max(initial=1), 1, _MOST_TICKS))
    later = np.where(board.can_wait, front, last + 1)
    for tick in range(last, 0, -1):
        risk = np.where(front <= tick, tick, np.where(board.in_play, later, np.inf))
        later = np.maximum.reduceat(risk[board.step_end], board.step_start[:-1])
    return np.ceil((phase + risk) / board.evader_speed)


def last_chances(board: Board, moves: Floats, phase: int, ticks: int) -> Floats:
    """For each vertex, the last tick in which she can land there and still be sure to escape in time; or 0."""
    safe = np.clip(_front(board, moves, phase) - 1, 0, ticks)
    latest, before = safe * ~board.in_play, None
    while not np.array_equal(latest, before):  # type: ignore[arg-type]
        onward = np.maximum.reduceat(latest[board.step_end], board.step_start[:-1]) - 1
        latest, before = np.where(board.in_play, np.clip(onward, 0, safe), safe), latest
    return latest
