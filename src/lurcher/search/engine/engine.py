"""The search's state, and the operations on it that Python schedules."""

import ctypes
import dataclasses
import math
import sys
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from lurcher.games.game import Game
from lurcher.games.stage import OPENING
from lurcher.monitor import Monitor
from lurcher.native import heap
from lurcher.native.arena import Arena
from lurcher.native.records import Record
from lurcher.search import tuning
from lurcher.search.core.census import Census, mark
from lurcher.search.draft.turns import take_turns
from lurcher.search.engine import rescue, tasks, transfer
from lurcher.search.engine.packing import Packer
from lurcher.search.engine.workers import new_worker
from lurcher.search.records.nodes import Nodes, PackedStage, PackedStages, is_packable
from lurcher.search.records.worker import Search, Worker
from lurcher.strategies.proof.certificate import SHARE_GRAINS, Certificate, Landings, Plans, as_floats

PIVOT_ALLOWANCE = 50
_COARSE_GAP = 2e-5  # per round; against it, single precision's rounding is nothing
_GRAINED_GAP = 5e-5  # and against this, that of shares in two bytes
_SHORT_GAP = 3e-4  # and against this, that of promises in three
_FEW_POSITIONS = 100
_DEEPEST = 20_000
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)
_TYPES = {"Ints": np.int64, "ShortInts": np.int32, "Reals": np.float64}


class Engine:
    """Only `perform` may be called from several threads, each with its own worker; all else needs them idle."""

    def __init__(self, game: Game, threads: int, monitor: Monitor, check: Callable[[], None] = lambda: None) -> None:
        def seconds_left() -> float:
            return monitor.settings.time_limit - monitor.seconds

        self.game, self.packer, self._arena = game, Packer(game, check), Arena()
        self._failure: BaseException | None = None
        self.moves_built, self.most_moves = 0, math.inf  # at the kernels' request; past the most, they stop
        self._callbacks: list[Any] = []
        self._is_marked = False
        room = monitor.settings.gap / game.scale / game.rounds
        bits = 16 if min(room, tuning.WIDEST_GAP / game.rounds) > _SHORT_GAP else 24
        self.search = self._arena.record(
            Search,
            root=self.packer.stage(OPENING),
            build_table=self._callback(self._build),
            rescue_cover=self._callback(lambda worker, stage: rescue.rescue_cover(worker, stage, seconds_left())),
            rescue_mix=self._callback(lambda worker, stage: rescue.rescue_mix(worker, stage, seconds_left())),
            is_coarse=int(room > _COARSE_GAP),
            promise_bits=bits if room > _COARSE_GAP and game.extent.positions > _FEW_POSITIONS else 0,
            grain=1 / SHARE_GRAINS if room > _GRAINED_GAP else 2.0**-24 if room > _COARSE_GAP else 2.0**-52,
            pivot_allowance=PIVOT_ALLOWANCE,
        )
        seeds = np.random.default_rng(monitor.settings.seed).integers(1, 2**31 - 1, threads).tolist()
        self.workers = [new_worker(self._arena, self.search, game.extent, _depth(game), each) for each in seeds]
        self.perform(self.workers[0], tasks.ROOTS, 0.0)
        # One backup at the opening. Where she can stay out of reach for ever, that settles the game.
        self.perform(self.workers[0], tasks.TRIAL, 1e-6, math.inf)
        self.first_upper = self.search.landing.price

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def stop(self) -> None:
        self.search.stop = 1

    def close(self) -> None:
        self._free_blocks(heap.NONE)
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

    def plant_random_walk(self, worker: Worker, stages: list[PackedStage]) -> None:
        """The stages must be all that can be reached, in the order of their numbers."""
        arena = Arena()
        self.search.stages = arena.filled(PackedStages, [stage.address for stage in stages])
        self.search.nodes = arena.array(Nodes, len(stages))
        self.perform(worker, tasks.RANDOM_WALK, 0.0, len(stages))

    def collect_garbage(self) -> None:
        self._census(Arena())
        self._free_blocks(heap.MARKED)

    def certificate(self) -> Certificate:
        """Both controllers, with all that the node sets offer, for resuming and for bounds at other beliefs."""
        arena = Arena()
        census = self._census(arena)
        plans = _zeros(transfer.FlatPlans, census, transfer.PLAN_LENGTHS)
        landings = _zeros(transfer.FlatLandings, census, transfer.LANDING_LENGTHS)
        if not census.unpacked:
            landings["share"] = np.zeros(0)
        transfer.write_out(census.address, _addresses(arena, plans), _addresses(arena, landings))
        if not census.unpacked:
            landings["option"], landings["share"] = _halves(landings["option"])
        used = np.union1d(plans["position"], landings["position"])
        for table in (plans, landings):
            table["position"] = np.searchsorted(used, table["position"]).astype(np.int32)
        return Certificate(tuple(self.packer.positions[n] for n in used), Plans(**plans), Landings(**landings))

    def restore(self, certificate: Certificate, check: Callable[[], None] = lambda: None) -> None:
        """Continues from a certificate, which must have been verified: the kernels trust its indices."""
        arena = Arena()
        stages = arena.array(PackedStages, len(certificate.positions))
        for number, position in enumerate(certificate.positions):
            check()
            stages[number] = self.packer.stage(position)
        for number in np.unique(certificate.landings.position).tolist():
            check()
            for branch in range(stages[number].branch_count):
                self.packer.make_ready(stages[number].branches[branch].target)
        plans = _typed(transfer.FlatPlans, certificate.plans)
        landings = _typed(transfer.FlatLandings, _with_packed_routes(certificate.landings))
        census = _empty_census(arena, max(len(plans["position"]), len(landings["position"])))
        census.plan_count, census.landing_count = len(plans["position"]), len(landings["position"])
        flat = _addresses(arena, plans), _addresses(arena, landings)
        transfer.read_in(self.workers[0].address, census.address, *flat, stages.address)

    def _build(self, _worker: Worker, stage: PackedStage) -> None:
        self.packer.build(stage)
        self.moves_built += stage.move_count
        if self.moves_built > self.most_moves:
            self.stop()

    def _free_blocks(self, keep: int) -> None:
        for worker in self.workers:
            heap.free_blocks(worker.address, keep)
        self._is_marked = False

    def _census(self, arena: Arena) -> Census:
        if self._is_marked:  # left until now, since after the last certificate it would be wasted
            self._free_blocks(heap.ALL)
        self._is_marked = True
        census = _empty_census(arena, sum(worker.blocks for worker in self.workers))
        mark(census.address, self.search.address, self.packer.built_stages(arena).address, len(self.packer.built))
        return census

    def _callback(self, function: Callable[[Worker, PackedStage], None]) -> int:
        def guarded(worker: int, stage: int) -> None:
            try:
                function(Worker(worker), PackedStage(stage))
            except BaseException as error:  # it cannot pass through compiled code
                self._failure, self.search.stop = error, 1

        self._callbacks.append(_CALLBACK(guarded))
        return ctypes.cast(self._callbacks[-1], ctypes.c_void_p).value or 0


