"""The search from start to finish: seed, then walk and draft by turns until it converges or must stop."""

import math
import random
from collections.abc import Callable

from lurcher.games.game import Game
from lurcher.search.crew import Crew, Stop
from lurcher.search.engine import Engine
from lurcher.search.kernels import tasks
from lurcher.search.kernels.layout import Site, Worker
from lurcher.search.schedule import Schedule
from lurcher.search.stages import Stages
from lurcher.settings import Outcome, Status, Watch, cores
from lurcher.strategies.certificate import Certificate

MOST_LISTED_POSITIONS = 15_000  # a game with more is only ever explored: it gets no random walk and no draft
_MOST_LISTED_BRANCHES = 1_000_000
_HEAD_START = 1.5e8  # effort
_PAYING = 0.75  # walks pay while twice the effort leaves at most this share of the gap
_LEAST_GARBAGE = 100e6  # bytes
_CHECKPOINT_SECONDS = 10.0
_PATIENCE = 300  # fruitless trials in a row
_EXPLORING, _NOISE = (0.05, 0.3), (0.2, 0.8)  # in self-play
_BLEND = (0.3, 0.8)  # the upper bound's part in her flow during a trial


def solve_by_search(game: Game, watch: Watch, earlier: Certificate | None) -> Outcome:
    with Engine(game, watch.settings.threads or cores(), watch) as engine:
        status: Status = "memory_limit"
        with Crew(engine, watch) as crew:
            if earlier:
                engine.restore(earlier)
            try:
                _Search(game, crew).run(fresh=earlier is None)
            except Stop as stop:
                status = stop.status
            except MemoryError:
                pass
        return Outcome("converged" if crew.converged else status, engine.certificate())


class _Search:
    def __init__(self, game: Game, crew: Crew) -> None:
        self.game, self.crew, self.engine, self.watch = game, crew, crew.engine, crew.watch
        self.random = random.Random(int(self.watch.settings.seed))
        self.rounding = 1e-6 if self.engine.search.is_coarse else 1e-11  # a trial that gains less has gained nothing
        self.schedule = Schedule()
        self.stages: Stages | None = None
        self.fruitless, self.stuck = 0, False  # how the last trials and the last plain self-play went
        self.collect_at, self.checkpoint_at = _LEAST_GARBAGE, _CHECKPOINT_SECONDS

    def run(self, fresh: bool) -> None:
        """Ends by raising Stop."""
        # Listing many positions takes a while, so have a plan first.
        self.work_until(lambda: self.game.extent.positions < 1000 or self.schedule.spent > _HEAD_START)
        sites = self.all_sites()
        if sites and fresh:
            self.crew.run(lambda worker: self.engine.plant_random_walk(worker, sites), threads=1)
        if sites:
            self.walk_while_it_pays()
            self.draft(sites)
        self.work_until(lambda: False)

    def walk_while_it_pays(self) -> None:
        """Walks alone are quickest on small games, and on those where she has few places to be at once."""
        effort, gap = _HEAD_START, math.inf
        while True:
            self.work_until(lambda: self.schedule.spent > effort)  # noqa: B023
            lower, upper = self.engine.bounds
            if upper - lower > _PAYING * gap:
                return
            effort, gap = 2 * effort, upper - lower

    def draft(self, sites: list[Site]) -> None:
        self.stages = Stages(self.crew, sites, self.schedule, self.game.rounds)
        while self.stages.begin():
            self.work_until(self.stages.is_due)
            self.stages.finish(self.tolerance)
        self.stages, self.schedule.draft_share = None, 0.0

    @property
    def tolerance(self) -> float:
        """How much one backup may leave undone. It shrinks with the gap, and while trials gain nothing."""
        lower, upper = self.engine.bounds
        return max(0.2 * min(upper - lower, 0.01) / self.game.rounds * 0.7**self.fruitless, 1e-13)

    def all_sites(self) -> list[Site]:
        """Every position that can be reached, nearest first; or none if there are too many for the time at hand."""
        atlas, branches = self.engine.atlas, 0
        sites: list[Site] = []
        if self.game.extent.positions > 4 * MOST_LISTED_POSITIONS:
            return []
        while len(sites) < len(atlas.positions) <= MOST_LISTED_POSITIONS and branches < _MOST_LISTED_BRANCHES:
            sites.append(atlas.site(atlas.positions[len(sites)]))
            branches += sites[-1].branch_count
            self.crew.check()
            if len(sites) > 1000 and self.watch.seconds > self.watch.settings.time_limit / 4:
                return []
        return sites if len(sites) == len(atlas.positions) else []

    def work_until(self, is_due: Callable[[], bool]) -> None:
        """Keeps all threads at work, with pauses to collect garbage and to save."""

        def labour(worker: Worker) -> None:
            while not self.engine.search.stop:
                if self.crew.converged:
                    self.crew.end("converged")
                elif is_due() or self.engine.allocated > self.collect_at or self.checkpoint_is_due():
                    return
                else:
                    self.take_turn(worker)

        while True:
            self.crew.run(labour)
            if self.engine.allocated > self.collect_at:
                self.engine.collect_garbage()
                self.collect_at = 1.3 * self.engine.allocated + _LEAST_GARBAGE
            if is_due():
                return
            if self.watch.on_checkpoint and self.checkpoint_is_due():
                began = self.watch.seconds
                self.watch.on_checkpoint(self.engine.certificate())
                self.checkpoint_at = self.watch.seconds + max(_CHECKPOINT_SECONDS, 20 * (self.watch.seconds - began))

    def checkpoint_is_due(self) -> bool:
        due = self.checkpoint_at < self.watch.seconds < 0.9 * self.watch.settings.time_limit
        return due and self.watch.on_checkpoint is not None

    def take_turn(self, worker: Worker) -> None:
        schedule, (lower, upper) = self.schedule, self.engine.bounds
        effort, work, began = schedule.most_owed(), worker.work, self.watch.seconds
        if self.stages and effort is schedule.drafting:
            self.stages.step(worker)
        elif effort is schedule.playing:
            self.play(worker)
        else:
            self.trial(worker, upper - lower)
        now_lower, now_upper = self.engine.bounds
        gain = now_lower - lower + (upper - now_upper) * (effort is schedule.trying)
        schedule.charge(effort, gain, worker.work - work, self.watch.seconds - began)

    def play(self, worker: Worker) -> None:
        noise = self.random.uniform(*_NOISE) if self.random.random() < (0.7 if self.stuck else 0.1) else 0.0
        self.engine.perform(worker, tasks.SELF_PLAY, self.tolerance / 2, self.random.uniform(*_EXPLORING), noise)
        self.stuck = self.stuck if noise else worker.gained < 2 * worker.tolerance

    def trial(self, worker: Worker, gap: float) -> None:
        # The lower bound's flow alone is slower, but it is the one that is sure to gain.
        blend = 0.0 if self.fruitless % 2 else self.random.uniform(*_BLEND)
        allowed = max(0.98 * self.watch.settings.gap / self.game.scale, 0.3 * gap) * 0.9**self.fruitless
        self.engine.perform(worker, tasks.TRIAL, self.tolerance, allowed, blend)
        self.fruitless = self.fruitless + 1 if worker.gained < max(worker.tolerance, self.rounding) else 0
        if self.fruitless > _PATIENCE:
            self.crew.end("stalled")
