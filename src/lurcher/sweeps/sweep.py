"""One map over team sizes, starts and discounts: how many units are needed, and where should they start?"""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lurcher.errors import InputError, LurcherWarning
from lurcher.settings import MAX_THREADS, Settings, parse_memory
from lurcher.system.signals import raising_once

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class SweepRow:
    """One solved game of a sweep."""

    units: int
    start: tuple[Hashable, ...]
    discount: float
    lower: float
    upper: float
    status: str
    seconds: float


def sweep(
    graph: nx.Graph,
    *,
    units: int | Iterable[int] | None = None,
    starts: str | Iterable[Any] = "all",
    among: Iterable[Hashable] | None = None,
    discounts: float | Iterable[float] | None = None,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    method: str = "search",
    gap: float = 0.01,
    time_limit: float | None = 60.0,
    memory_limit: str | int | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[list[SweepRow], int], None] | None = None,
    notice: Callable[[str], None] | None = None,
    **rules: Any,
) -> list[SweepRow]:
    """Solve a game for every start and discount, and return the rows by team size, start and discount.

    A game that cannot be solved is left out, with a warning. Ctrl-C stops the workers and raises
    `KeyboardInterrupt`; the finished games are in `output`.

    Args:
        graph: The map.
        units: One team size or several; by default 1.
        starts: "all" that differ up to symmetry; "together" for those with the whole team on one vertex;
            "central" for a most central vertex; or a list of teams, each a list of vertices.
        among: For "all" and "together", the only vertices that units may start on.
        discounts: One discount or several.
        output: A CSV table that gains a row as each game ends. Games that it already holds are not solved again.
        workers: How many local processes; by default as many as the cores and the memory allow.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, in place of local processes.
        method: As for `solve`, and so are `gap`, `time_limit` and `seed`. Each holds for every game.
        memory_limit: For all local workers together, or for each Dask worker.
        threads: For each game. By default the local cores are shared out, and a Dask task has one.
        progress: Called at the start and after each game, with the rows so far (newest last) and their total.
        notice: Called with a sentence about the work ahead, a delay or a lost worker.
        **rules: Any other keyword of `PursuitGame`, such as `sight` or `evader`.
    """
    # Imported here so that `import lurcher` stays quick.
    from lurcher.games.game import whole_number
    from lurcher.sweeps import cluster, local
    from lurcher.sweeps.job import Failure, Job, Solved
    from lurcher.sweeps.study import Study
    from lurcher.sweeps.table import Table

    time_limit = float("inf") if time_limit is None else time_limit
    settings = Settings(method, gap, time_limit, parse_memory(memory_limit), threads, seed)
    if scheduler is not None and workers is not None:
        raise InputError("workers counts local processes, so it cannot be combined with a scheduler")
    workers = None if workers is None else whole_number("workers", workers, 1, MAX_THREADS)
    study = Study(graph, units, starts, among, discounts, rules)
    table = Table(output, study)
    tell = notice or (lambda _: None)

    def row_of(job: Job, solved: Solved) -> SweepRow:
        start = study.game.names(job.start)
        return SweepRow(len(start), start, job.discount, solved.lower, solved.upper, solved.status, solved.seconds)

    rows = {job: row_of(job, table.rows[job]) for job in study.jobs if table.answers(job, settings)}
    waiting = [job for job in study.jobs if job not in rows]
    if progress:
        progress(list(rows.values()), len(study.jobs))
    if scheduler is None:
        outcomes = local.run(study.portable, waiting, settings, workers, tell)
    else:
        outcomes = cluster.run(study.portable, waiting, settings, scheduler, tell)
    failed: dict[str, list[Job]] = {}
    with raising_once(), contextlib.closing(outcomes), contextlib.closing(table):
        for job, outcome in outcomes if waiting else ():
            if isinstance(outcome, Failure):
                failed.setdefault(outcome.cause, []).append(job)
                continue
            rows[job] = row_of(job, outcome)
            try:
                table.add(job, outcome)
            finally:  # a row that cannot be stored is still reported
                if progress:
                    progress(list(rows.values()), len(study.jobs))
    if not rows:
        raise InputError(f"no game of the sweep could be solved: {next(iter(failed))}")
    for cause, jobs in failed.items():
        example = list(study.game.names(jobs[0].start))
        message = f"left out {len(jobs)} of {len(study.jobs)} games, such as the start {example}: {cause}"
        warnings.warn(message, LurcherWarning, stacklevel=2)
    return [rows[job] for job in study.jobs if job in rows]
