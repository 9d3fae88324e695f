"""A pursuer's strategy as a machine over vertex numbers, and the controller that plays any such machine."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import span
from lurcher.strategies.moves import Seed, Units, aligned, checked_sighting, draw, generator, merged
from lurcher.strategies.plans.plan import Plan

Choice = tuple[float, Units, Any]  # the chance, where each unit goes, and what `following` needs to know


class Policy(ABC):
    """Its states are hashable. It keeps nothing about any one match."""

    def __init__(self, game: PursuitGame) -> None:
        self.game = game

    @abstractmethod
    def first(self, seen: int) -> Any:
        """The state at the start, having seen her on this vertex, or `UNSEEN`."""

    @abstractmethod
    def at(self, state: Any) -> Units:
        """Where the units are, in the order that `choices` uses."""

    @abstractmethod
    def choices(self, state: Any) -> list[Choice]: ...

    def following(self, after: Any, seen: int) -> Any:
        """The next state. By default he ignores what he sees."""
        return after

    def draw(self, state: Any, rng: np.random.Generator) -> Choice:
        return draw(self.choices(state), rng)

    def expected_moves(self) -> int:
        """How many moves its states have in all, if that can be told without visiting them."""
        return 0


class PlanPolicy(Policy):
    """A state is a node of a plan that has been `fitted`."""

    def __init__(self, game: PursuitGame, plan: Plan) -> None:
        super().__init__(game)
        self.plan = plan

    def first(self, seen: int) -> int:
        return self.plan.start_seen.get(seen, self.plan.start)

    def at(self, state: int) -> Units:
        return tuple(self.plan.at[state].tolist())

    def choices(self, state: int) -> list[Choice]:
        own = span(self.plan.move_start, state)
        rows = zip(self.plan.chance[own].tolist(), self.plan.to[own].tolist(), strict=True)
        return [(chance, tuple(to), move) for move, (chance, to) in enumerate(rows, own.start) if chance > 0]

    def following(self, after: int, seen: int) -> int:
        return self.plan.sightings(after).get(seen, self.plan.next.item(after))


class Idle(NamedTuple):
    """A state in which nothing is promised: each unit waits if it may, and otherwise takes its first edge."""

    units: Units

    def choices(self, game: PursuitGame) -> list[Choice]:
        steps = game.board.steps
        to = tuple(unit if unit in steps[unit] else steps[unit][0] for unit in self.units)
        return [(1.0, to, Idle(tuple(sorted(to))))]


class PolicyPursuer:
    """A `Pursuer` on a map. It begins ready for a match in which he sees nothing at the start."""

    def __init__(self, policy: Policy) -> None:
        self.game, self._policy = policy.game, policy
        self.reset()

    def reset(self, seen: Any = None, *, seed: Seed = None) -> None:
        """Begin a match. `seen` is her vertex, if he sees it at the start."""
        self._rng, self._units = generator(seed), self.game.team
        self._state = self._policy.first(checked_sighting(self.game, self._units, seen))
        self._made: Choice | None = None

    @property
    def position(self) -> tuple[Hashable, ...]:
        """Where the units are, in the order of the game's `start`."""
        return self.game.names(self._units)

    def chances(self) -> dict[tuple[Hashable, ...], float]:
        """The probability of each move that `move` may return next, likeliest first."""
        self._settle()
        at, choices = self._policy.at(self._state), self._policy.choices(self._state)
        return merged((self.game.names(aligned(self._units, at, to)), chance) for chance, to, _ in choices)

    def move(self) -> tuple[Hashable, ...]:
        """Draw a move and make it: where each unit goes."""
        self._settle()
        self._made = self._policy.draw(self._state, self._rng)
        self._units = aligned(self._units, self._policy.at(self._state), self._made[1])
        return self.position

    def observe(self, seen: Any = None) -> None:
        """After a move: he sees her on this vertex, or nowhere. Seeing nothing need not be reported."""
        if self._made is None:
            raise InputError("observe comes once after each move; for a sighting at the start, use reset(seen)")
        self._state = self._policy.following(self._made[2], checked_sighting(self.game, self._units, seen))
        self._made = None

    def _settle(self) -> None:
        if self._made is not None:
            self.observe()
