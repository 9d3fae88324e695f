"""Open-RMF: the buildings that its traffic editor saves, and the navigation graphs that are made from them.

A building's vertex is [x, y, z, name, {key: [type, value]}], as a rule in pixels of a drawing. A navigation graph's
is [x, y, {key: value}] in metres. A lane is [from, to, {...}], by the places of its vertices in their level's list.
Points are complex numbers here, so that a level's turn, scale and shift are one product and one sum.
"""

import cmath
import itertools
import statistics
from collections import defaultdict
from typing import Any, NamedTuple

from lurcher.maps.site.geometry import DEGREES, DRAWING, METRES
from lurcher.maps.source.parsed import ParsedMap, Source, fields, number
from lurcher.maps.source.text import quote
from lurcher.maps.source.yamltext import items, load


class _Vertex(NamedTuple):
    point: complex
    name: str
    lift: str


class _Frame(NamedTuple):
    factor: complex
    shift: complex = 0j


class _Level:
    def __init__(self, name: str, level: dict[str, Any], is_drawn: bool, source: Source) -> None:
        self.name, self._level, self._source, self._up = name, level, source, -1 if is_drawn else 1
        self.elevation = number(level.get("elevation"))
        self.vertices = [self._vertex(row) for row in self._rows("vertices")]
        self.fiducials = {
            row[2]: self.point(*row[:2]) for row in self._rows("fiducials") if row[2:] and isinstance(row[2], str)
        }

    def pairs(self, key: str) -> list[tuple[int, int, dict[str, Any]]]:
        """Lanes or measurements."""
        for row in (rows := self._rows(key)):
            if not all(
                isinstance(end, str) and end.isdecimal() and len(end) < 9 and int(end) < len(self.vertices)
                for end in row[:2]
            ):
                raise self._source.error(f"in the {key} of {quote(self.name)}, {quote(row[:2])} names no two vertices.")
        return [(int(row[0]), int(row[1]), _parameters(row[-1])) for row in rows]

    def point(self, x: Any, y: Any) -> complex:
        across, up = number(x), number(y)
        if across is None or up is None or not (abs(across) < 1e12 and abs(up) < 1e12):
            raise self._source.error(f"on the level {quote(self.name)}, {quote([x, y])} is not a point.")
        return complex(across, self._up * up)

    def measured(self) -> _Frame | None:
        scales = [
            metres / pixels
            for one, other, parameters in self.pairs("measurements")
            if (pixels := abs(self.vertices[one].point - self.vertices[other].point)) > 1e-9
            if 0 < (metres := number(parameters.get("distance")) or 0) < 1e12
        ]
        return _Frame(statistics.fmean(scales)) if scales else None

    def aligned(self, other: "_Level", frame: _Frame) -> _Frame | None:
        """By least squares over the fiducials that both have."""
        pairs = [(own, other.fiducials[name]) for name, own in self.fiducials.items() if name in other.fiducials]
        here, there = (sum(pair[side] for pair in pairs) / max(len(pairs), 1) for side in (0, 1))
        if (spread := sum(abs(own - here) ** 2 for own, _ in pairs)) < 1e-9:
            return None
        factor = sum((theirs - there) * (own - here).conjugate() for own, theirs in pairs) / spread
        return _Frame(frame.factor * factor, frame.factor * (there - factor * here) + frame.shift)

    def _rows(self, key: str) -> list[list[Any]]:
        rows = items(self._level.get(key), f"the {key} of {quote(self.name)}", self._source)
        if not all(isinstance(row, list) and len(row) > 1 for row in rows):
            raise self._source.error(f"each of the {key} of {quote(self.name)} must be a list of two or more entries.")
        return rows

    def _vertex(self, row: list[Any]) -> _Vertex:
        parameters = _parameters(row[-1])
        name = row[3] if len(row) > 3 and isinstance(row[3], str) else parameters.get("name", "")
        return _Vertex(self.point(*row[:2]), name, parameters.get("lift_cabin") or parameters.get("lift", ""))


