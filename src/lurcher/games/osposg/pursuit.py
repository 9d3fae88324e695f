"""A pursuit game as the model of a general game.

This works from the board alone and merges no symmetric positions, so a solver that reads the result also checks
our stage tables. A partition is a position, and its states are the vertices on which she is still in play.
Each step of hers is a round of the model. A guard is paid 1 at the start, and pays it back if she escapes.

Capture or escape is a step to the state `end`. Capture pays the discount, since the format leaves round 1
undiscounted. If she may be caught, seen or gone at the start, or chooses it, an extra first round has nobody move, and
capture then pays 1 in every round. K steps of hers are K rounds at the K-th root of the discount, and the state is
`a,b+k|v` after k of them.

For general games too: a discount of 1 with a horizon of T becomes d = 1 - 1/T (at least 0.5), with the rewards of
round t divided by d^(t - 1); a discount of 0 becomes one round at 0.5. Spaces and unprintable characters in names
become `_`.
"""

import math
from collections import Counter, deque
from typing import NamedTuple

import numpy as np

from lurcher.games.general.model import Model, Names, check_size, checked
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ESCAPED, SEEN
from lurcher.ragged import Floats, Ints

_END = 0  # the state, partition, action, reply and observation of a game that is over
_NOTHING = 1  # the observation; seeing her on vertex v is 2 + v
_ADVICE = " when written out. Use a smaller map, fewer units or a shorter horizon"

Units = tuple[int, ...]


class _Arrival(NamedTuple):
    """What becomes of her on each vertex, once the units have reached a position."""

    observation: Ints
    state: Ints


def pursuit_model(game: PursuitGame) -> tuple[Model, float, int | None]:
    """A model with the game's value, and the discount and the horizon to play it with."""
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
        self.chances: list[Floats] = [np.ones(1)]
        self.rewarded: list[Ints] = [np.empty((0, 3), int)]
        self.rewards: list[Floats] = [np.empty(0)]
        self.arrivals: dict[tuple[Units, int], _Arrival] = {}  # by position and phase
        self.waiting: deque[tuple[Units, int]] = deque()  # with the ticks it takes to get there
        self.speed, self.discount = game.evader_speed, game.discount ** (1 / game.evader_speed)
        self.size = 0

    def build(self) -> tuple[Model, float, int | None]:
        game, ticks = self.game, self.game.ticks(self.game.horizon)
        first = self.arrival(tuple(sorted(game.team)), 0)
        while self.waiting:
            self.add_tick(*self.waiting.popleft())
        is_quiet = (first.observation == _NOTHING) & (self.board.survival(game.team) == 1)
        if is_quiet[game.belief > 0].all() and game.discount and not (game.evader_chooses or self.board.is_guarded):
            # The format does not discount its first round, and a pursuit game does.
            playing = first.state != _END
            return self.model(first.state[playing][0], game.belief[playing], self.discount), self.discount, ticks
        start, belief = self.add_opening(first)
        return self.model(start, belief, 1.0), self.discount, None if ticks is None else ticks + 1

    def arrival(self, units: Units, ticks: int) -> _Arrival:
        if (key := (units, ticks % self.speed)) not in self.arrivals:
            fates = self.board.fates(units)
            playing = (fates < ESCAPED) & (ticks != self.game.ticks(self.game.horizon))
            observation = np.where(fates == SEEN, 2 + np.arange(len(fates)), _NOTHING)
            state = len(self.partition) + np.cumsum(playing) - 1
            self.arrivals[key] = _Arrival(np.where(playing, observation, _END), np.where(playing, state, _END))
            if playing.any():
                self.add_partition(*key, np.flatnonzero(playing))
                self.waiting.append((units, ticks))
        return self.arrivals[key]

    def add_partition(self, units: Units, phase: int, vertices: Ints) -> None:
        """Its transitions are counted now, long before they are made, so that a refusal comes quickly."""
        stacks = Counter(units if phase == self.speed - 1 else ()).items()
        moves = math.prod(math.comb(int(self.degree[vertex]) + count - 1, count) for vertex, count in stacks)
        self.size += moves * int(self.degree[vertices].sum())
        check_size(self.size, advice=_ADVICE)
        where = self.label(units) + f"+{phase}" * (phase > 0)
        self.state_names += [f"{where}|{self.labels[vertex]}" for vertex in vertices]
        self.partition += [self.partition[-1] + 1] * len(vertices)

    def add_tick(self, units: Units, ticks: int) -> None:
        board, here, to_come = self.board, self.arrivals[units, ticks % self.speed].state, (-1 - ticks) % self.speed
        origins = np.repeat(np.arange(board.size), self.degree)
        playing = here[origins] != _END
        origins, ends = origins[playing], board.step_end[playing]
        states, replies = here[origins], 1 + ends
        self.options.append(np.column_stack([states, replies]))
        for to in [units] if to_come else board.joint_moves(units):
            action = self.actions.setdefault(to, len(self.actions))
            self.moves.append((self.partition[states[0]], action))
            there = self.arrival(tuple(sorted(to)), ticks + 1)
            survival = board.step_survival(np.array([units]), np.array([to]))[0, playing]
            # A capture is worth what it would be at the end of its round.
            reward = -survival * ~board.in_play[ends] if board.is_guarded else (1 - survival) * self.discount**to_come
            plays = np.column_stack([states, np.full_like(states, action), replies])
            self.add_plays(plays, there, ends, survival, reward)

    def add_plays(self, plays: Ints, there: _Arrival, ends: Ints, survival: Floats, reward: Floats) -> None:
        """Each play is a state, an action and a reply."""
        going = survival * (there.state[ends] != _END)
        onward = np.column_stack([plays, there.observation[ends], there.state[ends]])
        self.transitions += [onward[going > 0], np.pad(plays, [(0, 0), (0, 2)], constant_values=_END)[going < 1]]
        self.chances += [going[going > 0], 1 - going[going < 1]]
        self.rewarded.append(plays[reward != 0])
        self.rewards.append(reward[reward != 0])

    def add_opening(self, first: _Arrival) -> tuple[int, Floats]:
        """A round before the first, in which nobody moves and she is captured, escapes or is seen where she starts."""
        game, vertices, state = self.game, np.flatnonzero(self.game.belief), len(self.partition)
        idle, chooses = np.full(len(vertices), _END), game.evader_chooses
        states, replies = (idle + state, 1 + vertices) if chooses else (state + np.arange(len(vertices)), idle)
        self.state_names += ["start"] if chooses else [f"start|{self.labels[vertex]}" for vertex in vertices]
        self.partition += [self.partition[-1] + 1] * (len(self.state_names) - state)
        self.options.append(np.column_stack([states, replies]))
        self.moves.append((self.partition[-1], _END))
        survival = self.board.survival(game.team)[vertices]
        reward = 1 - survival * (~self.board.in_play[vertices] | (not self.board.is_guarded))
        self.add_plays(np.column_stack([states, idle, replies]), first, vertices, survival, reward)
        return state, np.ones(1) if chooses else game.belief[vertices]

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
            chances=np.concatenate(self.chances),
            rewarded=rewarded,
            rewards=prize * np.concatenate(self.rewards),
            start=self.partition[first_state],
            belief=belief,
        )
        return checked(model)

    def label(self, units: Units) -> str:
        return ",".join(self.labels[unit] for unit in units)
