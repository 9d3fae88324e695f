"""How many units reach a target, where sensors help most, and the search where not all can be tried."""

import json
import shutil

import networkx as nx
import pytest
from support import ROOT

import lurcher
from lurcher import InputError
from lurcher.cli import run as run_command
from lurcher.settings import Settings
from lurcher.sweeps import job, local
from lurcher.sweeps.job import Solved


@pytest.fixture
def solver(monkeypatch):
    """Games are solved in this process, or by a stand-in; `jobs` lists them."""

    def run(portable, jobs, settings, *_):
        for one in jobs:
            run.jobs.append(one)
            yield one, run.solve(portable, one, Settings(gap=settings.gap, time_limit=settings.time_limit, threads=1))

    run.jobs, run.solve = [], job.solve_job
    monkeypatch.setattr(local, "run", run)
    return run


def test_the_smallest_team_for_three_doors_is_three(solver):
    """In one round she can be on any exit, and so can each unit."""
    rules = {"exits": [0, 1, 2], "evader": 3, "goal": "guard", "horizon": 1, "among": [4]}
    rows = lurcher.sweep(nx.complete_graph(5), target=1, **rules)
    (needed,) = rows.needed
    assert [row.lower for row in rows] == pytest.approx([1 / 3, 2 / 3, 1], abs=0.01)
    assert (needed.row, needed.too_few, needed.is_least) == (rows[-1], (1, 2), True)
    (needed,) = lurcher.sweep(nx.complete_graph(5), target=0.7, units=[1, 3], **rules).needed
    assert (needed.row.units, needed.too_few, needed.is_least) == (3, (1,), False)
    assert lurcher.sweep(nx.complete_graph(5), target=0.7, units=[1, 2], **rules).needed[0].row is None


def test_bounds_that_straddle_the_target_are_narrowed(solver):
    rows = lurcher.sweep(nx.complete_graph(3), target=0.749, discounts=0.9, gap=0.5)
    assert rows.needed[0].row.units == 1


def test_a_sensor_goes_where_a_single_solve_is_best_and_the_table_is_continued(solver, tmp_path, capsys):
    graph, path = lurcher.read_map("path:5"), tmp_path / "table.csv"
    rules = {"horizon": 4, "discount": 0.9}
    values = [lurcher.solve(lurcher.PursuitGame(graph, [0], sensors=[v], **rules), gap=1e-4).lower for v in graph]
    command = f"sweep path:5 --start 0 --horizon 4 --discount 0.9 --gap 1e-4 --place-sensors 1 --json -o {path}"
    for _ in range(2):
        assert not run_command(command.split())
        (best,) = json.loads(capsys.readouterr().out)["best"]
        assert values[int(*best["sensors"])] == pytest.approx(max(values), abs=2e-4)
        assert len(solver.jobs) == 5


def test_a_table_of_version_2_is_continued_without_solving_again(solver, tmp_path):
    path = shutil.copy(ROOT / "tests/strategies/golden/sweep-2.csv", tmp_path)
    rows = lurcher.sweep(lurcher.read_map("path:4"), starts=[[0]], horizon=3, place_sensors=2, output=path)
    assert (len(rows), rows[-1].sensors, solver.jobs) == (6, (2, 3), [])


@pytest.mark.parametrize("starts", ["all", "together"])
def test_too_many_placements_are_searched_within_the_budget(solver, starts, tmp_path):
    def made_up(_, one, settings):
        value = 1 / (1 + sum(abs(v - 15) for v in one.start) / 3 + abs(one.sensors[0] - 7) / 2)
        return Solved(value, value, "converged", 0.0, settings.time_limit)

    solver.solve, notices = made_up, []
    options = {"units": 3, "starts": starts, "place_sensors": 1, "budget": 150, "output": tmp_path / "table.csv"}
    rows = lurcher.sweep(nx.path_graph(50), **options, notice=notices.append)
    assert len(rows) == len(set(solver.jobs)) == len(solver.jobs) == rows.games == 150
    assert rows.searched == (3,)
    assert notices == ["A team of 3 has too many starts and placements to try, so 150 games search among them."]
    assert max(row.lower for row in rows) > 0.25  # which fewer than 1 in 200 placements reach
    assert all(len(set(row.start)) == 1 for row in rows) == (starts == "together")
    assert lurcher.sweep(nx.path_graph(50), **options) == rows
    assert len(solver.jobs) == 150


@pytest.mark.parametrize(
    ("options", "message"),
    [({"target": 90}, "at most 1"), ({"place_sensors": 4}, "cannot be placed"), ({"budget": 0}, "budget")],
)
def test_bad_questions_are_named(options, message):
    with pytest.raises(InputError, match=message):
        lurcher.sweep(nx.path_graph(3), **options)
