"""Where to draw each vertex, edge and wall."""

from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial.distance import cdist

from lurcher.errors import InputError
from lurcher.games.pursuit.game import MAX_VERTICES
from lurcher.maps.site.geometry import DEGREES, METRES
from lurcher.maps.site.site import Site
from lurcher.ragged import Floats

_WIDEST_FLOOR = 1500  # pixels that are drawn
_WORK = 150_000_000  # pairs of vertices, over all iterations of all attempts
_ITERATIONS = 400
_ATTEMPTS = 8
_PIVOTS = 50


class Layout:
    """True coordinates if every vertex has them and most of them differ. Otherwise ours, from 0 to 1."""

    def __init__(self, site: Site, graph: nx.Graph) -> None:
        self.site, own = site, site.points
        self.is_true = own is not None and 2 * len(np.unique(own, axis=0)) > len(own)
        if own is None or not self.is_true:
            own = _arranged(_distances(site, graph))
            own = (own - own.min(axis=0)) / (np.ptp(own, axis=0).max() or 1.0)
        self.points, self.stretch = own, np.array(site.stretch if self.is_true else (1.0, 1.0))
        self.has_scale = self.is_true and site.frame in (METRES, DEGREES)

    @cached_property
    def bends(self) -> dict[tuple[int, int], Floats]:
        """For each edge that is not straight, and either way round, its whole line."""
        ways = {edge: self.site.way(*edge) for edge in self.site.edges} if self.is_true else {}
        bent = {edge: np.array(way) for edge, way in ways.items() if len(way) > 2}
        return {(end, origin): way[::-1] for (origin, end), way in bent.items()} | bent

    def line(self, origin: int, end: int) -> Floats:
        return self.bends.get((origin, end), self.points[[origin, end]])

    @cached_property
    def floor(self) -> tuple[np.ndarray, Floats] | None:
        """The free pixels, cropped and not too many; and the matrix that takes their (column, row, 1) to (x, y)."""
        if not self.is_true or (floor := self.site.floor) is None or not floor.free.any():
            return None
        (top, bottom), (left, right) = (np.flatnonzero(floor.free.any(axis=axis))[[0, -1]] for axis in (1, 0))
        merged = -(-max(bottom - top + 1, right - left + 1) // _WIDEST_FLOOR)
        free: Any = np.pad(floor.free[top : bottom + 1, left : right + 1], 3 * merged)
        free = free[: len(free) // merged * merged, : free.shape[1] // merged * merged]
        free = free.reshape(len(free) // merged, merged, -1, merged).all(axis=(1, 3))  # so that no wall vanishes
        corner, across, down = floor.to_metres(
            np.array([[0, 0], [merged, 0], [0, merged]]) + np.array([left, top]) - 3.0 * merged
        )
        return free, np.column_stack([across - corner, down - corner, corner])

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The least and greatest coordinates of all that is drawn."""
        drawn = [self.points, *self.bends.values()]
        if self.floor:
            (height, width), matrix = self.floor[0].shape, self.floor[1]
            drawn.append(np.array([[x, y, 1] for x in (0, width) for y in (0, height)]) @ matrix.T)
        return np.vstack(drawn).min(axis=0), np.vstack(drawn).max(axis=0)

    @cached_property
    def size(self) -> float:
        """The longer side of the box; in metres, if there is a scale."""
        return float(((self.box[1] - self.box[0]) * self.stretch).max()) or 1.0

    def fitted(self, points: Floats) -> Floats:
        """With y upward, and the longer side of the box from 0 to 1."""
        return (points - self.box[0]) * self.stretch / self.size

    @property
    def ruler(self) -> tuple[float, str]:
        """A round number of metres for a scale bar, and its label."""
        power = 10 ** np.floor(np.log10(self.size / 4))
        metres = float(max(digit for digit in (1, 2, 5) if digit == 1 or digit * power <= self.size / 4) * power)
        return metres, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"

    def floor_shape(self) -> dict[str, object] | None:
        """For SVG: the floor's width and height, a path over its free pixels, and the matrix that fits them."""
        if not self.floor:
            return None
        free, matrix = self.floor
        rows, columns = np.nonzero(np.diff(np.pad(free, [(0, 0), (1, 1)]), axis=1))
        runs = zip(rows[::2].tolist(), columns[::2].tolist(), columns[1::2].tolist(), strict=True)
        path = "".join(f"M{left} {row}H{right}v1H{left}z" for row, left, right in runs)
        fit = [*(matrix[:, :2].T / self.size).ravel().tolist(), *self.fitted(matrix[:, 2]).tolist()]
        return {"width": free.shape[1], "height": len(free), "path": path, "matrix": fit}


def _distances(site: Site, graph: nx.Graph) -> Floats:
    if (size := len(graph)) > MAX_VERTICES:
        raise InputError(f"a map without coordinates is drawn only up to {MAX_VERTICES:,} vertices; this has {size:,}")
    arcs = csr_array((np.ones(len(site.edges)), np.array(site.edges, np.int32).reshape(-1, 2).T), shape=(size, size))
    distances = csgraph.shortest_path(arcs, "D", directed=False, unweighted=True)
    joined = np.isfinite(distances)
    return np.where(joined, distances, 0.7 * distances[joined].max() + 2)


def _arranged(distances: Floats) -> Floats:
    """Stress majorisation within a fixed amount of work, which NetworkX's Kamada-Kawai layout cannot be held to."""
    size, rng = len(distances), np.random.default_rng(0)
    if size < 3:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:size]
    iterations = min(_WORK // size**2, _ITERATIONS)
    attempts = min(_WORK // (iterations * size**2), _ATTEMPTS)
    rough = _projected(distances, rng)
    starts = (rough + rng.normal(0, 0.1 + attempt, rough.shape) for attempt in range(attempts))
    _, points = min((_relaxed(start, distances, iterations) for start in starts), key=lambda found: found[0])
    points = points - points.mean(axis=0)
    return points @ np.linalg.svd(points, full_matrices=False).Vh.T  # the long axis lies across


def _projected(distances: Floats, rng: np.random.Generator) -> Floats:
    """Classical scaling of the distances to a few pivots."""
    squares = distances[:, rng.permutation(len(distances))[:_PIVOTS]] ** 2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, spread, _ = np.linalg.svd(squares, full_matrices=False)
    points = axes[:, :2] * np.sqrt(spread[:2])
    return points * distances.max() / np.ptp(points, axis=0).max()


def _relaxed(points: Floats, distances: Floats, iterations: int) -> tuple[float, Floats]:
    """The stress that is left, and the points."""
    inverse = np.divide(1.0, distances, out=np.zeros_like(distances), where=distances > 0)
    weights = inverse**2
    total = weights.sum(axis=1, keepdims=True)
    for _ in range(iterations):
        push = inverse / np.maximum(cdist(points, points), 1e-9)
        points = (weights @ points + push.sum(axis=1, keepdims=True) * points - push @ points) / total
    return float((weights * (cdist(points, points) - distances) ** 2).sum()), points
