"""When the sketch is copied, stepped, split and committed. One thread works on it at a time."""

import math
import threading

import numpy as np

from lurcher.native.arena import Arena
from lurcher.native.loops import short_padded
from lurcher.native.records import ShortReals
from lurcher.search.engine import tasks
from lurcher.search.engine.engine import Engine
from lurcher.search.records.nodes import PackedStage, PackedStages
from lurcher.search.records.sketch import (
    MOST_CHOICES,
    Sketch,
    SketchChoices,
    SketchHeads,
    SketchLinks,
    SketchNodes,
    SketchSteps,
)
from lurcher.search.records.worker import Worker
from lurcher.search.schedule.pacing import Pacing, patience
from lurcher.search.schedule.pool import Pool
from lurcher.search.sketch import tuning
from lurcher.search.sketch.turns import step_sketch
from lurcher.settings import DEFAULT_SECONDS

_STEPS_A_SLICE = 15_000
_MOST_CREDIT = 1e8
_MOST_A_STAGE = 10.0  # nodes, on average
_LEAST_SECONDS = 5e-4  # per node, that a sketch must have ahead of it


class Sketcher:
    def __init__(self, pool: Pool, engine: Engine, stages: list[PackedStage]) -> None:
        """The stages must be all that can be reached, in the order of their numbers."""
        self._engine, self._stages = engine, [stage.address for stage in stages]
        self._pool, self._busy, self._credit = pool, threading.Lock(), 0.0
        self._share = min(tuning.FIRST_SHARE * patience(engine.game), tuning.SHARES[1])
        self._pacing = Pacing(SketchSteps, tuning.STEPS, {}, engine.game)
        self._turns = tuning.TURNS * patience(engine.game) ** tuning.LONGER
        self._nodes, self._arena = min(float(tuning.NODES), _MOST_A_STAGE * len(stages)), Arena()
        extent = engine.game.extent
        states, kinds, options = map(short_padded, (extent.states, extent.kinds, extent.options))
        self._lengths = {"alpha": states, "arriving": states, "belief": states, "landing": kinds, "dislike": options}

    def charge(self, effort: float) -> None:
        """For other work on his plan, which earns the sketch its share."""
        self._credit = min(self._credit + effort * self._share / (1 - self._share), _MOST_CREDIT)

    def try_turn(self, worker: Worker, tolerance: float) -> bool:
        """Works for a slice, if that is owed and no other thread is at it."""
        if self._credit < 0 or not self._busy.acquire(blocking=False):
            return False
        try:
            before = worker.work
            if not self._engine.search.sketch.address and not self._begin(worker, tolerance):
                return False
            self._work(worker, tolerance)
            self._credit -= worker.work - before
            return True
        finally:
            self._busy.release()

    @property
    def _seconds_left(self) -> float:
        limit = self._pool.monitor.settings.time_limit
        return self._pool.seconds_left - tuning.RESERVE * min(limit, DEFAULT_SECONDS)

    def _begin(self, worker: Worker, tolerance: float) -> bool:
        engine, self._allowed = self._engine, self._seconds_left
        node_bytes = 4 * sum(self._lengths.values()) + MOST_CHOICES * (40 + 16 * engine.game.extent.branches)
        capacity = len(self._stages) + int(self._nodes) + 1
        if self._allowed < _LEAST_SECONDS * capacity or 2 * capacity * node_bytes > self._pool.bytes_left:
            return False
        engine.search.sketch, self._turn, self._splits = self._new_sketch(capacity), 0, list(tuning.SPLITS)
        self._before = engine.bounds[0]
        engine.perform(worker, tasks.COPY_PLAN, tolerance, max(tuning.COPIED * self._nodes, 1))
        return True

    def _work(self, worker: Worker, tolerance: float) -> None:
        engine, sketch = self._engine, self._engine.search.sketch
        by_clock = 0.0 if math.isinf(self._allowed) else 1 - self._seconds_left / self._allowed
        progress = max(self._turn / self._turns, by_clock if by_clock > 0.5 else 0.0)
        if progress >= 1:
            meanwhile = engine.bounds[0] - self._before
            engine.perform(worker, tasks.COMMIT_SKETCH, tolerance, tuning.MOST_PASSES)
            has_paid = (worker.gained - self._before) * (1 - self._share) > meanwhile * self._share
            self._share = tuning.SHARES[1] if has_paid else max(self._share * tuning.RETREAT, tuning.SHARES[0])
            engine.search.sketch, self._arena = Sketch(0), Arena()
            self._nodes = min(self._nodes * tuning.GROWTH, tuning.MOST_NODES, _MOST_A_STAGE * len(self._stages))
            return
        if self._splits and progress > self._splits[0]:
            engine.perform(worker, tasks.SPLIT_SKETCH, tolerance, (sketch.capacity - sketch.count) / len(self._splits))
            del self._splits[0]
        turns = min(math.ceil(_STEPS_A_SLICE / sketch.count), tuning.WARMING)
        self._pacing.set(sketch.steps, progress, ("stride", "scanning", "hurry") if self._turn < tuning.WARMING else ())
        step_sketch(worker.address, turns)
        self._turn += turns

    def _new_sketch(self, capacity: int) -> Sketch:
        arena, extent = self._arena, self._engine.game.extent
        places = np.arange(capacity * MOST_CHOICES)
        links = arena.array(SketchLinks, len(places) * extent.branches)
        choices = arena.rows(SketchChoices, links=links.address + places * extent.branches * links.item_bytes())
        offsets = 4 * np.cumsum([0, *self._lengths.values()])
        vectors = arena.take(capacity * int(offsets[-1])) + places[:capacity] * offsets[-1]
        columns = {name: vectors + offset for name, offset in zip(self._lengths, offsets, strict=False)}
        return arena.record(
            Sketch,
            capacity=capacity,
            nodes=arena.rows(
                SketchNodes, choices=choices.address + places[::MOST_CHOICES] * choices.item_bytes(), **columns
            ),
            stage_count=len(self._stages),
            stages=arena.filled(PackedStages, self._stages),
            first=arena.array(SketchHeads, len(self._stages)),
            steps=arena.record(SketchSteps),
            offer=arena.array(SketchLinks, extent.moves * extent.branches),
            **arena.arrays(
                ShortReals, max(MOST_CHOICES, *self._lengths.values()), "worth going carried slack settled moved reach"
            ),
        )
