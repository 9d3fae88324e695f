"""Everything that the command line prints passes through here, so that users' text stays text."""

import errno
import json
import math
import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TextIO

REJECTED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_LABEL_WIDTH = 11
_READER_GONE = (errno.EPIPE, errno.EINVAL, errno.EIO)  # a closed pipe; the same on Windows; a closed terminal


class Answer:
    """A command's output: words on standard output, or with --json one object there and the words on standard error."""

    def __init__(self, as_json: bool = False) -> None:
        self.as_json = as_json

    def say(self, text: str = "", hanging: int = 0) -> None:
        _write(sys.stderr if self.as_json else sys.stdout, text, hanging)

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        for label, text in facts:
            self.say(f"{label + ':':<{_LABEL_WIDTH}}{text}", _LABEL_WIDTH)

    def table(self, rows: Sequence[Sequence[str]]) -> None:
        cells = [[inert(cell) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for row in cells:
            self.say("  " + "  ".join(map(str.ljust, row, widths)).rstrip(), sum(widths[:-1]) + 2 * len(widths))

    def data(self, **fields: Any) -> None:
        if self.as_json:
            _emit(sys.stdout, json.dumps(_strict(fields), allow_nan=False))


def tell(text: str) -> None:
    """A line of progress, a warning or an error."""
    _write(sys.stderr, text, 2)


def show_warning() -> Callable[..., None]:
    """A stand-in for `warnings.showwarning` that gives each message once, as a plain line."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            tell(f"warning: {message}")

    return show


def inert(text: str) -> str:
    """The text with whatever could steer a terminal spelled out."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") or letter in _DIRECTION_OVERRIDES
        else letter
        for letter in text
    )


def _write(stream: TextIO | None, text: str, hanging: int) -> None:
    text = inert(text)
    if stream is not None and stream.isatty():
        width = max(min(shutil.get_terminal_size().columns - 1, 110), hanging + 20)
        text = textwrap.fill(
            text, width, subsequent_indent=" " * hanging, break_long_words=False, break_on_hyphens=False
        )
    _emit(stream, text)


def _emit(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    Forgiving(stream).write(text + "\n")


class Forgiving:
    """A stream whose reader may leave. Output files and the exit code still matter then."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> None:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            if error.errno not in _READER_GONE and self._stream is not sys.__stderr__:
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


def _strict(value: Any) -> Any:
    """The value in JSON's own types, with null for a number that is not finite."""
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
