"""From a file or a name to a graph."""

import os
from pathlib import Path

import networkx as nx

from lurcher.errors import InputError, suggest
from lurcher.files import GAME_ENDINGS
from lurcher.maps import formats, named
from lurcher.maps.building import build
from lurcher.maps.site.cutting import cut
from lurcher.maps.source.lengths import Corridor, amount
from lurcher.maps.source.opening import opened
from lurcher.maps.source.parsed import Source
from lurcher.maps.source.text import warn

_APPLIES_TO = {
    "--columns": ("edgelist",),
    "--diagonal": ("grid", "ros"),
    "--cell": ("ros",),
    "--robot-radius": ("ros",),
    "--index": ("graph6", "dot", "graphml", "gml"),
}


def read_map(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    columns: tuple[str, str] | None = None,
    diagonal: bool = False,
    cell: float | None = None,
    largest_component: bool = False,
    index: int | None = None,
    encoding: str | None = None,
    step: float | None = None,
    robot_radius: float | None = None,
) -> nx.Graph | nx.DiGraph:
    """Read a map file, or make a named map such as "grid:3x4" or "demo".

    The graph is simple, with self-loops kept. Vertices are integers if every name is one, otherwise
    strings, and carry `pos=(x, y)`, y upward, where it is known. Edges carry their `length` in metres, if the file
    has it. `graph.graph` holds "name" and "format".

    Args:
        source: A path, or the name of a built-in map.
        format: One of `FORMATS`; by default told from the content and the ending.
        directed: Overrides the file. Edge lists are undirected unless told.
        columns: The two columns of an edge list, as headers or as numbers from 1.
        diagonal: Joins grid cells at their corners too, but never across the corner of a wall.
        cell: The side of a cell of a ROS map, in metres; by default one pixel.
        largest_component: Keeps only the largest connected piece.
        index: Which graph or sheet of a file that holds several, from 0.
        encoding: The text encoding of a file without a byte-order mark.
        step: Cuts every corridor into edges of about this many metres, through new vertices with names in text.
        robot_radius: On a ROS map, the metres that vertices and the ways between them keep from walls.

    Raises:
        InputError: If the map cannot be read, or could be read in more than one way.
    """
    given = {"--columns": columns, "--diagonal": diagonal or None, "--cell": cell, "--index": index}
    flags = [flag for flag, value in (given | {"--robot-radius": robot_radius}).items() if value is not None]
    step, radius = _metres(step, "--step", 1e-9), _metres(robot_radius, "--robot-radius", 0.0)
    if isinstance(source, str) and named.is_name(source) and not os.path.isfile(source):
        graph = named.named_map(source)
        if diagonal and graph.name.startswith("grid:"):
            named.add_diagonals(graph)
            flags.remove("--diagonal")
        _check_flags(flags, "named", graph.name)
        if step is not None:
            corridors = [Corridor(str(tail), str(head), False) for tail, head in graph.edges]
            graph = cut(graph, corridors, {str(vertex): vertex for vertex in graph}, step)
        return graph.to_directed() if directed else graph
    path = _path(source)
    format = _known_format(format)
    sheet = opened(path, encoding, index, is_map=True)
    file = Source(
        path, sheet.text, directed, _pair(columns), diagonal, cell, index, step, radius or 0.0, sheet.delimiter
    )
    flags = [flag for flag in flags if not (flag == "--index" and sheet.delimiter)]
    if not file.text.strip():
        raise file.error("the file is empty.")
    format = format or formats.detect(file)
    _check_flags(flags, format, path.name)
    graph = build(formats.parse(format, file), file, largest_component)
    graph.graph["format"] = format
    return graph


def _metres(value: object, flag: str, least: float) -> float | None:
    if value is not None and not (amount(value) or 0.0) >= least:
        raise InputError(f"{flag} must be a number of metres, {'above' if least else 'at least'} 0; got {value!r}.")
    return amount(value)


def _path(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike) or source == "":
        raise InputError(f"A map is a path or a name such as 'grid:3x4', not {source!r}.")
    path = Path(source)
    if path.suffix.lower() in GAME_ENDINGS:
        raise InputError(f"{path.name} is a whole game, not a map. Read it with lurcher.read_game.")
    if not path.suffix and len(path.parts) == 1 and not os.path.exists(path):
        names = ", ".join([*named.EXAMPLES.values(), "demo"])
        raise InputError(f"{path}: no such file, and not a built-in map like {names}.")
    return path


def _known_format(name: str | None) -> str | None:
    if name is None:
        return None
    if format := formats.canonical(name):
        return format
    raise InputError(f"--format {name!r} is not a known format. {suggest(name, formats.FORMATS)}")


def _pair(columns: tuple[str, str] | None) -> tuple[str, str] | None:
    if columns is None:
        return None
    names = [str(column).strip() for column in (columns.split(",") if isinstance(columns, str) else columns)]
    if len(names) != 2 or names[0].casefold() == names[1].casefold():
        raise InputError(f"--columns takes two different columns, such as from,to or 1,3, not {columns!r}.")
    return names[0], names[1]


def _check_flags(flags: list[str], format: str, name: str) -> None:
    for flag in flags:
        if format not in _APPLIES_TO[flag]:
            warn(f"{name}: {flag} is ignored; it applies only to the formats {', '.join(_APPLIES_TO[flag])}.")
