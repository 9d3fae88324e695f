"""The formats of robot fleets, lines, workbooks, and the everyday dialects of the others."""

import io
import json
import random
import zipfile
import zlib

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher import InputError
from lurcher.cli import run
from lurcher.maps import read_weights
from lurcher.maps.source import limits


def tower(cabin=", {lift_cabin: [1, A]}"):
    """The upper drawing is twice as large, and shifted. The lower one has 10 pixels to the metre."""
    return f"""
levels:
  up:
    elevation: 4
    fiducials: [[100, 0, p], [300, 0, q]]
    vertices: [[100, 0, 0, ""{cabin}], [100, 60, 0, attic]]
    lanes: [[0, 1, {{bidirectional: [4, false]}}]]
  down:
    elevation: 0
    fiducials: [[0, 0, p], [100, 0, q]]
    measurements: [[0, 2, {{distance: [3, 10]}}]]
    vertices: [[0, 0, 0, ""{cabin}], [50, 0, 0, hall], [100, 0, 0, wall]]
    lanes: [[0, 1, {{bidirectional: [4, true]}}]]
lifts:
  A: {{x: 0, y: 0, yaw: 0, width: 2, depth: 2, reference_floor_name: down, level_doors: {{up: [d], down: [d]}}}}
"""


@pytest.mark.parametrize("text", [tower(), tower("")])
def test_a_building_has_its_lanes_in_metres_and_its_floors_joined(read, text):
    graph = read("a.building.yaml", text, step=100)
    lengths = {("down:0", "hall"): 5, ("hall", "down:0"): 5, ("up:0", "attic"): 3}
    assert nx.get_edge_attributes(graph, "length") == pytest.approx(
        lengths | {("down:0", "up:0"): 4, ("up:0", "down:0"): 4}
    )
    assert graph.nodes["attic"]["pos"] == pytest.approx((0, -3))


def test_a_navigation_graph_has_one_way_lanes_and_lifts(read, spell):
    level = "    vertices: [[0, 0, {{lift: A}}], [3, 4, {{name: {}}}]]\n    lanes: [[0, 1, {{}}]]\n"
    graph = read("0.yaml", f"levels:\n  L1:\n{level.format('hall')}  L2:\n{level.format('attic')}")
    assert (spell(graph), graph.nodes["hall"]["pos"]) == ("L1:0>L2:0 L1:0>hall L2:0>L1:0 L2:0>attic", (3, 4))


def test_aliases_count_in_full_towards_the_limits(read):
    laughs = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
    deep = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(120))
    for text, message in [(laughs, "aliases expanded"), (deep, "nested"), ("a: &a [*a]\n", "no finished anchor")]:
        with pytest.raises(InputError, match=message):
            read("a.yaml", text, format="tmap2")


def lines(*features, **more):
    listed = [{"properties": told, "geometry": {"type": kind, "coordinates": at}} for told, kind, at in features]
    return json.dumps({"type": "FeatureCollection", "features": listed, **more})


def test_lines_are_joined_only_where_they_share_a_point(read):
    text = lines(
        ({"length": 40}, "LineString", [[0, 0], [3, 4], [6, 0], [16, 0]]),
        ({}, "MultiLineString", [[[6, 0], [6, -2]], [[10, -1], [10, 1]]]),
        ({}, "LineString", [[6, 0, 5], [6, 7, 5]]),
        ({"name": "gate"}, "Point", [0, 0]),
        ({}, "Polygon", [[[0, 0], [1, 0], [0, 1], [0, 0]]]),
        crs={"properties": {"name": "EPSG:27700"}},
    )
    graph = read("a.geojson", text)
    assert sorted(map(len, nx.connected_components(graph))) == [2, 2, 4]
    assert sorted(nx.get_edge_attributes(graph, "length").values()) == [2, 2, 7, 20, 20]
    assert [edge["way"] for edge in graph["gate"].values()] == [((0, 0), (3, 4), (6, 0))]


