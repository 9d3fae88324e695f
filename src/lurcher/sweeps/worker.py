"""A local worker process: one line of JSON in for each game, and one out.

It is a program of its own, not a `multiprocessing` child, so that it never imports the user's script.
"""

import importlib
import json
import os

import networkx as nx

from lurcher.games.pursuit.game import PursuitGame
from lurcher.settings import Settings
from lurcher.solve import solve
from lurcher.sweeps.job import Failure, Job, solve_job
from lurcher.system.pipes import listen


def main() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints must not pass for a reply
    for library in ("scipy.linalg", "scipy.sparse.csgraph"):  # see `listen`
        importlib.import_module(library)
    requests = listen(lambda pipe: json.loads(pipe.readline()))

    def reply(kind: str, content: object = None) -> None:
        print(json.dumps([kind, content]), file=replies, flush=True)

    portable, fields = requests.get()
    settings = Settings(**fields)
    if settings.method == "search":
        # Compiles the kernels into the cache that the other workers will read.
        solve(PursuitGame(nx.complete_graph(3)), gap=0.1, threads=1, notice=lambda text: reply("notice", text))
    reply("ready")
    while True:
        start, discount, sensors = requests.get()
        outcome = solve_job(portable, Job(tuple(start), discount, tuple(sensors)), settings)
        reply("failure" if isinstance(outcome, Failure) else "solved", outcome)


if __name__ == "__main__":
    main()
