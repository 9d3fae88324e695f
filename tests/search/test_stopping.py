"""Limits, Ctrl-C, failures and resuming: the status is true and the bounds hold."""

import os
import shutil
import signal
import sys

import psutil
import pytest

import lurcher
from lurcher import PursuitGame, read_map
from lurcher.games.stage import OPENING
from lurcher.search import tuning
from lurcher.search.engine.packing import Packer


@pytest.fixture
def hard():
    return PursuitGame(read_map("grid:5x6"), [0, 1])


@pytest.mark.parametrize("seconds", [0, 0.05, 1.5])
def test_time_limit(hard, seconds, proven):
    assert proven(hard, gap=1e-4, time_limit=seconds, threads=2).status == "time_limit"


def test_memory_limit(hard, proven):
    limit = psutil.Process().memory_info().rss + 30_000_000
    result = proven(hard, gap=1e-4, memory_limit=limit, time_limit=100, threads=2)
    assert result.status == "memory_limit"


def test_a_memory_limit_that_is_already_passed(hard, proven):
    assert proven(hard, memory_limit="1M").status == "memory_limit"


def test_ctrl_c(hard, proven):
    def press(progress):
        if progress.lower > 0.05:
            os.kill(os.getpid(), signal.SIGINT)

    result = proven(hard, gap=1e-4, time_limit=100, threads=2, progress=press)
    assert (result.status, result.lower > 0.05) == ("interrupted", True)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_gap_below_rounding_stalls(proven):
    result = proven(PursuitGame(read_map("complete:3"), [0], discount=0.5), gap=0)
    assert result.status == "stalled"
    assert result.lower <= 0.25 <= result.upper < result.lower + 1e-7


def test_an_error_in_a_callback_reaches_the_caller(hard):
    def fail(_progress):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        lurcher.solve(hard, time_limit=100, gap=1e-4, progress=fail)


def test_an_error_while_building_a_table_reaches_the_caller(monkeypatch):
    game = PursuitGame(read_map("grid:12x12"), [0, 1, 2])
    build, built = game.build_stage, []

    def failing(position, _check):
        built.append(position)
        return build(position) if len(built) < 20 else 1 / 0

    monkeypatch.setattr(game, "build_stage", failing)
    with pytest.raises(ZeroDivisionError):
        lurcher.solve(game, time_limit=100, threads=2)


def test_collecting_garbage_changes_nothing(monkeypatch, proven):
    game = PursuitGame(read_map("grid:3x3"), [0, 1])
    untouched = proven(game)
    monkeypatch.setattr(tuning, "LEAST_GARBAGE", 1e4)
    collected = proven(game)
    assert (collected.lower, collected.upper) == (untouched.lower, untouched.upper)
    assert proven(game, threads=4).status == "converged"


def test_resuming_starts_from_the_stored_bounds(proven, tmp_path):
    game = PursuitGame(read_map("grid:3x4"), [0, 4], evader=11, wait=False, swap_capture=True)
    first = proven(game, gap=0.03, output=tmp_path / "run")
    unchanged = proven(game, gap=0.03, resume=tmp_path / "run")
    assert (unchanged.lower, unchanged.upper) == (first.lower, first.upper)
    later = proven(game, gap=0.003, resume=tmp_path / "run", threads=2)
    assert first.lower <= later.lower <= later.upper < first.upper
    assert later.history[: len(first.history) - 1] == first.history[:-1]
    assert later.seconds > first.seconds


def test_a_resume_with_no_time_or_memory_keeps_the_run_and_restores_nothing(monkeypatch, proven):
    earlier = proven(PursuitGame(read_map("grid:3x3"), [0, 1]), gap=0.05)
    monkeypatch.setattr("lurcher.search.engine.engine.Engine.restore", None)
    for limit, most in [("time_limit", 0), ("memory_limit", 1)]:
        resumed = proven(earlier.game, resume=earlier, gap=0, **{limit: most})
        assert (resumed.status, resumed.lower, resumed.upper) == (limit, earlier.lower, earlier.upper)


def test_a_run_that_cannot_be_opened_within_the_memory_limit_is_refused(monkeypatch, proven, tmp_path):
    earlier = proven(PursuitGame(read_map("grid:3x3"), [0, 1]), gap=0.05, output=tmp_path / "run")
    monkeypatch.setattr(sys.modules["lurcher.solve"], "_LEAST_ROOM", 1000)
    with pytest.raises(lurcher.InputError, match="too large"):
        lurcher.solve(earlier.game, resume=tmp_path / "run", memory_limit=1)


def test_a_run_that_cannot_be_stored_comes_with_the_error(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    with pytest.raises(lurcher.InputError, match=r"gone.run cannot be written") as error:
        lurcher.solve(
            PursuitGame(read_map("complete:3")), output=folder / "run", progress=lambda _: shutil.rmtree(folder, True)
        )
    assert error.value.result.status == "converged"


def test_only_a_kernel_publishes_a_table_that_was_built_for_one():
    """Python has no fence, so on ARM another thread could see the flag before the table."""
    packer = Packer(PursuitGame(read_map("complete:3")), lambda: None)
    target = packer.stage(OPENING).branches[0].target
    packer.build(target)
    assert (target.move_count, target.ready) == (3, 0)
