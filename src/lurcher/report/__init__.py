"""One page that explains and replays a run, with no network and no extra."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lurcher.strategies.result import Result

__all__ = ["write_report"]


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the page for a result. The file is replaced whole or not at all."""
    # Imported here so that the plots and the command line can use this package's small modules cheaply.
    from lurcher.files import write_atomically
    from lurcher.report.document import document
    from lurcher.strategies.store import check_writable

    check_writable(path)
    page = document(checked_result(result, "a report"))
    with write_atomically(path) as file:
        file.write(page.encode(errors="replace"))


def checked_result(result: object, purpose: str) -> Result:
    from lurcher.errors import InputError
    from lurcher.strategies.result import Result

    if not isinstance(result, Result):
        raise InputError(f"{purpose} needs a result (see lurcher.solve and lurcher.load); got {type(result).__name__}")
    return result
