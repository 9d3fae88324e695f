"""What a solve hands back: proven bounds, and the two strategies that prove them."""

from __future__ import annotations

import html
import os
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lurcher import rounding
from lurcher.errors import InputError
from lurcher.games.game import Game
from lurcher.games.general import StochasticGame
from lurcher.settings import Progress, Settings, Status
from lurcher.strategies.certificate import Certificate
from lurcher.strategies.play import pursuit_only

if TYPE_CHECKING:
    from lurcher.strategies.evader import SolvedEvader
    from lurcher.strategies.general_play import GeneralEvader, GeneralPursuer
    from lurcher.strategies.pursuer import SolvedPursuer


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The game's value lies between `lower` and `upper`, whatever the `status`."""

    game: Game
    settings: Settings
    status: Status
    seconds: float
    history: tuple[Progress, ...]
    certificate: Certificate
    source: str | None = field(default=None, kw_only=True)  # the file that it was loaded from

    @property
    def lower(self) -> float:
        """What `pursuer` earns at least, against any evader."""
        return self.certificate.bounds_in(self.game)[0]

    @property
    def upper(self) -> float:
        """What `evader` concedes at most, to any pursuer."""
        return self.certificate.bounds_in(self.game)[1]

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    @cached_property
    def pursuer(self) -> SolvedPursuer | GeneralPursuer:
        """His strategy, to be played round by round."""
        from lurcher.strategies.general_play import GeneralPursuer
        from lurcher.strategies.pursuer import SolvedPursuer

        if isinstance(self.game, StochasticGame):
            return GeneralPursuer(self.game, self._playable)
        return SolvedPursuer(pursuit_only(self.game, "playing"), self._playable)

    @cached_property
    def evader(self) -> SolvedEvader | GeneralEvader:
        """Her strategy, to be played round by round."""
        from lurcher.strategies.evader import SolvedEvader
        from lurcher.strategies.general_play import GeneralEvader

        if isinstance(self.game, StochasticGame):
            return GeneralEvader(self.game, self._playable)
        return SolvedEvader(pursuit_only(self.game, "playing"), self._playable)

    def bounds(self, position: Any = None, belief: Any = None, rounds_left: int | None = None) -> tuple[float, float]:
        """Proven bounds on the value of another situation, from the stored strategies alone.

        `position` and `belief` take the forms of the game's `start` and `evader`. The bounds are close only
        near the situations that the solver visited.
        """
        from lurcher.strategies.situation import bounds_at

        return bounds_at(self.game, self._playable, self.game.opening(position, belief, rounds_left))

    def first_moves(self) -> list[tuple[float, Any]]:
        """His first moves as (probability, move), likeliest first, after the likeliest sighting at the start."""
        return self.pursuer.first_moves()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Store the run for `lurcher.load`. The file is replaced whole or not at all."""
        from lurcher.strategies.store import save

        save(self, path)

    @cached_property
    def _playable(self) -> Certificate:
        """What came from a file is verified before anything follows its indices."""
        from lurcher.strategies.verify import verify

        if self.source is not None and (problem := verify(self).problem):
            raise InputError(f"{self.source}: the run does not verify: {problem}")
        return self.certificate

    def __getstate__(self) -> dict[str, Any]:
        """Lets users hand a result to their own worker processes, without any match in progress."""
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    def __repr__(self) -> str:
        lower, upper, _ = rounding.bounds(self.lower, self.upper)
        return f"Result({self.status}, lower={lower}, upper={upper}, seconds={self.seconds:.3g})"

    def _repr_html_(self) -> str:
        lower, upper, gap = rounding.bounds(self.lower, self.upper)
        facts = {
            "Game": repr(self.game),
            "Status": self.status.replace("_", " "),
            "Lower bound": lower,
            "Upper bound": upper,
            "Gap": gap,
            "Seconds": f"{self.seconds:.3g}",
        }
        rows = (f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in facts.items())
        return f"<table>{''.join(rows)}</table>"
