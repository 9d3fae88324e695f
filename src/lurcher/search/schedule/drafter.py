"""The draft's memory, and the operations on it: step, commit and grow."""

import itertools
import math

import numpy as np

from lurcher.native.arena import Arena
from lurcher.native.records import ShortReals
from lurcher.search.draft import tuning, turns
from lurcher.search.draft.layout import Layout, Network
from lurcher.search.engine import tasks
from lurcher.search.engine.engine import Engine
from lurcher.search.records.draft import TILE, Draft, Scratch, Steps
from lurcher.search.records.nodes import Node, NodeSet, PackedStage
from lurcher.search.records.worker import Worker
from lurcher.search.schedule.pacing import Pacing
from lurcher.search.schedule.pool import Pool


class Drafter:
    def __init__(self, pool: Pool, engine: Engine, stages: list[PackedStage]) -> None:
        """The stages must be all that can be reached, in the order of their numbers."""
        self._pool, self._engine, self._stages = pool, engine, stages
        self.network = Network(stages)
        self.layout: Layout | None = None
        self._pacing = Pacing(engine.game)
        self.has_headroom = True

    @property
    def counts(self) -> np.ndarray:
        """Of the nodes at each stage."""
        return self.layout.counts if self.layout else np.zeros(0, int)

    @property
    def _draft(self) -> Draft:
        return self._engine.search.draft

    @property
    def estimate(self) -> float:
        """The draft's own guess at the upper bound, which tends to be a little low."""
        return self._draft.batches[0].price[0]

    @property
    def is_idle(self) -> bool:
        """Whether the opening finds the ceilings cheaper than any landing."""
        return bool(self.layout and self.layout.traffic.sum() < tuning.LEAST_TRAFFIC)

    def step(self, worker: Worker, iterations: float, progress: float | None) -> None:
        """Any number of threads may be in here. `progress` runs from 0 to 1 in an epoch; None moves only covers."""
        draft = self._draft
        zeroed = ["stride", "hurry", "idle", "headroom"] if progress is None else []
        self._pacing.set(draft.steps, progress or 0.0, zeroed if self.has_headroom else [*zeroed, "headroom"])
        turns.take_turns(worker.address, turns.STEP, draft.turn + math.ceil(iterations * len(self._stages)))

    def grown_counts(self, factor: float) -> np.ndarray:
        """About this many times as many nodes, with more of them at the busier stages."""
        assert self.layout
        counts = before = self.layout.counts
        claim = np.nan_to_num(self.layout.traffic, posinf=0).clip(1e-12, 1e3) ** tuning.FAVOUR
        wanted = claim / claim.sum() * before.sum() / 2
        while len(counts) > 1 and counts.sum() < factor * before.sum():
            counts, wanted = np.maximum(before, wanted.astype(int)), wanted * 1.01
            counts[0] = 1  # the opening has only one landing
        return counts

    def stored_counts(self) -> np.ndarray:
        """Of the landings that the stages offer."""
        return np.array([1, *(max(len(_offered(stage)), 1) for stage in self._stages[1:])])

    def resize(self, counts: np.ndarray, from_stored: bool = False) -> None:
        """Starts a draft of this size, afresh or from the stored landings; or grows by splitting the busiest nodes."""
        former, layout = self.layout, Layout(self.network, counts)
        layout.draft.former, layout.draft.is_stored = former.draft if former else Draft(0), from_stored
        layout.draft.steps = layout.arena.record(Steps)
        self.layout, self._engine.search.draft = layout, layout.draft
        for worker in self._engine.workers:
            worker.scratch = self._new_scratch(layout.arena, int(counts.max()))
        self._fill(turns.FILL_NODES, len(self._stages))
        layout.lay_covers(former)
        for end in layout.pieces:
            self._fill(turns.FILL_COVERS, end)
            if former:
                del former.pieces[end]

    def _fill(self, task: int, end: int) -> None:
        """Goes on round the batches, up to this one."""
        workers = self._engine.workers
        self._pool.run(lambda thread: turns.take_turns(workers[thread].address, task, end))
        self._draft.turn %= len(self._stages)

    def commit(self, tolerance: float, is_overtaking: bool = False, is_hasty: bool = False) -> float:
        """Makes real nodes of the draft's, and returns the upper bound that they prove.

        They join the earlier landings, unless they overtake those or the heap is large.
        """
        pool, engine, earlier = self._pool, self._engine, [stage.landings for stage in self._stages]
        empty, is_roomy = [engine.packer.empty_node_set] * len(earlier), engine.allocated < tuning.SMALL_HEAP
        try:
            self._use_node_sets(empty)
            self._go_round(tasks.PLANT, tolerance)
            began = pool.monitor.seconds
            self._go_round(tasks.TAKE_COVERS, tolerance)
            self._go_round(tasks.REFINE_COVERS, tolerance)
            # The steps that only improve the prices give way to the time limit.
            covering = pool.monitor.seconds - began
            for iteration in range(1, 1 + tuning.CORRECTING_ITERATIONS[is_hasty]):
                if pool.seconds_left > 0.6 * covering:
                    self._go_round(
                        tasks.CORRECT_GUESSES if iteration % tuning.STEERING else tasks.STEER_COVERS, tolerance
                    )
            self._prove_prices(tolerance)
            self._lower_prices(tolerance, 0.05 * covering)
            if pool.seconds_left > 0.3 * covering:
                self._go_round(tasks.POLISH_COVERS, tolerance)
                self._lower_prices(tolerance, 0.05 * covering)
            root = self._draft.batches[0].nodes[0]
            is_better = root.price < engine.search.landing.price
            if is_better or is_roomy:
                self._use_node_sets(earlier if is_roomy and not (is_better and is_overtaking) else empty)
                self._go_round(tasks.PUBLISH)
                earlier = []
            if is_better:
                engine.search.landing = root
            return root.price
        finally:
            self._use_node_sets(earlier)

    def _prove_prices(self, tolerance: float) -> None:
        """This is quicker than coming down from the ceilings. The margin grows, so at worst it ends there."""
        for rounds in itertools.count():
            self._go_round(tasks.PAD_PRICES, tuning.MARGIN * tolerance * tuning.MARGIN_GROWTH**rounds, 8)
            self._go_round(tasks.CHECK_PRICES)
            if not any(worker.gained for worker in self._engine.workers):
                return

    def _lower_prices(self, tolerance: float, spare_seconds: float) -> None:
        for _ in range(math.ceil(2 * self._engine.game.rounds)):
            self._go_round(tasks.LOWER_PRICES, tolerance, 8)
            is_settled = max(worker.gained for worker in self._engine.workers) < tolerance
            if is_settled or self._pool.seconds_left < spare_seconds:
                return

    def _use_node_sets(self, node_sets: list[NodeSet]) -> None:
        for stage, node_set in zip(self._stages, node_sets, strict=False):
            stage.landings = node_set

    def _go_round(self, task: int, tolerance: float = 0.0, times: int = 1) -> None:
        engine, self._draft.turn = self._engine, 0
        self._pool.run(
            lambda thread: engine.perform(engine.workers[thread], task, tolerance, times * len(self._stages))
        )

    def _new_scratch(self, arena: Arena, most_nodes: int) -> Scratch:
        extent = self._engine.game.extent
        rows = max(extent.states, extent.kinds, extent.moves, most_nodes) + TILE
        names = "belief load supply dual worth rates turned total cost slope going nothing value"
        tally = arena.array(ShortReals, (most_nodes + 1) * (extent.kinds + 2 * TILE))
        return arena.record(Scratch, tally=tally, **arena.arrays(ShortReals, rows * TILE, names))


def _offered(stage: PackedStage) -> list[Node]:
    entries = (stage.landings.entries[index] for index in range(stage.landings.count))
    return [entry.node for entry in entries if not entry.mirror]
