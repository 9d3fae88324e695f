"""The search's state, and the operations on it that Python schedules."""

import ctypes
import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from lurcher.games.game import Game
from lurcher.games.stage import OPENING
from lurcher.search import rescue
from lurcher.search.atlas import Atlas
from lurcher.search.kernels import heap, tasks, transfer
from lurcher.search.kernels.layout import Nodes, Search, Site, Sites, Worker
from lurcher.search.kernels.native import Record
from lurcher.search.memory import Arena
from lurcher.search.workers import new_worker
from lurcher.settings import Watch
from lurcher.strategies.certificate import Certificate, Landings, Plans

PIVOT_ALLOWANCE = 50
_COARSE_GAP = 2e-5  # per round; against it, single precision's rounding is nothing
_DEEPEST = 20_000
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)
_TYPES = {"Ints": np.int64, "ShortInts": np.int32, "Reals": np.float64}


class Engine:
    """Only `perform` may be called from several threads, each with its own worker; all else needs them idle."""

    def __init__(self, game: Game, threads: int, watch: Watch) -> None:
        def seconds_left() -> float:
            return watch.settings.time_limit - watch.seconds

        self.atlas, self._arena = Atlas(game), Arena()
        self._failure: BaseException | None = None
        self._callbacks: list[Any] = []
        self.search = self._arena.record(
            Search,
            root=self.atlas.site(OPENING),
            build_table=self._callback(lambda _worker, site: self.atlas.make_ready(site)),
            rescue_cover=self._callback(lambda worker, site: rescue.rescue_cover(worker, site, seconds_left())),
            rescue_mix=self._callback(lambda worker, site: rescue.rescue_mix(worker, site, seconds_left())),
            is_coarse=int(watch.settings.gap / game.scale > _COARSE_GAP * game.rounds),
            pivot_allowance=PIVOT_ALLOWANCE,
        )
        seeds = np.random.default_rng(watch.settings.seed).integers(1, 2**31 - 1, threads).tolist()
        self.workers = [new_worker(self._arena, self.search, game.extent, _depth(game), each) for each in seeds]
        self.perform(self.workers[0], tasks.ROOTS, 0.0)
        # One backup at the opening. Where she can stay out of reach for ever, that settles the game.
        self.perform(self.workers[0], tasks.TRIAL, 1e-6, math.inf)
        self.first_upper = self.search.landing.price

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self.workers:
            heap.sweep(worker.address, 0)
        self._callbacks.clear()

    @property
    def bounds(self) -> tuple[float, float]:
        """In table units."""
        return self.search.plan.values[0], self.search.landing.price

    @property
    def allocated(self) -> int:
        return sum(worker.allocated for worker in self.workers)

    def perform(self, worker: Worker, task: int, tolerance: float, first: float = 0.0, second: float = 0.0) -> None:
        worker.tolerance, worker.gained = tolerance, 0.0
        tasks.perform(worker.address, task, float(first), float(second))
        if self._failure:
            raise self._failure

    def plant_random_walk(self, worker: Worker, sites: list[Site]) -> None:
        """The sites must be all that can be reached, in the order of their numbers."""
        arena = Arena()
        self.search.sites = arena.filled(Sites, [site.address for site in sites])
        self.search.nodes = arena.array(Nodes, len(sites))
        self.perform(worker, tasks.RANDOM_WALK, 0.0, len(sites))

    def collect_garbage(self) -> None:
        self._census(Arena())
        for worker in self.workers:
            heap.sweep(worker.address, 0)

    def certificate(self) -> Certificate:
        """Both controllers, with all that the shelves offer, for resuming and for bounds at other beliefs."""
        arena = Arena()
        census = self._census(arena)
        plan_count, landing_count = census.plan_count, census.landing_count
        plans = _zeros(
            transfer.FlatPlans,
            *(plan_count, plan_count + 1, census.alphas, plan_count + 1),
            *(census.choices, census.choices, census.choices + 1, census.links, census.links),
        )
        landings = _zeros(
            transfer.FlatLandings,
            *(landing_count, landing_count, landing_count + 1, census.masses, landing_count + 1),
            *(census.covers + 1, census.routes, census.routes),
            *(census.covers + 1, census.parts, census.parts, census.parts),
        )
        transfer.write_out(census.address, _addresses(arena, plans), _addresses(arena, landings))
        for worker in self.workers:
            heap.sweep(worker.address, 1)
        used = np.union1d(plans["position"], landings["position"])
        for table in (plans, landings):
            table["position"] = np.searchsorted(used, table["position"]).astype(np.int32)
        return Certificate(tuple(self.atlas.positions[n] for n in used), Plans(**plans), Landings(**landings))

    def restore(self, certificate: Certificate) -> None:
        """Continues from a certificate, which must have been verified: the kernels trust its indices."""
        arena, positions = Arena(), certificate.positions
        sites = arena.filled(Sites, [self.atlas.site(position).address for position in positions])
        for number in np.unique(certificate.landings.position).tolist():
            for branch in range(sites[number].branch_count):
                self.atlas.make_ready(sites[number].branches[branch].target)
        plans = _typed(transfer.FlatPlans, certificate.plans)
        landings = _typed(transfer.FlatLandings, certificate.landings)
        census = _empty_census(arena, max(len(plans["position"]), len(landings["position"])))
        census.plan_count, census.landing_count = len(plans["position"]), len(landings["position"])
        flat = _addresses(arena, plans), _addresses(arena, landings)
        transfer.read_in(self.workers[0].address, census.address, *flat, sites.address)

    def _census(self, arena: Arena) -> heap.Census:
        census = _empty_census(arena, sum(worker.blocks for worker in self.workers))
        heap.mark(census.address, self.search.address, self.atlas.ready_sites(arena).address, len(self.atlas.ready))
        return census

    def _callback(self, function: Callable[[Worker, Site], None]) -> int:
        def guarded(worker: int, site: int) -> None:
            try:
                function(Worker(worker), Site(site))
            except BaseException as error:  # it cannot pass through compiled code
                self._failure, self.search.stop = error, 1

        self._callbacks.append(_CALLBACK(guarded))
        return ctypes.cast(self._callbacks[-1], ctypes.c_void_p).value or 0


def _depth(game: Game) -> int:
    """The longest walk worth taking: beyond it, the discount leaves less than rounding does."""
    rounds = math.log(1e-12) / math.log(max(game.discount, 1e-12)) if game.discount < 1 else math.inf
    return int(min(rounds, game.horizon or math.inf, _DEEPEST)) + 3


def _empty_census(arena: Arena, room: int) -> heap.Census:
    return arena.record(heap.Census, plans=arena.array(Nodes, room), landings=arena.array(Nodes, room))


def _zeros(flat: type[Record], *lengths: int) -> dict[str, Any]:
    fields = flat.FIELDS.items()
    return {name: np.zeros(length, _TYPES[kind]) for (name, (_, kind)), length in zip(fields, lengths, strict=True)}


def _typed(flat: type[Record], table: Plans | Landings) -> dict[str, Any]:
    return {name: np.ascontiguousarray(getattr(table, name), _TYPES[kind]) for name, (_, kind) in flat.FIELDS.items()}


def _addresses(arena: Arena, arrays: dict[str, Any]) -> int:
    """A record that points at each of these arrays in turn."""
    return arena.ints([array.ctypes.data for array in arrays.values()]).address
