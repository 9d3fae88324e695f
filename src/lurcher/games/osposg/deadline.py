"""A game with a horizon as one without: the format has no horizon, so the round becomes part of the state."""

import numpy as np
from scipy import sparse

from lurcher.games.general.model import Model, Names, check_size
from lurcher.ragged import Ints, gather, starts

_ADVICE = " when each round is written out. Use a shorter horizon"


def unrolled(model: Model, horizon: int, growth: float) -> Model:
    """A checked model, copied for each round and followed by an end state; rewards grow by a factor per round."""
    states = len(model.partition)
    # Copies are known by the key round × count + number, and listed by rising key.
    partition_keys = _reached(model, horizon)
    part_round, part = np.divmod(partition_keys, model.partitions)
    members, owner = gather(starts(model.partition, model.partitions), part)
    state_keys = np.sort(part_round[owner] * states + np.argsort(model.partition, kind="stable")[members])
    state_round, state = np.divmod(state_keys, states)
    end, end_partition = len(state), len(part)

    def copied(rows: Ints, count: int, originals: Ints) -> tuple[Ints, Ints]:
        """The rows of each copy, which then begin with the copy's number; and the row that each came from."""
        source, copy = gather(starts(rows[:, 0], count), originals)
        return np.column_stack([copy, rows[source, 1:]]), source

    transitions, source = copied(model.transitions, states, state)
    next_round = state_round[transitions[:, 0]] + 1
    transitions[:, 4] = np.searchsorted(state_keys, next_round * states + transitions[:, 4])
    last = next_round == horizon
    ending = np.unique(np.vstack([transitions[last, :3], [end, 0, 0]]), axis=0)
    ending = np.column_stack([ending, np.zeros(len(ending), int), np.full(len(ending), end)])
    rewarded, paid = copied(model.rewarded, states, state)
    partition = np.searchsorted(partition_keys, state_round * model.partitions + model.partition[state])
    names = (f"{model.names.states[s]}@{t + 1}" for s, t in zip(state.tolist(), state_round.tolist(), strict=True))
    return Model(
        names=Names((*names, "end"), *model.names[1:]),
        partitions=end_partition + 1,
        partition=np.append(partition, end_partition),
        options=np.vstack([copied(model.options, states, state)[0], [end, 0]]),
        moves=np.vstack([copied(model.moves, model.partitions, part)[0], [end_partition, 0]]),
        transitions=np.vstack([transitions[~last], ending]),
        chances=np.append(model.chances[source[~last]], np.ones(len(ending))),
        rewarded=rewarded,
        rewards=model.rewards[paid] * growth ** state_round[rewarded[:, 0]],
        start=0,
        belief=model.belief if horizon else np.ones(1),
    )


def _reached(model: Model, horizon: int) -> Ints:
    """The keys of the partitions that each round can be played in."""
    count = model.partitions
    home, target = model.partition[model.transitions[:, [0, 4]]].T
    leads = sparse.csr_array((np.ones(len(home)), (home, target)), shape=(count, count))
    sizes = np.bincount(home)
    keys, current, size = [np.empty(0, np.int64)], np.array([model.start]), 1
    for played in range(horizon):
        size += int(sizes[current].sum())
        check_size(size, advice=_ADVICE)
        keys.append(played * count + current)
        current = np.unique(leads.indices[gather(leads.indptr, current)[0]]).astype(np.int64)
    return np.concatenate(keys)
