"""Any one-sided partially observable stochastic game, as users state it."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lurcher.errors import InputError, suggest
from lurcher.games.game import Extent, Game, whole_number
from lurcher.games.general import arrays as forms
from lurcher.games.general.model import Model
from lurcher.games.general.tables import GeneralTables
from lurcher.games.stage import Position, Stage
from lurcher.ragged import Floats, split


class StochasticGame(Game):
    """A zero-sum game in which player 1 sees only observations and player 2 sees everything.

    In each round player 1 takes an action and player 2, at the same time, a reply. Player 1 maximises the sum
    of the rewards; that of round t counts `discount ** (t - 1)`.

    Args:
        transitions: Probabilities by [state, action, reply, observation, next state].
        rewards: By [state, action, reply].
        belief: The chance of starting in each state, all in one partition. By default uniform over partition 0.
        discount: From 0 to below 1; or 1 with a horizon.
        horizon: The number of rounds, or None for no end.
        partitions: The partition of each state, counted from 0. Player 1 always knows his partition, so it,
            his action and his observation must settle the next one. By default there is only one.
        allowed_actions: True or False by [partition, action]. Entries for other actions are ignored.
        allowed_replies: True or False by [state, reply], likewise.
        state_names: For messages and files, as are the other names. By default the numbers.
    """

    def __init__(
        self,
        transitions: ArrayLike,
        rewards: ArrayLike,
        *,
        belief: ArrayLike | None = None,
        discount: float = 0.95,
        horizon: int | None = None,
        partitions: ArrayLike | None = None,
        allowed_actions: ArrayLike | None = None,
        allowed_replies: ArrayLike | None = None,
        state_names: Iterable[object] | None = None,
        action_names: Iterable[object] | None = None,
        reply_names: Iterable[object] | None = None,
        observation_names: Iterable[object] | None = None,
    ) -> None:
        names = {"state_names": state_names, "action_names": action_names, "reply_names": reply_names}
        names["observation_names"] = observation_names
        model = forms.from_dense(transitions, rewards, belief, partitions, allowed_actions, allowed_replies, names)
        self._adopt(model, discount, horizon)

    @classmethod
    def from_model(cls, model: Model, discount: float, horizon: int | None) -> Self:
        """For the package's readers, whose model has passed `checked`."""
        game = cls.__new__(cls)
        game._adopt(model, discount, horizon)
        return game

    @classmethod
    def from_stored(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        """The game that `to_arrays` describes. Nothing in the arrays is trusted."""
        return cls.from_model(*forms.from_stored(arrays))

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The whole game, with its discount and horizon, as arrays of numbers."""
        return forms.to_stored(self.model, self.discount, self.horizon)

    def _adopt(self, model: Model, discount: float, horizon: int | None) -> None:
        super().__init__(discount, horizon)
        self.model, self.start, self.belief = model, model.start, model.belief
        self.state_names, self.action_names, self.reply_names, self.observation_names = model.names
        self.tables = GeneralTables(model, self.discount, self.horizon)
        self.offset, self.scale = self.tables.offset, self.tables.scale
        self.members = tuple(tuple(states.tolist()) for states in self.tables.members)
        self.replies = split(model.options[:, 1].tolist(), model.option_start)
        self.actions = split(model.moves[:, 1].tolist(), model.move_start)

    def __repr__(self) -> str:
        sizes = f"{len(self.state_names)} states, {len(self.members)} partitions"
        return f"StochasticGame({sizes}, discount={self.discount}, horizon={self.horizon})"

    def outcomes(self, state: int, action: int, reply: int) -> tuple[float, list[tuple[int, int, float]]]:
        """The reward in the game's own units, and every (observation, next state, chance) that may follow."""
        model, tables = self.model, self.tables
        state = whole_number("the state", state, 0, len(self.state_names) - 1)
        actions, replies = self.actions[model.partition[state]], self.replies[state]
        if action not in actions or reply not in replies:
            raise InputError(f"action {action!r} and reply {reply!r} are not both open in state {state}")
        play = model.play_start[model.option_start[state] + replies.index(reply)] + actions.index(action)
        rows = slice(*tables.transition_start[play : play + 2])
        following = zip(*model.transitions[rows, 3:].T.tolist(), model.chances[rows].tolist(), strict=True)
        return float(tables.rewards[play]), list(following)

    @property
    def extent(self) -> Extent:
        return self.tables.extent

    @cached_property
    def terms(self) -> int:
        longest = int(np.diff(self.tables.transition_start).max())
        widest = int(np.bincount(self.model.partition[self.model.options[:, 0]]).max())
        return 5 * widest + 2 * longest + len(self.observation_names) + 8

    @cached_property
    def most_moves(self) -> int:
        return max(map(len, self.actions))

    def opening(self, position: Any = None, belief: Any = None, left: int | None = None) -> Stage:
        """`position` is a partition. `belief` is a weight for each of its members, or weights by state."""
        if isinstance(position, tuple | list) and len(position) == 1:
            (position,) = position
        partition = self.start if position is None else whole_number("partition", position, 0, len(self.members) - 1)
        mass = self.belief if position is None and belief is None else self._belief_from(belief, partition)
        return self.tables.opening(partition, mass, self.rounds_left(left))

    def is_position(self, position: Position) -> bool:
        place = position.place
        return (
            len(place) == 1
            and not position.phase
            and 0 <= place[0] < len(self.members)
            and self.is_round(position.left)
        )

    def describe_place(self, place: tuple[int, ...]) -> str:
        return f"partition {place[0]}"

    def build_stage(self, position: Position, check: Callable[[], None] = lambda: None) -> Stage:
        return self.tables.stage(position)

    def _belief_from(self, belief: Any, partition: int) -> Floats:
        size = len(self.members[partition])
        if belief is None or (isinstance(belief, str) and belief == "uniform"):
            belief = np.ones(size)
        elif isinstance(belief, Mapping):
            by_slot = {self._slot(state, partition): weight for state, weight in belief.items()}
            belief = [by_slot.get(slot, 0.0) for slot in range(size)]
        weights = forms.numeric("belief", belief).astype(float)
        if weights.shape != (size,):
            raise InputError(f"belief: partition {partition} has {size} states, and each needs a weight")
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
            raise InputError("belief: the weights must be finite, not negative, and not all 0")
        weights /= weights.max()
        return weights / weights.sum()

    def _slot(self, state: Any, partition: int) -> int:
        """The place among a partition's members of a state, given by its name or its number."""
        members = self.members[partition]
        names = [self.state_names[member] for member in members]
        known = names if isinstance(state, str) else members
        if state not in known:
            raise InputError(f"belief: partition {partition} has no state {state!r}. {suggest(str(state), names)}")
        return known.index(state)
