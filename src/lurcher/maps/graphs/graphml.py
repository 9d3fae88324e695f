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
from lurcher.maps.source.direction import drawn_arrows
from lurcher.maps.source.limits import check_nesting
from lurcher.maps.source.parsed import ParsedMap, Source, number, truth
from lurcher.maps.source.text import OSM_ADVICE, quote

_OTHER_XML = {
    "osm": OSM_ADVICE,
    "gexf": "GEXF, not GraphML. Export GraphML from Gephi, or convert it with networkx.read_gexf",
    "kml": "KML, not GraphML. Convert its lines to GeoJSON with ogr2ogr",
    "gpx": "GPX, not GraphML. Convert its lines to GeoJSON with ogr2ogr",
}


def read(source: Source) -> ParsedMap:
    root = _parse(source)
    graphs = [root] if root.tag == "graph" else root.findall("graph")
    graph = graphs[source.choose(len(graphs))]
    keys = {key.get("id"): key.get("attr.name", key.get("id", "")).lower() for key in root.iter("key")}
    if graph.find(".//hyperedge") is not None:
        raise source.error("hyperedges are not supported. Replace each with ordinary edges.")
    parsed, is_unordered = ParsedMap(directed=_is_directed(graph, False, source)), False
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
        tail, head = (
            _attribute(edge, end, source)
            for end in (
                ("from", "to") if "from" in edge.attrib and "source" not in edge.attrib else ("source", "target")
            )
        )
        if boxes := groups.intersection((tail, head)):
            raise source.error(f"an edge ends at the group box {quote(min(boxes))}. Join it to a place inside.")
        one_way = truth(edge.get("directed", default), "an edge's 'directed'", source)
        attributes = {**edge.attrib, **defaults, **_data(edge, keys)}
        if "osmid" in attributes:  # OSMnx has an arc for each way, or else has forgotten which end is which
            is_unordered |= attributes.pop("oneway", "").lower() == "true" and not one_way
        for ends in edge.iter("arrows"):
            attributes |= drawn_arrows(ends.get("source"), ends.get("target"))
        parsed.connect(tail, head, one_way, attributes)
    if is_unordered and source.directed is None:
        source.warn("OSMnx saved this graph undirected, so its oneway streets are read as two-way.")
    parsed.settle(source)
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
                if depth == 1 and element.tag not in ("graphml", "graph"):
                    what = _OTHER_XML.get(
                        element.tag, f"XML, but not GraphML: its root is <{element.tag}>. Save it as GraphML"
                    )
                    raise source.error(f"this is {what}.")
            else:
                depth -= 1
    except DefusedXmlException:
        raise source.error("XML entities are never expanded. Remove the <!DOCTYPE> declaration.") from None
    except ParseError as error:
        cause = str(error).partition(": line")[0]
        raise source.error(f"this is not well-formed XML ({cause}).", error.position[0] + skipped) from None
    if element.tag == "graph" and "edgedefault" not in element.attrib and element.find(".//node") is None:
        raise source.error("this is XML, but not GraphML: its <graph> has no <node>. Save it as GraphML.")
    return element


def _attribute(element: Element, name: str, source: Source) -> str:
    if (value := element.get(name)) is None:
        raise source.error(f"a <{element.tag}> has no {name!r}; it has {quote(element.attrib)}.")
    return value


def _is_directed(graph: Element, inherited: bool, source: Source) -> bool:
    inherited = truth(graph.get("directed", inherited), "a graph's 'directed'", source)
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
    if len(node.attrib) > 1:  # a bare <graph> keeps them here
        data = {**node.attrib, "label": "", "name": node.get("label") or node.get("name", ""), **data}
    texts = [data.get("label"), *(label.text for label in node.iter("nodelabel"))]
    parsed.labels[vertex] = next((text for text in texts if text and text.strip()), "")
    if "name" in data and not parsed.labels[vertex]:
        parsed.titles[vertex] = data["name"]
    parsed.locate_by(vertex, data)
    if (box := next(node.iter("geometry"), None)) is not None:
        x, y, width, height = (number(box.get(key)) or 0.0 for key in ("x", "y", "width", "height"))
        parsed.locate(vertex, x + width / 2, y + height / 2, downward=True)
        parsed.facts["frame"] = DRAWING


def _has_plain_lines(graph: Element) -> bool:
    """Whether yEd draws some edge with no arrowhead."""
    return any(ends.get("source") == ends.get("target") == "none" for ends in graph.iter("arrows"))
