"""Settings in, result out."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from lurcher.errors import InputError
from lurcher.files import check_writable
from lurcher.settings import Progress, Settings, Status, parse_memory

if TYPE_CHECKING:
    from lurcher.games.game import Game
    from lurcher.monitor import Monitor, Outcome
    from lurcher.strategies.proof.certificate import Certificate
    from lurcher.strategies.runs.result import Result


def solve(
    game: Game,
    *,
    method: str = "search",
    gap: float = 0.01,
    time_limit: float | None = 60.0,
    memory_limit: str | int | None = None,
    threads: int | None = None,
    seed: int = 0,
    output: str | os.PathLike[str] | None = None,
    resume: Result | str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    notice: Callable[[str], None] | None = None,
) -> Result:
    """Find both players' strategies, and proven bounds on the game's value.

    Ctrl-C ends the solve with the status "interrupted"; the bounds hold whatever the status.

    Args:
        game: A `PursuitGame` or a `StochasticGame`.
        method: "search", "exact" (the paper's value iteration) or "sequence-form" (needs a horizon).
        gap: Stop when upper - lower is at most this, in the game's own units.
        time_limit: Seconds, without compiling; None or infinity for no limit.
        memory_limit: For the whole process, in bytes or as text such as "2G". By default most of what is free.
        threads: By default all cores. One thread and one seed give the same converged result every time.
        seed: For the search's random choices.
        output: Where to store the run, at the end and now and then on the way.
        resume: An earlier result or stored run of the same game, for the search to continue.
        progress: Called several times a second with (seconds, lower, upper).
        notice: Called with a sentence about a delay, such as compiling for the first time.
    """
    # Imported here so that `import lurcher` stays quick.
    from lurcher.games.game import Game
    from lurcher.monitor import Monitor
    from lurcher.strategies.runs.result import Result, load, resumable

    if not isinstance(game, Game):
        raise InputError(f"solve needs a game, such as lurcher.PursuitGame(graph); got {type(game).__name__}")
    time_limit = float("inf") if time_limit is None else time_limit
    settings = Settings(method, gap, time_limit, parse_memory(memory_limit), threads, seed)
    if output is not None:
        check_writable(output)
    monitor = Monitor(settings, progress, notice)
    earlier = None
    if resume is not None:
        if method != "search":
            raise InputError(f"only the search can resume a run; the method is {method!r}")
        stored = resumable(game, resume if isinstance(resume, Result) else load(resume))
        game, earlier = stored.game, stored.certificate
        monitor.history, monitor.earlier = list(stored.history), stored.seconds

    def result_of(status: Status, certificate: Certificate) -> Result:
        monitor.record(*certificate.bounds_in(game))
        result = Result(game, settings, status, monitor.history[-1].seconds, tuple(monitor.history), certificate)
        if output is not None:
            result.save(output)
        return result

    if output is not None:
        monitor.on_checkpoint = lambda certificate: result_of("interrupted", certificate)
    solver = _solver(game, method, earlier, monitor)
    with _catching_ctrl_c(monitor):
        monitor.restart_clock()
        return result_of(*solver(game, monitor))


def _solver(
    game: Game, method: str, earlier: Certificate | None, monitor: Monitor
) -> Callable[[Game, Monitor], Outcome]:
    if method == "exact":
        from lurcher.exact.solver import solve_by_iteration

        return solve_by_iteration
    if method == "sequence-form":
        from lurcher.exact.sequence_form import solve_by_sequence_form

        return solve_by_sequence_form
    from lurcher.search.driver import prepare_kernels, solve_by_search

    prepare_kernels(game, monitor, resuming=earlier is not None)
    return lambda game, monitor: solve_by_search(game, monitor, earlier)


@contextlib.contextmanager
def _catching_ctrl_c(monitor: Monitor) -> Iterator[None]:
    """Turn Ctrl-C into a request to stop, unless the program has made its own arrangements."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: setattr(monitor, "interrupted", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
