"""Formats that list vertices and edges: GraphML, GML, DOT, JSON, graph6 and patrolling_sim."""

import json

import networkx as nx
import pytest

from lurcher.errors import InputError

WRITERS = {
    "a.graphml": nx.write_graphml,
    "a.gml": nx.write_gml,
    "a.dot": nx.nx_pydot.write_dot,
    "a.json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="edges"))),
    "a.edgelist": nx.write_edgelist,
}
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def graphml(body, default="undirected"):
    return f'<graphml><graph edgedefault="{default}">{body}</graph></graphml>'


def node_link(nodes, links, key="links", **more):
    return json.dumps({"nodes": nodes, key: [{"source": one, "target": other} for one, other in links], **more})


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kind", ["undirected", "directed", "tuples"])
def test_what_networkx_writes(read, spell, tmp_path, name, kind):
    graph = nx.gnm_random_graph(9, 20, seed=1, directed=kind == "directed")
    graph = nx.grid_2d_graph(2, 3) if kind == "tuples" else graph
    WRITERS[name](graph, tmp_path / name)
    told = True if name == "a.edgelist" and kind == "directed" else None
    found = read(name, (tmp_path / name).read_text(), directed=told)
    assert spell(found).replace(", ", ",").replace(",)", ")") == spell(graph).replace(", ", ",")


@pytest.mark.parametrize(
    ("name", "text", "edges"),
    [
        (
            "a.xml",
            graphml(NODES + '<edge id="0" source="a" target="b"/><edge id="0" source="b" target="c"/>'),
            "a-b b-c",
        ),
        (
            "a.graphml",
            '<g:graphml xmlns:g="urn:g"><g:graph><g:node id="a"/><g:edge source="a" target="a"/></g:graph></g:graphml>',
            "a-a",
        ),
        (
            "a.graphml",
            graphml(NODES + '<edge source="a" target="b" directed="False"/><edge source="b" target="c"/>', "directed"),
            "a>b b>a b>c",
        ),
        ("a.gml", "graph [ node [id 1] node [id 2] edge [source 1 target 2] edge [source 1 target 2] ]", "1-2"),
        (
            "a.gml",
            'graph [ by Me node [id 1 label "caf&#233; #1" In-Degree 1] node [id 2 label b] edge [source 1 target 2] ]',
            "b-café #1",
        ),
        ("a.gml", 'graph [ node [id 1 label "x"] node [id 2 label "x"] edge [source 1 target 2] ]', "x~1-x~2"),
        ("a.dot", "digraph { a -> {b c} -> d:p:n; subgraph s { subgraph t { e -> a } } }", "a>b a>c b>d c>d e>a"),
        (
            "a.dot",
            'graph { -1 -- "x:y" -- "a" + "b" [x=1; y=2]; subgraph1 -- "node" -- <h> }',
            "-1-x:y ab-x:y h-node node-subgraph1",
        ),
        ("a.dot", 'graph { node [shape=box]; rankdir=LR; a [label=<<b>it"s</b>>]; "a" -- b // c -- d\n}', "a-b"),
        ("a.dot", "graph { subgraph s {a b} c -- subgraph s {} }", "a-c b-c"),
        ("a.dot", "graph { a, b -- c; d, e [shape=box]; d -- e }", "a-c b-c d-e"),
        ("a.json", node_link([{"id": "a"}, {"id": "b"}], [("a", "b")], "edges", directed="False"), "a-b"),
        ("a.json", node_link([{"id": "a"}, {"id": "b"}], [(1, 0)], directed=True), "b>a"),
        ("a.json", node_link([{"name": "a"}, {"name": "b"}], [(0, 1)]), "a-b"),
        ("a.json", node_link([{"name": "a"}, {"name": "b"}], [("a", "b")]), "a-b"),
        ("a.json", node_link([{"id": 2}, {"id": 0}, {"id": 1}], [(0, 1), (1, 2)]), "0-1 1-2"),
        ("a.g6", ">>sparse6<<:Bd\n", "0-1 1-2"),
        ("a.graph", "2 9 9 1 0 0  0 1 1 1 1 E 5  1 2 1 0", "0>1"),
    ],
)
def test_traps(read, spell, name, text, edges):
    graph = read(name, text)
    assert spell(graph) == edges
    assert nx.number_of_isolates(graph) == 0


