"""The door into the draft's own kernels. All threads that are in it share a round of the batches."""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.machine import lock, try_lock, unlock
from lurcher.search.core.arithmetic import stopping
from lurcher.search.draft import growth, nodes
from lurcher.search.records.draft import Batch
from lurcher.search.records.worker import Worker

FILL_NODES, FILL_COVERS, STEP = range(3)


@kernel
def next_batch(worker: Worker, last_turn: int) -> Batch:
    """The next in turn, locked; or nothing once that many turns have been taken."""
    draft = worker.search.draft
    while not stopping(worker):
        lock(draft.address)
        turn = draft.turn
        draft.turn += turn < last_turn
        unlock(draft.address)
        if turn >= last_turn:
            break
        if try_lock(draft.batches[turn % draft.count].address):  # it fails only where a slow thread has been lapped
            return draft.batches[turn % draft.count]
    return Batch(0)


@entry_point
def take_turns(worker_address: int, task: int, last_turn: int) -> None:
    worker = Worker(worker_address)
    draft, batch = worker.search.draft, next_batch(worker, last_turn)
    while batch.address:
        if task == FILL_NODES:
            growth.fill_nodes(worker, draft, batch)
        elif task == FILL_COVERS:
            growth.fill_covers(worker.scratch, draft, batch)
        else:
            worker.work += nodes.step_batch(worker.scratch, draft, batch)
        unlock(batch.address)
        batch = next_batch(worker, last_turn)