def test_lines_are_in_degrees_unless_told(read):
    graph = read("a.geojson", lines(({}, "LineString", [[10, 60], [10.002, 60]])))
    assert graph.edges[0, 1]["length"] == pytest.approx(111.2, abs=0.1)


def test_a_line_of_an_unknown_type_does_not_vanish(read):
    with pytest.raises(InputError, match="feature 1 has the unknown geometry 'line'"):
        read("a.geojson", lines(({}, "LineString", [[0, 0], [0, 1]]), ({}, "Line", [[0, 1], [1, 1]])))


def test_a_route_graph_may_have_null_keys(read, spell):
    points = [({"id": n, "startid": None, "endid": None}, "Point", [n, 0]) for n in (0, 1)]
    assert spell(read("a.geojson", lines(*points, ({"id": None, "startid": 0, "endid": 1}, "LineString", [])))) == "0>1"


@pytest.mark.parametrize(
    "document",
    [
        {"vertices": ["A", "b", "c"], "edges": [["A", "b"], ["b", "c"]]},
        {
            "nodes": [{"key": name} for name in "Abc"],
            "edges": [{"source": "A", "target": "b"}, {"from": "b", "to": "c"}],
        },
        [{"source": "A", "target": "b"}, {"source": "b", "target": "c"}],
        {"A": ["b"], "b": ["A", "c"], "c": ["b"]},
        {"graph": {"A": {"b": 1}, "b": {"A": 1, "c": 1}, "c": {"b": 1}}},
        {"graph": {"nodes": {name: {} for name in "Abc"}, "edges": [["A", "b"], ["b", "c"]]}},
        nx.adjacency_data(nx.path_graph("Abc")),
        nx.cytoscape_data(nx.path_graph("Abc")),
        nx.to_dict_of_dicts(nx.path_graph("Abc")),
    ],
)
def test_dialects_of_json(read, spell, document):
    graph = read("a.json", json.dumps(document))
    assert (spell(graph), len(graph)) == ("A-b b-c", 3)


def test_neighbours_that_are_listed_one_way_get_a_warning(read, spell):
    graph = read("a.json", '{"0": [1], "1": [2]}')
    assert (spell(graph), "--undirected" in graph.graph["warnings"]) == ("0>1 1>2", True)


@pytest.mark.parametrize("offsets", ["", " 0 0"])
@pytest.mark.parametrize("compass", ["", " E"])
def test_patrolling_files_without_offsets_or_compass(read, offsets, compass):
    graph = read(
        "a.graph",
        f"3 90 90 0.5{offsets}\n0 2 2 1 1{compass} 8\n1 10 2 2 0{compass} 8 2{compass} 6\n2 16 2 1 1{compass} 6\n",
    )
    assert (nx.get_edge_attributes(graph, "length"), graph.nodes[2]["pos"]) == ({(0, 1): 4, (1, 2): 3}, (8, 1))


def test_a_transparent_grey_of_16_bits_is_not_free(read, tmp_path):
    image = pytest.importorskip("PIL.Image").fromarray(np.array([[65535, 65535, 65000]], np.uint16))
    image.save(png := io.BytesIO(), "PNG")
    chunk = b"tRNS" + (65000).to_bytes(2)  # Pillow 10 reads this chunk, but cannot write it for 16 bits
    chunk = (2).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    (tmp_path / "a.png").write_bytes(png.getvalue()[:33] + chunk + png.getvalue()[33:])  # right after the header
    assert len(read("a.yaml", "image: a.png\nresolution: 1\nfree_thresh: 0.1\norigin: [0, 0, -nan]\n")) == 2


def test_other_endings(read, tmp_path):
    assert len(read("a.sparse6", nx.to_sparse6_bytes(nx.path_graph(5), header=False))) == 5
    assert run(["convert", "path:3", "-o", str(tmp_path / "a.posg")]) == run(["info", str(tmp_path / "a.posg")]) == 0


