"""The draft's steps, as they change over an epoch and with the length of the hunt."""

from collections.abc import Collection

import numpy as np

from lurcher.games.game import Game
from lurcher.native.records import Reals
from lurcher.search.draft import tuning
from lurcher.search.records.draft import Steps

_USUAL_ROUNDS, _MOST_ROUNDS = 20, 200


def patience(game: Game) -> float:
    return float(np.clip(game.rounds, _USUAL_ROUNDS, _MOST_ROUNDS) / _USUAL_ROUNDS)


class Pacing:
    def __init__(self, game: Game) -> None:
        self._names = list(Steps.FIELDS)
        rows = [np.resize(tuning.STEPS[n], 3) * patience(game) ** tuning.PATIENCE.get(n, 0.0) for n in self._names]
        self._logarithms = np.log(rows).T

    def set(self, steps: Steps, progress: float, zeroed: Collection[str] = ()) -> None:
        half, part = divmod(2 * min(max(progress, 0.0), 1 - 1e-9), 1)
        values = np.exp((1 - part, part) @ self._logarithms[int(half) : int(half) + 2])
        values[[self._names.index(name) for name in zeroed]] = 0.0
        Reals(steps.address).view(len(values))[:] = values
