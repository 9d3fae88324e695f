"""Loops over arrays, a whole vector at a time. So their arrays need room up to a multiple of the lanes."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.records import Reals, ShortReals
from lurcher.native.vectors import (
    LANES,
    SHORT_LANES,
    at_most,
    lane_min,
    lane_numbers,
    lane_sum,
    load,
    store,
    where_below,
    zeros,
)


@kernel
def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


@kernel
def clear(array: Reals, count: int) -> None:
    for at in range(0, count, LANES):
        store(array + at, zeros(array))


@kernel
def copy(target: Reals, source: Reals, count: int) -> None:
    for at in range(0, count, LANES):
        store(target + at, load(source + at))


@kernel
def add_scaled(target: Reals, factor: float, source: Reals, count: int) -> None:
    for at in range(0, count, LANES):
        store(target + at, load(target + at) + factor * load(source + at))


@kernel
def dot(first: Reals, second: Reals, count: int) -> float:
    """The padding must hold zeros."""
    total = zeros(first)
    for at in range(0, count, LANES):
        total = total + load(first + at) * load(second + at)
    return lane_sum(total)


@kernel
def fill(array: Reals, value: float, count: int) -> None:
    for at in range(0, count, LANES):
        store(array + at, zeros(array) + value)


@kernel
def lowest(array: Reals, count: int) -> int:
    """The index of the least entry, padding included, without a branch to mispredict."""
    least, index = load(array), lane_numbers()
    chosen = index
    for at in range(LANES, count, LANES):
        entries, index = load(array + at), index + float(LANES)
        least, chosen = at_most(entries, least), where_below(entries, least, index, chosen)
    overall = zeros(array) + lane_min(least)
    return int(lane_min(where_below(overall, least, index + float(LANES), chosen)))


@kernel
def short_padded(count: int) -> int:
    return (count + SHORT_LANES - 1) & -SHORT_LANES


@kernel
def short_clear(array: ShortReals, count: int) -> None:
    for at in range(0, count, SHORT_LANES):
        store(array + at, zeros(array))


@kernel
def short_copy(target: ShortReals, source: ShortReals, count: int) -> None:
    for at in range(0, count, SHORT_LANES):
        store(target + at, load(source + at))


@kernel
def short_add_scaled(target: ShortReals, factor: float, source: ShortReals, count: int) -> None:
    for at in range(0, count, SHORT_LANES):
        store(target + at, load(target + at) + factor * load(source + at))


@kernel
def short_dot(first: ShortReals, second: ShortReals, count: int) -> float:
    total = zeros(first)
    for at in range(0, count, SHORT_LANES):
        total = total + load(first + at) * load(second + at)
    return lane_sum(total)
