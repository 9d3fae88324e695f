"""From a parsed map to a graph: names, direction, lengths and coordinates."""

import heapq
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Mapping

import networkx as nx

from lurcher.maps.site.cutting import cut
from lurcher.maps.site.geometry import DEGREES, DRAWING
from lurcher.maps.source.lengths import Corridor
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.parsed import ParsedMap, Source
from lurcher.maps.source.text import quote
from lurcher.maps.summary import components

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def build(parsed: ParsedMap, source: Source, largest_component: bool) -> nx.Graph:
    """The simple graph of a parsed map, in the direction that the user or else the file asks for."""
    parsed.settle(source)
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
    graph = (nx.DiGraph if directed else nx.Graph)(name=source.name, **parsed.facts)
    numbered = isinstance(next(iter(names.values())), int)
    graph.add_nodes_from(sorted(names.values()) if numbered else names.values())
    graph.add_edges_from(edges + arcs)
    if directed:
        graph.add_edges_from((head, tail) for tail, head in edges)
    for vertex, position in parsed.positions.items():
        graph.nodes[names[vertex]]["pos"] = position
    for vertex, lonlat in parsed.lonlats.items():
        if abs(lonlat[0]) <= 360 and abs(lonlat[1]) <= 90:
            graph.nodes[names[vertex]]["lonlat"] = lonlat
    _keep_titles(graph, parsed, names)
    _question_huge_constant(parsed, source)
    if "frame" not in parsed.facts and _is_in_degrees(parsed):
        graph.graph["frame"] = DEGREES
    if largest_component:
        kept = max(components(graph), key=len)
        graph.remove_nodes_from([vertex for vertex in graph if vertex not in kept])
    if source.step is not None and "floor" not in parsed.facts:
        return cut(graph, _all_corridors(parsed), names, source.step)
    _keep_lengths(graph, parsed, names)
    if parsed.has_lengths:
        source.warn("edge lengths and weights are ignored: each edge takes one round. --step METRES makes them count.")
    return graph


def _keep_titles(graph: nx.Graph, parsed: ParsedMap, names: Mapping[str, Hashable]) -> None:
    """Each is told from every other title and name, so that it can be typed in place of its vertex."""
    titles = {
        names[vertex]: unicodedata.normalize("NFC", " ".join(text.split())) for vertex, text in parsed.titles.items()
    }
    titles = {vertex: title for vertex, title in titles.items() if title and title != str(vertex)}
    uses = Counter([*titles.values(), *map(str, graph)]) if titles else Counter()
    for vertex, title in titles.items():
        graph.nodes[vertex]["title"] = title if uses[title] == 1 else f"{title}~{vertex}"


def _question_huge_constant(parsed: ParsedMap, source: Source) -> None:
    sizes = Counter(corridor.weight if corridor.length is None else corridor.length for corridor in parsed.corridors)
    largest, second, *_ = *heapq.nlargest(2, (size for size in sizes if size and size > 0)), 0.0, 0.0
    is_round = largest < math.inf and re.fullmatch(r"9+|10{3,}|32767|65535|2147483647|4294967295", f"{largest:.0f}")
    if largest >= 99 and second and largest >= (10 if is_round else 100 if sizes[largest] > 1 else 1e6) * second:
        source.warn(
            f"{largest:.15g} is far above every other weight, and is read as an edge. If it means that there is none, "
            "write 0 in a matrix, or delete those edges from a list."
        )


def _is_in_degrees(parsed: ParsedMap) -> bool:
    """By the keys; or by their look, as no site in metres is so small and so far from its origin."""
    if not parsed.positions or parsed.lonlats:
        return bool(parsed.positions) and parsed.lonlats == parsed.positions
    xs, ys = zip(*parsed.positions.values(), strict=True)
    size, away = max(max(xs) - min(xs), max(ys) - min(ys)), max(map(abs, xs[:1] + ys[:1]))
    return 0 < size < min(0.2, away / 50) and max(map(abs, xs)) <= 180 and max(map(abs, ys)) <= 90


def _all_corridors(parsed: ParsedMap) -> list[Corridor]:
    known = {corridor[:2] for corridor in parsed.corridors}
    others = ((pair, one_way) for pairs, one_way in ((parsed.edges, False), (parsed.arcs, True)) for pair in pairs)
    return parsed.corridors + [Corridor(*pair, one_way) for pair, one_way in others if pair not in known]


def _keep_lengths(graph: nx.Graph, parsed: ParsedMap, names: Mapping[str, Hashable]) -> None:
    """Each edge gets the `length` and `way` of the shortest corridor that it stands for."""
    adjacent, directed = dict(graph.adjacency()), graph.is_directed()
    use_weights = not parsed.lonlats and (not parsed.positions or parsed.facts.get("frame") == DRAWING)
    for tail, head, one_way, length, weight, way in parsed.corridors:
        origin, end, length = names[tail], names[head], weight if length is None and use_weights else length
        for one, other in (
            [(origin, end), (end, origin)][: 1 + (directed and not one_way)] if origin in adjacent else ()
        ):
            edge = adjacent[one][other]
            if length is not None and 0 <= length < edge.get("length", 1e300):
                edge.clear()
                edge["length"] = length
            if len(way) > 2 and edge.get("length") == length:
                edge["way"] = way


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
