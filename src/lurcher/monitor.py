"""The clock, the limits and the listeners of a solve, and what a solver hands back."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import psutil

from lurcher.errors import InputError, LurcherWarning
from lurcher.settings import Progress, Settings, Status
from lurcher.strategies.proof.certificate import Certificate
from lurcher.system.resources import free_addresses, free_memory

_CHECKPOINT_SECONDS = 10.0
_SPARE_ADDRESSES = 128 << 20  # the C library reserves them in steps of about half this


class Stopped(Exception):
    """The solve is over."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Outcome(NamedTuple):
    status: Status
    certificate: Certificate


@dataclass
class Monitor:
    """The clock, the limits and the listeners of one solve. Solvers call it from the calling thread only."""

    settings: Settings
    on_progress: Callable[[Progress], None] | None = None
    on_notice: Callable[[str], None] | None = None
    on_checkpoint: Callable[[Certificate], object] | None = None
    earlier: float = 0.0  # seconds spent before a resume; they count in the history, not against the limit
    interrupted: bool = False
    history: list[Progress] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._process = psutil.Process()
        self.restart()

    def restart(self, spent: float = 0.0) -> None:
        """Leave start-up and compiling out of the time, and see what memory they have left."""
        self.memory_limit = self.settings.memory_limit or self.memory + int(0.8 * free_memory())
        self._began = time.perf_counter() - spent
        self._checkpoint_at = spent + _CHECKPOINT_SECONDS if self.on_checkpoint else math.inf

    def interrupt(self) -> None:
        self.interrupted = True

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def memory(self) -> int:
        return int(self._process.memory_info().rss)

    @property
    def bytes_left(self) -> float:
        return min(self.memory_limit - self.memory, free_addresses() - _SPARE_ADDRESSES)

    def reason_to_stop(self, spare_seconds: float = 0.0, spare_bytes: float = 0.0) -> Status | None:
        """The limit that has been reached, if any, leaving room for what the solver needs to finish."""
        if self.interrupted:
            return "interrupted"
        if self.seconds + spare_seconds >= self.settings.time_limit:
            return "time_limit"
        return "memory_limit" if spare_bytes > self.bytes_left else None

    def record(self, lower: float, upper: float) -> None:
        """Note bounds in the game's own units. The history thins out to about 200 points per tenfold of time."""
        now = Progress(self.earlier + self.seconds, lower, upper)
        if len(self.history) > 1 and now.seconds < 1.012 * self.history[-2].seconds:
            self.history.pop()
        self.history.append(now)
        if self.on_progress:
            self.on_progress(now)

    @property
    def checkpoint_is_due(self) -> bool:
        """Any thread may ask."""
        return self._checkpoint_at < self.seconds < 0.9 * self.settings.time_limit

    def checkpoint(self, certificate: Callable[[], Certificate]) -> None:
        """Stores the run so far. The next time is far enough off for storing to take a twentieth of the solve."""
        began = self.seconds
        try:
            if self.on_checkpoint:
                self.on_checkpoint(certificate())
        except (InputError, MemoryError) as error:
            cause = str(error) if isinstance(error, InputError) else "out of memory"
            warnings.warn(f"a checkpoint failed, and the solve goes on: {cause}", LurcherWarning, stacklevel=2)
        self._checkpoint_at = self.seconds + max(_CHECKPOINT_SECONDS, 20 * (self.seconds - began))

    def notice(self, text: str) -> None:
        if self.on_notice:
            self.on_notice(text)
