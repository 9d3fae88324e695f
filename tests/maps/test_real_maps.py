"""Files written by other people's tools give their known counts."""

import json

import pytest
from support import shared

from lurcher.cli import run
from lurcher.maps import describe, read_map

pytestmark = pytest.mark.filterwarnings("ignore::lurcher.errors.LurcherWarning")


@pytest.mark.parametrize(
    ("name", "options", "vertices", "edges", "directed"),
    [
        ("hollinger_office.edgelist", {}, 60, 65, False),
        ("hollinger_museum.edgelist", {}, 70, 93, False),
        ("1r5.graph", {}, 12, 11, False),
        ("ctcv.graph", {}, 18, 17, False),
        ("DIAG_labs.graph", {}, 27, 26, False),
        ("example.graph", {}, 29, 34, False),
        ("cumberland.graph", {}, 40, 44, False),
        ("broughton.graph", {}, 163, 186, False),
        ("empty-8-8.map", {}, 64, 112, False),
        ("empty-8-8.map", {"diagonal": True}, 64, 210, False),
        ("room-32-32-4.map", {}, 682, 964, False),
        ("room-32-32-4.map", {"diagonal": True}, 682, 1476, False),
        ("tunnel.map", {}, 9, 8, False),
        ("tb3_sandbox.yaml", {}, 7903, 15448, False),
        ("nav2_turtlebot3_graph.geojson", {}, 20, 64, True),
        ("osmnx_nyc.graphml", {}, 46, 73, False),
        ("osmnx_rotterdam_600.graphml", {}, 140, 271, True),
        ("yed_groups.graphml", {}, 4, 3, True),
        ("gephi_tube.gml", {}, 309, 369, False),
        ("petersen.dot", {}, 10, 15, False),
        ("clust4.dot", {}, 10, 13, True),
        ("depot_graph.geojson", {}, 34, 78, True),
        ("rmf_office.building.yaml", {}, 29, 30, False),
        ("rmf_hotel.building.yaml", {}, 75, 72 + 4, False),
        ("polytunnel.tmap2.yaml", {}, 190, 437, True),
        ("gmns_freeway_link.csv", {}, 10, 12, True),
        ("twographs.g6", {"index": 0}, 6, 5, False),
        ("twographs.g6", {"index": 1}, 6, 6, False),
    ],
)
def test_counts(name, options, vertices, edges, directed):
    summary = describe(read_map(shared(f"maps/{name}"), **options))
    assert (summary.vertices, summary.edges, summary.directed) == (vertices, edges, directed)


@pytest.mark.parametrize("cell", [None, 0.33, 1.0])
def test_cell_size_keeps_the_components(cell):
    assert describe(read_map(shared("maps/tb3_sandbox.yaml"), cell=cell)).components == 6


def test_streets_with_no_way_out():
    assert len(describe(read_map(shared("maps/osmnx_rotterdam_600.graphml"))).no_way_out) == 2


def test_the_lanes_of_a_building_are_in_metres():
    graph = read_map(shared("maps/rmf_office.building.yaml"), step=100)
    assert graph.size("length") == pytest.approx(68.6, abs=0.05)


@pytest.mark.filterwarnings("always::lurcher.errors.LurcherWarning")
def test_reported_faults(capsys):
    for case in json.loads(shared("faults/maps/cases.json").read_text()):
        code = run(["info", str(shared(f"faults/maps/{case['file']}")), *case["options"], "--json"])
        (out, err), right = capsys.readouterr(), case["right"]
        if "says" in right:
            assert right["says"] in err.replace(case["file"], ""), case
        else:
            assert (code, {key: json.loads(out)[key] for key in right}) == (0, right), case
