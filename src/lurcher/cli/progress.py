"""Progress on standard error: a live line on a terminal, and a plain line now and then elsewhere."""

import contextlib
import sys
import time
from collections.abc import Iterator
from typing import Any, cast

from lurcher.cli.terminal import Forgiving, inert, tell

_FIRST_LINE_SECONDS = 1.0
_LONGEST_SILENCE = 60.0


class Ticker:
    """Shows a status that keeps changing. Lines from `tell` stay above it."""

    def __init__(self, spinner: Any = None) -> None:
        self._spinner = spinner
        self._wait = _FIRST_LINE_SECONDS
        self._due: float | None = None  # counted from the first status, so that a quick job prints none

    def hold(self, text: str) -> None:
        """Change the live line, if there is one."""
        if self._spinner is not None:
            from rich.text import Text

            self._spinner.update(text=Text(inert(text)))

    def show(self, text: str) -> None:
        """Change the live line, or else print the text if a line is due."""
        self.hold(text)
        self._due = self._due or time.monotonic() + self._wait
        if self._spinner is None and time.monotonic() >= self._due:
            self._wait = min(1.5 * self._wait, _LONGEST_SILENCE)
            self._due = time.monotonic() + self._wait
            tell(text)


@contextlib.contextmanager
def ticker(at_first: str) -> Iterator[Ticker]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield Ticker()
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner

    console = Console(file=cast(Any, Forgiving(sys.stderr)), markup=False, emoji=False, highlight=False)
    if console.is_dumb_terminal:
        yield Ticker()
        return
    spinner = Spinner("dots" if console.encoding.startswith("utf") else "line", at_first)
    with Live(spinner, console=console, transient=True, refresh_per_second=5, redirect_stdout=sys.stdout.isatty()):
        yield Ticker(spinner)
