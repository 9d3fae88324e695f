"""Solving general games, against known values and second algorithms."""

import numpy as np
import pytest
from games.general_support import (
    assert_holds,
    bounds,
    matrix_game_value,
    random_arrays,
    tiger_arrays,
    value_by_histories,
)
from support import shared

import lurcher
from lurcher.games.general.game import StochasticGame
from lurcher.games.reading import read_game


@pytest.mark.parametrize(
    ("name", "gap", "least", "most"),
    [
        ("peg03", 0.1, 83.488, 83.499),
        ("peg04", 1, 77.709, 77.819),
        ("peg05", 5, 71.84, 72.83),
        ("peg06", 20, 65.73, 66.73),
        ("peg07", 30, 61.40, 62.40),
        ("tiger", 0.01, 19.369, 19.380),
        ("random4", 0.05, -1.587, -1.541),
        ("rewards", 1e-4, 1 / (1 - 0.95**2), 1 / (1 - 0.95**2)),
    ],
)
def test_published_games_land_in_their_ranges(name, gap, least, most):
    assert_holds(bounds(read_game(shared(f"games/{name}.osposg")), gap=gap), least, most)


@pytest.mark.parametrize("method", ["search", "sequence-form"])
@pytest.mark.parametrize("seed", range(15))
def test_short_random_games_have_the_value_of_one_big_lp(seed, method):
    arrays, (discount, horizon) = random_arrays(seed), [(0.9, 3), (1.0, 4), (0.5, 2), (0.0, 3), (1.0, 0)][seed % 5]
    game = StochasticGame(**arrays, discount=discount, horizon=horizon)
    assert_holds(bounds(game, gap=1e-4, method=method), value_by_histories(arrays, discount, horizon))


@pytest.mark.parametrize("seed", range(8))
def test_endless_random_games_lie_within_the_tail_of_a_short_one(seed):
    arrays, discount, rounds = random_arrays(seed), 0.25, 4
    tail = np.array([arrays["rewards"].min(), arrays["rewards"].max()]) * discount**rounds / (1 - discount)
    interval = bounds(StochasticGame(**arrays, discount=discount), gap=1e-3)
    assert_holds(interval, *value_by_histories(arrays, discount, rounds) + tail)


@pytest.mark.parametrize("payoffs", [[[3, -1], [-2, 1]], [[0, 1, -1], [-1, 0, 1], [1, -1, 0]], [[-4, -4]], [[2]]])
@pytest.mark.parametrize(("discount", "horizon", "rounds"), [(0.9, None, 10), (0.0, None, 1), (1.0, 7, 7)])
def test_a_repeated_matrix_game_pays_its_value_every_round(payoffs, discount, horizon, rounds):
    game = StochasticGame(np.ones((1, *np.shape(payoffs), 1, 1)), [payoffs], discount=discount, horizon=horizon)
    assert_holds(bounds(game, gap=1e-4), rounds * matrix_game_value(payoffs))


@pytest.mark.parametrize("seed", range(4))
def test_bounds_with_fewer_rounds_left_are_in_the_games_own_units(seed):
    arrays = random_arrays(seed)
    game = StochasticGame(**arrays, discount=0.9, horizon=4)
    result = lurcher.solve(game, gap=1e-3, threads=1)
    for left in range(5):
        assert_holds(result.bounds(game.start, game.belief, left), value_by_histories(arrays, 0.9, left))


def test_a_general_game_is_stored_resumed_and_simulated(tmp_path):
    game, run = StochasticGame(**tiger_arrays()), tmp_path / "tiger.run"
    first = lurcher.solve(game, gap=50, threads=1, output=run)
    assert lurcher.verify(run).valid
    second = lurcher.solve(game, gap=0.1, threads=1, resume=run)
    assert first.lower - 1e-9 <= second.lower <= 19.380
    assert 19.369 <= second.upper <= second.lower + 0.1
    played = lurcher.simulate(second, episodes=300)
    assert played.mean == pytest.approx(19.37, abs=4 * played.standard_error + 0.1)
