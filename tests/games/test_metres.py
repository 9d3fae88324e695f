"""Rules in metres and seconds, against plain geometry."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from sites import clearance, cluttered, occupancy_map
from support import shared

import lurcher
from lurcher import InputError, PursuitGame, read_map
from lurcher.games.pursuit import evasion

pytestmark = pytest.mark.filterwarnings("ignore::lurcher.LurcherWarning")
ORIGIN = (-3, 2, 0.4)


@pytest.mark.parametrize(
    ("seed", "radius", "diagonal"), [(0, 0, False), (1, 0, True), (2, 0.15, False), (3, 0.3, True)]
)
def test_every_way_keeps_clear_of_walls(tmp_path, seed, radius, diagonal):
    path = occupancy_map(tmp_path, free := cluttered(seed), origin=ORIGIN)
    site = PursuitGame(read_map(path, cell=1, robot_radius=radius, diagonal=diagonal)).site
    ways = [site.way(*edge) for edge in site.edges]
    assert any(len(way) > 2 for way in ways)
    assert min(clearance(free, way, origin=ORIGIN) for way in ways) >= radius - 1e-5


def test_a_range_is_by_line_of_sight(tmp_path):
    game = PursuitGame(read_map(occupancy_map(tmp_path, free := cluttered(4), origin=ORIGIN), cell=1), reach="2.5m")
    points, hidden = game.site.points, 0
    for one, other in itertools.combinations(range(len(points)), 2):
        is_close = math.dist(points[one], points[other]) <= 2.5
        room = clearance(free, points[[one, other]], origin=ORIGIN) if is_close else -1
        hidden += is_close and room < 0
        if room < 0 or room > 0.02:
            assert (other in game.board.caught([one])) == (one in game.board.caught([other])) == (room > 0)
    assert hidden


def test_no_sight_slips_through_a_diagonal_wall(tmp_path):
    game = PursuitGame(read_map(occupancy_map(tmp_path, ~np.eye(8, dtype=bool), 1)), reach="99m")
    is_above = game.site.points.sum(axis=1) > 8
    assert not game.board.near["reach"][np.ix_(is_above, ~is_above)].any()
    assert game.board.near["reach"].sum(axis=1).max() == 28


def test_a_door_narrower_than_the_robot_closes(tmp_path):
    free = np.ones((30, 41), bool)
    free[:, 20], free[12:18, 20] = False, True
    pieces = [read_map(occupancy_map(tmp_path, free), cell=1, robot_radius=radius) for radius in (0.2, 0.31)]
    assert list(map(nx.number_connected_components, pieces)) == [1, 2]


def test_a_range_on_any_other_map_is_along_the_edges():
    graph = nx.DiGraph([("a", "b", {"length": 0.1}), ("b", "c", {"length": 0.2}), ("c", "a", {"length": 5})])
    game = PursuitGame(graph, reach="30cm", sight="1")
    assert (game.reach, game.sight, game.board.caught([0]), game.board.caught([2])) == ("0.3m", 1, {0, 1, 2}, {2})


@pytest.mark.parametrize("seed", range(6))
def test_bounds_hold_where_ranges_break_symmetry_and_cut_off_her_run(seed, monkeypatch):
    rng, graph = np.random.default_rng(seed), [nx.cycle_graph(7), nx.ladder_graph(4)][seed % 2]
    nx.set_edge_attributes(graph, {edge: int(rng.integers(1, 5)) for edge in graph.edges}, "length")
    rules = {"start": [0], "reach": "3m", "sight": "5m", "horizon": 3, "swap_capture": seed > 2}
    truth = lurcher.solve(PursuitGame(graph, symmetry=False, **rules), method="sequence-form")
    monkeypatch.setattr(evasion, "_WORK_PER_ROUND", 0)
    result = lurcher.solve(PursuitGame(graph, **rules), gap=1e-5, threads=1)
    assert lurcher.verify(result).valid
    assert result.lower == pytest.approx(truth.lower, abs=2e-5)


@pytest.mark.parametrize(
    ("rules", "horizon", "discount"),
    [
        ({"within": "90s"}, 22, 1),
        ({"within": "1min20s"}, 20, 1),
        ({"within": 8}, 2, 1),
        ({"half_life": "40s", "horizon": 3}, 3, 0.5**0.1),
        ({}, None, 0.95),
    ],
)
def test_times_become_rounds(rules, horizon, discount):
    game = PursuitGame(read_map("demo", step=2), speed=0.5, **rules)
    assert (game.round_seconds, game.horizon, game.discount) == (4, horizon, discount)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"speed": 0}, "speed must be"),
        ({"speed": None, "within": "5min"}, "Give --speed"),
        ({"within": "soon"}, "must be a time"),
        ({"within": "5 weeks"}, "must be a time"),
        ({"within": "1s"}, "from 1 to 10,000 rounds"),
        ({"within": "1min", "horizon": 3}, "cannot apply"),
        ({"half_life": "1min", "discount": 0.9}, "cannot be combined"),
        ({"reach": "2.5"}, "such as 3m"),
        ({"sight": "-3m"}, "such as 3m"),
        ({"start": "@1"}, "neither a vertex nor a point"),
        ({"graph": read_map("demo")}, "--step"),
        ({"graph": nx.path_graph(3), "speed": None, "reach": "3m"}, "neither a length nor coordinates"),
        ({"graph": nx.path_graph(3), "speed": None, "start": "@0,0"}, "no coordinates"),
    ],
)
def test_bad_measures_are_explained(rules, words):
    with pytest.raises(InputError, match=words):
        PursuitGame(**{"graph": read_map("demo", step=2), "speed": 1, **rules})


def test_a_point_names_the_nearest_vertex_unless_a_vertex_has_that_name():
    graph = nx.relabel_nodes(read_map("demo"), {"store": "@0,3"})
    game = PursuitGame(graph, ["@0,3", "@-0.5,3"], exits="@12,0.4", evader={"@8,7": 1})
    assert (game.start, game.exits, game.evader) == (("@0,3", "porch"), ("pantry",), {"lab": 1})
    assert "exits=('pantry',)" in repr(game)
    assert "evader={'lab': 1.0}" in repr(game)


def test_a_run_needs_none_of_the_maps_files(tmp_path):
    graph = read_map(occupancy_map(tmp_path, cluttered(2), origin=ORIGIN), cell=1.5, robot_radius=0.15)
    game = PursuitGame(graph, units=2, speed=0.5, within="9s", reach="2m")
    result = lurcher.solve(game, time_limit=0.2, output=tmp_path / "run")
    for file in tmp_path.glob("site.*"):
        file.unlink()
    loaded = lurcher.load(tmp_path / "run")
    assert np.array_equal(loaded.game.board.zones, game.board.zones)
    assert lurcher.route(loaded, rounds=40, seed=1).waypoints == lurcher.route(result, rounds=40, seed=1).waypoints
    assert "captured within 2 m" in loaded._repr_html_()


def test_a_sweep_keeps_ranges_and_times():
    graph = nx.cycle_graph(6)
    graph.graph["step"] = 1
    nx.set_edge_attributes(graph, {edge: 1 + 4 * (0 in edge) for edge in graph.edges}, "length")
    rules = {"reach": "1m", "speed": 1, "within": "2s"}
    rows = lurcher.sweep(graph, method="sequence-form", workers=1, **rules)
    assert [row.start for row in rows] == [(0,), (1,), (2,), (3,)]
    for row in rows:
        assert row.lower == pytest.approx(
            lurcher.solve(PursuitGame(graph, row.start, **rules), gap=1e-7).lower, abs=1e-6
        )


def test_the_edges_that_crossed_a_real_pillar_go_round():
    site = PursuitGame(read_map(shared("maps/tb3_sandbox.yaml"), cell=0.5, largest_component=True)).site
    floor = site.floor
    bent = [way for edge in site.edges if len(way := site.way(*edge)) > 2]
    crop = np.s_[140:250, 130:260]  # all that is free, so that the plain check is quick
    origin = (*floor.to_metres(np.array([130.0, 250.0])), 0)
    assert len(bent) == 11
    assert min(clearance(floor.free[crop], way, floor.resolution, origin) for way in bent) >= 0
