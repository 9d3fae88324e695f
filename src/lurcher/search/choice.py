"""Decides from a game's size which provers take part. docs/method.md has the table."""

from typing import NamedTuple

from lurcher.games.game import Game
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.sizes import reachable
from lurcher.search import tuning
from lurcher.settings import DEFAULT_SECONDS
from lurcher.strategies.proof.timeless import can_be_timeless


class Choice(NamedTuple):
    is_listable: bool  # whether it is worth trying to list every position
    has_tables: bool
    has_teams: bool
    timeless_discount: float | None  # of the hunt with no deadline that is to stand in for this one


def choose(game: Game, seconds: float) -> Choice:
    if not isinstance(game, PursuitGame):  # it has all its positions in hand
        return Choice(True, True, False, None)
    most_moves = tuning.MOVES_A_SECOND * max(seconds, DEFAULT_SECONDS)

    def is_listable(horizon: int | None) -> bool:
        positions, moves, branches = reachable(game, horizon)
        return (
            positions <= tuning.MOST_LISTED_POSITIONS
            and moves <= most_moves
            and branches <= tuning.MOST_LISTED_BRANCHES
        )

    if is_listable(game.horizon):
        return Choice(True, True, game.board.size >= tuning.TEAM_VERTICES[game.units > 2], None)
    has_stand_in = game.horizon and game.discount and can_be_timeless(game)
    discount = _stand_in_discount(game) if has_stand_in and is_listable(None) else None
    return Choice(False, game.extent.moves <= tuning.MOST_EXPLORED_MOVES, True, discount)


def _stand_in_discount(game: PursuitGame) -> float | None:
    horizon = game.horizon or 0
    if horizon > tuning.MOST_PRICED_ROUNDS:
        return game.discount if game.discount < 1 else None
    return min(game.discount, 1 - 1 / (1 + tuning.TIMELESS_ROUNDS * horizon))
