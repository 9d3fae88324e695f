"""Lists of lists in flat arrays: list i is items[start[i]:start[i + 1]]."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]


def starts(owner: Ints, count: int) -> Ints:
    """Where each list begins once the items are sorted by their owner, and where the last one ends."""
    return np.append(0, np.cumsum(np.bincount(owner, minlength=count)))


def owners(start: Ints) -> Ints:
    """The list that each item belongs to."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def span(start: Ints, number: int) -> slice:
    return slice(*start[number : number + 2].tolist())


def split(items: list[Any], start: Ints) -> tuple[tuple[Any, ...], ...]:
    return tuple(tuple(items[first:end]) for first, end in itertools.pairwise(start.tolist()))


def gather(start: Ints, lists: Ints) -> tuple[Ints, Ints]:
    """The items of some lists, one list after another: (index of the item, index into `lists`)."""
    first = start[lists].astype(np.int64)
    lengths = start[lists + 1].astype(np.int64) - first
    owner = np.repeat(np.arange(len(lists)), lengths)
    return np.arange(len(owner)) + (first - (np.cumsum(lengths) - lengths))[owner], owner


def grouped(keys: Ints) -> dict[int, Ints]:
    """The indices at which each key occurs."""
    order = np.argsort(keys, kind="stable")
    return {int(keys[part[0]]): part for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(part)}


def stacked(rows: Sequence[np.ndarray]) -> np.ndarray:
    table = np.zeros((len(rows), max(map(len, rows))), rows[0].dtype)
    for number, row in enumerate(rows):
        table[number, : len(row)] = row
    return table


def incidence(rows: Ints, height: int) -> sparse.csc_array:
    """The matrix with a single 1 in each column, in the given rows."""
    return sparse.csc_array((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=(height, len(rows)))
