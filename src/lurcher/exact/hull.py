"""The extreme points of a set of α-vectors, by Qhull.

Qhull cannot be interrupted, so a `Hull` hands large inputs to a child process that it can end. The child runs
this file as a script.
"""

import contextlib
import io
import math
import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import IO, NamedTuple

import numpy as np
import psutil
from numpy.typing import NDArray
from scipy.spatial import HalfspaceIntersection, QhullError

from lurcher.system.pipes import listen, python_environment

_QUICK_FACETS = 300_000  # Qhull makes this many in about a second
_FLAT = 1e-13


class Envelope(NamedTuple):
    points: NDArray[np.float64]  # the beliefs at the corners of the linear pieces, one in each row
    needed: NDArray[np.intp]  # the vectors that own a piece


def envelope(vectors: NDArray[np.float64]) -> Envelope:
    """The upper envelope of the vectors over the simplex."""
    size = vectors.shape[1]
    varying = _varying(vectors)
    if len(varying) < 2:
        return Envelope(np.eye(size), vectors.sum(axis=1).argmax(keepdims=True))
    # A coordinate on which all vectors agree adds only its own corner.
    inner = _full_envelope(vectors[:, varying])
    points = np.zeros((len(inner.points), size))
    points[:, varying] = inner.points
    return Envelope(np.vstack([np.delete(np.eye(size), varying, axis=0), points]), inner.needed)


def is_quick(vectors: NDArray[np.float64]) -> bool:
    """Whether the envelope is sure to be small, by the upper bound theorem for polytopes."""
    half = len(_varying(vectors)) // 2
    return 2 * math.comb(len(vectors) + half, half) <= _QUICK_FACETS


def _varying(vectors: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.flatnonzero(np.ptp(vectors, axis=0) > _FLAT)


def _full_envelope(vectors: NDArray[np.float64]) -> Envelope:
    """Intersects z >= α · b, b >= 0 and a lid, in the coordinates (b without its last entry, z)."""
    count, size = vectors.shape
    # Taking off a linear function and scaling move no corner, and keep the polytope round.
    vectors = vectors - vectors.max(axis=0)
    vectors /= -vectors.min()
    halfspaces = np.zeros((count + size + 1, size + 1))
    pieces, walls, lid = halfspaces[:count], halfspaces[count:-1], halfspaces[-1]
    pieces[:, :-2], pieces[:, -2], pieces[:, -1] = vectors[:, :-1] - vectors[:, -1:], -1.0, vectors[:, -1]
    walls[:-1, :-2] = -np.eye(size - 1)
    walls[-1, :-2], walls[-1, -1] = 1.0, -1.0
    lid[-2:] = 1.0, -1.0
    inside = np.append(np.full(size - 1, 1 / size), 0.25)
    polytope = _intersection(halfspaces, inside)
    corners = polytope.intersections[polytope.intersections[:, -1] < 0.5, :-1]
    points = np.column_stack([corners, 1 - corners.sum(axis=1)])
    points[points < 1e-11] = 0.0
    touching = np.array(sorted(set().union(*polytope.dual_facets)))
    return Envelope(points / points.sum(axis=1, keepdims=True), touching[touching < count])


def _intersection(halfspaces: NDArray[np.float64], inside: NDArray[np.float64]) -> HalfspaceIntersection:
    """Merges corners that only rounding tells apart. Joggling comes last: it splits such corners into many."""
    for options in ("Qx C-1e-11", "Qx C-1e-10"):
        with contextlib.suppress(QhullError):
            return HalfspaceIntersection(halfspaces, inside, qhull_options=options)
    return HalfspaceIntersection(halfspaces, inside, qhull_options="QJ")


class Hull:
    """Finds envelopes while calling `check(bytes held elsewhere)`, which may raise to give up."""

    def __init__(self, check: Callable[[float], None]) -> None:
        self._check = check
        self._child: subprocess.Popen[bytes] | None = None

    def envelope(self, vectors: NDArray[np.float64]) -> Envelope:
        if is_quick(vectors):
            return envelope(vectors)
        if self._child is None:
            self._child = subprocess.Popen(
                [sys.executable, "-P", __file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=python_environment(),
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
        child = self._child
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(_ask, child, vectors)
            try:
                while not wait([answer], timeout=0.02).done:
                    self._check(_memory_of(child))
            except BaseException:
                child.kill()
                raise
            return answer.result()

    def close(self) -> None:
        if self._child is not None:
            with contextlib.suppress(OSError), self._child as child:
                child.kill()
            self._child = None


def _memory_of(child: subprocess.Popen[bytes]) -> int:
    try:
        return psutil.Process(child.pid).memory_info().rss
    except psutil.Error:
        return 0


def _ask(child: subprocess.Popen[bytes], vectors: NDArray[np.float64]) -> Envelope:
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        _send(child.stdin, vectors)
        return Envelope(_receive(child.stdout), _receive(child.stdout))
    except (EOFError, OSError, ValueError) as error:
        raise QhullError("the process that enumerates extreme points ended without an answer") from error


def _send(pipe: IO[bytes], array: NDArray) -> None:
    packed = io.BytesIO()
    np.save(packed, array, allow_pickle=False)
    pipe.write(packed.tell().to_bytes(8) + packed.getvalue())
    pipe.flush()


def _receive(pipe: IO[bytes]) -> NDArray:
    return np.load(io.BytesIO(pipe.read(int.from_bytes(pipe.read(8)))), allow_pickle=False)


def _serve() -> None:
    questions = listen(_receive)
    while True:
        for part in envelope(questions.get()):
            _send(sys.stdout.buffer, part)


if __name__ == "__main__":
    try:
        _serve()
    finally:
        os._exit(1)
