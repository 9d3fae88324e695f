"""How the checker complains. Nothing here decides whether a bound holds."""

from collections.abc import Callable

import numpy as np

from lurcher.errors import InputError
from lurcher.games.game import Game
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import CHOOSING, Position
from lurcher.ragged import Ints

TOLERANCE = 1e-9  # a violation above this is reported where it lies; a smaller one is charged to the bounds


class Unsound(InputError):
    """A run that can be read, but does not prove what it claims."""


def demand(holds: np.ndarray, complaint: Callable[[int], str]) -> None:
    """Complain about the first entry that is false."""
    if not holds.all():
        raise Unsound(complaint(int(holds.argmin())))


def describe_state(game: Game, position: Position, state: int) -> str:
    if position.place and isinstance(game, StochasticGame):
        return f" in state {game.state_names[game.members[position.place[0]][state]]}"
    is_on_a_vertex = position.place and position.phase != CHOOSING
    return f" with the evader at {game.vertices[state]}" if is_on_a_vertex and isinstance(game, PursuitGame) else ""


def describe_action(game: Game, action: Ints) -> str:
    if len(action) and isinstance(game, StochasticGame):
        return f" to the action {game.action_names[action[0]]}"
    if len(action) and isinstance(game, PursuitGame):
        return f" if he moves to {', '.join(map(str, game.names(action)))}"
    return ""
