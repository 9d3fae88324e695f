"""What a graph's attributes say about the real place. Vertices are numbers here, in the graph's order."""

import math
import re
from functools import cached_property

import networkx as nx
import numpy as np

from lurcher.errors import InputError
from lurcher.maps.site.floor import Flags, Floor
from lurcher.maps.site.geometry import DEGREES, DRAWING, METRES_A_DEGREE, distances_along, span
from lurcher.maps.source.lengths import Point, amount, points
from lurcher.maps.source.text import quote, warn
from lurcher.ragged import Floats

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
POINT = re.compile(f"@{_NUMBER},{_NUMBER}")
_SLACK = 1 + 1e-9  # so that three steps of 1 m are within 3 m


class Site:
    def __init__(self, graph: nx.Graph) -> None:
        self._graph, self._vertices, facts = graph, list(graph), graph.graph
        self.frame: str | None = facts.get("frame") if isinstance(facts.get("frame"), str) else None
        self.floor: Floor | None = facts["floor"] if isinstance(facts.get("floor"), Floor) else None
        step = amount(facts.get("step"))
        self.step = step if step and step > 0 else None  # the metres that one edge stands for
        self._ways: dict[tuple[int, int], tuple[Point, ...]] = {}

    @cached_property
    def points(self) -> Floats | None:
        """Each vertex's `pos`, if all have one."""
        return self._coordinates("pos")

    @cached_property
    def lonlats(self) -> Floats | None:
        return self.points if self.frame == DEGREES else self._coordinates("lonlat")

    @cached_property
    def stretch(self) -> tuple[float, float]:
        """The metres in one of x and in one of y."""
        if self.frame != DEGREES or self.points is None:
            return 1.0, 1.0
        return METRES_A_DEGREE * max(math.cos(math.radians(self.points[:, 1].mean())), 1e-9), METRES_A_DEGREE

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        """Without self-loops, and one way round if the map is undirected."""
        numbers = {vertex: number for number, vertex in enumerate(self._vertices)}
        return [(numbers[tail], numbers[head]) for tail, head in self._graph.edges() if tail != head]

    def nearest(self, text: str, role: str) -> int:
        """The vertex nearest to "@X,Y"."""
        if not (match := POINT.fullmatch(text)) or not all(abs(float(number)) < 1e12 for number in match.groups()):
            raise InputError(f"{role}: {quote(text)} is neither a vertex nor a point such as @-2,0.5")
        if self.points is None:
            raise InputError(f"{role}: {quote(text)} is a point, but the map has no coordinates")
        away = np.hypot(*((self.points - [float(number) for number in match.groups()]) * self.stretch).T)
        if away.min() > max(np.hypot(*(np.ptp(self.points, axis=0) * self.stretch)) / 2, self.step or 0) > 0:
            corners = " to ".join("{:g},{:g}".format(*corner) for corner in (self.points.min(0), self.points.max(0)))
            warn(f"{role}: {quote(text)} is far off the map, which runs from {corners}.")
        return int(away.argmin())

    def way(self, origin: int, end: int) -> tuple[Point, ...]:
        """The line that an edge follows, with both ends. The map must have coordinates."""
        assert self.points is not None
        first, last = (tuple(self.points[vertex].tolist()) for vertex in (origin, end))
        if self.floor and origin != end:
            return self._way_round(origin, end) if origin < end else self._way_round(end, origin)[::-1]
        way = points(self._edge(origin, end).get("way", ())) if origin != end else ()
        way = way[::-1] if way and math.dist(way[0], first) > math.dist(way[-1], first) else way
        return first, *way[1:-1], last

    def length(self, origin: int, end: int) -> float | None:
        """Of an edge, in metres."""
        if (stated := amount(self._edge(origin, end).get("length"))) is not None:
            return stated if stated >= 0 else None
        if self.frame in (None, DRAWING) and self.lonlats is not None:
            return span(self.lonlats[origin], self.lonlats[end], DEGREES)
        if self.points is None or self.frame == DRAWING:
            return None
        return distances_along(self.way(origin, end), self.frame)[-1]

    def within(self, metres: float, role: str) -> Flags:
        """By [from, to]: in a straight line that no wall blocks on an occupancy map, and else along the edges."""
        from scipy.sparse import csgraph, csr_array

        size = len(self._vertices)
        if self.floor and self.points is not None:
            pixels, near = self.floor.to_pixels(self.points), np.eye(size, dtype=bool)
            most = (metres / self.floor.resolution * _SLACK + 1e-4) ** 2
            close = np.triu([((pixels - pixel) ** 2).sum(axis=1) <= most for pixel in pixels], 1)
            one, other = np.nonzero(close)
            near[one, other] = near[other, one] = self.floor.in_view(self.points[one], self.points[other])
            return near
        lengths = [self.length(*edge) for edge in self.edges]
        if None in lengths:
            tail, head = (quote(self._vertices[end]) for end in self.edges[lengths.index(None)])
            raise InputError(
                f"{role} is in metres, but the map has neither a length nor coordinates for the edge from {tail} to "
                f"{head}. A bare number counts edges"
            )
        ends = np.array(self.edges, np.int32).reshape(-1, 2).T
        arcs = csr_array((np.array(lengths, float) + 1e-12, ends), (size, size))  # a stored 0 could pass for no edge
        return csgraph.dijkstra(arcs, self._graph.is_directed(), limit=metres * _SLACK + 1e-8) < math.inf

    def _edge(self, origin: int, end: int) -> dict[str, object]:
        return self._graph.get_edge_data(self._vertices[origin], self._vertices[end], {})

    def _coordinates(self, key: str) -> Floats | None:
        try:
            found = np.array([point[:2] for _, point in self._graph.nodes(data=key)], dtype=float)
        except (TypeError, ValueError, LookupError, OverflowError):
            return None
        return found if found.shape == (len(self._vertices), 2) and (np.abs(found) < 1e150).all() else None

    @cached_property
    def _blocked(self) -> set[tuple[int, int]]:
        """The edges that a robot cannot take in a straight line, lower end first."""
        assert self.floor
        assert self.points is not None
        ends = np.sort(np.array(self.edges, int).reshape(-1, 2), axis=1)
        return set(map(tuple, ends[~self.floor.is_straight(*self.points[ends.T])].tolist()))

    def _way_round(self, origin: int, end: int) -> tuple[Point, ...]:
        assert self.floor
        assert self.points is not None
        ends = self.points[[origin, end]]
        if (origin, end) not in self._blocked:
            return points(ends)
        if (origin, end) not in self._ways:
            if (way := self.floor.way(ends[0], ends[1], self.step or 0.0)) is None:
                tail, head = (quote(self._vertices[vertex]) for vertex in (origin, end))
                raise InputError(f"no way from {tail} to {head} keeps clear of the map's walls")
            self._ways[origin, end] = points(way)
        return self._ways[origin, end]
