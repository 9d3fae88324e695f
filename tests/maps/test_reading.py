"""What holds for every format: decoding, detection, options, names and damaged files."""

import random
import subprocess
import sys

import networkx as nx
import pytest

from lurcher.errors import InputError
from lurcher.maps import describe, read_map
from lurcher.maps.source import limits
from lurcher.maps.source.text import read_text

SAVED_AS = {
    "plain": str.encode,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace('"UTF-8"', '"windows-1252"').replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "loose": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "split accents": lambda text: text.replace("é", "e\u0301").encode(),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_saving_differently_changes_nothing(read, spell, sample, save):
    name, text = sample
    graph = read(name.upper(), save(text), directed=False)
    assert (len(graph), graph.number_of_edges()) == (4, 4)
    assert spell(graph) == spell(read(name, text, directed=False))


def test_content_alone_tells_the_format(read, sample):
    name, text = sample
    assert read("map.dat", text).graph["format"] == read(name, text).graph["format"]


def test_damage_gives_a_graph_or_our_error(read, sample):
    name, text = sample
    chance = random.Random(name)
    scraps = [*"\"'\n\t ,;#[]{}<>-=:.01x\\&~", "-1", "nan", "1e999", "9" * 40, "null", "²", "\\ud800", ""]
    for _ in range(150):
        damaged = text
        for _ in range(chance.randint(1, 3)):
            start, other = chance.randrange(len(damaged) + 1), chance.randrange(len(text))
            scrap = chance.choice([chance.choice(scraps), text[other : other + 12]])
            damaged = damaged[:start] + scrap + damaged[start + chance.choice([0, 1, 4, 30]) :]
        try:
            graph = read(name, damaged)
        except InputError as error:
            message = str(error)
        else:
            message = graph.name
            assert len({str(vertex) for vertex in graph}) == len(graph) > 0
        assert message.startswith(name)


def test_code_pages(read):
    assert "--encoding" in read("a.csv", "a,café\n".encode("cp1252")).graph["warnings"]
    assert list(read("a.csv", "зал,цех\n".encode("cp1251"), encoding="cp1251")) == ["зал", "цех"]


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("a.txt", " \n", {}, "empty"),
        ("a.osposg", "1 2", {}, "read_game"),
        ("a.xlsx", b"PK\x03\x04", {}, "Save it as CSV"),
        ("a.gpickle", b"\x80\x04\x95", {}, "never loaded"),
        ("a.txt", b"a b\nc\x01 d", {}, "line 2.*not a text file"),
        ("a.txt", b"a b\n\xe9 d", {"encoding": "utf-8"}, "line 2.*--encoding"),
        ("a.txt", b"a caf\xc3\xa9\nb caf\xe9", {}, "line 2.*one encoding"),
        ("a.txt", "a b", {"encoding": "rot13"}, "not a known text encoding"),
        ("a.txt", "a b", {"format": "grapml"}, "Did you mean 'graphml'"),
        ("a.txt", "a b", {"columns": ("1", "1")}, "two different columns"),
        ("a.net", "*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", {}, "Pajek"),
        ("a.mtx", "%%MatrixMarket matrix\n3 3 1\n1 2\n", {}, "Matrix Market"),
        ("a.tgf", "1 hall\n2 lab\n#\n1 2\n", {}, "Trivial Graph Format"),
    ],
)
def test_refusals(read, name, content, options, message):
    with pytest.raises(InputError, match=message):
        read(name, content, **options)


def test_files_that_cannot_be_read(write, tmp_path):
    path = write("office.csv", "a,b\n")
    with pytest.raises(InputError, match=r"no such file.*office\.csv"):
        read_map(tmp_path / "ofice.csv")
    with pytest.raises(InputError, match="directory"):
        read_map(tmp_path)
    with pytest.raises(InputError, match="limit of 3 bytes"):
        read_text(path, limit=3)


def test_vertex_limit(read, sample, monkeypatch):
    monkeypatch.setattr(limits, "VERTICES", 3)
    with pytest.raises(InputError, match="limit of 3 vertices"):
        read(*sample)


def test_names_are_integers_only_if_all_are(read):
    assert list(read("a.txt", "10 2\n2 -1\n")) == [-1, 2, 10]
    assert list(read("a.txt", "007 7\n7 8\n")) == ["007", "7", "8"]


def test_direction(read, spell):
    assert spell(read("a.txt", "a b\n", directed=True)) == "a>b"
    assert spell(read("a.dot", "graph {a -- b}", directed=True)) == "a>b b>a"
    assert spell(read("a.dot", "digraph {a -> b -> a}", directed=False)) == "a-b"


def test_largest_component_and_idle_options(read):
    graph = read("a.txt", "1 2\n3 4\n4 5\n", largest_component=True, cell=0.5)
    assert list(graph) == [3, 4, 5]
    assert (graph.name, graph.graph["format"]) == ("a.txt", "edgelist")
    assert "--cell is ignored" in graph.graph["warnings"]


@pytest.mark.parametrize(
    ("name", "vertices", "edges"),
    [
        ("grid:3x4", 12, 17),
        ("path:5", 5, 4),
        ("cycle:6", 6, 6),
        ("star:3", 4, 3),
        ("complete:4", 4, 6),
        ("demo", 10, 10),
    ],
)
def test_named_maps(name, vertices, edges):
    graph = read_map(name)
    assert (len(graph), graph.number_of_edges(), graph.name) == (vertices, edges, name)
    assert len(set(nx.get_node_attributes(graph, "pos").values())) == vertices
    assert nx.is_connected(graph)


def test_named_grid_is_numbered_row_by_row():
    graph = read_map("Grid:3X4")
    assert sorted(graph[5]) == [1, 4, 6, 9]
    assert graph.nodes[0]["pos"] == (0, 2)
    assert read_map("grid:3x4", diagonal=True).degree(5) == 8


@pytest.mark.parametrize("name", ["grid:3", "grid:0x2", "path:-1", "cycle:2", "complete:99999", "gird:3x4"])
def test_bad_names(name):
    with pytest.raises(InputError, match=name):
        read_map(name)


def test_summary():
    summary = describe(nx.MultiDiGraph([(1, 2), (1, 2), (2, 1), (2, 3), (3, 3), (4, 5)]))
    assert (summary.vertices, summary.edges, summary.self_loops) == (5, 4, 1)
    assert (summary.components, summary.component_sizes, summary.strong_components) == (2, [3, 2], 4)
    assert (summary.dead_ends, summary.no_way_out) == ([1, 3, 4, 5], [3, 5])


def test_import_is_light():
    code = "import sys, lurcher.maps; print({'pydot', 'PIL', 'yaml', 'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
