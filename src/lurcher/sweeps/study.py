"""The games that a sweep is asked for, checked before any is solved."""

import hashlib
import inspect
import json
import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np

from lurcher.errors import InputError, LurcherWarning, suggest
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import MAX_UNITS, PursuitGame
from lurcher.sweeps.job import Job
from lurcher.sweeps.starts import Team, distinct_starts

MAX_GAMES = 10_000
CHOICES = ("all", "together", "central")
_RULES = sorted(set(inspect.signature(PursuitGame).parameters) - {"graph", "start", "units", "discount"})


class Study:
    """`jobs` lists the games; `game` has their map and rules, with a start and a discount of no meaning."""

    def __init__(
        self,
        graph: nx.Graph,
        units: int | Iterable[int] | None,
        starts: str | Iterable[Any],
        among: Iterable[Hashable] | None,
        discounts: float | Iterable[float] | None,
        rules: dict[str, Any],
    ) -> None:
        for name in rules.keys() - _RULES:
            hint = suggest(name, [*_RULES, "starts", "discounts", "output", "workers"])
            raise InputError(f"sweep has no keyword {name!r}. {hint}")
        self.game = game = PursuitGame(graph, **rules)
        if discounts is None:
            discounts = game.discount
        elif rules.get("within") is not None or rules.get("half_life") is not None:
            raise InputError("--within and --half-life set the discount, so they cannot be combined with --discount")
        evader = rules.get("evader", "uniform")
        self._uniform = isinstance(evader, str) and evader == "uniform"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LurcherWarning)
            # Each raises what a single solve would.
            factors = [PursuitGame(nx.path_graph(2), discount=d, horizon=game.horizon) for d in _several(discounts)]
            if not factors:
                raise InputError("a sweep needs at least one discount")
            chosen = list(dict.fromkeys(factor.discount for factor in factors))
            teams = self._teams(units, starts, among, MAX_GAMES // len(chosen))
        self.jobs = [Job(team, discount) for team in teams for discount in chosen]

        # Vertices travel as numbers: their names may be objects that another process cannot import.
        shared = {
            **game.board.stored_rules(),
            "steps": game.board.steps,  # with waiting as self-loops
            "wait": False,
            "evader": "uniform" if self._uniform else game.belief.tolist(),
            "horizon": game.horizon,
        }
        shared |= {name: [shared[name], np.packbits(near).tobytes().hex()] for name, near in game.board.near.items()}
        self.portable = json.dumps({**shared, "symmetry": game.symmetry})
        identity = json.dumps([list(map(str, game.vertices)), shared], sort_keys=True)
        # The letter keeps a spreadsheet from reading it as a number.
        self.fingerprint = "g" + hashlib.sha256(identity.encode()).hexdigest()[:12]

    def _teams(self, units: Any, starts: Any, among: Any, most: int) -> list[Team]:
        game = self.game
        sizes = sorted({whole_number("units", size, 1, MAX_UNITS) for size in _several(1 if units is None else units)})
        if isinstance(starts, str) and starts not in CHOICES:
            raise InputError(f"starts must be one of {', '.join(CHOICES)}, or a list of teams; got {starts!r}")
        if among is not None and not (isinstance(starts, str) and starts != "central"):
            raise InputError("among applies only when the starts are 'all' or 'together'")
        if not isinstance(starts, str):
            given = {tuple(sorted(game.numbers(team, "start"))) for team in _several(starts)}
            found: list[Team] | None = sorted(given, key=lambda team: (len(team), team))
            if units is not None and (named := sorted(set(map(len, given)))) != sizes:
                raise InputError(f"the starts are for teams of {named}, but units is {sizes}")
            for team in given:
                whole_number("the number of units in start", len(team), 1, MAX_UNITS)
        else:
            found = self._chosen(starts, sizes, among, most)
        if found is None or len(found) > most:
            raise InputError(
                f"the sweep is too large: it has more than {MAX_GAMES:,} games. Use fewer team sizes or discounts, "
                "or fewer starts (--starts together, --starts central, --among V,V or --start V,V)"
            )
        teams = [team for team in found if not (self._uniform and len(set(team)) == len(game.vertices))]
        if not teams:
            raise InputError("the sweep has no start: it needs a team, a vertex for it, and one left for the evader")
        return teams

    def _chosen(self, choice: str, sizes: list[int], among: Any, most: int) -> list[Team] | None:
        game = self.game
        if choice == "central":
            return [game.team * size for size in sizes]
        allowed = range(len(game.vertices)) if among is None else sorted(set(game.numbers(among, "among")))
        belief = None if self._uniform else game.belief
        if choice == "all":
            return distinct_starts(game.board, belief, allowed, sizes, most)
        single = distinct_starts(game.board, belief, allowed, [1], most)
        return None if single is None else [team * size for size in sizes for team in single]


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
