"""Where an edge list's data starts, and which two columns hold the ends of the edges."""

import re
from typing import NamedTuple

from lurcher.errors import suggest
from lurcher.maps.source.parsed import Source, number
from lurcher.maps.source.text import quote
from lurcher.maps.tables.splitting import Row

TOP_ROWS = 6  # titles and the header lie within these
_FILLER = r"(?:node|vertex|room|place|station|point|id|name)*"
_TAIL = re.compile(
    rf"{_FILLER}(?:source|src|from|start|origin|tail|parent|von|quelle|init|origen|origine|origem|depart|départ|van|u){_FILLER}"
)
_HEAD = re.compile(
    rf"{_FILLER}(?:target|tgt|dst|dest|destination|to|end|head|child|nach|ziel|term|destino|destinazione|arrivee|arrivée|cible|naar|connect(?:s|ed)to|leadsto|v){_FILLER}"
)
_NUMBERED = re.compile(r"(node|vertex|room|place|station|point|id|name|end|endpoint|v|n)(?:id)?([12ab])(?:id)?")
_OTHER_PAIRS = (
    ["i", "j"],
    ["node", "neighbor"],
    ["node", "neighbour"],
    ["vertex", "neighbour"],
    ["de", "vers"],
    ["de", "à"],
)
_NODE_PAIRS = (["anode", "bnode"], ["fnode", "tnode"])
_ROW_NUMBER = re.compile(r"(?:edge|link|arc|row)?(?:id|no|nr|number|index)?|unnamed0|fid|objectid")
_TELLING = re.compile(r"source|target|from|to|(weight|length|distance|cost)")
_PLACES = ({"x", "y"}, {"x1", "y1"}, {"lat", "lon"}, {"lat", "lng"}, {"latitude", "longitude"})


class Layout(NamedTuple):
    header: list[str]  # empty if there is none
    tail: int
    head: int
    rows: list[Row]


def find_layout(rows: list[Row], source: Source) -> Layout:
    """Separate titles and header from the data."""
    rows = _with_index_header(rows)
    for index, row in enumerate(rows[:TOP_ROWS]):
        ends = _asked_for(row.cells, source.columns) or _recognised(row.cells, rows[:index] + rows[index + 1 :])
        if ends and all(_is_title(above, rows[index:]) for above in rows[:index]):
            if source.columns and not _asked_for(row.cells, source.columns):
                ends = _by_position(row, source)
            return Layout(row.cells, *ends, rows[index + 1 :])
    header: list[str] = []
    if (ends := _by_row_numbers(rows)) is not None:
        if not source.columns and not rows[0].cells[1].isdecimal():
            _say_which_columns(rows[0].cells[1:], source)
        return Layout(rows[0].cells, *(_by_position(rows[0], source) if source.columns else ends), rows[1:])
    tail, head = _by_position(rows[0], source) if source.columns else (0, 1)
    if not source.columns and _is_odd_header(rows, source):
        source.warn(f"{quote(' '.join(rows[0].cells))} is skipped as a header.", rows[0].line)
        return Layout(rows[0].cells, 0, 1, rows[1:])
    for _ in range(TOP_ROWS):
        if len(rows) < 2 or not _stands_apart(rows[0], rows[1:], tail, head):
            break
        first, rows = rows[0], rows[1:]
        if len(first.cells) == len(rows[0].cells):
            header = first.cells
        source.warn(f"{quote(' '.join(first.cells))} is skipped as a title or header.", first.line)
    if len(header) > 2 and not source.columns and not any(map(str.isdigit, header)):
        _say_which_columns(header, source)
    if not header and not source.columns:
        _question_first_row(rows, source)
    return Layout(header, tail, head, rows)


def _say_which_columns(header: list[str], source: Source) -> None:
    source.warn(
        f"the columns {quote(header[0])} and {quote(header[1])} are taken as the ends of each edge. "
        "Choose others with --columns FROM,TO."
    )


