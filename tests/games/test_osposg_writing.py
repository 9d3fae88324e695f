"""A game that is written out keeps its value."""

import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from games.general_support import assert_holds, bounds, random_arrays, random_pursuit, value_by_histories
from support import shared

from lurcher import InputError, PursuitGame
from lurcher.games.general.game import StochasticGame
from lurcher.games.osposg.writer import write_game
from lurcher.games.reading import read_game


@pytest.fixture
def path(tmp_path):
    return tmp_path / "game.osposg"


def written(game, path):
    write_game(game, path)
    copy = read_game(path)
    assert 0 < copy.discount < 1
    return copy


@pytest.mark.parametrize("seed", range(5))
def test_a_general_game_comes_back_bit_for_bit(seed, path):
    game = StochasticGame(**random_arrays(seed), discount=1 / 3)
    np.testing.assert_equal(written(game, path).to_arrays(), game.to_arrays())


@pytest.mark.parametrize(("discount", "horizon"), [(0.8, 3), (1.0, 3), (1.0, 1), (0.0, None), (0.0, 2), (0.5, 0)])
def test_a_general_game_with_a_deadline_keeps_its_value(discount, horizon, path):
    for seed in range(3):
        arrays = random_arrays(seed)
        copy = written(StochasticGame(**arrays, discount=discount, horizon=horizon), path)
        assert_holds(bounds(copy, gap=1e-3), value_by_histories(arrays, discount, 1 if horizon is None else horizon))


@pytest.mark.parametrize("seed", range(30))
def test_a_pursuit_game_keeps_its_value_under_all_rules(seed, path):
    discount, horizon = [(0.7, None), (0.9, 3), (1.0, 3), (0.6, None), (1.0, 1), (0.0, None), (0.9, 0)][seed % 7]
    game = PursuitGame(**random_pursuit(seed, discount=discount, horizon=horizon))
    assert_holds(bounds(written(game, path), gap=1e-3), *bounds(game, gap=1e-3))


def test_a_game_that_is_over_at_the_start_keeps_its_value(path):
    game = PursuitGame(nx.path_graph(3), start=[0], evader={0: 1, 1: 2, 2: 1}, reach=1, exits=[1, 2])
    assert bounds(written(game, path), gap=1e-6) == pytest.approx((0.75, 0.75), abs=1e-6)


@pytest.mark.parametrize("rules", [{"horizon": 2, "discount": 1}, {"discount": 0.5, "sight": 1, "exits": [4]}])
def test_the_published_method_reads_our_files_and_agrees(rules, path):
    game = PursuitGame(nx.Graph([(0, "a b"), (0, 2), (2, 3), (3, 4)]), start=[2], **rules)
    write_game(game, path)
    command = [sys.executable, shared("yardstick/textbook.py"), path, "--gap", "0.002"]
    theirs = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert_holds(bounds(game, gap=1e-3), theirs["lower"], theirs["upper"], slack=1e-5)


def test_names_become_single_words(path):
    graph = nx.path_graph(["front hall", "a\nb", "\x1b[0m", "Küche", "\ud800"])
    names = written(PursuitGame(graph, start=["Küche"]), path).reply_names
    assert names == ("none", "to:front_hall", "to:a_b", "to:_[0m", "to:Küche", "to:_")


def test_only_positions_within_the_horizon_count_towards_the_limit(path):
    copy = written(PursuitGame(nx.grid_2d_graph(10, 10), start=[(0, 0)] * 3, horizon=1), path)
    assert len(copy.members) == 2


@pytest.mark.parametrize("rules", [{"units": 4}, {"horizon": 10_000}])
def test_a_game_past_the_limit_is_refused_and_the_old_file_is_kept(rules, path):
    path.write_text("precious")
    with pytest.raises(InputError, match="limit of 5,000,000 transitions"):
        write_game(PursuitGame(nx.grid_2d_graph(6, 6), **rules), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["precious"]


def test_bad_arguments_are_refused(tmp_path):
    game = PursuitGame(nx.path_graph(3))
    with pytest.raises(InputError, match="folder does not exist"):
        write_game(game, tmp_path / "nowhere" / "game.osposg")
    with pytest.raises(InputError, match="cannot be written"):
        write_game(game, tmp_path)
    with pytest.raises(InputError, match="a game first"):
        write_game("game.osposg", game)
