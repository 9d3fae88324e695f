"""Maps that need no file: grid:3x4, path:5, cycle:6, star:3, complete:3 and demo."""

import math
import re

import networkx as nx

from lurcher.errors import InputError
from lurcher.maps.site.geometry import METRES
from lurcher.maps.source.limits import check_size

EXAMPLES = {"grid": "grid:3x4", "path": "path:5", "cycle": "cycle:6", "star": "star:3", "complete": "complete:3"}

#             office          lab --- store
#               |              |
#   porch --- hall -------- corridor --- stairs
#               |              |
#             lounge ------ kitchen --- pantry
_DEMO_ROOMS = {
    "hall": (4, 3),
    "porch": (0, 3),
    "office": (4, 6),
    "corridor": (8, 3),
    "lab": (8, 6),
    "store": (12, 6),
    "stairs": (12, 3),
    "kitchen": (8, 0),
    "pantry": (12, 0),
    "lounge": (4, 0),
}
_DEMO_DOORS = {
    "hall": ("porch", "office", "corridor", "lounge"),
    "corridor": ("lab", "stairs", "kitchen"),
    "lab": ("store",),
    "kitchen": ("pantry", "lounge"),
}


def is_name(text: str) -> bool:
    """Whether this is meant as a built-in map, well formed or not."""
    family, colon, _ = text.strip().lower().partition(":")
    return family in EXAMPLES or (family == "demo" and not colon)


def named_map(text: str) -> nx.Graph:
    """The built-in map of this name."""
    name = "".join(text.lower().split()).replace("×", "x")
    family, _, size = name.partition(":")
    if family == "demo":
        graph = nx.Graph()
        graph.add_nodes_from((room, {"pos": (float(x), float(y))}) for room, (x, y) in _DEMO_ROOMS.items())
        graph.add_edges_from((room, other) for room, others in _DEMO_DOORS.items() for other in others)
    else:
        match = re.fullmatch(r"([0-9]{1,30})x([0-9]{1,30})" if family == "grid" else r"([0-9]{1,30})", size)
        if not match:
            raise InputError(f"{text!r} is not a map name. Write it like {EXAMPLES[family]}.")
        graph = _generate(name, family, [int(digits) for digits in match.groups()])
    graph.graph.update(name=name, format="named", frame=METRES)
    return graph


def _generate(name: str, family: str, sizes: list[int]) -> nx.Graph:
    smallest = 3 if family == "cycle" else 1
    if min(sizes) < smallest:
        raise InputError(f"{name}: the size must be at least {smallest}.")
    count = math.prod(sizes)
    check_size(name, count + (family == "star"), math.comb(count, 2) if family == "complete" else 0)
    if family in ("grid", "path"):
        rows, columns = sizes if family == "grid" else (1, count)
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns), ordering="sorted")
        positions = [(float(column), float(rows - 1 - row)) for row in range(rows) for column in range(columns)]
    else:
        graph = {"cycle": nx.cycle_graph, "star": nx.star_graph, "complete": nx.complete_graph}[family](count)
        angles = (math.tau * step / count for step in range(count))
        positions = [(0.0, 0.0)] if family == "star" else []
        positions += [(math.sin(angle), math.cos(angle)) for angle in angles]
    nx.set_node_attributes(graph, dict(enumerate(positions)), "pos")
    return graph


def add_diagonals(grid: nx.Graph) -> None:
    """Join the cells of a built-in grid at their corners."""
    at = {position: vertex for vertex, position in grid.nodes(data="pos")}
    for (x, y), vertex in at.items():
        grid.add_edges_from((vertex, at[x + step, y - 1]) for step in (-1, 1) if (x + step, y - 1) in at)
