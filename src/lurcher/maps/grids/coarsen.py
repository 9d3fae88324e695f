"""Grouping the free pixels of an image into square cells, without joining any through a wall.

Each connected piece of free space within a cell is a vertex. So the coarse map has exactly the
components of the pixels: no thin wall vanishes, and no narrow door closes.

The cells start at the top left corner, and the largest piece of each has its plain name. A vertex lies at the middle of
its piece, or as near as the piece allows.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from lurcher.maps.source.limits import check_size

_NEAR = (-0.01, 0.01)  # pixels


class Pieces(NamedTuple):
    labels: NDArray[np.int32]  # for each pixel its piece, from 1; 0 where it is not free
    names: list[str]
    rows: NDArray[np.float64]  # the middle of each piece, in pixels from the top
    columns: NDArray[np.float64]  # and from the left


def coarsen(free: NDArray[np.bool_], side: float, place: str) -> Pieces:
    """The pieces of cells that are `side` pixels wide, counted from the top left corner."""
    side = min(side, max(free.shape))
    cell_row, cell_column = (((np.arange(size) + 0.5) / side).astype(np.int64) for size in free.shape)
    # Spread the cells apart, so that one pass of labelling treats each on its own.
    spread = np.ix_(np.arange(len(cell_row)) + cell_row, np.arange(len(cell_column)) + cell_column)
    advice = "Choose larger cells with --cell METRES."
    check_size(place, int(np.count_nonzero(free) / (side + 0.5 * (side > 1)) ** 2), advice=advice)
    apart = np.zeros((spread[0].max() + 1, spread[1].max() + 1), bool)
    apart[spread] = free
    labels, count = ndimage.label(apart)
    check_size(place, count, advice=advice)
    labels = labels[spread]

    down, across = np.nonzero(free)
    piece = labels[free] - 1
    area = np.bincount(piece)
    rows, columns = (np.bincount(piece, pixels + 0.5) / area for pixels in (down, across))
    # The centre of a piece that bends round a pillar may lie in the pillar, or on its edge.
    corners = (labels[(rows + dy).astype(int), (columns + dx).astype(int)] for dy in _NEAR for dx in _NEAR)
    astray = np.flatnonzero(np.any([label != np.arange(1, count + 1) for label in corners], axis=0)[piece])
    away = np.hypot(down[astray] + 0.5 - rows[piece[astray]], across[astray] + 0.5 - columns[piece[astray]])
    farthest_first = astray[np.argsort(-away, kind="stable")]
    rows[piece[farthest_first]], columns[piece[farthest_first]] = (
        down[farthest_first] + 0.5,
        across[farthest_first] + 0.5,
    )
    home_row, home_column = np.zeros((2, count), np.int64)
    home_row[piece], home_column[piece] = cell_row[down], cell_column[across]

    order = np.lexsort((-area, home_column, home_row))
    renumber = np.zeros(count + 1, np.int32)
    renumber[order + 1] = np.arange(1, count + 1)
    names = _names(home_row[order].tolist(), home_column[order].tolist())
    return Pieces(renumber[labels], names, rows[order], columns[order])


def _names(rows: list[int], columns: list[int]) -> list[str]:
    """r3c4 for the largest piece of a cell, then r3c4_2, r3c4_3 and so on."""
    seen: Counter[str] = Counter()
    names = []
    for row, column in zip(rows, columns, strict=True):
        name = f"r{row}c{column}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return names
