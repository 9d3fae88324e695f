"""A file as a `Source`. A sheet of a workbook becomes a table in text, with one line for each row."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lurcher.errors import InputError, require
from lurcher.files import FilePath
from lurcher.maps.source import limits
from lurcher.maps.source.parsed import Source
from lurcher.maps.source.text import as_unicode, quote, read_bytes_of_map

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_EDGE_SHEETS = ("edges", "links", "arcs")


def opened(path: FilePath, encoding: str | None = None, sheet: int | None = None, is_map: bool = False) -> Source:
    file, data = Source(Path(path), ""), read_bytes_of_map(path, limits.FILE_BYTES)
    if not (data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data):
        return Source(file.path, as_unicode(data, file.name, encoding))
    openpyxl = require("openpyxl", "maps", "Reading a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
                raise file.error(f"unpacked, the workbook is larger than the limit of {limits.FILE_BYTES:,} bytes.")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            chosen = _chosen(book.worksheets, sheet, is_map, file)
            rows = list(_texts(chosen, file))
            if any(_FORMULA.search(archive.read(name)) for name in archive.namelist() if "worksheets/" in name):
                formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
                _check_formulas(chosen, formulas[chosen.title], file)
    except InputError:
        raise
    except Exception as error:  # a damaged part can raise nearly anything
        raise file.error(f"the workbook is damaged ({quote(error)}). Save it again, or as CSV.") from None
    if all(len(cells) < 2 for cells in rows):  # text that was pasted into one column
        return Source(file.path, "\n".join(map("".join, rows)))
    return Source(file.path, "\n".join("\t".join(map(_quoted, cells)) for cells in rows), delimiter="\t")


def _chosen(sheets: list[Any], index: int | None, is_map: bool, file: Source) -> Any:
    if index is not None:
        if not 0 <= index < len(sheets):
            raise file.error(f"--index {index} is out of range: its sheets are 0 to {len(sheets) - 1}.")
        return sheets[index]
    filled = [sheet for sheet in sheets if sheet.sheet_state == "visible" and any(_texts(sheet, file))]
    named = [sheet for sheet in filled if is_map and sheet.title.strip().lower() in _EDGE_SHEETS]
    if len(filled) > 1 and len(named) == 1:
        file.warn(f"only the sheet {quote(named[0].title)} is read. Choose another with --index.")
        return named[0]
    if len(filled) > 1:
        listed = ", ".join(f"{sheets.index(sheet)} for {quote(sheet.title)}" for sheet in filled[:10])
        advice = f"Choose one with --index: {listed}" if is_map else "Save the one that is meant as a file of its own"
        raise file.error(f"the workbook has {len(filled)} sheets. {advice}.")
    return (filled or sheets)[0]


def _rows(sheet: Any, file: Source) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    cells = 0
    for row in sheet.iter_rows():
        if (cells := cells + len(row) + 10) > limits.CELLS:
            raise file.error(f"the sheet is past the limit of {limits.CELLS:,} cells. Save it as CSV.")
        yield row


def _texts(sheet: Any, file: Source) -> Iterator[list[str]]:
    size = 0
    for row in _rows(sheet, file):
        cells = ["" if cell.value is None else _text(cell.value) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if (size := size + sum(map(len, cells))) > limits.FILE_BYTES:
            raise file.error(f"the sheet's text is larger than the limit of {limits.FILE_BYTES:,} bytes.")
        yield cells


def _text(value: Any) -> str:
    return " ".join(str(int(value) if isinstance(value, float) and value.is_integer() else value).split())


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if '"' in cell else cell


def _check_formulas(values: Any, formulas: Any, file: Source) -> None:
    """A program may write a formula without its result, which would pass for an empty cell."""
    cells = (itertools.chain.from_iterable(_rows(sheet, file)) for sheet in (values, formulas))
    for value, formula in zip(*cells, strict=True):
        if formula.data_type == "f" and value.value is None and value.data_type == "n":
            advice = "Open the workbook in a spreadsheet program, and save it"
            raise file.error(f"the formula in {formula.coordinate} has no result. {advice}.", formula.row)
