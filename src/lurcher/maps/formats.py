"""The known formats, and how to tell which one a file is in."""

import importlib
import re

from lurcher.maps import foreign
from lurcher.maps.source.parsed import ParsedMap, Source

FORMATS = (
    "edgelist",
    "matrix",
    "graphml",
    "gml",
    "dot",
    "json",
    "geojson",
    "graph6",
    "patrolling",
    "grid",
    "ros",
    "rmf",
    "tmap2",
)
_MODULES = {
    "json": "graphs.nodelink",
    "grid": "grids.characters",
    "ros": "grids.ros",
    "rmf": "fleets.rmf",
    "tmap2": "fleets.tmap2",
}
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
    ".sparse6": "graph6",
    ".map": "grid",
    ".yaml": "ros",
    ".yml": "ros",
}
_GEOJSON = re.compile(
    r'"FeatureCollection"|\A\s*\{\s*"type"\s*:\s*"(?:Feature|(?:Multi)?LineString|GeometryCollection)"', re.I
)
_YAML_LINE = re.compile(r"""\s*(?:- |---|%YAML|["']?[\w.<-][\w .<-]*["']?:(?: |$))""")
_TABLE_ENDINGS = (".csv", ".tsv", ".edgelist", ".edges")
_COMMENTS = re.compile(r"/\*.*?(?:\*/|\Z)|^[ \t]*(?:#|//)[^\n]*", re.DOTALL | re.MULTILINE)
_OPENINGS = {
    "graphml": r"<(?:\?xml|!--|!doctype|(?:\w+:)?graphml|[\w:.-]++(?:\s++[\w:.-]++\s*=|/>|>[^\0]*?(?:</|/>)))",
    "json": r"""\{\s*["}]|\[\s*[\[{]""",
    "dot": r"""(?:strict\s+)?(?:di)?graph\b\s*+(?:"[^"]*"|[\w.]+)?\s*\{""",
    "gml": r"""(?:(?:creator|version|comment)\b[^\n]*+\s++)*graph\s*\[""",
    "graph6": r">>(?:graph|sparse)6<<",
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

    if source.delimiter:
        return _table(source)
    ending = source.path.suffix.lower()
    top = source.text[:100_000].lstrip()
    opening = _COMMENTS.sub("", top).lstrip()
    format = next((name for name, pattern in _OPENINGS.items() if re.match(pattern, opening, re.I)), None)
    if format == "json" and re.match(r"\[\[ *[\d.]+ +\d", opening):
        format = None  # as NumPy prints an array
    format = format or _ENDINGS.get(ending)
    if format in ("json", "geojson"):
        return "geojson" if _GEOJSON.search(source.text) else "json"
    if format:
        return _yaml_kind(source) if format == "ros" else format
    foreign.refuse(source, top)
    if _is_yaml(opening) or (re.search(r"^image *:", top, re.M) and re.search(r"^resolution *:", top, re.M)):
        return _yaml_kind(source)
    if characters.looks_like(top):
        return "grid"
    if ending == ".graph" or (ending not in _TABLE_ENDINGS and patrolling.looks_like(top)):
        return "patrolling"
    if _is_graph6(top):
        return "graph6"
    return _table(source)


def _table(source: Source) -> str:
    from lurcher.maps.tables import matrix

    return "matrix" if not source.columns and matrix.looks_like(source) else "edgelist"


def _is_yaml(opening: str) -> bool:
    """Titles above a table may have colons too, so nearly every line must fit."""
    lines = [line for line in opening.split("\n", 200)[:200] if line.strip()]
    return any(":" in line for line in lines) and sum(map(bool, map(_YAML_LINE.match, lines))) > max(
        0.8 * len(lines), 1
    )


def _yaml_kind(source: Source) -> str:
    keys = set(map(str.lower, re.findall(r"""^(?:- )?["']?(\w+)["']? *:""", source.text, re.M)))
    if keys & {"image", "resolution", "free_thresh"}:
        return "ros"
    if "levels" in keys:
        return "rmf"
    if keys & {"nodes", "meta", "node"} and re.search(r"^[ -]*node *: *(?:&\w+)? *(?:$|\{)", source.text, re.M):
        return "tmap2"
    if re.match(r"\s*\{|[ \t]+\w+ *:", source.text) and "image" in source.text:
        return "ros"
    raise source.error(
        "this is YAML, or an adjacency list with colons, but no ROS map, Open-RMF building or topological map. "
        'Save it as JSON with "nodes" and "edges", or as JSON that maps each vertex to a list of its neighbours.'
    )


def _is_graph6(top: str) -> bool:
    """Whether the first line has exactly the length that its first character announces."""
    line = top.partition("\n")[0].strip()
    if not re.fullmatch(r"[A-}][?-~]+", line) or re.search(r"[^?-~\n]", top.strip()):
        return False
    size = ord(line[0]) - 63
    return len(line) == 1 + (size * (size - 1) // 2 + 5) // 6
