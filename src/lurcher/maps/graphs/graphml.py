"""GraphML from NetworkX, OSMnx, yEd, Gephi and others.

NetworkX's reader expands entities, needs the namespace, and makes vertices of yEd's group boxes.
"""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from lurcher.maps.site.geometry import DEGREES, DRAWING, METRES
from lurcher.maps.source.limits import check_nesting
from lurcher.maps.source.parsed import ParsedMap, Source, number, truth
from lurcher.maps.source.text import quote


def read(source: Source) -> ParsedMap:
    root = _parse(source)
    graphs = [root] if root.tag == "graph" else root.findall("graph")
    graph = graphs[source.choose(len(graphs))]
    keys = {key.get("id"): key.get("attr.name", key.get("id", "")).lower() for key in root.iter("key")}
    if graph.find(".//hyperedge") is not None:
        raise source.error("hyperedges are not supported. Replace each with ordinary edges.")
    parsed = ParsedMap(directed=_is_directed(graph, False, source))
    groups, edge_keys = set(), [key for key in root.iter("key") if key.get("for", "all") in ("edge", "all")]
    defaults = {keys[key.get("id")]: text for key in edge_keys if (text := key.findtext("default"))}
    for node in graph.iter("node"):
        vertex = _attribute(node, "id", source)
        if node.find("graph") is not None or node.get("yfiles.foldertype"):
            groups.add(vertex)
        else:
            parsed.declare(vertex, source)
            _describe(vertex, node, _data(node, keys), parsed)
    for edge, default in _edges(graph, False, source):
        tail, head = _attribute(edge, "source", source), _attribute(edge, "target", source)
        if boxes := groups.intersection((tail, head)):
            raise source.error(f"an edge ends at the group box {quote(min(boxes))}. Join it to a place inside.")
        one_way = truth(edge.get("directed", default), "an edge's 'directed'", source)
        parsed.connect(tail, head, one_way, {**edge.attrib, **defaults, **_data(edge, keys)})
    if crs := (_data(root, keys) | _data(graph, keys)).get("crs"):
        parsed.facts["frame"] = DEGREES if re.search(r"4326|longlat|crs84", crs, re.I) else METRES
    if parsed.arcs and source.directed is None and _has_plain_lines(graph):
        source.warn("yEd saves edges as one-way even when drawn without arrows. Say --undirected if they are not.")
    return parsed


def _parse(source: Source) -> Element:
    """The document, with no namespaces in its tags."""
    body = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(body))
    # The text is already decoded, so the declared encoding no longer applies.
    body = re.sub(r"\A<\?xml[^>\n]*\?>", "", body)
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(body), events=("start", "end")):
            if event == "start":
                depth += 1
                check_nesting(source.name, depth)
                element.tag = element.tag.rpartition("}")[2].lower()
            else:
                depth -= 1
    except DefusedXmlException:
        raise source.error("XML entities are never expanded. Remove the <!DOCTYPE> declaration.") from None
    except ParseError as error:
        cause = str(error).partition(": line")[0]
        raise source.error(f"this is not well-formed XML ({cause}).", error.position[0] + skipped) from None
    if element.tag not in ("graphml", "graph") or (element.tag == "graph" and "edgedefault" not in element.attrib):
        raise source.error(f"this is XML, but not GraphML: its root is <{element.tag}>. Save it as GraphML.")
    return element


def _attribute(element: Element, name: str, source: Source) -> str:
    if (value := element.get(name)) is None:
        raise source.error(f"a <{element.tag}> has no {name!r}; it has {quote(element.attrib)}.")
    return value


def _is_directed(graph: Element, inherited: bool, source: Source) -> bool:
    word = graph.get("edgedefault", "directed" if inherited else "undirected").strip().lower()
    if word not in ("directed", "undirected"):
        raise source.error(f"edgedefault must be 'directed' or 'undirected', not {quote(word)}.")
    return word == "directed"


def _edges(parent: Element, directed: bool, source: Source) -> Iterator[tuple[Element, bool]]:
    """Every edge below an element, with the default direction of the graph that holds it."""
    if parent.tag == "graph":
        directed = _is_directed(parent, directed, source)
    for child in parent:
        if child.tag == "edge":
            yield child, directed
        if child.tag != "data" and len(child):
            yield from _edges(child, directed, source)


def _data(element: Element, keys: dict[str | None, str]) -> dict[str, str]:
    return {keys.get(data.get("key"), data.get("key", "")): data.text or "" for data in element if data.tag == "data"}


def _describe(vertex: str, node: Element, data: dict[str, str], parsed: ParsedMap) -> None:
    """Take a node's label and coordinates from plain data or from yEd's drawing."""
    texts = [data.get("label"), *(label.text for label in node.iter("nodelabel"))]
    parsed.labels[vertex] = next((text for text in texts if text and text.strip()), "")
    parsed.locate_by(vertex, data)
    if (box := next(node.iter("geometry"), None)) is not None:
        x, y, width, height = (number(box.get(key)) or 0.0 for key in ("x", "y", "width", "height"))
        parsed.locate(vertex, x + width / 2, y + height / 2, downward=True)
        parsed.facts["frame"] = DRAWING


def _has_plain_lines(graph: Element) -> bool:
    """Whether yEd draws some edge with no arrowhead, or with two."""
    return any((ends.get("source") == "none") == (ends.get("target") == "none") for ends in graph.iter("arrows"))
