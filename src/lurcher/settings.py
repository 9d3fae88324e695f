"""What a solver is asked, and how it reports."""

import math
import numbers
import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from lurcher.errors import InputError, suggest

METHODS = ("search", "exact", "sequence-form")
MAX_THREADS = 256
DEFAULT_SECONDS = 60.0
# Lurcher shares out the cores itself. These variables keep linear algebra libraries from adding threads.
BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

Status = Literal["converged", "time_limit", "memory_limit", "interrupted", "stalled"]


@dataclass(frozen=True)
class Settings:
    method: str = "search"
    gap: float = 0.01  # in the game's own units
    time_limit: float = DEFAULT_SECONDS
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


def parse_memory(size: str | float | None) -> int | None:
    """Bytes from a number or from text such as "2G" or "512 MB" (powers of 1024)."""
    if size is None:
        return None
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\+?\d\d?)?|\.\d+)\s*(?:([kmgt])i?)?b?\s*", str(size).lower())
    amount = float(match[1]) * 1024 ** " kmgt".index(match[2] or " ") if match else 0
    if not 1 <= amount < math.inf:
        raise InputError(f"the memory limit must be a size such as 2G or 500M; got {size!r}")
    return int(amount)
