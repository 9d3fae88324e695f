"""Sweeps on local processes, and their table."""

import csv
import itertools
import subprocess
import sys

import networkx as nx
import psutil
import pytest

from lurcher import InputError, LurcherWarning
from lurcher.settings import Settings
from lurcher.sweeps import local
from lurcher.sweeps.agenda import Agenda
from lurcher.sweeps.job import Job, Solved
from lurcher.sweeps.study import Study
from lurcher.sweeps.sweep import sweep
from lurcher.sweeps.table import Table
from lurcher.system.resources import cores

TRIANGLE = nx.complete_graph(3)


def read(path, **dialect):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, **dialect))


def workers():
    """The worker processes that this test's own sweep has started."""
    alive = (child for child in psutil.Process().children() if child.status() != psutil.STATUS_ZOMBIE)
    return [child for child in alive if "lurcher.sweeps.worker" in child.cmdline()]


def filled_table(path, graph, discounts=0.9):
    """A table of made-up rows, which a sweep can only return by reading them."""
    study = Study(graph, 1, "all", None, discounts, {})
    table = Table(path, study)
    for job in next(Agenda(study, {}, 0).batches()).jobs:
        table.add(job, Solved(0.125, 0.126, "converged", 1.0, 60.0))
    return study


def test_rows_are_right_and_flushed_one_by_one_and_a_lost_worker_costs_nothing(tmp_path):
    path, seen, notices = tmp_path / "table.csv", [], []

    def watch(rows, total):
        seen.append((len(rows), len(read(path)) if rows else 0, total))
        if len(rows) == 1:
            (worker,) = workers()
            worker.kill()

    options = {"workers": 1, "threads": 1, "gap": 1e-3, "progress": watch, "notice": notices.append}
    rows = sweep(TRIANGLE, discounts=[0.5, 0.8, 0.9], output=path, **options)
    assert seen == [(done, done, 3) for done in range(4)]
    assert sum("lost" in notice for notice in notices) == 1
    assert [row.discount for row in rows] == [0.5, 0.8, 0.9]
    for row, line in zip(rows, read(path), strict=True):
        assert row.lower <= row.discount / (3 - 2 * row.discount) <= row.upper <= row.lower + 1e-3
        assert (float(line["lower"]), float(line["upper"]), line["status"]) == (row.lower, row.upper, "converged")
    assert not workers()


