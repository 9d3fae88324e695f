"""The threads of one search, and the calling thread's watch over them."""

from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Self

from lurcher.monitor import Monitor, Stopped
from lurcher.search.engine.engine import Engine
from lurcher.search.records.worker import Worker
from lurcher.settings import Status
from lurcher.strategies.proof.certificate import widened

_POLL_SECONDS = 0.02
# What it takes to turn a byte of nodes into a certificate at the end.
_FINISH_SECONDS, _FINISH_BYTES = 1.2e-9, 1.5


class Pool:
    def __init__(self, engine: Engine, monitor: Monitor) -> None:
        self.engine, self.monitor = engine, monitor
        self._executor = ThreadPoolExecutor(len(engine.workers), "lurcher")
        self._status: Status | None = None
        self._next_poll = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.engine.search.stop = 1
        self._executor.shutdown()

    @property
    def bounds(self) -> tuple[float, float]:
        """In the game's own units."""
        return widened(self.engine.game, *self.engine.bounds)

    @property
    def converged(self) -> bool:
        lower, upper = self.bounds
        return upper - lower <= self.monitor.settings.gap

    @property
    def seconds_left(self) -> float:
        return self.monitor.settings.time_limit - self.monitor.seconds - _FINISH_SECONDS * self.engine.allocated

    @property
    def bytes_left(self) -> float:
        return self.monitor.memory_limit - self.monitor.memory - _FINISH_BYTES * self.engine.allocated

    def end(self, status: Status) -> None:
        """Any thread may call this. The kernels return within a pivot or so."""
        self._status = self._status or status
        self.engine.search.stop = 1

    def check(self) -> None:
        """For the calling thread, during long work of its own."""
        self._poll()
        if self._status:
            raise Stopped(self._status)

    def run(self, job: Callable[[Worker], object], threads: int | None = None) -> None:
        """Runs the job once on every thread, or on the first few, and waits."""
        running = {self._executor.submit(job, worker) for worker in self.engine.workers[:threads]}
        while running:
            done, running = wait(running, _POLL_SECONDS, FIRST_EXCEPTION)
            for future in done:
                if isinstance(future.exception(), MemoryError):
                    self.end("memory_limit")
                else:
                    future.result()
            self._poll()
        self.check()

    def _poll(self) -> None:
        monitor, allocated = self.monitor, self.engine.allocated
        if monitor.seconds >= self._next_poll:
            self._next_poll = monitor.seconds + _POLL_SECONDS / 2
            monitor.record(*self.bounds)
            if status := monitor.reason_to_stop(_FINISH_SECONDS * allocated, _FINISH_BYTES * allocated):
                self.end(status)
