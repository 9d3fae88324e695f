"""How far floating point can move a bound.

Values are scaled to lie between 0 and 1. Let u = 2^-53, and let R be 2 plus the lesser of the horizon and 1 / (1 - γ).

Rounding. Every sum has terms of one sign. So a result is within n·u of its size, where n counts the roundings on its
longest path. n comes from the game's size and the longest list in the run, so padding a run only costs the forger.

His side. Let e be the most that any node promises above what it earns, plus n·u times the largest promise. Then his
plan earns at least the first promise less e·R. Near a discount of 1 this charge swamps any claim that rests on a tiny
excess.

Her side. The one subtraction is load minus supply. Raising all weights by a factor covers its error, so each node
concedes at most F times its price p, where F - 1 is the worst measured ratio plus 5·n·u. In play, the mass x that
reaches a node is at most c times the node's own, for a least c. Either c·p is more than x can pay anyway, or the error
c·p·(F - 1) is at most F - 1 per unit of x. Play never has more than one unit of mass, so she concedes at most the first
price plus (F - 1)·R, however large the weights are.

Underflow is an absolute error, and weights could magnify it. So any mass below 1e-250 counts as 0. No product that can
underflow is then multiplied by anything large, so all underflow at a node is far below u times its least mass. As c is
at most x over that least mass, such an error costs u per unit of x, and is charged like the rest. An upper bound of
exactly 0 is accepted only if counting rounds shows that she stays free.

Overflow. Entries over 1e100 are refused, so no product overflows. Only pricing for a deadline can grow without limit,
and then it gives the bound 1. Every test is written so that NaN fails it.
"""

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
