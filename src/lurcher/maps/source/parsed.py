"""What a format's reader is given and what it hands back, and the step from there to a graph."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lurcher.errors import InputError
from lurcher.maps.source import direction
from lurcher.maps.source.lengths import WEIGHT_KEYS, Corridor, Point, amount, line_string, unit_of_key
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.text import quote, warn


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
    step: float | None = None
    robot_radius: float = 0.0
    delimiter: str | None = None  # of a table, if that is known

    @functools.cached_property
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
    positions: dict[str, Point] = field(default_factory=dict)
    lonlats: dict[str, Point] = field(default_factory=dict)
    corridors: list[Corridor] = field(default_factory=list)  # those edges and arcs of which more is known
    facts: dict[str, Any] = field(default_factory=dict)  # for the graph: its "frame", and a "floor" with its "step"
    has_lengths: bool = False
    titles: dict[str, str] = field(default_factory=dict)  # to show in place of a vertex's name
    # Edges with keys that may give their direction, by those keys and their values, until `settle`.
    unsettled: dict[tuple[tuple[str, str], ...], list[Corridor]] = field(default_factory=dict)

    def declare(self, vertex: str, source: Source, line: int | None = None) -> None:
        """Add a vertex in a format where each is listed once."""
        if vertex in self.vertices:
            raise source.error(f"two vertices have the id {quote(vertex)}.", line)
        self.vertices[vertex] = None
        check_size(source.name, len(self.vertices))

    def connect(
        self,
        tail: str,
        head: str,
        one_way: bool,
        attributes: Mapping[str, Any] | None = None,
        way: Sequence[Point] = (),
    ) -> None:
        """Add an edge, with the direction, length and course that its attributes give. Their keys are in lower case."""
        length = weight = None
        stated: tuple[tuple[str, str], ...] = ()
        for key, value in attributes.items() if attributes else ():
            if (use := _use_of(key)) is None:
                continue
            if use == "direction":
                stated += ((key, _word(value)),)
            elif use == "way":
                way = line_string(value) or way
            elif use == "time":
                self.has_lengths = True
            elif use == "weight":
                weight = amount(value) if weight is None else weight
            elif length is None:
                length = amount(value, float(use))
        if not (stated or way) and length is None and weight is None:
            (self.arcs if one_way else self.edges).append((tail, head))
            return
        self.has_lengths |= length is not None or weight is not None
        corridor = Corridor(tail, head, one_way, length, weight, tuple(way))
        if stated:
            self.unsettled.setdefault(stated, []).append(corridor)
        else:
            self._add(corridor)

    def settle(self, source: Source) -> None:
        """Add the edges that state a direction. A word's meaning can depend on the others under its key."""
        words: dict[str, set[str]] = {}
        for key, word in itertools.chain(*self.unsettled):
            words.setdefault(key, set()).add(word)
        doubts: dict[str, str] = {}
        telling = {key for key, own in words.items() if any(direction.meaning(direction.KIND, w, own) for w in own)}
        for stated, corridors in self.unsettled.items():
            roles = sorted((direction.role_of(key) or 0, key, word) for key, word in stated)
            told = next(filter(None, (direction.meaning(role, word, words[key]) for role, key, word in roles)), None)
            for role, key, word in roles if told is None else ():
                if (role != direction.KIND or key in telling) and word not in direction.BLANK:
                    doubts.setdefault(key, word)
            for corridor in corridors:
                if told == direction.BACKWARD:
                    corridor = corridor._replace(tail=corridor.head, head=corridor.tail, way=corridor.way[::-1])
                self._add(corridor._replace(one_way=told != direction.BOTH) if told else corridor)
        for key, word in doubts.items() if source.directed is not False else ():
            source.warn(
                f"{quote(key)} may give the direction of edges, but {quote(word)} in it is not understood, and is "
                "ignored. To state it, name the column or key oneway, and write yes, no or -1 (backwards)."
            )
        self.unsettled = {}

    def _add(self, corridor: Corridor) -> None:
        (self.arcs if corridor.one_way else self.edges).append(corridor[:2])
        if corridor.way or corridor.length is not None or corridor.weight is not None:
            self.corridors.append(corridor)

    def locate(self, vertex: str, x: object, y: object, *, downward: bool = False) -> None:
        """Keep coordinates if both are finite numbers. A game can do without, so bad ones are dropped."""
        across, up = number(x), number(y)
        if across is not None and up is not None and math.isfinite(across) and math.isfinite(up):
            self.positions[vertex] = (across, -up if downward else up)

    def locate_by(self, vertex: str, attributes: Mapping[str, object]) -> None:
        """Look for coordinates under their usual keys. The later ones win."""
        for x, y in (("longitude", "latitude"), ("lng", "lat"), ("lon", "lat"), ("x", "y")):
            if x in attributes:
                self.locate(vertex, attributes[x], attributes.get(y))
                if x != "x" and vertex in self.positions:
                    self.lonlats[vertex] = self.positions[vertex]
        pair = attributes.get("pos")
        pair = re.findall(r"[^\s,()\[\]!]+", pair) if isinstance(pair, str) else pair
        if isinstance(pair, list) and len(pair) >= 2:
            self.locate(vertex, pair[0], pair[1])

    def pair_arcs(self, source: Source, describe: Callable[[str, str], str]) -> None:
        """Make edges of the arcs if each has its reverse. Otherwise warn, and describe one that has not."""
        known = set(self.arcs)
        one_way = next(((tail, head) for tail, head in self.arcs if (head, tail) not in known), None)
        if one_way is None:
            self.edges, self.arcs = self.edges + self.arcs, []
        elif source.directed is None:
            source.warn(f"{describe(*one_way)}, so the map is directed. Say --undirected if every edge goes both ways.")


@functools.lru_cache(1000)
def _use_of(key: str) -> str | float | None:
    """What an edge's attribute is for; for a length, the metres in its unit."""
    uses = {"geometry": "way", "wkt": "way", "travel_time": "time"} | dict.fromkeys(WEIGHT_KEYS, "weight")
    return unit_of_key(key) or uses.get(key) or (None if direction.role_of(key) is None else "direction")


def _word(value: object) -> str:
    if isinstance(value, dict):  # as vis.js has its arrows
        value = " ".join(key for key in ("to", "from") if value.get(key)) or "{...}"
    return str(value).strip().lower()[:60]


def number(value: object) -> float | None:
    """A number written with a decimal point or comma, or None."""
    if type(value) is not str and (isinstance(value, bool) or not isinstance(value, str | int | float)):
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


def fields(value: Any) -> dict[str, Any]:
    """A mapping, or an empty one in place of anything else."""
    return value if isinstance(value, dict) else {}
