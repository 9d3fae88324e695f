"""The threads of one search, and the provers that they work on."""

import functools
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Protocol, Self

from lurcher.errors import InputError
from lurcher.games.game import Game
from lurcher.monitor import Monitor, Stopped
from lurcher.search import tuning
from lurcher.settings import Status
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.margins import widened

_POLL_SECONDS = 0.02
# What it takes to turn a byte of nodes into a certificate at the end.
_FINISH_SECONDS, _FINISH_BYTES = 2e-9, 1.5


class Prover(Protocol):
    """One way to prove bounds. Only `bounds`, `allocated` and `stop` are used while threads are at work."""

    @property
    def bounds(self) -> tuple[float, float]:
        """In table units."""

    @property
    def allocated(self) -> int: ...

    def stop(self) -> None:
        """Makes its kernels return."""

    def collect_garbage(self) -> None: ...

    def certificate(self) -> Certificate: ...

    def close(self) -> None: ...


class Pool:
    def __init__(self, game: Game, monitor: Monitor, threads: int) -> None:
        self.game, self.monitor, self.threads = game, monitor, threads
        self.provers: dict[Prover, bool] = {}  # and whether each is about this game, rather than one like it
        self.kept = Certificate()  # what no prover holds
        self.spare_seconds = 0.0  # kept back from the time limit
        self._executor = ThreadPoolExecutor(threads, "lurcher")
        self._status: Status | None = None
        self._next_poll, self._collect_at = 0.0, dict[Prover, float]()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.join()
        for prover in list(self.provers):
            self.remove(prover)

    def join(self) -> None:
        self.end("interrupted")
        self._executor.shutdown()

    def add(self, prover: Prover, counts: bool = True) -> None:
        self.provers[prover], self._collect_at[prover] = counts, tuning.LEAST_GARBAGE

    def remove(self, prover: Prover) -> None:
        del self.provers[prover], self._collect_at[prover]
        prover.close()

    def keep(self, certificate: Certificate) -> None:
        self.kept = self.kept.joined(certificate)

    def certificate(self) -> Certificate:
        parts = (prover.certificate() for prover, counts in self.provers.items() if counts)
        return functools.reduce(Certificate.joined, parts, self.kept)

    @property
    def table_bounds(self) -> tuple[float, float]:
        return self.bounds_without(None)

    def bounds_without(self, left_out: Prover | None) -> tuple[float, float]:
        """In table units."""
        lower, upper = self.kept.bounds
        for prover, counts in self.provers.items():
            if counts and prover is not left_out:
                low, high = prover.bounds
                lower, upper = max(lower, low), min(upper, high)
        return lower, upper

    @property
    def bounds(self) -> tuple[float, float]:
        """In the game's own units."""
        return widened(self.game, *self.table_bounds)

    @property
    def allocated(self) -> int:
        return sum(prover.allocated for prover in self.provers)

    @property
    def converged(self) -> bool:
        lower, upper = self.bounds
        return upper - lower <= self.monitor.settings.gap

    @property
    def seconds_left(self) -> float:
        return (
            self.monitor.settings.time_limit
            - self.monitor.seconds
            - self.spare_seconds
            - _FINISH_SECONDS * self.allocated
        )

    @property
    def bytes_left(self) -> float:
        return self.monitor.bytes_left - _FINISH_BYTES * self.allocated

    def end(self, status: Status) -> None:
        """Any thread may call this. The kernels return within a pivot or so."""
        self._status = self._status or status
        for prover in self.provers:
            prover.stop()

    def raise_if_ended(self) -> None:
        """Any thread may call this."""
        if self._status:
            raise Stopped(self._status)

    def work_until(self, is_due: Callable[[], bool], take_turn: Callable[[int], object]) -> None:
        """Keeps all threads at work, with pauses to collect garbage and to save."""

        def untidy() -> list[Prover]:
            return [prover for prover, limit in self._collect_at.items() if prover.allocated > limit]

        def labour(thread: int) -> None:
            while not self._status:
                if self.converged:
                    self.end("converged")
                elif is_due() or untidy() or self.monitor.checkpoint_is_due:
                    return
                else:
                    take_turn(thread)

        while True:
            self.run(labour)
            for prover in untidy():
                prover.collect_garbage()
                self._collect_at[prover] = 1.2 * prover.allocated + tuning.LEAST_GARBAGE
            if is_due():
                return
            if self.monitor.checkpoint_is_due:
                self.monitor.checkpoint(self.certificate)

    def check(self, spare_bytes: float = 0.0) -> None:
        """For the calling thread, during or before long work of its own."""
        if spare_bytes > 0 and spare_bytes > self.bytes_left:
            self.end("memory_limit")
        self._poll()
        self.raise_if_ended()

    def run(self, job: Callable[[int], object], threads: int | None = None) -> None:
        """Runs the job once on every thread, or on the first few, and waits. It is told the thread's number."""
        try:
            running = {self._executor.submit(job, thread) for thread in range(threads or self.threads)}
        except RuntimeError:
            raise InputError(f"the system refuses to start {self.threads} threads; use fewer (--threads)") from None
        while running:
            done, running = wait(running, _POLL_SECONDS, FIRST_EXCEPTION)
            for future in done:
                if isinstance(future.exception(), MemoryError):
                    self.end("memory_limit")
                elif not isinstance(future.exception(), Stopped):
                    future.result()
            self._poll()
        self.check()

    def _poll(self) -> None:
        monitor, allocated = self.monitor, self.allocated
        if monitor.seconds >= self._next_poll:
            self._next_poll = monitor.seconds + _POLL_SECONDS / 2
            monitor.record(*self.bounds)
            if status := monitor.reason_to_stop(_FINISH_SECONDS * allocated, _FINISH_BYTES * allocated):
                self.end(status)
