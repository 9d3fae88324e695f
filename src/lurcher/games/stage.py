"""The stage table: everything that can happen in one round at one position.

She is in a *state* and takes one of its *options*. Options that no move of his can tell apart share a
*kind*, and a *landing* is mass over kinds. He takes a *move*, which pays a reward per kind and splits the
mass that plays on into *branches*, one per observation. With rewards scaled so that values lie in [0, 1]:

    V(belief)  = min over her options of W(landing)
    W(landing) = max over moves of [ reward · landing + discount · Σ over branches of V(carried mass) ]

Stored runs refer to states, options, kinds, moves, branches and mirrors by index, so the order in which a
game lists them is part of the file format.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lurcher.ragged import Floats, Ints, owners

UNSEEN = -1
CHOOSING = -1  # the phase in which she picks her start


class Position(NamedTuple):
    """What he knows for certain."""

    place: tuple[int, ...]  # the units' vertices in rising order, or the number of a partition
    left: int | None  # rounds until the deadline
    phase: int = 0  # the steps that a fast evader has taken in this round, or CHOOSING


# The position before the first round: one state, one option and one move, whose branches deal the start.
OPENING = Position((), None)


@dataclass(frozen=True, eq=False)
class Channel:
    """A sparse map from kinds to next states, shared by many branches."""

    kinds: Ints
    states: Ints
    chances: Floats
    shape: tuple[int, int]  # kinds, next states

    @cached_property
    def matrix(self) -> Floats | sparse.csr_array:
        matrix = sparse.csr_array((self.chances, (self.kinds, self.states)), shape=self.shape)
        return matrix.toarray() if self.shape[0] * self.shape[1] <= 4096 else matrix


class Branch(NamedTuple):
    observation: int
    target: Position
    channel: Channel
    blocked: tuple[int, ...] = ()  # kinds that do not take this branch, whatever the channel says
    symmetry: int = 0  # the one that relabels this position's states as the target's; 0 is the identity

    def carry(self, landings: Floats) -> Floats:
        """The mass over the target's states, for one landing or for one in each row."""
        going = np.array(landings, dtype=float)
        going[..., list(self.blocked)] = 0.0
        return going @ self.channel.matrix

    def pull(self, values: Floats) -> Floats:
        """What values over the target's states are worth to each kind; the transpose of `carry`."""
        worth = values @ self.channel.matrix.T
        worth[..., list(self.blocked)] = 0.0
        return worth


class Move(NamedTuple):
    action: tuple[int, ...]  # where each unit of the position goes, or the number of an action
    paying: tuple[int, ...]  # the kinds with a reward
    rewards: tuple[float, ...]
    branches: tuple[Branch, ...]  # none in the last round


class Mirror(NamedTuple):
    """A symmetry that keeps the position. Seen through it, a vector x reads x[states] or x[kinds]."""

    states: Ints
    kinds: Ints


class Stage(NamedTuple):
    discount: float
    option_start: Ints  # state s has the options option_start[s] to option_start[s + 1] - 1; at least one
    kind: Ints  # of each option
    ceiling: Floats  # per kind, the most he earns if from now on she always picks the lowest ceiling
    moves: tuple[Move, ...]
    mirrors: tuple[Mirror, ...]  # the first is the identity

    @property
    def states(self) -> int:
        return len(self.option_start) - 1

    @property
    def kinds(self) -> int:
        return len(self.ceiling)

    @property
    def owner(self) -> Ints:
        """The state of each option."""
        return owners(self.option_start)

    def reward(self, move: Move) -> Floats:
        """The reward of a move for each kind."""
        reward = np.zeros(self.kinds)
        reward[list(move.paying)] = move.rewards
        return reward

    def cheapest(self, worth: Floats) -> Floats:
        """For each state, the least that any of its options is worth; `worth` is per kind, in the last axis."""
        return np.minimum.reduceat(worth[..., self.kind], self.option_start[:-1], axis=-1)


def no_mirrors(states: int, kinds: int) -> tuple[Mirror, ...]:
    return (Mirror(np.arange(states), np.arange(kinds)),)


def opening_stage(paid: float, branches: list[Branch]) -> Stage:
    """The table of `OPENING`; each branch's channel comes from `dealt`."""
    move = Move((), (0,), (paid,), tuple(branches))
    return Stage(1.0, np.arange(2), np.zeros(1, np.int64), np.ones(1), (move,), no_mirrors(1, 1))


def dealt(mass: Floats) -> Channel:
    """The channel that spreads the opening's single kind over states."""
    states = np.flatnonzero(mass)
    return Channel(np.zeros_like(states), states, mass[states], (1, len(mass)))


def safest_options(stage: Stage) -> Ints:
    """For each state, the first of its options with the lowest ceiling."""
    return np.lexsort((stage.ceiling[stage.kind], stage.owner))[stage.option_start[:-1]]


def shares_of(stage: Stage, flow: Floats) -> Floats:
    """Flows over options, in the last axis, as each state's chances. A state with no flow takes its safest option."""
    owner = stage.owner
    safest = np.zeros(len(owner))
    safest[safest_options(stage)] = 1.0
    total = np.add.reduceat(flow, stage.option_start[:-1], axis=-1)[..., owner]
    return np.where(total > 0, flow / np.where(total > 0, total, 1.0), safest)
