"""What only a real process shows: start-up, signals, resource limits, closed pipes and encodings."""

import errno
import io
import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from lurcher.cli import run
from lurcher.cli.terminal import Forgiving
from lurcher.strategies.verify import verify
from lurcher.system.signals import STOPS

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and pipes")

LURCHER = [sys.executable, "-m", "lurcher"]
ENDLESS = ["grid:5x5", "--units", "2", "--gap", "1e-9", "--time-limit", "600", "--threads", "1"]


@pytest.fixture
def start(tmp_path):
    started = []

    def begin(*arguments, limits=(), **options):
        import resource

        def prepare():
            for stop in STOPS:  # a shell's background job inherits ignored signals
                signal.signal(stop, signal.SIG_DFL)
            for name, most in dict(limits).items():
                resource.setrlimit(getattr(resource, name), (most, most))

        program = LURCHER if arguments[0] != "-c" else [sys.executable]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path, **options}
        started.append(subprocess.Popen([*program, *arguments], preexec_fn=prepare, **options))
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


@pytest.mark.parametrize("stop", STOPS)
def test_a_stopped_solve_still_prints_and_stores(start, tmp_path, stop):
    process = start("solve", *ENDLESS, "-o", "run", "--json")
    read_until(process.stderr, "  gap ")
    process.send_signal(stop)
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


@pytest.mark.parametrize("stop", [signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_a_stopped_sweep_keeps_its_rows_and_leaves_no_worker(start, tmp_path, stop):
    process = start("sweep", *ENDLESS, "--starts", "central", "--discount", "0,0.99", "--workers", "1", "-o", "t.csv")
    read_until(process.stderr, "[1/2]")
    workers = psutil.Process(process.pid).children()
    process.send_signal(stop)
    out, err = process.communicate()
    if stop == signal.SIGTERM:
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


def test_a_program_that_is_told_to_end_stores_its_run_and_then_ends(start, tmp_path):
    program = """
import lurcher, os, signal
game = lurcher.PursuitGame(lurcher.read_map("grid:5x5"), units=2)
lurcher.solve(game, gap=0, time_limit=600, output="run", progress=lambda _: os.kill(os.getpid(), signal.SIGTERM))
"""
    assert start("-c", program).wait() == -signal.SIGTERM
    assert verify(tmp_path / "run").valid


def test_a_terminal_that_is_closed_costs_no_result(start, tmp_path):
    terminal, screen = os.openpty()
    process = start("solve", *ENDLESS, "-o", "run", "--json", stderr=screen, env=os.environ | {"TERM": "xterm"})
    os.close(screen)
    shown = b""
    while b"gap" not in shown:
        shown += os.read(terminal, 1000)
    os.close(terminal)
    process.send_signal(signal.SIGHUP)
    assert json.loads(process.communicate()[0])["status"] == "interrupted"
    assert (process.returncode, verify(tmp_path / "run").valid) == (130, True)


def test_a_full_disk_stops_no_solve_and_loses_no_result(start, tmp_path):
    program = """
import lurcher.cli, lurcher.monitor
lurcher.monitor._CHECKPOINT_SECONDS = 0.01
lurcher.cli.main()
"""
    (tmp_path / "run").write_text("earlier")
    process = start("-c", program, "solve", *ENDLESS, "-o", "run", "--json", limits={"RLIMIT_FSIZE": 500})
    read_until(process.stderr, "warning: a checkpoint failed, and the solve goes on: run cannot be written")
    read_until(process.stderr, "  gap ")
    process.terminate()
    assert json.loads(process.stdout.read())["lower"] > 0
    assert "error: the run was not stored: run cannot be written: File too large" in process.stderr.read()
    assert process.wait() == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("run", "earlier")]


def test_a_sweep_that_cannot_write_its_table_still_shows_its_rows(start):
    arguments = [
        "sweep",
        "complete:3",
        "--discount",
        "0.5,0.6,0.7",
        "--workers",
        "1",
        "--method",
        "exact",
        "-o",
        "t.csv",
        "--json",
    ]
    out, err = (process := start(*arguments, limits={"RLIMIT_FSIZE": 200})).communicate()
    assert (process.returncode, json.loads(out)["solved"]) == (2, 2)
    assert "t.csv cannot be written" in err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_addresses_ends_a_solve_in_good_order(start, tmp_path):
    arguments = ["grid:9x9", "--units", "2", "--gap", "0", "--time-limit", "600", "-o", "run", "--json"]
    process = start("solve", *arguments, limits={"RLIMIT_AS": 700 << 20})
    assert json.loads(process.communicate()[0])["status"] == "memory_limit"
    assert verify(tmp_path / "run").valid


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from Linux")
@pytest.mark.parametrize(
    "game",
    [
        "grid:10x10 --start 11,14,17,41,44,47,74 --sight 2",
        "grid:10x10 --start 11,14,17,41,44,47,74 --sight 2 --horizon 2 --method sequence-form",
        "grid:40x40 --units 2 --sight 12",
    ],
)
def test_the_memory_limit_holds_from_the_first_table_on(start, game):
    program = "import lurcher.cli, sys; lurcher.cli.run(sys.argv[1:]); print(open('/proc/self/status').read())"
    out, _ = start("-c", program, "solve", *game.split(), "--time-limit", "1", "--memory-limit", "400M").communicate()
    assert "Stopped at the" in out
    assert int(out.partition("VmHWM:")[2].split()[0]) < 420 << 10


def test_a_closed_pipe_as_windows_reports_it_is_quiet(tmp_path):
    class Closed(io.FileIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed(tmp_path / "pipe", "w") as pipe:
        Forgiving(pipe).write("text")
        assert os.path.samestat(os.fstat(pipe.fileno()), os.stat(os.devnull))


def test_a_helper_process_never_waits_on_its_standard_input(start):
    program = """
import json, os
from lurcher.system.pipes import listen
requests = listen(lambda pipe: json.loads(pipe.readline()))
print(requests.get(), os.path.samestat(os.fstat(0), os.stat(os.devnull)), flush=True)
requests.get()
"""
    process = start("-c", program, stdin=subprocess.PIPE)
    print(7, file=process.stdin, flush=True)
    assert process.stdout.readline() == "7 True\n"
    process.stdin.close()
    assert process.wait() == 0
