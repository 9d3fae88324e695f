"""The checked mode, which LURCHER_CHECKED=1 turns on to find faults in kernels.

Every allocation gets a guard of poison on both sides. Freed memory is filled with poison and never used again.
Poison reads as NaN, as -1, or as an address that cannot be followed, so a stray read spoils a result or crashes.
A stray write is found when its memory is freed.
"""

import os
import sys

import numpy as np

CHECKED = os.environ.get("LURCHER_CHECKED") == "1"
GUARD = 64 if CHECKED else 0  # bytes
POISON = 0xFF
DAMAGE = "a kernel wrote outside an allocation"

_retired: list[np.ndarray] = []


def retire(chunk: np.ndarray, spans: list[tuple[int, int]]) -> None:
    """Checks the guards of the allocations (start, end) in a chunk, and poisons them."""
    for start, end in spans:
        if (chunk[start - GUARD : start] != POISON).any() or (chunk[end : end + GUARD] != POISON).any():
            print(f"{DAMAGE} of {end - start} bytes", file=sys.__stderr__, flush=True)
            os.abort()  # finalisers cannot raise
        chunk[start:end] = POISON
    _retired.append(chunk)
