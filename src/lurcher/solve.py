"""Settings in, result out."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from lurcher.errors import InputError
from lurcher.files import check_writable
from lurcher.settings import Progress, Settings, Status, parse_memory
from lurcher.system.signals import catching_stops

if TYPE_CHECKING:
    from lurcher.games.game import Game
    from lurcher.monitor import Monitor, Outcome
    from lurcher.strategies.proof.certificate import Certificate
    from lurcher.strategies.runs.claims import Run
    from lurcher.strategies.runs.result import Result

_LEAST_ROOM = 128 << 20  # any run may take this much to resume, as Python itself does
_UNPACKING = 2.0  # bytes held for each that a run's file unpacks to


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

    Ctrl-C ends the solve with the status "interrupted"; the bounds hold whatever the status. SIGTERM and SIGHUP
    store `output` first, and then end the process.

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
    from lurcher.strategies.runs.claims import within
    from lurcher.strategies.runs.result import Result
    from lurcher.strategies.runs.store import check_run_ending

    if not isinstance(game, Game):
        raise InputError(f"solve needs a game, such as lurcher.PursuitGame(graph); got {type(game).__name__}")
    time_limit = float("inf") if time_limit is None else time_limit
    settings = Settings(method, gap, time_limit, parse_memory(memory_limit), threads, seed)
    if output is not None:
        check_writable(output)
        check_run_ending(output)
    monitor, earlier = Monitor(settings, progress, notice), None
    if resume is not None:
        if method != "search":
            raise InputError(f"only the search can resume a run; the method is {method!r}")
        stored = _resumed(game, resume, monitor)
        game, earlier = stored.game, stored.certificate
        monitor.history, monitor.earlier = list(stored.history), stored.seconds
        del stored

    def result_of(status: Status, certificate: Certificate) -> Result:
        monitor.record(*certificate.bounds_in(game))
        history = within(tuple(monitor.history), *monitor.history[-1][1:])
        return Result(game, settings, status, history[-1].seconds, history, certificate)

    if output is not None:
        monitor.on_checkpoint = lambda certificate: result_of("interrupted", certificate).save(output)
    spent = monitor.seconds
    solver = _solver(game, method, earlier, monitor)
    with catching_stops(monitor.interrupt):
        monitor.restart(spent)
        result = result_of(*solver(game, monitor))
        try:
            if output is not None:
                result.save(output)
        except (InputError, MemoryError) as error:
            raise NotStored(str(error) or f"{output} cannot be written: out of memory", result) from None
    return result


class NotStored(InputError):
    """The solve ended, but its run could not be written."""

    def __init__(self, cause: str, result: Result) -> None:
        super().__init__(cause)
        self.result = result

    def __reduce__(self) -> tuple[type, tuple[str, Result]]:
        return NotStored, (str(self), self.result)


def _resumed(game: Game, resume: Result | str | os.PathLike[str], monitor: Monitor) -> Run:
    """No bound holds until the run is verified. So that is done whatever the time limit, or else refused."""
    from lurcher.strategies.runs.result import resumable

    before = monitor.memory
    room = max(monitor.memory_limit - before, _LEAST_ROOM)

    def check() -> None:
        if monitor.memory - before > room:
            raise InputError("the run cannot be verified within the memory limit. Raise --memory-limit to resume it")

    return resumable(game, resume, room / _UNPACKING, check)


def _solver(
    game: Game, method: str, earlier: Certificate | None, monitor: Monitor
) -> Callable[[Game, Monitor], Outcome]:
    if method == "exact":
        from lurcher.exact.solver import solve_by_iteration

        return solve_by_iteration
    if method == "sequence-form":
        from lurcher.exact.sequence_form import solve_by_sequence_form

        return solve_by_sequence_form
    from lurcher.search.choice import choose
    from lurcher.search.driver import prepare_kernels, solve_by_search

    choice = choose(game, monitor.settings.time_limit)
    prepare_kernels(game, choice, monitor, resuming=earlier is not None)
    return lambda game, monitor: solve_by_search(game, monitor, choice, earlier)
