"""The search over stage tables: seed, then walk and draft by turns."""

import math
import random
from collections.abc import Callable

from lurcher.games.general.game import StochasticGame
from lurcher.search import tuning
from lurcher.search.engine import tasks
from lurcher.search.engine.engine import Engine
from lurcher.search.records.nodes import PackedStage
from lurcher.search.records.worker import Worker
from lurcher.search.schedule.effort import Schedule
from lurcher.search.schedule.epochs import Epochs
from lurcher.search.schedule.pool import Pool
from lurcher.teams.search import TeamSearch


class TableSearch:
    def __init__(self, engine: Engine, pool: Pool, teams: TeamSearch | None = None) -> None:
        """The team search, if there is one, takes over self-play wherever it does better."""
        self.game, self.pool, self.engine, self.monitor, self.teams = engine.game, pool, engine, pool.monitor, teams
        self.random = random.Random(int(self.monitor.settings.seed))
        self.rounding = 1e-6 if self.engine.search.is_coarse else 1e-11  # a trial that gains less has gained nothing
        self.schedule = Schedule(has_tours=isinstance(self.game, StochasticGame) and self.game.model.chances.min() < 1)
        self.epochs: Epochs | None = None
        self.fruitless, self.stuck = 0, False  # how the last trials and the last plain self-play went
        self.shares_play, self.team_credit = False, 0.0  # whether the team search takes part yet, and effort owed to it

    def seeded(self, fresh: bool) -> list[PackedStage]:
        """All stages, if they can be listed."""
        # Listing many positions takes a while, so have a plan first.
        self.work_until(lambda: self.game.extent.positions < 1000 or self.schedule.spent > tuning.HEAD_START)
        stages = self.all_stages()
        if stages and fresh:
            self.pool.run(lambda _: self.engine.plant_random_walk(self.engine.workers[0], stages), threads=1)
        return stages

    def walk_while_it_pays(self, moves: float = math.inf) -> None:
        """Walks alone are quickest on small games, and on those where she has few places to be at once.

        At first they may list this many moves.
        """
        effort, gap, engine = tuning.HEAD_START, math.inf, self.engine
        while True:
            engine.most_moves = moves
            self.work_until(lambda: self.schedule.spent > effort or engine.moves_built > engine.most_moves)  # noqa: B023
            engine.most_moves, engine.search.stop = math.inf, 0
            lower, upper = engine.bounds
            if upper - lower > tuning.PAYING * gap:
                return
            effort, moves, gap = 2 * effort, 2 * moves, upper - lower

    def draft(
        self, stages: list[PackedStage], after_epoch: Callable[[], None] = lambda: None, is_resumed: bool = False
    ) -> None:
        self.epochs, self.shares_play = Epochs(self.pool, self.engine, stages, self.schedule, is_resumed), True
        while self.epochs.begin():
            self.work_until(self.epochs.is_due)
            while self.epochs.carry_on():
                self.work_until(self.epochs.is_due)
            self.epochs.finish(self.tolerance)
            after_epoch()
        self.epochs.retire()

    def walk_for_ever(self) -> None:
        self.shares_play = True
        self.work_until(lambda: False)

    @property
    def tolerance(self) -> float:
        """How much one backup may leave undone. It shrinks with the gap, and while trials gain nothing."""
        lower, upper = self.engine.bounds
        return max(
            tuning.TOLERANCE * min(upper - lower, tuning.WIDEST_GAP) / self.game.rounds * 0.7**self.fruitless, 1e-13
        )

    def all_stages(self) -> list[PackedStage]:
        """Every position that can be reached, nearest first; or none if there are too many for the time at hand."""
        packer, branches, until = self.engine.packer, 0, self.monitor.seconds + self.monitor.settings.time_limit / 4
        stages: list[PackedStage] = []
        if self.game.extent.positions > 4 * tuning.MOST_LISTED_POSITIONS:
            return []
        for stage in packer.reachable():
            stages.append(stage)
            branches += stage.branch_count
            self.pool.check()
            if len(packer.positions) > tuning.MOST_LISTED_POSITIONS or branches >= tuning.MOST_LISTED_BRANCHES:
                return []
            if len(stages) > 1000 and self.monitor.seconds > until:
                return []
        return stages

    def work_until(self, is_due: Callable[[], bool]) -> None:
        self.pool.work_until(is_due, self.take_turn)

    def take_turn(self, thread: int) -> None:
        schedule, engine, worker, (lower, upper) = (
            self.schedule,
            self.engine,
            self.engine.workers[thread],
            self.pool.table_bounds,
        )
        effort, began, teams = schedule.most_owed(), self.monitor.seconds, self.teams if self.shares_play else None
        work, built, cost = worker.work, engine.moves_built, 0.0
        is_guided = engine.search.draft.address and not schedule.is_draft_losing
        if self.epochs and effort is schedule.drafting:
            self.epochs.step(worker)
        elif teams and self.game is not self.pool.game:  # a plan for the stand-in would be of no use
            cost = tuning.TIMELESS_WEIGHT * teams.work(thread)
        elif effort is schedule.playing and is_guided and self.random.random() < tuning.GUIDED:
            blend = min(self.random.uniform(*tuning.GUIDED_BLEND), 1.0)
            engine.perform(worker, tasks.GUIDED_PLAY, self.tolerance / 2, blend)
            teams = None  # the team search is owed nothing for it
        elif teams and effort is schedule.playing and self.team_credit >= 0:
            cost = teams.work(thread)
        elif effort is schedule.playing:
            self.play(worker)
        elif effort is schedule.touring:
            engine.perform(worker, tasks.TOUR, self.tolerance)
        else:
            self.trial(worker, engine.bounds[1] - engine.bounds[0])
        total = cost + worker.work - work + (tuning.MOVE_EFFORT * (engine.moves_built - built) if teams else 0)
        if teams and effort is schedule.playing:
            self.team_credit += total * self.share_of(teams) - cost
        now_lower, now_upper = self.pool.table_bounds
        gain = now_lower - lower + (upper - now_upper) * (effort is not schedule.playing)
        if effort is schedule.trying and schedule.is_draft_losing and engine.bounds[1] <= upper:
            gain += tuning.HOPE * (upper - lower) * total / schedule.spent
        schedule.charge(effort, gain, total, self.monitor.seconds - began)

    def share_of(self, teams: TeamSearch) -> float:
        """Of self-play: half until it has had its chance, and then by whose plan is better."""
        if teams.spent < tuning.TEAM_CHANCE[teams.game.units > 2]:
            return 0.5
        return tuning.LEADERS_SHARE if teams.bounds[0] > self.engine.bounds[0] else 1 - tuning.LEADERS_SHARE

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
        if self.fruitless > tuning.PATIENCE and (not self.teams or gap < 100 * self.rounding):
            self.pool.end("stalled")
