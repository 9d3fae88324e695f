"""Stating a pursuit game, and the tables that it fills."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher import InputError, LurcherWarning, PursuitGame
from lurcher.games.pursuit import evasion
from lurcher.games.pursuit.symmetry import MAX_ORDER, checked_group
from lurcher.games.stage import OPENING

HOUSE = nx.Graph([("hall", "lab"), ("hall", "kitchen"), ("kitchen", "pantry")])


@pytest.mark.parametrize(
    ("graph", "rules", "message"),
    [
        (HOUSE, {"start": ["kichen"]}, "start: the map has no vertex 'kichen'. Did you mean 'kitchen'"),
        (HOUSE, {"exits": "door"}, "exits: the map has no vertex 'door'"),
        (HOUSE, {"start": []}, "at least 1"),
        (HOUSE, {"start": ["hall"], "units": 2}, "start names 1 vertices, but units is 2"),
        (HOUSE, {"discount": 1}, "needs a horizon"),
        (HOUSE, {"discount": float("nan")}, "from 0 to 1"),
        (HOUSE, {"discount": "0.9"}, "from 0 to 1"),
        (HOUSE, {"horizon": 2.5}, "horizon must be a whole number"),
        (HOUSE, {"reach": -1}, "reach must be a whole number"),
        (HOUSE, {"evader": {"lab": -1}}, "the weight of 'lab'"),
        (HOUSE, {"evader": {"lab": 0}}, "no vertex has a positive weight"),
        (HOUSE, {"evader": [1, 2]}, "one for each of the 4 vertices"),
        (nx.Graph(), {}, "the map is empty"),
        (nx.path_graph(1), {}, "nowhere to start"),
        (nx.DiGraph([(0, 1)]), {"wait": False}, "vertex 1 has no edge out"),
        (nx.path_graph(3000), {}, "3,000 vertices, and the limit is 2,500"),
        (nx.star_graph(99), {"units": 65}, "limit is 64"),
        ("house.graphml", {}, "must be a NetworkX graph"),
    ],
)
def test_bad_games_are_refused(graph, rules, message):
    with pytest.raises(InputError, match=message):
        PursuitGame(graph, **rules)


@pytest.mark.parametrize(
    "settings",
    [{"gap": -1}, {"gap": float("nan")}, {"time_limit": "1"}, {"threads": 0}, {"seed": -1}, {"memory_limit": "lots"}],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings)).replace("_", " ")):
        lurcher.solve(PursuitGame(HOUSE), **settings)


def test_a_disconnected_map_warns():
    with pytest.warns(LurcherWarning, match="2 components"):
        PursuitGame(nx.Graph([(0, 1), (2, 3)]), [0])


def test_vertices_may_be_anything_hashable():
    game = PursuitGame(nx.grid_2d_graph(2, 3), (0, 1), evader=(1, 2))
    assert (game.start, game.evader) == (((0, 1),), {(1, 2): 1.0})
    assert PursuitGame(nx.path_graph(4), ["2", 2]).start == (2, 2)


def test_units_start_in_the_middle_by_default():
    assert PursuitGame(nx.path_graph(7), units=2).start == (3, 3)


def test_a_game_can_be_sent_to_another_process():
    game = PursuitGame(HOUSE, ["hall"])
    game.stage(OPENING)
    assert pickle.loads(pickle.dumps(game)).stage(OPENING).moves[0].rewards == (0.0,)


@pytest.mark.parametrize(
    ("graph", "rules", "order"),
    [
        (nx.grid_2d_graph(4, 4), {}, 8),
        (nx.grid_2d_graph(3, 5), {}, 4),
        (nx.grid_2d_graph(4, 4), {"exits": [(0, 0)]}, 2),
        (nx.cycle_graph(6), {"sensors": [0, 3]}, 4),
        (nx.cycle_graph(6, nx.DiGraph), {}, 6),
        (nx.complete_graph(3), {}, 6),
        (nx.frucht_graph(), {}, 1),
    ],
)
def test_symmetries_are_found(graph, rules, order):
    game = PursuitGame(graph, **rules)
    assert len(checked_group(game.board, game.tables.group)) == order


@pytest.mark.parametrize("graph", [nx.star_graph(300), nx.complete_graph(40), nx.hypercube_graph(7)])
def test_huge_groups_are_capped(graph):
    game = PursuitGame(graph)
    assert len(checked_group(game.board, game.tables.group)) <= MAX_ORDER


def test_a_false_symmetry_is_refused():
    with pytest.raises(InputError, match="symmetry 1 is not a symmetry"):
        PursuitGame(nx.path_graph(3)).use_group([(0, 1, 2), (1, 0, 2)])


@pytest.mark.parametrize("chase_work", [0, 1500, 10**9], ids=["running", "both", "chase"])
@pytest.mark.parametrize("seed", range(12))
def test_she_can_keep_to_the_ceilings(seed, chase_work, monkeypatch):
    monkeypatch.setattr(evasion, "_WORK_IN_ALL", chase_work)
    monkeypatch.setattr(evasion, "_REFUGES", 3)
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 6) if seed % 3 else nx.balanced_tree(2, 3))
    rules = {name: bool(rng.integers(2)) for name in ("wait", "swap_capture")}
    game = PursuitGame(graph, [0] * (1 + seed % 2), reach=seed // 9, exits=[5] * (seed % 4 == 1), **rules)
    positions = [game.stage(OPENING).moves[0].branches[0].target]
    for position in positions:
        stage = game.stage(position)
        for move, (branch,) in ((move, move.branches) for move in stage.moves):
            target = game.stage(branch.target)
            earned = stage.reward(move) + game.discount * branch.pull(target.cheapest(target.ceiling))
            assert (earned <= stage.ceiling + 1e-15).all()
            positions += [branch.target] * (branch.target not in positions)


def test_joint_moves_are_all_there_once():
    board = PursuitGame(nx.star_graph(3), [0, 0, 1]).board
    moves = [(tuple(sorted(to[:2])), to[2]) for to in board.joint_moves((0, 0, 1))]
    expected = {(tuple(sorted(to[:2])), to[2]) for to in itertools.product(*(board.steps[v] for v in (0, 0, 1)))}
    assert sorted(moves) == sorted(expected)
