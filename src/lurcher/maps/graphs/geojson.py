"""GeoJSON: a network of lines, or a Nav2 route graph, which has points with an `id` and lines with their ends' ids."""

from typing import Any

from lurcher.maps.graphs.jsontext import identifier, load
from lurcher.maps.graphs.lines import network
from lurcher.maps.site.geometry import METRES
from lurcher.maps.source.lengths import Point, points
from lurcher.maps.source.parsed import ParsedMap, Source


def read(source: Source) -> ParsedMap:
    document = load(source)
    features = document.get("features", [document]) if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise source.error('a map in GeoJSON is an object with a list of "features".')
    if not any({"startid", "endid"} & _part(feature, "properties").keys() for feature in features):
        parts = [
            (_part(one, "properties"), _part(one, "geometry") or (one if isinstance(one, dict) else {}))
            for one in features
        ]
        return network(parts, str(_part(_part(document, "crs"), "properties").get("name", "")), source)
    parsed = ParsedMap(directed=True, has_lengths=True, facts={"frame": METRES})
    for position, feature in enumerate(features):
        properties, geometry = _part(feature, "properties"), _part(feature, "geometry")
        if "startid" in properties or "endid" in properties:
            tail = identifier(properties.get("startid"), f'the "startid" of feature {position}', source)
            head = identifier(properties.get("endid"), f'the "endid" of feature {position}', source)
            parsed.connect(tail, head, True, _part(properties, "metadata") | properties, _line(geometry))
        elif str(geometry.get("type")).lower() == "point":
            vertex = identifier(properties.get("id", feature.get("id")), f'the "id" of feature {position}', source)
            parsed.declare(vertex, source)
            parsed.locate_by(vertex, {"pos": geometry.get("coordinates")})
        elif str(geometry.get("type")).lower() not in ("polygon", "multipolygon"):  # those are zones
            raise source.error(
                f'feature {position} of this Nav2 route graph is neither a point with an "id" nor a line with a '
                '"startid" and an "endid".'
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
    # A GIS gives every feature every key, and fills in null.
    return {name: value for name, value in part.items() if value is not None} if isinstance(part, dict) else {}
