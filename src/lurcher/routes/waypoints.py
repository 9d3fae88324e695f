"""The waypoints of a unit that visits some vertices, one a round."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from lurcher.games.pursuit.game import PursuitGame
from lurcher.maps.site.geometry import DEGREES, distances_along, on_the_globe


class Waypoint(NamedTuple):
    """A vertex, which the unit reaches as `round` ends; or a bend on the way there, which has no vertex."""

    unit: int  # from 1, in the order of the game's `start`
    round: int
    seconds: float | None
    vertex: Hashable | None
    x: float | None = None
    y: float | None = None
    longitude: float | None = None
    latitude: float | None = None


def waypoints(game: PursuitGame, unit: int, stops: Sequence[int]) -> Iterator[Waypoint]:
    site, pace = game.site, game.round_seconds
    for played, (origin, end) in enumerate(zip([stops[0], *stops], stops, strict=False)):
        way = () if site.points is None else site.way(origin, end)
        far = distances_along(way, site.frame) if way else []
        ends = () if site.lonlats is None else tuple(map(tuple, site.lonlats[[origin, end]].tolist()))
        for bend, gone in zip(way[1:-1], far[1:-1], strict=True):
            lonlat = ends and (bend if site.frame == DEGREES else on_the_globe(bend, (way[0], way[-1]), ends))
            yield Waypoint(unit, played, pace and pace * (played - 1 + gone / (far[-1] or 1.0)), None, *bend, *lonlat)
        point = way[-1] if way else (None, None)
        yield Waypoint(unit, played, pace and pace * played, game.vertices[end], *point, *(ends and ends[1]))
