"""Bounds what any pursuer earns against one course, even if he sees every step of it.

She ignores the units, so each can do no better than a lone unit that always knows where she is. The team captures her
no more often than its units do in all. If he guards, he also earns wherever her course fails to get out in time.
"""

from typing import NamedTuple

import numpy as np

from lurcher.games.pursuit.board import Board
from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import Floats, Ints, owners
from lurcher.strategies.proof.margins import UNIT

MOST_PAIRS = 20_000_000  # of steps, over all ticks


class UnitOptions(NamedTuple):
    """What one unit can do in a tick."""

    first: Ints  # per vertex, its first option
    end: Ints  # per option
    survival: Floats  # by [option, her step]


def unit_options(board: Board) -> tuple[UnitOptions, UnitOptions]:
    """For a tick in which the units stand, and for one in which they move."""
    vertices, origins, ends = np.arange(board.size), owners(board.step_start), board.step_end
    standing = UnitOptions(vertices, vertices, board.survival(vertices[:, None])[:, ends])
    return standing, UnitOptions(board.step_start[:-1], ends, board.step_survival(origins[:, None], ends[:, None]))


def conceded_in_view(
    game: PursuitGame, chances: Floats, units: tuple[int, ...], belief: Floats, left: int | None
) -> float:
    """`chances` are by [tick, her step]. They must last until the deadline."""
    board, speed, ticks = game.board, game.evader_speed, game.ticks(left)
    firsts, ends = board.step_start[:-1], board.step_end
    if ticks is None or ticks > len(chances) or max(ticks, 1) * len(ends) ** 2 > MOST_PAIRS:
        return 1.0
    options = unit_options(board)
    earned = np.zeros((board.size, board.size))  # by [unit, her vertex]
    inside = board.in_play * float(board.is_guarded)
    for tick in range(ticks, 0, -1):
        unit = options[tick % speed == 0]
        worth = (1 - unit.survival) * game.discount ** game.round_of(tick) + unit.survival * earned[unit.end][:, ends]
        earned = (
            np.maximum.reduceat(np.add.reduceat(worth * chances[tick - 1], firsts, axis=1), unit.first) * board.in_play
        )
        inside = np.add.reduceat(chances[tick - 1] * inside[ends], firsts) * board.in_play
    survival = board.survival(np.array(units)[:, None])
    total = belief @ (inside + (1 - survival + survival * earned[list(units)]).sum(axis=0))
    return min(float(total) + UNIT * (len(units) + 1) * (ticks + 2) * (3 * board.size + 16), 1.0)
