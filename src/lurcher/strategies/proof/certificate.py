"""The strategies that prove the bounds, as flat arrays. A solve may have several for a side, and the best counts.

Lists of lists are stored with a `*_start` array: list i is items[start[i]:start[i + 1]]. In both tables node 0
is the root, at `OPENING`. A reference to a node names one of the mirrors of that node's position, and means
the node as seen through it. All values are in table units, from 0 to 1.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lurcher.games.game import Game
from lurcher.games.stage import OPENING, Position
from lurcher.ragged import Floats, Ints
from lurcher.strategies.plans.plan import Plan
from lurcher.strategies.proof.margins import widened

IDLE = -1  # in place of a node: he plays anything from here on, and is promised 0
SHARE_GRAINS = 2**16  # shares that are whole numbers of these are stored in two bytes
Shares = NDArray[Any]  # floats; or their grains in 16 bits, where a whole share wraps round to 0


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
    share: Shares
    part_start: Ints  # per cover
    part_node: Ints
    part_mirror: Ints
    weight: Floats

    def shares_of(self, routes: Ints | slice) -> Floats:
        return as_floats(self.share[routes])


def as_floats(shares: Shares) -> Floats:
    return np.where(shares, shares / SHARE_GRAINS, 1.0) if shares.dtype == np.uint16 else shares


@dataclass(frozen=True, eq=False)
class TeamPlan:
    """His controller over the map itself, whose nodes may rely on only some of the units. See `team_plans`."""

    lower: float
    plan: Plan
    rounds: Ints  # per node, in ticks: more than for any node that it links to; 0 if it relies on no unit


@dataclass(frozen=True, eq=False)
class Timetable:
    """Her strategy that ignores the units: she draws a *course*, takes its steps, and then flees. See `timetables`."""

    upper: float
    price: Floats  # per course
    rounds: Ints  # per course, in ticks
    first: Ints  # by [vertex, course]: weights for drawing it. A last column is for fleeing at once
    weight: Ints  # by [each round of each course in turn, step]; a vertex with no weight takes its first step
    start: Ints | None = None  # per vertex, weights for where she starts, if she chooses
    is_watched: bool = False  # whether its one course is priced against units that see every step


@dataclass(frozen=True, eq=False)
class Timeless:
    """Her landings for the same hunt without its deadline, priced again for the deadline. See `timeless`."""

    upper: float
    discount: float  # of that hunt
    tables: "Certificate"


def _no_nodes(table: Any) -> Any:
    return table(*(np.zeros(int(field.name.endswith("_start")), int) for field in dataclasses.fields(table)))


@dataclass(frozen=True, eq=False)
class Certificate:
    """The first three fields are over the game's stage tables, and have no nodes if the solve used none."""

    positions: tuple[Position, ...] = (OPENING,)  # the first is OPENING
    plans: Plans = dataclasses.field(default_factory=lambda: _no_nodes(Plans))
    landings: Landings = dataclasses.field(default_factory=lambda: _no_nodes(Landings))
    team_plan: TeamPlan | None = None
    timetable: Timetable | None = None
    timeless: Timeless | None = None
    sure_route: Ints | None = None  # by [round, unit], from the start

    @property
    def has_tables(self) -> bool:
        return len(self.plans.position) > 0 or len(self.landings.position) > 0

    @property
    def table_bytes(self) -> int:
        return sum(array.nbytes for table in (self.plans, self.landings) for array in vars(table).values())

    def with_tables(self, other: "Certificate") -> "Certificate":
        return dataclasses.replace(self, positions=other.positions, plans=other.plans, landings=other.landings)

    @property
    def table_bounds(self) -> tuple[float, float]:
        return (float(self.plans.alpha[0]), float(self.landings.price[0])) if self.has_tables else (0.0, math.inf)

    @property
    def bounds(self) -> tuple[float, float]:
        """The best that its strategies claim."""
        lower, upper = self.table_bounds
        uppers = [part.upper for part in (self.timetable, self.timeless) if part]
        return max(lower, self.team_plan.lower if self.team_plan else 0.0), min([upper, *uppers])

    def bounds_in(self, game: Game) -> tuple[float, float]:
        """The same in the game's own units."""
        return widened(game, *self.bounds)

    def joined(self, other: "Certificate") -> "Certificate":
        """The better strategy of each kind; in a tie the other's. Tables stay together, and the other's are taken."""
        tables = other if other.has_tables else self

        def best(name: str, merit: Callable[[Any], float]) -> Any:
            return max(
                (part for side in (other, self) if (part := getattr(side, name)) is not None), key=merit, default=None
            )

        return dataclasses.replace(
            tables,
            team_plan=best("team_plan", lambda part: part.lower),
            timetable=best("timetable", lambda part: -part.upper),
            timeless=best("timeless", lambda part: -part.upper),
            sure_route=best("sure_route", lambda route: -len(route)),
        )
