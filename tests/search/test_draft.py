"""The draft proposes, and only its commits may prove anything."""

import contextlib

import numpy as np
import pytest

import lurcher
from lurcher import PursuitGame, read_map
from lurcher.monitor import Monitor, Stopped
from lurcher.search.draft import tuning
from lurcher.search.engine import tasks
from lurcher.search.engine.engine import Engine
from lurcher.search.records.draft import TILE
from lurcher.search.schedule.drafter import Drafter
from lurcher.search.schedule.effort import Schedule
from lurcher.search.schedule.epochs import Epochs
from lurcher.search.schedule.pool import Pool
from lurcher.settings import Settings
from lurcher.strategies.runs.result import Result


@contextlib.contextmanager
def drafted(game, iterations, threads=1):
    """A draft with no trials beside it."""
    monitor = Monitor(Settings(time_limit=np.inf))
    with Pool(game, monitor, threads) as pool:
        pool.add(engine := Engine(game, threads, monitor))
        pool.engine = engine
        stages = list(engine.packer.reachable())
        drafter = Drafter(pool, engine, stages)
        drafter.resize(np.array([1] + [5] * (len(stages) - 1)))
        for epoch in range(2):
            for iteration in range(iterations):
                drafter.step(engine.workers[0], 1, iteration / iterations)
            drafter.resize(drafter.grown_counts(4) if epoch == 0 else drafter.counts)
        yield drafter, pool


def proven_upper(game, pool):
    verdict = lurcher.verify(Result(game, Settings(), "interrupted", 0.0, (), pool.engine.certificate()))
    assert verdict.valid, verdict.problem
    return verdict.upper


def test_the_draft_alone_nearly_solves_a_grid():
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 600, threads=2) as (drafter, pool):
        price = drafter.commit(1e-5)
        assert proven_upper(game, pool) == pytest.approx(price)
    assert 0.67053 <= price <= 0.67053 + 0.02


def test_a_draft_from_stored_landings_carries_on_where_they_were():
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 600) as (drafter, pool):
        price, engine = drafter.commit(1e-5), pool.engine
        again = Drafter(pool, engine, list(engine.packer.reachable()))
        assert again.stored_counts().tolist() == drafter.counts.tolist()
        assert drafter.counts.max() > TILE
        again.resize(again.stored_counts(), from_stored=True)
        again.step(engine.workers[0], 150, None)
        again.step(engine.workers[0], 30, 1.0)
        assert again.estimate == pytest.approx(price, abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_commits_hold_under_any_rules(seed, random_rules):
    graph, rules = random_rules(300 + seed)
    game = PursuitGame(graph, **rules, horizon=4 if seed % 4 == 0 else None)
    with drafted(game, 60, threads=1 + seed % 3) as (drafter, pool):
        drafter.commit(1e-5)
        assert proven_upper(game, pool) >= lurcher.solve(game, gap=1e-3, threads=1).lower


@pytest.mark.parametrize("nonsense", [0.0, -1.0, 1e30, np.nan])
@pytest.mark.parametrize("field", ["price", "mean", "covers"])
def test_a_ruined_draft_gives_no_false_bound(field, nonsense):
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 100) as (drafter, pool):
        for number in range(pool.engine.search.draft.count):
            batch = pool.engine.search.draft.batches[number]
            length = batch.count * (batch.width if field == "mean" else 1)
            pieces = [piece.covers for piece in drafter.layout.pieces.values()]
            for array in pieces if field == "covers" else [getattr(batch, field).view(length)]:
                array[::3] = nonsense
        for blend in (0.5, 1.0) * 10:
            pool.engine.perform(pool.engine.workers[0], tasks.GUIDED_PLAY, 1e-5, blend)
        drafter.commit(1e-5)
        assert pool.engine.bounds[0] <= 0.67054
        assert proven_upper(game, pool) >= 0.67053


@pytest.mark.parametrize("task", range(tasks.PLANT, tasks.PUBLISH + 1))
def test_a_commit_cut_short_leaves_no_guess_behind(task, monkeypatch):
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 100) as (drafter, pool):
        perform = pool.engine.perform

        def half_done(worker, doing, tolerance, turns):
            perform(worker, doing, tolerance, turns // 2 if doing == task else turns)
            if doing == task:
                pool.end("interrupted")

        monkeypatch.setattr(pool.engine, "perform", half_done)
        with pytest.raises(Stopped):
            drafter.commit(1e-5)
        assert proven_upper(game, pool) >= 0.67053


def test_the_search_closes_a_gap_that_trials_alone_do_not(proven):
    result = proven(PursuitGame(read_map("grid:5x5"), [0, 1]), gap=0.03, threads=2, time_limit=100)
    assert result.status == "converged"
    assert result.upper >= 0.153


def test_guided_play_alone_nearly_reaches_the_value():
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 300) as (drafter, pool):
        drafter.layout.keep_only_weights()
        for blend in (0.5, 1.0) * 40:
            pool.engine.perform(pool.engine.workers[0], tasks.GUIDED_PLAY, 1e-5, blend)
        proven_upper(game, pool)
        assert 0.67053 - 0.02 <= pool.engine.bounds[0] <= 0.67054


