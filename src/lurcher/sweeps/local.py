"""Runs a sweep's games on processes of this machine."""

import contextlib
import dataclasses
import json
import queue
import subprocess
import sys
import tempfile
import threading
from collections import Counter, deque
from collections.abc import Callable, Generator
from typing import Any

from lurcher.errors import InputError
from lurcher.monitor import Monitor
from lurcher.settings import MAX_THREADS, Settings
from lurcher.sweeps.job import Failure, Job, Solved
from lurcher.system.pipes import python_environment
from lurcher.system.resources import cores

ATTEMPTS = 3  # a game that outlasts this many workers is probably what kills them
_WORKER_BYTES = 512 * 2**20  # the least memory that is worth starting another worker for


def share_out(settings: Settings, workers: int | None, games: int) -> tuple[int, Settings]:
    """The number of workers, and settings that give each its part of the cores and the memory."""
    memory = Monitor(settings).memory_limit
    count = max(1, min(games, workers or min(cores() // (settings.threads or 1), memory // _WORKER_BYTES)))
    threads = settings.threads or min(max(1, cores() // count), MAX_THREADS)
    return count, dataclasses.replace(settings, threads=threads, memory_limit=max(1, memory // count))


def run(
    portable: str, jobs: list[Job], settings: Settings, workers: int | None, notice: Callable[..., None]
) -> Generator[tuple[Job, Solved | Failure], None, None]:
    """Each job with its outcome, as they end."""
    count, settings = share_out(settings, workers, len(jobs))
    notice(f"Solving on this machine, {count} at a time.", once=True)
    replies: queue.Queue[tuple[_Worker, str, Any]] = queue.Queue()
    waiting, pool = deque(jobs), set[_Worker]()
    losses: Counter[Job | None] = Counter()  # None counts those lost in a row before they were ready
    width = 1  # until the first worker has compiled the kernels
    try:
        while waiting or any(worker.job for worker in pool):
            while len(pool) < width and len(waiting) > sum(not worker.job for worker in pool):
                pool.add(_Worker([portable, dataclasses.asdict(settings)], replies))
            worker, kind, content = replies.get()
            if worker not in pool:
                continue
            if kind == "notice":
                notice(content)
                continue
            job, worker.job = worker.job, None
            if kind == "ready":
                width, losses[None] = count, 0
            elif kind == "lost":
                pool.remove(worker)
                cause = worker.stop()
                losses[job] += 1
                if losses[job] < ATTEMPTS + (width - 1) * (job is None):
                    notice(f"A worker was lost ({cause}); another takes its place.")
                    waiting.extendleft([job] if job else [])
                elif job:
                    yield job, Failure(f"its worker was lost {ATTEMPTS} times ({cause})")
                else:
                    raise InputError(f"the sweep's worker processes do not start ({cause})")
                continue
            elif job:
                yield job, Solved(*content) if kind == "solved" else Failure(*content)
            # A process that has filled its memory may never give it back.
            if waiting and not (kind == "solved" and Solved(*content).status == "memory_limit"):
                worker.job = waiting.popleft()
                worker.send(worker.job)
            else:
                pool.remove(worker)
                worker.stop()
    finally:
        for worker in pool:
            worker.stop()


class _Worker:
    def __init__(self, setup: object, replies: "queue.Queue[tuple[_Worker, str, Any]]") -> None:
        self.job: Job | None = None
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by stop)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lurcher.sweeps.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=python_environment(),
            start_new_session=True,  # Ctrl-C is for the sweep to handle
        )
        threading.Thread(target=self._relay, args=(replies,), daemon=True).start()
        self.send(setup)

    def send(self, request: object) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # if it has died, the relay says so
            line = json.dumps(request, default=lambda number: number.item())  # NumPy's numbers are valid settings
            self._process.stdin.write(line.encode() + b"\n")
            self._process.stdin.flush()

    def stop(self) -> str:
        """End the process, and say what is known of its end."""
        assert self._process.stdin
        self._process.kill()
        code = self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        with self._errors:
            self._errors.seek(0)
            last_words = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        return last_words or (f"killed by signal {-code}" if code < 0 else f"exit code {code}")

    def _relay(self, replies: "queue.Queue[tuple[_Worker, str, Any]]") -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                with contextlib.suppress(ValueError):  # torn by its death, or printed by a start-up hook
                    kind, content = json.loads(line)
                    replies.put((self, kind, content))
        self._process.wait()
        replies.put((self, "lost", None))
