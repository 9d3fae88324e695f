"""Records, arrays and vectors mean the same in Python and in kernels."""

from __future__ import annotations

import threading

import numba
import numpy as np
import pytest

from lurcher import InputError
from lurcher.native import versions
from lurcher.native.arena import Arena
from lurcher.native.kernels import entry_point, kernel, prepare
from lurcher.native.loops import add_scaled, dot, fill, lowest, padded
from lurcher.native.machine import lock, unlock
from lurcher.native.records import Reals, Record, Rows, ShortInts, ShortReals
from lurcher.native.vectors import transpose


class Bead(Record):
    lock: int
    count: int
    weight: float
    tags: ShortInts
    following: Bead


class Beads(Rows[Bead]):
    pass


@kernel
def _weigh(bead: Bead) -> float:
    bead.tags[1] = -bead.tags[0]
    return bead.weight * bead.count


@entry_point
def weigh_chain(address: int) -> float:
    bead, total = Beads(address)[2], 0.0
    while bead.address:
        total, bead = total + _weigh(bead), bead.following
    return total


@entry_point
def mix(first: int, second: int, count: int) -> float:
    add_scaled(Reals(first), 2.0, Reals(second), count)
    product = dot(Reals(first), Reals(second), count)
    fill(Reals(first) + count, 1e9, padded(count) - count)
    return product + 1000 * lowest(Reals(first), count)


@entry_point
def flip(target: int, source: int) -> None:
    transpose(ShortReals(target), 16, ShortReals(source))


@entry_point
def count_up(address: int, times: int) -> None:
    for _ in range(times):
        lock(address)
        Bead(address).count += 1
        unlock(address)


def test_both_sides_see_the_same_records():
    arena = Arena()
    beads = arena.array(Beads, 3)
    for number in range(3):
        bead = beads[number]
        bead.count, bead.weight, bead.tags = number + 1, 0.5, arena.filled(ShortInts, [7 + number, 0])
    beads[2].following = beads[0]
    assert weigh_chain(beads.address) == 0.5 * (3 + 1)
    assert [beads[number].tags[1] for number in range(3)] == [-7, 0, -9]


@pytest.mark.parametrize("count", [1, 7, 8, 9, 37])
def test_vector_loops_agree_with_numpy(count):
    arena, (x, y) = Arena(), np.random.default_rng(count).normal(size=(2, count))
    found = mix(arena.reals([*x, *[0] * 16]).address, arena.reals(y).address, count)
    assert found == pytest.approx((x + 2 * y) @ y + 1000 * (x + 2 * y).argmin())


def test_a_square_is_transposed():
    arena = Arena()
    target = arena.array(ShortReals, 256)
    flip(target.address, arena.filled(ShortReals, np.arange(256)).address)
    assert (target.view(256).reshape(16, 16).T.ravel() == np.arange(256)).all()


def test_a_lock_loses_no_update():
    arena = Arena()
    bead = arena.record(Bead)
    threads = [threading.Thread(target=count_up, args=(bead.address, 200_000)) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert bead.count == 600_000


def test_a_failure_is_blamed_on_numba_only_if_that_version_is_untested(monkeypatch):
    @entry_point
    def broken(address: int) -> int:
        return Bead(address).no_such_field

    monkeypatch.setattr(numba, "__version__", f"{versions.TESTED[-1]}.0")
    with pytest.raises(numba.TypingError):
        prepare([broken], lambda: None)
    monkeypatch.setattr(numba, "__version__", "0.99.1")
    with pytest.raises(InputError, match=r"Numba 0.99.1, which Lurcher was not tested with(.|\n)*pip install"):
        prepare([broken], lambda: None)
