"""The evader's starting weights: a table of vertex names and numbers."""

import math
import re

from lurcher.files import FilePath
from lurcher.maps.source.opening import opened
from lurcher.maps.source.parsed import Source, number
from lurcher.maps.source.text import quote
from lurcher.maps.tables.header import TOP_ROWS, fold
from lurcher.maps.tables.splitting import Row, read_table

_NAME_HEADERS = ("vertex", "name", "node", "room", "place", "location", "cell", "id")
_WEIGHT_HEADERS = ("weight", "weights", "probability", "prob", "prior", "mass", "belief", "p", "value")
_MISSING = ("na", "none", "null")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")


def read_weights(path: FilePath, *, encoding: str | None = None) -> dict[str, float]:
    """Weights by vertex name, as written: finite, not negative, not all zero and not normalised."""
    source = opened(path, encoding)
    table = read_table(source)
    rows, name_column, weight_column, width = _layout(table.rows, source)
    for row in table.hashed:
        if len(row.cells) == width and _value(row.cells[weight_column]) is not None:
            source.warn("skipped as a comment. If it is a vertex, put the name in double quotes.", row.line)
    weights: dict[str, float] = {}
    for line, cells in rows:
        if not max(name_column, weight_column) < len(cells) <= width or not cells[name_column]:
            raise source.error(
                f"expected a vertex and a weight, not {quote(' '.join(cells))}. "
                "Put a name or number that holds the separator in double quotes.",
                line,
            )
        name, weight = cells[name_column], _value(cells[weight_column])
        if weight is None or not 0 <= weight < math.inf:
            raise source.error(
                f"the weight of {quote(name)} must be a number, 0 or more and without thousands "
                f"separators, not {quote(cells[weight_column])}.",
                line,
            )
        if name in weights:
            raise source.error(f"{quote(name)} is listed twice.", line)
        weights[name] = weight
    if not any(weights.values()):
        raise source.error("no vertex has a weight above 0.")
    *others, last = weights
    if fold(last) in ("total", "sum") and math.isclose(weights[last], sum(map(weights.__getitem__, others))):
        source.warn(f"{quote(last)} is skipped as the sum of the rows above.", rows[-1].line)
        del weights[last]
    _check_thousands([(row.line, row.cells[weight_column]) for row in rows], table.delimiter, source)
    return weights


def _value(cell: str) -> float | None:
    value = number(cell.removesuffix("%"))
    return value / 100 if value is not None and cell.endswith("%") else value


def _layout(rows: list[Row], source: Source) -> tuple[list[Row], int, int, int]:
    """The data rows, the columns of names and weights, and the number of columns."""
    for index, row in enumerate(rows[:TOP_ROWS]):
        words = [fold(cell) for cell in row.cells]
        names = [words.index(word) for word in _NAME_HEADERS if word in words]
        weights = [words.index(word) for word in _WEIGHT_HEADERS if word in words]
        if names and weights:
            return rows[index + 1 :], names[0], weights[0], len(words)
        if len(words) == 2 and _value(row.cells[1]) is not None:
            break
    start = 0
    for index, row in enumerate(rows[: min(TOP_ROWS, len(rows) - 1)]):
        second = "".join(row.cells[1:2])
        if _value(second) is not None or fold(second) in _MISSING:
            break
        # "hall,o.5" is a slip rather than a header, and must not vanish.
        if not re.search(r"[\d#]", second):
            start = index + 1
    for row in rows[:start]:
        source.warn(f"{quote(' '.join(row.cells))} is skipped as a title or header.", row.line)
    return rows[start:], 0, 1, 2


def _check_thousands(cells: list[tuple[int, str]], delimiter: str, source: Source) -> None:
    """Refuse 1,250 unless the rest of the file shows that the mark is a decimal one."""
    for line, cell in cells:
        if match := _THOUSANDS.fullmatch(cell):
            mark, other_mark = match[1], "." if match[1] == "," else ","
            clear = "".join(text for _, text in cells if not _THOUSANDS.fullmatch(text))
            usual = mark == "." and delimiter != ";"
            same_scale = all(mark in text for _, text in cells)
            if any(other_mark in text for _, text in cells) or not (usual or same_scale or mark in clear):
                raise source.error(
                    f"{quote(cell)} could be a decimal or a number in the thousands. "
                    f"Write {cell}0 or {cell.replace(mark, '')}.",
                    line,
                )
            return
