"""The ways in which JSON holds a graph, each brought to a list of nodes and a list of links."""

from typing import Any, NamedTuple

from lurcher.maps.graphs.jsontext import identifier, written
from lurcher.maps.source.parsed import Source, fields, truth

_NODES, _LINKS = ("nodes", "vertices"), ("links", "edges", "arcs")
_WRAPPERS = ("graph", "elements", "adjacency", "adj", "neighbours", "neighbors")
_INNER = ("data", "attributes", "properties", "metadata")


class Shape(NamedTuple):
    nodes: list[Any] | None  # None if only the links name them
    links: list[Any]
    directed: bool = False
    is_adjacency: bool = False  # whether the links come from lists of neighbours, with no word on direction


def shape_of(document: Any, source: Source, directed: Any = None) -> Shape:
    if isinstance(document, list):
        return _bare_list(document, source)
    top = fields(document)
    if (kind := fields(top.get("options")).get("type", top.get("type"))) in ("directed", "mixed", "undirected"):
        directed = kind != "undirected"
    if not isinstance(top.get("directed"), list | dict | None):
        directed = top["directed"]
    is_directed = truth(directed or False, '"directed"', source)
    nodes, found = _nodes(top), [top[key] for key in _LINKS if isinstance(top.get(key), list)]
    if len(filled := [links for links in found if links]) > 1 and filled[0] != filled[1]:
        raise source.error('"links" and "edges" differ. Keep only one of them.')
    if found:
        return Shape(nodes, list(map(flattened, max(found, key=len))), is_directed or found == [top.get("arcs")])
    if nodes is not None and isinstance(lists := top.get("adjacency"), list) and len(lists) == len(nodes):
        tails = [fields(node).get("id") for node in nodes]  # as networkx.adjacency_data has it
        return Shape(nodes, _links(zip(tails, lists, strict=True), source), is_directed)
    if _is_adjacency(top):
        links = _links(written(top), source)
        return Shape(_named(top, links, source), links, is_directed, directed is None)
    for inner in (top[key] for key in (*_WRAPPERS, *_LINKS) if isinstance(top.get(key), dict) and top[key]):
        return shape_of(inner, source, directed)
    raise _no_graph(source)


def flattened(entry: Any) -> Any:
    """With the attributes that some libraries keep one level down."""
    for key in _INNER if isinstance(entry, dict) and not entry.keys().isdisjoint(_INNER) else ():
        entry = entry[key] | entry if isinstance(entry.get(key), dict) else entry
    return entry


def _nodes(top: dict[str, Any]) -> list[Any] | None:
    for nodes in map(top.get, _NODES):
        if isinstance(nodes, list):
            return list(map(flattened, nodes))
        if isinstance(nodes, dict):
            return [{"pos": node} | flattened(fields(node)) | {"id": key} for key, node in written(nodes)]
    return None


def _bare_list(entries: list[Any], source: Source) -> Shape:
    if not entries or all(isinstance(row, list) and not any(isinstance(cell, str) for cell in row) for row in entries):
        raise source.error(
            'JSON rows of numbers could be edges, neighbours or a matrix. Write edges as {"edges": [[0, 1], ...]}, '
            'neighbours as {"0": [1, 2], ...}, and a matrix as CSV.'
        )
    return Shape(None, list(map(flattened, entries)))


def _is_adjacency(top: Any) -> bool:
    """Whether each value is some neighbours, of which some are keys too."""
    if not top or not all(isinstance(value, list | dict) for value in top.values()):
        return False
    heads = [str(_head(head)) for value in top.values() for head in value]
    return 5 * sum(head in top for head in heads) > len(heads)


def _head(entry: Any) -> Any:
    if isinstance(entry, dict):
        return next((entry[key] for key in ("id", "to", "target", "node") if key in entry), None)
    return entry[0] if isinstance(entry, list) and entry else entry


def _links(lists: Any, source: Source) -> list[dict[str, Any]]:
    links = []
    for tail, heads in lists:
        if not isinstance(heads, list | dict):
            raise _no_graph(source)
        for entry in written(heads) if isinstance(heads, dict) else heads:
            head, more = (
                entry
                if isinstance(entry, tuple)
                else (_head(entry), entry[-1] if isinstance(entry, list) and entry[1:] else fields(entry))
            )
            links.append({**(more if isinstance(more, dict) else {"weight": more}), "source": tail, "target": head})
    return links


def _named(top: Any, links: list[dict[str, Any]], source: Source) -> list[Any]:
    names = [*(key for key, _ in written(top)), *(link["target"] for link in links)]
    return list(dict.fromkeys(identifier(name, "a neighbour", source) for name in names))


def _no_graph(source: Source) -> Exception:
    return source.error(
        'this JSON is no map that is known. Give it a list of "edges" or "links", with or without "nodes"; or map '
        "each vertex to a list of its neighbours."
    )
