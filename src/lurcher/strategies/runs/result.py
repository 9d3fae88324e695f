"""What a solve hands back: proven bounds, and the two strategies that prove them."""

import html
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from lurcher import rounding, wording
from lurcher.errors import InputError
from lurcher.files import FilePath
from lurcher.games.game import Game
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.evaders.solved import SolvedEvader
from lurcher.strategies.evaders.tables import TableEvader
from lurcher.strategies.evaders.timetables import TimetableEvader
from lurcher.strategies.moves import pursuit_only
from lurcher.strategies.players.general import GeneralEvader, GeneralPursuer
from lurcher.strategies.players.pursuer import SolvedPursuer
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.faults import Unsound
from lurcher.strategies.runs.claims import Run, proven
from lurcher.strategies.runs.situation import bounds_at
from lurcher.strategies.runs.store import read_run, read_stored_game, write_run
from lurcher.strategies.runs.stored_game import difference


@dataclass(frozen=True, eq=False, repr=False)
class Result(Run):
    """The game's value lies between `lower` and `upper`, whatever the `status`."""

    source: str | None = field(default=None, kw_only=True)  # the file that it was loaded from, and so verified

    @cached_property
    def pursuer(self) -> SolvedPursuer | GeneralPursuer:
        """His strategy, to be played round by round."""
        if isinstance(self.game, StochasticGame):
            return GeneralPursuer(self.game, self.certificate)
        return SolvedPursuer(pursuit_only(self.game, "playing"), self.certificate)

    @cached_property
    def evader(self) -> SolvedEvader | GeneralEvader:
        """Her strategy, to be played round by round."""
        if isinstance(self.game, StochasticGame):
            return GeneralEvader(self.game, self.certificate)
        return _solved_evader(pursuit_only(self.game, "playing"), self.certificate)

    @property
    def sure_route(self) -> list[tuple[Hashable, ...]] | None:
        """The positions of a fixed route that is sure to capture her, from the start; None if none was found."""
        route = self.certificate.sure_route
        return None if route is None else [pursuit_only(self.game, "a route").names(at) for at in route.tolist()]

    def bounds(self, position: Any = None, belief: Any = None, rounds_left: int | None = None) -> tuple[float, float]:
        """Proven bounds on the value of another situation, from the stored strategies alone.

        `position` and `belief` take the forms of the game's `start` and `evader`. The bounds are close only
        near the situations that the solver visited.
        """

        return bounds_at(self.game, self.certificate, position, belief, rounds_left)

    def first_moves(self) -> list[tuple[float, Any]]:
        """His first moves as (probability, move), likeliest first, after the likeliest sighting at the start."""
        return self.pursuer.first_moves()

    def save(self, path: FilePath) -> None:
        """Store the run for `lurcher.load`. The file is replaced whole or not at all."""
        write_run(self, path)

    def __getstate__(self) -> dict[str, Any]:
        """Lets users hand a result to their own worker processes, without any match in progress."""
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    def __repr__(self) -> str:
        lower, upper, _ = rounding.bounds(self.lower, self.upper)
        return f"Result({self.status}, lower={lower}, upper={upper}, seconds={self.seconds:.3g})"

    def _repr_html_(self) -> str:
        lower, upper, gap = rounding.bounds(self.lower, self.upper)
        facts = dict(wording.game_facts(self.game, "General game")) | {"Status": self.status.replace("_", " ")}
        facts |= {"Lower bound": lower, "Upper bound": upper, "Gap": gap, "Seconds": f"{self.seconds:.3g}"}
        rows = (f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in facts.items())
        return f"<table>{''.join(rows)}</table>"


def load(path: FilePath) -> Result:
    """Read a run that `Result.save` or `lurcher solve -o` stored. One that does not verify is refused."""
    return Result(**vars(read_run(path)), source=str(path))


def checked_result(result: object, purpose: str) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"{purpose} needs a result (see lurcher.solve and lurcher.load); got {type(result).__name__}")
    return result


def resumable(
    game: Game, earlier: Result | FilePath, room: float = math.inf, check: Callable[[], None] = lambda: None
) -> Run:
    """The earlier run, if it is of this game and its bounds hold."""
    name = (earlier.source or "the earlier result") if isinstance(earlier, Result) else earlier
    if differs := difference(game, earlier.game if isinstance(earlier, Result) else read_stored_game(earlier)):
        raise InputError(f"cannot resume {name}, which is of a different game: {differs}")
    if not isinstance(earlier, Result):
        return read_run(earlier, room, check)
    try:
        return earlier if earlier.source else proven(earlier, check)
    except Unsound as fault:
        raise InputError(f"cannot resume {name}, which does not verify: {fault}") from None


def _solved_evader(game: PursuitGame, certificate: Certificate) -> SolvedEvader:
    """The one that concedes only the certificate's upper bound."""
    upper, timetable, timeless = certificate.bounds[1], certificate.timetable, certificate.timeless
    if timeless and timeless.upper == upper:
        return TableEvader(game, certificate, timeless)
    return (
        TimetableEvader(game, timetable) if timetable and timetable.upper == upper else TableEvader(game, certificate)
    )
