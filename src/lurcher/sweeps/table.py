"""The sweep's CSV table, which is also its checkpoint."""

import csv
import os
import re
from pathlib import Path
from typing import get_args

from lurcher.errors import InputError
from lurcher.files import check_ending, check_writable, write_atomically
from lurcher.maps.source.text import read_bytes
from lurcher.maps.tables.writing import as_text, csv_lines
from lurcher.settings import Settings, Status
from lurcher.sweeps.job import Job, Solved
from lurcher.sweeps.study import Study

COLUMNS = ("units", "start", "discount", "lower", "upper", "status", "seconds", "time_limit", "key")


class Table:
    """The solved games by job. Without a path they are only held in memory."""

    def __init__(self, path: str | os.PathLike[str] | None, study: Study) -> None:
        self.path, self.study = None if path is None else Path(path), study
        self.rows: dict[Job, Solved] = {}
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
            file.write(csv_lines([COLUMNS, *map(self._cells, self.rows)]))
        self._appendable, self._superseded = True, False

    def _cells(self, job: Job) -> tuple[object, ...]:
        row = self.rows[job]
        names = ", ".join(map(str, self.study.game.names(job.start)))
        key = "-".join([self.study.fingerprint, *map(str, job.start)])
        seconds = round(row.seconds, 3)
        return (
            len(job.start),
            as_text(names),
            job.discount,
            row.lower,
            row.upper,
            row.status,
            seconds,
            row.time_limit,
            key,
        )

    def _read(self, path: Path) -> None:
        *lines, torn = re.split(r"\r\n?|\n", read_bytes(path).decode("utf-8-sig", "replace"))
        header = ",".join(COLUMNS)
        if not (lines[0].replace('"', "") == header if lines else header.startswith(torn)):
            raise InputError(f"{path} exists and is not a sweep's table, so it is left alone. Choose another output")
        for number, line in enumerate(lines[1:], 2):
            if not line.strip(" ,"):
                continue
            try:
                fingerprint, job, solved = _parse(line)
            except (ValueError, csv.Error):
                raise InputError(f"{path}, line {number}: not a row of a sweep. Delete the line to go on") from None
            if fingerprint != self.study.fingerprint:
                raise InputError(f"{path}, line {number}: made with a different map or rules. Choose another output")
            if max(job.start) >= len(self.study.game.vertices):
                raise InputError(f"{path}, line {number}: the key names a vertex that the map does not have")
            self._superseded |= job in self.rows
            self.rows[job] = solved
        self._superseded |= bool(torn)


def _parse(line: str) -> tuple[str, Job, Solved]:
    units, _, discount, lower, upper, status, seconds, time_limit, key = next(csv.reader([line]))
    fingerprint, *start = key.split("-")
    solved = Solved(float(lower), float(upper), status, float(seconds), float(time_limit))
    if not 0 < len(start) == int(units) or status not in get_args(Status) or not 0 <= solved.lower <= solved.upper <= 1:
        raise ValueError(line)
    return fingerprint, Job(tuple(map(int, start)), float(discount)), solved
