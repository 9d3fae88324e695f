"""Edge lists: one edge a row, split by spaces, commas, semicolons or tabs."""

import re
import unicodedata

from lurcher.maps.source.limits import check_size
from lurcher.maps.source.parsed import ParsedMap, Source, number
from lurcher.maps.source.text import quote
from lurcher.maps.tables.header import Layout, find_layout, fold
from lurcher.maps.tables.splitting import SPACE, Row, Table, read_table

_ONE_WAY = {"->": True, "-->": True, "→": True, "--": False, "-": False, "<->": False, "–": False}
_MOST_WARNINGS = 20
_ATTRIBUTE = re.compile(r"""["']([^"']+)["']\s*:\s*["']?([^,}"']*)""")


def read(source: Source) -> ParsedMap:
    check_size(source.name, edges=source.text.count("\n"))
    table = read_table(source)
    if not table.rows:
        raise source.error("the file holds no edges.")
    rows, arrows = _without_arrows(table.rows)
    layout = find_layout(rows, source)
    kinds = [fold(cell) for cell in layout.header]
    kind = kinds.index("type") if "type" in kinds else None  # Gephi's column: Directed or Undirected
    keys = {n: cell.lower() for n, cell in enumerate(layout.header) if n not in (layout.tail, layout.head)}
    parsed = ParsedMap()
    for row in layout.rows:
        if row.cells == layout.header:
            continue
        tail, head = _ends(row, layout, source)
        parsed.vertices[tail] = parsed.vertices[head] = None
        stated = arrows.get(row.line)
        if kind is not None and kind < len(row.cells):
            stated = {"directed": True, "undirected": False}.get(row.cells[kind].lower())
        parsed.connect(tail, head, bool(source.directed) if stated is None else stated, _attributes(row, layout, keys))
    if not parsed.vertices:
        raise source.error("the file holds a header but no edges.")
    if not source.columns:
        _check_other_columns(layout, table, parsed, source)
    _check_spelling(parsed, source)
    for row in table.hashed:
        if len(row.cells) == len(layout.rows[0].cells) and row.cells[1] in parsed.vertices:
            source.warn(
                f"{quote(' '.join(row.cells))} is skipped as a comment. If it is an edge, put the first "
                "name in double quotes.",
                row.line,
            )
            break
    return parsed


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


def _attributes(row: Row, layout: Layout, keys: dict[int, str]) -> dict[str, str] | None:
    """By the header; or else a dictionary as NetworkX writes it, or a number that is taken for a weight."""
    cells = row.cells
    if len(cells) < 3 or layout.header:
        return {key: cells[column] for column, key in keys.items() if column < len(cells)} if keys else None
    further = [cell for column, cell in enumerate(cells) if column not in (layout.tail, layout.head)]
    if further[0].startswith("{"):
        return {key.lower(): value for key, value in _ATTRIBUTE.findall(", ".join(further))}
    return next(({"weight": cell} for cell in further if number(cell) is not None), None)


def _check_other_columns(layout: Layout, table: Table, parsed: ParsedMap, source: Source) -> None:
    """Further cells are ignored, unless they suggest that the rows were split or understood wrongly."""
    width = max(2, len(layout.header))
    wide = [row for row in layout.rows if len(row.cells) > width and not row.cells[2].startswith("{")]
    if not wide:
        return
    ragged = len({len(row.cells) for row in layout.rows}) > 1
    numbered = all(number(vertex) is not None for vertex in parsed.vertices)
    worded = [row for row in wide if row.cells[2] and number(row.cells[2]) is None]
    long = [row for row in wide if len(row.cells) > 3]
    if layout.header or _lists_neighbours(layout.rows, wide, parsed, ragged):
        suspects = wide
    elif ragged and table.delimiter == SPACE and not numbered:
        suspects = worded or long
    else:
        suspects = [row for row in worded if row.cells[2] in parsed.vertices]
    if suspects:
        raise source.error(
            f"{quote(' '.join(suspects[0].cells))} seems to name more than two vertices. Write one edge a "
            "line, and put names that hold spaces or commas in double quotes. To ignore the further columns, "
            "say --columns 1,2.",
            suspects[0].line,
        )
    if odd := worded or long:
        source.warn(
            f"only the first two columns of {quote(' '.join(odd[0].cells))} are read. Choose others with "
            "--columns, and put names that hold spaces in double quotes.",
            odd[0].line,
        )


def _lists_neighbours(rows: list[Row], wide: list[Row], parsed: ParsedMap, ragged: bool) -> bool:
    """Whether each row may be a vertex and all its neighbours, rather than one edge."""
    if all(row.cells[0].endswith(":") for row in rows):
        return True
    further = [cell for row in wide for cell in row.cells[2:]]
    one_row_each = len({row.cells[0] for row in rows}) == len(rows)
    all_vertices = all(cell in parsed.vertices for cell in further)
    if ragged:
        return all_vertices or (one_row_each and all(map(str.isdigit, [*further, *parsed.vertices])))
    lists = {(row.cells[0], cell) for row in rows for cell in row.cells[1:]}
    return one_row_each and all_vertices and len(rows) > 3 and all((head, tail) in lists for tail, head in lists)


def _check_spelling(parsed: ParsedMap, source: Source) -> None:
    """Warn of names that are probably one place written twice, or two cells run together."""
    spellings: dict[str, list[str]] = {}
    for vertex in parsed.vertices:
        plain = unicodedata.normalize("NFKC", vertex).casefold().removesuffix(".0").rstrip(".")
        spellings.setdefault(plain, []).append(vertex)
    doubles = [" and ".join(map(quote, names)) for names in spellings.values() if len(names) > 1]
    for names in doubles[:_MOST_WARNINGS]:
        source.warn(f"{names} are read as {'two ' * (names.count(' and ') == 1)}different vertices.")
    if len(doubles) > _MOST_WARNINGS:
        source.warn(f"{len(doubles) - _MOST_WARNINGS:,} more names are spelt in several ways.")
    if odd := [vertex for vertex in parsed.vertices if " # " in vertex or ";" in vertex or vertex.endswith(",")]:
        source.warn(f"{quote(odd[0])} is read as one name. Check the file's separators and comments.")
