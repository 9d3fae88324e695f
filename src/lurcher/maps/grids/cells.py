"""From an array of open cells to vertices and edges. Shared by text grids and occupancy maps."""

import numpy as np
from numpy.typing import NDArray

from lurcher.maps.source.parsed import ParsedMap


def neighbour_pairs(labels: NDArray[np.integer], diagonal: bool) -> NDArray[np.integer]:
    """The distinct pairs of different labels that touch, shape (pairs, 2). Label 0 is a wall.

    A diagonal step needs all four cells around the corner to be open.
    """
    steps: list[tuple[NDArray[np.integer], NDArray[np.integer], NDArray[np.bool_] | np.bool_]]
    steps = [(labels[:, :-1], labels[:, 1:], np.True_), (labels[:-1], labels[1:], np.True_)]
    if diagonal:
        up_left, up_right, left, right = labels[:-1, :-1], labels[:-1, 1:], labels[1:, :-1], labels[1:, 1:]
        steps.append((up_left, right, (up_right > 0) & (left > 0)))
        steps.append((up_right, left, (up_left > 0) & (right > 0)))
    base = int(labels.max()) + 1
    codes = []
    for here, there, clear in steps:
        joined = (here > 0) & (there > 0) & (here != there) & clear
        ends = here[joined].astype(np.int64), there[joined].astype(np.int64)
        codes.append(np.minimum(*ends) * base + np.maximum(*ends))
    return np.column_stack(np.divmod(np.unique(np.concatenate(codes)), base))


def number_cells(is_open: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Open cells numbered from 1, row by row; 0 elsewhere."""
    labels = np.zeros(is_open.shape, np.int32)
    labels[is_open] = np.arange(1, np.count_nonzero(is_open) + 1)
    return labels


def parsed_cells(
    labels: NDArray[np.integer], names: list[str], xs: list[float], ys: list[float], diagonal: bool
) -> ParsedMap:
    """A vertex for each label from 1, with its name and coordinates, joined to those that it touches."""
    return ParsedMap(
        vertices=dict.fromkeys(names),
        edges=[(names[one - 1], names[other - 1]) for one, other in neighbour_pairs(labels, diagonal).tolist()],
        positions=dict(zip(names, zip(xs, ys, strict=True), strict=True)),
    )