def test_yed_groups_labels_and_coordinates(read):
    drawing = (
        '<data xmlns:y="urn:y"><y:Geometry x="0" y="10" width="4" height="2"/><y:NodeLabel>{}</y:NodeLabel></data>'
    )
    room = f'<node id="n0::n0">{drawing.format("lab")}</node>'
    graph = read("a.graphml", graphml(f'<node id="n0">{drawing.format("wing")}<graph>{room}</graph></node>'))
    assert dict(graph.nodes(data="pos")) == {"lab": (2, -11)}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.graphml", graphml('<node id="1"><data key="x">3</data><data key="y">4</data></node>')),
        ("a.gml", "graph [ node [ id 1 graphics [ x 3 y 4 ] ] ]"),
        ("a.gml", "graph [ node [ id 1 pos 3 pos 4 ] ]"),
        ("a.dot", 'graph { 1 [pos="3,4!"] }'),
        ("a.json", node_link([{"id": 1, "pos": [3, 4]}], [])),
        ("a.graph", "1 9 9 0.5 -1 2  1 8 4 0"),
    ],
)
def test_coordinates(read, name, text):
    assert dict(read(name, text).nodes(data="pos")) == {1: (3, 4)}


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("a.json", node_link([{"id": 1}, {"id": 2}, {"id": 3}], [(0, 1), (1, 2)]), "read as positions"),
        ("a.dot", "digraph { edge [style=invis]; a -> b }", "invis"),
        ("a.dot", "graph { a -- b [len=2]; b -- c [len=3] }", "one round"),
    ],
)
def test_doubts_are_voiced_once(read, name, text, warning):
    assert read(name, text).graph["warnings"].count(warning) == 1


def test_choosing_one_of_several_graphs(read, spell):
    assert spell(read("a.dot", "graph {a -- b} digraph {c -> d}", index=1)) == "c>d"
    with pytest.raises(InputError, match="out of range"):
        read("a.g6", "A_\nBw\n", index=2)


REFUSALS = [
    ("a.graphml", '<!DOCTYPE g [<!ENTITY e "a">]>' + graphml('<node id="&e;"/>'), "entities"),
    ("a.graphml", "\n<graphml>\n<graph></graphml>", "line 3.*well-formed"),
    ("a.graphml", graphml(NODES + '<edge source="a" target="z"/>'), "'z'.*not among"),
    ("a.graphml", graphml(NODES + NODES), "two vertices have the id"),
    ("a.graphml", graphml(NODES + "<hyperedge/>"), "hyperedges"),
    ("a.graphml", graphml('<node id="g"><graph/></node><edge source="g" target="g"/>'), "group box"),
    ("a.graphml", "<graph>" * 200, "nested"),
    ("a.gexf", '<?xml version="1.0"?><gexf/>', "not GraphML"),
    ("a.gml", "graph [\nnode [ id 1\nnode [ id 2 ] ] ]", "line 3.*brackets"),
    ("a.gml", "graph [ node [ id 1 ]", "ends in the middle"),
    ("a.gml", "a [ " * 200, "nested"),
    ("a.dot", "graph {\na -- b\n}\nc -- d", "line 4"),
    ("a.dot", "graph {\na -> b }", "line 2.*takes --"),
    ("a.dot", "graph { room-1 -- room-2 }", "double quotes"),
    ("a.dot", "graph { 1a -- 1b }", "double quotes"),
    ("a.dot", "graph " + "{" * 50, "nested"),
    ("a.json", "[" * 5000, "nested"),
    ("a.json", '{"nodes": [],\n"links": [,]}', "line 2"),
    ("a.json", '{"nodes": [1], "links": [], "links": []}', "twice"),
    ("a.json", node_link([{"id": "a"}], [("a", "b")]), "not among"),
    ("a.geojson", '{"type": "FeatureCollection", "features": [{}]}', "no lines"),
    ("a.g6", "A_\nBw\n", "--index 0 to 1"),
    ("a.g6", "E?\n", "length"),
    ("a.s6", ":~~~~~~~~\n", "limit"),
    ("a.graph", "3 2\n2\n1 3\n2\n", "patrolling_sim.*--format"),
]


@pytest.mark.parametrize(("name", "text", "message"), REFUSALS, ids=[case[2] for case in REFUSALS])
def test_refusals(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)
