"""Tells adjacency lists from edge lists, for which they could pass."""

from lurcher.maps import foreign
from lurcher.maps.source.parsed import Source
from lurcher.maps.tables.header import begins_with_counts, has_familiar_header
from lurcher.maps.tables.splitting import Row


def refuse_adjacency_lists(rows: list[Row], source: Source) -> None:
    ending = source.path.suffix.lower()
    if "multiline" in ending or _is_multiline(rows):
        raise source.error(f"this looks like {foreign.MULTILINE_LIST}.")
    if ending in (".adjlist", ".adj") or (
        _lists_neighbours(rows) and not has_familiar_header(rows) and not begins_with_counts(rows)
    ):
        raise source.error(f"this looks like {foreign.ADJACENCY_LIST}; or else write one edge a line.")


def _is_multiline(rows: list[Row]) -> bool:
    """Whether each vertex has a row with its number of neighbours, and then a row for each."""
    row, heads, is_plain = 0, set(), False
    while row < len(rows):
        cells = rows[row].cells
        if len(cells) != 2 or not cells[1].isdecimal() or len(cells[1]) > 7 or cells[0] in heads:
            return False
        heads.add(cells[0])
        first, row = row + 1, row + 1 + int(cells[1])
        is_plain |= any(len(cells) == 1 or cells[1].startswith("{") for _, cells in rows[first:row])
    return row == len(rows) and is_plain


def _lists_neighbours(rows: list[Row]) -> bool:
    """Whether each row may be a vertex and all its neighbours, rather than one edge."""
    if all(row.cells[0].endswith(":") for row in rows):
        return True
    widths = {len(row.cells) for row in rows}
    if widths == {2} or any(row.cells[2].startswith("{") for row in rows[:9] if row.cells[2:]):
        return False
    firsts = {row.cells[0] for row in rows}
    one_row_each, vertices = len(firsts) == len(rows), firsts | {row.cells[1] for row in rows if row.cells[1:]}
    if 1 in widths:  # a title is one cell too, but no other row names it
        named = {cell for row in rows for cell in row.cells[1:]}
        return one_row_each and named <= firsts and any(row.cells[0] in named for row in rows if len(row.cells) == 1)
    further = [cell for row in rows for cell in row.cells[2:]]
    all_vertices = all(cell in vertices for cell in further)
    if len(widths) > 1:
        is_numbered = all(map(str.isdigit, [*further, *vertices]))  # or else a name may hold a space
        return (all_vertices and (is_numbered or vertices == firsts)) or (one_row_each and is_numbered)
    if not (one_row_each and all_vertices and len(rows) > 3):
        return False
    lists = {(row.cells[0], cell) for row in rows for cell in row.cells[1:]}
    return all((head, tail) in lists for tail, head in lists)
