"""Adjacency matrices, with or without labels. Row i, column j is the edge from i to j."""

import math
from typing import NamedTuple

from lurcher.maps.draft import Draft, Source, number
from lurcher.maps.limits import check_size
from lurcher.maps.table import SAMPLE_LINES, Row, read_table
from lurcher.maps.text import quote

_WORDS = {"": 0.0, "-": 0.0, "false": 0.0, "true": 1.0, "x": 1.0, "0": 0.0, "1": 1.0}
_BITS = {0.0, 1.0}


class _Square(NamedTuple):
    rows: list[Row]  # without labels; empty cells at the end may be missing
    row_labels: list[str] | None
    column_labels: list[str] | None


def looks_like(source: Source) -> bool:
    """Whether a table is a matrix rather than an edge list."""
    *top, rest = source.text.split("\n", SAMPLE_LINES)
    if len(top) == SAMPLE_LINES:
        # An even number of quotation marks keeps a cell with line breaks whole.
        sample = "\n".join(top)
        rows = read_table(source, sample + '"' * (sample.count('"') % 2)).rows
        if rest.count("\n") > 10 * SAMPLE_LINES and all(len(row.cells) < 20 for row in rows):
            return False
    rows = read_table(source).rows
    square = _find_square(rows)
    if square is None:
        # A damaged matrix must be reported as one, not read as edges between 0 and 1.
        body = [row.cells[1:] for row in rows[1:]]
        if body and body[0] and rows[0].cells[1:] == [row.cells[0] for row in rows[1:]] and len(body) > 2:
            return True
        bits = all(_entry(cell) in _BITS for cells in body for cell in cells)
        return bits and len(body) > 1 and max(map(len, body)) > 1 and _named_once_or_bits(rows[1:])
    if square.row_labels and square.column_labels:
        return True
    size = len(square.rows)
    values = [[_entry(cell) for cell in row.cells] + [0.0] * (size - len(row.cells)) for row in square.rows]
    bits = all(value in _BITS for row in values for value in row)
    symmetric = values == [list(column) for column in zip(*values, strict=True)]
    hollow = not any(values[index][index] for index in range(size))
    if size <= 2:
        return size == 2 and bits and symmetric and not square.row_labels and not square.column_labels
    if bits or (symmetric and hollow) or (size > 4 and not square.column_labels):
        return True
    if hollow or (size > 3 and symmetric):
        raise source.error(
            "this could be a matrix or a list of weighted edges. Say --format matrix or --format edgelist."
        )
    return False


def read(source: Source) -> Draft:
    rows = read_table(source).rows
    square = _find_square(rows)
    if square is None:
        raise _explain(rows, source)
    tails = square.row_labels or square.column_labels or [str(index) for index in range(len(square.rows))]
    heads = square.column_labels or tails
    draft = Draft()
    for name in tails:
        draft.declare(name, source)
    for tail, row in zip(tails, square.rows, strict=True):
        for head, cell in zip(heads, row.cells, strict=False):
            if not (value := _entry(cell)) or value == math.inf:
                continue
            if not value > 0:
                raise source.error(f"the entry {quote(cell)} is unclear. Write 0 for no edge.", row.line)
            draft.arcs.append((tail, head))
            draft.has_lengths |= value != 1
        check_size(source.name, edges=len(draft.arcs))
    if (one_way := draft.pair_arcs()) and source.directed is None:
        source.warn(
            f"the matrix is not symmetric ({quote(one_way[0])} leads to {quote(one_way[1])} but not back), "
            "so the map is directed. Say --undirected if every edge goes both ways."
        )
    return draft


def _entry(cell: str) -> float | None:
    value = _WORDS.get(cell.lower())
    return number(cell) if value is None else value


def _named_once_or_bits(rows: list[Row]) -> bool:
    firsts = [row.cells[0] for row in rows]
    if all(_entry(cell) in _BITS for cell in firsts):
        return True
    return len(set(firsts)) == len(firsts) and max(len(row.cells) for row in rows) > 3


def _find_square(rows: list[Row]) -> _Square | None:
    """The matrix in these rows, below any titles or a line that holds its size."""
    for start, row in enumerate(rows[:6]):
        if square := _as_square(rows[start:]):
            return square
        size_line = len(row.cells) == 2 and set(row.cells) == {str(len(rows) - start - 1)}
        if len(row.cells) > 1 and not size_line and all(_entry(cell) is not None for cell in row.cells[1:]):
            break
    return None


def _as_square(rows: list[Row]) -> _Square | None:
    top, below = rows[0].cells, rows[1:]
    labels = [row.cells[0] for row in below]
    for header in (top[1:], top):
        if len(header) > 1 and sorted(header) == sorted(labels) and len(set(labels)) == len(labels):
            body = [Row(row.line, row.cells[1:]) for row in below]
            # "0 1 1" above "0 ..." and "1 ..." is data, unless the corner is empty or a word.
            cornered = header is top or not top[0] or number(top[0]) is None or len(header) > 2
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


def _explain(rows: list[Row], source: Source) -> Exception:
    """Why these rows are no matrix."""
    advice = "If the file is not an adjacency matrix, say what it is with --format."
    if not rows:
        return source.error("the file holds no rows.")
    body = rows[1:] or rows
    widths = [len(row.cells) for row in body]
    width = max(set(widths), key=widths.count)
    for row in body:
        if len(row.cells) != width:
            return source.error(f"this row has {len(row.cells)} cells and most have {width}. {advice}", row.line)
        for cell in row.cells[1:]:
            if _entry(cell) is None:
                return source.error(f"{quote(cell)} is not a number. {advice}", row.line)
    return source.error(
        f"a matrix must be square, with the same labels on rows and columns; this has {len(rows)} rows "
        f"of {width} cells. {advice}"
    )
