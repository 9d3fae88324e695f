"""Grids of characters: Moving AI .map files, and plans typed with # and a full stop."""

import re

from lurcher.maps.source.limits import check_size
from lurcher.maps.source.parsed import ParsedMap, Source
from lurcher.maps.source.text import quote

_OPEN = ".GS"
_WALL = "#@OTW"
_UNKNOWN = re.compile(f"[^{_OPEN}{_WALL} ]")
_MAP_LINE = re.compile(r"^[ \t]*map[ \t]*$", re.IGNORECASE | re.MULTILINE)
_SIZE = re.compile(r"^[ \t]*(height|width)[ \t]+([0-9]{1,9})[ \t]*$", re.IGNORECASE | re.MULTILINE)


def looks_like(top: str) -> bool:
    """Whether the start of a file is a Moving AI header, or mostly rows of walls and floor."""
    if _MAP_LINE.search(top) and _SIZE.search(top):
        return True
    lines = [line.strip() for line in top.split("\n")[:200] if line.strip()]
    drawn = [line for line in lines if re.fullmatch(f"[{_OPEN}{_WALL}\\s]+", line) and re.search("[#.@]", line)]
    return 2 * len(drawn) >= len(lines) and any("." in line for line in drawn)


def read(source: Source) -> ParsedMap:
    # Format detection imports this module, and should not pay for NumPy.
    import numpy as np

    from lurcher.maps.grids.cells import number_cells, parsed_cells

    rows = _rows(source)
    check_size(source.name, sum(row.count(symbol) for row in rows for symbol in _OPEN))
    symbols = np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1)
    is_open = np.isin(symbols, list(_OPEN.encode()))
    if not is_open.any():
        raise source.error("the grid has no open cell. Write '.' for floor and '#' for walls.")
    down, across = np.nonzero(is_open)
    names = [f"r{row}c{column}" for row, column in zip(down.tolist(), across.tolist(), strict=True)]
    xs, ys = across.astype(float).tolist(), (len(rows) - 1.0 - down).tolist()
    return parsed_cells(number_cells(is_open), names, xs, ys, source.diagonal)


def _rows(source: Source) -> list[str]:
    """The grid's rows, checked and of equal length."""
    lines = [(line, text.rstrip()) for line, text in enumerate(source.text.split("\n"), 1) if text.strip()]
    sizes: dict[str, int] = {}
    if marker := _MAP_LINE.search(source.text):
        header = source.text[: marker.end()]
        sizes = {word.lower(): int(digits) for word, digits in _SIZE.findall(header)}
        last = header.count("\n") + 1
        lines = [(line, text.strip()) for line, text in lines if line > last]
    elif len(lines) > 1 and re.search(r"[^\W\d_]{3}", lines[0][1]) and _UNKNOWN.search(lines[0][1]):
        source.warn(f"{quote(lines[0][1])} is skipped as a title.", lines[0][0])
        lines = lines[1:]
    if not lines:
        raise source.error("the grid has no rows.")
    if all(re.fullmatch(r"\S(?:[ \t]\S)+", text.strip()) for _, text in lines):
        lines = [(line, "".join(text.split())) for line, text in lines]
    if len({len(text.strip()) for _, text in lines}) == 1 and len({len(text) for _, text in lines}) > 1:
        source.warn("the rows are equally long but indented differently. The indentation is ignored.")
    if len({len(text.strip()) for _, text in lines}) == 1:
        lines = [(line, text.strip()) for line, text in lines]
    width = sizes.get("width", len(lines[0][1]))
    for line, text in lines:
        if unknown := re.search(f"[^{_OPEN}{_WALL}]", text):
            raise source.error(
                f"{unknown[0]!r} in column {unknown.start() + 1} is neither floor ({' '.join(_OPEN)}) nor wall "
                f"({' '.join(_WALL)}). If the file is not a grid, say what it is with --format.",
                line,
            )
        if len(text) != width:
            raise source.error(f"this row has {len(text)} cells, but the grid is {width} wide.", line)
    if len(lines) != sizes.get("height", len(lines)):
        raise source.error(f"the header says height {sizes['height']}, but there are {len(lines)} rows.")
    return [text for _, text in lines]