def read(source: Source) -> ParsedMap:
    document = fields(load(source))
    given, system = fields(document.get("levels")), document.get("coordinate_system", "reference_image")
    rows = (row for level in given.values() for row in items(fields(level).get("vertices"), '"vertices"', source))
    is_building = any(isinstance(row, list) and len(row) > 3 for row in rows)
    is_drawn = is_building and system == "reference_image"
    levels = [_Level(name, fields(level), is_drawn, source) for name, level in given.items()]
    levels.sort(key=lambda level: level.elevation or 0.0)
    frames = _frames(levels, document.get("reference_level_name"), source) if is_drawn else {}
    frame = DRAWING if frames is None else DEGREES if is_building and system == "wgs84" else METRES
    parsed = ParsedMap(directed=not is_building, has_lengths=True, facts={"frame": frame})
    points: dict[str, dict[str, complex]] = defaultdict(dict)  # by level and vertex
    cabins: dict[str, dict[str, str]] = defaultdict(dict)  # by lift and level
    for level in levels:
        prefix, lanes = f"{level.name}:" * (len(levels) > 1), level.pairs("lanes")
        factor, shift = (frames or {}).get(level.name, _Frame(1))
        for place in sorted({end for lane in lanes for end in lane[:2]}):
            (point, name, lift), vertex = level.vertices[place], f"{prefix}{place}"
            parsed.declare(vertex, source)
            parsed.labels[vertex], points[level.name][vertex] = name, (point := factor * point + shift)
            parsed.locate(vertex, point.real, point.imag)
            cabins[lift].setdefault(level.name, vertex)
        for tail, head, parameters in lanes:
            both = {"bidirectional": parameters.get("bidirectional", parameters.get("is_bidirectional", ""))}
            parsed.connect(f"{prefix}{tail}", f"{prefix}{head}", True, both)
    if not parsed.vertices:
        raise source.error("this Open-RMF map has no lanes, and only the vertices on lanes are places.")
    for lift, shaft in fields(document.get("lifts")).items() if is_building and frames is not None else ():
        cabins[lift] = _inside(fields(shaft), levels, frames or {}, points) | cabins[lift]
    for stops in (stops for lift, stops in cabins.items() if lift):
        for below, above in itertools.pairwise(level for level in levels if level.name in stops):
            rise = (above.elevation or 0.0) - (below.elevation or 0.0)
            parsed.connect(stops[below.name], stops[above.name], False, {"length": rise})
    return parsed


def _parameters(given: Any) -> dict[str, Any]:
    values = {key: value[-1] if isinstance(value, list) and value else value for key, value in fields(given).items()}
    return {key: value for key, value in values.items() if isinstance(value, str)}


def _frames(levels: list[_Level], reference: Any, source: Source) -> dict[str, _Frame] | None:
    """From each level's pixels to metres; None if some level has no scale."""
    measured = {level.name: frame for level in levels if (frame := level.measured())}
    first = min(levels, key=lambda level: (level.name not in measured, level.name != reference))
    frames = {}
    for level in levels:
        aligned = level.aligned(first, measured[first.name]) if level is not first and measured else None
        if frame := aligned or measured.get(level.name):
            frames[level.name] = frame
        elif level.pairs("lanes"):
            source.warn(f"the level {quote(level.name)} has no measurement, so the map has no lengths in metres.")
            return None
    return frames


def _inside(
    shaft: dict[str, Any], levels: list[_Level], frames: dict[str, _Frame], points: dict[str, dict[str, complex]]
) -> dict[str, str]:
    """By level with a door, the vertex in the cabin. Older files do not mark them."""
    home = next((level for level in levels if level.name == shaft.get("reference_floor_name")), levels[0])
    if not all(abs(number(shaft.get(key)) or 0) < 1e12 and key in shaft for key in ("x", "y", "width", "depth")):
        return {}
    factor, shift = frames.get(home.name, _Frame(1))
    centre, turn = (
        factor * home.point(shaft["x"], shaft["y"]) + shift,
        cmath.rect(1, -((number(shaft.get("yaw")) or 0) % cmath.tau)),
    )
    width, depth, found = number(shaft["width"]) or 0, number(shaft["depth"]) or 0, {}
    for name in fields(shaft.get("level_doors")):
        away = {vertex: (point - centre) * turn for vertex, point in points.get(name, {}).items()}
        if inside := [
            (abs(at), vertex) for vertex, at in away.items() if abs(at.real) <= width / 2 and abs(at.imag) <= depth / 2
        ]:
            found[name] = min(inside)[1]
    return found
