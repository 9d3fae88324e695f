"""How far floating point can move a bound. docs/verifying.md has the argument."""

import math

from lurcher.games.game import Game
from lurcher.games.pursuit.game import PursuitGame

UNIT = 2.0**-53  # the relative error of one operation
LEAST_MASS = 1e-250  # any less counts as none, so that no weight can magnify an underflow


def counted_rounds(game: Game) -> float:
    """What an error in every tick adds up to, with the opening and her choice of a start."""
    forever = 1 / (1 - game.discount) if game.discount < 1 else math.inf
    return 2 + game.ticks_a_round * min(forever, math.inf if game.horizon is None else game.horizon)


def margin(game: Game) -> float:
    """In table units, more than the check charges a solver for its own rounding and the solver's."""
    each = UNIT + math.ulp(0.0) / game.scale  # the second counts only for rewards that underflow
    return each * (12 * game.terms + 2 * game.most_moves + 512) * counted_rounds(game)


def widened(game: Game, lower: float, upper: float) -> tuple[float, float]:
    """What may be claimed for strategies that state these bounds, in the game's own units."""
    if (
        upper == 0
        and isinstance(game, PursuitGame)
        and game.evades(game.team, game.belief, game.horizon, game.evader_chooses)
    ):
        return 0.0, 0.0
    return loosened(game, lower, upper)


def loosened(game: Game, lower: float, upper: float) -> tuple[float, float]:
    """The same for any start. A stated 0 may be an underflow."""
    return in_own_units(game, max(lower, 0.0) - margin(game), min(upper, 1.0) + margin(game))


def in_own_units(game: Game, lower: float, upper: float) -> tuple[float, float]:
    """Bounds in table units, rounded outward."""
    if isinstance(game, PursuitGame):
        return float(max(lower, 0.0)), float(min(upper, 1.0))
    low, high = game.scale * float(lower), game.scale * float(upper)
    error = 8 * UNIT * (abs(game.offset) + max(abs(low), abs(high))) + math.ulp(0.0) * 4
    return game.offset + low - error, game.offset + high + error
