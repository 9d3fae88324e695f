"""When the draft steps, commits and grows.

A stage is a run of steps and then a commit, and each is larger than the one before. The clock matters only near
the time limit, where the last stage is sized and timed to end just before it.
"""

import math

import numpy as np

from lurcher.games.stage import Ints
from lurcher.search.crew import Crew
from lurcher.search.draft import Drafter
from lurcher.search.draft_costs import DraftCosts
from lurcher.search.kernels.draft_layout import GROUP
from lurcher.search.kernels.layout import Site, Worker
from lurcher.search.schedule import Schedule

_FIRST_SWEEPS, _SWEEPS, _FEWEST_SWEEPS = (220, 500), 800, 300
_FIRST_STEPS, _FIRST_COMMIT = 4e9, 2e9  # effort; a large game starts smaller, to have a bound early
_GROWTH, _LAST_GROWTHS = 2.0, (4.0, 3.0, 2.4, 2.0, 1.6, 1.3, 1.0)
# The draft's share of all effort: at first, and then by how its last stage compared with the trials.
_FIRST_SHARE, _LEADING_SHARES, _CHASING_SHARE, _LOSING_SHARE = 0.7, (0.55, 0.85), 0.25, 0.1
_SLICE = 5e6  # effort between two looks at the schedule
_CAUTION = 1.3  # a commit that misses the time limit is worth nothing


class Stages:
    def __init__(self, crew: Crew, sites: list[Site], schedule: Schedule, rounds: float) -> None:
        self._crew, self._schedule, self._effort, self._rounds = crew, schedule, schedule.drafting, rounds
        self._drafter, self._costs = Drafter(crew, sites), DraftCosts(sites, rounds)
        self._counts: Ints = np.ones(len(sites), int)
        self._counts[1:] = np.clip(_FIRST_COMMIT // self._costs.commit_effort(self._counts), 2, GROUP)
        # Seconds per unit of estimated effort, with all threads at work; measured from the first stage on.
        self._step_pace = self._commit_pace = 1e-9 / len(crew.engine.workers)
        self._best = crew.engine.first_upper
        schedule.draft_share = _FIRST_SHARE

    def begin(self) -> bool:
        """Sets up the next stage, if there is time and memory for one."""
        if self._drafter.counts is None:
            self._sweeps = float(np.clip(_FIRST_STEPS / (1 + self._costs.sweep_effort(self._counts)), *_FIRST_SWEEPS))
            self._is_last = False
            if not self._fits(self._counts, _FIRST_SWEEPS[0] / 2):
                return False
        else:
            self._sweeps, counts = _SWEEPS, self._drafter.grown_counts(_GROWTH)
            seconds = self._seconds(counts, _SWEEPS)
            self._is_last = (1 + _GROWTH) * seconds > self._crew.seconds_left
            if self._is_last or not self._fits(counts, _SWEEPS):
                if self._schedule.draft_share >= _LEADING_SHARES[0]:  # the walks get what is left after the commit
                    self._schedule.draft_share = max(self._schedule.draft_share, _FIRST_SHARE)
                sizes = [self._drafter.grown_counts(growth) for growth in _LAST_GROWTHS]
                choices = [(size, _SWEEPS) for size in sizes[:3]] + [(size, _FEWEST_SWEEPS) for size in sizes[3:]]
                counts = next((size for size, sweeps in choices if self._fits(size, sweeps)), np.zeros(0, int))
                if not len(counts):
                    return False
            self._counts = counts
        self._drafter.resize(self._counts)
        self._began, self._spent, self._stepping = self._crew.seconds_left, self._effort.spent, self._effort.seconds
        self._reserve = _CAUTION * self._commit_pace * self._costs.commit_effort(self._counts)
        self._slice = min(_SLICE / (1 + self._costs.sweep_effort(self._counts)), 10)
        return True

    def is_due(self) -> bool:
        return self._progress() >= 1

    def step(self, worker: Worker) -> None:
        self._drafter.step(worker, self._slice, min(self._progress(), 1.0))

    def finish(self, tolerance: float) -> None:
        """Commits if that may pay, and sets the draft's share of the next stage."""
        crew, effort, costs = self._crew, self._effort, self._costs
        stepped = self._drafter.sweeps * costs.sweep_effort(self._counts)
        self._step_pace = (effort.seconds - self._stepping) / len(crew.engine.workers) / (1 + stepped)
        (lower, upper), price = crew.engine.bounds, self._drafter.estimate
        cost = effort.spent - self._spent + costs.commit_effort(self._counts)
        if price < upper:
            began = crew.watch.seconds
            price = self._drafter.commit(tolerance, self._rounds)
            self._commit_pace = (crew.watch.seconds - began) / costs.commit_effort(self._counts)
        progress, self._best = min(self._best - price, price - lower), min(self._best, price)
        if price < upper:
            rate = max(progress, 0.0) / 2 / ((1 + _GROWTH) * cost)  # the next stage gains less and costs more
            share = float(np.clip(rate / (rate + self._schedule.playing.rate + 1e-300), *_LEADING_SHARES))
        else:
            share = _CHASING_SHARE if progress > 2 * (price - upper) else _LOSING_SHARE
        self._schedule.draft_share = share

    def _seconds(self, counts: Ints, sweeps: float) -> float:
        stepping = self._step_pace * sweeps * self._costs.sweep_effort(counts) / self._schedule.draft_share
        return stepping + _CAUTION * self._commit_pace * self._costs.commit_effort(counts)

    def _fits(self, counts: Ints, sweeps: float) -> bool:
        needed = self._costs.commit_bytes(counts) + self._costs.draft_bytes(counts)
        return needed < self._crew.bytes_left and self._seconds(counts, sweeps) < self._crew.seconds_left

    def _progress(self) -> float:
        left, by_sweeps = self._crew.seconds_left, self._drafter.sweeps / self._sweeps
        by_clock = 0.0 if math.isinf(left) else (self._began - left) / max(self._began - self._reserve, 1e-9)
        if self._is_last:
            return by_clock
        return by_sweeps if by_clock < 0.5 else max(by_sweeps, by_clock)
