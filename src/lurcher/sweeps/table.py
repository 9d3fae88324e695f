"""The sweep's CSV table, which is also its checkpoint."""

import csv
import os
import re
from pathlib import Path
from typing import NamedTuple, get_args

from lurcher.errors import InputError
from lurcher.files import check_ending, check_writable, write_atomically
from lurcher.maps.source.text import read_bytes
from lurcher.maps.tables.writing import as_text, csv_lines
from lurcher.settings import Settings, Status
from lurcher.sweeps.job import Job, Solved
from lurcher.sweeps.rows import SweepRow
from lurcher.sweeps.study import Study

COLUMNS = ("units", "start", "discount", "lower", "upper", "status", "seconds", "time_limit", "key")
PLACING_COLUMNS = (*COLUMNS, "sensors")  # of version 2, which only a sweep that places sensors writes


class Table:
    """The solved games by job. Without a path they are only held in memory."""

    def __init__(self, path: str | os.PathLike[str] | None, study: Study) -> None:
        self.path, self.study = None if path is None else Path(path), study
        self.rows: dict[Job, Solved] = {}
        self._columns: tuple[str, ...] = PLACING_COLUMNS if study.placed else COLUMNS
        self._appendable = False
        self._superseded = False
        if self.path is not None:
            check_writable(self.path)
            check_ending(self.path, "a CSV table", ".csv")
            if self.path.exists():
                self._read(self.path)

    def answers(self, job: Job, settings: Settings) -> bool:
        """Whether the table has this game, and solving it again with these settings would gain nothing."""
        if (row := self.rows.get(job)) is None:
            return False
        if row.upper - row.lower <= settings.gap:
            return True
        return row.status != "converged" and row.time_limit >= settings.time_limit

    def add(self, job: Job, solved: Solved) -> None:
        self._superseded |= job in self.rows
        self.rows[job] = solved
        if self.path is None:
            return
        if not self._appendable:
            self._rewrite(self.path)  # which also drops a torn line
            return
        try:
            with self.path.open("ab") as file:
                file.write(csv_lines([self._cells(job)]))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}") from None

    def close(self) -> None:
        """Leave one row for each game."""
        if self.path is not None and self._superseded:
            self._rewrite(self.path)

    def _rewrite(self, path: Path) -> None:
        with write_atomically(path) as file:
            file.write(csv_lines([self._columns, *map(self._cells, self.rows)]))
        self._appendable, self._superseded = True, False

    def _cells(self, job: Job) -> tuple[object, ...]:
        row = self.rows[job]
        start, sensors = (
            as_text(", ".join(map(str, self.study.game.names(part)))) for part in (job.start, job.sensors)
        )
        key = "-".join([self.study.fingerprint, *map(str, job.start)]) + "".join(f"+{v}" for v in job.sensors)
        cells = len(job.start), start, job.discount, *row[:3], round(row.seconds, 3), row.time_limit, key, sensors
        return cells[: len(self._columns)]

    def _read(self, path: Path) -> None:
        lines, self._superseded = _lines(
            path, "exists and is not a sweep's table, so it is left alone. Choose another output"
        )
        for number, (fingerprint, job, solved, _) in lines.items():
            if fingerprint != self.study.fingerprint:
                raise InputError(f"{path}, line {number}: made with a different map or rules. Choose another output")
            if max(job.start + job.sensors) >= len(self.study.game.vertices):
                raise InputError(f"{path}, line {number}: the key names a vertex that the map does not have")
            self._superseded |= job in self.rows
            self._columns = PLACING_COLUMNS if job.sensors else self._columns
            self.rows[job] = solved


class _Line(NamedTuple):
    fingerprint: str
    job: Job
    solved: Solved
    row: SweepRow  # with the names as text


def stored_rows(path: str | os.PathLike[str]) -> list[SweepRow]:
    """The newest row of each game in a table."""
    return list({line.job: line.row for line in _lines(Path(path), "is not a sweep's table")[0].values()}.values())


def _lines(path: Path, complaint: str) -> tuple[dict[int, _Line], bool]:
    """By line number; and whether a last line is torn."""
    *lines, torn = re.split(r"\r\n?|\n", read_bytes(path).decode("utf-8-sig", "replace"))
    headers, found = [",".join(columns) for columns in (COLUMNS, PLACING_COLUMNS)], dict[int, _Line]()
    if not (lines[0].replace('"', "") in headers if lines else headers[1].startswith(torn)):
        raise InputError(f"{path} {complaint}")
    for number, line in enumerate(lines[1:], 2):
        try:
            found |= {number: _parse(line, 1 + lines[0].count(","))} if line.strip(" ,") else {}
        except (ValueError, csv.Error):
            raise InputError(f"{path}, line {number}: not a row of a sweep. Delete the line to go on") from None
    return found, bool(torn)


def _parse(line: str, width: int) -> _Line:
    units, names, discount, lower, upper, status, seconds, time_limit, key, *placed = cells = next(csv.reader([line]))
    team, *sensors = key.split("+")
    fingerprint, *start = team.split("-")
    solved = Solved(float(lower), float(upper), status, float(seconds), float(time_limit))
    is_whole = len(cells) == width and 0 < len(start) == int(units) and all(map(str.isdigit, sensors))
    if not is_whole or status not in get_args(Status) or not 0 <= solved.lower <= solved.upper <= 1:
        raise ValueError(line)
    job = Job(tuple(map(int, start)), float(discount), tuple(map(int, sensors)))
    row = SweepRow(len(start), tuple(names.split(", ")), job.discount, *solved[:4], tuple(filter(None, placed)))
    return _Line(fingerprint, job, solved, row)
