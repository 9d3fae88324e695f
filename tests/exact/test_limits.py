"""The bounds hold wherever a run stops, and whatever HiGHS or Qhull return."""

import itertools
import math
from types import SimpleNamespace

import highspy
import networkx as nx
import numpy as np
import psutil
import pytest
from known_values import ROWS, game_of
from scipy.spatial import QhullError

import lurcher
from lurcher import exact
from lurcher.exact import hull, limits, solver
from lurcher.exact.sequence_form import solve_by_sequence_form
from lurcher.monitor import Monitor
from lurcher.settings import Settings

PATH, ENDLESS_PATH = (row for row in ROWS if row["name"] == "path4")
CASES = [("exact", PATH), ("exact", ENDLESS_PATH), ("sequence-form", PATH)]
IDS = ["exact", "exact-endless", "sequence-form"]


def assert_honest(result, row):
    verdict = lurcher.verify(result)
    assert verdict.valid, verdict.problem
    for point in (*result.history, result):
        assert point.lower <= row.get("at_most", row.get("value")) + 1e-7
        assert point.upper >= row.get("at_least", row.get("value")) - 1e-7


@pytest.fixture
def stop_after(monkeypatch):
    """Makes a limit strike after so many looks at it, and returns the list of looks."""
    monkeypatch.setattr(limits, "_LOOK_EVERY", 0.0)

    def arrange(count, status="time_limit"):
        looks = []
        monkeypatch.setattr(
            Monitor, "reason_to_stop", lambda *_: looks.append(1) or (len(looks) > count and status) or None
        )
        return looks

    return arrange


@pytest.mark.parametrize("grace", [-1.0, math.inf])
@pytest.mark.parametrize(("method", "row"), CASES, ids=IDS)
def test_stopping_anywhere_gives_honest_bounds(method, row, grace, stop_after, monkeypatch):
    monkeypatch.setattr(solver, "_GRACE", grace)
    looks = stop_after(math.inf)
    lurcher.solve(game_of(row), method=method, gap=0.05)
    statuses = set()
    for count in range(0, len(looks), len(looks) // 7):
        stop_after(count, "interrupted")
        result = lurcher.solve(game_of(row), method=method, gap=0.05)
        assert_honest(result, row)
        assert result.status == "interrupted" or result.gap <= (1e-6 if row["horizon"] else 0.05)
        statuses.add(result.status)
    assert "interrupted" in statuses


def test_a_stopped_iteration_returns_its_last_finished_round(stop_after):
    values = [v[0]() for v in exact.value_iteration(game_of(PATH, horizon=9))]
    stop_after(300)
    result = lurcher.solve(game_of(PATH, horizon=40), method="exact")
    assert result.status == "time_limit"
    assert min(abs(result.lower - value) for value in values[4:]) < 1e-9


def test_the_sequence_form_stops_inside_its_lp(monkeypatch):
    monitor, statuses, run = Monitor(Settings("sequence-form")), [], highspy.Highs.run

    def interrupted_run(highs):
        monitor.interrupted = True
        run(highs)
        statuses.append(highs.getModelStatus())

    monkeypatch.setattr(highspy.Highs, "run", interrupted_run)
    assert solve_by_sequence_form(game_of(PATH), monitor).status == "interrupted"
    assert statuses == [highspy.HighsModelStatus.kInterrupt]


@pytest.mark.parametrize(("method", "row"), CASES, ids=IDS)
@pytest.mark.parametrize(("limit", "amount"), [("time_limit", 0), ("memory_limit", "1M")])
def test_real_limits_are_reported(method, row, limit, amount):
    result = lurcher.solve(game_of(row), method=method, **{limit: amount})
    assert result.status == limit
    assert_honest(result, row)


def test_checkpoints_verify(monkeypatch):
    monkeypatch.setattr(Monitor, "checkpoint_is_due", True)
    game, saved = game_of(PATH), []
    solver.solve_by_iteration(game, Monitor(Settings("exact"), on_checkpoint=saved.append))
    assert len(saved) == PATH["horizon"]
    for certificate in saved:
        assert_honest(lurcher.Result(game, Settings("exact"), "interrupted", 0.0, (), certificate), PATH)


@pytest.mark.parametrize(("method", "row"), CASES, ids=IDS)
@pytest.mark.parametrize("noise", [1e-8, 0.3, math.nan])
def test_wrong_answers_from_highs_never_give_wrong_bounds(method, row, noise, monkeypatch, stop_after):
    random, honest = np.random.default_rng(0), highspy.Highs.getSolution

    def garbled(highs):
        solution = honest(highs)
        columns, duals = (np.array(numbers) for numbers in (solution.col_value, solution.row_dual))
        return SimpleNamespace(
            col_value=columns + noise * random.normal(size=len(columns)),
            row_dual=duals + noise * random.normal(size=len(duals)),
        )

    monkeypatch.setattr(highspy.Highs, "getSolution", garbled)
    stop_after(1500)
    result = lurcher.solve(game_of(row), method=method)
    assert_honest(result, row)
    assert result.status != "converged" or result.gap <= 0.01


def test_a_failure_of_qhull_stalls_the_run(monkeypatch):
    def fail(*_, **__):
        raise QhullError("precision error")

    monkeypatch.setattr(hull, "HalfspaceIntersection", fail)
    result = lurcher.solve(game_of(PATH), method="exact")
    assert result.status == "stalled"
    assert_honest(result, PATH)


def test_the_child_process_gives_the_same_envelope_and_ends_on_request(monkeypatch):
    monkeypatch.setattr(hull, "_QUICK_FACETS", 0)
    before, random, give_up = set(psutil.Process().children()), np.random.default_rng(0), []

    def check(_):
        if give_up:
            raise limits.Stopped("interrupted")

    finder, vectors = hull.Hull(check), random.random((30, 4))
    for mine, theirs in zip(hull.envelope(vectors), finder.envelope(vectors), strict=True):
        assert np.array_equal(mine, theirs)
    give_up.append(True)
    with pytest.raises(limits.Stopped):
        finder.envelope(random.random((600, 12)))
    finder.close()
    assert set(psutil.Process().children()) == before


def test_extreme_points_match_brute_force_on_a_degenerate_surface():
    function = exact.value_functions(lurcher.PursuitGame(nx.star_graph(3), 0, discount=0.9), 3)[0]
    vectors = function.vectors[:, 1:]
    faces = np.block([[vectors, -np.ones((len(vectors), 1))], [-np.eye(3), np.zeros((3, 1))]])
    corners = {(1.0, 0.0, 0.0, 0.0)}
    for tight in itertools.combinations(faces, 3):
        if np.linalg.matrix_rank(system := np.vstack([*tight, [1, 1, 1, 0]]), tol=1e-9) == 4:
            point = np.linalg.solve(system, [0, 0, 0, 1])
            if (faces @ point <= 1e-9).all():
                corners.add((0.0, *point[:3].round(7)))
    assert len(corners) > 5
    assert {tuple(point) for point in exact.extreme_points(function).round(7)} == corners


def test_the_exact_method_keeps_to_its_limit_on_positions():
    with pytest.raises(lurcher.InputError, match="171,700 positions, and its limit is 100,000"):
        lurcher.solve(lurcher.PursuitGame(lurcher.read_map("grid:10x10"), units=3), method="exact")
