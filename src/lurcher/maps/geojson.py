"""Nav2 route graphs: GeoJSON points with an `id`, and one-way lines with a `startid` and an `endid`."""

from typing import Any

from lurcher.maps.draft import Draft, Source
from lurcher.maps.jsontext import identifier, load


def read(source: Source) -> Draft:
    document = load(source)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise source.error('a route graph is a GeoJSON object with a list of "features".')
    draft = Draft(directed=True, has_lengths=True)
    for position, feature in enumerate(document["features"]):
        properties, geometry = _part(feature, "properties"), _part(feature, "geometry")
        if "startid" in properties or "endid" in properties:
            tail = identifier(properties.get("startid"), f'the "startid" of feature {position}', source)
            head = identifier(properties.get("endid"), f'the "endid" of feature {position}', source)
            draft.arcs.append((tail, head))
        elif str(geometry.get("type")).lower() == "point":
            vertex = identifier(properties.get("id", feature.get("id")), f'the "id" of feature {position}', source)
            draft.declare(vertex, source)
            draft.locate_by(vertex, {"pos": geometry.get("coordinates")})
        else:
            raise source.error(
                f'feature {position} is neither a point with an "id" nor a line with a "startid" and an '
                '"endid". Only Nav2 route graphs are read from GeoJSON.'
            )
    return draft


def _part(feature: Any, key: str) -> dict[str, Any]:
    part = feature.get(key) if isinstance(feature, dict) else None
    return part if isinstance(part, dict) else {}
