"""Edge lists: one edge a row, split by spaces, commas, semicolons or tabs.

A name in brackets, such as `(5.5, 7)`, needs no quotes, and `#3` is a name if the second column holds such names too. A
title above the header and the row numbers of pandas and R are skipped. Adjacency lists, a first line of counts and
marks such as `NaN` are refused.
"""

import re
import unicodedata

from lurcher.maps.source.direction import KIND, arrow, meaning, role_of
from lurcher.maps.source.limits import check_size
from lurcher.maps.source.parsed import ParsedMap, Source, number
from lurcher.maps.source.text import quote
from lurcher.maps.tables.adjacency import refuse_adjacency_lists
from lurcher.maps.tables.header import Layout, find_layout
from lurcher.maps.tables.splitting import SPACE, Row, Table, read_table

_BARE_ARROW = re.compile(r"(.+?) ?(<?[-=]+>|<[-=]+|--+|[→←↔]) ?(.+)")
_MISSING = {"nan", "NaN", "<NA>", "#N/A", "#REF!", "#VALUE!", "null", "NULL", "None", "undefined"}
_PUNCTUATION = re.compile(r"[-=<>:;,.|/\\?{}\[\]()…→←↔–—]+")
_MOST_WARNINGS = 20
_ATTRIBUTE = re.compile(r"""["']([^"']+)["']\s*:\s*["']?([^,}"']*)""")


def read(source: Source) -> ParsedMap:
    check_size(source.name, edges=source.text.count("\n"))
    table = read_table(source)
    if not table.rows:
        raise source.error("the file holds no edges.")
    rows, arrows = _without_arrows(table.rows, source)
    if not source.columns and not arrows:
        refuse_adjacency_lists(rows, source)
    layout = find_layout(rows, source)
    keys = {n: cell.lower() for n, cell in enumerate(layout.header) if n not in (layout.tail, layout.head)}
    parsed, one_way = ParsedMap(), bool(source.directed)
    for row in layout.rows:
        if row.cells == layout.header:
            continue
        tail, head = _ends(row, layout, source)
        parsed.vertices[tail] = parsed.vertices[head] = None
        attributes = _attributes(row, layout, keys) if len(row.cells) > 2 else None
        if row.line in arrows:
            attributes = {**(attributes or {}), "arrow": arrows[row.line]}
        parsed.connect(tail, head, one_way, attributes)
    if not parsed.vertices:
        raise source.error("the file holds a header but no edges.")
    _refuse_stray_tokens(layout, parsed, source)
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


def _without_arrows(rows: list[Row], source: Source) -> tuple[list[Row], dict[int, str]]:
    """Rows such as "a -> b" without the arrow, and the arrows by line. The rules of a typed table are dropped."""
    if not re.search(r"[<>=→←↔⇒⇐⇔⟶⟵⟷➔➜➡⬅⇄⇆–—]|-(?!\w)", source.text):
        return rows, {}
    kept, arrows = [], {}
    for line, cells in rows:
        if all(re.fullmatch(r"[-=:+]*", cell) for cell in cells) and len(cells[-1]) > 2:
            continue
        if len(cells) == 1 and (match := _BARE_ARROW.fullmatch(cells[0])):
            cells = list(match.groups())
        if len(cells) > 2 and arrow(cells[1]):
            arrows[line], cells = cells[1].replace("-", "--"), [cells[0], *cells[2:]]
            if any(len(cell) > 1 and arrow(cell) for cell in cells[2:]) or _BARE_ARROW.fullmatch(cells[1]):
                raise source.error("the line holds a chain of edges. Write one edge a line.", line)
        kept.append(Row(line, cells))
    # Such a column between the ends has a header of its own.
    if arrows and kept[0].line not in arrows and len(top := kept[0].cells) > 2 and role_of(top[1]) is not None:
        kept[0] = Row(kept[0].line, [top[0], *top[2:]])
    if not kept:
        raise source.error("the file holds no edges.")
    return kept, arrows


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
    return {"type" if number(cell) is None else "weight": cell for cell in reversed(further)}


def _refuse_stray_tokens(layout: Layout, parsed: ParsedMap, source: Source) -> None:
    """Marks for a missing value or for the end of the list, and bare punctuation."""
    last = [layout.rows[-1].cells[end] for end in (layout.tail, layout.head) if end < len(layout.rows[-1].cells)]
    stray = {vertex for vertex in parsed.vertices if vertex in _MISSING or _PUNCTUATION.fullmatch(vertex)}
    if "NA" in parsed.vertices and all(vertex.isdecimal() for vertex in parsed.vertices if vertex != "NA"):
        stray.add("NA")
    if len(layout.rows) > 2 and last in (["-1", "-1"], ["0", "0"]):
        stray |= set() if any(last[0] in row.cells[:2] for row in layout.rows[:-1]) else {last[0]}
    for row in layout.rows if stray else ():
        for vertex in stray.intersection(row.cells[end] for end in (layout.tail, layout.head)):
            raise source.error(
                f"{quote(vertex)} is no name for a vertex. Delete the line, or write the name.", row.line
            )


def _check_other_columns(layout: Layout, table: Table, parsed: ParsedMap, source: Source) -> None:
    """Further cells are ignored, unless they suggest that the rows were split or understood wrongly."""
    width = max(2, len(layout.header))
    wide = [row for row in layout.rows if len(row.cells) > width and not row.cells[2].startswith("{")]
    if not wide:
        return
    ragged = len({len(row.cells) for row in layout.rows}) > 1
    numbered = all(number(vertex) is not None for vertex in parsed.vertices)
    worded = [
        row
        for row in wide
        if row.cells[2] and number(row.cells[2]) is None and not meaning(KIND, row.cells[2].lower(), set())
    ]
    long = [row for row in wide if len(row.cells) > 3]
    if layout.header:
        suspects = wide
    elif ragged and table.delimiter == SPACE and not numbered:
        suspects = worded or long
    else:
        suspects = [row for row in worded if row.cells[2] in parsed.vertices]
    if suspects:
        raise source.error(
            f"{quote(' '.join(suspects[0].cells))} seems to name more than two vertices. Write one edge a "
            "line, and put names that hold spaces or commas in double quotes. Further columns need a header. "
            "An adjacency list is not read.",
            suspects[0].line,
        )
    if odd := worded or long:
        source.warn(
            f"only the first two columns of {quote(' '.join(odd[0].cells))} are read. Choose others with "
            "--columns, and put names that hold spaces in double quotes.",
            odd[0].line,
        )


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
