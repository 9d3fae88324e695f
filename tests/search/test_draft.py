"""The draft proposes, and only its commits may prove anything."""

import contextlib

import numpy as np
import pytest

import lurcher
from lurcher import PursuitGame, read_map
from lurcher.search.crew import Crew, Stop
from lurcher.search.draft import Drafter
from lurcher.search.engine import Engine
from lurcher.search.kernels import tasks
from lurcher.settings import Settings, Watch
from lurcher.strategies.result import Result


@contextlib.contextmanager
def drafted(game, sweeps, threads=1):
    """A draft with no trials beside it."""
    watch = Watch(Settings(time_limit=np.inf))
    with Engine(game, threads, watch) as engine, Crew(engine, watch) as crew:
        sites = []
        while len(sites) < len(engine.atlas.positions):
            sites.append(engine.atlas.site(engine.atlas.positions[len(sites)]))
        drafter = Drafter(crew, sites)
        drafter.resize(np.array([1] + [5] * (len(sites) - 1)))
        for stage in range(2):
            for sweep in range(sweeps):
                drafter.step(engine.workers[0], 1, sweep / sweeps)
            drafter.resize(drafter.grown_counts(4) if stage == 0 else drafter.counts)
        yield drafter, crew


def proven_upper(game, crew):
    verdict = lurcher.verify(Result(game, Settings(), "interrupted", 0.0, (), crew.engine.certificate()))
    assert verdict.valid, verdict.problem
    return verdict.upper


def test_the_draft_alone_nearly_solves_a_grid():
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 600, threads=2) as (drafter, crew):
        price = drafter.commit(1e-5, 20)
        assert proven_upper(game, crew) == pytest.approx(price)
    assert 0.67053 <= price <= 0.67053 + 0.02


@pytest.mark.parametrize("seed", range(20))
def test_commits_hold_under_any_rules(seed, random_rules):
    graph, rules = random_rules(300 + seed)
    game = PursuitGame(graph, **rules, horizon=4 if seed % 4 == 0 else None)
    with drafted(game, 60, threads=1 + seed % 3) as (drafter, crew):
        drafter.commit(1e-5, 10)
        assert proven_upper(game, crew) >= lurcher.solve(game, gap=1e-3, threads=1).lower


@pytest.mark.parametrize("nonsense", [0.0, -1.0, 1e30, np.nan])
@pytest.mark.parametrize("field", ["price", "mean", "covers"])
def test_a_ruined_draft_gives_no_false_bound(field, nonsense):
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 100) as (drafter, crew):
        for number in range(crew.engine.search.draft.count):
            sketch = crew.engine.search.draft.sketches[number]
            length = {"price": sketch.size, "mean": sketch.size * sketch.site.kinds, "covers": sketch.group_floats}
            getattr(sketch, field).view(length[field])[::2] = nonsense
        drafter.commit(1e-5, 20)
        assert proven_upper(game, crew) >= 0.67053


@pytest.mark.parametrize("task", range(tasks.PLANT, tasks.PUBLISH + 1))
def test_a_commit_cut_short_leaves_no_guess_behind(task, monkeypatch):
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 100) as (drafter, crew):
        perform = crew.engine.perform

        def half_done(worker, doing, tolerance, turns):
            perform(worker, doing, tolerance, turns // 2 if doing == task else turns)
            if doing == task:
                crew.end("interrupted")

        monkeypatch.setattr(crew.engine, "perform", half_done)
        with pytest.raises(Stop):
            drafter.commit(1e-5, 20)
        assert proven_upper(game, crew) >= 0.67053


def test_the_search_closes_a_gap_that_trials_alone_do_not(proven):
    result = proven(PursuitGame(read_map("grid:5x5"), [0, 1]), gap=0.03, threads=2, time_limit=100)
    assert result.status == "converged"
    assert result.upper >= 0.153
