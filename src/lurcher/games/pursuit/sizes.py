"""How large a pursuit game is for a solver that lists its positions and joint moves."""

import math

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.board import FAR, MAX_LISTED_MOVES
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import SEEN


def reachable(game: PursuitGame, horizon: int | None) -> tuple[float, float, float]:
    """Estimates of the positions within a horizon, and of their moves and branches, after symmetry."""
    board, group = game.board, np.array(game.tables.group)
    away, degree, positions, moves = (
        board.distance[list(game.team)].min(axis=0),
        np.diff(board.step_start),
        0.0,
        0.0,
    )
    farthest = int(away[away < FAR].max())
    for played in [farthest] if horizon is None else range(min(horizon, farthest + 1)):
        within = away <= played
        images = group[:, within][within[group[:, within]].all(axis=1)]
        # By Burnside's lemma, symmetries merge positions only as far as they move vertices.
        copies = float(np.mean((images == np.flatnonzero(within)).mean(axis=1) ** game.units))
        copies *= horizon - played if horizon and played == farthest else 1
        copies /= 1 if game.wait or played < 2 else 2 ** (game.units - 1)  # units often keep their parity
        positions += copies * math.comb(int(within.sum()) + game.units - 1, game.units)
        moves += copies * math.comb(int(degree[within].sum()) + game.units - 1, game.units)
    positions, moves = positions * game.evader_speed, moves + positions * (game.evader_speed - 1)
    return positions, moves, moves * (1 + min(game.units * (board.zones == SEEN).sum() / board.size, board.size))


def check_listable(game: PursuitGame, method: str) -> None:
    """For a method that lists the joint moves of every position."""
    degree = max(map(len, game.board.steps))
    if degree**game.units > MAX_LISTED_MOVES:
        raise InputError(
            f"the game is too large for {method}: {game.units} units with up to {degree} steps each have "
            f"{degree**game.units:,} joint moves, and its limit is {MAX_LISTED_MOVES:,}. Use --method search"
        )
