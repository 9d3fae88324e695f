"""A pursuer's strategy as a machine over vertex numbers, and the controller that plays any such machine."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import span
from lurcher.strategies.moves import Seed, Units, aligned, checked_sighting, draw, generator, merged
from lurcher.strategies.plans.plan import Plan
from lurcher.strategies.players.patrol import Patrol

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


class State(NamedTuple):
    node: Any
    free: Units = ()  # the places of the other units on the patrol


class PartialPolicy(Policy):
    """Some units follow a node, and those that it has let go patrol."""

    @cached_property
    def patrol(self) -> Patrol:
        return Patrol(self.game.board)

    @abstractmethod
    def relied_on(self, node: Any) -> Units: ...

    @abstractmethod
    def moves(self, node: Any) -> list[Choice]:
        """Of the units that the node relies on."""

    @abstractmethod
    def root(self, seen: int) -> Any: ...

    @abstractmethod
    def linked(self, after: Any, seen: int) -> Any:
        """The next node."""

    def first(self, seen: int) -> State:
        return self.entered(self.root(seen), self.game.team, ())

    def at(self, state: State) -> Units:
        return self.relied_on(state.node) + (state.free and self.patrol.at(state.free))

    def choices(self, state: State) -> list[Choice]:
        free = state.free and self.patrol.advanced(state.free)
        others = free and self.patrol.at(free)
        return [(chance, to + others, (after, to, free)) for chance, to, after in self.moves(state.node)]

    def following(self, after: Any, seen: int) -> State:
        return self.entered(self.linked(after[0], seen), *after[1:])

    def entered(self, node: Any, arriving: Units, free: Units) -> State:
        relied_on = self.relied_on(node)
        if len(relied_on) == len(arriving):
            return State(node, tuple(sorted(free)))
        return State(node, self.patrol.joined(free, sorted((Counter(arriving) - Counter(relied_on)).elements())))


class PlanPolicy(PartialPolicy):
    """Plays a plan that has been `fitted`."""

    def __init__(self, game: PursuitGame, plan: Plan) -> None:
        super().__init__(game)
        self.plan = plan

    def root(self, seen: int) -> int:
        return self.plan.start_seen.get(seen, self.plan.start)

    def relied_on(self, node: int) -> Units:
        return tuple(vertex for vertex in self.plan.at[node].tolist() if vertex != FREE)

    def moves(self, node: int) -> list[Choice]:
        own, units = span(self.plan.move_start, node), len(self.relied_on(node))
        rows = zip(self.plan.chance[own].tolist(), self.plan.to[own, :units].tolist(), strict=True)
        return [(chance, tuple(to), move) for move, (chance, to) in enumerate(rows, own.start) if chance > 0]

    def linked(self, after: int, seen: int) -> int:
        return self.plan.sightings(after).get(seen, self.plan.next.item(after))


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