def test_a_name_in_graphml_is_shown_and_may_be_typed_while_the_id_stays(write, tmp_path, capsys):
    graph = nx.path_graph(["n0", "n1", "n2"])
    nx.set_node_attributes(graph, {"n0": "Hall, north", "n1": "Lab"}, "name")
    path, stored = write("a.graphml", "\n".join(nx.generate_graphml(graph))), tmp_path / "a.run"
    assert list(lurcher.read_map(path)) == ["n0", "n1", "n2"]
    for start in ("n0", "Hall, north"):
        assert run(["solve", str(path), "--start", start, "--horizon", "2", "--json", "-o", str(stored)]) == 0
        out, err = capsys.readouterr()
        assert (json.loads(out)["start"], '1 unit on "Hall, north"' in err) == (["n0"], True)
    assert lurcher.load(stored).bounds("Lab") == lurcher.load(stored).bounds("n1")


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


DOORS = [["Doors"], [], ["From", "To", "One way", "Length"], ["Hall, 2", 7.0, True, 2.5], [7, 'the "lab"', False, 4]]


def test_a_workbook_is_read_wherever_a_table_is(read, spell, write):
    graph = read("a.xlsx", workbook(empty=[], doors=DOORS))
    assert spell(graph) == '7>the "lab" Hall, 2>7 the "lab">7'
    assert graph.edges["Hall, 2", "7"]["length"] == 2.5
    assert spell(read("a.xlsx", workbook(one=[[None, "a", "b"], ["a", 0, 1], ["b", 1, 0]]))) == "a-b"
    assert read_weights(write("w.xlsx", workbook(one=[["room", "weight"], ["hall", 1.125]]))) == {"hall": 1.125}
    game = lurcher.PursuitGame(nx.path_graph(3), [0], swap_capture=True, discount=1, horizon=2)
    patrol = write("p.xlsx", workbook(one=[["unit", "vertex"], [1, 0], [1, 1], [1, 2]]))
    assert lurcher.evaluate(game, patrol).value == 1


def test_what_is_unclear_in_a_workbook_is_named(read, monkeypatch):
    with pytest.raises(InputError, match="--index: 0 for 'rooms', 1 for 'doors'"):
        read("a.xlsx", both := workbook(rooms=[["hall"]], doors=DOORS))
    assert len(read("a.xlsx", both, index=1)) == 3
    with pytest.raises(InputError, match="line 6: an edge needs"):
        read("a.xlsx", workbook(doors=[*DOORS, ["hall"]]))
    with pytest.raises(InputError, match="formula in B2 has no result"):
        read("a.xlsx", workbook(one=[[0, 1], [1, "=A1"]]))
    monkeypatch.setattr(limits, "CELLS", 30)
    with pytest.raises(InputError, match="limit of 30 cells"):
        read("a.xlsx", both, index=1)
    monkeypatch.setattr(limits, "FILE_BYTES", len(both))
    with pytest.raises(InputError, match="unpacked"):
        read("a.xlsx", both)


def test_a_damaged_workbook_gives_a_graph_or_our_error(read):
    whole, chance, endings = zipfile.ZipFile(io.BytesIO(workbook(doors=DOORS))), random.Random(0), set()
    for _ in range(60):
        victim = chance.choice(
            [name for name in whole.namelist() if "sheet" in name or "workbook" in name or "Str" in name]
        )
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name in whole.namelist():
                data, at = whole.read(name), chance.randrange(whole.getinfo(name).file_size)
                archive.writestr(
                    name, data[:at] + chance.choice([b"9", b"<", b""]) + data[at + 1 :] if name == victim else data
                )
        try:
            endings.add(read("a.xlsx", file.getvalue()).name)
        except InputError as error:
            endings.add(str(error)[:7])
    assert {"a.xlsx", "a.xlsx:"} <= endings <= {"a.xlsx", "a.xlsx:", "a.xlsx,"}
