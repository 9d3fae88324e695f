"""A small map in every text format, and helpers that read text as a file."""

import json
import warnings

import pytest

from lurcher.errors import LurcherWarning
from lurcher.maps import read_map

ROOMS = ["hall", "café", "lab", "store"]
DOORS = [(0, 1), (1, 2), (2, 0), (2, 3)]
PAIRS = [(ROOMS[one], ROOMS[other]) for one, other in DOORS]
ARCS = DOORS + [(other, one) for one, other in DOORS]

# Each has 4 vertices, and 4 edges once direction is ignored.
SAMPLES = {
    "plain.edgelist": "".join(f"{one} {other}\n" for one, other in PAIRS),
    "numbers.txt": "".join(f"{one + 1} {other + 1} 2.5\n" for one, other in DOORS),
    "doors.csv": "Source,Target,Weight\n" + "".join(f"{one},{other},1.5\n" for one, other in PAIRS),
    "bare.tsv": "".join(f"{one} 1\t{other} 1\n" for one, other in PAIRS),
    "labelled.csv": ",hall,café,lab,store\nhall,0,1,1,0\ncafé,1,0,1,0\nlab,1,1,0,1\nstore,0,0,1,0\n",
    "matrix.txt": "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
    "rooms.graphml": '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n<graph edgedefault="undirected">\n'
    + "".join(f'<node id="{room}"/>\n' for room in ROOMS)
    + "".join(f'<edge source="{one}" target="{other}"/>\n' for one, other in PAIRS)
    + "</graph>\n</graphml>\n",
    "rooms.gml": "graph [\n directed 0\n"
    + "".join(f' node [ id {index} label "{room}" ]\n' for index, room in enumerate(ROOMS))
    + "".join(f" edge [ source {one} target {other} ]\n" for one, other in DOORS)
    + "]\n",
    "rooms.dot": 'graph "plan" {\n hall [pos="1,2"];\n hall -- "café" -- lab;\n lab -- {hall store}\n}\n',
    "rooms.json": json.dumps(
        {
            "directed": False,
            "nodes": [{"id": room} for room in ROOMS],
            "links": [{"source": one, "target": other} for one, other in PAIRS],
        },
        indent=1,
        ensure_ascii=False,
    ),
    "routes.geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {"properties": {"id": index}, "geometry": {"type": "Point", "coordinates": [index, 0.5]}}
                for index in range(4)
            ]
            + [{"properties": {"startid": one, "endid": other}} for one, other in ARCS],
        },
        indent=1,
    ),
    "doors.json": json.dumps(
        {room: [b if a == room else a for a, b in PAIRS if room in (a, b)] for room in ROOMS}, ensure_ascii=False
    ),
    "lines.geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {"properties": {"oneway": "no"}, "geometry": {"type": "LineString", "coordinates": line}}
                for line in ([[0, 0], [0.001, 0], [0.001, 0.001]], [[0, 0], [0.001, 0.001], [0.002, 0.002]])
            ]
            + [{"properties": {"name": "lab"}, "geometry": {"type": "Point", "coordinates": [0.001, 0]}}],
        },
        indent=1,
    ),
    "flat.building.yaml": "levels:\n  L1:\n    measurements:\n      - [0, 1, {distance: [3, 2.0]}]\n    vertices:\n"
    + "".join(f"      - [{10 * index}, {index**2}, 0, {room}]\n" for index, room in enumerate(ROOMS))
    + "    lanes:\n"
    + "".join(f"      - [{one}, {other}, {{bidirectional: [4, true]}}]\n" for one, other in DOORS)
    + "lifts:\n  A: {x: 0, y: 0, yaw: 0, width: 1, depth: 1, level_doors: {L1: [door]}}\n",
    "flat.tmap2.yaml": "defaults: &go {action: move_base}\nnodes:\n"
    + "".join(
        f"- node:\n    name: {room}\n    pose: {{position: {{x: {index}, y: 1}}}}\n    edges:\n"
        + "".join(f"    - {{<<: *go, node: {ROOMS[other]}}}\n" for one, other in ARCS if one == index)
        for index, room in enumerate(ROOMS)
    ),
    "rooms.g6": "Cx\n",
    "rooms.graph": "4\n10 10 0.5 -1 -2\n0 2 4 2 1 E 1 2 N 1\n1 4 4 2 0 W 1 2 N 1\n"
    "2 3 6 3 0 S 1 1 S 1 3 N 1\n3 3 8 1 2 S 1\n",
    "block.map": "type octile\nheight 2\nwidth 3\nmap\n..@\nG.T\n",
    "typed.txt": "####\n#..#\n#..#\n####\n",
}


@pytest.fixture(params=SAMPLES)
def sample(request):
    return request.param, SAMPLES[request.param]


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    """Reads content as a map. The graph's "warnings" holds the text of any warnings."""

    def read(name, content, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", LurcherWarning)
            graph = read_map(write(name, content), **options)
        graph.graph["warnings"] = "\n".join(str(warning.message) for warning in caught)
        return graph

    return read


@pytest.fixture
def spell():
    """A graph's edges as sorted text: "a-b b-c", or "a>b b>c" if it is directed."""

    def spell(graph):
        if graph.is_directed():
            return " ".join(sorted(f"{tail}>{head}" for tail, head in graph.edges))
        return " ".join(sorted("-".join(sorted(map(str, edge))) for edge in graph.edges))

    return spell
