"""The pursuit game as users state it: a graph, a team and rules, checked once."""

import copy
import inspect
import math
import numbers
import reprlib
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from lurcher.errors import InputError, LurcherWarning, suggest
from lurcher.games.game import Extent, Game, whole_number
from lurcher.games.pursuit.board import MAX_LISTED_MOVES, Board
from lurcher.games.pursuit.evasion import NEVER
from lurcher.games.pursuit.measures import checked_range, checked_value, round_seconds, timing
from lurcher.games.pursuit.rules import PLACES, RANGES, RULES, SWITCHES, Rules
from lurcher.games.pursuit.symmetry import checked_group, find_group
from lurcher.games.pursuit.tables import PursuitTables
from lurcher.games.stage import CHOOSING, Position, Stage
from lurcher.maps.site.site import Site
from lurcher.maps.source.lengths import amount
from lurcher.ragged import Floats

MAX_VERTICES = 2_500
MAX_STEPS = 40_000
MAX_UNITS = 64
_BRIEF = reprlib.Repr()
_BRIEF.maxlist, _BRIEF.maxstring = MAX_UNITS, 80


class PursuitGame(Game, Rules):
    """A team of units hunts an unseen evader on a graph. Capture in round t pays `discount ** t`.

    Args:
        graph: Any NetworkX graph, which is copied. Each edge takes one round; see `step` in `read_map`.
        start: The units' vertices, or points as "@X,Y"; several may share one.
            Without it, `units` start on a most central vertex.
        units: The size of the team; 1 if neither this nor `start` is given.
        evader: By default "uniform" over the vertices that no unit stands on; "inside" for those that are no
            exit either; one vertex; or weights by vertex.
        discount: From 0 to below 1, by default 0.95; or 1 with a horizon, for the chance of capture in time.
        horizon: The number of rounds, or None for no deadline.
        directed: Overrides the graph's own direction.
        symmetry: Whether to merge symmetric positions. This changes speed, never the value.
        speed: In metres a second, so that a round lasts the map's step divided by this.
        within: A time such as "5min", in place of a horizon and with a discount of 1.
        half_life: In place of a discount, the time at which a capture is worth half.
        **rules: Any of the keywords in docs/rules.md, such as `swap_capture`, `reach`, `sight` or `exits`.
    """

    def __init__(
        self,
        graph: nx.Graph,
        start: Any = None,
        *,
        units: int | None = None,
        evader: Any = None,
        discount: float | None = None,
        horizon: int | None = None,
        directed: bool | None = None,
        symmetry: bool = True,
        speed: float | None = None,
        within: Any = None,
        half_life: Any = None,
        **rules: Any,
    ) -> None:
        self.graph = _simple_copy(graph, directed)
        self.site = Site(self.graph)
        self.round_seconds, self.speed = round_seconds(self.site, speed), speed and float(speed)
        is_guarded = isinstance(rules.get("goal"), str) and rules["goal"] == "guard"
        if is_guarded and (half_life is not None or discount not in (None, 1) or (horizon is None and within is None)):
            raise InputError("--goal guard needs a horizon (--horizon or --within), and its discount is 1")
        super().__init__(*timing(self.round_seconds, 1 if is_guarded else discount, horizon, within, half_life))
        self.vertices: tuple[Hashable, ...] = tuple(self.graph)
        self._numbers = {vertex: number for number, vertex in enumerate(self.vertices)}
        self.directed, self.board = self.graph.is_directed(), self._board(rules)
        vars(self).update(rules := {name: getattr(self.board, name) for name in RULES})
        vars(self).update({name: self.names(sorted(rules[name])) for name in PLACES})
        self.team = self._team(start, units)  # the start, as numbers
        self.start, self.units = self.names(self.team), len(self.team)
        self.belief = self.belief_from("uniform" if evader is None else evader, self.team)
        self.ticks_a_round = self.evader_speed
        if is_guarded and not self.exits:
            raise InputError("--goal guard needs exits to guard (--exits)")
        if evader is None and (gone := self.belief[~self.board.in_play].sum()):
            how = "may choose to start" if self.evader_chooses else f"starts {gone:.0%} of the time"
            message = f"by default she {how} on an exit, and so has escaped. --evader inside leaves the exits out"
            warnings.warn(message, LurcherWarning, stacklevel=2)
        self.symmetry = bool(symmetry)
        if (pieces := nx.number_connected_components(self.graph.to_undirected(as_view=True))) > 1:
            warnings.warn(
                f"the map is disconnected: it has {pieces} components, and she is safe in any without a unit "
                "(--largest-component drops the others)",
                LurcherWarning,
                stacklevel=2,
            )

    def __repr__(self) -> str:
        usual = {"horizon": None, "speed": None, "directed": False} | {
            name: rule.default for name, rule in RULES.items()
        }
        told = {"start": list(self.start), "discount": self.discount}
        told |= {name: value for name in usual if (value := getattr(self, name)) != usual[name]}
        if not np.array_equal(self.belief > 0, ~np.isin(range(self.board.size), self.team)) or np.ptp(
            self.belief[self.belief > 0]
        ):
            told["evader"] = self.evader
        return (
            f"PursuitGame({len(self.vertices)} vertices, {', '.join(f'{k}={_BRIEF.repr(v)}' for k, v in told.items())})"
        )

    @property
    def evader(self) -> dict[Hashable, float]:
        """The chance that she starts on each vertex where she may."""
        return {self.vertices[number]: float(self.belief[number]) for number in np.flatnonzero(self.belief)}

    def number(self, vertex: Any, role: str = "vertex") -> int:
        """The index in `vertices` of a vertex, given as itself, as its name in text, or as "@X,Y"."""
        if (number := self._find(vertex)) is None:
            if isinstance(vertex, str) and vertex.startswith("@"):
                return self.site.nearest(vertex, role)
            hint = suggest(str(vertex), self._by_text)
            raise InputError(f"{role}: the map has no vertex {vertex!r}. {hint}")
        return number

    def numbers(self, vertices: Any, role: str = "vertex") -> tuple[int, ...]:
        """The indices of several vertices, or of a single one."""
        if vertices is None:
            return ()
        if isinstance(vertices, str) or not isinstance(vertices, Iterable) or self._is_vertex(vertices):
            return (self.number(vertices, role),)
        return tuple(self.number(vertex, role) for vertex in vertices)

    def team_at(self, vertices: Any, role: str = "position") -> tuple[int, ...]:
        """One index for each unit. A tuple with a vertex for each is a team, even if a vertex has that name too."""
        is_team = isinstance(vertices, tuple) and len(vertices) == self.units and all(map(self._is_vertex, vertices))
        team = self.numbers(list(vertices) if is_team else vertices, role)
        if len(team) != self.units:
            raise InputError(f"{role}: the team has {self.units} units; got {len(team)} vertices")
        return team

    def names(self, numbers: Iterable[int]) -> tuple[Hashable, ...]:
        return tuple(self.vertices[number] for number in numbers)

    def belief_from(self, evader: Any, units: Sequence[int]) -> Floats:
        """Probabilities over `vertices`, from any form of the `evader` argument or one weight per vertex."""
        weights = np.zeros(len(self.vertices))
        if isinstance(evader, np.ndarray | list):
            if np.shape(evader) != weights.shape:
                raise InputError(f"evader: a list of weights needs one for each of the {len(weights)} vertices")
            evader = dict(zip(self.vertices, evader, strict=True))
        if self.is_spread(evader):
            weights[:] = self.board.in_play if evader == "inside" else 1
            weights[list(units)] = 0
            if not weights.any():
                which = "vertex" if evader == "uniform" else "vertex that is no exit"
                raise InputError(f"evader: a unit stands on every {which}, so she has nowhere to start")
        elif isinstance(evader, Mapping):
            for vertex, weight in evader.items():
                if not isinstance(weight, numbers.Real) or not 0 <= float(weight) < math.inf:
                    raise InputError(f"evader: the weight of {vertex!r} must be finite and not negative: {weight!r}")
                weights[self.number(vertex, "evader")] += float(weight)
            if not weights.any():
                raise InputError("evader: no vertex has a positive weight")
        else:
            weights[self.number(evader, "evader")] = 1
        weights /= weights.max()
        return weights / weights.sum()

    def is_spread(self, evader: Any) -> bool:
        """Whether this is a word for equal chances on the vertices that the units leave."""
        return isinstance(evader, str) and (evader == "uniform" or (evader == "inside" and self._find(evader) is None))

    def at_the_start(self, later: Floats, units: Any = None, left: int | None = None) -> Floats:
        """For each vertex, what he earns if she starts there, given what he earns if she then plays on."""
        board, ticks = self.board, self.ticks(self.horizon if left is None else left)
        survival = board.survival(self.team if units is None else units) * ~board.doomed(ticks)
        return 1 - survival + survival * board.in_play * later

    def overall(self, earned: Floats) -> float:
        """What he earns in all, given what he earns for each vertex that she starts on."""
        return float(earned[self.belief > 0].min() if self.evader_chooses else self.belief @ earned)

    @cached_property
    def tables(self) -> PursuitTables:
        group = find_group(self.board) if self.symmetry else (tuple(range(self.board.size)),)
        return PursuitTables(self.board, self.units, self.discount, group)

    def use_group(self, group: Sequence[Sequence[int]]) -> None:
        """Merge positions by the symmetries that a stored run was solved with."""
        self.tables = PursuitTables(self.board, self.units, self.discount, checked_group(self.board, group))
        self._forget_tables()

    def retimed(self, discount: float, horizon: int | None = None) -> "PursuitGame":
        """The same hunt with another discount and horizon."""
        tables, other = self.tables, copy.copy(self)
        Game.__init__(other, discount, horizon)
        vars(other).pop("extent", None)
        other.tables = PursuitTables(self.board, self.units, other.discount, tables.group)
        other.tables.evasion = tables.evasion
        return other

    @cached_property
    def extent(self) -> Extent:
        board, size = self.board, self.board.size
        degree = max(map(len, board.steps))
        kinds = size + self.units * degree * bool(board.passes)
        branches = 1 + size * bool(not board.is_blind)
        places = -(-math.comb(size + self.units - 1, self.units) // len(self.tables.group))
        return Extent(
            size,
            len(board.step_end),
            kinds,
            degree**self.units,
            branches,
            places * (self.horizon or 1) * self.evader_speed,
        )

    @property
    def terms(self) -> int:
        return 6 * self.board.size + len(self.board.step_end) + 4 * self.units * bool(self.miss)

    @cached_property
    def most_moves(self) -> int:
        return min(max(map(len, self.board.steps)) ** self.units, MAX_LISTED_MOVES)

    def evades(self, units: tuple[int, ...], belief: Floats, left: int | None, chooses: bool = False) -> bool:
        """Whether fleeing is known to leave him nothing at all. It counts rounds, so nothing can underflow."""
        board, last = self.board, 0 if self.discount == 0 else left
        is_safe = self.tables.merits_from(units, left) > (
            0 if board.is_guarded else NEVER - 1 if last is None else last
        )
        is_free = (~board.catches[list(units)].any(axis=0) & (is_safe | ~board.in_play))[belief > 0]
        return bool(is_free.any() if chooses else is_free.all())

    def situation(self, position: Any, belief: Any) -> tuple[tuple[int, ...], Floats]:
        """A user's position and belief as numbers; by default the game's own."""
        units = self.team if position is None else self.team_at(position)
        if position is None and belief is None:
            return units, self.belief
        return units, self.belief_from("uniform" if belief is None else belief, units)

    def opening(self, position: Any = None, belief: Any = None, left: int | None = None) -> Stage:
        if self.evader_chooses and position is None and belief is None:
            return self.tables.opening_for_a_choice(self.team, self.rounds_left(left))
        return self.tables.opening(*self.situation(position, belief), self.rounds_left(left))

    def is_position(self, position: Position) -> bool:
        place = position.place
        if position.phase == CHOOSING:
            return self.evader_chooses and position[:2] == (tuple(sorted(self.team)), self.horizon)
        return (
            len(place) == self.units
            and 0 <= position.phase < self.evader_speed
            and all(0 <= unit < self.board.size for unit in place)
            and self.tables.canonical(tuple(sorted(place)))[0] == place
            and self.is_round(position.left)
        )

    def describe_place(self, place: tuple[int, ...]) -> str:
        return f"units at {', '.join(map(str, self.names(place)))}"

    def build_stage(self, position: Position, check: Callable[[], None] = lambda: None) -> Stage:
        if position.phase == CHOOSING:
            return self.tables.choice(position, np.flatnonzero(self.belief))
        return self.tables.stage(position, check)

    def her_side(self, position: Position) -> Stage:
        return self.stage(position) if position.phase == CHOOSING else self.tables.her_side(position)

    @cached_property
    def _by_text(self) -> dict[str, int]:
        titles = {str(title): self._numbers[vertex] for vertex, title in self.graph.nodes(data="title") if title}
        return titles | {str(vertex): number for vertex, number in self._numbers.items()}

    def _is_vertex(self, vertex: Any) -> bool:
        return self.graph.has_node(vertex)

    def _find(self, vertex: Any) -> int | None:
        return self._numbers[vertex] if self._is_vertex(vertex) else self._by_text.get(str(vertex))

    def _board(self, given: dict[str, Any]) -> Board:
        for name in given.keys() - RULES:
            raise TypeError(f"PursuitGame got an unexpected keyword argument {name!r}. {suggest(name, RULES)}")

        def checked(name: str, value: Any) -> Any:
            if name in PLACES:
                return self.numbers(value, name)
            if name in RANGES:
                return checked_range(self.site, name, value)
            return bool(value) if name in SWITCHES else checked_value(name, value)

        values = {name: checked(name, given.get(name, rule.default)) for name, rule in RULES.items()}
        board = Board(({self._numbers[end] for end in self.graph[vertex]} for vertex in self.vertices), values)
        if () in board.steps:
            stuck = self.vertices[board.steps.index(())]
            raise InputError(f"vertex {stuck!r} has no edge out, so nobody on it can move under --no-wait")
        if (count := sum(map(len, board.steps))) > MAX_STEPS:
            raise InputError(f"the game is too large: the map has {count:,} steps, and the limit is {MAX_STEPS:,}")
        return board

    def _team(self, start: Any, units: int | None) -> tuple[int, ...]:
        size = 1 if units is None else whole_number("units", units, 1, MAX_UNITS)
        if isinstance(start, tuple) and len(start) == size > 1 and all(map(self._is_vertex, start)):
            start = list(start)  # as one vertex's name, it could not be this team
        team = (self._most_central(),) * size if start is None else self.numbers(start, "start")
        if units is not None and len(team) != size:
            raise InputError(f"start names {len(team)} vertices, but units is {size}")
        whole_number("the number of units in start", len(team), 1, MAX_UNITS)
        return team

    def _most_central(self) -> int:
        """The vertex with the least greatest distance to the others; ties go to the least total distance."""
        distance = self.board.distance
        return int(np.lexsort((distance.sum(axis=1, dtype=np.int64), distance.max(axis=1)))[0])


# So that help() and editors list the rules.
*_own, _ = inspect.signature(PursuitGame.__init__).parameters.values()
_own += [inspect.Parameter(name, _.KEYWORD_ONLY, default=rule.default) for name, rule in RULES.items()]
vars(PursuitGame.__init__)["__signature__"] = inspect.Signature(_own)


def _simple_copy(graph: nx.Graph, directed: bool | None) -> nx.Graph:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"the map must be a NetworkX graph (see lurcher.read_map); got {type(graph).__name__}")
    if not graph:
        raise InputError("the map is empty: it has no vertices")
    if len(graph) > MAX_VERTICES:
        raise InputError(
            f"the game is too large: the map has {len(graph):,} vertices, and the limit is {MAX_VERTICES:,}. "
            "Use a coarser map (for an occupancy map, --cell)"
        )
    simple = nx.DiGraph() if (graph.is_directed() if directed is None else directed) else nx.Graph()
    simple.graph.update(graph.graph)
    simple.add_nodes_from(graph.nodes(data=True))
    simple.add_edges_from((vertex, end) for vertex in graph for end in graph[vertex])
    longest_first = sorted(graph.edges(data=True), key=lambda edge: -(amount(edge[2].get("length")) or 0.0))
    for tail, head, attributes in longest_first:
        if kept := {key: attributes[key] for key in ("length", "way") if key in attributes}:
            for arc in [(tail, head), (head, tail)][: 1 if graph.is_directed() else 2]:
                simple.edges[arc].update(kept)
    return nx.freeze(simple)
