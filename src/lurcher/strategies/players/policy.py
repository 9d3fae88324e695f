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
from lurcher.games.stage import UNSEEN
from lurcher.ragged import span
from lurcher.strategies.moves import Seed, Units, aligned, checked_sighting, draw, generator, merged
from lurcher.strategies.plans.plan import Plan
from lurcher.strategies.players.patrol import Patrol

Choice = tuple[float, Units, Any]  # the chance, where each unit goes, and what `following` needs to know


class Policy(ABC):
    """Its states are hashable. It keeps nothing about any one match."""

    def __init__(self, game: PursuitGame) -> None:
        self.game, self.last_round = game, game.horizon  # the last that needs writing out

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

    def is_still(self, state: Any) -> bool:
        """Whether it lasts one step of a fast evader's, with no move. Any other state takes the rest of its round."""
        return False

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
        free = state.free and (state.free if self.is_still(state) else self.patrol.advanced(state.free))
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

    def is_still(self, state: State) -> bool:
        return self.plan.still is not None and self.plan.still.item(state.node)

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
        self._phase = 0

    @property
    def position(self) -> tuple[Hashable, ...]:
        """Where the units are, in the order of the game's `start`."""
        return self.game.names(self._units)

    def chances(self) -> dict[tuple[Hashable, ...], float]:
        """The probability of each move that `move` may return next, likeliest first."""
        if self._made is not None:
            self.observe()
        return merged((self.game.names(to), chance) for chance, to in self._next_moves(self._state))

    def move(self) -> tuple[Hashable, ...]:
        """Draw a move and make it: where each unit goes."""
        while self._made is not None or self._phase < self.game.evader_speed - 1:
            self.observe()
        self._made = self._policy.draw(self._state, self._rng)
        self._units = aligned(self._units, self._policy.at(self._state), self._made[1])
        return self.position

    def observe(self, seen: Any = None) -> None:
        """After each step of hers: he sees her on this vertex, or nowhere. `move` fills in any that were left out."""
        if self._made is None and self._phase == self.game.evader_speed - 1:
            raise InputError("observe comes once after each step of hers; for a sighting at the start, use reset(seen)")
        sighting = checked_sighting(self.game, self._units, seen)
        self._phase = self._phase + 1 if self._made is None else 0
        if self._made is not None or self._policy.is_still(self._state):
            made = self._made or self._policy.draw(self._state, self._rng)
            self._state, self._made = self._policy.following(made[2], sighting), None

    def _next_moves(self, state: Any) -> list[tuple[float, Units]]:
        policy = self._policy
        if not policy.is_still(state):
            return [(chance, aligned(self._units, policy.at(state), to)) for chance, to, _ in policy.choices(state)]
        later = merged((policy.following(after, UNSEEN), chance) for chance, _, after in policy.choices(state))
        return [(first * then, to) for following, first in later.items() for then, to in self._next_moves(following)]
