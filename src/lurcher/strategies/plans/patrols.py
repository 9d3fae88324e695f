"""A fixed patrol as a plan: from a list of positions, or from a table of waypoints like the one that `route` writes."""

import itertools
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from lurcher.errors import InputError
from lurcher.files import FilePath
from lurcher.games.pursuit.game import PursuitGame
from lurcher.maps.source.opening import opened
from lurcher.maps.source.parsed import number
from lurcher.maps.source.text import quote, warn
from lurcher.maps.tables.header import TOP_ROWS, fold
from lurcher.maps.tables.splitting import read_table
from lurcher.maps.tables.writing import as_text
from lurcher.strategies.moves import Units, checked_step, listed
from lurcher.strategies.plans.plan import Plan, PlanBuilder

MAX_PERIOD = 100_000
_HEADERS = {"unit": "unit|robot|guard", "round": "round", "vertex": "vertex|room|place|node", "x": "x", "y": "y"}


class Stop(NamedTuple):
    place: str  # where it stands in the file
    round: int | None
    vertex: str


def is_table(path: FilePath) -> bool:
    """By its ending, unless it begins like JSON."""
    try:
        return Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx") and not _opens_with_a_brace(path)
    except (OSError, ValueError):
        return True


def _opens_with_a_brace(path: FilePath) -> bool:
    with open(path, "rb") as file:
        return file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def patrol_of_positions(game: PursuitGame, route: list[Any]) -> Plan:
    """A route from the start, repeated for ever: as a loop if it closes, and otherwise there and back."""
    stops = [game.team_at(stop, f"stop {index} of the route") for index, stop in enumerate(route)]
    if not stops or sorted(stops[0]) != sorted(game.team):
        raise InputError(f"a route must begin where the units start, at {listed(game, game.team)}")
    for index, (stop, following) in enumerate(itertools.pairwise(stops)):
        for origin, end in zip(stop, following, strict=True):
            checked_step(game, origin, end, f"after stop {index}, the route")
    if game.horizon is not None and len(stops) > game.horizon:
        return _plan(game, stops[: game.horizon + 1], repeats=False)
    stops = _lap(game, stops)
    for stop, following in itertools.pairwise([*stops, stops[0]]):
        for origin, end in zip(stop, following, strict=True):
            checked_step(game, origin, end, "on its way back, the route")
    return _plan(game, stops, repeats=True)


def patrol_of_table(game: PursuitGame, path: FilePath) -> Plan:
    """Each unit repeats its own route. If one cannot, nothing after the end of that route counts."""
    routes = [_followed(game, stops) for stops in _read_stops(game.graph, path)]
    if sorted(starts := [route[0] for route in routes]) != sorted(game.team):
        raise InputError(
            f"{Path(path).name}: the routes begin at {listed(game, starts)}, but the game starts at "
            f"{listed(game, game.team)} (see --start)"
        )
    needed, laps = math.inf if game.horizon is None else game.horizon + 1, []
    for route in routes:
        lap = [stop for (stop,) in _lap(game, [(vertex,) for vertex in route])]
        repeats = all(end in game.board.steps[origin] for origin, end in itertools.pairwise([*lap, lap[0]]))
        if not repeats and len(route) < needed:
            warn(f"{Path(path).name}: a route cannot be repeated, so nothing after round {len(route) - 1} counts.")
            needed = len(route)
        laps.append(lap if repeats else route)
    rounds = int(needed if needed < math.inf else math.lcm(*map(len, laps)))
    if rounds > MAX_PERIOD:
        raise InputError(f"{Path(path).name}: the routes repeat together only after over {MAX_PERIOD:,} rounds")
    return _plan(game, [tuple(lap[n % len(lap)] for lap in laps) for n in range(rounds)], repeats=needed == math.inf)


def start_of_table(graph: nx.Graph, path: FilePath) -> list[str]:
    return [stops[0].vertex for stops in _read_stops(graph, path)]


