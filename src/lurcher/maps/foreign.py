"""Text formats that are not read. Each would pass for an edge list, and give a wrong graph."""

import re

from lurcher.maps.source.parsed import Source


def _by_networkx(call: str) -> str:
    return f"Load it with networkx.{call}, and save it with networkx.write_graphml"


_AS_A_TABLE = "List its edges in a table with the columns from and to"
ADJACENCY_LIST = "an adjacency list, which is not read. " + _by_networkx("read_adjlist")
MULTILINE_LIST = "a multiline adjacency list, which is not read. " + _by_networkx("read_multiline_adjlist")
# A name, how its files begin or end, and the way to convert one.
_FOREIGN = [
    ("a POMDP", r"^discount *: *[\d.]+", "", "It is a whole game, not a map: end its name in .pomdp"),
    ("Matrix Market", r"\A%+ *MatrixMarket", ".mtx", _by_networkx("from_scipy_sparse_array(scipy.io.mmread(...))")),
    (
        "TNTP",
        r"^<(?:number of \w+|end of metadata)>",
        ".tntp",
        "Save its links as CSV, with the columns from, to and oneway",
    ),
    ("Pajek", r"^\*(?:vertices\s+\d|network\b|arcs\s*$|edges\s*$)", ".paj", _by_networkx("read_pajek")),
    ("DIMACS", r"^p +(?:edges?|col|sp|tw|max|min|ds) +\d+ +\d+", "", _AS_A_TABLE),
    ("Trivial Graph Format", r"\A(?:\w+(?: [^\n]*)?\n)++# *\n\w+ \w+", ".tgf", "Open it in yEd, and save GraphML"),
    ("GDF", r"\Anodedef>", ".gdf", "Open it in Gephi, and export GraphML"),
    ("UCINET DL", r"\Adl[ ,\n]+n *=", "", "Open it in Gephi, and export GraphML"),
    ("Netdraw VNA", r"^\*(?:node|tie) data", ".vna", "Open it in Gephi, and export GraphML"),
    ("Tulip", r"\A\(tlp\b", ".tlp", "Open it in Gephi, and export GraphML"),
    ("LEDA", r"^LEDA\.GRAPH", "", _by_networkx("read_leda")),
    (
        "Mermaid",
        r"^[ \t]*(?:```mermaid|(?:graph|flowchart)(?: +(?:TD|TB|BT|LR|RL)\b| *$)|stateDiagram)",
        ".mmd .mermaid",
        "Keep only its edges, one a line, as in: hall -> lab",
    ),
    ("PlantUML", r"^@start[a-z]+", ".puml", "Keep only its edges, one a line, as in: hall -> lab"),
    ("Cytoscape's SIF", "", ".sif", "Export GraphML from Cytoscape"),
    ("LGL", "", ".lgl", "Load it with igraph's Read_Lgl, and save it with write_graphml"),
    ("TSPLIB or SteinLib", r"^(?:\w+_SECTION *$|SECTION +Graph)", ".tsp .stp", _AS_A_TABLE),
    ("a DXF drawing", r"\A0 *\n *SECTION *\n", ".dxf", "Convert its lines to GeoJSON with ogr2ogr"),
    (
        "a MATLAB or Octave file",
        r"\A# Created by Octave|^# type: (?:sparse |bool )?matrix|^\w+ *= *\[[-\d\s.,;]*;",
        ".m .mat",
        "Save the adjacency matrix as CSV, with writematrix or csvwrite",
    ),
    (
        "a printed NumPy array",
        r"\A(?:(?:np\.)?(?:array|matrix)\(|\[\[ *\d+\.?\d* +\d)",
        "",
        "Save it with numpy.savetxt(..., fmt='%g')",
    ),
    (
        "a program",
        r"^(?:import [\w.]+ as \w+|from [\w.]+ import |(?:CREATE|MERGE) \(|@prefix |#include *<)",
        ".py .ipynb .cypher .ttl",
        "Have it save GraphML",
    ),
    ("TOML or INI", r"^\[+[\w. ]+\]+ *\n+[\w.]+ *= ", ".toml .ini", _AS_A_TABLE),
    ("an image in text", r"\AP[1-3] *\n", ".pgm", "For a ROS map, give the YAML file beside it"),
]


def refuse(source: Source, top: str) -> None:
    """If the file is in one of them."""
    ending = source.path.suffix.lower()
    for name, pattern, endings, advice in _FOREIGN:
        if ending in endings.split() or (pattern and re.search(pattern, top[:20_000], re.I | re.M)):
            raise source.error(f"this looks like {name}, which is not read. {advice}.")
