"""The one door from Python into the search's kernels; every further door would compile them again."""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.machine import unlock
from lurcher.search import tuning
from lurcher.search.draft import commit
from lurcher.search.draft.turns import next_batch
from lurcher.search.records.draft import Batch
from lurcher.search.records.worker import Worker
from lurcher.search.walks import seeds, tours, walks

ROOTS, RANDOM_WALK, SELF_PLAY, TRIAL, GUIDED_PLAY, TOUR = range(6)
# These go round the draft's batches, shared among all the threads that are in them.
PLANT, TAKE_COVERS, REFINE_COVERS, CORRECT_GUESSES, STEER_COVERS = range(6, 11)
PAD_PRICES, CHECK_PRICES, LOWER_PRICES, POLISH_COVERS, PUBLISH = range(11, 16)


@kernel
def _visit(worker: Worker, batch: Batch, task: int) -> None:
    if task == PLANT:
        commit.plant(worker, batch)
    elif task == TAKE_COVERS:
        commit.take_covers(worker, batch)
    elif task == REFINE_COVERS:
        commit.refine_covers(worker, batch)
    elif task in (CORRECT_GUESSES, STEER_COVERS):
        commit.correct_guesses(worker, batch, task == STEER_COVERS)
    elif task == PAD_PRICES:
        commit.pad_prices(worker, batch)
    elif task == CHECK_PRICES:
        commit.check_prices(worker, batch)
    elif task == LOWER_PRICES:
        commit.lower_prices(worker, batch)
    elif task == POLISH_COVERS:
        commit.polish_covers(worker, batch)
    else:
        commit.publish(worker, batch)


@entry_point
def perform(worker_address: int, task: int, first: float, second: float) -> None:
    worker = Worker(worker_address)
    worker.closeness = tuning.CLOSENESS if task in (SELF_PLAY, GUIDED_PLAY) else 0.0
    worker.is_committing = task >= PLANT
    if task == ROOTS:
        seeds.plant_roots(worker)
    elif task == RANDOM_WALK:
        seeds.plant_random_walk(worker, worker.search.stages, int(first), worker.search.nodes)
    elif task == SELF_PLAY:
        walks.self_play(worker, first, second)
    elif task == GUIDED_PLAY:
        walks.guided_play(worker, first)
    elif task == TOUR:
        tours.tour(worker)
    elif task == TRIAL:
        walks.trial(worker, first, second)
    else:
        batch = next_batch(worker, int(first))
        while batch.address:
            _visit(worker, batch, task)
            unlock(batch.address)
            batch = next_batch(worker, int(first))
