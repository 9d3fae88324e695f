"""Both controllers as flat arrays over a game's stage tables. Together they prove the bounds.

Lists of lists are stored with a `*_start` array: list i is items[start[i]:start[i + 1]]. In both tables node 0
is the root, at `OPENING`. A reference to a node names one of the mirrors of that node's position, and means
the node as seen through it. All values are in table units, from 0 to 1.
"""

from dataclasses import dataclass

from lurcher.games.game import Game
from lurcher.games.stage import Position
from lurcher.ragged import Floats, Ints

IDLE = -1  # in place of a node: he plays anything from here on, and is promised 0


@dataclass(frozen=True, eq=False)
class Plans:
    """His controller. A node draws a choice, makes its move, and follows the link of the branch he observes.

    Its α-vector is a promise for each state s:

        α[s] <= min over options of s, at the option's kind, of
                Σ chance · (reward of the move + discount · Σ over branches of branch.pull(linked α))
    """

    position: Ints  # per node, an index into Certificate.positions
    alpha_start: Ints  # per node: one value per state
    alpha: Floats
    choice_start: Ints  # per node: at least one choice, with chances that sum to 1
    move: Ints
    chance: Floats
    link_start: Ints  # per choice: one link for each branch of its move
    link_node: Ints  # at the branch's target, or IDLE
    link_mirror: Ints


@dataclass(frozen=True, eq=False)
class Landings:
    """Her controller. A node is a landing with a price, and has a cover for every branch of every move.

    A cover belongs to the branch's target. It routes the mass that the branch carries there: each listed
    option takes its share of its state's mass, and a state with no listed option takes the first with the lowest
    ceiling. That gives a load per kind. The cover's parts are weighted nodes, which give a supply per kind. Then

        cost of a cover = Σ weight · price + Σ over kinds of ceiling · max(load - supply, 0)
        price >= for every move: reward · mass + discount · Σ over its branches of the cover's cost

    Having landed on kind k, she goes on as a part's node with chance weight · mass[k] / max(load, supply)[k].
    With what chance is left, she follows the lowest ceilings for ever.
    """

    position: Ints  # per node, an index into Certificate.positions
    price: Floats  # per node
    mass_start: Ints  # per node: one mass per kind; the root's is 1
    mass: Floats
    cover_start: Ints  # per node: the branches of its first move, then of its second, and so on
    route_start: Ints  # per cover: options in rising order; the shares of each listed state sum to 1
    option: Ints
    share: Floats
    part_start: Ints  # per cover
    part_node: Ints
    part_mirror: Ints
    weight: Floats


@dataclass(frozen=True, eq=False)
class Certificate:
    positions: tuple[Position, ...]  # the first is OPENING
    plans: Plans
    landings: Landings

    def bounds_in(self, game: Game) -> tuple[float, float]:
        """The lower and upper bound that the roots claim, in the game's own units."""
        return widened(game, float(self.plans.alpha[0]), float(self.landings.price[0]))


def widened(game: Game, lower: float, upper: float) -> tuple[float, float]:
    """Bounds in table units as bounds in the game's own, moved apart by more than rounding can have cost."""
    rounds = game.horizon if game.horizon is not None else 1 / (1 - game.discount)
    rounding = 1e-14 * (rounds + 100)
    shifted = rounding * abs(game.offset)
    low, high = game.in_own_units(lower * (1 - rounding)), game.in_own_units(min(upper * (1 + rounding), 1.0))
    return low - shifted, high + shifted
