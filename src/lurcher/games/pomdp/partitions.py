"""Finds what the actions and observations of a POMDP always reveal, such as where a robot is.

Beliefs then range over one partition, which in such models is many times quicker to solve.
"""

import dataclasses
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csgraph

from lurcher.games.general.model import MAX_TRANSITIONS, Model, checked
from lurcher.ragged import Ints

_FEWEST_STATES, _LEAST_GAIN = 200, 4  # a smaller model is quick anyway, and keeps a belief over all its states


def partitioned(model: Model) -> Model:
    """A model with one partition and one reply, split as finely as it allows.

    A start that lies across partitions gets its own, of copies of its states, which come after all the others.
    """
    size, starts = len(model.partition), np.flatnonzero(model.belief)
    is_first = np.isin(model.transitions[:, 0], starts)
    if size < _FEWEST_STATES or len(is_first) + is_first.sum() > MAX_TRANSITIONS:
        return model
    partition = _joined(np.arange(size), model.transitions[is_first], np.zeros(is_first.sum(), int))
    while (
        coarser := _joined(partition, model.transitions, partition[model.transitions[:, 0]])
    ).max() < partition.max():
        partition = coarser
    if _LEAST_GAIN * np.bincount(partition).max() > size:
        return model
    belief, start = model.belief, int(partition[starts[0]])
    if (partition[starts] != start).any():
        model, start = _with_copies(model, starts), int(partition.max()) + 1
        partition, belief = np.append(partition, np.full(len(starts), start)), np.append(0 * belief, belief[starts])
    count, states = int(partition.max()) + 1, np.arange(len(partition))
    moves = np.indices((count, len(model.names.actions))).reshape(2, -1).T
    lists: dict[str, Any] = {"partition": partition, "options": np.column_stack([states, 0 * states]), "moves": moves}
    return checked(
        dataclasses.replace(model, partitions=count, start=start, belief=belief[partition == start], **lists)
    )


def _joined(partition: Ints, transitions: Ints, known: Ints) -> Ints:
    """Merges the partitions that one thing known, one action and one observation lead into."""
    (_, action, _, observation, after), count = transitions.T, partition.max() + 1
    news = (known * (action.max() + 1) + action) * (observation.max() + 1) + observation
    _, first, same = np.unique(news, return_index=True, return_inverse=True)
    ends = partition[after].astype(np.int32), partition[after[first[same]]].astype(np.int32)
    return csgraph.connected_components(coo_array((np.ones(len(news)), ends), (count, count)), directed=False)[1][
        partition
    ].astype(np.int64)


def _with_copies(model: Model, starts: Ints) -> Model:
    names = (*model.names.states, *(f"start:{model.names.states[state]}" for state in starts))
    lists: dict[str, Any] = {}
    for rows, values in (("transitions", "chances"), ("rewarded", "rewards")):
        is_copied = np.isin(getattr(model, rows)[:, 0], starts)
        copies = getattr(model, rows)[is_copied]
        copies[:, 0] = len(model.partition) + np.searchsorted(starts, copies[:, 0])
        lists[rows] = np.vstack([getattr(model, rows), copies])
        lists[values] = np.append(getattr(model, values), getattr(model, values)[is_copied])
    return dataclasses.replace(model, names=model.names._replace(states=names), **lists)
