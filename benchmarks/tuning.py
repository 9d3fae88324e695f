"""Tune the schedule of the draft's steps on generated buildings.

    python benchmarks/tuning.py [--discount G] [--rooms N] [--iterations N] [--seconds S]

Each trial drafts and commits one controller on one thread, with a fixed amount of work, so trials can share the cores.
It varies the best schedule so far at random, and prints each one that gives a lower mean upper bound.
"""

import argparse
import functools
import multiprocessing
import time

import numpy as np
from buildings import building, gallery

from lurcher import PursuitGame
from lurcher.monitor import Monitor
from lurcher.search.draft import tuning
from lurcher.search.engine.engine import Engine
from lurcher.search.records.draft import TILE
from lurcher.search.schedule.drafter import Drafter
from lurcher.search.schedule.pool import Pool
from lurcher.search.schedule.tables import TableSearch
from lurcher.settings import Settings
from lurcher.system.resources import cores

NAMES = ("SHARPNESS", "PESSIMISM", "STRIDE")  # each goes from one value to another over an epoch
SPREAD = np.array([[0.5], [0.25], [0.35]])  # of a change, in their logarithms
SLICES = 100


def upper_bound(game: PursuitGame, schedule: np.ndarray, iterations: int) -> float:
    vars(tuning).update(zip(NAMES, map(tuple, schedule.tolist()), strict=True))
    monitor = Monitor(Settings(time_limit=float("inf")))
    with Pool(game, monitor, 1) as pool:
        pool.add(engine := Engine(game, 1, monitor))
        search = TableSearch(engine, pool)
        drafter = Drafter(pool, engine, stages := search.all_stages())
        drafter.resize(np.array([1] + [TILE] * (len(stages) - 1)))
        for part in range(SLICES):
            drafter.step(engine.workers[0], iterations / SLICES, part / (SLICES - 1))
        return drafter.commit(search.tolerance)


@functools.cache
def games(rooms: int, discount: float) -> list[PursuitGame]:
    return [PursuitGame(plan(rooms, seed), [0, 0], discount=discount) for plan, seed in ((building, 2), (gallery, 1))]


def score(arguments: argparse.Namespace, schedule: np.ndarray) -> float:
    bounds = [upper_bound(game, schedule, arguments.iterations) for game in games(arguments.rooms, arguments.discount)]
    return float(np.mean(bounds))


def main() -> None:
    parser = argparse.ArgumentParser(description="Tune the schedule of the draft's steps.")
    for flag, default in (("--discount", 0.95), ("--rooms", 24), ("--iterations", 800), ("--seconds", 600)):
        parser.add_argument(flag, type=type(default), default=default)
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    best, least = np.array([getattr(tuning, name) for name in NAMES]), np.inf
    until, tried = time.perf_counter() + arguments.seconds, 0
    with multiprocessing.Pool(cores()) as workers:
        while time.perf_counter() < until:
            change = SPREAD * rng.standard_normal((cores(), *best.shape))
            change[1::2] = -change[: cores() // 2]  # if one way is worse, the other is likely better
            change[0] *= tried > 0
            schedules = best * np.exp(change)
            for schedule, bound in zip(
                schedules, workers.map(functools.partial(score, arguments), schedules), strict=True
            ):
                tried += 1
                if bound < least:
                    best, least = schedule, bound
                    told = dict(zip(NAMES, best.round(3).tolist(), strict=True))
                    print(f"trial {tried}: {bound:.4f}", told, flush=True)


if __name__ == "__main__":
    main()
