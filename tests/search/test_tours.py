"""Tours close what trials cannot: the upper bound of a game whose noise never ends."""

import numpy as np
import pytest

import lurcher
from lurcher.monitor import Monitor
from lurcher.search.engine import tasks
from lurcher.search.engine.engine import Engine
from lurcher.settings import Settings
from lurcher.strategies.runs.result import Result


def toured(game, tours):
    with Engine(game, 1, Monitor(Settings(gap=1e-3))) as engine:
        for _ in range(tours):
            engine.perform(engine.workers[0], tasks.TOUR, 1e-6)
        verdict = lurcher.verify(Result(game, Settings(), "interrupted", 0.0, (), engine.certificate()))
    assert verdict.valid, verdict.problem
    return verdict.upper


def test_tours_alone_find_the_value_of_a_guess_that_teaches_nothing():
    """A coin is tossed anew in each round, unseen. A right guess pays 1, so half of what seeing it would."""
    game = lurcher.StochasticGame(np.full((2, 2, 1, 1, 2), 0.5), np.eye(2)[:, :, None], discount=0.9)
    assert toured(game, 0) > 9
    assert toured(game, 200) == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_tours_stay_above_the_sequence_form(seed):
    rng = np.random.default_rng(seed)
    shape = (3, 2, 1 + seed % 2)
    transitions = rng.dirichlet(np.full(6, 0.4), shape).reshape(*shape, 2, 3)
    game = lurcher.StochasticGame(transitions, rng.normal(size=shape), discount=(0.9, 1)[seed % 3 == 0], horizon=4)
    value = lurcher.solve(game, method="sequence-form").lower
    assert value - 1e-9 <= toured(game, 100) <= toured(game, 0)
