"""The `lurcher` command. Its modules import the library inside functions, so that `--help` stays quick."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from lurcher.cli.terminal import BAD_INPUT, INTERRUPTED, show_warning, tell
from lurcher.errors import InputError, LurcherWarning
from lurcher.settings import BLAS_THREADS
from lurcher.system.signals import STOPS, treat_as_ctrl_c


def main() -> NoReturn:
    """Run the command line as the whole process."""
    for variable in BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    sys.unraisablehook = _stop_on_lost_ctrl_c
    treat_as_ctrl_c()
    code = run(sys.argv[1:])
    for stop in STOPS:
        signal.signal(stop, signal.SIG_IGN)  # the work is done, and tidying up must not end in a traceback
    gc.freeze()  # spares the exit a last collection of all that Numba has loaded
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", LurcherWarning)
            warnings.showwarning = show_warning()
            from lurcher.cli.app import app

            app(list(arguments), prog_name="lurcher")
    except BaseException as error:
        if _is_ctrl_c(error):
            tell("Interrupted.")
            return INTERRUPTED
        if isinstance(error, SystemExit):
            return int(error.code or 0)
        if isinstance(error, InputError):
            tell(f"error: {error}")
        elif isinstance(error, OSError):
            tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        elif isinstance(error, MemoryError):
            tell("error: the machine ran out of memory")
        else:
            raise
        return BAD_INPUT
    return 0


def _is_ctrl_c(error: BaseException | None) -> bool:
    """Libraries that are interrupted while importing or compiling raise errors of their own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _stop_on_lost_ctrl_c(lost: Any) -> None:
    """Inside a finaliser or a compiler's callback, Python would print Ctrl-C as a traceback and carry on."""
    if _is_ctrl_c(lost.exc_value):
        tell("Interrupted.")
        if sys.stderr.isatty():
            print("\x1b[?25h", end="", file=sys.stderr, flush=True)  # the live display may have hidden the cursor
        os._exit(INTERRUPTED)
    sys.__unraisablehook__(lost)
