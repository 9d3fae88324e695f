"""The door into the sketch's steps."""

from __future__ import annotations

from lurcher.native.kernels import entry_point
from lurcher.search.records.worker import Worker
from lurcher.search.sketch.steps import take_turn


@entry_point
def step_sketch(worker_address: int, turns: int) -> None:
    worker = Worker(worker_address)
    for _ in range(turns):
        take_turn(worker, worker.search.sketch)
