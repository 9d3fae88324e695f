"""Times the paper's value iteration at all positions: python benchmarks/exact.py [--frontier SECONDS]."""

import argparse
import time

import lurcher
from lurcher import exact

DISCOUNT = 0.9
# Map, units, rounds, and the seconds that a naive implementation took. The floor is half; the target a tenth.
CASES = [("path:4", 1, 12, 12.0), ("star:3", 1, 6, 11.0), ("grid:2x3", 2, 3, 21.0)]
FRONTIER = [("path:4", 1), ("star:3", 1), ("star:4", 1), ("path:8", 1), ("grid:2x3", 2), ("grid:3x3", 2)]


def game_on(name: str, units: int, horizon: int) -> lurcher.PursuitGame:
    return lurcher.PursuitGame(lurcher.read_map(name), units=units, discount=DISCOUNT, horizon=horizon)


def time_cases(repeats: int) -> None:
    print("| Map | Units | Rounds | Most α-vectors | Seconds | CPU seconds | Naive / ours |\n|" + "---|" * 7)
    for name, units, rounds, naive in CASES:
        runs = []
        for _ in range(repeats):
            game = game_on(name, units, rounds)
            began, began_cpu = time.perf_counter(), time.process_time()
            values = exact.value_functions(game)
            runs.append((time.perf_counter() - began, time.process_time() - began_cpu))
        wall, cpu = sorted(runs)[repeats // 2]
        most = max(map(len, values.values()))
        print(f"| {name} | {units} | {rounds} | {most} | {wall:.2f} | {cpu:.2f} | {naive / wall:.0f} |", flush=True)


def find_frontier(seconds: float) -> None:
    """The longest horizon that each method solves exactly in the time."""
    print("| Map | Units | Method | Longest horizon | Seconds | The next horizon |\n|" + "---|" * 6)
    for name, units in FRONTIER:
        for method in ("exact", "sequence-form"):
            horizon, took, status = 0, 0.0, "converged"
            while status == "converged":
                try:
                    result = lurcher.solve(game_on(name, units, horizon + 1), method=method, time_limit=seconds)
                    status = result.status
                except lurcher.InputError:
                    status = "refused"
                if status == "converged":
                    horizon, took = horizon + 1, result.seconds
            print(f"| {name} | {units} | {method} | {horizon} | {took:.1f} | {status} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="runs of each case; the median is shown")
    parser.add_argument("--frontier", type=float, metavar="SECONDS", help="find the longest horizons instead")
    arguments = parser.parse_args()
    if arguments.frontier:
        find_frontier(arguments.frontier)
    else:
        time_cases(arguments.repeats)
