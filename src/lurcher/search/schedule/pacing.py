"""Step sizes that change as a draft or a sketch goes on."""

from collections.abc import Collection

import numpy as np

from lurcher.games.game import Game
from lurcher.native.records import Reals, Record

_USUAL_ROUNDS, _MOST_ROUNDS = 20, 200


def patience(game: Game) -> float:
    """Its rounds over the usual ones. A longer game adds up more of each round's errors, and is slower to settle."""
    return float(np.clip(game.rounds, _USUAL_ROUNDS, _MOST_ROUNDS) / _USUAL_ROUNDS)


class Pacing:
    def __init__(
        self, kind: type[Record], steps: dict[str, tuple[float, ...]], powers: dict[str, float], game: Game
    ) -> None:
        """Each field has one value, or three for the start, middle and end. Each grows by a power of the patience."""
        self._names = list(kind.FIELDS)
        rows = [np.resize(steps[name], 3) * patience(game) ** powers.get(name, 0.0) for name in self._names]
        self._logarithms = np.log(rows).T

    def set(self, record: Record, progress: float, zeroed: Collection[str] = ()) -> None:
        half, part = divmod(2 * min(max(progress, 0.0), 1 - 1e-9), 1)
        values = np.exp((1 - part, part) @ self._logarithms[int(half) : int(half) + 2])
        values[[self._names.index(name) for name in zeroed]] = 0.0
        Reals(record.address).view(len(values))[:] = values
