"""Cuts a map's corridors into edges of about one step each.

A corridor's two directions share the new vertices, unless they have different courses or one is over 1.5 times as long.
Parallel corridors stay apart, as `hall-lab(2):1` and so on.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import networkx as nx

from lurcher.errors import InputError
from lurcher.maps.site.geometry import DEGREES, DRAWING, distances_along, on_the_globe, span, split_evenly
from lurcher.maps.source.lengths import Corridor, Point
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.text import quote, warn

_UNEVEN = 1.5  # the most that the two directions of one corridor may differ in length
_MOST_COMPARED = 50
_BOW = 0.15  # of its span, for a parallel corridor whose course the file does not give


def cut(graph: nx.Graph, corridors: list[Corridor], names: Mapping[str, Hashable], step: float) -> nx.Graph:
    """The graph with each corridor of length L as max(1, round(L / step)) edges."""
    cutter, between = _Cutter(graph, step), defaultdict[frozenset[Hashable], list[Any]](list)
    for corridor in corridors:
        if (tail := names[corridor.tail]) in graph:
            between[frozenset((tail, names[corridor.head]))].append(
                corridor._replace(tail=tail, head=names[corridor.head])
            )
    measured = [list(_paired([cutter.measured(corridor) for corridor in group])) for group in between.values()]
    edges = sum(cutter.parts(corridor) for group in measured for corridor in group)
    check_size(graph.name, edges - sum(map(len, measured)) + len(graph), edges, "Choose a longer --step.")
    for group in measured:
        for number, corridor in enumerate(group):
            cutter.add(corridor, number)
    for assumption in cutter.assumptions:
        warn(f"{graph.name}: the file gives no length for some edges, so {assumption}.")
    return cutter.cut


def _paired(parallel: list[Corridor]) -> Iterator[Corridor]:
    """Those between two vertices, with the two directions of a corridor as one, and without mere repeats."""
    # A stated length that comes twice may well be two corridors, but a straight line is only ever one.
    stated = [corridor for corridor in parallel if corridor.weight]
    waiting = [*stated, *dict.fromkeys(corridor for corridor in parallel if not corridor.weight)]
    waiting.sort(key=lambda corridor: corridor.length or 0.0)
    while waiting:
        one = waiting.pop(0)
        if back := next((other for other in waiting[:_MOST_COMPARED] if _is_way_back(one, other)), None):
            waiting.remove(back)
            one = one._replace(one_way=False, length=back.length)
        yield one


def _is_way_back(one: Corridor, other: Corridor) -> bool:
    if (one.tail, one.head) != (other.head, other.tail):
        return False
    if len(one.way) > 2 or len(other.way) > 2:
        return one.way[1:-1] == other.way[-2:0:-1]
    return (other.length or 0.0) <= (one.length or 0.0) * (_UNEVEN if one.one_way and other.one_way else 1.01)


class _Cutter:
    def __init__(self, graph: nx.Graph, step: float) -> None:
        self._graph, self._step, self._frame = graph, step, graph.graph.get("frame")
        self._names, self.assumptions = set(map(str, graph)), dict[str, None]()
        self.cut = nx.create_empty_copy(graph)
        self.cut.graph["step"] = step

    def measured(self, corridor: Corridor) -> Corridor:
        """With a length, and with a `weight` only if the file states that length."""
        tail, head, length = corridor.tail, corridor.head, corridor.length
        stated = length is not None
        if length is None:
            length = self._by_coordinates(corridor)
        if length is None and corridor.weight is not None:
            length, stated = corridor.weight, True
            self.assumptions["their weights are taken for metres"] = None
        if length is None or math.isnan(length):
            lack = "no length" if length is None else "a length that is negative or no number (1,250 is unclear)"
            raise InputError(
                f"{self._graph.name}: the edge from {quote(tail)} to {quote(head)} has {lack}. --step needs a "
                "length or distance for every edge, or else coordinates in metres or degrees."
            )
        return corridor._replace(length=length, weight=1.0 if stated else None)

    def parts(self, corridor: Corridor) -> int:
        return max(1, round(min((corridor.length or 0.0) / self._step, 1e18)))

    def add(self, corridor: Corridor, number: int) -> None:
        """`number` counts the corridors between the same two vertices."""
        parts, (tail, head) = self.parts(corridor), corridor[:2]
        course = self._course(corridor, number if parts > 1 else 0)
        ways = split_evenly(course, parts, self._frame) if course else [()] * parts
        lonlats, stops = self._both(corridor, "lonlat"), [tail]
        for part, way in enumerate(ways[:-1], 1):
            name = f"{tail}-{head}{f'({number + 1})' * bool(number)}:{part}"
            while name in self._names:
                name += "'"
            self._names.add(name)
            self.cut.add_node(name, between=True, **({"pos": way[-1]} if way else {}))
            if way and lonlats:
                own = self._frame == DEGREES
                self.cut.nodes[name]["lonlat"] = (
                    way[-1] if own else on_the_globe(way[-1], (course[0], course[-1]), lonlats)
                )
            stops.append(name)
        length = (corridor.length or 0.0) / parts
        for (origin, end), way in zip(itertools.pairwise([*stops, head]), ways, strict=True):
            for arc, bends in [((origin, end), way), ((end, origin), way[::-1])][: 1 if corridor.one_way else 2]:
                if not self.cut.has_edge(*arc):  # the shortest of parallel ones came first
                    self.cut.add_edge(*arc, length=length, **({"way": bends} if len(bends) > 2 else {}))

    def _both(self, corridor: Corridor, key: str) -> tuple[Point, ...]:
        ends = tuple(self._graph.nodes[end].get(key) for end in corridor[:2])
        return () if None in ends else ends

    def _by_coordinates(self, corridor: Corridor) -> float | None:
        course = corridor.way or self._both(corridor, "pos")
        if self._frame in (None, DRAWING) and (lonlats := self._both(corridor, "lonlat")) and not corridor.way:
            return span(lonlats[0], lonlats[1], DEGREES)
        if not course or self._frame == DRAWING:
            return None
        if self._frame is None:
            self.assumptions["their coordinates are taken for metres"] = None
        return distances_along(course, self._frame)[-1]

    def _course(self, corridor: Corridor, number: int) -> tuple[Point, ...]:
        ends = self._both(corridor, "pos")
        if not ends or corridor.way or not number:
            return ends and (ends[0], *corridor.way[1:-1], ends[1])
        (x, y), (end_x, end_y), bow = *ends, _BOW * -(-number // 2) * (-1) ** number
        return ends[0], ((x + end_x) / 2 + bow * (y - end_y), (y + end_y) / 2 + bow * (end_x - x)), ends[1]
