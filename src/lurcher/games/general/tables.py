"""Fills stage tables from the model of a general game.

Every reward is lowered by the least of all rewards, and then divided by `scale`. With a horizon, what that takes
away depends on the rounds left, while a game has only one `offset`; the opening pays the difference.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lurcher.games.game import Extent
from lurcher.games.general.ceilings import Ceilings, annuity
from lurcher.games.general.model import Model
from lurcher.games.stage import UNSEEN, Branch, Channel, Move, Position, Stage, dealt, no_mirrors, opening_stage
from lurcher.ragged import Floats, Ints, gather, starts


class _Layout(NamedTuple):
    """The part of a partition's table that is the same in every round."""

    option_start: Ints
    kind: Ints
    examples: Ints  # per kind, the first of the game's options that has it
    moves: list[Move]  # with no rounds left in their targets


class GeneralTables:
    def __init__(self, model: Model, discount: float, horizon: int | None) -> None:
        self.model, self.discount, self.horizon = model, discount, horizon
        self.rewards = np.zeros(model.play_start[-1])  # per play, in the game's own units
        self.rewards[model.plays(model.rewarded)] = model.rewards
        self.transition_start = starts(model.plays(model.transitions), len(self.rewards))
        member_start = starts(model.partition, model.partitions)
        by_partition = np.argsort(model.partition, kind="stable")
        self.members = np.split(by_partition, member_start[1:-1])
        self._slot = np.argsort(by_partition) - member_start[model.partition]
        self._least = float(self.rewards.min())
        self.ceilings = Ceilings(model, self.rewards - self._least, self.transition_start, discount, horizon)
        self._latest: tuple[int | None, Floats] = (horizon, self._option_ceilings(horizon))
        self._layouts: dict[int, _Layout] = {}
        self.offset = self._least * annuity(discount, horizon)
        highest = self._latest[1].max()
        if horizon is not None:
            taken = self._least * np.append(0, np.cumsum(discount ** np.arange(horizon)))
            self.offset = float(taken.min())
            self._owed = taken - self.offset  # by rounds left
            highest = max(highest, (self._owed + self.ceilings.highest(horizon)).max())
        self.scale = float(highest) or 1.0

    @cached_property
    def extent(self) -> Extent:
        layouts = [self._layout(partition) for partition in range(self.model.partitions)]
        return Extent(
            states=max(map(len, self.members)),
            options=max(len(layout.kind) for layout in layouts),
            kinds=max(len(layout.examples) for layout in layouts),
            moves=max(len(layout.moves) for layout in layouts),
            branches=max(len(move.branches) for layout in layouts for move in layout.moves),
            positions=len(layouts) * (self.horizon or 1),
        )

    def opening(self, partition: int, belief: Floats, left: int | None) -> Stage:
        branches = [] if left == 0 else [Branch(UNSEEN, Position((partition,), left), dealt(belief))]
        return opening_stage(0.0 if left is None else float(self._owed[left]) / self.scale, branches)

    def stage(self, position: Position) -> Stage:
        layout, left = self._layout(position.place[0]), position.left
        moves = layout.moves if left is None else [_before(move, left - 1) for move in layout.moves]
        latest = self._latest
        if latest[0] != left:
            latest = self._latest = (left, self._option_ceilings(left))
        ceiling = latest[1][layout.examples] / self.scale
        mirrors = no_mirrors(len(layout.option_start) - 1, len(ceiling))
        return Stage(self.discount, layout.option_start, layout.kind, ceiling, tuple(moves), mirrors)

    def _option_ceilings(self, left: int | None) -> Floats:
        return self.ceilings.of_options(self.ceilings.of_states(None if left is None else max(left - 1, 0)))

    def _layout(self, partition: int) -> _Layout:
        if partition not in self._layouts:
            model, members = self.model, self.members[partition]
            options, owner = gather(model.option_start, members)
            kinds: dict[tuple[bytes, ...], int] = {}
            kind = np.array([kinds.setdefault(self._effect(option), len(kinds)) for option in options.tolist()])
            examples = options[np.unique(kind, return_index=True)[1]]
            actions = model.moves[model.move_start[partition] : model.move_start[partition + 1], 1].tolist()
            moves = [self._move(action, model.play_start[examples] + n) for n, action in enumerate(actions)]
            self._layouts[partition] = _Layout(starts(owner, len(members)), kind, examples, moves)
        return self._layouts[partition]

    def _effect(self, option: int) -> tuple[bytes, ...]:
        """All that an option does, under every move. Options of one partition with equal effects share a kind."""
        first, end = self.model.play_start[option : option + 2]
        rows = slice(self.transition_start[first], self.transition_start[end])
        transitions = self.model.transitions[rows]
        parts = (self.rewards[first:end], transitions[:, 1], transitions[:, 3:], self.model.chances[rows])
        return tuple(part.tobytes() for part in parts)

    def _move(self, action: int, plays: Ints) -> Move:
        """`plays` holds this action's play for each kind."""
        model = self.model
        rows, kinds = gather(self.transition_start, plays)
        observations, after = model.transitions[rows, 3], model.transitions[rows, 4]
        order = np.argsort(observations, kind="stable")
        branches = []
        for group in np.split(order, np.flatnonzero(np.diff(observations[order])) + 1):
            target = int(model.partition[after[group[0]]])
            shape = (len(plays), len(self.members[target]))
            channel = Channel(kinds[group], self._slot[after[group]], model.chances[rows[group]], shape)
            branches.append(Branch(int(observations[group[0]]), Position((target,), None), channel))
        rewards = (self.rewards[plays] - self._least) / self.scale
        paying = np.flatnonzero(rewards)
        return Move((action,), tuple(paying.tolist()), tuple(rewards[paying].tolist()), tuple(branches))


def _before(move: Move, left: int) -> Move:
    """The move as it is played when `left` more rounds follow it."""
    branches = (branch._replace(target=Position(branch.target.place, left)) for branch in move.branches)
    return move._replace(branches=tuple(branches) if left else ())
