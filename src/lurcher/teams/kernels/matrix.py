"""The small matrix game of a backup: his columns against her pure replies.

    maximise Σ y  subject to  Σ_reply y · (1 + payoff[column, reply] / scale) <= 1  for each column,  y >= 0

A primal simplex on a condensed tableau, with a row for each column and one for the objective. It stays warm as replies
arrive. It only proposes: the backup values whatever mix comes out.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import add_scaled, clear, lowest
from lurcher.native.vectors import LANES
from lurcher.teams.kernels.records import MatrixGame
from lurcher.teams.tuning import MOST_REPLIES

_PIVOTS = 200


@kernel
def restart(game: MatrixGame) -> None:
    """Variables are numbered as the replies, and from -1 downward for the columns' slacks."""
    for row in range(game.columns + 1):
        line = game.tableau + row * MOST_REPLIES
        clear(line, game.replies + 1)
        for reply in range(game.replies):
            line[reply] = 1 + game.payoff[row * MOST_REPLIES + reply] / game.scale if row < game.columns else -1.0
        game.level[row], game.basic[row] = (1 + 1e-9 * row) * (row < game.columns), ~row
    for reply in range(game.replies):
        game.nonbasic[reply] = reply


@kernel
def add_reply(game: MatrixGame) -> None:
    """Brings the next reply, whose payoffs are written, into the tableau."""
    new, rows, tableau, scale = game.replies, game.columns + 1, game.tableau, 1 / game.scale
    for row in range(rows):
        slack, line = ~game.basic[row], tableau + row * MOST_REPLIES
        if not new % LANES:
            clear(line + new, LANES)
        line[new] = (
            -1.0 if row == rows - 1 else 1 + game.payoff[slack * MOST_REPLIES + new] * scale if slack >= 0 else 0.0
        )
    for place in range(new):
        if game.nonbasic[place] < 0:
            entry = 1 + game.payoff[~game.nonbasic[place] * MOST_REPLIES + new] * scale
            for row in range(0, rows * MOST_REPLIES, MOST_REPLIES):
                tableau[row + new] += entry * tableau[row + place]
    game.nonbasic[new], game.replies = new, new + 1


@kernel
def _pivot(game: MatrixGame, row: int, place: int) -> None:
    line, level = game.tableau + row * MOST_REPLIES, game.level
    scale = 1 / line[place]
    for at in range(game.replies):
        line[at] *= scale
    line[place], level[row] = 1 + scale, level[row] * scale
    for other in range(game.columns + 1):
        factor = game.tableau[other * MOST_REPLIES + place]
        if other != row and factor != 0:
            add_scaled(game.tableau + other * MOST_REPLIES, -factor, line, game.replies)
            level[other] -= factor * level[row]
    line[place] = scale
    game.basic[row], game.nonbasic[place] = game.nonbasic[place], game.basic[row]


@kernel
def solve_game(game: MatrixGame) -> int:
    """Leaves both mixes and the value in the game, and returns the number of pivots."""
    costs, pivots = game.tableau + game.columns * MOST_REPLIES, 0
    while pivots < _PIVOTS:
        place, leaving, least = lowest(costs, game.replies), -1, 1e300
        for row in range(game.columns if costs[place] < -1e-9 else 0):
            entry = game.tableau[row * MOST_REPLIES + place]
            if entry > 1e-8 and game.level[row] < least * entry:
                leaving, least = row, game.level[row] / entry
        if leaving < 0:
            break
        _pivot(game, leaving, place)
        pivots += 1
    total = game.level[game.columns]
    clear(game.chance, game.columns)
    clear(game.share, game.replies)
    for place in range(game.replies):
        if game.nonbasic[place] < 0 and costs[place] > 0:
            game.chance[~game.nonbasic[place]] = costs[place] / total
    for row in range(game.columns):
        if game.basic[row] >= 0 and game.level[row] > 0:
            game.share[game.basic[row]] = game.level[row] / total
    game.value = (1 / total - 1) * game.scale
    return pivots