def _with_index_header(rows: list[Row]) -> list[Row]:
    """pandas and R may print no header above the column that numbers the rows."""
    top, below = rows[0].cells, rows[1:]
    if len(below) < 3 or len(top) < 2 or len(below[0].cells) != len(top) + 1:
        return rows
    from_pandas = top == list(map(str, range(len(top))))
    if not (from_pandas or top[:2] == ["V1", "V2"] or _recognised(top, below)):
        return rows
    starts = [0] if from_pandas else [0, 1]
    is_counted = any(all(row.cells[0] == str(n) for n, row in enumerate(below, start)) for start in starts)
    return [Row(rows[0].line, ["", *top]), *below] if is_counted else rows


def _by_row_numbers(rows: list[Row]) -> tuple[int, int] | None:
    """The two columns, below a header as pandas numbers it, or after a column that numbers the rows."""
    top, below = rows[0].cells, rows[1:]
    if not below or len(top) < 2:
        return None
    if len(top) > 2 and _ROW_NUMBER.fullmatch(fold(top[0])) and all(row.cells[0].isdecimal() for row in below):
        is_unique = len({row.cells[0] for row in below}) == len(below) and {*map(fold, top[1:3])} not in _PLACES
        ids, tails, heads = ({row.cells[n] for row in below if row.cells[n:]} for n in range(3))
        if not is_unique or any(_TELLING.fullmatch(fold(cell)) for cell in top[1:3]):
            return None
        # A bare "id" may as well be the vertex that each row is about.
        is_vertex = re.fullmatch("id|no|nr|number", fold(top[0])) and (
            not tails & heads or (tails <= ids and not heads <= ids)
        )
        return None if is_vertex else (1, 2)
    if top == list(map(str, range(len(top)))) and all(number(cell) is None for row in below for cell in row.cells[:2]):
        return 0, 1
    return None


def _is_odd_header(rows: list[Row], source: Source) -> bool:
    """Whether the first row is a header that names only one end of the edges. Some such tables hold no edges."""
    top = rows[0].cells
    words = [fold(cell) for cell in top]
    telling = [match for word in words[:2] if (match := _TELLING.fullmatch(word))]
    has_places = len(top) > 2 and any({*words[:2]} == pair or {*words[1:3]} == pair for pair in _PLACES)
    if (
        not (telling or has_places)
        or len(rows) < 2
        or any(cell in top[:2] for row in rows[1:] for cell in row.cells[:2])
    ):
        return False
    if has_places or len(top) > 2 or any(match[1] for match in telling):
        raise source.error(
            f"the header {quote(', '.join(top))} does not name the two ends of an edge. A map needs a table with "
            "one row for each edge, and columns such as from and to.",
            rows[0].line,
        )
    return True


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
    elif pair := next((pair for pair in _NODE_PAIRS if set(pair) <= set(words)), None):
        ends = words.index(pair[0]), words.index(pair[1])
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
    if begins_with_counts(rows):
        raise source.error(
            f"{quote(' '.join(first.cells))} may be the counts of vertices and edges. If so, delete the line; "
            "if it is an edge, put the header 'from to' above it.",
            first.line,
        )
    if tail not in names and head not in names:
        source.warn(
            f"{quote(tail)} and {quote(head)} appear nowhere else, and are read as an edge. If this is a "
            "header, name it with --columns FROM,TO; if a title, start the line with '# '.",
            first.line,
        )


def begins_with_counts(rows: list[Row]) -> bool:
    """Whether the first row may give the numbers of vertices and edges."""
    (_, cells), *below = rows
    if len(below) < 2 or len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    names = {name for row in below for name in row.cells[:2]}
    first, second, *more = map(int, cells)
    if not any(number(name) is not None for name in names) or (not more and all(len(row.cells) > 2 for row in below)):
        return len(below) in (first, second, *more) or not {*cells[:2]} & names
    if more == [len(below)] and first == second >= len(names):  # the size of a sparse matrix, and its entries
        return True
    if more and len(cells) == len(below[0].cells):
        return False
    edges = (len(below), len({frozenset(row.cells[:2]) for row in below}) if 2 * second == len(below) else -1)
    return (second in edges and first >= len(names)) or (
        first == len(below) and second == len(names) and cells[0] not in names
    )
