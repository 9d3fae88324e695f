"""The checked mode finds planted faults. Each runs in a process of its own, since some end it."""

import os
import subprocess
import sys

import pytest

HEAD = """
from __future__ import annotations
import numba
from lurcher.native.arena import Arena
from lurcher.native.machine import give_back, take
from lurcher.native.records import Reals

@numba.njit
def write_and_free(index):
    memory = Reals(take(80))
    memory[index] = 1.0
    give_back(memory.address, 80)
    return memory[3]

def write_and_drop(index):
    arena = Arena()
    memory = arena.array(Reals, 8)
    memory[index] = 1.0
    del arena
    return memory[3]
"""


def checked(code):
    environment = os.environ | {"LURCHER_CHECKED": "1"}
    return subprocess.run([sys.executable, "-c", HEAD + code], capture_output=True, text=True, env=environment)


def test_freed_memory_is_poisoned_and_writes_within_bounds_pass():
    done = checked("print(write_and_free(0), write_and_free(9), write_and_drop(0), write_and_drop(7))")
    assert (done.returncode, done.stdout) == (0, "nan nan nan nan\n")


@pytest.mark.parametrize(
    "fault", ["write_and_free(10)", "write_and_free(-1)", "write_and_drop(8)", "write_and_drop(-1)"]
)
def test_a_write_out_of_bounds_is_found(fault):
    done = checked(fault)
    assert done.returncode
    assert "wrote outside an allocation" in done.stderr
