"""What a solver is asked, and what it hands back."""

import math
import numbers
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from lurcher.errors import InputError, suggest

if TYPE_CHECKING:
    from lurcher.strategies.certificate import Certificate

METHODS = ("search", "exact", "sequence-form")
MAX_THREADS = 256

Status = Literal["converged", "time_limit", "memory_limit", "interrupted", "stalled"]


@dataclass(frozen=True)
class Settings:
    method: str = "search"
    gap: float = 0.01  # in the game's own units
    time_limit: float = 60.0
    memory_limit: int | None = None  # bytes that the whole process may hold; None for most of what is free
    threads: int | None = None  # None for all cores
    seed: int = 0

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}. {suggest(str(self.method), METHODS)}")
        for name, value in (("gap", self.gap), ("time limit", self.time_limit)):
            if not isinstance(value, numbers.Real) or not value >= 0:
                raise InputError(f"the {name} must be a number, at least 0; got {value!r}")
        threads = self.threads
        if threads is not None and not (isinstance(threads, numbers.Integral) and 1 <= threads <= MAX_THREADS):
            raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}; got {threads!r}")
        if not isinstance(self.seed, numbers.Integral) or self.seed < 0:
            raise InputError(f"the seed must be a whole number, at least 0; got {self.seed!r}")


class Progress(NamedTuple):
    """The bounds at one moment, in the game's own units."""

    seconds: float
    lower: float
    upper: float


class Outcome(NamedTuple):
    status: Status
    certificate: "Certificate"


@dataclass
class Watch:
    """The clock, the limits and the listeners of one solve. Solvers call it from the calling thread only."""

    settings: Settings
    on_progress: Callable[[Progress], None] | None = None
    on_notice: Callable[[str], None] | None = None
    on_checkpoint: "Callable[[Certificate], object] | None" = None
    earlier: float = 0.0  # seconds spent before a resume; they count in the history, not against the limit
    interrupted: bool = False  # set on Ctrl-C
    history: list[Progress] = field(default_factory=list)

    def __post_init__(self) -> None:
        import psutil

        self._process = psutil.Process()
        self.memory_limit = self.settings.memory_limit or self.memory + int(0.8 * _free_memory())
        self.restart_clock()

    def restart_clock(self) -> None:
        """Leave start-up and compiling out of the time."""
        self._began = time.perf_counter()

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

    def notice(self, text: str) -> None:
        if self.on_notice:
            self.on_notice(text)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parse_memory(size: str | float | None) -> int | None:
    """Bytes from a number or from text such as "2G" or "512 MB" (powers of 1024)."""
    if size is None:
        return None
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\+?\d\d?)?|\.\d+)\s*(?:([kmgt])i?)?b?\s*", str(size).lower())
    amount = float(match[1]) * 1024 ** " kmgt".index(match[2] or " ") if match else 0
    if not 1 <= amount < math.inf:
        raise InputError(f"the memory limit must be a size such as 2G or 500M; got {size!r}")
    return int(amount)


def _free_memory() -> int:
    """What the machine has free, or less inside a container with a limit."""
    import psutil

    free = int(psutil.virtual_memory().available)
    try:
        with open("/sys/fs/cgroup/memory.max") as limit:
            return min(free, int(limit.read()) - psutil.Process().memory_info().rss)
    except (OSError, ValueError):
        return free
