"""The team search's state, and the operations on it that Python schedules."""

import math
from typing import Any

import numpy as np

from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ESCAPED, SEEN
from lurcher.native.arena import Arena
from lurcher.native.heap import ALL, MARKED, free_blocks
from lurcher.native.records import Ints, Reals, ShortInts, ShortReals
from lurcher.strategies.plans.plan import Plan
from lurcher.strategies.proof.certificate import Certificate, TeamPlan
from lurcher.strategies.proof.team_plans import node_values, overrun
from lurcher.teams import tuning
from lurcher.teams.kernels import tasks
from lurcher.teams.kernels.census import TeamCensus
from lurcher.teams.kernels.records import NO_DEADLINE, Shared, TeamNodes, TeamWorker
from lurcher.teams.kernels.tasks import Guide
from lurcher.teams.packing import new_worker, pack_board

_PLAN_ARRAYS: dict[str, Any] = {
    "at": ShortInts,
    "move_start": Ints,
    "chance": Reals,
    "to": ShortInts,
    "next": ShortInts,
}
_PLAN_ARRAYS |= {"seen_start": Ints, "seen_vertex": ShortInts, "seen_node": ShortInts}


class TeamEngine:
    """Several threads may `walk` and `follow`, each with its own worker; all else needs them idle."""

    def __init__(self, game: PursuitGame, threads: int, seed: int) -> None:
        board, arena, fates, ticks = game.board, Arena(), game.board.fates(game.team), game.ticks(game.horizon)
        self.game, self._arena = game, arena
        # The kernels count what she may play on from, and where units can miss, all that they capture at the start.
        is_open = ~board.doomed(ticks) & ((fates < ESCAPED) | bool(board.miss))
        self._paid = game.overall(np.where(is_open, game.evader_chooses, game.at_the_start(np.zeros(board.size))))
        belief = is_open * ((game.belief > 0) / np.count_nonzero(game.belief) if game.evader_chooses else game.belief)
        # A deadline that the discount all but hides is ignored, and its cost taken off the bound.
        self._overrun = overrun(game, game.horizon, NO_DEADLINE)
        is_hidden = self._overrun < tuning.UNSEEN_DEADLINE and ticks != 0 and not board.is_guarded
        horizon, self._overrun = (None, self._overrun) if is_hidden else (ticks, 0.0)
        self.shared = arena.record(
            Shared,
            board=pack_board(arena, board),
            discount=game.discount,
            horizon=NO_DEADLINE if horizon is None else horizon,
            speed=game.evader_speed,
            is_guarded=int(board.is_guarded),
            chooses=int(game.evader_chooses),
            capacity=tuning.SET_CAPACITY if horizon is None else tuning.TIMED_SET_CAPACITY,
            units=game.units,
            start=arena.filled(ShortInts, sorted(game.team)),
            start_belief=arena.filled(ShortReals, _rounded_down(belief)),
            hidden_belief=arena.filled(ShortReals, _rounded_down(belief * (fates != SEEN))),
            seen_roots=arena.array(TeamNodes, board.size),
            known=arena.array(TeamNodes, tuning.KNOWN),
        )
        seeds, depth = np.random.default_rng(seed).integers(2**62, size=threads).tolist(), tuning.LONGEST_WALK
        self.workers = [new_worker(arena, self.shared, board, min(horizon or depth, depth), each) for each in seeds]
        self._guides = {worker.address: arena.record(Guide) for worker in self.workers}
        self._perform(tasks.OPEN)

    @property
    def bounds(self) -> tuple[float, float]:
        value = self.shared.value
        return max(
            (min(self._paid, value) if self.game.evader_chooses else self._paid + value) - self._overrun, 0.0
        ), math.inf

    @property
    def allocated(self) -> int:
        return sum(worker.allocated for worker in self.workers)

    def stop(self) -> None:
        self.shared.stop = 1

    def close(self) -> None:
        self._free_blocks(MARKED)

    def walk(self, worker: TeamWorker, units: int, effort: float) -> None:
        tasks.perform(worker.address, tasks.WALK, units, int(effort))

    def follow(self, worker: TeamWorker, route: np.ndarray, guided: int, is_new: bool, first: int = 0) -> float:
        """Walks along a route for some rounds. A new route is first stored as it is, and what it earns is returned."""
        if (speed := self.game.evader_speed) > 1:
            phase = worker.path[first].phase
            route, guided = np.repeat(route, speed, axis=0)[phase : 1 - speed], max(guided * speed - phase, 0)
        moves = np.ascontiguousarray(np.take_along_axis(route[1:], np.argsort(route[:-1], axis=1), axis=1), np.int32)
        start, guide = np.sort(route[0]).astype(np.int32), self._guides[worker.address]
        guide.units, guide.rounds, guide.guided, guide.is_new = len(start), len(moves), guided, is_new
        guide.first, guide.start, guide.route = first, ShortInts(start.ctypes.data), ShortInts(moves.ctypes.data)
        tasks.perform(worker.address, tasks.FOLLOW, guide.address, 0)
        return guide.value

    def collect_garbage(self) -> None:
        arena = Arena()
        census = self._census(arena)
        self._perform(tasks.THIN, census, int(self.shared.clock * (1 - tuning.RECENT)))
        self._perform(tasks.MARK, census)
        self._free_blocks(MARKED)

    def certificate(self) -> Certificate:
        """With only the nodes that the best plan reaches."""
        census, units, shared = self._census(arena := Arena()), self.game.units, self.shared
        self._perform(tasks.MARK, census)
        nodes, moves, sightings = census.count, census.moves, census.sightings
        arrays: dict[str, Any] = {
            "at": np.full((nodes, units), FREE, np.int32),
            "move_start": np.zeros(nodes + 1, np.int64),
            "chance": np.zeros(moves),
            "to": np.full((moves, units), FREE, np.int32),
            "next": np.zeros(moves, np.int32),
            "seen_start": np.zeros(moves + 1, np.int64),
            "seen_vertex": np.zeros(sightings, np.int32),
            "seen_node": np.zeros(sightings, np.int32),
        }
        for name, kind in _PLAN_ARRAYS.items():
            setattr(census, name, kind(arrays[name].ctypes.data))
        census.rounds, census.phase = arena.array(Ints, nodes), arena.array(Ints, nodes)
        self._perform(tasks.WRITE, census)
        seen = {vertex: shared.seen_roots[vertex].mark - 1 for vertex in sorted(self.game.board.seen(self.game.team))}
        self._free_blocks(ALL)
        if self.game.evader_speed > 1:
            arrays["still"] = (census.phase.view(nodes) < shared.speed - 1) & (arrays["at"][:, 0] != FREE)
        plan = Plan(tuple(map(str, self.game.vertices)), 0, seen, **arrays, version=2)
        return Certificate(team_plan=TeamPlan(self.bounds[0], plan, census.rounds.view(nodes).copy()))

    def restore(self, team_plan: TeamPlan) -> None:
        """Continues from a plan, which must have been verified: the kernels trust its indices."""
        plan, arena = team_plan.plan, Arena()
        survival = self.game.board.survival(plan.at)
        alphas = (1 - survival + survival * node_values(self.game, team_plan)) * np.where(survival > 0, 1 - 1e-9, 1.0)
        columns = {name: arena.filled(kind, getattr(plan, name).ravel()) for name, kind in _PLAN_ARRAYS.items()}
        census = arena.record(TeamCensus, count=len(plan), nodes=arena.array(TeamNodes, len(plan)), **columns)
        census.alpha = arena.filled(ShortReals, _rounded_down(alphas).ravel())
        census.rounds = arena.ints(team_plan.rounds)
        census.phase = arena.ints(plan.phases(self.game.evader_speed) * (plan.at[:, 0] != FREE))
        self._perform(tasks.READ, census)

    def _perform(self, task: int, census: TeamCensus | None = None, since: int = 0) -> None:
        tasks.perform(self.workers[0].address, task, census.address if census else 0, since)

    def _census(self, arena: Arena) -> TeamCensus:
        return arena.record(TeamCensus, nodes=arena.array(TeamNodes, sum(worker.blocks for worker in self.workers)))

    def _free_blocks(self, keep: int) -> None:
        for worker in self.workers:
            free_blocks(worker.address, keep)


def _rounded_down(values: np.ndarray) -> np.ndarray:
    singles = values.astype(np.float32)
    return np.where(singles > values, np.nextafter(singles, np.float32(0)), singles)
