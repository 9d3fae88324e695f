"""What every game offers to solvers and strategies."""

import math
import numbers
import threading
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, NamedTuple

from lurcher.errors import InputError
from lurcher.games.stage import OPENING, Position, Stage

MAX_HORIZON = 10_000
_CACHED_MOVES = 200_000  # about 100 MB of tables; older ones are built again when needed


class Extent(NamedTuple):
    """Upper limits on the size of any one stage table, and an estimate of how many there are."""

    states: int
    options: int
    kinds: int
    moves: int
    branches: int  # of one move
    positions: int


class Game(ABC):
    """A one-sided game. A value v in its tables is `offset + scale * v` in the game's own units."""

    offset: float = 0.0
    scale: float = 1.0
    ticks_a_round: int = 1  # a tick is one stage: one step of hers

    def __init__(self, discount: float, horizon: int | None) -> None:
        self.horizon = None if horizon is None else whole_number("horizon", horizon, 0, MAX_HORIZON)
        self.discount = _checked_discount(discount, self.horizon)
        self._forget_tables()

    @property
    @abstractmethod
    def extent(self) -> Extent: ...

    @property
    @abstractmethod
    def terms(self) -> int:
        """More than the roundings that any one number passes through in a round, apart from a strategy's own sums."""

    @property
    @abstractmethod
    def most_moves(self) -> int:
        """In any one stage table that can be listed."""

    @abstractmethod
    def opening(self, position: Any = None, belief: Any = None, left: int | None = None) -> Stage:
        """The table that deals a start, given in the user's terms; by default the game's own."""

    @abstractmethod
    def is_position(self, position: Position) -> bool:
        """Whether there is a table for this, which may come from a file. `OPENING` is not asked about."""

    @abstractmethod
    def describe_place(self, place: tuple[int, ...]) -> str: ...

    def describe_position(self, position: Position) -> str:
        """The position in the user's terms, for messages. `OPENING` is not asked about."""
        left = f" with {position.left} rounds left" * (position.left is not None)
        return (
            self.describe_place(position.place) + left + f", after {position.phase} of her steps" * (position.phase > 0)
        )

    @abstractmethod
    def build_stage(self, position: Position, check: Callable[[], None] = lambda: None) -> Stage:
        """A fresh table for any position but `OPENING`. `check` is called on the way, and may raise to give up."""

    def her_side(self, position: Position) -> Stage:
        """A table that need not list his moves, and so is quick."""
        return self.stage(position)

    def stage(self, position: Position, check: Callable[[], None] = lambda: None) -> Stage:
        """The table of a position, built on first use."""
        with self._lock:
            stage = self._tables.get(position)
            if stage is None:
                stage = self.opening() if position == OPENING else self.build_stage(position, check)
                self._tables[position] = stage
                self._cached_moves += len(stage.moves)
                while self._cached_moves > _CACHED_MOVES:
                    self._cached_moves -= len(self._tables.popitem(last=False)[1].moves)
            return stage

    @property
    def rounds(self) -> float:
        """How many ticks count, allowing for the discount."""
        patience = 1 / (1 - self.discount) if self.discount < 1 else 1 + (self.horizon or 0)
        return min(self.horizon or math.inf, patience) * self.ticks_a_round

    def ticks(self, left: int | None, phase: int = 0) -> int | None:
        """Until the deadline."""
        return None if left is None else left * self.ticks_a_round - phase

    def round_of(self, ticks: int) -> int:
        """The round that this many ticks reach into; 0 at the start."""
        return -(-ticks // self.ticks_a_round)

    def rounds_left(self, left: int | None) -> int | None:
        """A user's number of rounds left, checked; by default the whole horizon."""
        if left is None:
            return self.horizon
        if self.horizon is None:
            raise InputError("this game has no horizon, so it has no number of rounds left")
        return whole_number("the number of rounds left", left, 0, self.horizon)

    def is_round(self, left: int | None) -> bool:
        return left is None if self.horizon is None else left is not None and 1 <= left <= self.horizon

    def _forget_tables(self) -> None:
        self._tables: OrderedDict[Position, Stage] = OrderedDict()
        self._cached_moves = 0
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        """Lets users hand a game to their own worker processes."""
        return {name: value for name, value in vars(self).items() if name not in ("_tables", "_lock")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget_tables()


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")
    if int(value) > most:
        raise InputError(f"{name} is too large: {int(value):,}, and the limit is {most:,}")
    return int(value)


def _checked_discount(discount: object, horizon: int | None) -> float:
    if isinstance(discount, bool) or not isinstance(discount, numbers.Real) or not 0 <= float(discount) <= 1:
        raise InputError(f"the discount must be a number from 0 to 1; got {discount!r}")
    if discount == 1 and horizon is None:
        raise InputError("a discount of 1 needs a horizon (--horizon); without one it must be below 1")
    return float(discount)
