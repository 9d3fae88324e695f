"""Lengths in every format, and cutting them into steps."""

import json
import math
import warnings

import networkx as nx
import pytest
from support import shared

import lurcher
from lurcher import InputError, LurcherWarning, read_map

pytestmark = pytest.mark.filterwarnings("ignore::lurcher.LurcherWarning")

GRAPHML = """<graphml><key id="k" for="edge" attr.name="length"><default>4</default></key>
<graph edgedefault="undirected">
<node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"><data key="k">12</data></edge>
<edge source="b" target="c"/></graph></graphml>"""
# In each, the first corridor is 12 m long and the second 4 m.
TWO_CORRIDORS = {
    "plain.csv": "from,to,length\na,b,12\nb,c,4",
    "units.csv": "from;to;width;Distance (km)\na;b;99;0,012\nb;c;99;0,004",
    "feet.tsv": "source\ttarget\tlength_ft\na\tb\t39.37\nb\tc\t13.123",
    "cells.csv": "from,to,weight,length\na,b,1,12 m\nb,c,1,400cm",
    "bare.txt": "a b 12\nb c 4",
    "networkx.edgelist": "a b {'colour': 'red', 'length': 12}\nb c {'length': 4.0}",
    "matrix.csv": ",a,b,c\na,0,12,0\nb,12,0,4\nc,0,4,0",
    "map.graphml": GRAPHML,
    "map.gml": "graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] "
    "edge [ source 0 target 1 length 12 ] edge [ source 1 target 2 distance 4 ] ]",
    "map.dot": "graph { edge [len=4]; a -- b [len=12]; b -- c }",
    "map.json": json.dumps(
        {"nodes": ["a", "b", "c"], "links": [{"from": "a", "to": "b", "Length": 12}, ["b", "c", 4]]}
    ),
    "map.graph": "3 9 9 0.5 0 0\n0 0 0 1 1 E 24\n1 1 0 2 0 W 24 2 E 8\n2 2 0 1 1 W 8",
}


def write(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("name", TWO_CORRIDORS)
def test_every_reader_keeps_its_lengths(tmp_path, name):
    path = write(tmp_path, name, TWO_CORRIDORS[name])
    with pytest.warns(LurcherWarning, match="--step"):
        assert [length for *_, length in read_map(path).edges(data="length")] == pytest.approx([12, 4], rel=1e-3)
    assert nx.is_isomorphic(read_map(path, step=2), nx.path_graph(9))


@pytest.mark.parametrize(
    ("ends", "metres", "is_assumed"),
    [
        (({"x": 0, "y": 0}, {"x": 30, "y": 40}), 50, True),
        (({"lon": 10, "lat": 60}, {"lon": 10.002, "lat": 60}), 111.2, False),
        (({"x": 10, "y": 60}, {"x": 10, "y": 60.001}), 111.2, False),
    ],
)
def test_lengths_come_from_coordinates(tmp_path, ends, metres, is_assumed):
    path = write(tmp_path, "map.json", json.dumps({"nodes": ends, "links": [[0, 1]]}))
    with warnings.catch_warnings(record=True, action="always") as caught:
        graph = read_map(path, step=10)
    assert (graph.number_of_edges(), bool(caught)) == (round(metres / 10), is_assumed)
    assert graph.size("length") == pytest.approx(metres, rel=1e-3)
    hops = [math.dist(*(graph.nodes[end]["pos"] for end in edge)) for edge in graph.edges]
    assert min(hops) == pytest.approx(max(hops))


@pytest.mark.parametrize(
    ("rows", "directed", "vertices", "edges"),
    [
        ("a,b,6\nb,a,6", None, 4, 3),  # one corridor, listed from both ends
        ("a,b,6\na,b,8", None, 7, 7),
        ("a,b,6\nb,a,8", None, 7, 7),
        ("a,b,6\nb,a,6.4", True, 4, 6),
        ("a,b,6\nb,a,20", True, 13, 13),  # the way back is another road
        ("a,b,6\nb,a,6\na,b,8", True, 7, 10),
        ("a,a,8\na,b,0", None, 5, 5),
        ("a,b,4\nb,a-b:1,2", None, 4, 3),
    ],
)
def test_directions_share_a_corridor_and_parallel_ones_stay_apart(tmp_path, rows, directed, vertices, edges):
    graph = read_map(write(tmp_path, "map.csv", f"from,to,length\n{rows}"), step=2, directed=directed)
    assert (len(graph), graph.number_of_edges()) == (vertices, edges)


def test_they_can_meet_on_a_two_way_corridor_of_a_directed_map(tmp_path):
    graph = read_map(write(tmp_path, "map.csv", "from,to,length\na,b,8\nb,a,8"), step=2, directed=True)
    game = lurcher.PursuitGame(graph, ["a"], evader="b", swap_capture=True, discount=0.9)
    assert lurcher.solve(game, gap=1e-6, threads=1).lower == pytest.approx(0.9**4, abs=1e-5)


def test_new_vertices_follow_the_roads_course(tmp_path):
    nodes = [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 4, "y": 2}]
    link = {"source": "a", "target": "b", "length": 6, "geometry": "LINESTRING (0 0, 4 0, 4 2)"}
    graph = read_map(write(tmp_path, "map.json", json.dumps({"nodes": nodes, "links": [link]})), step=3)
    assert graph.nodes["a-b:1"]["pos"] == (3, 0)
    assert graph.edges["a-b:1", "b"]["way"] == ((3, 0), (4, 0), (4, 2))


@pytest.mark.parametrize(
    ("rows", "step", "words"),
    [
        ("a,b,3\nb,c,", 1, "from 'b' to 'c' has no length"),
        ("a,b,-3", 1, "negative or no number"),
        ("a,b,far", 1, "negative or no number"),
        ('a,b,"1,250"', 1, "1,250 is unclear"),
        ("a,b,1e9", 1, "longer --step"),
        ("a,b,3", 0, "--step must be"),
        ("a,b,3", math.nan, "--step must be"),
    ],
)
def test_what_cannot_be_cut_is_named(tmp_path, rows, step, words):
    with pytest.raises(InputError, match=words):
        read_map(write(tmp_path, "map.csv", f"from,to,length\n{rows}"), step=step)


def test_every_name_that_differs_only_in_case_gets_a_warning(tmp_path):
    rows = "from,to\nHall,Kitchen\nkitchen,Meeting Room\nmeeting room,Hall"
    with pytest.warns(LurcherWarning) as caught:
        read_map(write(tmp_path, "map.csv", rows))
    assert ["Meeting Room" in str(warning.message) for warning in caught] == [False, True]


def test_a_real_map_is_cut_to_the_known_counts():
    graph = read_map(shared("maps/cumberland.graph"), step=4)
    assert (len(graph), graph.number_of_edges()) == (57, 61)
