"""A local worker process: one line of JSON in for each game, and one out.

It is a program of its own, not a `multiprocessing` child, so that it never imports the user's script.
"""

import json
import os
import queue
import sys
import threading
from typing import Any

from lurcher.settings import Settings
from lurcher.solve import solve
from lurcher.sweeps.job import Failure, Job, solve_job


def main() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints must not pass for a reply
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()

    def reply(kind: str, content: object = None) -> None:
        print(json.dumps([kind, content]), file=replies, flush=True)

    portable, fields = requests.get()
    settings = Settings(**fields)
    if settings.method == "search":
        import networkx as nx

        from lurcher.games.pursuit.game import PursuitGame

        # Compiles the kernels into the cache that the other workers will read.
        solve(PursuitGame(nx.complete_graph(3)), gap=0.1, threads=1, notice=lambda text: reply("notice", text))
    reply("ready")
    while True:
        start, discount = requests.get()
        outcome = solve_job(portable, Job(tuple(start), discount), settings)
        reply("failure" if isinstance(outcome, Failure) else "solved", outcome)


def _listen(requests: "queue.SimpleQueue[Any]") -> None:
    try:
        for line in sys.stdin:
            requests.put(json.loads(line))
    finally:
        os._exit(0)  # the sweep has gone, perhaps killed, and nobody wants the game in hand


if __name__ == "__main__":
    main()
