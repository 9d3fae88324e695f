"""The one door from Python into the search's kernels; every further door would compile them again."""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.machine import lock, try_lock, unlock
from lurcher.search.core.arithmetic import stopping
from lurcher.search.draft import commit, growth, nodes
from lurcher.search.records.draft import Batch, Draft
from lurcher.search.records.worker import Worker
from lurcher.search.walks import seeds, walks

ROOTS, RANDOM_WALK, SELF_PLAY, TRIAL = range(4)
# These go round the draft's batches, shared among all the threads that are in them.
MEASURE, FILL, STEP, PLANT, FIND_COVERS, CORRECT_GUESSES, RESET_PRICES, LOWER_PRICES, PUBLISH = range(4, 13)


@kernel
def _next_batch(draft: Draft, last_turn: int) -> Batch:
    """The next in turn, or nothing once that many turns have been taken."""
    lock(draft.address)
    turn = draft.turn
    draft.turn += turn < last_turn
    unlock(draft.address)
    return draft.batches[turn % draft.count] if turn < last_turn else Batch(0)


@kernel
def _visit(worker: Worker, batch: Batch, task: int) -> None:
    scratch, draft = worker.scratch, worker.search.draft
    if task == MEASURE:
        growth.measure(scratch, draft, batch)
    elif task == FILL:
        growth.fill_covers(scratch, draft, batch)
    elif task == STEP:
        worker.work += nodes.step_batch(scratch, draft, batch)
    elif task == PLANT:
        commit.plant(worker, batch)
    elif task == FIND_COVERS:
        commit.find_covers(worker, batch)
    elif task == CORRECT_GUESSES:
        commit.correct_guesses(worker, batch)
    elif task == RESET_PRICES:
        commit.reset_prices(batch)
    elif task == LOWER_PRICES:
        commit.lower_prices(worker, batch)
    else:
        commit.publish(worker, batch)


@entry_point
def perform(worker_address: int, task: int, first: float, second: float) -> None:
    worker = Worker(worker_address)
    if task == ROOTS:
        seeds.plant_roots(worker)
    elif task == RANDOM_WALK:
        seeds.plant_random_walk(worker, worker.search.stages, int(first), worker.search.nodes)
    elif task == SELF_PLAY:
        walks.self_play(worker, first, second)
    elif task == TRIAL:
        walks.trial(worker, first, second)
    else:
        while not stopping(worker):
            batch = _next_batch(worker.search.draft, int(first))
            if not batch.address:
                break
            if try_lock(batch.address):  # it fails only where a slow thread has been lapped
                _visit(worker, batch, task)
                unlock(batch.address)
