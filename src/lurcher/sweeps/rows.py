"""What a sweep returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class SweepRow:
    """One solved game of a sweep."""

    units: int
    start: tuple[Hashable, ...]
    discount: float
    lower: float
    upper: float
    status: str
    seconds: float
    sensors: tuple[Hashable, ...] = ()  # those that the sweep placed


class TeamNeeded(NamedTuple):
    """The answer to a target, at one discount."""

    discount: float
    row: SweepRow | None  # of the smallest team that is proven to reach it
    too_few: tuple[int, ...]  # the sizes that are proven not to, from any start and placement that was asked for

    @property
    def is_least(self) -> bool:
        """Whether no smaller team reaches it."""
        return self.row is not None and self.row.units - 1 in (0, *self.too_few)


class SweepRows(list[SweepRow]):
    games: int = 0  # that were begun
    searched: Sequence[int] = ()  # the team sizes for which only some starts or placements were tried
    needed: Sequence[TeamNeeded] = ()
