"""Compiling and its cache, in fresh processes."""

import os
import subprocess
import sys

import pytest

SOLVE = """
import lurcher
notices = []
result = lurcher.solve(lurcher.PursuitGame(lurcher.read_map("complete:3")), notice=notices.append)
print(result.status, *notices)
"""
# The smallest real kernel stands in for the search, which takes half a minute to compile.
PREPARE = """
from lurcher.native.arena import Arena
from lurcher.native.heap import Heap, free_blocks
from lurcher.native.kernels import prepare
prepare([free_blocks], lambda: print("compiling"))
arena = Arena()
free_blocks(arena.record(Heap).address, 0)
print("ran")
"""
NOWHERE_TO_WRITE = """
from numba.core import caching
def refuse(_self):
    raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
"""
FULL_DISK = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"


def run(program, **variables):
    command, environment = [sys.executable, "-c", program], os.environ | variables
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout


def test_the_second_run_compiles_nothing():
    assert run(SOLVE) == "converged\n" or run(SOLVE) == "converged\n"


@pytest.mark.parametrize("trouble", [NOWHERE_TO_WRITE, FULL_DISK][: 1 + (os.name == "posix")], ids=len)
def test_it_runs_where_no_cache_can_be_written(trouble, tmp_path):
    assert run(trouble + PREPARE, NUMBA_CACHE_DIR=str(tmp_path)) == "compiling\nran\n"


def test_a_damaged_cache_is_made_again(tmp_path):
    run(PREPARE, NUMBA_CACHE_DIR=str(tmp_path))
    for ending, size in [("nbi", 0), ("nbc", 200)]:
        (file,) = tmp_path.rglob(f"*.{ending}")
        os.truncate(file, size)
        assert run(PREPARE, NUMBA_CACHE_DIR=str(tmp_path)) == "compiling\nran\n"
    assert run(PREPARE, NUMBA_CACHE_DIR=str(tmp_path)) == "ran\n"


def test_numba_without_its_compiler_is_explained():
    command, environment = [sys.executable, "-m", "lurcher", "solve", "demo"], os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stderr[:31]) == (2, "error: NUMBA_DISABLE_JIT is set")