def _read_stops(graph: nx.Graph, path: FilePath) -> list[list[Stop]]:
    """For each unit. Rows without a vertex are bends on the way, unless the table has only coordinates."""
    source = opened(path)
    rows, columns = read_table(source).rows, dict[str, int]()
    for top, row in enumerate(rows[:TOP_ROWS]):
        words = list(map(fold, row.cells))
        columns = {
            key: n for key, names in _HEADERS.items() for n, word in enumerate(words) if re.fullmatch(names, word)
        }
        if "vertex" in columns or columns.keys() >= {"x", "y"}:
            rows = [other for other in rows[top + 1 :] if other.cells != row.cells]
            break
    else:
        raise source.error("a table of routes needs a header with the columns unit and vertex, and perhaps round.")
    units: dict[str, list[Stop]] = {}
    names = {" ".join(as_text(name).split()): name for name in map(str, graph)} | {str(v): str(v) for v in graph}
    for line, cells in rows:
        cell = {key: cells[column] if column < len(cells) else "" for key, column in columns.items()}
        if vertex := cell["vertex"] if "vertex" in cell else f"@{number(cell['x'])},{number(cell['y'])}":
            played = number(cell["round"]) if cell.get("round") else None
            if cell.get("round") and not (played is not None and played.is_integer() and 0 <= played <= MAX_PERIOD):
                raise source.error(
                    f"the round {quote(cell['round'])} is no whole number from 0 to {MAX_PERIOD:,}.", line
                )
            if cell.get("unit") == "":
                raise source.error("the row names no unit.", line)
            stop = Stop(
                f"{source.name}, line {line}", None if played is None else int(played), names.get(vertex, vertex)
            )
            units.setdefault(cell.get("unit", ""), []).append(stop)
    if not units:
        raise source.error("the table has no row with a vertex.")
    for stops in units.values():
        if all(stop.round is not None for stop in stops):
            stops.sort(key=lambda stop: stop.round or 0)
    return list(units.values())


def _followed(game: PursuitGame, stops: list[Stop]) -> list[int]:
    """One vertex for each round. A stop with no round may lie at the far end of a corridor that --step has cut."""
    route: list[int] = []
    for stop in stops:
        vertex = game.number(stop.vertex, stop.place)
        if stop.round is None and route:
            route += _corridor(game, route[-1], vertex)
        elif stop.round not in (None, len(route)):
            raise InputError(f"{stop.place}: this unit needs one row for each round, and round {len(route)} is next")
        route.append(checked_step(game, route[-1], vertex, f"{stop.place}: the unit") if route else vertex)
    return route


def _corridor(game: PursuitGame, origin: int, end: int) -> list[int]:
    """The fewest vertices between two others that were all made by cutting; none if there is no such way."""
    ways: dict[int, list[int]] = {origin: []}
    for vertex in (found := [origin]):
        if end in game.board.steps[vertex] or end == origin:
            return ways[vertex]
        for other in game.board.steps[vertex]:
            if other not in ways and game.graph.nodes[game.vertices[other]].get("between"):
                ways[other] = [*ways[vertex], other]
                found.append(other)
    return []


def _lap(game: PursuitGame, stops: list[Units]) -> list[Units]:
    if len(stops) > 1 and stops[-1] == stops[0]:
        return stops[:-1]
    closes = all(first in game.board.steps[last] for first, last in zip(stops[0], stops[-1], strict=True))
    return stops if closes else stops + stops[-2:0:-1]


def _plan(game: PursuitGame, stops: list[Units], repeats: bool) -> Plan:
    builder = PlanBuilder()
    for at, to in itertools.pairwise([*stops, stops[0]] if repeats else stops):
        builder.add_move(1.0, to, (len(builder) + 1) % len(stops), {})
        builder.add_node(at)
    if not repeats:
        builder.add_move(1.0, (), len(builder), {})
        builder.add_node(())
    return builder.plan(map(str, game.vertices), 0, {}, game.units)
