"""Where to draw each vertex."""

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial.distance import cdist

from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import Floats

_WORK = 150_000_000  # pairs of vertices, over all iterations of all attempts
_ITERATIONS = 400
_ATTEMPTS = 8
_PIVOTS = 50


def layout(game: PursuitGame) -> Floats:
    """(x, y) for each vertex, with y upward and the longer side from 0 to 1."""
    points = own_coordinates(game)
    if points is None:
        points = _arranged(_distances(game))
    points = points - points.min(axis=0)
    return points / (points.max() or 1.0)


def own_coordinates(game: PursuitGame) -> Floats | None:
    """The map's `pos` attributes, if every vertex has one and most of them differ."""
    try:
        points = np.array([position[:2] for _, position in game.graph.nodes(data="pos")], dtype=float)
    except (TypeError, ValueError, LookupError):
        return None
    if points.shape != (len(game.vertices), 2) or not (np.abs(points) < 1e150).all():
        return None
    return points if 2 * len(np.unique(points, axis=0)) > len(points) else None


def _distances(game: PursuitGame) -> Floats:
    board = game.board
    ends, starts = board.step_end.astype(np.int32), board.step_start.astype(np.int32)
    arcs = csr_array((np.ones(len(ends)), ends, starts), shape=(board.size, board.size))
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
