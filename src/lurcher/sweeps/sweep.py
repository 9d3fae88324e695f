"""One map over team sizes, starts and discounts: how many units are needed, and where should they start?"""

from __future__ import annotations

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any

from lurcher.errors import InputError, LurcherWarning
from lurcher.settings import MAX_THREADS, Settings, parse_memory
from lurcher.sweeps.rows import SweepRow, SweepRows, TeamNeeded
from lurcher.system.signals import raising_once

if TYPE_CHECKING:
    import networkx as nx


def sweep(
    graph: nx.Graph,
    *,
    units: int | Iterable[int] | None = None,
    starts: str | Iterable[Any] = "all",
    among: Iterable[Hashable] | None = None,
    discounts: float | Iterable[float] | None = None,
    target: float | None = None,
    place_sensors: int | None = None,
    budget: int | None = None,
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
) -> SweepRows:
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
        target: Try team sizes in turn, by default 1 to 12, until one is proven to reach this value. The list's
            `needed` has the answer for each discount.
        place_sensors: Try this many further sensors on the vertices, with each start.
        budget: The most games for one team size and discount. Where there are more starts and placements, a search
            picks some, and the list's `searched` names the size. By default a sweep of starts alone lists 10,000
            games in all and any other 300 for each size; past that, 60 are searched.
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
    from lurcher.sweeps.agenda import Agenda
    from lurcher.sweeps.job import Failure, Job, Solved
    from lurcher.sweeps.study import Study
    from lurcher.sweeps.table import Table

    time_limit = float("inf") if time_limit is None else time_limit
    settings = Settings(method, gap, time_limit, parse_memory(memory_limit), threads, seed)
    if scheduler is not None and workers is not None:
        raise InputError("workers counts local processes, so it cannot be combined with a scheduler")
    workers = None if workers is None else whole_number("workers", workers, 1, MAX_THREADS)
    study = Study(graph, units, starts, among, discounts, rules, target, place_sensors, budget)
    table = Table(output, study)
    solved: dict[Job, Solved] = {}
    rows: dict[Job, SweepRow] = {}
    failed: dict[str, list[Job]] = {}
    agenda, said = Agenda(study, solved, settings.seed), set[str]()

    def tell(sentence: str, once: bool = False) -> None:
        if notice and not (once and sentence in said):
            notice(sentence)
        said.add(sentence)

    def record(job: Job, outcome: Solved) -> None:
        start, sensors = study.game.names(job.start), study.game.names(job.sensors)
        rows.pop(job, None)  # so that it is the newest
        solved[job], rows[job] = outcome, SweepRow(len(start), start, job.discount, *outcome[:4], sensors)

    def report() -> None:
        if progress:
            progress(list(rows.values()), agenda.expected)

    with raising_once(), contextlib.closing(table):
        for number, (jobs, finer) in enumerate(agenda.batches()):
            own = dataclasses.replace(settings, gap=min(settings.gap, finer or settings.gap))
            waiting = [job for job in jobs if not table.answers(job, own)]
            for job in filter(lambda job: table.answers(job, own), jobs):
                record(job, table.rows[job])
            if not number:
                report()
            for size in agenda.searched:
                choices = "starts and placements" if study.placed else "starts"
                tell(
                    f"A team of {size} has too many {choices} to try, so {study.budget} games search among them.", True
                )
            if scheduler is None:
                outcomes = local.run(study.portable, waiting, own, workers, tell)
            else:
                outcomes = cluster.run(study.portable, waiting, own, scheduler, tell)
            with contextlib.closing(outcomes):
                for job, outcome in outcomes if waiting else ():
                    if isinstance(outcome, Failure):
                        failed.setdefault(outcome.cause, []).append(job)
                        continue
                    record(job, outcome)
                    try:
                        table.add(job, outcome)
                    finally:  # a row that cannot be stored is still reported
                        report()
    if not rows:
        raise InputError(f"no game of the sweep could be solved: {next(iter(failed), 'she has nowhere to start')}")
    for cause, jobs in failed.items():
        example = list(study.game.names(jobs[0].start))
        message = f"left out {len(jobs)} of {agenda.expected} games, such as the start {example}: {cause}"
        warnings.warn(message, LurcherWarning, stacklevel=2)
    order = sorted(rows, key=lambda job: (len(job.start), job.start, job.sensors, study.discounts.index(job.discount)))
    found = SweepRows(map(rows.__getitem__, order))
    found.games, found.searched = agenda.expected, tuple(agenda.searched)
    reached = {discount: agenda.reaching(discount) for discount in study.discounts if target is not None}
    found.needed = [TeamNeeded(own, job and rows[job], agenda.too_few(own)) for own, job in reached.items()]
    return found
