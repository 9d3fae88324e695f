"""Points in a map's own coordinates, and the metres between them."""

import itertools
import math
from collections.abc import Sequence

from lurcher.maps.source.lengths import Point

METRES, DEGREES, DRAWING = "metres", "degrees", "drawing"  # the frames that `pos` may be in
METRES_A_DEGREE = 111_195.08  # on a sphere of the Earth's mean radius


def span(one: Point, other: Point, frame: str | None) -> float:
    """The straight distance. Degrees are (longitude, latitude), and give metres along a great circle."""
    if frame != DEGREES:
        return math.dist(one, other)
    (west, south), (east, north) = (map(math.radians, point) for point in (one, other))
    half = math.sin((north - south) / 2) ** 2 + math.cos(south) * math.cos(north) * math.sin((east - west) / 2) ** 2
    return math.degrees(2 * math.asin(math.sqrt(min(max(half, 0.0), 1.0)))) * METRES_A_DEGREE


def distances_along(way: Sequence[Point], frame: str | None) -> list[float]:
    """From its first point to each."""
    return [0.0, *itertools.accumulate(span(*leg, frame) for leg in itertools.pairwise(way))]


def split_evenly(way: Sequence[Point], parts: int, frame: str | None) -> list[tuple[Point, ...]]:
    """A way as several of equal length."""
    far, pieces, piece, leg = distances_along(way, frame), [], [way[0]], 1
    for part in range(1, parts):
        goal = far[-1] * part / parts
        while far[leg] < goal:
            piece, leg = [*piece, way[leg]], leg + 1
        share = (goal - far[leg - 1]) / ((far[leg] - far[leg - 1]) or 1.0)
        (x, y), (next_x, next_y) = way[leg - 1], way[leg]
        cut = x + share * (next_x - x), y + share * (next_y - y)
        pieces.append((*piece, cut))
        piece = [cut]
    return [*pieces, (*piece, *way[leg:])]


def on_the_globe(point: Point, ends: Sequence[Point], lonlats: Sequence[Point]) -> Point:
    """The longitude and latitude of a point near two others, for which both kinds of coordinates are known."""
    squeeze = max(math.cos(math.radians(lonlats[0][1])), 1e-9)
    first, second = (complex(lon * squeeze, lat) for lon, lat in lonlats)
    apart = complex(*ends[1]) - complex(*ends[0])
    place = first + (complex(*point) - complex(*ends[0])) * ((second - first) / apart if apart else 1 / METRES_A_DEGREE)
    return place.real / squeeze, place.imag
