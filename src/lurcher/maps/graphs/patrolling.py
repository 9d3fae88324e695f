"""The .graph files of patrolling_sim.

Words, split by any white space: `n width height resolution offset_x offset_y`, then for each vertex
`id x y k` and k times `neighbour compass cost`. Some files have no offsets, and some no compass words.
"""

import itertools
import re

from lurcher.errors import InputError
from lurcher.maps.site.geometry import METRES
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.parsed import ParsedMap, Source, number
from lurcher.maps.source.text import line_at, quote

_COMPASS = frozenset({"N", "NE", "E", "SE", "S", "SW", "W", "NW"})


def looks_like(top: str) -> bool:
    """Whether a file opens with a header, a vertex and a compass direction."""
    words = top.split(maxsplit=12)[:12]
    return any(
        word.upper() in _COMPASS and None not in map(number, words[:at])
        for at, word in enumerate(words)
        if at in (9, 11)
    )


class _Words:
    """The file's words, taken one at a time with a check of their kind."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._matches = (word for word in re.finditer(r"#.*|(\S+)", source.text) if word[1])
        self.offset = 0

    def next(self) -> str | None:
        match = next(self._matches, None)
        self.offset = match.start() if match else self.offset
        return match[0] if match else None

    def count(self, what: str) -> int:
        word = self.next()
        if word is None or not (word.isdecimal() and len(word) < 19):
            raise self.unexpected(what, word)
        return int(word)

    def real(self, what: str) -> float:
        word = self.next()
        if (value := number(word)) is None:
            raise self.unexpected(what, word)
        return value

    def compass(self) -> None:
        word = self.next()
        if word is None or word.upper() not in _COMPASS:
            raise self.unexpected("a compass direction", word)

    def unexpected(self, what: str, word: str | None) -> InputError:
        return self._source.error(
            f"expected {what}, but found {'the end of the file' if word is None else quote(word)}. "
            "Other tools use the ending .graph too: if this is not from patrolling_sim, say what it is "
            "with --format.",
            line_at(self._source.text, self.offset),
        )


def read(source: Source) -> ParsedMap:
    faults = []
    for has_compass, has_offsets in itertools.product((True, False), repeat=2):
        words = _Words(source)
        try:
            return _parse(words, has_offsets, has_compass, source)
        except InputError as fault:
            faults.append((words.offset, fault))
    # The layout that got farthest is likeliest to be meant.
    raise max(faults, key=lambda found: found[0])[1]


def _parse(words: _Words, has_offsets: bool, has_compass: bool, source: Source) -> ParsedMap:
    count = words.count("the number of vertices")
    check_size(source.name, count)
    _, _, scale = map(words.real, ("a width", "a height", "a resolution"))
    left, bottom = (words.real("an offset") if has_offsets else 0.0 for _ in "xy")
    parsed, costs = ParsedMap(facts={"frame": METRES}), set()
    for _ in range(count):
        vertex = str(words.count("a vertex's id"))
        parsed.declare(vertex, source)
        parsed.locate(vertex, left + scale * words.real("x"), bottom + scale * words.real("y"))
        for _ in range(words.count("a number of neighbours")):
            neighbour = str(words.count("a neighbour's id"))
            if has_compass:
                words.compass()
            costs.add(cost := words.real("a cost"))
            parsed.connect(vertex, neighbour, True, {"length": cost * scale})
    parsed.has_lengths = bool(costs - {1})
    if (word := words.next()) is not None:
        raise words.unexpected(f"the end of the file after {count} vertices", word)
    if count > 1 and not parsed.arcs:
        raise words.unexpected("at least one edge", None)
    if not has_compass and not {head for _, head in parsed.arcs} <= parsed.vertices.keys():
        raise words.unexpected("neighbours that are vertices", None)
    parsed.pair_arcs(source, "vertex {} lists {} as a neighbour but not the other way round".format)
    return parsed
