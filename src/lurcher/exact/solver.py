"""`--method exact`: value iteration from v^0, until the horizon, the gap or a limit.

With a horizon it solves the positions that he can reach, and of the last round only the start. It then fills in the
others for a fixed small amount of work. Without one, her controller stays on the last surface for ever, with its prices
lowered to their fixed point, and Algorithm 1 ignores gains under gap · (1 - γ) / 8, kept between 1e-10 and 1e-3, which
makes the surfaces much smaller.

A tenth of the time limit, at most five seconds, is kept for making her controller. Large vertex enumerations run in a
child process, because Qhull cannot be interrupted; its memory counts against the limit.
"""

import contextlib
import itertools

import numpy as np
from scipy.spatial import QhullError

from lurcher.exact.controllers import LandingMaker, plan_nodes
from lurcher.exact.hull import Envelope, Hull, envelope, is_quick
from lurcher.exact.limits import Limits
from lurcher.exact.proof import ROOT, certificate_of, idle_plans, outcome_of, priced, safest_landings
from lurcher.exact.rounds import Place, Round, Rounds, all_places, blind_game
from lurcher.exact.surface import TOLERANCE
from lurcher.games.game import Game
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import OPENING
from lurcher.monitor import Monitor, Outcome, Stopped
from lurcher.ragged import Floats
from lurcher.settings import Status
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.margins import widened
from lurcher.strategies.runs.claims import EXACT_GAP

_SPARE_STEPS = 10_000  # extreme points looked at in situations that play from the start never reaches
_SPARE_PLACES = 300
_GRACE = 0.4  # seconds for her controller after a limit has been reached
_FINEST = 1e-10  # HiGHS resolves no smaller gain


def solve_by_iteration(game: Game, monitor: Monitor) -> Outcome:
    run = _Run(blind_game(game), monitor)
    stopped: Status | None = None
    try:
        with contextlib.closing(Hull(run.limits.check)) as hull:
            while not run.is_finished():
                run.add_round(hull)
    except Stopped as stop:
        stopped = stop.status
    except MemoryError:
        stopped = "memory_limit"
    except QhullError:
        stopped = monitor.reason_to_stop()  # a scheduler's signal ends Qhull's process too
        if stopped is None:
            monitor.notice(f"Qhull could not list the extreme points of round {run.rounds.last + 1}.")
            stopped = "stalled"
    return run.outcome(stopped)


def _tolerance(game: Game, gap: float) -> float:
    """The gain that Algorithm 1 may ignore. The losses of all rounds add up to a fraction of the aim."""
    if game.horizon is None:
        return float(np.clip(gap * (1 - game.discount) / 8, _FINEST, 1e-3))
    return float(np.clip(EXACT_GAP / 4 / max(game.horizon, 1), _FINEST, TOLERANCE))


