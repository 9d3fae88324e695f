"""Draws one route for each unit from a solved plan."""

import copy
import json
import math
from collections.abc import Hashable
from functools import cached_property
from pathlib import Path
from typing import Any

from lurcher.errors import InputError
from lurcher.files import FilePath, write_atomically
from lurcher.games.game import MAX_HORIZON, whole_number
from lurcher.games.pursuit.rules import HIDDEN
from lurcher.maps.tables.writing import as_text, csv_lines
from lurcher.routes.sheet import sheet
from lurcher.routes.waypoints import Waypoint, waypoints
from lurcher.strategies.moves import Seed, pursuit_only
from lurcher.strategies.runs.result import Result, checked_result

ENDINGS = (".csv", ".geojson", ".html")
_FADED = 0.01  # the discount at which a route without a deadline ends


def route(result: Result, *, rounds: int | None = None, seed: Seed = None) -> "Route":
    """A fresh draw from the plan, for a search in which nothing is seen. The guarantee needs a new draw for each.

    Args:
        result: Of a pursuit game.
        rounds: By default the horizon, or else until a capture is worth less than 1%.
        seed: For a draw that can be repeated, and so foreseen.
    """
    game = pursuit_only(checked_result(result, "a route").game, "a route")
    if rounds is None:
        faded = math.log(_FADED) / math.log(max(game.discount, _FADED)) if game.discount < 1 else 0
        rounds = min(math.ceil(faded), MAX_HORIZON) if game.horizon is None else game.horizon
    pursuer: Any = copy.copy(result.pursuer)
    pursuer.reset(seed=seed)
    moves = [pursuer.move() for _ in range(whole_number("rounds", rounds, 0, MAX_HORIZON))]
    return Route(result, [game.start, *moves], is_seeded=seed is not None)


def route_format(path: FilePath) -> str:
    ending = Path(path).suffix.lower()
    ending = {".json": ".geojson", ".htm": ".html"}.get(ending, ending)
    if ending not in ENDINGS:
        raise InputError(f"{path}: a route's file must end in .csv, .geojson or .html (a sheet to print)")
    return ending


class Route:
    """`positions` has the units' vertices for each round from 0. Every unit keeps its place in them."""

    def __init__(self, result: Result, positions: list[tuple[Hashable, ...]], is_seeded: bool) -> None:
        self.positions, self._result, self._is_seeded = positions, result, is_seeded
        self._game = pursuit_only(result.game, "a route")

    def __repr__(self) -> str:
        return f"Route({self._game.units} units, {len(self.positions) - 1} rounds)"

    @cached_property
    def waypoints(self) -> list[Waypoint]:
        """Unit by unit, in order."""
        return [point for unit, stops in enumerate(self._stops, 1) for point in waypoints(self._game, unit, stops)]

    @cached_property
    def notes(self) -> list[str]:
        """What whoever follows it must know."""
        game = self._game
        notes = ["Draw a new route for every search. The guarantee is for the draw: whoever knows a route can beat it."]
        notes += ["This one came from a seed, so anyone with the run and that seed can foresee it."] * self._is_seeded
        if not game.board.is_blind:
            notes.append(
                "The route assumes that she is not seen. If she is, leave it and close in. To keep the guarantee, "
                "play the exported plan, which answers every sighting; or solve again from where everyone then is."
            )
            if not game.belief[game.board.fates(game.team) == HIDDEN].any():
                notes.append("In this game she is always seen at the start, so the plan has nothing for this route.")
        if game.board.is_guarded:
            notes.append("Keep to it until the end, unless she is captured: the aim is that she reaches no exit.")
        return notes

    def save(self, path: FilePath) -> None:
        """Write a table, GeoJSON or a sheet to print, as the name ends in .csv, .geojson or .html."""
        content = {".csv": self._table, ".geojson": self._lines, ".html": self._sheet}[route_format(path)]()
        with write_atomically(path) as file:
            file.write(content)

    @property
    def _stops(self) -> list[tuple[int, ...]]:
        return list(zip(*map(self._game.team_at, self.positions), strict=True))

    def _table(self) -> bytes:
        columns, rows = Waypoint._fields[: 6 if self._game.site.lonlats is None else 8], []
        for point in self.waypoints:
            name = "" if point.vertex is None else as_text(str(point.vertex))
            seconds, *place = ("" if n is None else f"{n:.12g}" for n in (point.seconds, *point[4 : len(columns)]))
            rows.append((point.unit, point.round, seconds, name, *place))
        return csv_lines([columns, *rows])

    def _lines(self) -> bytes:
        """One line for each unit, with a round, a time and a vertex for each of its points."""
        site, features = self._game.site, []
        if site.points is None and site.lonlats is None:
            raise InputError("the map has no coordinates, so its routes cannot be GeoJSON. Write .csv or .html")
        for unit in range(1, self._game.units + 1):
            points = [point for point in self.waypoints if point.unit == unit] * (2 if len(self.positions) == 1 else 1)
            line = [point[4:6] if site.lonlats is None else point[6:] for point in points]
            properties = {"unit": unit, "rounds": [point.round for point in points]}
            properties["seconds"] = [point.seconds for point in points]
            properties["vertices"] = [None if point.vertex is None else str(point.vertex) for point in points]
            geometry = {"type": "LineString", "coordinates": line}
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
        frame = ["The coordinates are the map's own x and y, not longitude and latitude."] * (site.lonlats is None)
        return json.dumps({"type": "FeatureCollection", "notes": self.notes + frame, "features": features}).encode()

    def _sheet(self) -> bytes:
        return sheet(self._result, self._stops, self.notes).encode(errors="replace")
