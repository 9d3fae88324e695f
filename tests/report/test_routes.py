"""Drawn routes, their files, and patrols that are read back."""

import csv
import itertools
import json
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from sites import clearance, cluttered, occupancy_map

import lurcher
from lurcher import InputError, LurcherWarning, PursuitGame, read_map

NAMES = ["=1+1", "<b>x</b>", "a,b", "-3", "$x$"]


@pytest.fixture(scope="module")
def robots(tmp_path_factory):
    path = occupancy_map(tmp_path_factory.mktemp("site"), cluttered(2))
    graph = read_map(path, cell=1.2, robot_radius=0.15, largest_component=True)
    return lurcher.solve(PursuitGame(graph, ["@5,4", "@0.5,0.5", "@3,1"], speed=0.6, within="24s"), time_limit=0.5)


@pytest.fixture(scope="module")
def odd_names():
    graph = nx.star_graph(NAMES)
    nx.set_node_attributes(graph, {name: (4.5 + n % 2 / 1e3, 52 + n / 1e3) for n, name in enumerate(NAMES)}, "pos")
    graph.graph["frame"] = "degrees"
    return lurcher.solve(PursuitGame(graph, NAMES[:1], horizon=9, sensors=NAMES[-1:]), threads=1)


def test_every_leg_is_legal_for_its_unit_and_clear_of_walls(robots):
    game, legs = robots.game, set()
    for seed in range(60):
        drawn = lurcher.route(robots, rounds=30, seed=seed)
        assert drawn.positions[0] == game.start
        for _, own in itertools.groupby(drawn.waypoints, lambda point: point.unit):
            points = list(own)
            stops = [point.vertex for point in points if point.vertex is not None]
            assert len(stops) == 31
            assert all(at == to or game.graph.has_edge(at, to) for at, to in itertools.pairwise(stops))
            assert all(one.seconds < other.seconds for one, other in itertools.pairwise(points))
            legs |= set(itertools.pairwise((point.x, point.y) for point in points))
    assert min(clearance(cluttered(2), leg) for leg in legs) >= 0.15 - 1e-5


def test_first_moves_have_the_plans_frequencies_and_no_seed_repeats():
    result = lurcher.solve(PursuitGame(read_map("star:4"), [0, 0]), threads=1)
    counts = Counter(lurcher.route(result, rounds=1, seed=seed).positions[1] for seed in range(1500))
    assert len(counts) > 1
    for chance, move in result.first_moves():
        assert abs(counts[move] / 1500 - chance) <= 4.5 * np.sqrt(chance * (1 - chance) / 1500) + 1e-9
    assert len(lurcher.route(result).positions) == 91
    assert len({tuple(lurcher.route(result).positions) for _ in range(20)}) > 1


def test_a_table_is_valued_like_the_route_that_it_holds(robots, odd_names, tmp_path):
    for result in (robots, odd_names):
        (drawn := lurcher.route(result, seed=3)).save(tmp_path / "route.csv")
        assert len(drawn.positions) == result.game.horizon + 1
        assert (
            lurcher.evaluate(result.game, tmp_path / "route.csv")[:2]
            == lurcher.evaluate(result.game, drawn.positions)[:2]
        )


def test_names_stay_text_and_degrees_are_kept(odd_names, tmp_path):
    drawn = lurcher.route(odd_names, rounds=30, seed=0)
    for ending in ("csv", "geojson", "html"):
        drawn.save(tmp_path / f"route.{ending}")
    rows = list(csv.DictReader((tmp_path / "route.csv").read_text().splitlines()))
    assert {row["vertex"] for row in rows} == {"'=1+1", "<b>x</b>", "a,b", "'-3", "$x$"}
    assert (rows[0]["seconds"], rows[0]["longitude"], rows[0]["latitude"]) == ("", "4.5", "52")
    (line,) = json.loads((tmp_path / "route.geojson").read_text())["features"]
    assert (line["geometry"]["coordinates"][0], line["properties"]["vertices"][0]) == ([4.5, 52], "=1+1")
    page = (tmp_path / "route.html").read_text()
    assert "<b>x" not in page
    assert all(words in page for words in ("&lt;b&gt;x", "Draw a new route", "assumes that she is not seen", "seed"))


def test_what_cannot_be_written_is_refused(tmp_path):
    drawn = lurcher.route(lurcher.solve(PursuitGame(nx.path_graph(3)), threads=1))
    for name, words in [("route.pdf", "must end in"), ("route.geojson", "no coordinates")]:
        with pytest.raises(InputError, match=words):
            drawn.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_each_guard_repeats_a_round_of_their_own(tmp_path):
    (tmp_path / "own.csv").write_text("Night round\nGuard;Room\nA;porch\nA;hall\nB;hall\nB;corridor\nB;lab\n")
    game = PursuitGame(read_map("demo", step=4), ["hall", "porch"], swap_capture=True)
    positions = list(zip(["porch", "hall"] * 2, ["hall", "corridor", "lab", "corridor"], strict=True))
    (trace,) = lurcher.simulate(game, pursuer=tmp_path / "own.csv", evader="flee", episodes=1, traces=1).traces
    assert [now.units for now in trace.rounds[:9]] == [(b, a) for a, b in positions * 3][:9]


def test_a_cut_corridor_takes_its_rounds_and_a_one_way_route_ends(tmp_path):
    (tmp_path / "map.csv").write_text("from,to,length\na,b,8")
    (tmp_path / "own.csv").write_text("vertex\na\nb\n")
    game = PursuitGame(read_map(tmp_path / "map.csv", step=2, directed=True), ["a"], evader="b")
    with pytest.warns(LurcherWarning, match="after round 4"):
        assert lurcher.evaluate(game, tmp_path / "own.csv").value == pytest.approx(0.95**4)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("who,when\n1,2", "needs a header"),
        ("unit,round,vertex\n1,0,hall\n1,1,lab", "line 3: the unit goes from 'hall' to 'lab'"),
        ("unit,round,vertex\n1,0,hall\n1,2,porch", "line 3.*round 1 is next"),
        ("unit,round,vertex\n1,zero,hall", "line 2: the round 'zero'"),
        ("unit,vertex\n1,hal", "line 2.*Did you mean 'hall'"),
        ("unit,vertex\n1,lab", "begin at 'lab'"),
        ("unit,vertex\n", "no row"),
    ],
)
def test_a_bad_table_names_its_line(tmp_path, rows, words):
    (tmp_path / "own.csv").write_text(rows)
    with pytest.raises(InputError, match=words):
        lurcher.evaluate(PursuitGame(read_map("demo"), ["hall"]), tmp_path / "own.csv")
