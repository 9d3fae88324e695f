"""Which names fit beside their vertices on a still picture, and where."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.spatial import KDTree

from lurcher.ragged import Floats

_LETTER, _LINE = 0.58, 1.15  # of the font's size
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))
_LONGEST = 28


def shortened(name: object) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def placed(
    points: Floats, texts: Sequence[str], wanted: Iterable[int], radius: float, font: float, minor: Sequence[int] = ()
) -> dict[int, Floats]:
    """The centre of each label that covers nothing, and is nearer to its own vertex than to any other.

    Labels are placed in the order wanted, and need not keep away from the `minor` vertices.
    """
    others = np.delete(np.arange(len(points)), list(minor))
    tree, boxes, centres = KDTree(points[others]), np.zeros((0, 4)), {}
    for vertex in wanted:
        half = np.array([_LETTER * len(texts[vertex]), _LINE]) * font / 2
        nearby = others[tree.query_ball_point(points[vertex], 2 * (half.sum() + 2 * radius))]
        nearby = points[nearby[nearby != vertex]]
        for side in map(np.array, _SIDES):
            centre = points[vertex] + side * (half + radius * (0.8 if side.all() else 1.1))
            gaps = np.hypot(*np.maximum(abs(np.vstack([points[vertex], nearby]) - centre) - half, 0).T)
            if (gaps[1:] > 1.2 * gaps[0]).all() and (abs(boxes[:, :2] - centre) >= boxes[:, 2:] + half).any(
                axis=1
            ).all():
                boxes, centres[vertex] = np.vstack([boxes, [*centre, *half]]), centre
                break
    return centres
