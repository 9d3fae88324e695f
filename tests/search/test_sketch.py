"""The sketch proposes, and only its commit may prove anything."""

import contextlib

import numpy as np
import pytest

import lurcher
from lurcher import PursuitGame, read_map
from lurcher.monitor import Monitor
from lurcher.search.engine import tasks
from lurcher.search.engine.engine import Engine
from lurcher.search.schedule.pool import Pool
from lurcher.search.schedule.sketcher import Sketcher
from lurcher.settings import Settings
from lurcher.strategies.runs.result import Result

TOLERANCE = 1e-4


@contextlib.contextmanager
def sketching(game, walks=0):
    """An engine with one slice of a sketch done, and a function that does the rest."""
    monitor = Monitor(Settings(time_limit=np.inf))
    with Pool(game, monitor, 1) as pool:
        pool.add(engine := Engine(game, 1, monitor))
        stages, worker = list(engine.packer.reachable()), engine.workers[0]
        engine.plant_random_walk(worker, stages)
        for _ in range(walks):
            engine.perform(worker, tasks.SELF_PLAY, TOLERANCE, 0.2)
        sketcher = Sketcher(pool, engine, stages)

        def finish():
            while engine.search.sketch.address:
                sketcher.charge(1e9)
                assert sketcher.try_turn(worker, TOLERANCE)
                engine.collect_garbage()

        assert sketcher.try_turn(worker, TOLERANCE)
        yield engine, finish


def proven_lower(game, engine):
    verdict = lurcher.verify(Result(game, Settings(), "interrupted", 0.0, (), engine.certificate()))
    assert verdict.valid, verdict.problem
    assert verdict.lower == pytest.approx(engine.bounds[0] * game.scale + game.offset, abs=1e-9)
    return verdict.lower


def test_a_sketch_alone_makes_up_most_of_what_the_random_walk_lacks():
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with sketching(game) as (engine, finish):
        random_walk = engine.bounds[0]
        finish()
        assert 0 <= 0.67054 - proven_lower(game, engine) < (0.67054 - random_walk) / 3


@pytest.mark.parametrize("seed", range(20))
def test_commits_hold_under_any_rules(seed, random_rules):
    graph, rules = random_rules(400 + seed)
    game = PursuitGame(graph, **rules, horizon=4 if seed % 4 == 0 else None)
    with sketching(game, walks=seed % 3 * 5) as (engine, finish):
        finish()
        assert proven_lower(game, engine) <= lurcher.solve(game, gap=1e-2, threads=1).upper


@pytest.mark.parametrize("nonsense", [-1.0, 1.0, 1e30, np.nan])
@pytest.mark.parametrize("field", ["alpha", "mean"])
def test_a_ruined_sketch_gives_no_false_bound(field, nonsense):
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with sketching(game, walks=5) as (engine, _):
        sketch = engine.search.sketch
        for node in map(sketch.nodes.__getitem__, range(sketch.count)):
            if field == "alpha":
                node.alpha.view(node.stage.states)[:] = nonsense * 0.99
            else:
                node.choices[0].mean = nonsense
        engine.perform(engine.workers[0], tasks.COMMIT_SKETCH, TOLERANCE, 1000)
        assert 0 < engine.workers[0].gained <= proven_lower(game, engine) + 1e-9 <= 0.67054


def test_a_commit_that_has_not_settled_offers_nothing():
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with sketching(game) as (engine, _):
        before, sketch = engine.bounds[0], engine.search.sketch
        for node in map(sketch.nodes.__getitem__, range(sketch.count)):
            node.alpha.view(node.stage.states)[:] = 0.99
        engine.perform(engine.workers[0], tasks.COMMIT_SKETCH, TOLERANCE, 3)
        assert proven_lower(game, engine) == pytest.approx(before)