def _depth(game: Game) -> int:
    """The longest walk worth taking: beyond it, the discount leaves less than rounding does."""
    rounds = math.log(1e-12) / math.log(max(game.discount, 1e-12)) if game.discount < 1 else math.inf
    return (
        int(min(game.ticks_a_round * min(rounds, game.horizon or math.inf), _DEEPEST))
        + 3
        + getattr(game, "evader_chooses", 0)
    )


def _empty_census(arena: Arena, room: int) -> Census:
    return arena.record(Census, plans=arena.array(Nodes, room), landings=arena.array(Nodes, room))


def _zeros(flat: type[Record], census: Census, lengths: dict[str, str]) -> dict[str, Any]:
    counts = {name: getattr(census, counted) for counted, names in lengths.items() for name in names.split()}
    fields = flat.FIELDS.items()
    return {name: np.zeros(counts[name] + name.endswith("_start"), _TYPES[kind]) for name, (_, kind) in fields}


def _typed(flat: type[Record], table: Plans | Landings) -> dict[str, Any]:
    return {name: np.ascontiguousarray(getattr(table, name), _TYPES[kind]) for name, (_, kind) in flat.FIELDS.items()}


def _halves(routes: np.ndarray) -> np.ndarray:
    """Views of the options and the grains in packed routes."""
    return routes.view(np.uint16).reshape(-1, 2).T[:: -1 if sys.byteorder == "little" else 1]


def _with_packed_routes(landings: Landings) -> Landings:
    if landings.share.dtype != np.uint16 or not is_packable(int(landings.option.max(initial=0)), 1.0):
        return dataclasses.replace(landings, share=as_floats(landings.share))
    routes = np.empty(len(landings.option), np.int32)
    options, grains = _halves(routes)
    options[:], grains[:] = landings.option, landings.share
    return dataclasses.replace(landings, option=routes, share=np.zeros(0))


def _addresses(arena: Arena, arrays: dict[str, Any]) -> int:
    """A record that points at each of these arrays in turn, or at nothing for an empty one."""
    return arena.ints([array.ctypes.data if array.size else 0 for array in arrays.values()]).address


def entry_points(resuming: bool) -> list[Any]:
    return [tasks.perform, take_turns, mark, heap.free_blocks, transfer.write_out, *[transfer.read_in] * resuming]
