"""Both simplexes against HiGHS, on the node sets that real searches leave."""

import numpy as np
import pytest

import lurcher
from lurcher.monitor import Monitor
from lurcher.native.arena import Arena
from lurcher.native.kernels import entry_point
from lurcher.native.records import Reals
from lurcher.search.engine import rescue, tasks
from lurcher.search.engine.engine import PIVOT_ALLOWANCE, Engine
from lurcher.search.lower.plans import raise_lower
from lurcher.search.records.nodes import Cover, PackedStage
from lurcher.search.records.worker import Worker
from lurcher.search.upper.covers import cost, find_cover
from lurcher.settings import Settings

GAMES = {
    "grid": lambda: lurcher.PursuitGame(lurcher.read_map("grid:4x5"), [0, 1]),
    "swaps": lambda: lurcher.PursuitGame(lurcher.read_map("grid:3x5"), [0, 5], wait=False, swap_capture=True),
    "sight": lambda: lurcher.PursuitGame(lurcher.read_map("demo"), ["hall"], sight=1, exits=["porch"]),
    "general": lambda: lurcher.StochasticGame(
        np.random.default_rng(1).dirichlet(np.full(10, 0.2), (5, 3, 3)).reshape(5, 3, 3, 2, 5),
        np.random.default_rng(2).normal(size=(5, 3, 3)),
        discount=0.8,
    ),
}
SEED = 3  # with this one, a tableau on the grid drifts and must be given up


@entry_point
def optimum(worker_address, stage_address, belief_address, of_cover):
    worker, stage, belief = Worker(worker_address), PackedStage(stage_address), Reals(belief_address)
    if of_cover:
        return cost(find_cover(worker, stage, belief, 1.0, Cover(0), 0.0))
    raise_lower(worker, stage, belief, worker.link)
    value = 0.0
    for state in range(stage.states):
        value += belief[state] * worker.alpha[state]
    return value


@pytest.mark.parametrize("name", GAMES)
@pytest.mark.parametrize("of_cover", [True, False], ids=["cover", "mix"])
def test_our_optimum_is_that_of_highs(name, of_cover, monkeypatch):
    game, rng, arena = GAMES[name](), np.random.default_rng(0), Arena()
    with Engine(game, 1, Monitor(Settings(seed=SEED))) as engine:
        for _ in range(60):
            engine.perform(engine.workers[0], tasks.SELF_PLAY, 1e-4, 0.2)
            engine.perform(engine.workers[0], tasks.TRIAL, 1e-4, 0.05, 0.5)
        certificate = engine.certificate()
    asked, solve_lp = [], rescue.solve_lp
    monkeypatch.setattr(rescue, "solve_lp", lambda *problem: asked.append(1) or solve_lp(*problem))

    def solved(position, belief, allowance):
        with Engine(game, 1, Monitor(Settings(gap=1e-9))) as engine:
            engine.restore(certificate)
            engine.search.pivot_allowance, engine.workers[0].tolerance = allowance, 1e-8
            asked.clear()
            stage = engine.packer.stage(position)
            return optimum(engine.workers[0].address, stage.address, arena.reals(belief).address, of_cover), len(asked)

    given_up = 0
    for _ in range(8):
        position = certificate.positions[rng.integers(1, len(certificate.positions))]
        belief = rng.dirichlet(np.full(game.stage(position).states, rng.choice([0.1, 1])))
        ours, rescues = solved(position, belief, PIVOT_ALLOWANCE)
        theirs, calls = solved(position, belief, 0)
        assert ours == pytest.approx(theirs, abs=1e-7)
        assert calls > 0 or theirs == 0
        given_up += rescues > 0
    assert given_up <= 1