def test_rough_covers_stay_only_where_their_move_is_not_the_dearest():
    game = PursuitGame(read_map("grid:3x4"), [0, 1])
    with drafted(game, 200) as (drafter, pool):
        price, draft = drafter.commit(1e-5), pool.engine.search.draft
        batches = map(draft.batches.__getitem__, range(draft.count))
        nodes = [batch.nodes[index] for batch in batches for index in range(batch.count)]
        rough = [[node.covers[n].is_rough for n in range(node.stage.branch_count)] for node in nodes]
        assert not any(map(all, rough))
        assert np.mean(np.concatenate(rough)) > 0.3
        assert proven_upper(game, pool) == pytest.approx(price)
        assert price == pytest.approx(drafter.estimate, rel=0.03)


def test_only_headroom_gets_a_draft_past_tight_ceilings():
    game = PursuitGame(read_map("grid:3x6"), [0, 6], evader=17, wait=False, swap_capture=True)
    with drafted(game, 0) as (_, pool):
        stages = list(pool.engine.packer.reachable())
        for has_headroom in (False, True):
            drafter = Drafter(pool, pool.engine, stages)
            drafter.has_headroom = has_headroom
            drafter.resize(np.array([1] + [12] * (len(stages) - 1)))
            for iteration in range(600):
                drafter.step(pool.engine.workers[0], 1, iteration / 600)
            assert drafter.is_idle != has_headroom
            assert (drafter.commit(1e-5) < pool.engine.first_upper - 0.03) == has_headroom
        assert proven_upper(game, pool) >= 0.6573


@pytest.mark.parametrize("corrections", [0, 2])
def test_guesses_a_tenth_too_low_are_raised_until_they_hold(corrections, monkeypatch):
    monkeypatch.setattr(tuning, "CORRECTING_ITERATIONS", (corrections,))
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    with drafted(game, 200, threads=2) as (drafter, pool):
        draft = pool.engine.search.draft
        for batch in map(draft.batches.__getitem__, range(draft.count)):
            batch.price.view(batch.count)[:] *= 0.9
        price = drafter.commit(1e-5)
        assert proven_upper(game, pool) == pytest.approx(price)
    assert 0.67053 <= price < pool.engine.first_upper


def test_a_draft_that_is_laid_out_again_keeps_its_covers_and_frees_the_old_ones():
    with drafted(PursuitGame(read_map("grid:3x4"), [0, 1]), 50) as (drafter, _):
        former, before = drafter.layout, weights_by_cover(drafter.layout)
        drafter.resize(drafter.counts)
        assert not former.pieces
        assert weights_by_cover(drafter.layout) == before
        drafter.layout.keep_only_weights()
        assert weights_by_cover(drafter.layout) == before


def weights_by_cover(layout):
    draft, weights = layout.draft, []
    for batch in map(draft.batches.__getitem__, range(draft.count)):
        for cover, lane in enumerate(batch.lane.view(batch.count * batch.stage.branch_count).tolist()):
            target = draft.batches[batch.stage.branches[cover % batch.stage.branch_count].target.number]
            weights += draft.tiles[lane // TILE].covers.view(target.count * TILE)[lane % TILE :: TILE].tolist()
    return weights


@pytest.mark.parametrize(("seconds", "carries_on"), [(np.inf, True), (1e-3, False)])
def test_a_large_resumed_game_is_never_drafted_afresh(seconds, carries_on, monkeypatch):
    monkeypatch.setattr(tuning, "FEW_STAGES", 0)
    with drafted(PursuitGame(read_map("grid:3x3"), [0, 1]), 300) as (drafter, pool):
        drafter.commit(1e-5)
        monkeypatch.setattr(Pool, "seconds_left", seconds)
        epochs = Epochs(pool, pool.engine, list(pool.engine.packer.reachable()), Schedule(False), is_resumed=True)
        assert epochs.begin() == carries_on
        assert pool.engine.search.draft.is_stored == carries_on


def test_a_commit_leaves_little_garbage():
    game = PursuitGame(read_map("grid:3x4"), [0, 1])
    with drafted(game, 200) as (drafter, pool):
        drafter.commit(1e-5)
        allocated = pool.engine.allocated
        pool.engine.collect_garbage()
        assert allocated < 1.5 * pool.engine.allocated


def test_a_vertex_that_she_cannot_enter_does_not_blind_the_draft():
    graph = read_map("grid:3x3").to_directed()
    graph.add_edge(9, 4)
    game = PursuitGame(graph, [0, 1], wait=False, swap_capture=False)
    with drafted(game, 300) as (drafter, _):
        assert drafter.commit(1e-5) == pytest.approx(drafter.estimate, abs=0.02)


def test_a_commit_steers_away_from_landings_that_the_draft_underpriced(monkeypatch):
    game, prices = PursuitGame(read_map("grid:3x4"), [0, 1]), []
    for steering in (tuning.STEERING, 1000):
        monkeypatch.setattr(tuning, "STEERING", steering)
        with drafted(game, 200) as (drafter, pool):
            draft = pool.engine.search.draft
            for batch in map(draft.batches.__getitem__, range(1, draft.count)):
                batch.price.view(batch.count)[::4] *= 0.7
            prices.append(drafter.commit(1e-5))
            assert proven_upper(game, pool) == pytest.approx(prices[-1])
    assert prices[0] < prices[1] - 0.01
