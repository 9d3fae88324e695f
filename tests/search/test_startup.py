"""Compiling and its cache, in fresh processes."""

import subprocess
import sys

SOLVE = """
import lurcher
notices = []
result = lurcher.solve(lurcher.PursuitGame(lurcher.read_map("complete:3")), notice=notices.append)
print(result.status, *notices)
"""
NOWHERE_TO_WRITE = """
from numba.core import caching
def refuse(_self):
    raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
"""


def run(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout


def test_the_second_run_compiles_nothing():
    run(SOLVE)
    assert run(SOLVE) == "converged\n"


def test_it_runs_where_no_cache_can_be_written():
    assert run(NOWHERE_TO_WRITE + SOLVE).startswith("converged Compiling")
