"""The one door from Python into the search's kernels; each door costs its own compile time."""

from __future__ import annotations

from lurcher.search.kernels.layout import Worker
from lurcher.search.kernels.native import entry
from lurcher.search.kernels.seeds import plant_random_walk, plant_roots
from lurcher.search.kernels.walks import self_play, trial

ROOTS, RANDOM_WALK, SELF_PLAY, TRIAL = range(4)


@entry
def perform(worker_address: int, task: int, first: float, second: float) -> None:
    worker = Worker(worker_address)
    if task == ROOTS:
        plant_roots(worker)
    elif task == RANDOM_WALK:
        plant_random_walk(worker, worker.search.sites, int(first), worker.search.nodes, int(second))
    elif task == SELF_PLAY:
        self_play(worker, first)
    else:
        trial(worker, first, second)
