"""Adjacency matrices, with or without labels. Row i, column j is the edge from i to j.

A first line may hold the size, and the diagonal gives self-loops. Four readings are in doubt, and warn: a table that
may be a floor grid; a huge entry that may mean no edge; `0 5` over `5 0`, which is read as an edge list; and a line of
n words above n space-separated rows, which is read as their labels unless it begins with `# `.
"""

import functools
import math
from typing import NamedTuple

from lurcher.errors import InputError
from lurcher.maps.source.lengths import Corridor
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.parsed import ParsedMap, Source, number
from lurcher.maps.source.text import quote
from lurcher.maps.tables.header import TOP_ROWS, has_familiar_header
from lurcher.maps.tables.splitting import SAMPLE_LINES, SPACE, Row, read_table

_WORDS = {"": 0.0, "-": 0.0, "false": 0.0, "true": 1.0, "x": 1.0, "0": 0.0, "1": 1.0}
_GRID_ADVICE = "For a grid, write '.' for floor and '#' for wall, with nothing between them."
_BITS = {0.0, 1.0}


class _Square(NamedTuple):
    rows: list[Row]  # without labels; empty cells at the end may be missing
    row_labels: list[str] | None
    column_labels: list[str] | None


def looks_like(source: Source) -> bool:
    """Whether a table is a matrix, whole or damaged, rather than an edge list."""
    if _is_long_and_narrow(source):
        return False
    rows = read_table(source).rows
    square = _find_square(rows)
    if square and square.row_labels and square.column_labels:
        return True
    if any(_labels_recur(rows[start:]) for start in range(min(len(rows), TOP_ROWS))):
        return True
    if has_familiar_header(rows):
        return False
    return _is_damaged(rows[1:]) if square is None else _has_matrix_entries(square, source)


def _is_long_and_narrow(source: Source) -> bool:
    """A quick answer for large edge lists, which saves splitting them twice."""
    if source.text.count("\n") < 10 * SAMPLE_LINES:
        return False
    sample = "\n".join(source.text.split("\n", SAMPLE_LINES)[:-1])
    # The sample may end inside a quoted cell.
    rows = read_table(source, sample.rpartition('"')[0] if sample.count('"') % 2 else sample).rows
    return all(len(row.cells) < 50 for row in rows)


def _labels_recur(rows: list[Row]) -> bool:
    """Whether the words of the top row run down some column too."""
    words = {cell for cell in rows[0].cells if _entry(cell) is None}
    if len(words) < 3 or not all(sum(_entry(cell) is None for cell in row.cells) <= 2 for row in rows[1:]):
        return False
    named = [next((cell for cell in row.cells if _entry(cell) is None), "") for row in rows[1:]]
    numeric = sum(_entry(cell) is not None for row in rows[1:] for cell in row.cells)
    return len(words.intersection(named)) >= max(3, len(rows) - 3) and numeric >= 2 * len(named)


def _is_damaged(rows: list[Row]) -> bool:
    """Whether rows that form no square are still better reported as a matrix than read as edges."""
    if len(rows) < 2 or max(len(row.cells) for row in rows) < 3:
        return False
    if all(_entry(cell) in _BITS for row in rows for cell in row.cells):
        return True
    diagonal = [row.cells[index] for index, row in enumerate(rows, 1) if index < len(row.cells)]
    if len(diagonal) > 2 and len(diagonal) >= len(rows) - 1 and all(number(cell) == 0 for cell in diagonal):
        return True
    entries = [_entry(cell) for row in rows for cell in row.cells]
    mostly_bits = sum(entry in _BITS for entry in entries) >= 0.7 * len(entries)
    return mostly_bits and max(len(row.cells) for row in rows) > 3


def _has_matrix_entries(square: _Square, source: Source) -> bool:
    """Three weighted edges form a square of numbers too; its entries tell which it is."""
    size = len(square.rows)
    values = [[_entry(cell) for cell in row.cells] for row in square.rows]
    bits = all(value in _BITS for row in values for value in row)
    symmetric = values == [list(column) for column in zip(*values, strict=True)]
    hollow = not any(values[index][index] for index in range(size))
    if size <= 2:
        lengths = hollow and not all(cell.isdigit() for cell in square.rows[0].cells)
        possible = size == 2 and symmetric and not (square.row_labels or square.column_labels)
        if possible and hollow and not (bits or lengths):
            source.warn(
                "this is read as an edge list, but it could be a matrix. Say --format matrix or --format edgelist."
            )
        return possible and (bits or lengths)
    if bits or (symmetric and hollow) or (size > 4 and not square.column_labels):
        return True
    if hollow or (size > 3 and symmetric):
        raise source.error(
            "this could be a matrix or a list of weighted edges. Say --format matrix or --format edgelist."
        )
    return False


