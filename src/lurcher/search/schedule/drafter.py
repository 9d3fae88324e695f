"""The draft's memory, and the operations on it: step, commit and grow."""

import math
from typing import Any

import numpy as np

from lurcher.native.arena import Arena
from lurcher.native.records import Ints, ShortReals
from lurcher.search.draft import tuning
from lurcher.search.engine import tasks
from lurcher.search.engine.engine import Engine
from lurcher.search.records.draft import SPARE_ROWS, TILE, Batch, Batches, Draft, Scratch, Support
from lurcher.search.records.nodes import Node, Nodes, NodeSet, PackedStage
from lurcher.search.records.worker import Worker
from lurcher.search.schedule.pool import Pool

Fields = dict[str, np.ndarray]


class Drafter:
    def __init__(self, pool: Pool, engine: Engine, stages: list[PackedStage]) -> None:
        """The stages must be all that can be reached, in the order of their numbers."""
        self._pool, self._engine, self._stages = pool, engine, stages
        self._random, self._home = np.random.default_rng(pool.monitor.settings.seed), Arena()
        self._draft = self._engine.search.draft = self._home.record(Draft, count=len(stages))
        self.counts: np.ndarray | None = None  # of the nodes at each stage
        self.patience = float(
            np.clip(engine.game.rounds, tuning.USUAL_ROUNDS, tuning.MOST_ROUNDS) / tuning.USUAL_ROUNDS
        )

    @property
    def estimate(self) -> float:
        """The draft's own guess at the upper bound, which tends to be a little low."""
        return self._draft.batches[0].price[0]

    @property
    def iterations(self) -> float:
        """How often it has gone round the stages since the last `resize`."""
        return self._draft.turn / len(self._stages)

    def step(self, worker: Worker, iterations: float, progress: float | None) -> None:
        """Any number of threads may be in here. `progress` runs from 0 to 1 in an epoch; None moves only covers."""
        draft, done = self._draft, 0.0 if progress is None else progress
        (soft, sharp), (bold, wary), (long, short) = tuning.SHARPNESS, tuning.PESSIMISM, tuning.STRIDE
        draft.sharpness = soft * (sharp / soft) ** done * self.patience**tuning.SHARPER
        draft.pessimism = bold + (wary - bold) * done
        draft.stride = 0.0 if progress is None else (1 - done) * long * self.patience**tuning.FARTHER + done * short
        self._engine.perform(worker, tasks.STEP, 0.0, self._draft.turn + math.ceil(iterations * len(self._stages)))

    def grown_counts(self, factor: float) -> np.ndarray:
        """About this many times as many nodes, with more of them at the busier stages."""
        assert self.counts is not None
        batches, counts = self._draft.batches, self.counts
        traffic = [batches[number].visits.view(count).sum(dtype=float) for number, count in enumerate(counts.tolist())]
        claim = np.cbrt(np.nan_to_num(traffic, posinf=0).clip(1e-12, 1e3))
        wanted = claim / claim.sum() * counts.sum()
        while len(counts) > 1 and counts.sum() < factor * self.counts.sum():
            whole = np.where(wanted > TILE, np.rint(wanted / TILE) * TILE, wanted).astype(int)
            counts, wanted = np.maximum(self.counts, whole), wanted * 1.02
            counts[0] = 1  # the opening has only one landing
        return counts

    def stored_counts(self) -> np.ndarray:
        """Of the landings that the stages offer."""
        return np.array([1, *(max(len(_offered(stage)), 1) for stage in self._stages[1:])])

    def resize(self, counts: np.ndarray, from_stored: bool = False) -> None:
        """Starts a draft of this size, afresh or from the stored landings; or grows by splitting the busiest nodes."""
        draft, arena = self._draft, Arena()
        if self.counts is None or (counts != self.counts).any():
            draft.former, draft.batches = draft.batches, arena.array(Batches, len(counts))
            for stage, count in zip(self._stages, counts.tolist(), strict=True):
                self._pool.check()
                self._fill_batch(arena, stage, count, _offered(stage) if from_stored and stage.number else [])
            for worker in self._engine.workers:
                worker.scratch = self._new_scratch(arena, int(counts.max()))
            self._go_round(tasks.MEASURE)
            batches = [draft.batches[stage.number] for stage in self._stages]
            floats = [batch.tile_floats * batch.size // TILE for batch in batches]
            covers = arena.array(ShortReals, sum(floats))  # in one piece, to get large pages
            for batch, length in zip(batches, floats, strict=True):
                batch.covers, covers = covers, covers + length
            self._go_round(tasks.FILL)
            self.counts, self._arena = counts, arena
        draft.turn = 0

    def commit(self, tolerance: float) -> float:
        """Makes real nodes of the draft's, and returns the upper bound that they prove."""
        pool, engine, earlier = self._pool, self._engine, [stage.landings for stage in self._stages]
        empty, is_roomy = [engine.packer.empty_node_set] * len(earlier), engine.allocated < tuning.SMALL_HEAP
        try:
            self._use_node_sets(empty)
            self._go_round(tasks.PLANT, tolerance)
            began = pool.monitor.seconds
            self._go_round(tasks.FIND_COVERS, tolerance)
            # The steps that only improve the prices give way to the time limit.
            covering = pool.monitor.seconds - began
            for _ in range(tuning.CORRECTING_ITERATIONS // 3):
                if pool.seconds_left > 0.3 * covering:
                    self._go_round(tasks.CORRECT_GUESSES, tolerance, 3)
            self._go_round(tasks.RESET_PRICES)
            for _ in range(math.ceil(2 * engine.game.rounds)):
                self._go_round(tasks.LOWER_PRICES, tolerance, 8)
                is_settled = max(worker.gained for worker in engine.workers) < tolerance / 10
                if is_settled or pool.seconds_left < 0.05 * covering:
                    break
            root = self._draft.batches[0].nodes[0]
            is_better = root.price < engine.search.landing.price
            if is_better or is_roomy:
                self._use_node_sets(earlier if is_roomy else empty)
                self._go_round(tasks.PUBLISH)
                earlier = []
            if is_better:
                engine.search.landing = root
            return root.price
        finally:
            self._use_node_sets(earlier)

    def _use_node_sets(self, node_sets: list[NodeSet]) -> None:
        for stage, node_set in zip(self._stages, node_sets, strict=False):
            stage.landings = node_set

    def _go_round(self, task: int, tolerance: float = 0.0, times: int = 1) -> None:
        engine, self._draft.turn = self._engine, 0
        self._pool.run(
            lambda thread: engine.perform(engine.workers[thread], task, tolerance, times * len(self._stages))
        )

    def _fill_batch(self, arena: Arena, stage: PackedStage, count: int, stored: list[Node]) -> None:
        batch, size = self._draft.batches[stage.number], -(-count // TILE) * TILE
        batch.stage, batch.count, batch.size, batch.rate = stage, count, size, 1.0
        batch.nodes, batch.arrivals = arena.array(Nodes, size), arena.array(ShortReals, size)
        batch.demand = arena.array(ShortReals, (stage.kinds + 1) * size)
        batch.value = arena.array(ShortReals, stage.move_count * size)
        live, former = np.arange(size) < count, self._draft.former[stage.number]
        fields = self._first(stage, live, stored) if self.counts is None else self._split(former, live)
        for name, values in (fields | {"mean": fields["mass"]}).items():
            kind: Any = Ints if name == "parent" else ShortReals
            setattr(batch, name, arena.filled(kind, values.ravel()))

    def _first(self, stage: PackedStage, live: np.ndarray, stored: list[Node]) -> Fields:
        """Those that are stored; or else spread-out landings that keep away from the units."""
        ceiling, portion = stage.ceiling.view(stage.kinds), live / live.sum()
        mass = self._shaken(np.ones(len(live)) / (ceiling[:, None] + 0.01) ** 4, tuning.FIRST_NOISE)
        price = ceiling @ mass[:-1] / 2
        for lane, node in enumerate(stored):
            mass[:-1, lane], price[lane] = node.values.view(stage.kinds).clip(tuning.LEAST_MASS), node.price
        return {
            "mass": mass,
            "price": price,
            "visits": portion / (len(self._stages) if stage.number else 1),
            "chance": np.full(len(live) * stage.move_count, 1 / stage.move_count),
            "portion": portion,
        }

    def _split(self, former: Batch, live: np.ndarray) -> Fields:
        kinds, moves, count = former.stage.kinds, former.stage.move_count, live.sum()
        visits, more = former.visits.view(former.count), count - former.count
        # Each further copy goes to the node with the most traffic per copy.
        claims = (visits[:, None] / np.arange(1, more + 2)).ravel()
        extra = np.argsort(-claims, kind="stable")[:more] // (more + 1)
        parent = np.concatenate([np.arange(former.count), extra, np.zeros(len(live) - count, int)])
        portion = live / np.bincount(parent[:count])[parent]
        mass = former.mass.view(kinds * former.size).reshape(kinds, -1)[:, parent]
        chance = former.chance.view(former.size * moves).reshape(-1, moves, TILE)[parent // TILE, :, parent % TILE]
        return {
            "mass": self._shaken(mass, tuning.SPLIT_NOISE * (portion < 1)),
            "price": former.price.view(former.size)[parent],
            "visits": visits[parent] * portion,
            "chance": chance.reshape(-1, TILE, moves).transpose(0, 2, 1),
            "portion": portion,
            "parent": parent,
        }

    def _shaken(self, mass: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
        """Also adds the spare kind."""
        mass = mass * np.exp(noise * self._random.standard_normal(mass.shape))
        return np.vstack([mass / mass.sum(axis=0), np.zeros(mass.shape[1])])

    def _new_scratch(self, arena: Arena, most_nodes: int) -> Scratch:
        extent = self._engine.game.extent
        rows = max(extent.states, extent.kinds, extent.moves, most_nodes + TILE) + SPARE_ROWS
        support = arena.record(
            Support, **arena.arrays(Ints, rows + extent.options, "state arc_start arc_row kind row_of_kind")
        )
        names = "belief load supply dual worth turned slope going share total cost"
        return arena.record(Scratch, support=support, **arena.arrays(ShortReals, rows * TILE, names))


def _offered(stage: PackedStage) -> list[Node]:
    entries = (stage.landings.entries[index] for index in range(stage.landings.count))
    return [entry.node for entry in entries if not entry.mirror]
