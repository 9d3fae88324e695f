"""Text in columns, as typed or as a spreadsheet saves it, split into rows of trimmed cells."""

import csv
import re
import unicodedata
from typing import NamedTuple

from lurcher.maps.source.parsed import Source
from lurcher.maps.source.text import quote

SPACE = " "
SAMPLE_LINES = 200
_DELIMITERS = ("\t", ";", ",", "|")  # the earlier wins a tie
_COMMENT = re.compile(r"(?:#+|%+|//+)(?:[\s!=*-]|$)")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
# Quotes and brackets hold a name or an attribute dictionary together: NetworkX writes (5.5, 7) bare.
_WORD = re.compile(r""""([^"]*)"(?!\S)|'([^']*)'(?!\S)|(\{.*|(?:\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\S)+)""")
_GROUPING = re.compile(r"""["'({\[#]""")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")


class Row(NamedTuple):
    line: int
    cells: list[str]  # without empty cells at the end


class Table(NamedTuple):
    rows: list[Row]  # without empty rows and comments
    delimiter: str
    hashed: list[Row]  # lines such as "#12 13", taken as comments though they could be data


def read_table(source: Source, text: str | None = None) -> Table:
    """Split the source's text, or this part of it, at the delimiter that fits best."""
    lines = unicodedata.normalize("NFC", source.text if text is None else text).split("\n")
    filled = [index for index, line in enumerate(lines) if line.strip()]
    if source.delimiter:
        delimiter = source.delimiter
    elif filled and (declared := _SEPARATOR_LINE.fullmatch(lines[filled[0]].strip(" "))):
        delimiter, lines[filled[0]] = declared[1], ""
    else:
        sample = [lines[index][:2000] for index in filled[:SAMPLE_LINES]]
        sample = [line for line in sample if not _COMMENT.match(line.lstrip())]
        delimiter = _choose_delimiter(sample)
    rows = _split_lines(lines, delimiter, source)
    # "#3" is a name if some other column holds such names too.
    marked = [row for row in rows if lines[row.line - 1].lstrip().startswith(("#", "%", "//"))]
    if marked and not any(cell[:1] == "#" and cell[1:2].strip() for row in rows for cell in row.cells[1:2]):
        skipped = {row.line for row in marked}
        rows = [row for row in rows if row.line not in skipped]
    else:
        marked = []
    if delimiter != SPACE and rows:
        margin = min(next(index for index, cell in enumerate(row.cells) if cell) for row in rows)
        rows = [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows
    return Table(rows, delimiter, marked)


def _split_lines(lines: list[str], delimiter: str, source: Source) -> list[Row]:
    rows = []
    numbered = enumerate(lines, 1)
    for first, line in numbered:
        if _COMMENT.match(line.lstrip()):
            continue
        if delimiter != SPACE and line.count('"') % 2 and re.search(rf'(^|{re.escape(delimiter)}) *"', line):
            # A quoted cell may hold line breaks.
            parts = [line]
            for _, more in numbered:
                parts.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise source.error(f"the quotation mark in {quote(line)} is never closed.", first)
            line = " ".join(parts)
        try:
            cells = _split(line, delimiter)
        except csv.Error as error:
            raise source.error(f"{quote(line)} cannot be split into cells ({error}).", first) from None
        if cells:
            rows.append(Row(first, cells))
    return rows


def _split(line: str, delimiter: str) -> list[str]:
    if not _GROUPING.search(line):
        if delimiter == SPACE:
            return line.split()
        cells = line.split(delimiter)
    elif delimiter == SPACE:
        cells = []
        for word in _WORD.finditer(line):
            if word[0] == "#":
                break
            cells.append(word[1] or word[2] or word[3] or "")
    elif '"' in _BRACKETED.sub("", line):
        line = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    else:
        # NUL is free as a stand-in: read_text lets none through.
        masked = _BRACKETED.sub(lambda group: group[0].replace(delimiter, "\0"), line)
        cells = [cell.replace("\0", delimiter) for cell in masked.split(delimiter)]
    cells = [" ".join(cell.split()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _choose_delimiter(lines: list[str]) -> str:
    """The delimiter that splits the most lines, unless spaces explain the names better."""
    pairs = {delimiter: _leading_pairs(lines, delimiter) for delimiter in (*_DELIMITERS, SPACE)}
    best = max(_DELIMITERS, key=lambda delimiter: (len(pairs[delimiter]), _shared(pairs[delimiter])))
    # Titles have spaces too, so spaces do not win by one or two lines.
    if 2 * len(pairs[best]) < len(pairs[SPACE]) or not pairs[best]:
        return SPACE
    # "Room 1,Room 2" and "0,0 0,1" differ in which split finds the same names in both columns.
    spaces_fit = len(pairs[SPACE]) >= len(pairs[best]) and _shared(pairs[SPACE]) > _shared(pairs[best])
    return SPACE if spaces_fit else best


def _leading_pairs(lines: list[str], delimiter: str) -> list[list[str]]:
    pairs = []
    for line in lines:
        try:
            cells = [cell for cell in _split(line, delimiter) if cell]
        except csv.Error:
            continue
        if len(cells) > 1 and not any(cell.strip(",;|") != cell for cell in cells[:2]):
            pairs.append(cells[:2])
    return pairs


def _shared(pairs: list[list[str]]) -> int:
    return len({pair[0] for pair in pairs} & {pair[1] for pair in pairs})
