"""Tables for spreadsheets, in which users' names stay text."""

import csv
import io
import re
from collections.abc import Iterable

# Wherever a spreadsheet might begin a cell: some split at semicolons, whatever the quotes say.
_FORMULA = re.compile(r"""((?:^|[,;])[\s"]*)(?=[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def as_text(name: str) -> str:
    return _FORMULA.sub(r"\1'", "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name))


def csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
