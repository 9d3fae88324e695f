"""When the draft steps, commits and grows.

An epoch is a run of steps and then a commit, and each is larger than the one before. The clock matters only near
the time limit, where the last epoch is sized and timed to end just before it.
"""

import math

import numpy as np

from lurcher.ragged import Ints
from lurcher.search.draft import tuning
from lurcher.search.engine.engine import Engine
from lurcher.search.records.nodes import PackedStage
from lurcher.search.records.worker import Worker
from lurcher.search.schedule.draft_costs import DraftCosts
from lurcher.search.schedule.drafter import Drafter
from lurcher.search.schedule.effort import Schedule
from lurcher.search.schedule.pacing import patience
from lurcher.search.schedule.pool import Pool


class Epochs:
    def __init__(
        self, pool: Pool, engine: Engine, stages: list[PackedStage], schedule: Schedule, is_resumed: bool
    ) -> None:
        self._pool, self._schedule, self._effort = pool, schedule, schedule.drafting
        self._drafter = Drafter(pool, engine, stages)
        self._costs = DraftCosts(self._drafter.network, engine.game.rounds)
        self._longer = patience(engine.game) ** tuning.LONGER
        self._counts: Ints = np.ones(len(stages), int)
        affordable = tuning.FIRST_COMMIT // self._costs.commit_effort(self._counts)
        self._counts[1:] = np.clip(affordable, *tuning.FIRST_NODES)
        # Seconds per unit of estimated effort, with all threads at work; measured from the first epoch on.
        self._step_pace = self._commit_pace = 1e-9 / pool.threads
        self._engine, self._best = engine, engine.first_upper
        schedule.draft_share, self._is_settling = tuning.FIRST_SHARE, False
        if is_resumed:  # a first epoch only finds the covers again, and the next carries on from there
            stored = self._drafter.stored_counts()
            self._is_settling = stored.sum() >= self._counts.sum() and self._fits(stored, 2 * tuning.FEWEST_ITERATIONS)
            self._counts = stored if self._is_settling else self._counts

    def begin(self) -> bool:
        """Sets up the next epoch, if there is time and memory for one."""
        if self._drafter.is_idle:
            return False
        if self._is_settling:
            self._iterations, self._is_last = float(tuning.SETTLING_ITERATIONS), False
        elif self._drafter.counts is None:
            self._iterations = self._longer * float(
                np.clip(tuning.FIRST_STEPS / self._costs.iteration_effort(self._counts), *tuning.FIRST_ITERATIONS)
            )
            self._is_last = False
            if not self._fits(self._counts, tuning.FIRST_ITERATIONS[0] / 2):
                return False
        else:
            self._iterations, counts = self._longer * tuning.ITERATIONS, self._drafter.grown_counts(tuning.GROWTH)
            self._is_last = (1 + tuning.GROWTH) * self._seconds(counts, self._iterations) > self._pool.seconds_left
            if self._is_last or not self._fits(counts, self._iterations):
                if self._schedule.draft_share >= tuning.LEADING_SHARES[0]:
                    self._schedule.draft_share = max(self._schedule.draft_share, tuning.LAST_SHARE)
                sizes = map(self._drafter.grown_counts, np.geomspace(tuning.LAST_GROWTH, 1, 20))
                counts = next((size for size in sizes if self._fits(size, self._iterations)), self._counts)
                if not self._fits(counts, tuning.FEWEST_ITERATIONS):
                    return False
            self._counts = counts
        self._drafter.resize(self._counts, self._is_settling)
        self._began, self._spent, self._stepping = self._pool.seconds_left, self._effort.spent, self._effort.seconds
        self._reserve = tuning.CAUTION * self._commit_pace * self._costs.commit_effort(self._counts)
        self._iteration_effort = self._costs.iteration_effort(self._counts)
        self._slice = min(2 * tuning.SLICE / self._iteration_effort, 10)
        self._pauses = [*tuning.SORTINGS, 1.0]
        return True

    def is_due(self) -> bool:
        return self._progress() >= self._pauses[0]

    def carry_on(self) -> bool:
        """For when a pause is due. False means that the epoch's steps are done."""
        del self._pauses[0]
        if not self._pauses or (self._progress() > 0.2 and self._drafter.is_idle):
            return False
        if self._costs.draft_bytes(self._counts) < self._pool.bytes_left:
            self._drafter.resize(self._counts)
        return True

    def step(self, worker: Worker) -> None:
        self._drafter.step(worker, self._slice, None if self._is_settling else self._progress())

    def finish(self, tolerance: float) -> None:
        """Commits if that may pay, and sets the draft's share of the next epoch."""
        pool, effort, costs = self._pool, self._effort, self._costs
        self._step_pace = (effort.seconds - self._stepping) / pool.threads / (1 + effort.spent - self._spent)
        if self._is_settling:
            self._is_settling, self._commit_pace = False, self._step_pace
            return
        (lower, upper), price = self._engine.bounds, self._drafter.estimate
        if self._engine.game is pool.game:  # other provers may have done better
            lower, upper = pool.table_bounds
        cost = effort.spent - self._spent + costs.commit_effort(self._counts)
        if price < upper:
            began = pool.monitor.seconds
            price = self._drafter.commit(tolerance)
            self._commit_pace = (pool.monitor.seconds - began) / costs.commit_effort(self._counts)
        progress, self._best = min(self._best - price, price - lower), min(self._best, price)
        if price < upper:
            rate = max(progress, 0.0) / 2 / ((1 + tuning.GROWTH) * cost)  # the next epoch gains less and costs more
            share = float(np.clip(rate / (rate + self._schedule.playing.rate + 1e-300), *tuning.LEADING_SHARES))
        else:
            share = tuning.CHASING_SHARE if progress > 2 * (price - upper) else tuning.LOSING_SHARE
        self._schedule.draft_share, self._schedule.is_draft_losing = share, share == tuning.LOSING_SHARE

    def _seconds(self, counts: Ints, iterations: float) -> float:
        pace = max(self._step_pace, tuning.LEAST_PACE / self._pool.threads)
        stepping = pace * iterations * self._costs.iteration_effort(counts) / self._schedule.draft_share
        return stepping + tuning.CAUTION * self._commit_pace * self._costs.commit_effort(counts)

    def _fits(self, counts: Ints, iterations: float) -> bool:
        needed = self._costs.commit_bytes(counts) + self._costs.draft_bytes(counts)
        return needed < self._pool.bytes_left and self._seconds(counts, iterations) < self._pool.seconds_left

    def _progress(self) -> float:
        left = self._pool.seconds_left
        by_iterations = (self._effort.spent - self._spent) / self._iteration_effort / self._iterations
        by_clock = 0.0 if math.isinf(left) else (self._began - left) / max(self._began - self._reserve, 1e-9)
        if self._is_last:
            return by_clock
        return by_iterations if by_clock < 0.5 else max(by_iterations, by_clock)
