"""When the draft steps, commits and grows.

An epoch is a run of steps and then a commit, and each is larger than the one before. The clock matters only near
the time limit, where the last epoch is sized and timed to fit.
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
        self._is_large, self._is_settling, self._is_last = len(stages) > tuning.FEW_STAGES, False, False
        schedule.draft_share, schedule.is_overtaking = tuning.FIRST_SHARE, self._is_large
        self._drafter.has_headroom = self._is_large
        self._closing_seconds = 0.0  # kept back for the last commit, and for self-play after it
        self._growths: list[float] = []  # the sizes that the epoch has yet to grow to
        if is_resumed:
            self._start_from_stored()

    def _start_from_stored(self) -> None:
        """A first epoch only finds the stored landings' covers again, and the next carries on from there."""
        stored = self._drafter.stored_counts()
        if stored.sum() < self._counts.sum():
            return
        if self._is_large:
            self._schedule.draft_share = tuning.LAST_SHARE
        if self._fits(stored, tuning.SETTLING_ITERATIONS + tuning.FEWEST_ITERATIONS):
            self._counts, self._is_settling, self._drafter.has_headroom = stored, True, True
        else:
            self._is_last = self._is_large  # a smaller draft would not beat them

    def begin(self) -> bool:
        """Sets up the next epoch, if there is time and memory for one."""
        if self._is_last or self._is_hopeless:
            return False
        if self._is_settling:
            self._iterations = float(tuning.SETTLING_ITERATIONS)
        elif not self._drafter.layout:
            self._iterations = self._longer * float(
                np.clip(tuning.FIRST_STEPS / self._costs.iteration_effort(self._counts), *tuning.FIRST_ITERATIONS)
            )
            if not self._fits(self._counts, tuning.FIRST_ITERATIONS[0] / 2):
                return False
        elif not self._plan_growth():
            return False
        self._resize()
        self._began, self._spent, self._stepping = self._pool.seconds_left, self._effort.spent, self._effort.seconds
        self._reserve = self._seconds(self._counts, 0)
        self._iteration_effort = self._costs.iteration_effort(self._counts)
        self._slice = min(2 * tuning.SLICE / self._iteration_effort, 10)
        self._pauses = [*tuning.SORTINGS, 1.0]
        return True

    def _plan_growth(self) -> bool:
        schedule, left = self._schedule, self._pool.seconds_left
        self._iterations, counts = self._longer * tuning.ITERATIONS, self._drafter.grown_counts(tuning.GROWTH)
        self._is_last = (1 + tuning.GROWTH) * self._seconds(counts, self._iterations) > left
        if self._is_last and schedule.is_overtaking:
            schedule.draft_share, self._closing_seconds = tuning.LAST_SHARE, tuning.CLOSING * left
        if self._is_last or not self._fits(counts, self._iterations):
            self._iterations = self._longer * tuning.LAST_ITERATIONS
            sizes = map(self._drafter.grown_counts, np.geomspace(tuning.LAST_GROWTH, 1, 20))
            counts = next((size for size in sizes if self._fits(size, self._iterations)), self._counts)
        self._growths = np.geomspace(self._counts.sum(), counts.sum(), tuning.GROWTHS + 1)[1:].tolist()
        self._counts, self._drafter.has_headroom = counts, True
        return self._fits(counts, tuning.FEWEST_ITERATIONS)

    def is_due(self) -> bool:
        return self._progress() >= self._pauses[0]

    def carry_on(self) -> bool:
        """For when a pause is due. False means that the epoch's steps are done."""
        del self._pauses[0]
        if not self._pauses or (self._progress() > 0.2 and self._is_hopeless):
            return False
        if self._growths or self._costs.draft_bytes(self._counts) / 2 < self._pool.bytes_left:
            self._resize()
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
        if self._is_last and self._drafter.layout:
            self._drafter.layout.stop_stepping()
        if price < upper:
            began = pool.monitor.seconds
            is_overtaking = self._schedule.is_overtaking
            price = self._drafter.commit(tolerance, is_overtaking, is_hasty=is_overtaking and not self._is_last)
            self._commit_pace = (pool.monitor.seconds - began) / costs.commit_effort(self._counts)
        progress, self._best = min(self._best - price, price - lower), min(self._best, price)
        if price < upper:
            rate = max(progress, 0.0) / 2 / ((1 + tuning.GROWTH) * cost)  # the next epoch gains less and costs more
            share = float(np.clip(rate / (rate + self._schedule.playing.rate + 1e-300), *tuning.LEADING_SHARES))
        else:
            share = tuning.CHASING_SHARE if progress > 2 * (price - upper) else tuning.LOSING_SHARE
        self._schedule.draft_share, self._schedule.is_draft_losing = share, share == tuning.LOSING_SHARE
        self._schedule.is_overtaking = self._is_large and price < upper

    def retire(self) -> None:
        """After the last epoch. The draft stays, to guide his play."""
        self._schedule.draft_share = 0.0
        self._schedule.is_overtaking &= self._closing_seconds > 0  # else trials may have long enough to catch up
        if self._drafter.layout:
            self._drafter.layout.keep_only_weights()

    @property
    def _is_hopeless(self) -> bool:
        """Trials are quicker on a small game whose first draft cannot beat the ceilings."""
        return not self._drafter.has_headroom and self._drafter.is_idle

    def _resize(self) -> None:
        """Grows by steps, since a small draft steps faster, and shows better where the next nodes are needed."""
        counts = self._counts
        if self._growths:
            counts = self._drafter.grown_counts(self._growths.pop(0) / self._drafter.counts.sum())
            self._counts = self._counts if self._growths else counts
        self._drafter.resize(counts, self._is_settling)

    def _seconds(self, counts: Ints, iterations: float) -> float:
        pace = max(self._step_pace, tuning.LEAST_PACE / self._pool.threads)
        stepping = pace * iterations * self._costs.iteration_effort(counts) / self._schedule.draft_share
        committing = tuning.CAUTION * self._commit_pace * self._costs.commit_effort(counts)
        return stepping + max(committing, self._closing_seconds)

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
