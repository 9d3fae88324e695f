"""A pursuit game as a PettingZoo parallel environment, in which learned policies can be held against proven bounds."""

import copy
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from lurcher.errors import InputError, require
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ENDINGS, SEEN
from lurcher.strategies.moves import generator, pursuit_only
from lurcher.strategies.players.referee import last_round
from lurcher.strategies.runs.result import Result

require("pettingzoo", "pettingzoo", "the environment")

from gymnasium import spaces  # noqa: E402
from pettingzoo import ParallelEnv  # noqa: E402

__all__ = ["PursuitEnv"]

_EVADER = "evader"
ByAgent = dict[str, Any]


class PursuitEnv(ParallelEnv):
    """The agents are "unit_0", "unit_1", ... and "evader". A unit's rewards add up to the game's payoff.

    Args:
        run: A pursuit game, or a result of one.
        opponent: "evader" or "pursuer": that side plays the result's strategy, and has no agents.
        max_rounds: Episodes are truncated after this many rounds; by default once the discount has fallen to 1e-7.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "lurcher_pursuit_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self, run: Result | PursuitGame, *, opponent: str | None = None, max_rounds: int | None = None
    ) -> None:
        self.game = game = pursuit_only(run.game if isinstance(run, Result) else run, "the environment")
        if opponent not in (None, "evader", "pursuer"):
            raise InputError(f'the opponent must be "evader", "pursuer" or None; got {opponent!r}')
        if opponent and not isinstance(run, Result):
            raise InputError(f"a ready {opponent} needs a result (see lurcher.solve), not only a game")
        self._evader: Any = copy.copy(getattr(run, opponent)) if opponent == "evader" else None
        self._pursuer: Any = copy.copy(getattr(run, opponent)) if opponent == "pursuer" else None
        self.max_rounds = last_round(game) if max_rounds is None else whole_number("max_rounds", max_rounds, 1)
        self._team = [] if self._pursuer else [f"unit_{unit}" for unit in range(game.units)]
        self.possible_agents = self._team + ([] if self._evader else [_EVADER])
        self.agents: list[str] = []
        self._actions, self._rng = max(map(len, game.board.steps)), generator(None)
        self.action_spaces = {agent: spaces.Discrete(self._actions) for agent in self.possible_agents}
        self.observation_spaces = {agent: self._new_observation_space() for agent in self.possible_agents}

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[ByAgent, ByAgent]:
        if seed is not None:
            self._rng = generator(seed)
        game, self.agents = self.game, list(self.possible_agents)
        self._round, self._units, self._at = 0, game.team, int(self._rng.choice(game.board.size, p=game.belief))
        self._move(self._units, self._at)
        if self._pursuer and not self._ending:
            self._pursuer.reset(self._sighting, seed=self._rng)
        if self._evader and not self._ending:
            self._evader.reset(game.vertices[self._at], seed=self._rng)
        return self._observations(), self._infos()

    def step(self, actions: Mapping[str, Any]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        if not self.agents:
            raise InputError("no episode is under way: call reset() first")
        if not self._ending:  # reset cannot end an episode, so one that is over at the start ends here
            self._play_round(actions)
        payoff = self.game.discount**self._round if self._ending == "captured" else 0.0
        rewards = {agent: 0.0 - payoff if agent == _EVADER else payoff for agent in self.agents}
        terminated = self._ending is not None
        truncated = not terminated and self._round >= self.max_rounds
        ends = dict.fromkeys(self.agents, terminated), dict.fromkeys(self.agents, truncated)
        if terminated or truncated:
            self.agents = []
        return self._observations(), rewards, *ends, self._infos()

    def _play_round(self, actions: Mapping[str, Any]) -> None:
        game = self.game
        chosen = {agent: self._destination(agent, actions) for agent in self.agents}  # checked before anyone moves
        end = game.number(self._evader.move()) if self._evader else chosen[_EVADER]
        to = game.numbers(list(self._pursuer.move())) if self._pursuer else tuple(chosen[unit] for unit in self._team)
        self._round += 1
        self._move(to, end)
        if self._pursuer and not self._ending:
            self._pursuer.observe(self._sighting)
        if self._evader and not self._ending:
            self._evader.observe(game.names(to))

    def _move(self, to: tuple[int, ...], end: int) -> None:
        fate = self.game.board.judge(self._units, to, self._at, end)
        self._units, self._at, self._is_seen = to, end, fate == SEEN
        self._ending = ENDINGS.get(fate, "uncaught" if self._round == self.game.horizon else None)

    @property
    def _sighting(self) -> Any:
        return self.game.vertices[self._at] if self._is_seen else None

    def _vertex(self, agent: str) -> int:
        return self._at if agent == _EVADER else self._units[self._team.index(agent)]

    def _destination(self, agent: str, actions: Mapping[str, Any]) -> int:
        if agent not in actions or not self.action_spaces[agent].contains(actions[agent]):
            raise InputError(f"{agent} needs an action from 0 to {self._actions - 1}; got {actions.get(agent)!r}")
        ends = self.game.board.steps[self._vertex(agent)]
        return ends[int(actions[agent]) % len(ends)]

    def _new_observation_space(self) -> spaces.Space:
        features = spaces.Box(0.0, 1.0, (3 * self.game.board.size + 1,), np.float32)
        return spaces.Dict({"observation": features, "action_mask": spaces.Box(0, 1, (self._actions,), np.int8)})

    def _observations(self) -> ByAgent:
        board, observations = self.game.board, {}
        for agent in self.possible_agents:
            vertex, planes = self._vertex(agent), np.zeros((3, board.size))
            planes[0, vertex] = 1
            planes[1] = np.bincount(self._units, minlength=board.size) / self.game.units
            planes[2, self._at] = self._is_seen
            clock = self._round / (self.game.horizon or self.max_rounds or 1)
            observations[agent] = {
                "observation": np.append(planes, clock).astype(np.float32),
                "action_mask": (np.arange(self._actions) < len(board.steps[vertex])).astype(np.int8),
            }
        return observations

    def _infos(self) -> ByAgent:
        game = self.game
        common = {"round": self._round, "units": game.names(self._units), "seen": self._sighting}
        return {
            agent: {**common, "steps": game.names(game.board.steps[self._vertex(agent)])}
            for agent in self.possible_agents
        }
