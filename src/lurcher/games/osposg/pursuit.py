"""A pursuit game as the model of a general game.

This works from the board alone and merges no symmetric positions, so a solver that reads the result also checks
our stage tables. A partition is a position, and its states are the vertices on which she is still in play.
"""

import math
from collections import Counter, deque
from typing import NamedTuple

import numpy as np

from lurcher.games.general.model import Model, Names, check_size, checked
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT, ESCAPED, SEEN
from lurcher.ragged import Floats, Ints

_END = 0  # the state, partition, action, reply and observation of a game that is over
_NOTHING = 1  # the observation; seeing her on vertex v is 2 + v
_ADVICE = " when written out. Use a smaller map, fewer units or a shorter horizon"

Units = tuple[int, ...]


class _Arrival(NamedTuple):
    """What becomes of her on each vertex, once the units have reached a position."""

    observation: Ints
    state: Ints


def pursuit_model(game: PursuitGame) -> tuple[Model, int | None]:
    """A model with the game's value under its own discount, and the horizon to play them with."""
    return _Builder(game).build()


class _Builder:
    def __init__(self, game: PursuitGame) -> None:
        self.game, self.board = game, game.board
        self.degree = np.diff(self.board.step_start)
        self.labels = [str(vertex) for vertex in game.vertices]
        self.state_names, self.partition = ["end"], [_END]
        self.actions: dict[Units, int] = {(): _END}
        self.options: list[Ints] = [np.array([[_END, _END]])]
        self.moves = [(_END, _END)]
        self.transitions: list[Ints] = [np.full((1, 5), _END)]
        self.rewarded: list[Ints] = [np.empty((0, 3), int)]
        self.arrivals: dict[Units, _Arrival] = {}
        self.waiting: deque[tuple[Units, int]] = deque()  # with the rounds it takes to get there
        self.size = 0

    def build(self) -> tuple[Model, int | None]:
        game = self.game
        first = self.arrival(tuple(sorted(game.team)), 0)
        while self.waiting:
            self.add_round(*self.waiting.popleft())
        if (first.observation[game.belief > 0] == _NOTHING).all() and game.discount:
            # The format does not discount its first round, and a pursuit game does.
            playing = first.state != _END
            return self.model(first.state[playing][0], game.belief[playing], game.discount), game.horizon
        start, belief = self.add_opening(first)
        return self.model(start, belief, 1.0), None if game.horizon is None else game.horizon + 1

    def arrival(self, units: Units, rounds: int) -> _Arrival:
        if units not in self.arrivals:
            fates = self.board.fates(units)
            playing = (fates < ESCAPED) & (rounds != self.game.horizon)
            observation = np.where(fates == SEEN, 2 + np.arange(len(fates)), _NOTHING)
            state = len(self.partition) + np.cumsum(playing) - 1
            self.arrivals[units] = _Arrival(np.where(playing, observation, _END), np.where(playing, state, _END))
            if playing.any():
                self.add_partition(units, np.flatnonzero(playing))
                self.waiting.append((units, rounds))
        return self.arrivals[units]

    def add_partition(self, units: Units, vertices: Ints) -> None:
        """Its transitions are counted now, long before they are made, so that a refusal comes quickly."""
        stacks = Counter(units).items()
        moves = math.prod(math.comb(int(self.degree[vertex]) + count - 1, count) for vertex, count in stacks)
        self.size += moves * int(self.degree[vertices].sum())
        check_size(self.size, advice=_ADVICE)
        where = self.label(units)
        self.state_names += [f"{where}|{self.labels[vertex]}" for vertex in vertices]
        self.partition += [self.partition[-1] + 1] * len(vertices)

    def add_round(self, units: Units, rounds: int) -> None:
        board, here = self.board, self.arrivals[units].state
        origins = np.repeat(np.arange(board.size), self.degree)
        playing = here[origins] != _END
        origins, ends = origins[playing], board.step_end[playing]
        states, replies = here[origins], 1 + ends
        self.options.append(np.column_stack([states, replies]))
        for to in board.joint_moves(units):
            action = self.actions.setdefault(to, len(self.actions))
            self.moves.append((self.partition[states[0]], action))
            there = self.arrival(tuple(sorted(to)), rounds + 1)
            rows = np.column_stack(
                [states, np.full_like(states, action), replies, there.observation[ends], there.state[ends]]
            )
            caught = board.step_fates(units, to)[playing] == CAUGHT
            rows[caught, 3:] = _END
            self.transitions.append(rows)
            self.rewarded.append(rows[caught, :3])

    def add_opening(self, first: _Arrival) -> tuple[int, Floats]:
        """A round before the first, in which nobody moves and she is captured, escapes or is seen where she starts."""
        vertices = np.flatnonzero(self.game.belief)
        states, idle = len(self.partition) + np.arange(len(vertices)), np.full(len(vertices), _END)
        self.state_names += [f"start|{self.labels[vertex]}" for vertex in vertices]
        self.partition += [self.partition[-1] + 1] * len(vertices)
        self.options.append(np.column_stack([states, idle]))
        self.moves.append((self.partition[-1], _END))
        rows = np.column_stack([states, idle, idle, first.observation[vertices], first.state[vertices]])
        self.transitions.append(rows)
        self.rewarded.append(rows[self.board.fates(self.game.team)[vertices] == CAUGHT, :3])
        return states[0], self.game.belief[vertices]

    def model(self, first_state: int, belief: Floats, prize: float) -> Model:
        sightings = [f"seen:{label}" for label in self.labels] * (not self.board.is_blind)
        names = Names(
            tuple(self.state_names),
            tuple(f"to:{self.label(to)}" if to else "none" for to in self.actions),
            ("none", *(f"to:{label}" for label in self.labels)),
            ("end", "nothing", *sightings),
        )
        transitions, rewarded = np.concatenate(self.transitions), np.concatenate(self.rewarded)
        model = Model(
            names=names,
            partitions=self.partition[-1] + 1,
            partition=np.array(self.partition),
            options=np.concatenate(self.options),
            moves=np.array(self.moves),
            transitions=transitions,
            chances=np.ones(len(transitions)),
            rewarded=rewarded,
            rewards=np.full(len(rewarded), prize),
            start=self.partition[first_state],
            belief=belief,
        )
        return checked(model)

    def label(self, units: Units) -> str:
        return ",".join(self.labels[unit] for unit in units)
