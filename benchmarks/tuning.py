"""Tune the draft's steps on generated buildings.

    python benchmarks/tuning.py [STEP ...] [--discount G] [--rooms N] [--nodes N] [--iterations N] [--seconds S]

A trial drafts and commits one controller on one thread and with a fixed effort, so trials can
share the cores. Each round moves a few of the numbers in `STEPS` both ways at once, and leans towards the better way.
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
from lurcher.search.schedule.draft_costs import DraftCosts
from lurcher.search.schedule.drafter import Drafter
from lurcher.search.schedule.pool import Pool
from lurcher.search.schedule.tables import TableSearch
from lurcher.settings import Settings

SPREAD, MOVED = 0.3, 5  # of a change, in logarithms; and how many numbers change in a round
LEANING = 0.5  # the share of a change that is kept, if it mattered as much as most do


def upper_bound(game: PursuitGame, nodes: int, iterations: int, seed: int) -> float:
    monitor = Monitor(Settings(time_limit=float("inf"), seed=seed))
    with Pool(game, monitor, 1) as pool:
        pool.add(engine := Engine(game, 1, monitor))
        search, worker = TableSearch(engine, pool), engine.workers[0]
        drafter = Drafter(pool, engine, stages := search.all_stages())
        counts = np.array([1] + [nodes // 2] * (len(stages) - 1))
        effort = iterations * DraftCosts(drafter.network, game.rounds).iteration_effort(2 * counts)
        drafter.resize(counts)
        for pause in (*tuning.SORTINGS, 1.0):
            while worker.work < pause * effort:
                drafter.step(worker, 2, worker.work / effort)
            drafter.resize(drafter.grown_counts(2**0.5 if pause in tuning.SORTINGS[:2] else 1))
        return drafter.commit(search.tolerance)


@functools.cache
def game_of(plan, rooms: int, discount: float, seed: int) -> PursuitGame:
    return PursuitGame(plan(rooms, seed), [0, 0], discount=discount)


def score(arguments: argparse.Namespace, number: int, steps: dict[str, tuple[float, ...]]) -> float:
    tuning.STEPS.update(steps)
    game = game_of((building, gallery)[number % 2], arguments.rooms, arguments.discount, 1 + number // 2 % 3)
    return np.log(upper_bound(game, arguments.nodes, arguments.iterations, number))


def main() -> None:
    parser = argparse.ArgumentParser(description="Tune the draft's steps.")
    parser.add_argument("steps", nargs="*", default=list(tuning.STEPS))
    defaults = {"--discount": 0.95, "--rooms": 36, "--nodes": 4, "--iterations": 600, "--seconds": 600}
    for flag, default in defaults.items():
        parser.add_argument(flag, type=type(default), default=default)
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    values = [tuning.STEPS[name] for name in arguments.steps]
    best, ends = np.log(np.concatenate(values)), np.cumsum(list(map(len, values)))[:-1]

    def steps_at(logs: np.ndarray) -> dict[str, tuple[float, ...]]:
        parts = zip(arguments.steps, np.split(np.exp(logs), ends), strict=True)
        return {name: tuple(float(f"{value:.3g}") for value in part) for name, part in parts}

    until, number, usual = time.perf_counter() + arguments.seconds, 0, 0.01
    with multiprocessing.Pool(2) as workers:
        while time.perf_counter() < until:
            change = SPREAD * rng.choice([-1, 1], len(best)) * (rng.permutation(len(best)) < MOVED)
            trials = [steps_at(best + change), steps_at(best - change)]
            up, down = workers.map(functools.partial(score, arguments, number), trials, 1)
            number, usual = number + 1, 0.9 * usual + 0.1 * abs(up - down)
            best -= LEANING * np.clip((up - down) / usual, -1.5, 1.5) * change
            print(f"round {number}: {np.exp(up):.4f} against {np.exp(down):.4f}", flush=True)
    print(steps_at(best))


if __name__ == "__main__":
    main()
