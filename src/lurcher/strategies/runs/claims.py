"""A run's bounds, status and history are claims. Each must follow from what its strategies prove."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from lurcher.games.game import Game
from lurcher.settings import Progress, Settings, Status
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.checker import proven_bounds
from lurcher.strategies.proof.faults import TOLERANCE, Unsound
from lurcher.strategies.proof.margins import UNIT, counted_rounds, margin

EXACT_GAP = 1e-6  # in table units; what an exact method's arithmetic may leave between the bounds
_MOST_ROUNDS = 1e14  # beyond this, rounding could explain any claim
_UNDERFLOW = 1e-310


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What a run file holds."""

    game: Game
    settings: Settings
    status: Status
    seconds: float
    history: tuple[Progress, ...]
    certificate: Certificate
    header: tuple[float, float] | None = field(default=None, kw_only=True)  # the bounds that its file gives

    @property
    def lower(self) -> float:
        """What his strategy earns at least, against any evader."""
        return (self.header or self.certificate.bounds_in(self.game))[0]

    @property
    def upper(self) -> float:
        """What her strategy concedes at most, to any pursuer."""
        return (self.header or self.certificate.bounds_in(self.game))[1]

    @property
    def gap(self) -> float:
        return self.upper - self.lower


def converged_gap(game: Game, settings: Settings) -> float:
    """The widest gap at which a solve may say that it has converged."""
    is_exact = settings.method != "search" and game.horizon is not None
    return max(settings.gap, EXACT_GAP * game.scale * is_exact)


def within(history: tuple[Progress, ...], lower: float, upper: float) -> tuple[Progress, ...]:
    """The history, with no bound better than these."""
    return tuple(Progress(now.seconds, min(now.lower, lower), max(now.upper, upper)) for now in history)


def proven(run: Run, check: Callable[[], None] = lambda: None) -> Run:
    """The run, if its claims are proven. Otherwise this raises `Unsound`.

    Lurcher 0.1 allowed too little for rounding. So a claim that only rounding puts in doubt is widened, not refused.
    """
    game, claims = run.game, (run.lower, run.upper)
    (lower, upper), plain = proven_bounds(game, run.certificate, check)
    most, least = lower, upper
    if counted_rounds(game) < _MOST_ROUNDS:
        leeway = min(margin(game), TOLERANCE) * game.scale + 16 * UNIT * abs(game.offset) + _UNDERFLOW
        most, least = max(lower, plain[0]) + leeway, min(upper, plain[1]) - leeway
    if not -math.inf < claims[0] <= most:
        raise Unsound(f"it claims the lower bound {claims[0]!r}, but its strategies prove {lower!r}")
    if not least <= claims[1] < math.inf:
        raise Unsound(f"it claims the upper bound {claims[1]!r}, but its strategies prove {upper!r}")
    for now in run.history:
        if not (now.lower <= most and least <= now.upper):
            raise Unsound(
                f"its history claims the bounds {now.lower!r} and {now.upper!r} at {now.seconds:.3g} s, "
                f"but its strategies prove only {lower!r} and {upper!r}"
            )
    status, aim = run.status, converged_gap(game, run.settings)
    if status == "converged" and not run.gap <= aim:
        raise Unsound(f"its status claims a gap of at most {aim:.6g}, but the gap is {run.gap:.6g}")
    stated = run.certificate.bounds_in(game)
    lower = claims[0] if claims[0] <= lower else min(stated[0], lower)
    upper = claims[1] if claims[1] >= upper else max(stated[1], upper)
    status = "stalled" if status == "converged" and upper - lower > aim else status
    return dataclasses.replace(run, status=status, history=within(run.history, lower, upper), header=(lower, upper))
