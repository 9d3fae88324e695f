"""For helper processes, which get their work through standard input and must end with their parent."""

import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO, TypeVar

from lurcher.settings import BLAS_THREADS

Request = TypeVar("Request")


def python_environment() -> dict[str, str]:
    """In which a helper imports just what this process does."""
    search_path = [*filter(None, sys.path), str(Path(__file__).parents[2])]
    return {**os.environ, **dict.fromkeys(BLAS_THREADS, "1"), "PYTHONPATH": os.pathsep.join(search_path)}


def listen(read: Callable[[BinaryIO], Request]) -> "SimpleQueue[Request]":
    """The requests as they come. The process ends when `read` fails, as it must at the end of the input.

    On Windows, loading a library waits for any read of standard input (NumPy's issue 24290). So the pipe is moved
    away from there; and since that is untried, callers import their libraries first as well.
    """
    pipe, requests = os.fdopen(os.dup(0), "rb"), SimpleQueue[Request]()
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def relay() -> None:
        try:
            while True:
                requests.put(read(pipe))
        finally:
            os._exit(0)  # the parent has gone, perhaps killed, and nobody wants the work in hand

    threading.Thread(target=relay, daemon=True).start()
    return requests
