"""The one door from Python into the search's kernels; every further door would compile them again."""

from __future__ import annotations

from lurcher.search.kernels import draft_commit, draft_growth, draft_nodes, seeds, walks
from lurcher.search.kernels.draft_layout import Draft, Sketch
from lurcher.search.kernels.layout import Worker
from lurcher.search.kernels.machine import lock, try_lock, unlock
from lurcher.search.kernels.native import entry, kernel
from lurcher.search.kernels.tables import stopping

ROOTS, RANDOM_WALK, SELF_PLAY, TRIAL = range(4)
# These go round the draft's sketches, shared among all the threads that are in them.
MEASURE, FILL, STEP, PLANT, FIND_COVERS, CORRECT_GUESSES, RESET_PRICES, LOWER_PRICES, PUBLISH = range(4, 13)


@kernel
def _next_sketch(draft: Draft, last_turn: int) -> Sketch:
    """The next in turn, or nothing once that many turns have been taken."""
    lock(draft.address)
    turn = draft.turn
    draft.turn += turn < last_turn
    unlock(draft.address)
    return draft.sketches[turn % draft.count] if turn < last_turn else Sketch(0)


@kernel
def _visit(worker: Worker, sketch: Sketch, task: int) -> None:
    easel, draft = worker.easel, worker.search.draft
    if task == MEASURE:
        draft_growth.measure(easel, draft, sketch)
    elif task == FILL:
        draft_growth.fill_covers(easel, draft, sketch)
    elif task == STEP:
        worker.work += draft_nodes.step_sketch(easel, draft, sketch)
    elif task == PLANT:
        draft_commit.plant(worker, sketch)
    elif task == FIND_COVERS:
        draft_commit.find_covers(worker, sketch)
    elif task == CORRECT_GUESSES:
        draft_commit.correct_guesses(worker, sketch)
    elif task == RESET_PRICES:
        draft_commit.reset_prices(sketch)
    elif task == LOWER_PRICES:
        draft_commit.lower_prices(worker, sketch)
    else:
        draft_commit.publish(worker, sketch)


@entry
def perform(worker_address: int, task: int, first: float, second: float) -> None:
    worker = Worker(worker_address)
    if task == ROOTS:
        seeds.plant_roots(worker)
    elif task == RANDOM_WALK:
        seeds.plant_random_walk(worker, worker.search.sites, int(first), worker.search.nodes)
    elif task == SELF_PLAY:
        walks.self_play(worker, first, second)
    elif task == TRIAL:
        walks.trial(worker, first, second)
    else:
        while not stopping(worker):
            sketch = _next_sketch(worker.search.draft, int(first))
            if not sketch.address:
                break
            if try_lock(sketch.address):  # it fails only where a slow thread has been lapped
                _visit(worker, sketch, task)
                unlock(sketch.address)
