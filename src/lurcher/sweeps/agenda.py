"""Which games a sweep solves next, given those that it has solved."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lurcher.sweeps.job import Job, Placement, Solved
from lurcher.sweeps.seeking import Seeker
from lurcher.sweeps.study import Study

ROUNDING = 1e-6  # by which a lower bound may fall short of a target, since no proof of 1 is exact
_BATCH = 12  # games that a search proposes at once
_HOPE = 0.1  # the weight of the upper bound in a placement's merit


class Batch(NamedTuple):
    jobs: list[Job]
    gap: float | None = None  # if finer than the sweep's own


class Agenda:
    """`solved` is filled by the caller, with each batch before it asks for the next."""

    def __init__(self, study: Study, solved: Mapping[Job, Solved], seed: int) -> None:
        self._study, self._solved, self._seed = study, solved, seed
        self.begun: dict[tuple[int, float], list[Job]] = {}  # by team size and discount
        self.searched: list[int] = []
        self.expected = 0  # games in all, as far as can be told

    def batches(self) -> Iterator[Batch]:
        study = self._study
        if study.target is None:
            yield from self._of_sizes(study.sizes, study.discounts)
            return
        for size in study.sizes:
            discounts = [discount for discount in study.discounts if not self.reaching(discount)]
            yield from self._of_sizes([size] * bool(discounts), discounts)
            for discount in discounts:
                # These stopped at the gap, and might yet tell which side of the target they are on.
                close = [job for job in self.begun[size, discount] if self._is_close(job)]
                if close and not self.reaching(discount):
                    yield Batch(close, ROUNDING / 2)

    def reaching(self, discount: float) -> Job | None:
        """The best game of the smallest team that is proven to reach the target."""
        solved, target = self._solved, self._study.target or float("inf")
        jobs = [job for job in solved if job.discount == discount and solved[job].lower >= target - ROUNDING]
        return min(jobs, key=lambda job: (len(job.start), -solved[job].lower, job), default=None)

    def too_few(self, discount: float) -> tuple[int, ...]:
        solved, target = self._solved, self._study.target or 0.0
        return tuple(
            size
            for (size, own), jobs in self.begun.items()
            if own == discount and size not in self.searched and jobs
            if all(job in solved and solved[job].upper < target for job in jobs)
        )

    def _is_close(self, job: Job) -> bool:
        row = self._solved.get(job)
        return row is not None and row.status == "converged" and row.upper >= (self._study.target or 0.0)

    def _of_sizes(self, sizes: list[int], discounts: list[float]) -> Iterator[Batch]:
        study = self._study
        listed = {size: study.listed(size) for size in sizes}
        searched = [size for size in sizes if listed[size] is None]
        jobs = [
            Job(p.start, discount, p.sensors) for size in sizes for p in listed[size] or () for discount in discounts
        ]
        self.begun |= {(size, discount): [] for size in sizes for discount in discounts}
        self.searched += searched
        self.expected += len(jobs) + study.budget * len(searched) * len(discounts)
        if jobs:
            yield self._begin(jobs)
        seekers = {(size, discount): Seeker(study, size, self._seed) for size in searched for discount in discounts}
        while jobs := [job for group, seeker in seekers.items() for job in self._proposed(seeker, *group)]:
            yield self._begin(jobs)
        self.expected = sum(map(len, self.begun.values()))

    def _proposed(self, seeker: Seeker, size: int, discount: float) -> list[Job]:
        tried = self.begun[size, discount]
        if (count := min(_BATCH, self._study.budget - len(tried))) <= 0 or self.reaching(discount):
            return []
        rows = {Placement(job.start, job.sensors): self._solved.get(job) for job in tried}
        merits = {placement: row.lower + _HOPE * row.upper if row else -1.0 for placement, row in rows.items()}
        return [Job(start, discount, sensors) for start, sensors in seeker.proposed(merits, count)]

    def _begin(self, jobs: list[Job]) -> Batch:
        for job in jobs:
            self.begun[len(job.start), job.discount].append(job)
        return Batch(jobs)
