"""The maps of topological_navigation: named nodes with poses, each with its one-way edges."""

from lurcher.maps.site.geometry import METRES
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.parsed import ParsedMap, Source, fields
from lurcher.maps.source.text import quote
from lurcher.maps.source.yamltext import items, load


def read(source: Source) -> ParsedMap:
    document = load(source)  # the first version of the format is the list alone
    parsed = ParsedMap(directed=True, has_lengths=True, facts={"frame": METRES})
    for position, entry in enumerate(items(fields(document).get("nodes", document), '"nodes"', source)):
        node = fields(fields(entry).get("node"))
        if not isinstance(name := node.get("name"), str):
            raise source.error(f'entry {position} of the topological map needs a "node" with a "name".')
        parsed.declare(name, source)
        parsed.locate_by(name, fields(fields(node.get("pose")).get("position")))
        for edge in map(fields, items(node.get("edges"), f"the edges of {quote(name)}", source)):
            if not isinstance(edge.get("node"), str):
                raise source.error(f'an edge of {quote(name)} needs the "node" that it leads to.')
            parsed.connect(name, edge["node"], True, edge)
        check_size(source.name, edges=len(parsed.arcs))
    return parsed
