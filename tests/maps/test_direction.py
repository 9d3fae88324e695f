"""Direction that is stated edge by edge, in every format."""

import html
import json

import pytest

MIXED = "a>b b>c c>b"


@pytest.mark.parametrize(
    ("key", "one_way", "two_way"),
    [
        ("directed", "TRUE", "FALSE"),
        ("Is Directed", "1.0", "0.0"),
        ("oneway", "yes", ""),
        ("One-Way", "Y", "N"),
        ("oneway", "F", "B"),
        ("oneway", "T", "F"),
        ("bidirectional", "false", "true"),
        ("two_way", "no", "yes"),
        ("undirected", "0", "1"),
        ("Einbahnstraße", "ja", "nein"),
        ("direction", "forward", "both"),
        ("Direction", "one-way", "two-way"),
        ("dir", "->", "<->"),
        ("Type", "Directed", "Mutual"),
        ("Type", "Orienté", "Non orienté"),
        ("Tipo", "Dirigida", "No dirigida"),
        ("Typ", "Gerichtet", "Ungerichtet"),
        ("Тип", "Ориентированное", "Неориентированное"),
        ("类型", "有向的", "无向的"),
    ],
)
def test_every_spelling_in_every_format(read, spell, key, one_way, two_way):
    edges = [("a", "b", one_way), ("b", "c", two_way)]
    data = "".join(
        f'<edge source="{u}" target="{v}"><data key="d">{html.escape(word)}</data></edge>' for u, v, word in edges
    )
    places = {"a": [0, 0], "b": [0, 0.001], "c": [0.001, 0.001]}
    features = [({key: word}, "LineString", [places[u], places[v]]) for u, v, word in edges]
    features += [({"name": name}, "Point", place) for name, place in places.items()]
    features = [{"properties": told, "geometry": {"type": kind, "coordinates": at}} for told, kind, at in features]
    files = {
        "a.csv": f"from,to,{key}\n" + "".join(",".join(edge) + "\n" for edge in edges),
        "a.json": json.dumps({"edges": [{"source": u, "target": v, key: word} for u, v, word in edges]}),
        "a.graphml": f'<graphml><key id="d" for="edge" attr.name="{key}"/><graph edgedefault="undirected">'
        f'<node id="a"/><node id="b"/><node id="c"/>{data}</graph></graphml>',
        "a.dot": "graph {" + "".join(f'{u} -- {v} ["{key}"="{word}"];' for u, v, word in edges) + "}",
        "a.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
    }
    for name, text in files.items():
        graph = read(name, text)
        assert (spell(graph), "direction" in graph.graph["warnings"]) == (MIXED, False), name
        assert spell(read(name, text, directed=False)) == "a-b b-c"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "b <- a\nb -- c\n"),
        ("a.txt", "a=>b\nb<->c\n"),
        ("a.txt", "b ← a\nc b\n"),
        ("a.txt", "a b directed\nb c undirected\n"),
        ("a.csv", "u,v,oneway\nb,a,-1\nb,c,no\n"),
        ("a.csv", "u,v,oneway\nb,a,T\nb,c,B\n"),
        ("a.csv", "from,to,Dir\nb,a,-1\nb,c,0\n"),
        ("a.csv", "from,direction,to\na,->,b\nb,<->,c\n"),
        ("a.csv", "source,target,type,oneway\na,b,Directed,yes\nb,c,Directed,no\n"),
        ("a.edgelist", "a b {'oneway': True}\nb c {'oneway': False}\n"),
        ("a.dot", "digraph { b -> a [dir=back]; edge [dir=none]; b -> c }"),
        ("a.json", '{"edges": [{"from": "b", "to": "a", "arrows": "from"}, {"from": "b", "to": "c"}]}'),
        (
            "a.json",
            '{"options": {"type": "mixed"}, "nodes": [{"key": "a"}, {"key": "b"}, {"key": "c"}], "edges": '
            '[{"source": "a", "target": "b"}, {"source": "b", "target": "c", "undirected": true}]}',
        ),
        (
            "a.gml",
            'graph [ directed 1 node [ id "a" ] node [ id "b" ] node [ id "c" ] edge [ source "b" target "a" '
            'graphics [ sourceArrow "standard" ] ] edge [ source "b" target "c" bidirectional 1 ] ]',
        ),
    ],
)
def test_backward_edges_and_mixed_files(read, spell, name, text):
    graph = read(name, text)
    assert (spell(graph), graph.graph["warnings"]) == (MIXED, "")


@pytest.mark.parametrize(("key", "word"), [("oneway", "maybe"), ("direction", "north"), ("dir_flag", "1")])
def test_what_looks_like_direction_and_is_not_understood_gets_a_warning(read, key, word):
    graph = read("a.csv", f"from,to,{key}\na,b,{word}\nb,c,{word}\n")
    assert not graph.is_directed()
    assert graph.graph["warnings"].count(f"'{key}' may give the direction of edges, but '{word}'") == 1


def test_a_type_that_is_no_direction_is_left_alone(read):
    assert not read("a.csv", "from,to,type\na,b,door\nb,c,stairs\n").graph["warnings"]


def test_a_backward_edge_keeps_its_length_and_its_way(read):
    text = 'from,to,oneway,length,geometry\na,b,-1,4,"LINESTRING (0 0, 1 1, 2 0)"\n'
    assert dict(read("a.csv", text).edges) == {("b", "a"): {"length": 4, "way": ((2, 0), (1, 1), (0, 0))}}
