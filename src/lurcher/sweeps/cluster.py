"""Runs a sweep's games on an existing Dask cluster, which itself moves the games of a lost worker to another."""

import concurrent.futures
import contextlib
import dataclasses
import time
import uuid
from collections.abc import Callable, Generator
from typing import Any

from lurcher.errors import InputError, require
from lurcher.settings import Progress, Settings
from lurcher.sweeps.job import Failure, Job, Solved, solve_job

_CONNECT_SECONDS = 10
_CHECK_SECONDS = 2.0  # between a running game's checks that the sweep still wants it
_MEMORY_SHARE = 0.7  # of a worker's own limit; Dask pauses a worker at 0.8


def run(
    portable: str, jobs: list[Job], settings: Settings, scheduler: Any, notice: Callable[..., None]
) -> Generator[tuple[Job, Solved | Failure], None, None]:
    """Each job with its outcome, as they end."""
    distributed = require("distributed", "dask", "A sweep on a Dask cluster")
    with contextlib.ExitStack() as cleanup:
        given = isinstance(scheduler, distributed.Client)
        client = scheduler if given else cleanup.enter_context(contextlib.closing(_connect(distributed, scheduler)))
        slots = sum(client.nthreads().values())
        pace = f"{slots} at a time" if slots else "as soon as it has a worker"
        notice(f"Solving on the Dask cluster, {pace}.", once=True)

        wanted = distributed.Event(f"lurcher-sweep-{uuid.uuid4().hex}", client)
        wanted.set()
        # A task, since scattered data would be lost with the worker that held it.
        shared = client.submit(str, portable, pure=False)
        pending = {
            client.submit(_solve, shared, job, settings, wanted.name, key=f"{wanted.name}-{number}"): job
            for number, job in enumerate(jobs)
        }
        cleanup.callback(_withdraw, client, wanted, pending)
        for future in distributed.as_completed(list(pending), loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = Failure("its worker was lost again and again")
            except (concurrent.futures.CancelledError, distributed.comm.CommClosedError) as error:
                raise InputError("the Dask scheduler was lost or cancelled the sweep; run it again to go on") from error
            except Exception as error:
                outcome = Failure(f"{type(error).__name__} on a Dask worker: {error}")
            yield pending.pop(future), outcome


def _connect(distributed: Any, address: Any) -> Any:
    if not address:  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty; give one such as tcp://HOST:8786")
    try:
        if isinstance(address, str):  # a client that meets a malformed address hangs when it is collected
            distributed.comm.get_address_host(address)
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from error


def _withdraw(client: Any, wanted: Any, pending: dict[Any, Job]) -> None:
    """Leave nothing of the sweep on the cluster."""
    if client.status == "running":
        with contextlib.suppress(OSError):
            client.cancel(list(pending))
            wanted.clear()


def _solve(portable: str, job: Job, settings: Settings, event: str) -> Solved | Failure:
    """The task. Dask cannot stop one that is running, so it watches for the end of the sweep itself."""
    import distributed

    wanted, checked = distributed.Event(event), time.monotonic()

    def stop_if_unwanted(_: Progress) -> None:
        nonlocal checked
        if time.monotonic() - checked > _CHECK_SECONDS:
            checked = time.monotonic()
            if not wanted.is_set():
                raise InputError("the sweep was stopped")

    own_limit = int(_MEMORY_SHARE * (distributed.get_worker().memory_manager.memory_limit or 0))
    memory = settings.memory_limit or own_limit or None
    settings = dataclasses.replace(settings, threads=settings.threads or 1, memory_limit=memory)
    return solve_job(portable, job, settings, stop_if_unwanted)
