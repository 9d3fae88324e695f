"""A network of GeoJSON lines. Its vertices are their ends, the points that they share, and marked points on them."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from lurcher.maps.site.geometry import DEGREES, METRES, distances_along
from lurcher.maps.source.lengths import amount, points, unit_of_key
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.parsed import ParsedMap, Source, fields, number
from lurcher.maps.source.text import quote

Spot = tuple[float, float, float]  # with a height, so that a bridge does not join what it crosses
Feature = tuple[dict[str, Any], dict[str, Any]]  # its properties and its geometry
_DIGITS = 9


def network(features: list[Feature], crs: str, source: Source) -> ParsedMap:
    lines: list[tuple[list[Spot], dict[str, Any], int]] = []
    names: dict[tuple[float, ...], str] = {}
    for position, (properties, geometry) in enumerate(features):
        for kind, coordinates in _simple(geometry):
            if kind == "point" and (spots := _spots([coordinates] * 2)):
                names[spots[0][:2]] = str(
                    next((properties[key] for key in ("name", "label", "id") if key in properties), "")
                )
            elif kind == "linestring":
                if not (spots := _spots(coordinates)):
                    raise source.error(f"a line of feature {position} is not two or more points with finite numbers.")
                lines.append(([spot for spot, _ in itertools.groupby(spots)], properties, position))
            elif kind not in ("point", "polygon", "geometrycollection") and coordinates is not None:
                raise source.error(f"feature {position} has the unknown geometry {quote(kind)}.")
    if not lines:
        raise source.error("this GeoJSON has no lines. Draw the corridors as lines that share points where they meet.")
    uses, frame = Counter(spot for spots, *_ in lines for spot in spots), _frame(lines, crs, source)
    parsed, vertices = ParsedMap(has_lengths=True, facts={"frame": frame}), dict[Spot, str]()
    far, whole = (
        [distances_along([spot[:2] for spot in spots], frame) for spots, *_ in lines],
        defaultdict[int, float](float),
    )
    for (*_, position), distances in zip(lines, far, strict=True):
        whole[position] += distances[-1]
    for (spots, properties, position), distances in zip(lines, far, strict=True):
        stops = [n for n, spot in enumerate(spots) if n in (0, len(spots) - 1) or uses[spot] > 1 or spot[:2] in names]
        for spot in (spots[stop] for stop in stops if spots[stop] not in vertices):
            vertex = vertices[spot] = str(len(vertices))
            parsed.declare(vertex, source)
            parsed.positions[vertex], parsed.labels[vertex] = spot[:2], names.get(spot[:2], "")
        lengths = (amount(value, unit) for key, value in properties.items() if (unit := unit_of_key(key)))
        stated = next(filter(None, lengths), None)
        scale = stated / whole[position] if stated and stated > 0 and whole[position] else 1.0
        for first, last in itertools.pairwise(stops):
            way = [spot[:2] for spot in spots[first : last + 1]] * (last - first > 1)
            length = {"length": scale * (distances[last] - distances[first])}
            attributes = length | {key: value for key, value in properties.items() if key not in ("length", "geometry")}
            parsed.connect(vertices[spots[first]], vertices[spots[last]], bool(source.directed), attributes, way)
        check_size(source.name, edges=len(parsed.edges) + len(parsed.arcs))
    if astray := len(names.keys() - {spot[:2] for spot in vertices}):
        source.warn(f"{astray:,} of the marked points are no point of any line, and are left out.")
    return parsed


def _simple(geometry: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    kind, coordinates, parts = (
        str(geometry.get("type")).strip().lower(),
        geometry.get("coordinates"),
        geometry.get("geometries"),
    )
    for part in parts if isinstance(parts, list) else ():
        yield from _simple(fields(part))
    for one in coordinates if kind.startswith("multi") and isinstance(coordinates, list) else [coordinates]:
        yield kind.removeprefix("multi"), one


def _spots(coordinates: Any) -> list[Spot]:
    if not isinstance(coordinates, list) or not all(isinstance(point, list) for point in coordinates):
        return []
    heights = ((number(point[2]) if point[2:] else None) or 0.0 for point in coordinates)
    return [(round(x, _DIGITS), round(y, _DIGITS), z) for (x, y), z in zip(points(coordinates), heights, strict=False)]


def _frame(lines: list[tuple[list[Spot], dict[str, Any], int]], crs: str, source: Source) -> str:
    """GeoJSON is in degrees unless it says otherwise, or cannot be."""
    xs, ys, _ = zip(*(spot for spots, *_ in lines for spot in spots), strict=True)
    fits = max(map(abs, xs)) <= 180 and max(map(abs, ys)) <= 90
    if re.search(r"\b(?:3857|900913)\b", crs):
        source.warn("Web Mercator stretches lengths away from the equator. For true ones, export it in degrees.")
    if not fits or (crs and not re.search(r"4326|4258|4269|crs84", crs, re.I)):
        return METRES
    if max(max(xs) - min(xs), max(ys) - min(ys)) >= 1:
        source.warn(
            "the coordinates are taken for degrees, so the map is over 100 km across. If they are metres, add "
            '"crs": {"properties": {"name": "local"}} to the file.'
        )
    return DEGREES
