"""The search from start to finish: seed, then walk and draft by turns until it converges or must stop."""

import math
import random
from collections.abc import Callable

from lurcher.games.game import Game
from lurcher.monitor import Monitor, Outcome, Stopped
from lurcher.search import tuning
from lurcher.search.engine import tasks
from lurcher.search.engine.engine import Engine
from lurcher.search.engine.pool import Pool
from lurcher.search.records.nodes import PackedStage
from lurcher.search.records.worker import Worker
from lurcher.search.schedule.effort import Schedule
from lurcher.search.schedule.epochs import Epochs
from lurcher.settings import Status, cores
from lurcher.strategies.proof.certificate import Certificate


def solve_by_search(game: Game, monitor: Monitor, earlier: Certificate | None) -> Outcome:
    with Engine(game, monitor.settings.threads or cores(), monitor) as engine:
        status: Status = "memory_limit"
        with Pool(engine, monitor) as pool:
            if earlier:
                engine.restore(earlier)
            try:
                _Search(game, pool).run(fresh=earlier is None)
            except Stopped as stop:
                status = stop.status
            except MemoryError:
                pass
        return Outcome("converged" if pool.converged else status, engine.certificate())


class _Search:
    def __init__(self, game: Game, pool: Pool) -> None:
        self.game, self.pool, self.engine, self.monitor = game, pool, pool.engine, pool.monitor
        self.random = random.Random(int(self.monitor.settings.seed))
        self.rounding = 1e-6 if self.engine.search.is_coarse else 1e-11  # a trial that gains less has gained nothing
        self.schedule = Schedule()
        self.epochs: Epochs | None = None
        self.fruitless, self.stuck = 0, False  # how the last trials and the last plain self-play went
        self.collect_at = tuning.LEAST_GARBAGE

    def run(self, fresh: bool) -> None:
        """Ends by raising Stopped."""
        # Listing many positions takes a while, so have a plan first.
        self.work_until(lambda: self.game.extent.positions < 1000 or self.schedule.spent > tuning.HEAD_START)
        stages = self.all_stages()
        if stages and fresh:
            self.pool.run(lambda worker: self.engine.plant_random_walk(worker, stages), threads=1)
        if stages:
            self.walk_while_it_pays()
            self.draft(stages)
        self.work_until(lambda: False)

    def walk_while_it_pays(self) -> None:
        """Walks alone are quickest on small games, and on those where she has few places to be at once."""
        effort, gap = tuning.HEAD_START, math.inf
        while True:
            self.work_until(lambda: self.schedule.spent > effort)  # noqa: B023
            lower, upper = self.engine.bounds
            if upper - lower > tuning.PAYING * gap:
                return
            effort, gap = 2 * effort, upper - lower

    def draft(self, stages: list[PackedStage]) -> None:
        self.epochs = Epochs(self.pool, stages, self.schedule)
        while self.epochs.begin():
            self.work_until(self.epochs.is_due)
            self.epochs.finish(self.tolerance)
        self.epochs, self.schedule.draft_share = None, 0.0

    @property
    def tolerance(self) -> float:
        """How much one backup may leave undone. It shrinks with the gap, and while trials gain nothing."""
        lower, upper = self.engine.bounds
        return max(
            tuning.TOLERANCE * min(upper - lower, tuning.WIDEST_GAP) / self.game.rounds * 0.7**self.fruitless, 1e-13
        )

    def all_stages(self) -> list[PackedStage]:
        """Every position that can be reached, nearest first; or none if there are too many for the time at hand."""
        packer, branches = self.engine.packer, 0
        stages: list[PackedStage] = []
        if self.game.extent.positions > 4 * tuning.MOST_LISTED_POSITIONS:
            return []
        for stage in packer.reachable():
            stages.append(stage)
            branches += stage.branch_count
            self.pool.check()
            if len(packer.positions) > tuning.MOST_LISTED_POSITIONS or branches >= tuning.MOST_LISTED_BRANCHES:
                return []
            if len(stages) > 1000 and self.monitor.seconds > self.monitor.settings.time_limit / 4:
                return []
        return stages

    def work_until(self, is_due: Callable[[], bool]) -> None:
        """Keeps all threads at work, with pauses to collect garbage and to save."""

        def labour(worker: Worker) -> None:
            while not self.engine.search.stop:
                if self.pool.converged:
                    self.pool.end("converged")
                elif is_due() or self.engine.allocated > self.collect_at or self.monitor.checkpoint_is_due:
                    return
                else:
                    self.take_turn(worker)

        while True:
            self.pool.run(labour)
            if self.engine.allocated > self.collect_at:
                self.engine.collect_garbage()
                self.collect_at = 1.3 * self.engine.allocated + tuning.LEAST_GARBAGE
            if is_due():
                return
            if self.monitor.checkpoint_is_due:
                self.monitor.checkpoint(self.engine.certificate)

    def take_turn(self, worker: Worker) -> None:
        schedule, (lower, upper) = self.schedule, self.engine.bounds
        effort, work, began = schedule.most_owed(), worker.work, self.monitor.seconds
        if self.epochs and effort is schedule.drafting:
            self.epochs.step(worker)
        elif effort is schedule.playing:
            self.play(worker)
        else:
            self.trial(worker, upper - lower)
        now_lower, now_upper = self.engine.bounds
        gain = now_lower - lower + (upper - now_upper) * (effort is schedule.trying)
        schedule.charge(effort, gain, worker.work - work, self.monitor.seconds - began)

    def play(self, worker: Worker) -> None:
        is_noisy = self.random.random() < (tuning.NOISY_IF_STUCK if self.stuck else tuning.NOISY)
        noise = self.random.uniform(*tuning.NOISE) if is_noisy else 0.0
        self.engine.perform(worker, tasks.SELF_PLAY, self.tolerance / 2, self.random.uniform(*tuning.EXPLORING), noise)
        self.stuck = self.stuck if noise else worker.gained < 2 * worker.tolerance

    def trial(self, worker: Worker, gap: float) -> None:
        # The lower bound's flow alone is slower, but it is the one that is sure to gain.
        blend = 0.0 if self.fruitless % 2 else self.random.uniform(*tuning.BLEND)
        allowed = max(0.98 * self.monitor.settings.gap / self.game.scale, tuning.TRIAL_GAP * gap) * 0.9**self.fruitless
        self.engine.perform(worker, tasks.TRIAL, self.tolerance, allowed, blend)
        self.fruitless = self.fruitless + 1 if worker.gained < max(worker.tolerance, self.rounding) else 0
        if self.fruitless > tuning.PATIENCE:
            self.pool.end("stalled")
