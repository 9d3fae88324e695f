"""Where an edge list's data starts, and which two columns hold the ends of the edges."""

import re
from typing import NamedTuple

from lurcher.errors import suggest
from lurcher.maps.source.parsed import Source, number
from lurcher.maps.source.text import quote
from lurcher.maps.tables.splitting import Row

TOP_ROWS = 6  # titles and the header lie within these
_FILLER = r"(?:node|vertex|room|place|station|point|id|name)*"
_TAIL = re.compile(rf"{_FILLER}(?:source|src|from|start|origin|tail|parent|von|quelle|u){_FILLER}")
_HEAD = re.compile(rf"{_FILLER}(?:target|tgt|dst|dest|destination|to|end|head|child|nach|ziel|v){_FILLER}")
_NUMBERED = re.compile(r"(node|vertex|room|place|station|point|id|name|end|endpoint|v|n)(?:id)?([12ab])(?:id)?")
_OTHER_PAIRS = (["i", "j"], ["node", "neighbor"], ["node", "neighbour"], ["vertex", "neighbour"])


class Layout(NamedTuple):
    header: list[str]  # empty if there is none
    tail: int
    head: int
    rows: list[Row]


def find_layout(rows: list[Row], source: Source) -> Layout:
    """Separate titles and header from the data."""
    for index, row in enumerate(rows[:TOP_ROWS]):
        ends = _asked_for(row.cells, source.columns) or _recognised(row.cells, rows[:index] + rows[index + 1 :])
        if ends and all(_is_title(above, rows[index:]) for above in rows[:index]):
            if source.columns and not _asked_for(row.cells, source.columns):
                ends = _by_position(row, source)
            return Layout(row.cells, *ends, rows[index + 1 :])
    header: list[str] = []
    tail, head = _by_position(rows[0], source) if source.columns else (0, 1)
    for _ in range(TOP_ROWS):
        if len(rows) < 2 or not _stands_apart(rows[0], rows[1:], tail, head):
            break
        first, rows = rows[0], rows[1:]
        if len(first.cells) == len(rows[0].cells):
            header = first.cells
        source.warn(f"{quote(' '.join(first.cells))} is skipped as a title or header.", first.line)
    if len(header) > 2 and not source.columns and not any(map(str.isdigit, header)):
        source.warn(
            f"the columns {quote(header[0])} and {quote(header[1])} are taken as the ends of each edge. "
            "Choose others with --columns FROM,TO."
        )
    if not header and not source.columns:
        _question_first_row(rows, source)
    return Layout(header, tail, head, rows)


def has_familiar_header(rows: list[Row]) -> bool:
    """Whether a row near the top names the ends of edges, as in "source,target"."""
    return any(_recognised(row.cells, rows[index + 1 :]) for index, row in enumerate(rows[:TOP_ROWS]))


