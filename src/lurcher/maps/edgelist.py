"""Edge lists: one edge a row, split by spaces, commas, semicolons or tabs."""

import re

from lurcher.maps.draft import LENGTH_KEYS, Draft, Source, number
from lurcher.maps.header import Layout, find_layout, fold
from lurcher.maps.limits import check_size
from lurcher.maps.table import SPACE, Row, Table, read_table
from lurcher.maps.text import quote

_ONE_WAY = {"->": True, "-->": True, "→": True, "--": False, "-": False, "<->": False, "–": False}
_LENGTH_ATTRIBUTE = re.compile(rf"""["'](?:{"|".join(sorted(LENGTH_KEYS))})["']""")


def read(source: Source) -> Draft:
    check_size(source.name, edges=source.text.count("\n"))
    table = read_table(source)
    if not table.rows:
        raise source.error("the file holds no edges.")
    rows, arrows = _without_arrows(table.rows)
    layout = find_layout(rows, source)
    kinds = [fold(cell) for cell in layout.header]
    kind = kinds.index("type") if "type" in kinds else None  # Gephi's column: Directed or Undirected
    draft = Draft()
    for row in layout.rows:
        if row.cells == layout.header:
            continue
        tail, head = _ends(row, layout, source)
        draft.vertices[tail] = draft.vertices[head] = None
        stated = arrows.get(row.line)
        if kind is not None and kind < len(row.cells):
            stated = {"directed": True, "undirected": False}.get(row.cells[kind].lower())
        draft.connect(tail, head, bool(source.directed) if stated is None else stated)
    if not draft.vertices:
        raise source.error("the file holds a header but no edges.")
    _check_other_columns(layout, table, draft, source)
    _check_spelling(draft, source)
    for row in table.hashed:
        if len(row.cells) == len(layout.rows[0].cells) and row.cells[1] in draft.vertices:
            source.warn(
                f"{quote(' '.join(row.cells))} is skipped as a comment. If it is an edge, put the first "
                "name in double quotes.",
                row.line,
            )
            break
    return draft


def _without_arrows(rows: list[Row]) -> tuple[list[Row], dict[int, bool]]:
    """Rows such as "a -> b" without the arrow, and by line whether it points one way."""
    arrows = {row.line: _ONE_WAY[row.cells[1]] for row in rows if len(row.cells) > 2 and row.cells[1] in _ONE_WAY}
    return [Row(row.line, [row.cells[0], *row.cells[2:]]) if row.line in arrows else row for row in rows], arrows


def _ends(row: Row, layout: Layout, source: Source) -> tuple[str, str]:
    cells = row.cells
    if len(cells) <= max(layout.tail, layout.head) or not (cells[layout.tail] and cells[layout.head]):
        raise source.error(
            f"an edge needs a vertex in columns {layout.tail + 1} and {layout.head + 1}, but the line holds "
            f"{quote(' '.join(cells))}. If the file is not an edge list, say what it is with --format.",
            row.line,
        )
    return cells[layout.tail], cells[layout.head]


def _check_other_columns(layout: Layout, table: Table, draft: Draft, source: Source) -> None:
    """Further cells are ignored, unless they suggest that the rows were split or understood wrongly."""
    wide = [row for row in layout.rows if len(row.cells) > 2]
    if layout.header:
        draft.has_lengths = bool(wide) and any(fold(cell) in LENGTH_KEYS for cell in layout.header)
        wide = [row for row in wide if len(row.cells) > len(layout.header)]
    else:
        draft.has_lengths = any(
            number(cell) is not None or _LENGTH_ATTRIBUTE.search(cell)
            for row in wide
            for column, cell in enumerate(row.cells)
            if column not in (layout.tail, layout.head)
        )
    wide = [row for row in wide if not row.cells[2].startswith("{")]
    if source.columns or not wide:
        return
    ragged = len({len(row.cells) for row in layout.rows}) > 1
    words = [row for row in wide if row.cells[2] and number(row.cells[2]) is None]
    numbered = all(number(vertex) is not None for vertex in draft.vertices)
    suspects = [row for row in words if row.cells[2] in draft.vertices]
    if layout.header or (ragged and table.delimiter == SPACE and not numbered):
        suspects += words or [row for row in wide if len(row.cells) > 3 or layout.header]
    if ragged and all(cell in draft.vertices for row in wide for cell in row.cells[2:]):
        suspects += wide
    if ragged and numbered and not words and len({row.cells[0] for row in layout.rows}) == len(layout.rows):
        suspects += [row for row in wide if all(map(str.isdigit, row.cells))]
    if suspects:
        raise source.error(
            f"{quote(' '.join(suspects[0].cells))} seems to name more than two vertices. Write one edge a "
            "line, and put names that hold spaces or commas in double quotes. To ignore the further columns, "
            "say --columns 1,2.",
            suspects[0].line,
        )
    if odd := words or [row for row in wide if len(row.cells) > 3]:
        source.warn(
            f"only the first two columns of {quote(' '.join(odd[0].cells))} are read. Choose others with "
            "--columns, and put names that hold spaces in double quotes.",
            odd[0].line,
        )


def _check_spelling(draft: Draft, source: Source) -> None:
    """Warn of names that are probably one place written twice, or two cells run together."""
    seen: dict[str, str] = {}
    for vertex in draft.vertices:
        other = seen.setdefault(vertex.casefold().removesuffix(".0"), vertex)
        if other != vertex:
            source.warn(f"{quote(other)} and {quote(vertex)} are read as two different vertices.")
            return
        if " # " in vertex or ";" in vertex or vertex.endswith(","):
            source.warn(f"{quote(vertex)} is read as one name. Check the file's separators and comments.")
            return
