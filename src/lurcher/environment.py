"""A pursuit game as a PettingZoo parallel environment, in which learned policies can be held against proven bounds."""

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from lurcher.errors import InputError, require
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ENDINGS, SEEN
from lurcher.plot.picture import Picture
from lurcher.strategies.moves import checked_step, generator, is_controller, pursuit_only
from lurcher.strategies.players.referee import chosen_start, last_round, payoff_of
from lurcher.strategies.runs.result import Result
from lurcher.strategies.simulate import EVADERS, evader_of

require("pettingzoo", "pettingzoo", "the environment")

from gymnasium import spaces  # noqa: E402
from pettingzoo import ParallelEnv  # noqa: E402

__all__ = ["PursuitEnv"]

_EVADER = "evader"
_OPPONENTS = ("evader", "pursuer", *EVADERS)
ByAgent = dict[str, Any]


class PursuitEnv(ParallelEnv):
    """The agents are "unit_0", "unit_1", ... and "evader". A unit's rewards add up to the game's payoff.

    Args:
        run: A pursuit game, or a result of one.
        opponent: A side that is played for you, and has no agents: the result's "evader" or "pursuer"; the evader
            "random" or "flee"; "best-reply" to the result's plan; or any `Evader`, such as `evaluate(...).evader`.
        max_rounds: Episodes are truncated after this many rounds; by default once the discount has fallen to 1e-7.
        flat: Whether an observation is one array, with the action mask in the agent's info.
        render_mode: "rgb_array" or None.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "lurcher_pursuit_v0", "render_modes": ["rgb_array"], "render_fps": 2}

    def __init__(
        self,
        run: Result | PursuitGame,
        *,
        opponent: Any = None,
        max_rounds: int | None = None,
        flat: bool = False,
        render_mode: str | None = None,
    ) -> None:
        self.game = game = pursuit_only(run.game if isinstance(run, Result) else run, "the environment")
        if render_mode not in (None, "rgb_array"):
            raise InputError(f'render_mode must be "rgb_array" or None; got {render_mode!r}')
        self._pursuer, self._evader = _opponents(game, run, opponent)
        self.max_rounds = last_round(game) if max_rounds is None else whole_number("max_rounds", max_rounds, 1)
        self._team = [] if self._pursuer else [f"unit_{unit}" for unit in range(game.units)]
        self.possible_agents = self._team + ([] if self._evader else [_EVADER])
        self.agents: list[str] = []
        self.render_mode, self._is_flat, self._is_seeded = render_mode, bool(flat), False
        self._starts = tuple(np.flatnonzero(game.belief).tolist()) if game.evader_chooses and not self._evader else ()
        self._actions = max(len(self._starts), *map(len, game.board.steps))
        self._clocks = 1 + (game.evader_speed > 1 or game.evader_chooses)
        self._units, self._tick = game.team, 0
        self._at: int | None = None  # until she has a start
        self.action_spaces = {agent: spaces.Discrete(self._actions) for agent in self.possible_agents}
        self.observation_spaces = {agent: self._new_observation_space() for agent in self.possible_agents}
        self.state_space = spaces.Box(0.0, 1.0, (2 * game.board.size + self._clocks,), np.float32)

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[ByAgent, ByAgent]:
        if seed is not None or not self._is_seeded:  # a stream that was kept would be shared by every copy
            self._rng, self._is_seeded = generator(seed), seed is not None
        game, self.agents = self.game, list(self.possible_agents)
        self._tick, self._units, self._at, self._is_seen = 0, game.team, None, False
        self._ending: str | None = None
        if not self._starts:
            at = chosen_start(game, self._evader, self._rng)
            self._begin(int(self._rng.choice(game.board.size, p=game.belief)) if at is None else at)
        return self._observations(), self._infos()

    def step(self, actions: Mapping[str, Any]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        if not self.agents:
            raise InputError("no episode is under way: call reset() first")
        if not self._ending:  # reset cannot end an episode, so one that is over at the start ends here
            self._play({agent: self._destination(agent, actions) for agent in self.agents})
        payoff = payoff_of(self.game, self._ending, self._tick)
        rewards = {agent: 0.0 - payoff if agent == _EVADER else payoff for agent in self.agents}
        terminated = self._ending is not None
        truncated = not terminated and self._tick >= self.max_rounds * self.game.evader_speed
        ends = dict.fromkeys(self.agents, terminated), dict.fromkeys(self.agents, truncated)
        if terminated or truncated:
            self.agents = []
        return self._observations(), rewards, *ends, self._infos()

    def state(self) -> np.ndarray:
        """The share of the units on each vertex, her vertex whether seen or not, and the clock."""
        size = self.game.board.size
        units, evader = np.bincount(self._units, minlength=size) / self.game.units, np.arange(size) == self._at
        speed, has_begun = self.game.evader_speed, self._at is not None
        elapsed = self._tick / speed / (self.game.horizon or self.max_rounds or 1)
        clock = [elapsed, (self._tick % speed + has_begun) / speed][: self._clocks]
        return np.concatenate([units, evader, clock]).astype(np.float32)

    def render(self) -> np.ndarray | None:
        """The map with everyone on it, by [row, column, colour]. It needs Matplotlib."""
        if self.render_mode is None:
            return None
        self._picture.show_units(self._units)
        self._picture.show_evader(self._at)
        return np.array(self._picture.photograph())

    @cached_property
    def _picture(self) -> Picture:
        return Picture(self.game, require("matplotlib.figure", "plot", "rendering").Figure((5.12, 5.12)).subplots())

    def _begin(self, at: int) -> None:
        self._move(self._units, at, at)
        if self._pursuer and not self._ending:
            self._pursuer.reset(self._sighting, seed=self._rng)
        if self._evader and not self._ending:
            self._evader.reset(self.game.vertices[at], seed=self._rng)

    def _play(self, chosen: dict[str, int]) -> None:
        game, at = self.game, self._at
        if at is None:
            self._begin(chosen[_EVADER])
            return
        end = (
            checked_step(game, at, game.number(self._evader.move()), "the evader") if self._evader else chosen[_EVADER]
        )
        to = tuple(chosen[unit] for unit in self._team) or self._units
        if self._pursuer and self._is_moving:
            to = game.team_at(self._pursuer.move())
        self._tick += 1
        self._move(to, at, end)
        if self._pursuer and not self._ending:
            self._pursuer.observe(self._sighting)
        if self._evader and not self._ending:
            self._evader.observe(game.names(to))

    def _move(self, to: tuple[int, ...], origin: int, end: int) -> None:
        fate = self.game.board.judge(self._units, to, origin, end, self._rng)
        self._units, self._at, self._is_seen = to, end, fate == SEEN
        self._ending = ENDINGS.get(fate, "uncaught" if self._tick == self.game.ticks(self.game.horizon) else None)

    @property
    def _is_moving(self) -> bool:
        return self._at is not None and (self._tick + 1) % self.game.evader_speed == 0

    @property
    def _sighting(self) -> Any:
        return self.game.vertices[self._at] if self._is_seen and self._at is not None else None

    def _vertex(self, agent: str) -> int | None:
        return self._at if agent == _EVADER else self._units[self._team.index(agent)]

    def _ends(self, agent: str) -> tuple[int, ...]:
        """Where its actions lead."""
        if (vertex := self._vertex(agent)) is None:
            return self._starts
        return self.game.board.steps[vertex] if agent == _EVADER or self._is_moving else (vertex,)

    def _destination(self, agent: str, actions: Mapping[str, Any]) -> int:
        if agent not in actions or not self.action_spaces[agent].contains(actions[agent]):
            raise InputError(f"{agent} needs an action from 0 to {self._actions - 1}; got {actions.get(agent)!r}")
        ends = self._ends(agent)
        return ends[int(actions[agent]) % len(ends)]

    def _mask(self, agent: str) -> np.ndarray:
        return (np.arange(self._actions) < len(self._ends(agent))).astype(np.int8)

    def _new_observation_space(self) -> spaces.Space:
        features = spaces.Box(0.0, 1.0, (3 * self.game.board.size + self._clocks,), np.float32)
        mask = spaces.Box(0, 1, (self._actions,), np.int8)
        return features if self._is_flat else spaces.Dict({"observation": features, "action_mask": mask})

    def _observations(self) -> ByAgent:
        size, known, observations = self.game.board.size, self.state(), {}
        known[size : 2 * size] *= self._is_seen
        for agent in self.possible_agents:
            features = np.append(np.arange(size) == self._vertex(agent), known)
            observations[agent] = (
                features if self._is_flat else {"observation": features, "action_mask": self._mask(agent)}
            )
        return observations

    def _infos(self) -> ByAgent:
        game = self.game
        common = {
            "round": game.round_of(self._tick),
            "units": game.names(self._units),
            "seen": self._sighting,
        }
        infos = {agent: {**common, "steps": game.names(self._ends(agent))} for agent in self.possible_agents}
        for agent, info in infos.items() if self._is_flat else ():
            info["action_mask"] = self._mask(agent)
        return infos


def _opponents(game: PursuitGame, run: Result | PursuitGame, opponent: Any) -> tuple[Any, Any]:
    """The pursuer and the evader, where they are played for the user."""
    if opponent is None:
        return None, None
    if not (opponent in _OPPONENTS if isinstance(opponent, str) else is_controller(opponent)):
        raise InputError(
            f"the opponent must be None, an Evader or one of {', '.join(_OPPONENTS)}; got {opponent!r:.60}"
        )
    if opponent not in ("evader", "pursuer", "best-reply"):
        return None, evader_of(game, opponent, None)
    if not isinstance(run, Result):
        raise InputError(f"a ready {opponent} needs a result (see lurcher.solve), not only a game")
    if opponent == "pursuer":
        return copy.copy(run.pursuer), None
    return None, evader_of(game, run.evader if opponent == "evader" else opponent, run.pursuer)
