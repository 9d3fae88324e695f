"""The .graph files of patrolling_sim.

Words, split by any white space: `n width height resolution offset_x offset_y`, then for each vertex
`id x y k` and k times `neighbour compass cost`.
"""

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
    return len(words) == 12 and words[11].upper() in _COMPASS and None not in map(number, words[:11])


class _Words:
    """The file's words, taken one at a time with a check of their kind."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._matches = (word for word in re.finditer(r"#.*|(\S+)", source.text) if word[1])
        self._offset = 0

    def next(self) -> str | None:
        match = next(self._matches, None)
        self._offset = match.start() if match else self._offset
        return match[0] if match else None

    def count(self, what: str) -> int:
        word = self.next()
        if word is None or not re.fullmatch(r"[0-9]{1,18}", word):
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
            line_at(self._source.text, self._offset),
        )


def read(source: Source) -> ParsedMap:
    words = _Words(source)
    count = words.count("the number of vertices")
    check_size(source.name, count)
    _, _, scale, left, bottom = map(words.real, ("a width", "a height", "a resolution", "an offset", "an offset"))
    parsed, costs = ParsedMap(facts={"frame": METRES}), set()
    for _ in range(count):
        vertex = str(words.count("a vertex's id"))
        parsed.declare(vertex, source)
        parsed.locate(vertex, left + scale * words.real("x"), bottom + scale * words.real("y"))
        for _ in range(words.count("a number of neighbours")):
            neighbour = str(words.count("a neighbour's id"))
            words.compass()
            costs.add(cost := words.real("a cost"))
            parsed.connect(vertex, neighbour, True, {"length": cost * scale})
    parsed.has_lengths = bool(costs - {1})
    if (word := words.next()) is not None:
        raise words.unexpected(f"the end of the file after {count} vertices", word)
    if count > 1 and not parsed.arcs:
        raise words.unexpected("at least one edge", None)
    if (one_way := parsed.pair_arcs()) and source.directed is None:
        source.warn(
            f"vertex {one_way[0]} lists {one_way[1]} as a neighbour but not the other way round, so the map "
            "is directed. Say --undirected if every edge goes both ways."
        )
    return parsed