def read(source: Source) -> ParsedMap:
    table = read_table(source)
    square = _find_square(table.rows)
    if square is None:
        raise _explain(table.rows, source)
    if table.delimiter == SPACE and not square.row_labels and _could_be_a_title(square.column_labels or []):
        source.warn(
            f"the words of {quote(' '.join(square.column_labels or []))} are read as the names of the vertices. "
            'If they are a title, begin the line with "# ". If they are names, put them before the rows too.',
            table.rows[-len(square.rows) - 1].line,
        )
    tails = square.row_labels or square.column_labels or [str(index) for index in range(len(square.rows))]
    heads = square.column_labels or tails
    parsed = ParsedMap()
    for name in tails:
        parsed.declare(name, source)
    for tail, row in zip(tails, square.rows, strict=True):
        for head, cell in zip(heads, row.cells, strict=False):
            if not (value := _entry(cell)) or value == math.inf:
                continue
            if not value > 0:
                raise source.error(f"the entry {quote(cell)} is unclear. Write 0 for no edge.", row.line)
            parsed.arcs.append((tail, head))
            parsed.corridors.append(Corridor(tail, head, True, None, value))
            parsed.has_lengths |= value != 1
        check_size(source.name, edges=len(parsed.arcs))
    if not parsed.has_lengths:
        parsed.corridors.clear()
        if not (square.row_labels or square.column_labels) and _may_be_a_floor(square.rows):
            source.warn(f"this is read as an adjacency matrix, but it may be a floor grid. {_GRID_ADVICE}")
    parsed.pair_arcs(source, lambda u, v: f"the matrix is not symmetric ({quote(u)} leads to {quote(v)} but not back)")
    return parsed


def _may_be_a_floor(rows: list[Row]) -> bool:
    """A map's matrix has one value all down its diagonal, and seldom a first and a last row that are all alike."""
    bits = [[bool(_entry(cell)) for cell in row.cells] for row in (rows[0], rows[-1])]
    diagonal = {bool(_entry(row.cells[n])) for n, row in enumerate(rows) if n < len(row.cells)}
    return len(rows) > 2 and (len(diagonal) > 1 or len({*bits[0], *bits[1]}) == 1)


def _could_be_a_title(words: list[str]) -> bool:
    """Single letters and numbered names such as v1 are plainly labels."""
    return any(len(word) > 1 and not word[-1].isdigit() for word in words)


@functools.lru_cache(1000)
def _entry(cell: str) -> float | None:
    value = _WORDS.get(cell.lower())
    return number(cell) if value is None else value


def _mostly_entries(row: Row) -> bool:
    return len(row.cells) > 1 and 2 * sum(number(cell) is not None for cell in row.cells) > len(row.cells)


def _find_square(rows: list[Row]) -> _Square | None:
    """The matrix in these rows, below any titles or a line that holds its size."""
    for start, row in enumerate(rows[:TOP_ROWS]):
        if square := _as_square(rows[start:]):
            return square
        size_line = len(row.cells) == 2 and set(row.cells) == {str(len(rows) - start - 1)}
        numeric = len(row.cells) > 1 and all(_entry(cell) is not None for cell in row.cells[1:])
        if not size_line and (numeric or _mostly_entries(row)):
            break
    return None


def _as_square(rows: list[Row]) -> _Square | None:
    top, below = rows[0].cells, rows[1:]
    labels = [row.cells[0] for row in below]
    for header in (top[1:], top):
        if len(header) > 1 and sorted(header) == sorted(labels) and len(set(labels)) == len(labels):
            body = [Row(row.line, row.cells[1:]) for row in below]
            # A number in the corner makes the top row data, unless it goes on 1, 2, 3.
            counting = len(header) > 2 and header == [str(label + 1) for label in range(len(header))]
            cornered = header is top or number(top[0]) is None or counting
            if cornered and _is_numeric(body, ragged=not top[0] or len(header) > 2):
                return _Square(body, labels, header)
    if _is_numeric(rows):
        return _Square(rows, None, None)
    if len(top) == len(below) == len(set(top)) and all(top) and _is_numeric(below):
        return _Square(below, None, top)
    body = [Row(row.line, row.cells[1:]) for row in rows]
    labels.insert(0, top[0])
    if len(set(labels)) == len(labels) and _is_numeric(body):
        return _Square(body, labels, None)
    return None


def _is_numeric(rows: list[Row], ragged: bool = False) -> bool:
    """Whether rows form a square of entries. Only a matrix that leaves its zeros blank may have short rows."""
    if not rows or any(len(row.cells) > len(rows) for row in rows):
        return False
    short = any(len(row.cells) < len(rows) for row in rows)
    if short and (not ragged or not any("" in row.cells for row in rows) or any("0" in row.cells for row in rows)):
        return False
    return all(_entry(cell) is not None for row in rows for cell in row.cells)


def _explain(rows: list[Row], source: Source) -> InputError:
    """Why these rows are no matrix."""
    advice = "If the file is not an adjacency matrix, say what it is with --format."
    if not rows:
        return source.error("the file holds no rows.")
    if all(cell in ("0", "1") for row in rows for cell in row.cells):
        advice = f"It may be a floor grid. {_GRID_ADVICE}"
    body = rows if _mostly_entries(rows[0]) or len(rows) == 1 else rows[1:]
    widths = [len(row.cells) for row in body]
    width = max(set(widths), key=widths.count)
    labelled = 2 * sum(_entry(row.cells[0]) is None for row in body) > len(body)
    for row in body:
        if len(row.cells) != width:
            return source.error(f"this row has {len(row.cells)} cells and most have {width}. {advice}", row.line)
        for cell in row.cells[1:] if labelled else row.cells:
            if _entry(cell) is None:
                cause = f"{quote(cell)} is not a number. Labels, if any, must fill the first column."
                return source.error(f"{cause} {advice}", row.line)
    return source.error(
        f"a matrix must be square, with the same labels on rows and columns; this has {len(rows)} rows "
        f"of {width} cells. {advice}"
    )
