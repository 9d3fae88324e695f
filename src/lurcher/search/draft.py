"""The draft's memory, and the operations on it: step, commit and grow."""

import math
from typing import Any

import numpy as np

from lurcher.games import stage
from lurcher.search.crew import Crew
from lurcher.search.kernels import tasks
from lurcher.search.kernels.draft_layout import GROUP, SPARE_ROWS, Draft, Easel, Outlet, Sketch, Sketches
from lurcher.search.kernels.layout import Nodes, Shelf, Site, Worker
from lurcher.search.kernels.native import Ints, ShortReals
from lurcher.search.memory import Arena

# From the start of a stage to its end. Optimism finds better landings, but a commit needs realistic prices.
_SHARPNESS, _PESSIMISM, _STRIDE = (62.0, 300.0), (0.35, 0.65), (0.55, 0.018)
_FIRST_NOISE, _SPLIT_NOISE = 0.3, 0.7  # makes equal nodes drift apart
_CORRECTING_SWEEPS = 30
_SMALL_HEAP = 100e6  # bytes; in a larger one, a commit replaces the earlier landings instead of joining them

Fields = dict[str, np.ndarray]


class Drafter:
    def __init__(self, crew: Crew, sites: list[Site]) -> None:
        """The sites must be all that can be reached, in the order of their numbers."""
        self._crew, self._engine, self._sites = crew, crew.engine, sites
        self._random, self._home = np.random.default_rng(crew.watch.settings.seed), Arena()
        self._draft = self._engine.search.draft = self._home.record(Draft, count=len(sites))
        self.counts: stage.Ints | None = None  # of the nodes at each site

    @property
    def estimate(self) -> float:
        """The draft's own guess at the upper bound, which tends to be a little low."""
        return self._draft.sketches[0].price[0]

    @property
    def sweeps(self) -> float:
        """How often it has gone round the sites since the last `resize`."""
        return self._draft.turn / len(self._sites)

    def step(self, worker: Worker, sweeps: float, progress: float) -> None:
        """Any number of threads may be in here. `progress` runs from 0 to 1 over a stage."""
        self._draft.sharpness = _SHARPNESS[0] * (_SHARPNESS[1] / _SHARPNESS[0]) ** progress
        self._draft.pessimism = _PESSIMISM[0] + (_PESSIMISM[1] - _PESSIMISM[0]) * progress
        self._draft.stride = _STRIDE[0] + (_STRIDE[1] - _STRIDE[0]) * progress
        self._engine.perform(worker, tasks.STEP, 0.0, self._draft.turn + math.ceil(sweeps * len(self._sites)))

    def grown_counts(self, factor: float) -> stage.Ints:
        """About this many times as many nodes, with more of them at the busier sites."""
        assert self.counts is not None
        sketches, counts = self._draft.sketches, self.counts
        traffic = [sketches[number].visits.view(count).sum(dtype=float) for number, count in enumerate(counts.tolist())]
        claim = np.cbrt(np.nan_to_num(traffic, posinf=0).clip(1e-12, 1e3))
        wanted = claim / claim.sum() * counts.sum()
        while len(counts) > 1 and counts.sum() < factor * self.counts.sum():
            whole = np.where(wanted > GROUP, np.rint(wanted / GROUP) * GROUP, wanted).astype(int)
            counts, wanted = np.maximum(self.counts, whole), wanted * 1.02
            counts[0] = 1  # the opening has only one landing
        return counts

    def resize(self, counts: stage.Ints) -> None:
        """Starts a draft of this size, or grows to it by splitting the busiest nodes."""
        draft, arena = self._draft, Arena()
        if self.counts is None or (counts != self.counts).any():
            draft.former, draft.sketches = draft.sketches, arena.array(Sketches, len(counts))
            for site, count in zip(self._sites, counts.tolist(), strict=True):
                self._crew.check()
                self._fill_sketch(arena, site, count)
            for worker in self._engine.workers:
                worker.easel = self._new_easel(arena, int(counts.max()))
            self._go_round(tasks.MEASURE)
            sketches = [draft.sketches[site.number] for site in self._sites]
            floats = [sketch.group_floats * sketch.size // GROUP for sketch in sketches]
            covers = arena.array(ShortReals, sum(floats))  # in one piece, to get large pages
            for sketch, length in zip(sketches, floats, strict=True):
                sketch.covers, covers = covers, covers + length
            self._go_round(tasks.FILL)
            self.counts, self._arena = counts, arena
        draft.turn = 0

    def commit(self, tolerance: float, rounds: float) -> float:
        """Makes real nodes of the draft's, and returns the upper bound that they prove."""
        crew, engine, earlier = self._crew, self._engine, [site.landings for site in self._sites]
        empty, is_roomy = [engine.atlas.empty_shelf] * len(earlier), engine.allocated < _SMALL_HEAP
        try:
            self._use_shelves(empty)
            self._go_round(tasks.PLANT, tolerance)
            began = crew.watch.seconds
            self._go_round(tasks.FIND_COVERS, tolerance)
            # The steps that only improve the prices give way to the time limit.
            covering = crew.watch.seconds - began
            for _ in range(_CORRECTING_SWEEPS // 3):
                if crew.seconds_left > 0.3 * covering:
                    self._go_round(tasks.CORRECT_GUESSES, tolerance, 3)
            self._go_round(tasks.RESET_PRICES)
            for _ in range(math.ceil(2 * rounds)):
                self._go_round(tasks.LOWER_PRICES, tolerance, 8)
                if (
                    max(worker.gained for worker in engine.workers) < tolerance / 10
                    or crew.seconds_left < 0.05 * covering
                ):
                    break
            root = self._draft.sketches[0].nodes[0]
            is_better = root.price < engine.search.landing.price
            if is_better or is_roomy:
                self._use_shelves(earlier if is_roomy else empty)
                self._go_round(tasks.PUBLISH)
                earlier = []
            if is_better:
                engine.search.landing = root
            return root.price
        finally:
            self._use_shelves(earlier)

    def _use_shelves(self, shelves: list[Shelf]) -> None:
        for site, shelf in zip(self._sites, shelves, strict=False):
            site.landings = shelf

    def _go_round(self, task: int, tolerance: float = 0.0, times: int = 1) -> None:
        self._draft.turn = 0
        self._crew.run(lambda worker: self._engine.perform(worker, task, tolerance, times * len(self._sites)))

    def _fill_sketch(self, arena: Arena, site: Site, count: int) -> None:
        sketch, size = self._draft.sketches[site.number], -(-count // GROUP) * GROUP
        sketch.site, sketch.count, sketch.size, sketch.rate = site, count, size, 1.0
        sketch.nodes, sketch.arrivals = arena.array(Nodes, size), arena.array(ShortReals, size)
        sketch.demand = arena.array(ShortReals, (site.kinds + 1) * size)
        sketch.value = arena.array(ShortReals, site.move_count * size)
        live = np.arange(size) < count
        fields = self._first(site, live) if self.counts is None else self._split(self._draft.former[site.number], live)
        for name, values in (fields | {"mean": fields["mass"]}).items():
            kind: Any = Ints if name == "parent" else ShortReals
            setattr(sketch, name, arena.filled(kind, values.ravel()))

    def _first(self, site: Site, live: np.ndarray) -> Fields:
        """Spread-out landings that keep away from the units."""
        ceiling, portion = site.ceiling.view(site.kinds), live / live.sum()
        mass = self._shaken(np.ones(len(live)) / (ceiling[:, None] + 0.01) ** 4, _FIRST_NOISE)
        return {
            "mass": mass,
            "price": ceiling @ mass[:-1] / 2,
            "visits": portion / (len(self._sites) if site.number else 1),
            "chance": np.full(len(live) * site.move_count, 1 / site.move_count),
            "portion": portion,
        }

    def _split(self, former: Sketch, live: np.ndarray) -> Fields:
        kinds, moves, count = former.site.kinds, former.site.move_count, live.sum()
        visits, more = former.visits.view(former.count), count - former.count
        # Each further copy goes to the node with the most traffic per copy.
        claims = (visits[:, None] / np.arange(1, more + 2)).ravel()
        extra = np.argsort(-claims, kind="stable")[:more] // (more + 1)
        parent = np.concatenate([np.arange(former.count), extra, np.zeros(len(live) - count, int)])
        portion = live / np.bincount(parent[:count])[parent]
        mass = former.mass.view(kinds * former.size).reshape(kinds, -1)[:, parent]
        chance = former.chance.view(former.size * moves).reshape(-1, moves, GROUP)[parent // GROUP, :, parent % GROUP]
        return {
            "mass": self._shaken(mass, _SPLIT_NOISE * (portion < 1)),
            "price": former.price.view(former.size)[parent],
            "visits": visits[parent] * portion,
            "chance": chance.reshape(-1, GROUP, moves).transpose(0, 2, 1),
            "portion": portion,
            "parent": parent,
        }

    def _shaken(self, mass: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
        """Also adds the spare kind."""
        mass = mass * np.exp(noise * self._random.standard_normal(mass.shape))
        return np.vstack([mass / mass.sum(axis=0), np.zeros(mass.shape[1])])

    def _new_easel(self, arena: Arena, most_nodes: int) -> Easel:
        extent = self._engine.atlas.game.extent
        rows = max(extent.states, extent.kinds, extent.moves, most_nodes + GROUP) + SPARE_ROWS
        outlet = arena.record(Outlet, **arena.arrays(Outlet, Ints, rows + extent.options))
        return arena.record(Easel, outlet=outlet, **arena.arrays(Easel, ShortReals, rows * GROUP))