class _Run:
    def __init__(self, game: PursuitGame, monitor: Monitor) -> None:
        self.game, self.monitor = game, monitor
        self.rounds = Rounds(game, _tolerance(game, monitor.settings.gap), self._check_after_grace)
        self.lower, self.hers = float(idle_plans(game)[ROOT].alpha[0]), safest_landings(game)
        self.limits = Limits(monitor, self._bounds())
        self.limits.spare_seconds = min(0.1 * monitor.settings.time_limit, 5.0)
        self._start = game.stage(OPENING).moves[0].branches
        self._reached: list[list[Place]] = [[branch.target.place for branch in self._start]]  # by number of moves
        self._maker: LandingMaker | None = None  # of the last round, if it is complete
        self._credit = 0  # LPs of value iteration, less those spent on her controllers
        self._grace_ends = 0.0

    def is_finished(self) -> bool:
        game, gap = self.game, self.monitor.settings.gap
        if not self._start or game.horizon is not None:
            return not self._start or self.rounds.last == game.horizon
        lower, upper = self._bounds()
        return upper - lower <= gap or game.discount**self.rounds.last / (1 - game.discount) < max(gap, _FINEST) / 100

    def add_round(self, hull: Hull) -> None:
        surfaces = self._next_round(hull)
        self.rounds.done.append(surfaces)
        self._maker = None
        self._credit += sum(surface.solves for surface in surfaces.values())
        self.lower = self.rounds.value_of_start()
        self.limits.report(self._bounds())
        # Her controller is made only as often as keeps it to half of the work.
        if self.game.horizon is None and self._credit >= 0:
            self._prove_upper()
        if self.monitor.checkpoint_is_due:
            self.monitor.checkpoint(lambda: self._certificate(everywhere=False))

    def outcome(self, stopped: Status | None) -> Outcome:
        if stopped is None and self.game.horizon and self._start:
            with contextlib.suppress(Stopped, QhullError):
                self._solve_other_places()
        self.limits.spare_seconds, self._grace_ends = 0.0, self.monitor.seconds + _GRACE
        try:
            if self.rounds.last and self._maker is None:
                self._prove_upper()
        except Stopped as stop:
            stopped = stopped or stop.status
        if stopped is None and self._maker is not None:
            self._maker.grow_elsewhere()
            self._adopt(self._maker)
        return outcome_of(self.game, self.monitor, self._certificate(everywhere=stopped is None), stopped)

    def _next_round(self, hull: Hull) -> Round:
        """Only the places that he can reach with so many rounds left; and of the horizon's round, only the start."""
        number, horizon, check = self.rounds.last + 1, self.game.horizon, self.limits.check
        if number == horizon:
            (start,) = self._start
            place = start.target.place
            return {place: self.rounds.backup(number, place, check).at(start.carry(np.ones(1)))}
        places = self._within(None if horizon is None else horizon - number)
        return {place: self.rounds.backup(number, place, check).everywhere(hull.envelope) for place in places}

    def _solve_other_places(self) -> None:
        """Completes the rounds while that is cheap, so that the result answers for other situations too."""
        game, steps = self.game, itertools.count()

        def check(spare_bytes: float = 0.0) -> None:
            self.limits.check(spare_bytes)
            if next(steps) > _SPARE_STEPS:
                raise Stopped("stalled")

        def quick_envelope(vectors: Floats) -> Envelope:
            if not is_quick(vectors):
                raise Stopped("stalled")
            return envelope(vectors)

        places = list(itertools.islice(all_places(game), _SPARE_PLACES + 1))
        if len(places) <= _SPARE_PLACES:
            distinct = [place for place in places if game.tables.canonical(place)[0] == place]
            for (number, surfaces), place in itertools.product(list(enumerate(self.rounds.done))[1:], distinct):
                if place not in surfaces or number == game.horizon:
                    surfaces[place] = self.rounds.backup(number, place, check).everywhere(quick_envelope)

    def _within(self, moves: int | None) -> list[Place]:
        """The places that he can reach in so many moves, or in any number."""
        seen = {place for layer in self._reached for place in layer}
        while self._reached[-1] and (moves is None or len(self._reached) <= moves):
            layer = []
            for place in self._reached[-1]:
                self.limits.check()
                layer += [target for target in dict.fromkeys(self.rounds.targets(place)) if target not in seen]
                seen.update(self.rounds.targets(place))
            self._reached.append(layer)
        return [place for layer in self._reached[: None if moves is None else moves + 1] for place in layer]

    def _prove_upper(self) -> None:
        maker = LandingMaker(self.rounds, self._check_after_grace)
        try:
            maker.grow_from_start()
        finally:
            if maker.nodes:
                self._adopt(maker)
        self._maker = maker
        self._credit = -maker.covers

    def _adopt(self, maker: LandingMaker) -> None:
        hers = priced(self.game, maker.nodes)
        if hers.upper <= self.hers.upper + 1e-12:
            self.hers = hers
        self.limits.report(self._bounds())

    def _check_after_grace(self) -> None:
        if self.monitor.seconds > self._grace_ends:
            self.limits.check()

    def _bounds(self) -> tuple[float, float]:
        return widened(self.game, self.lower, self.hers.upper)

    def _certificate(self, everywhere: bool) -> Certificate:
        return certificate_of(plan_nodes(self.rounds, everywhere), self.hers)