def test_a_script_without_a_main_guard_may_use_its_own_vertex_objects_and_every_rule(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import enum, networkx, lurcher\n"
        "from lurcher.sweeps.sweep import sweep\n"
        "print('ran')\n"
        "Room = enum.Enum('Room', 'a b c d e')\n"
        "graph = networkx.cycle_graph(Room)\n"
        "rules = dict(evader={Room.c: 1, Room.d: 3}, exits=[Room.e], sensors=[Room.c], horizon=4, wait=False,\n"
        "             swap_capture=True)\n"
        "rows = sweep(graph, units=2, among=[Room.a, Room.b], gap=1e-4, workers=2, **rules)\n"
        "for row in rows:\n"
        "    alone = lurcher.solve(lurcher.PursuitGame(graph, row.start, **rules), gap=1e-4, threads=1)\n"
        "    print(abs(row.lower - alone.lower) < 2e-4, row.lower > 0)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=600)
    assert (done.stderr, done.stdout.split("\n")[0]) == ("", "ran")
    assert [line.split()[0] for line in done.stdout.splitlines()[1:]] == ["True"] * 3
    assert "True True" in done.stdout


def test_resuming_solves_only_the_torn_row(tmp_path):
    path = tmp_path / "table.csv"
    filled_table(path, TRIANGLE, [0.5, 0.9])
    path.write_bytes(path.read_bytes()[:-20])
    kept, solved = sweep(TRIANGLE, discounts=[0.5, 0.9], output=path, threads=1)
    assert kept.lower == 0.125
    assert solved.lower <= 0.75 <= solved.upper
    assert [float(line["lower"]) for line in read(path)] == [0.125, solved.lower]


def test_a_table_cut_anywhere_keeps_its_whole_rows(tmp_path):
    path = tmp_path / "table.csv"
    study = filled_table(path, nx.path_graph(["küche, hinten", "b", "c"]))
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        assert len(Table(path, study).rows) == max(whole[:length].count(b"\n") - 1, 0)


@pytest.mark.parametrize(
    ("status", "settings", "kept"),
    [
        ("converged", Settings(gap=0.2), True),
        ("converged", Settings(gap=0.01), False),
        ("time_limit", Settings(time_limit=5), True),
        ("time_limit", Settings(time_limit=6), False),
    ],
)
def test_a_row_is_solved_again_only_when_more_is_asked(status, settings, kept):
    table, job = Table(None, Study(TRIANGLE, 1, "all", None, 0.9, {})), Job((0,), 0.9)
    table.add(job, Solved(0.7, 0.8, status, 5.0, 5.0))
    assert table.answers(job, settings) == kept


@pytest.mark.parametrize(
    "change",
    [{"graph": nx.path_graph(3)}, {"graph": nx.complete_graph("abc")}, {"wait": False}, {"sight": 1}, {"evader": 2}],
)
def test_a_table_of_another_game_is_refused_and_kept(tmp_path, change):
    path = tmp_path / "table.csv"
    filled_table(path, TRIANGLE)
    before = path.read_bytes()
    with pytest.raises(InputError, match="line 2: made with a different map or rules"):
        sweep(**{"graph": TRIANGLE, **change}, output=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("content", [b"my notes", b"a,b\n1,2\n", b"\x00\xff\n"])
def test_any_other_file_is_left_alone(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content)
    with pytest.raises(InputError, match="not a sweep's table"):
        sweep(TRIANGLE, output=path)
    assert path.read_bytes() == content


@pytest.mark.parametrize("delimiter", ",;\t")
def test_names_never_become_formulas(tmp_path, delimiter):
    names = ["=1+1", "+a", "-b", "@c", " =d", "e;=f", "\t=g", "h\n=i", 'j",=k', *"lmnopqrstu"]
    path = tmp_path / "table.csv"
    filled_table(path, nx.path_graph(names))
    with path.open(newline="") as file:
        cells = list(itertools.chain.from_iterable(csv.reader(file, delimiter=delimiter)))
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]
    assert [row.start[0] for row in sweep(nx.path_graph(names), discounts=0.9, output=path)] == names[:10]


def test_a_game_that_is_refused_does_not_stop_the_others():
    with pytest.warns(LurcherWarning, match="left out 1 of 2 games"):
        rows = sweep(nx.cycle_graph(5), units=[1, 9], starts="central", method="sequence-form", horizon=3, workers=1)
    assert [row.units for row in rows] == [1]


def test_a_game_that_kills_every_worker_is_given_up(monkeypatch):
    send = local._Worker.send

    def deadly(worker, request):
        return worker._process.kill() if request == Job((0,), 0.5) else send(worker, request)

    monkeypatch.setattr(local._Worker, "send", deadly)
    with pytest.warns(LurcherWarning, match="its worker was lost 3 times"):
        rows = sweep(TRIANGLE, discounts=[0.5, 0.9], method="sequence-form", horizon=1, workers=1)
    assert [(row.discount, round(row.lower, 6)) for row in rows] == [(0.9, 0.3)]


@pytest.mark.parametrize(("threads", "games"), [(None, 1), (None, 500), (1, 500), (2, 500)])
def test_workers_share_the_cores_and_the_memory(threads, games):
    count, each = local.share_out(Settings(threads=threads, memory_limit=4 * 2**30), None, games)
    assert count * each.threads <= max(cores(), threads or 1)
    assert count * each.memory_limit <= 4 * 2**30
    assert count == min(games, max(cores() // (threads or 1), 1), 8)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"units": 0}, "units must be"),
        ({"units": []}, "no start"),
        ({"units": 65}, "too large"),
        ({"discounts": [0.9, 1]}, "needs a horizon"),
        ({"discounts": []}, "at least one discount"),
        ({"discount": 0.9}, "Did you mean 'discounts'"),
        ({"starts": "best"}, "all, together, central"),
        ({"starts": [[7]]}, "no vertex 7"),
        ({"starts": [[0, 1]], "units": 3}, "but units is"),
        ({"starts": "central", "among": [0]}, "among applies only"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(InputError, match=message):
        sweep(TRIANGLE, **keywords)
