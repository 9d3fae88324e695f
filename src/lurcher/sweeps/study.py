"""The games that a sweep is asked for, checked before any is solved."""

import hashlib
import inspect
import itertools
import json
import math
import numbers
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np

from lurcher.errors import InputError, suggest
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import MAX_UNITS, PursuitGame
from lurcher.sweeps.job import Placement
from lurcher.sweeps.starts import Team, distinct_starts

MAX_GAMES = 10_000  # that a sweep over starts alone lists
MOST_LISTED, BUDGET = 300, 60  # for one team size and discount: the games that any other lists, and that a search tries
LARGEST_TEAM = 12  # that is tried for a target, unless told
CHOICES = ("all", "together", "central")
_RULES = sorted(set(inspect.signature(PursuitGame).parameters) - {"graph", "start", "units", "discount"})


class Study:
    """`game` has the map and the rules, with a start and a discount of no meaning."""

    def __init__(
        self,
        graph: nx.Graph,
        units: int | Iterable[int] | None,
        starts: str | Iterable[Any],
        among: Iterable[Hashable] | None,
        discounts: float | Iterable[float] | None,
        rules: dict[str, Any],
        target: float | None = None,
        placed: int | None = None,
        budget: int | None = None,
    ) -> None:
        for name in rules.keys() - _RULES:
            hint = suggest(name, [*_RULES, "starts", "discounts", "output", "workers", "target", "place_sensors"])
            raise InputError(f"sweep has no keyword {name!r}. {hint}")
        self.game = game = PursuitGame(graph, **rules)
        if discounts is None:
            discounts = game.discount
        elif rules.get("within") is not None or rules.get("half_life") is not None:
            raise InputError("--within and --half-life set the discount, so they cannot be combined with --discount")
        evader = "uniform" if rules.get("evader") is None else rules["evader"]
        self._spread = evader if game.is_spread(evader) else None
        self.discounts, self.target = _checked_discounts(game, discounts), _checked_target(target)
        self.sites = [v for v in np.flatnonzero(game.board.in_play).tolist() if v not in game.board.sensors]
        self.placed = 0 if placed is None else whole_number("the number of sensors to place", placed, 1)
        if self.placed > len(self.sites):
            raise InputError(f"{self.placed} sensors cannot be placed on the {len(self.sites)} vertices that are free")
        self.budget = BUDGET if budget is None else whole_number("the budget", budget, 1, MAX_GAMES)
        self._most = MOST_LISTED if budget is None else self.budget
        self._read_starts(units, starts, among)
        if budget is None and target is None and not self.placed:
            self._try_to_list_all()
        if not self.sizes or (self.listed(self.sizes[0]) == [] and not any(map(self.listed, self.sizes))):
            raise InputError("the sweep has no start: it needs a team, a vertex for it, and one left for the evader")

        # Vertices travel as numbers: their names may be objects that another process cannot import.
        shared = {
            **game.board.stored_rules(),
            "steps": game.board.steps,  # with waiting as self-loops
            "wait": False,
            "evader": self._spread or game.belief.tolist(),
            "horizon": game.horizon,
        }
        shared |= {name: [shared[name], np.packbits(near).tobytes().hex()] for name, near in game.board.near.items()}
        self.portable = json.dumps({**shared, "symmetry": game.symmetry})
        identity = json.dumps([list(map(str, game.vertices)), shared], sort_keys=True)
        # The letter keeps a spreadsheet from reading it as a number.
        self.fingerprint = "g" + hashlib.sha256(identity.encode()).hexdigest()[:12]

    def teams(self, size: int) -> list[Team] | None:
        """The starts of this size; None if there are too many to list."""
        if size not in self._teams:
            self._teams[size] = self._chosen([size], self._most)
        return self._teams[size]

    def listed(self, size: int) -> list[Placement] | None:
        """Every start with every placement; None if they must be searched."""
        teams = self.teams(size)
        if teams is None or len(teams) * math.comb(len(self.sites), self.placed) > self._most:
            return None
        placements = itertools.product(filter(self.leaves_room, teams), itertools.combinations(self.sites, self.placed))
        return list(itertools.starmap(Placement, placements)) if teams else []

    def leaves_room(self, team: Team) -> bool:
        """Whether she has somewhere to start."""
        board = self.game.board
        return not self._spread or not set(team) >= set(np.flatnonzero(board.in_play | (self._spread == "uniform")))

    def _read_starts(self, units: Any, starts: Any, among: Any) -> None:
        game, usual = self.game, range(1, 2 if self.target is None else LARGEST_TEAM + 1)
        self.sizes = sorted(
            {whole_number("units", n, 1, MAX_UNITS) for n in _several(usual if units is None else units)}
        )
        if isinstance(starts, str) and starts not in CHOICES:
            raise InputError(f"starts must be one of {', '.join(CHOICES)}, or a list of teams; got {starts!r}")
        if among is not None and not (isinstance(starts, str) and starts != "central"):
            raise InputError("among applies only when the starts are 'all' or 'together'")
        self.starts = starts if isinstance(starts, str) else "given"
        self.allowed = list(range(game.board.size)) if among is None else sorted(set(game.numbers(among, "among")))
        self._teams: dict[int, list[Team] | None] = {}
        if not isinstance(starts, str):
            given = sorted({tuple(sorted(game.numbers(team, "start"))) for team in _several(starts)})
            named = sorted({whole_number("the number of units in start", len(team), 1, MAX_UNITS) for team in given})
            if units is not None and named != self.sizes:
                raise InputError(f"the starts are for teams of {named}, but units is {self.sizes}")
            self.sizes, self._teams = named, {size: [team for team in given if len(team) == size] for size in named}

    def _try_to_list_all(self) -> None:
        most = MAX_GAMES // len(self.discounts)
        if self.starts == "given":
            found: list[Team] | None = [team for teams in self._teams.values() for team in teams or ()]
        else:
            found = self._chosen(self.sizes, most)
        if found is not None and len(found) <= most:
            self._most, self._teams = most, {size: [team for team in found if len(team) == size] for size in self.sizes}

    def _chosen(self, sizes: list[int], most: int) -> list[Team] | None:
        game, belief = self.game, None if self._spread else self.game.belief
        if self.starts == "central":
            return [game.team * size for size in sizes]
        if self.starts == "all":
            return distinct_starts(game.board, belief, self.allowed, sizes, most)
        single = distinct_starts(game.board, belief, self.allowed, [1], len(self.allowed)) or []
        return [team * size for size in sizes for team in single]


def _checked_discounts(game: PursuitGame, discounts: Any) -> list[float]:
    """Each raises what a single solve would."""
    rules: dict[str, Any] = {"goal": game.goal, "exits": [0], "evader": 1, "horizon": game.horizon}
    checked = [PursuitGame(nx.path_graph(2), discount=discount, **rules).discount for discount in _several(discounts)]
    if not checked:
        raise InputError("a sweep needs at least one discount")
    return list(dict.fromkeys(checked))


def _checked_target(target: Any) -> float | None:
    if target is not None and (
        isinstance(target, bool) or not isinstance(target, numbers.Real) or not 0 < float(target) <= 1
    ):
        raise InputError(f"the target is a value above 0 and at most 1, such as 0.9; got {target!r}")
    return None if target is None else float(target)


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
