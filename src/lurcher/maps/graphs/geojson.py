"""Nav2 route graphs: GeoJSON points with an `id`, and one-way lines with a `startid` and an `endid`."""

from typing import Any

from lurcher.maps.graphs.jsontext import identifier, load
from lurcher.maps.site.geometry import METRES
from lurcher.maps.source.lengths import Point, points
from lurcher.maps.source.parsed import ParsedMap, Source


def read(source: Source) -> ParsedMap:
    document = load(source)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise source.error('a route graph is a GeoJSON object with a list of "features".')
    parsed = ParsedMap(directed=True, has_lengths=True, facts={"frame": METRES})
    for position, feature in enumerate(document["features"]):
        properties, geometry = _part(feature, "properties"), _part(feature, "geometry")
        if "startid" in properties or "endid" in properties:
            tail = identifier(properties.get("startid"), f'the "startid" of feature {position}', source)
            head = identifier(properties.get("endid"), f'the "endid" of feature {position}', source)
            parsed.connect(tail, head, True, _part(properties, "metadata") | properties, _line(geometry))
        elif str(geometry.get("type")).lower() == "point":
            vertex = identifier(properties.get("id", feature.get("id")), f'the "id" of feature {position}', source)
            parsed.declare(vertex, source)
            parsed.locate_by(vertex, {"pos": geometry.get("coordinates")})
        else:
            raise source.error(
                f'feature {position} is neither a point with an "id" nor a line with a "startid" and an '
                '"endid". Only Nav2 route graphs are read from GeoJSON.'
            )
    return parsed


def _line(geometry: dict[str, Any]) -> tuple[Point, ...]:
    """Its course, if that is more than a straight line."""
    coordinates = geometry.get("coordinates")
    is_multi = str(geometry.get("type")).lower() == "multilinestring" and isinstance(coordinates, list) and coordinates
    line = points(coordinates[0] if is_multi else coordinates)  # type: ignore[index]
    return line if len(line) > 2 else ()


def _part(feature: Any, key: str) -> dict[str, Any]:
    part = feature.get(key) if isinstance(feature, dict) else None
    return part if isinstance(part, dict) else {}
