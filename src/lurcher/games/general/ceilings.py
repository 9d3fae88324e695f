"""What a general game is worth if she picks a pure option, and he sees everything and moves second.

With B for one round of that game, values U can serve as ceilings when U[left] >= B(U[left - 1]). Value iteration
is cut off after a fixed amount of work. From its last values V, with rise = max(B(V) - V), the values
V + rise · (1 + discount + discount² + ...) still have that property, because B(V + c) = B(V) + discount · c.
"""

import numpy as np
from scipy import sparse

from lurcher.games.general.model import Model
from lurcher.ragged import Floats, Ints

_MOST_ROUNDS = 3_000
_WORK = 40_000_000  # transitions visited
_KEPT_VALUES = 4_000_000


def annuity(discount: float, rounds: int | None) -> float:
    """What 1 per round is worth. The closed form for a finite sum loses digits when the discount is near 1."""
    return 1 / (1 - discount) if rounds is None else float((discount ** np.arange(rounds)).sum())


class Ceilings:
    """`rewards` are per play and not negative; the transitions of a play begin at `transition_start`."""

    def __init__(
        self, model: Model, rewards: Floats, transition_start: Ints, discount: float, horizon: int | None
    ) -> None:
        self._model, self._rewards, self._discount = model, rewards, discount
        states = len(model.partition)
        entries = (model.chances, np.ascontiguousarray(model.transitions[:, 4]), transition_start)
        self._chances = sparse.csr_array(entries, shape=(len(rewards), states))
        rounds = min(_MOST_ROUNDS, _WORK // len(model.chances))
        self.values = [np.zeros(states)]  # by rounds left; without a horizon, only the last is kept
        for _ in range(rounds if horizon is None else min(rounds, horizon, _KEPT_VALUES // states)):
            values = self._one_round(self.values[-1])
            if np.array_equal(values, self.values[-1]):
                break
            self.values = [values] if horizon is None else [*self.values, values]
        self._rise = max(0.0, float((self._one_round(self.values[-1]) - self.values[-1]).max()))
        if horizon is None and self._rise:
            self._come_down(rounds)

    def of_states(self, left: int | None) -> Floats:
        if left is None:
            return self.values[-1]
        known = min(left, len(self.values) - 1)
        return self.values[known] + self._rise * annuity(self._discount, left - known)

    def of_options(self, after: Floats) -> Floats:
        """The most he earns against each option, given the values of the next states."""
        worth = self._rewards + self._discount * (self._chances @ after)
        return np.maximum.reduceat(worth, self._model.play_start[:-1])

    def highest(self, horizon: int) -> Floats:
        """The largest of `of_states(left)`, for every `left` from 0 to the horizon."""
        known = np.array([values.max() for values in self.values])
        beyond = np.cumsum(self._discount ** np.arange(horizon + 1 - len(known)))
        return np.append(known, known[-1] + self._rise * beyond)

    def _one_round(self, after: Floats) -> Floats:
        return np.minimum.reduceat(self.of_options(after), self._model.option_start[:-1])

    def _come_down(self, rounds: int) -> None:
        """Iterating from above keeps the property, and wins back most of what the rise gave away."""
        forever = annuity(self._discount, None)
        values = np.minimum(self.values[-1] + self._rise * forever, self._rewards.max() * forever)
        for _ in range(rounds):
            values = self._one_round(values)
        self.values = [values]
