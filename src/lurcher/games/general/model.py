"""A general game as sparse lists, and the one set of checks that files, arrays and stored runs all pass."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lurcher.errors import InputError
from lurcher.maps.source.text import quote
from lurcher.ragged import Floats, Ints, starts

MAX_TRANSITIONS = 5_000_000
MAX_REWARD = 1e100  # sums over many rounds stay far from overflow
_PRINTING_ERROR = 5.0001e-7  # of one probability with six decimals

# Given the name of a field of `Model` and one of its rows, how a message about that row begins.
Locator = Callable[[str, int], str]


class Names(NamedTuple):
    states: tuple[str, ...]
    actions: tuple[str, ...]
    replies: tuple[str, ...]
    observations: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Model:
    """Player 1 takes *actions* and player 2 *replies*. A *play* is a state with an open reply and an open action.

    After `checked`, options and moves are sorted, and transitions and rewards are in the order of their plays.
    """

    names: Names
    partitions: int
    partition: Ints  # of each state
    options: Ints  # rows of (state, reply)
    moves: Ints  # rows of (partition, action)
    transitions: Ints  # rows of (state, action, reply, observation, next state)
    chances: Floats
    rewarded: Ints  # rows of (state, action, reply)
    rewards: Floats
    start: int
    belief: Floats  # over the states of the partition `start`

    @cached_property
    def option_start(self) -> Ints:
        """Per state."""
        return starts(self.options[:, 0], len(self.partition))

    @cached_property
    def move_start(self) -> Ints:
        """Per partition."""
        return starts(self.moves[:, 0], self.partitions)

    @cached_property
    def play_start(self) -> Ints:
        """Per option: it has one play for each move of its partition."""
        return np.append(0, np.cumsum(np.diff(self.move_start)[self.partition[self.options[:, 0]]]))

    def plays(self, rows: Ints) -> Ints:
        """The number of the play in each row that begins with (state, action, reply); -1 if there is none."""
        home = self.partition[rows[:, 0]]
        option = _find(self.options, rows[:, 0], rows[:, 2], len(self.names.replies))
        move = _find(self.moves, home, rows[:, 1], len(self.names.actions))
        return np.where((option < 0) | (move < 0), -1, self.play_start[option] + move - self.move_start[home])

    def named(self, what: str, number: int) -> str:
        """A state, action or reply, for messages."""
        name = {"state": self.names.states, "action": self.names.actions, "reply": self.names.replies}[what][number]
        return f"{what} {number}" if name == str(number) else f"{what} {number} ({quote(name)})"

    def describe_play(self, state: int, action: int, reply: int) -> str:
        return f"{self.named('state', state)}, {self.named('action', action)} and {self.named('reply', reply)}"


def check_size(transitions: int, place: str = "", advice: str = "") -> None:
    if transitions > MAX_TRANSITIONS:
        raise InputError(
            f"{place}the game is too large: it is past the limit of {MAX_TRANSITIONS:,} transitions{advice}"
        )


def checked(model: Model, locate: Locator = lambda field, row: "") -> Model:
    """The same game in its standard order, with exact distributions and no zero entries."""
    check_size(len(model.transitions), locate("partitions", 0))
    return _Checker(model, locate).result()


def _find(pairs: Ints, owners: Ints, choices: Ints, width: int) -> Ints:
    keys, wanted = pairs[:, 0] * width + pairs[:, 1], owners * width + choices
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, found, -1)


class _Checker:
    def __init__(self, model: Model, locate: Locator) -> None:
        self.model, self.locate = model, locate

    def result(self) -> Model:
        self.check_ranges()
        states = len(self.model.partition)
        options = self.choices("options", states, "state", "reply of player 2")
        moves = self.choices("moves", self.model.partitions, "partition", "action of player 1")
        self.model = replace(self.model, options=options, moves=moves)
        transitions, chances = self.transitions()
        rewarded, rewards = self.rewards()
        return replace(
            self.model,
            transitions=transitions,
            chances=chances,
            rewarded=rewarded,
            rewards=rewards,
            belief=self.belief(),
        )

    def refuse(self, field: str, faulty: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        """Raise an error about the first faulty row, if there is one."""
        if faulty.any():
            row = int(faulty.argmax())
            raise InputError(self.locate(field, row) + cause(row))

    def check_range(self, field: str, values: Ints, what: str, count: int) -> None:
        self.refuse(
            field,
            (values < 0) | (values >= count),
            lambda row: f"{what} {values[row]} is out of range: it must be from 0 to {count - 1}",
        )

    def check_ranges(self) -> None:
        model = self.model
        states, actions, replies, observations = map(len, model.names)
        if min(states, actions, replies, observations) < 1 or not 1 <= model.partitions <= states:
            raise InputError(
                f"{self.locate('partitions', 0)}a game needs at least one state, action, reply, observation and "
                "partition, and a state for every partition"
            )
        self.check_range("partition", model.partition, "partition", model.partitions)
        if empty := np.setdiff1d(np.arange(model.partitions), model.partition).tolist():
            raise InputError(f"{self.locate('partitions', 0)}partition {empty[0]} is empty: no state belongs to it")
        play = [("state", states), ("player 1's action", actions), ("player 2's action", replies)]
        for field, columns in {
            "options": [play[0], play[2]],
            "moves": [("partition", model.partitions), play[1]],
            "transitions": [*play, ("observation", observations), ("next state", states)],
            "rewarded": play,
        }.items():
            for values, (what, count) in zip(getattr(model, field).T, columns, strict=True):
                self.check_range(field, values, what, count)
        self.check_range("belief", np.array([model.start]), "the first partition", model.partitions)

    def order(self, field: str, major: Ints, minor: Ints, describe: Callable[[int], str]) -> Ints:
        """The order that sorts rows by two keys, which no two rows may share."""
        order = np.lexsort((minor, major))
        repeated = np.zeros(len(order), bool)
        repeated[order[1:]] = (np.diff(major[order]) == 0) & (np.diff(minor[order]) == 0)
        self.refuse(field, repeated, lambda row: f"duplicate: {describe(row)} is listed twice")
        return order

    def choices(self, field: str, count: int, owner: str, what: str) -> Ints:
        pairs = getattr(self.model, field)
        if idle := np.flatnonzero(np.bincount(pairs[:, 0], minlength=count) == 0).tolist():
            raise InputError(f"{self.locate('partitions', 0)}{owner} {idle[0]} allows no {what}")
        return pairs[self.order(field, pairs[:, 0], pairs[:, 1], lambda row: f"action {pairs[row, 1]}")]

    def plays(self, field: str) -> Ints:
        model, rows = self.model, getattr(self.model, field)

        def cause(row: int) -> str:
            state, action, reply = rows[row, :3]
            if (model.options == (state, reply)).all(axis=1).any():
                return f"{model.named('action', action)} is not open to player 1 in partition {model.partition[state]}"
            return f"{model.named('reply', reply)} is not open to player 2 in {model.named('state', state)}"

        plays = model.plays(rows)
        self.refuse(field, plays < 0, cause)
        return plays

    def transitions(self) -> tuple[Ints, Floats]:
        model, rows = self.model, self.model.transitions
        plays = self.plays("transitions")
        order = self.order(
            "transitions",
            plays,
            rows[:, 3] * len(model.partition) + rows[:, 4],
            lambda row: f"the transition {' '.join(map(str, rows[row]))}",
        )
        self.check_complete(np.unique(plays))
        chances = self.normalised(
            "transitions", model.chances, plays, lambda row: f"for {model.describe_play(*rows[row, :3])}"
        )
        self.check_targets(np.flatnonzero(chances))
        order = order[chances[order] > 0]
        return rows[order], chances[order]

    def check_complete(self, present: Ints) -> None:
        """There may be far more plays than transitions, so this makes no array of all plays."""
        model = self.model
        if len(present) < model.play_start[-1]:
            play = np.count_nonzero(present == np.arange(len(present)))
            option = int(np.searchsorted(model.play_start, play, "right")) - 1
            state, reply = model.options[option]
            action = model.moves[model.move_start[model.partition[state]] + play - model.play_start[option], 1]
            raise InputError(
                f"{self.locate('partition', state)}missing transitions: {model.describe_play(state, action, reply)} "
                "have none, so their probabilities sum to 0, not 1"
            )

    def normalised(self, field: str, chances: Floats, group: Ints, describe: Callable[[int], str]) -> Floats:
        self.refuse(
            field,
            ~((chances >= 0) & (chances <= 1 + _PRINTING_ERROR)),
            lambda row: f"a probability {describe(row)} is {chances[row]:.9g}; it must be from 0 to 1",
        )
        total, terms = np.bincount(group, chances)[group], np.bincount(group)[group]
        error = abs(total - 1)
        self.refuse(
            field,
            (error > _PRINTING_ERROR * terms) | (total == 0),
            lambda row: f"not a distribution: the probabilities {describe(row)} sum to {total[row]:.9g}, not 1",
        )
        # Sums that are right but for rounding stay as they are, so that a stored game comes back bit for bit.
        return np.where(error > terms * np.finfo(float).eps, chances / total, chances)

    def check_targets(self, possible: Ints) -> None:
        """He must know his partition, so what he did and saw must settle the next one."""
        model = self.model
        state, action, _, observation, after = model.transitions[possible].T
        home, target = model.partition[state], model.partition[after]
        move = _find(model.moves, home, action, len(model.names.actions))
        branch = move * len(model.names.observations) + observation
        _, first, same = np.unique(branch, return_index=True, return_inverse=True)
        usual = target[first][same]
        if (target != usual).any():
            n = int((target != usual).argmax())
            raise InputError(
                f"{self.locate('transitions', possible[n])}from partition {home[n]}, "
                f"{model.named('action', action[n])} and observation {observation[n]} lead into two partitions, "
                f"{usual[n]} and {target[n]}; player 1 must be able to tell which he is in"
            )

    def rewards(self) -> tuple[Ints, Floats]:
        model, plays = self.model, self.plays("rewarded")

        def describe(row: int) -> str:
            return f"the reward for {model.describe_play(*model.rewarded[row])}"

        self.refuse(
            "rewarded",
            ~(abs(model.rewards) <= MAX_REWARD),
            lambda row: f"{describe(row)} is {model.rewards[row]}; it must be a finite number within ±{MAX_REWARD}",
        )
        order = self.order("rewarded", plays, plays, describe)
        order = order[model.rewards[order] != 0]
        return model.rewarded[order], model.rewards[order]

    def belief(self) -> Floats:
        model = self.model
        size = np.count_nonzero(model.partition == model.start)
        if len(model.belief) != size:
            raise InputError(
                f"{self.locate('belief', 0)}the initial belief needs a probability for each of the {size} states "
                f"of partition {model.start}; got {len(model.belief)}"
            )
        return self.normalised("belief", model.belief, np.zeros(size, int), lambda row: "of the initial belief")
