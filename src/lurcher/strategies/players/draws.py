"""A random generator that goes through every outcome of the draws made from it, and knows the chance of each."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

_MOST_OUTCOMES = 10_000  # of one draw
_ONLY = "only single draws by choice, integers, or random compared with a number can be listed"


class ListedDraws(np.random.Generator):
    def __init__(self) -> None:
        super().__init__(np.random.PCG64(0))
        self.chance, self._used = 1.0, 0
        self._script: list[list[int]] = []  # for each draw so far, the outcomes that remain; the last is taken now

    def every_way(self) -> Iterator[None]:
        """Between one item and the next, run the code that draws."""
        self._script, untouched = [], self.bit_generator.state
        while True:
            self.chance, self._used = 1.0, 0
            yield
            if self.bit_generator.state != untouched:
                raise TypeError(_ONLY)
            while self._script and len(self._script[-1]) == 1:
                self._script.pop()
            if not self._script:
                return
            self._script[-1].pop()

    def outcome(self, chances: Sequence[float]) -> int:
        if self._used == len(self._script):
            self._script.append([number for number, chance in enumerate(chances) if chance > 0])
        taken = self._script[self._used][-1]
        self.chance, self._used = self.chance * chances[taken], self._used + 1
        return taken

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None, *more: Any, **others: Any) -> Any:
        np.random.default_rng(0).choice(a, size, replace, p, *more, **others)  # raises what NumPy would
        count = int(a) if np.ndim(a) == 0 else len(a)
        if size is not None or more or others or count > _MOST_OUTCOMES:
            raise TypeError(_ONLY)
        taken = self.outcome([1 / count] * count if p is None else (np.array(p, float) / math.fsum(p)).tolist())
        return taken if np.ndim(a) == 0 else np.asarray(a)[taken]

    def integers(self, low: Any, high: Any = None, size: Any = None, dtype: Any = int, endpoint: bool = False) -> Any:
        low, high = (0, low) if high is None else (low, high)
        return np.dtype(dtype).type(int(low) + self.choice(int(high) - int(low) + endpoint, size))

    def random(self, *shape: Any, **others: Any) -> Any:
        if shape or others:
            raise TypeError(_ONLY)
        return _Uniform(self)

    def spawn(self, n_children: int) -> Any:
        raise TypeError(_ONLY)


class _Uniform:
    """A number from 0 to 1, which is narrowed down only as far as comparisons ask."""

    def __init__(self, draws: ListedDraws) -> None:
        self._draws, self._low, self._high = draws, 0.0, 1.0

    def __lt__(self, bound: float) -> bool:
        bound = min(max(float(bound), self._low), self._high)
        below = (bound - self._low) / (self._high - self._low)
        is_below = self._draws.outcome([1 - below, below]) == 1
        self._low, self._high = (self._low, bound) if is_below else (bound, self._high)
        return is_below

    def __gt__(self, bound: float) -> bool:
        return not self < bound

    __le__, __ge__ = __lt__, __gt__