def fold(cell: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", cell.casefold())


def _asked_for(cells: list[str], columns: tuple[str, str] | None) -> tuple[int, int] | None:
    if not columns or all(column.isdecimal() for column in columns):
        return None
    words, (tail, head) = [fold(cell) for cell in cells], map(fold, columns)
    return (words.index(tail), words.index(head)) if tail in words and head in words else None


def _by_position(top: Row, source: Source) -> tuple[int, int]:
    assert source.columns
    if names := [column for column in source.columns if not re.fullmatch(r"[1-9][0-9]{0,5}", column)]:
        missing = next((name for name in names if fold(name) not in map(fold, top.cells)), names[0])
        raise source.error(
            f"--columns takes two headers or two numbers from 1, and no header is {missing!r}. "
            + suggest(missing, top.cells),
            top.line,
        )
    return int(source.columns[0]) - 1, int(source.columns[1]) - 1


def _recognised(cells: list[str], others: list[Row]) -> tuple[int, int] | None:
    """The two columns, if this row is a header in familiar words."""
    if any(number(cell) is not None for cell in cells[1:]):
        return None
    words = [fold(cell) for cell in cells]
    # In "id,start,end,source,target" the first two may be times: the plainest words win.
    plain = [pair for pair in (["source", "target"], ["from", "to"], ["u", "v"]) if set(pair) <= set(words)]
    tails = [index for index, word in enumerate(words) if _TAIL.fullmatch(word)]
    heads = [index for index, word in enumerate(words) if _HEAD.fullmatch(word)]
    numbered = [(index, match) for index, word in enumerate(words) if (match := _NUMBERED.fullmatch(word))]
    stem = None
    if plain:
        ends = words.index(plain[0][0]), words.index(plain[0][1])
    elif tails and heads:
        ends = tails[0], heads[0]
    elif len(numbered) == 2 and numbered[0][1][1] == numbered[1][1][1]:
        ends, stem = (numbered[0][0], numbered[1][0]), numbered[0][1][1]
    elif words[:2] in _OTHER_PAIRS:
        ends = 0, 1
    else:
        return None
    # "start end" and "room1 room2" are edges if such vertices turn up again.
    names = {row.cells[end] for row in others if row.cells != cells for end in ends if end < len(row.cells)}
    if stem and (not names or any(fold(name).startswith(stem) for name in names)):
        return None
    reused = [cells[end] in names for end in ends]
    is_edge = all(reused) or (any(reused) and words[ends[0]] != "from" and words[ends[1]] != "target")
    return None if is_edge else ends


def _is_title(row: Row, below: list[Row]) -> bool:
    """Whether a row above a header shares no name with the data."""
    return len(row.cells) < 2 or not any(set(row.cells[:2]) & set(other.cells[:2]) for other in below[1:])


def _stands_apart(row: Row, below: list[Row], tail: int, head: int) -> bool:
    """Whether a row is plainly not an edge like those below it."""
    if len(row.cells) <= max(tail, head):
        return len(below[-1].cells) > max(tail, head)
    words = {cell for cell in row.cells if number(cell) is None}
    names = {other.cells[end] for other in below for end in (tail, head) if end < len(other.cells)}
    ends = {row.cells[tail], row.cells[head]}
    data = below[min(len(below) - 1, 2) :]  # the next rows may be titles too
    other_width = all(len(other.cells) != len(row.cells) for other in data)
    if words & names or not words & ends:
        return False
    if all(_numeric(other, tail, head) for other in data):
        # "outside 1" is an edge; "Floor 1 west" and "Plan 2031" are not.
        return other_width or not ends & names
    if ends & names or len(row.cells) == 2 or row.cells[2].startswith("{"):
        return False
    if other_width:
        return row.cells[-1] in words or len(row.cells) > 3
    return row.cells[-1] in words and all(number(other.cells[-1]) is not None for other in data)


def _numeric(row: Row, tail: int, head: int) -> bool:
    return len(row.cells) > max(tail, head) and None not in (number(row.cells[tail]), number(row.cells[head]))


def _question_first_row(rows: list[Row], source: Source) -> None:
    """Say so when the first row is read as an edge but may be something else."""
    first, below = rows[0], rows[1:]
    if len(below) < 2 or len(first.cells) < 2:
        return
    tail, head = first.cells[:2]
    names = {name for row in below for name in row.cells[:2]}
    if len(first.cells) == 2 and (tail, head) == (str(len(names)), str(len(below))):
        raise source.error(
            f"'{tail} {head}' may be the numbers of vertices and edges. If so, delete the line; "
            "if it is an edge, say --columns 1,2.",
            first.line,
        )
    if tail not in names and head not in names and (number(tail) is None or head == str(len(below))):
        source.warn(
            f"{quote(tail)} and {quote(head)} appear nowhere else, and are read as an edge. If this is a "
            "header, name it with --columns FROM,TO; if a title, start the line with '# '.",
            first.line,
        )
