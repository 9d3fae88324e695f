"""Prints time, bounds and peak memory for fixed lists of games. Each is solved in a process of its own.

    python benchmarks/solving.py [SUITE ...] [--data FOLDER]

The suites are named below; the default is `grids`. Most read other people's files, which
docs/benchmarks.md names, from the data folder or any folder under it.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import buildings

import lurcher


@dataclass
class Case:
    source: str
    rules: dict = field(default_factory=dict)
    settings: dict = field(default_factory=dict)
    label: str = ""


def chase(columns, **settings):
    """The 3×n benchmark of the literature: two units in one corner, the evader in the opposite one."""
    rules = {"start": [0, columns], "evader": 3 * columns - 1, "wait": False, "swap_capture": True}
    return Case(f"grid:3x{columns}", rules, settings, f"3×{columns} benchmark")


def hunt(source, start=(0, 1), settings=None, **rules):
    return Case(source, {"start": list(start), **rules}, settings or {})


def guards(side, start, exits):
    """GraphChase's games: she starts in the middle of a grid, in full view."""
    rules = {"evader": side**2 // 2, "exits": list(exits), "horizon": side - 1, "sight": 2 * side, "goal": "guard"}
    return hunt(f"grid:{side}x{side}", start, **rules)


SUITES = {
    "grids": [*map(chase, (5, 6, 7, 8, 10)), hunt("grid:4x4"), hunt("grid:5x5"), hunt("grid:4x4", (0, 1, 2))],
    "buildings": [
        *(hunt(f"{name}.graph") for name in ("1r5", "ctcv", "DIAG_labs", "cumberland")),
        hunt("hollinger_office.edgelist", (1, 2), sight=1),
        hunt("broughton.graph", (0, 1, 2), {"time_limit": 120}),
    ],
    "pairs": [
        *(hunt(f"hollinger_{name}.edgelist", (1, 2)) for name in ("office", "museum")),
        hunt("hollinger_office.edgelist", (1, 2), discount=0.99),
    ],
    "teams": [
        *(hunt("hollinger_office.edgelist", [1] * units) for units in (3, 4, 8)),
        hunt("hollinger_museum.edgelist", [1] * 5),
        hunt("hollinger_museum.edgelist", [1] * 8, swap_capture=True),
        hunt("broughton.graph", [0] * 5),
        hunt("grid:8x8", [0] * 6),
        hunt("grid:8x8", [0] * 9, swap_capture=True),
        Case("room-32-32-4.map", {"units": 10, "reach": 2, "discount": 0.99}),
    ],
    "deadlines": [hunt("hollinger_office.edgelist", start, horizon=40, discount=1) for start in ((1, 2), [1] * 4)],
    "generated": [hunt(source, [0] * units) for source in ("building:65", "gallery:48") for units in (2, 3, 5, 8)],
    "general": [
        *(Case(f"{name}.osposg") for name in ("tiger", "random4")),
        *(Case(f"{name}.osposg", settings={"gap": 1}) for name in ("peg04", "peg07")),
    ],
    "pomdps": [
        Case(f"{name}.pomdp", settings={"gap": 0.001, "threads": 1, "time_limit": 20})
        for name in ("Hallway", "Hallway2", "TagAvoid", "RockSample_5_5")
    ],
    "rules": [
        *(hunt("hollinger_office.edgelist", [1] * 4, **rule) for rule in ({"miss": 0.2}, {"evader_speed": 2})),
        guards(5, (2, 10, 14, 22), (0, 4, 20, 24)),
        guards(5, (6, 14, 21, 22), (2, 10, 20, 24)),
        guards(7, (3, 21, 27, 45), (0, 6, 42, 48)),
        guards(7, (8, 27, 43, 45), (3, 21, 42, 48)),
    ],
    "threads": [chase(columns, threads=threads) for columns in (7, 9) for threads in (1, 2)],
    "growth": [
        *(hunt(f"grid:{shape}", settings={"gap": 0.05}) for shape in ("3x3", "4x4", "5x5", "6x6")),
        *(hunt("grid:3x4", range(units), {"gap": 0.05}) for units in (2, 3, 4)),
        *(hunt("grid:4x4", settings={"gap": 0.02}, discount=discount) for discount in (0.8, 0.9, 0.95, 0.98)),
        *(chase(4, gap=gap) for gap in (1e-2, 1e-3, 2e-4)),
    ],
}


def map_of(source):
    name, _, size = source.partition(":")
    return getattr(buildings, name)(int(size), seed=12) if name in ("building", "gallery") else lurcher.read_map(source)


def measure(case, source, seed):
    warnings.simplefilter("ignore", lurcher.LurcherWarning)
    general = source.endswith((".osposg", ".pomdp"))
    game = lurcher.read_game(source) if general else lurcher.PursuitGame(map_of(source), **case.rules)
    result = lurcher.solve(game, seed=seed, **case.settings)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    with tempfile.TemporaryDirectory() as folder:
        path, began = Path(folder, "run"), time.perf_counter()
        result.save(path)
        saved = time.perf_counter()
        verdict = lurcher.verify(path)
        storing = saved - began, time.perf_counter() - saved, path.stat().st_size / 1e6
    if not verdict.valid:
        raise RuntimeError(verdict.problem)
    return result.status, result.seconds, result.lower, result.upper, result.gap, peak, *storing


def title(case):
    shown = {} if case.label else {name: value for name, value in case.rules.items() if name != "start"}
    units = [f"{len(case.rules['start'])} units"] if "start" in case.rules and not case.label else []
    return ", ".join([case.label or case.source, *units, *(f"{k} {v}" for k, v in (shown | case.settings).items())])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--data", type=Path, default=Path())
    parser.add_argument("--seeds", type=int, default=1, help="runs of each game; the median is shown")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(unknown)}")
    lurcher.solve(lurcher.PursuitGame(lurcher.read_map("path:40")), gap=1, notice=print)  # so that no case compiles
    print("| Game | Status | Seconds | Lower | Upper | Gap | Peak MB | Save s | Verify s | File MB |")
    print("|---" * 10 + "|")
    for case in (case for suite in options.suites or ["grids"] for case in SUITES[suite]):
        source = case.source if ":" in case.source else str(next(options.data.rglob(case.source), ""))
        if not source:
            print(f"| {title(case)} | not found under {options.data} |")
            continue
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
            runs = [pool.submit(measure, case, source, seed).result() for seed in range(options.seeds)]
        figures = sorted(runs, key=lambda run: (0, run[1]) if run[0] == "converged" else (1, run[4]))[len(runs) // 2]
        row = "{} | {:.2f} | {:.4f} | {:.4f} | {:.4f} | {:.0f} | {:.2f} | {:.2f} | {:.1f}".format(*figures)
        print(f"| {title(case)} | {row} |", flush=True)


if __name__ == "__main__":
    main()
