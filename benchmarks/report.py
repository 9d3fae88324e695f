"""Times the report of a solved map. The floor for the 60-room office is 10 s and 10 MB.

    python benchmarks/report.py hollinger_office.edgelist

The time covers what `lurcher report` does: loading the run, verifying it and writing the page.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

import lurcher
from lurcher.report.document import write_report

MOST_SECONDS, MOST_MEGABYTES = 10, 10


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("map")
    parser.add_argument("--start", default="1,2", help="the units' vertices")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds of solving before the report")
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    game = lurcher.PursuitGame(lurcher.read_map(options.map), options.start.split(","))
    with tempfile.TemporaryDirectory() as folder:
        run, page = Path(folder, "solved.run"), Path(folder, "page.html")
        solved = lurcher.solve(game, time_limit=options.time_limit, threads=options.threads, output=run).certificate
        began = time.perf_counter()
        write_report(lurcher.load(run), page)
        seconds, megabytes = time.perf_counter() - began, page.stat().st_size / 1e6
    sizes = {"plan_nodes": len(solved.plans.position), "landings": len(solved.landings.position)}
    passed = seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES
    print(json.dumps({**sizes, "seconds": round(seconds, 2), "megabytes": round(megabytes, 2), "passed": passed}))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
