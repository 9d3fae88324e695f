"""What only a real process shows: start-up, Ctrl-C, closed pipes and encodings."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from lurcher.cli import run
from lurcher.strategies.verify import verify

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and pipes")

LURCHER = [sys.executable, "-m", "lurcher"]
ENDLESS = ["grid:5x5", "--units", "2", "--gap", "1e-9", "--time-limit", "600", "--threads", "1"]


@pytest.fixture
def start(tmp_path):
    started = []

    def begin(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path, **options}
        # A shell's background job inherits an ignored Ctrl-C.
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        started.append(subprocess.Popen([*LURCHER, *arguments], **options))
        return started[-1]

    yield begin
    for process in started:
        process.kill()
        process.wait()


def read_until(stream, words):
    assert any(words in line for line in stream)


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-X", "importtime", *LURCHER[1:], "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "networkx", "scipy", "numba", "highspy", "distributed"}
    for command in ("solve", "info", "verify", "export", "evaluate", "simulate", "report", "sweep", "convert"):
        assert command in done.stdout


def test_ctrl_c_in_a_solve_still_prints_and_stores(start, tmp_path):
    process = start("solve", *ENDLESS, "-o", "run", "--json")
    read_until(process.stderr, "  gap ")
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert (process.returncode, json.loads(out)["status"]) == (130, "interrupted")
    assert "Traceback" not in err
    assert verify(tmp_path / "run").lower == pytest.approx(json.loads(out)["lower"], abs=1e-6)


@pytest.mark.parametrize("wrapped", [False, True])
def test_ctrl_c_at_another_moment_is_one_line(monkeypatch, capsys, wrapped):
    def interrupted(*_, **__):
        if wrapped:
            raise ImportError("a library's own complaint") from KeyboardInterrupt()
        raise KeyboardInterrupt

    monkeypatch.setattr("lurcher.maps.read_map", interrupted)
    assert run(["info", "demo"]) == 130
    assert capsys.readouterr() == ("", "Interrupted.\n")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_sweep_keeps_its_rows_and_leaves_no_worker(start, tmp_path, stop):
    process = start("sweep", *ENDLESS, "--starts", "central", "--discount", "0,0.99", "--workers", "1", "-o", "t.csv")
    read_until(process.stderr, "[1/2]")
    workers = psutil.Process(process.pid).children()
    process.send_signal(stop)
    out, err = process.communicate()
    if stop == signal.SIGINT:
        assert (process.returncode, err) == (130, "")
        assert "Interrupted with 1 of 2 games" in out
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 2
    assert workers
    for _ in range(600):
        workers = [w for w in psutil.wait_procs(workers, timeout=0.1)[1] if w.status() != psutil.STATUS_ZOMBIE]
    assert not workers


def test_a_closed_pipe_is_quiet_and_the_run_is_still_stored(start, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("solve", "complete:3", "--method", "sequence-form", "--horizon", "1", "-o", "run", stdout=writer)
    os.close(writer)
    assert "Error" not in process.communicate()[1]
    assert process.returncode == 0
    assert verify(tmp_path / "run").valid


def test_names_survive_a_terminal_that_cannot_show_them(start, tmp_path):
    (tmp_path / "map.txt").write_text("küche 大厅\n", encoding="utf-8")
    process = start("info", "map.txt", env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert r"k\xfcche, \u5927\u5385" in process.communicate()[0]
