"""Runs the search on its threads until it converges or must stop."""

import random
import threading
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from numba.core import event, types

from lurcher.games.game import Game
from lurcher.search.engine import KNOBS, Engine
from lurcher.search.kernels import heap, tasks, transfer
from lurcher.search.kernels.layout import Worker
from lurcher.settings import Outcome, Status, Watch, cores
from lurcher.strategies.certificate import Certificate, widened

_POLL_SECONDS = 0.02
_SEEDED_ENTRIES = 3e7
LAST = {}


def prepare(watch: Watch, resuming: bool = False) -> None:
    """Loads the compiled kernels, or compiles them and says so."""
    told = []

    class Announce(event.Listener):
        def on_start(self, _event: event.Event) -> None:
            if not told:
                watch.notice("Compiling the search for this machine. This happens once, and takes about 20 s.")
                told.append(True)

        def on_end(self, _event: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announce()):
        for function in (tasks.perform, heap.mark, heap.sweep, transfer.write_out, *[transfer.read_in] * resuming):
            *arguments, _ = function.py_func.__annotations__.values()
            function.compile(tuple(types.int64 if kind == "int" else types.float64 for kind in arguments))


def solve_by_search(game: Game, watch: Watch, earlier: Certificate | None) -> Outcome:
    settings = watch.settings
    threads = settings.threads or cores()
    with Engine(game, threads, settings.seed, lambda: settings.time_limit - watch.seconds) as engine:
        if earlier:
            engine.restore(earlier)
        run = _Run(game, watch, engine)
        status = run.to_the_end(seed=earlier is None)
        LAST.update(stats=sum(w.stats.view(32) for w in engine.workers), rescues=engine.rescues, sites=len(engine.atlas.ready),
                    spent=run.spent, work=run.work, t=watch.seconds, alloc=engine.allocated)
        return Outcome(status, engine.certificate(everything=True))


class _Run:
    def __init__(self, game: Game, watch: Watch, engine: Engine) -> None:
        self.game, self.watch, self.engine = game, watch, engine
        self.status: Status | None = None
        self.pausing = False
        self.random = random.Random(watch.settings.seed)
        self.rounds = game.horizon if game.discount == 1 else min(game.horizon or 1e9, 1 / (1 - game.discount))
        self.spent, self.work = [0.0, 0.0], [0.0, 0.0]
        self.idle = 0

    def converged(self) -> bool:
        lower, upper = widened(self.game, *self.engine.bounds)
        return upper - lower <= self.watch.settings.gap

    def to_the_end(self, seed: bool) -> Status:
        engine, watch = self.engine, self.watch
        with ThreadPoolExecutor(len(engine.workers)) as pool:
            try:
                if seed:
                    self.supervise([pool.submit(self.seed)])
                while not self.status and not self.converged():
                    self.pausing, self.collect_at = False, 1.5 * engine.allocated + 2e8
                    engine.search.stop = 0
                    self.supervise([pool.submit(self.labour, worker) for worker in engine.workers])
                    if not self.status and not self.converged():
                        engine.collect_garbage()
            finally:
                engine.search.stop, self.pausing = 1, True
        return "converged" if self.converged() else self.status

    collect_at = 1e18

    def supervise(self, jobs) -> None:
        engine, watch = self.engine, self.watch
        while True:
            done, running = wait(jobs, _POLL_SECONDS, FIRST_EXCEPTION)
            for job in done:
                job.result()
            if not running:
                return
            watch.record(*widened(self.game, *engine.bounds))
            self.status = self.status or watch.reason_to_stop()
            if self.status:
                engine.search.stop = 1
            if self.status or engine.allocated > self.collect_at:
                self.pausing = True

    def seed(self) -> None:
        engine, extent = self.engine, self.game.extent
        worker = engine.workers[0]
        worker.tolerance = 1e-4
        engine.perform(worker, tasks.TRIAL, 2.0, 0.0)
        if self.converged() or extent.positions > 20000:
            return
        count = 0
        while count < len(engine.atlas.positions) and not self.status:
            engine.atlas.site(engine.atlas.positions[count])
            count += 1
        engine.plant_random_walk(count, 30)

    def labour(self, worker: Worker) -> None:
        engine, K = self.engine, KNOBS
        target = self.watch.settings.gap / self.game.scale
        while not self.pausing:
            if self.converged():
                engine.search.stop = 1
                return
            lower, upper = engine.bounds
            gap = upper - lower
            worker.tolerance = max(K[20] * min(gap, K[26]) / self.rounds * 0.7**self.idle, 1e-13)
            began, work = time.perf_counter(), worker.work
            task = int(self.work[0] >= K[25] * sum(self.work))
            if task == 0:
                engine.perform(worker, tasks.SELF_PLAY, K[24])
            else:
                blend = 0 if self.idle % 2 else self.random.uniform(K[22], K[23])
                engine.perform(worker, tasks.TRIAL, max(0.98 * target, K[21] * gap) * 0.9**self.idle, blend)
                self.idle = self.idle + 1 if worker.gained < worker.tolerance else 0
                if self.idle > 200:
                    self.status, self.pausing = "stalled", True
            self.spent[task] += time.perf_counter() - began
            self.work[task] += worker.work - work
