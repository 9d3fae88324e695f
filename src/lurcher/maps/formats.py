"""The known formats, and how to tell which one a file is in."""

import importlib
import re

from lurcher.maps.source.parsed import ParsedMap, Source

FORMATS = ("edgelist", "matrix", "graphml", "gml", "dot", "json", "geojson", "graph6", "patrolling", "grid", "ros")
_MODULES = {"json": "graphs.nodelink", "grid": "grids.characters", "ros": "grids.ros"}
_MODULES |= {name: f"tables.{name}" for name in ("edgelist", "matrix")}
_ALIASES = {"csv": "edgelist", "tsv": "edgelist", "movingai": "grid", "nav2": "geojson", "nodelink": "json"}
_ENDINGS = {
    ".graphml": "graphml",
    ".gml": "gml",
    ".dot": "dot",
    ".gv": "dot",
    ".json": "json",
    ".geojson": "geojson",
    ".g6": "graph6",
    ".graph6": "graph6",
    ".s6": "graph6",
    ".map": "grid",
    ".yaml": "ros",
    ".yml": "ros",
}
_TABLE_ENDINGS = (".csv", ".tsv", ".edgelist", ".edges")
_COMMENTS = re.compile(r"/\*.*?(?:\*/|\Z)|^[ \t]*(?:#|//)[^\n]*", re.DOTALL | re.MULTILINE)
_OPENINGS = {
    "graphml": r"<(?:\?xml|!--|!doctype|(?:\w+:)?graphml)",
    "json": r"""\{\s*["}]|\[\s*[\[{]""",
    "dot": r"""(?:strict\s+)?(?:di)?graph\b\s*+(?:"[^"]*"|[\w.]+)?\s*\{""",
    "gml": r"""(?:(?:creator|version|comment)\b[^\n]*+\s++)*graph\s*\[""",
    "graph6": r">>(?:graph|sparse)6<<",
}
# Each of these would pass for an edge list, and give a wrong graph.
_FOREIGN = {
    "Matrix Market": r"\A%%MatrixMarket",
    "Pajek": r"^\*vertices\s+\d",
    "DIMACS": r"^p +(?:edge|col|sp|tw) +\d+ +\d+",
    "Trivial Graph Format": r"\A(?:\d+(?: [^\n]*)?\n)+#\n\d+ \d+",
    "GDF": r"\Anodedef>",
    "UCINET DL": r"\Adl[ ,\n]+n *=",
}


def canonical(name: str) -> str | None:
    """The format that a user means by this name."""
    name = name.strip().lower().lstrip(".")
    return name if name in FORMATS else _ALIASES.get(name) or _ENDINGS.get("." + name)


def parse(format: str, source: Source) -> ParsedMap:
    """Run a format's reader. Each is imported on first use, as some need heavy libraries."""
    return importlib.import_module(f"lurcher.maps.{_MODULES.get(format, 'graphs.' + format)}").read(source)


def detect(source: Source) -> str:
    """The format by content where that is unmistakable, then by ending, then by the shape of the rows."""
    from lurcher.maps.graphs import patrolling
    from lurcher.maps.grids import characters
    from lurcher.maps.tables import matrix

    ending = source.path.suffix.lower()
    top = source.text[:100_000].lstrip()
    opening = _COMMENTS.sub("", top).lstrip()
    format = next((name for name, pattern in _OPENINGS.items() if re.match(pattern, opening, re.I)), None)
    format = format or _ENDINGS.get(ending)
    if format in ("json", "geojson"):
        return "geojson" if re.search(r'"FeatureCollection"', source.text, re.I) else "json"
    if format:
        return format
    for foreign, pattern in _FOREIGN.items():
        if re.search(pattern, top, re.I | re.M):
            raise source.error(f"this looks like {foreign}, which is not read. Save it as GraphML or GML.")
    if re.search(r"^image *:", top, re.M) and re.search(r"^resolution *:", top, re.M):
        return "ros"
    if characters.looks_like(top):
        return "grid"
    if ending == ".graph" or (ending not in _TABLE_ENDINGS and patrolling.looks_like(top)):
        return "patrolling"
    if _is_graph6(top):
        return "graph6"
    return "matrix" if not source.columns and matrix.looks_like(source) else "edgelist"


def _is_graph6(top: str) -> bool:
    """Whether the first line has exactly the length that its first character announces."""
    line = top.partition("\n")[0].strip()
    if not re.fullmatch(r"[A-}][?-~]+", line) or re.search(r"[^?-~\n]", top.strip()):
        return False
    size = ord(line[0]) - 63
    return len(line) == 1 + (size * (size - 1) // 2 + 5) // 6
