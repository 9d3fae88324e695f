"""Node-link JSON, as NetworkX, D3, Cytoscape and people write it.

NetworkX's reader must be told the key of the edges, and invents vertices for ends given by position.
"""

from typing import Any

from lurcher.maps.graphs.jsonshapes import shape_of
from lurcher.maps.graphs.jsontext import identifier, load
from lurcher.maps.source.parsed import ParsedMap, Source
from lurcher.maps.source.text import quote

_END_KEYS = (("source", "target"), ("from", "to"), ("u", "v"), ("v", "w"), ("src", "dst"), ("start", "end"))


def read(source: Source) -> ParsedMap:
    nodes, links, directed, is_adjacency = shape_of(load(source), source)
    parsed = ParsedMap(directed=directed)
    ends = [end for position, link in enumerate(links) for end in _ends(link, position, source)]
    if nodes is None or is_adjacency:  # so no end can be a position
        ends = [identifier(end, f"an end of edge {n // 2}", source) for n, end in enumerate(ends)]
    if nodes is None:
        nodes = list(dict.fromkeys(ends))
        directed |= bool(source.directed)  # like the rows of an edge list
    if all(isinstance(node, dict) and "key" in node and "id" not in node for node in nodes):
        keys = {str(node["key"]) for node in nodes}
        nodes = [node | {"id": node["key"]} for node in nodes] if keys >= set(map(str, ends)) else nodes
    for position, node in enumerate(nodes):
        fields = node if isinstance(node, dict) else {"id": node}
        vertex = identifier(fields.get("id", position), f"the id of node {position}", source)
        parsed.declare(vertex, source)
        label = fields.get("label", fields.get("name"))
        if "id" not in fields and label is not None:
            parsed.labels[vertex] = identifier(label, f"the name of node {position}", source)
        parsed.locate_by(vertex, fields)
    names = _resolve(ends, nodes, parsed, source)
    for tail, head, link in zip(names[::2], names[1::2], links, strict=True):
        parsed.connect(tail, head, directed or is_adjacency, _attributes(link))
    parsed.settle(source)
    if is_adjacency:
        parsed.pair_arcs(source, lambda u, v: f"{quote(u)} lists {quote(v)} as a neighbour but not the other way round")
    return parsed


def _attributes(link: Any) -> dict[str, Any]:
    """A list may end in a weight, or in attributes as NetworkX's edges do."""
    further = link if isinstance(link, dict) else link[2] if len(link) > 2 else {}
    return further if isinstance(further, dict) else {"weight": further}


def _ends(link: Any, position: int, source: Source) -> list[Any]:
    if isinstance(link, list) and len(link) in (2, 3):
        return link[:2]
    for keys in _END_KEYS:
        if isinstance(link, dict) and all(key in link for key in keys):
            # D3 replaces the ends with the nodes themselves.
            ends = [link[key] for key in keys]
            return [end.get("id", end.get("index")) if isinstance(end, dict) else end for end in ends]
    raise source.error(f'edge {position} needs a "source" and a "target".')


def _resolve(ends: list[Any], nodes: list[Any], parsed: ParsedMap, source: Source) -> list[str]:
    """The vertex at each end, whether ends are ids, names or positions in the list of nodes."""
    texts = [identifier(end, f"an end of edge {index // 2}", source) for index, end in enumerate(ends)]
    order = list(parsed.vertices)
    ids = [node.get("id") if isinstance(node, dict) else node for node in nodes]
    could_be_positions = all(type(end) is int and 0 <= end < len(order) for end in ends)
    if all(text in parsed.vertices for text in texts):
        if could_be_positions and all(isinstance(id_, str) for id_ in ids) and [order[end] for end in ends] != texts:
            source.warn("the ids are text and the edges' ends are numbers. They are read as ids, not positions.")
        return texts
    if could_be_positions:
        if any(text in parsed.vertices for text in texts):
            source.warn("some ends of edges are no node's id, so all are read as positions in the list, from 0.")
        return [order[end] for end in ends]
    by_label = {label: vertex for vertex, label in parsed.labels.items()}
    if len(by_label) == len(order):
        return [by_label.get(text, text) for text in texts]
    return texts
