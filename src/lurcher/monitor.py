"""The clock, the limits and the listeners of a solve, and what a solver hands back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import psutil

from lurcher.settings import Progress, Settings, Status
from lurcher.strategies.proof.certificate import Certificate

_CHECKPOINT_SECONDS = 10.0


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
    interrupted: bool = False  # set on Ctrl-C
    history: list[Progress] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._process = psutil.Process()
        self.memory_limit = self.settings.memory_limit or self.memory + int(0.8 * _free_memory())
        self.restart_clock()

    def restart_clock(self) -> None:
        """Leave start-up and compiling out of the time."""
        self._began, self._checkpoint_at = time.perf_counter(), _CHECKPOINT_SECONDS if self.on_checkpoint else math.inf

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def memory(self) -> int:
        return int(self._process.memory_info().rss)

    def reason_to_stop(self, spare_seconds: float = 0.0, spare_bytes: float = 0.0) -> Status | None:
        """The limit that has been reached, if any, leaving room for what the solver needs to finish."""
        if self.interrupted:
            return "interrupted"
        if self.seconds + spare_seconds >= self.settings.time_limit:
            return "time_limit"
        return "memory_limit" if self.memory + spare_bytes > self.memory_limit else None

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
        if self.on_checkpoint:
            self.on_checkpoint(certificate())
        self._checkpoint_at = self.seconds + max(_CHECKPOINT_SECONDS, 20 * (self.seconds - began))

    def notice(self, text: str) -> None:
        if self.on_notice:
            self.on_notice(text)


def _free_memory() -> int:
    """What the machine has free, or less inside a container with a limit."""
    free = int(psutil.virtual_memory().available)
    try:
        with open("/sys/fs/cgroup/memory.max") as limit:
            return min(free, int(limit.read()) - psutil.Process().memory_info().rss)
    except (OSError, ValueError):
        return free
