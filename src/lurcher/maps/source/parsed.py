"""What a format's reader is given and what it hands back, and the step from there to a graph."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import networkx as nx

from lurcher.errors import InputError
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.text import quote, warn

LENGTH_KEYS = frozenset({"weight", "length", "len", "cost", "distance", "dist", "value", "travel_time"})
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


@dataclass(frozen=True)
class Source:
    """A file's text, and the user's answers to what the file leaves open."""

    path: Path
    text: str
    directed: bool | None = None
    columns: tuple[str, str] | None = None
    diagonal: bool = False
    cell: float | None = None
    index: int | None = None

    @property
    def name(self) -> str:
        return self.path.name

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(self._place(line) + message)

    def warn(self, message: str, line: int | None = None) -> None:
        warn(self._place(line) + message)

    def choose(self, count: int) -> int:
        """Which of the file's `count` graphs to read."""
        if count == 0:
            raise self.error("the file holds no graph.")
        if self.index is None and count > 1:
            raise self.error(f"the file holds {count} graphs. Choose one with --index 0 to {count - 1}.")
        if not 0 <= (self.index or 0) < count:
            raise self.error(f"--index {self.index} is out of range: its graphs are 0 to {count - 1}.")
        return self.index or 0

    def _place(self, line: int | None) -> str:
        return f"{self.name}: " if line is None else f"{self.name}, line {line}: "


@dataclass
class ParsedMap:
    """A map in the file's own ids."""

    vertices: dict[str, None] = field(default_factory=dict)  # an ordered set
    edges: list[tuple[str, str]] = field(default_factory=list)  # both ways
    arcs: list[tuple[str, str]] = field(default_factory=list)  # one way
    directed: bool = False  # true if the file says so, even when it has no arcs
    labels: dict[str, str] = field(default_factory=dict)
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    has_lengths: bool = False

    def declare(self, vertex: str, source: Source, line: int | None = None) -> None:
        """Add a vertex in a format where each is listed once."""
        if vertex in self.vertices:
            raise source.error(f"two vertices have the id {quote(vertex)}.", line)
        self.vertices[vertex] = None
        check_size(source.name, len(self.vertices))

    def connect(self, tail: str, head: str, one_way: bool) -> None:
        (self.arcs if one_way else self.edges).append((tail, head))

    def locate(self, vertex: str, x: object, y: object, *, downward: bool = False) -> None:
        """Keep coordinates if both are finite numbers. They only serve drawing, so bad ones are dropped."""
        across, up = number(x), number(y)
        if across is not None and up is not None and math.isfinite(across) and math.isfinite(up):
            self.positions[vertex] = (across, -up if downward else up)

    def locate_by(self, vertex: str, attributes: Mapping[str, object]) -> None:
        """Look for coordinates under their usual keys. The later ones win."""
        for x, y in (("longitude", "latitude"), ("lon", "lat"), ("x", "y")):
            if x in attributes:
                self.locate(vertex, attributes[x], attributes.get(y))
        pair = attributes.get("pos")
        pair = re.findall(r"[^\s,()\[\]!]+", pair) if isinstance(pair, str) else pair
        if isinstance(pair, list) and len(pair) >= 2:
            self.locate(vertex, pair[0], pair[1])

    def pair_arcs(self) -> tuple[str, str] | None:
        """Make edges of the arcs if each has its reverse; otherwise return one that has not."""
        known = set(self.arcs)
        one_way = next(((tail, head) for tail, head in self.arcs if (head, tail) not in known), None)
        if one_way is None:
            self.edges, self.arcs = self.edges + self.arcs, []
        return one_way


def number(value: object) -> float | None:
    """A number written with a decimal point or comma, or None."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    text = str(value)
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def truth(value: object, what: str, source: Source, line: int | None = None) -> bool:
    """A yes or no in any usual spelling; the text "False" is false."""
    word = str(value).strip().lower()
    if word not in ("true", "1", "yes", "false", "0", "no"):
        raise source.error(f"{what} must be true or false, not {quote(value)}.", line)
    return word in ("true", "1", "yes")


def build(parsed: ParsedMap, source: Source) -> nx.Graph:
    """The simple graph of a parsed map, in the direction that the user or else the file asks for."""
    if not parsed.vertices:
        raise source.error("the map has no vertices.")
    check_size(source.name, len(parsed.vertices), len(parsed.edges) + len(parsed.arcs))
    names = _names(parsed, source)
    try:
        edges = [(names[tail], names[head]) for tail, head in parsed.edges]
        arcs = [(names[tail], names[head]) for tail, head in parsed.arcs]
    except KeyError as error:
        raise source.error(f"an edge ends at {quote(error.args[0])}, which is not among the vertices.") from None
    directed = (parsed.directed or bool(arcs)) if source.directed is None else source.directed
    graph = nx.DiGraph() if directed else nx.Graph()
    numbered = isinstance(next(iter(names.values())), int)
    graph.add_nodes_from(sorted(names.values()) if numbered else names.values())
    graph.add_edges_from(edges + arcs)
    if directed:
        graph.add_edges_from((head, tail) for tail, head in edges)
    for vertex, position in parsed.positions.items():
        graph.nodes[names[vertex]]["pos"] = position
    if parsed.has_lengths:
        source.warn("edge lengths and weights are ignored: each edge takes one round.")
    return graph


def _names(parsed: ParsedMap, source: Source) -> dict[str, int | str]:
    """A distinct name for each id: its label where it has one, and integers if all names are."""
    labels = {vertex: " ".join(label.split()) for vertex, label in parsed.labels.items() if label.strip()}
    if 2 * len(set(labels.values())) < len(labels):
        labels = {}  # mostly repeated, so they are kinds of place, not names
    names = {vertex: labels.get(vertex) or vertex.strip() for vertex in parsed.vertices}
    # A keyboard types composed accents, whatever the file holds.
    names = {vertex: unicodedata.normalize("NFC", name) for vertex, name in names.items()}
    uses = Counter(names.values())
    if "" in uses:
        raise source.error("a vertex has an empty name.")
    if shared := [vertex for vertex, name in names.items() if uses[name] > 1]:
        example = names[shared[0]]
        for vertex in shared:
            names[vertex] += f"~{vertex}"
        if len(set(names.values())) < len(names):
            raise source.error(f"several vertices are called {quote(example)}. Give each its own name.")
        source.warn(
            f"{len(shared)} vertices share a label with another. They stay apart, "
            f"with their ids added, as in {quote(names[shared[0]])}."
        )
    try:
        "".join(names.values()).encode()
    except UnicodeEncodeError:
        raise source.error("a vertex name holds an escape that is no Unicode character.") from None
    if all(map(_INTEGER.fullmatch, names.values())):
        return {vertex: int(name) for vertex, name in names.items()}
    return dict(names)
