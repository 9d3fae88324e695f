"""Plays single matches by the rules themselves, with no symmetry and no stage tables."""

import math
from collections.abc import Callable, Hashable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from lurcher.errors import InputError
from lurcher.games.game import Game, whole_number
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ENDINGS, SEEN
from lurcher.strategies.moves import Evader, Pursuer, checked_move, checked_step, draw
from lurcher.strategies.players.general import RandomPlayer, Vocabulary

CUT_OFF = 1e-7  # a match is given up once the discount has fallen to this
MAX_ROUNDS = 100_000


class Round(NamedTuple):
    """Where everyone is on a map, at the start or after a step of hers."""

    units: tuple[Hashable, ...]
    evader: Hashable
    seen: Hashable | None  # her vertex, if he sees her there and she plays on


class GeneralRound(NamedTuple):
    """One round of a general game."""

    state: Any
    action: Any
    reply: Any
    reward: float
    observation: Any


class Trace(NamedTuple):
    payoff: float
    ending: str  # "captured", "escaped" or "uncaught"; always the last in a general game
    rounds: list[Any]  # a Round for the start and one for each step of hers; or a GeneralRound for each round


class Generators(NamedTuple):
    """Apart, so that the same seed deals the same starts to any pair of strategies."""

    chance: np.random.Generator
    pursuer: np.random.Generator
    evader: np.random.Generator
    luck: np.random.Generator  # of units that can miss

    @classmethod
    def of(cls, seed: int) -> "Generators":
        return cls(*np.random.default_rng(whole_number("the seed", seed, 0)).spawn(4))


def last_round(game: Game, faded: float = CUT_OFF) -> int:
    last = MAX_ROUNDS if game.horizon is None else game.horizon
    if game.discount < 1:
        last = min(last, math.ceil(math.log(faded) / math.log(max(game.discount, faded))))
    return last


def payoff_of(game: PursuitGame, ending: str | None, played: int) -> float:
    """Of a match on a map that has come to this ending, if any, after so many ticks."""
    if game.board.is_guarded:
        return float(ending in ("captured", "uncaught"))
    return game.discount ** game.round_of(played) if ending == "captured" else 0.0


def chosen_start(game: PursuitGame, evader: Any, rng: np.random.Generator) -> int | None:
    """None if it is for chance to decide."""
    if not game.evader_chooses or not hasattr(evader, "choose"):
        return None
    at = game.number(evader.choose(seed=rng), "the evader's start")
    if not game.belief[at]:
        raise InputError(f"the evader chooses to start on {game.vertices[at]!r}, which --evader does not allow")
    return at


class MapReferee:
    def __init__(
        self,
        game: PursuitGame,
        pursuer: Pursuer,
        evader: Evader,
        before_tick: Callable[[], None] = lambda: None,
        last: int | None = None,
    ) -> None:
        self._game, self._pursuer, self._evader, self._before_tick = game, pursuer, evader, before_tick
        self._starts = [(game.belief.item(vertex), vertex) for vertex in np.flatnonzero(game.belief).tolist()]
        self._last = last_round(game) if last is None else last

    def play(self, random: Generators) -> Trace:
        game, board, pursuer, evader = self._game, self._game.board, self._pursuer, self._evader
        if (at := chosen_start(game, evader, random.evader)) is None:
            at = draw(self._starts, random.chance)[1]
        units, last = game.team, game.ticks(self._last)
        rounds: list[Round] = []
        fate = board.judge(units, units, at, at, random.luck)
        while True:
            played, team, vertex = len(rounds), game.names(units), game.vertices[at]
            rounds.append(Round(team, vertex, seen := vertex if fate == SEEN else None))
            if fate in ENDINGS or played == last:
                ending = ENDINGS.get(fate, "uncaught")
                return Trace(payoff_of(game, ending, played), ending, rounds)
            if played:
                pursuer.observe(seen)
                evader.observe(team)
            else:
                pursuer.reset(seen, seed=random.pursuer)
                evader.reset(vertex, seed=random.evader)
            self._before_tick()
            end = checked_step(game, at, game.number(evader.move(), "the evader"), "the evader")
            to = units if (played + 1) % game.evader_speed else checked_move(game, units, pursuer.move())
            fate, units, at = board.judge(units, to, at, end, random.luck), to, end


class GeneralReferee:
    def __init__(self, game: StochasticGame, pursuer: Pursuer, evader: Evader) -> None:
        self._game, self._pursuer, self._evader, self._words = game, pursuer, evader, Vocabulary(game)
        self._starts = [(p, s) for p, s in zip(game.belief.tolist(), game.members[game.start], strict=True) if p > 0]
        self._outcomes, self._settled = lru_cache(100_000)(self._find_outcomes), cache(self._settled_reward)
        self._guessers = [player for player in (pursuer, evader) if isinstance(player, RandomPlayer)]

    def play(self, random: Generators) -> Trace:
        game, words, pursuer, evader = self._game, self._words, self._pursuer, self._evader
        state, payoff, rounds = draw(self._starts, random.chance)[1], 0.0, []
        pursuer.reset(None, seed=random.pursuer)
        evader.reset(words.states.labels[state], seed=random.evader)
        for played in range(last_round(game)):
            if (reward := self._settled(state)) is not None:
                payoff += reward * self._weight_from(played)
                break
            for player in self._guessers:
                player.state = state
            action, reply = words.actions.number(pursuer.move()), words.replies.number(evader.move())
            reward, outcomes = self._outcomes(state, action, reply)
            _, observation, following = draw(outcomes, random.chance)
            did, saw = words.actions.labels[action], words.observations.labels[observation]
            rounds.append(GeneralRound(words.states.labels[state], did, words.replies.labels[reply], reward, saw))
            payoff, state = payoff + reward * game.discount**played, following
            pursuer.observe(saw)
            evader.observe(did, saw, words.states.labels[state])
        return Trace(payoff, "uncaught", rounds)

    def _find_outcomes(self, state: int, action: int, reply: int) -> tuple[float, list[tuple[float, int, int]]]:
        reward, outcomes = self._game.outcomes(state, action, reply)
        return reward, [(chance, observation, following) for observation, following, chance in outcomes if chance > 0]

    def _settled_reward(self, state: int) -> float | None:
        """The reward in a state that nobody can leave, if nobody can change it either."""
        game, rewards = self._game, set()
        for action in game.actions[game.model.partition[state]]:
            for reply in game.replies[state]:
                reward, outcomes = self._outcomes(state, action, reply)
                rewards.add(reward)
                if len(rewards) > 1 or any(following != state for _, _, following in outcomes):
                    return None
        return rewards.pop()

    def _weight_from(self, played: int) -> float:
        discount, end = self._game.discount, self._game.horizon or math.inf
        return end - played if discount == 1 else (discount**played - discount**end) / (1 - discount)
