"""The rounds of a general game, from its model. Rewards are lowered by the least of them, and divided by `scale`."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from lurcher.games.general.game import StochasticGame
from lurcher.games.stage import Position, no_mirrors
from lurcher.ragged import Floats, Ints, gather, starts
from lurcher.strategies.proof.faults import TOLERANCE, Unsound
from lurcher.strategies.proof.margins import UNIT, counted_rounds, margin
from lurcher.strategies.proof.rounds.stages import Moves, Options, Stages, options_with


class ModelStages(Stages):
    def __init__(self, game: StochasticGame) -> None:
        super().__init__(game)
        self._game, self._model = game, (model := game.model)
        rewards = np.zeros(model.play_start[-1])
        rewards[model.plays(model.rewarded)] = model.rewards
        self._least, self._reward = rewards.min(), (rewards - rewards.min()) / game.scale  # per play
        self._entry_start = starts(model.plays(model.transitions), len(rewards))
        self._observation, self._after = model.transitions[:, 3], np.ascontiguousarray(model.transitions[:, 4])
        self._chance = sparse.csr_array(
            (model.chances, self._after, self._entry_start), (len(rewards), len(model.partition))
        )
        self._slot = np.zeros(len(model.partition), int)  # of each state within its partition
        for members in game.members:
            self._slot[list(members)] = range(len(members))
        self._kinds: dict[tuple[int, ...], tuple[Ints, Ints, Ints]] = {}

    def _derive_options(self, position: Position) -> Options:
        """The ceilings are the solver's, since they say how she flees. What they fall short of is charged."""
        state, kind, examples = self._checked_kinds(position)
        ceiling, plays = self._game.stage(position).ceiling, self._plays(position, examples)
        values, lifts = self._fleeing
        later = 0 if position.left is None else position.left - 1
        after = self._chance[plays.ravel()] @ values[min(later, len(values) - 1)] + lifts[later]
        needed = (self._reward[plays] + self._game.discount * after.reshape(plays.shape)).max(axis=0)
        if not (ceiling >= 0).all() or not (short := (needed - ceiling).max()) <= TOLERANCE + margin(self._game):
            raise Unsound(f"the ceilings of {self._game.describe_position(position)} are too low")
        self.highest = max(self.highest, needed.max(), ceiling.max())
        self.slack = max(self.slack, short + UNIT * self._game.terms * self.highest)
        return options_with(state, kind, ceiling, no_mirrors(state[-1] + 1, len(ceiling)))

    def _derive_moves(self, position: Position) -> Moves:
        model, plays = self._model, self._plays(position, self._checked_kinds(position)[2])
        rows, play = gather(self._entry_start, plays.ravel()[: 0 if position.left == 1 else None])
        move, kind = np.divmod(play, plays.shape[1])
        _, first, branch = np.unique(
            move * len(model.names.observations) + self._observation[rows], return_index=True, return_inverse=True
        )
        left, order = None if position.left is None else position.left - 1, np.argsort(branch, kind="stable")
        target = [Position((partition,), left) for partition in model.partition[self._after[rows[first]]].tolist()]
        entries = branch[order], kind[order], self._slot[self._after[rows[order]]], model.chances[rows[order]]
        action = np.array(self._game.actions[position.place[0]])[:, None]
        return Moves(
            self._game.discount, action, self._reward[plays], starts(move[first], len(plays)), target, *entries
        )

    def _opening(self) -> Moves:
        """The start pays what lowering the rewards took away, beyond the game's `offset`."""
        game, horizon = self._game, self._game.horizon
        annuity = 1 / (1 - game.discount) if horizon is None else math.fsum(game.discount**t for t in range(horizon))
        states = np.flatnonzero(game.belief * (horizon != 0))
        targets = [Position((game.start,), horizon)] * (horizon != 0)
        paid, entries = (self._least * annuity - game.offset) / game.scale, (0 * states, 0 * states, states)
        action, branch_start = np.zeros((1, 0), int), np.array([0, len(targets)])
        return Moves(1.0, action, np.array([[paid]]), branch_start, targets, *entries, game.belief[states])

    def _plays(self, position: Position, options: Ints) -> Ints:
        """By [move, option]."""
        return self._model.play_start[options] + np.arange(len(self._game.actions[position.place[0]]))[:, None]

    def _checked_kinds(self, position: Position) -> tuple[Ints, Ints, Ints]:
        """The state and kind of each option, and one option of each kind. Those of a kind must do just the same."""
        if position.place not in self._kinds:
            options, state = gather(self._model.option_start, np.array(self._game.members[position.place[0]]))
            _, first, kind = np.unique(self._game.stage(position).kind, return_index=True, return_inverse=True)
            own, usual = (
                self._effects(self._plays(position, some).ravel()) for some in (options, options[first][kind])
            )
            if not all(map(np.array_equal, own, usual)):
                raise Unsound(f"the table of {self._game.describe_position(position)} merges replies that differ")
            self._kinds[position.place] = state, kind, options[first]
        return self._kinds[position.place]

    def _effects(self, plays: Ints) -> tuple[np.ndarray, ...]:
        rows, play = gather(self._entry_start, plays)
        return self._reward[plays], play, self._observation[rows], self._after[rows], self._model.chances[rows]

    @cached_property
    def _fleeing(self) -> tuple[list[Floats], Floats]:
        """Values per state and lifts, by rounds left, whose sum bounds what he earns even if he sees everything.

        The values are the solver's, and the last stands for any more rounds. With B for one round of that game,
        B(values + lift) = B(values) + discount · lift. So each lift need only make up for what its values miss.
        """
        game, model = self._game, self._model
        values = [proposal / game.scale for proposal in game.tables.ceilings.values]

        def missed(after: Floats, before: Floats) -> float:
            worth = np.maximum.reduceat(self._reward + game.discount * (self._chance @ after), model.play_start[:-1])
            rounding = UNIT * game.terms * max(abs(after).max(), abs(before).max())
            return max((np.minimum.reduceat(worth, model.option_start[:-1]) - before).max(), 0.0) + rounding

        misses = list(map(missed, values, [*values[1:], values[-1]]))
        if game.horizon is None:
            return values[-1:], np.array([misses[-1] * counted_rounds(game)])
        lifts = [max(-values[0].min(), 0.0)]
        for left in range(game.horizon):
            lifts.append(game.discount * lifts[-1] + misses[min(left, len(misses) - 1)])
        return values, np.array(lifts) * (1 + 4 * UNIT * game.horizon)
