"""The signals that ask a process to stop: Ctrl-C, and those of Slurm, Docker, `timeout` and a closed terminal."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def treat_as_ctrl_c() -> None:
    """For a whole process. A signal that is ignored, as under `nohup`, stays so."""
    for stop in STOPS:
        if signal.getsignal(stop) is signal.SIG_DFL:
            signal.signal(stop, signal.default_int_handler)


@contextlib.contextmanager
def catching_stops(on_stop: Callable[[], None]) -> Iterator[None]:
    """Within the block they only call `on_stop`, unless the program has its own handlers.

    A signal that would have ended the process at once does so after the block.
    """
    is_main = threading.current_thread() is threading.main_thread()
    before = {stop: signal.getsignal(stop) for stop in STOPS if is_main}
    before = {stop: was for stop, was in before.items() if was in (signal.SIG_DFL, signal.default_int_handler)}
    received: list[int] = []

    def handle(stop: int, _: object) -> None:
        received.append(stop)
        on_stop()

    try:
        for stop in before:
            signal.signal(stop, handle)
        yield
    finally:
        for stop, was in before.items():
            signal.signal(stop, was)
        for stop in received:
            if before[stop] is signal.SIG_DFL:
                signal.raise_signal(stop)


def raising_once() -> contextlib.AbstractContextManager[None]:
    """Only the first raises `KeyboardInterrupt`. `timeout` sends two, and the second must not stop the tidying up."""
    pending = [KeyboardInterrupt]

    def interrupt() -> None:
        if pending:
            raise pending.pop()

    return catching_stops(interrupt)
