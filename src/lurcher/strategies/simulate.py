"""Seeded matches between any two strategies."""

import copy
import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from lurcher.errors import InputError, suggest
from lurcher.games.game import Game, whole_number
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.evaders.best_reply import BestReply
from lurcher.strategies.evaders.simple import FleeingEvader, MapEvader, RandomEvader
from lurcher.strategies.evaluate import evaluate
from lurcher.strategies.moves import MAX_EPISODES, is_controller, pursuit_only
from lurcher.strategies.players.general import GeneralEvader, GeneralPursuer, RandomPlayer
from lurcher.strategies.players.policy import PlanPolicy, PolicyPursuer
from lurcher.strategies.players.referee import GeneralReferee, Generators, MapReferee, Trace
from lurcher.strategies.runs.result import Result
from lurcher.strategies.runs.stored_game import difference
from lurcher.strategies.unroll import plan_of, policy_of

EVADERS = ("random", "flee", "best-reply")


class Simulation(NamedTuple):
    mean: float  # in the game's own units
    standard_error: float  # of the mean; 0 for a single episode, which shows no spread
    episodes: int
    capture_rounds: dict[int, int]  # how many matches ended by capture in each round
    escaped: int
    uncaught: int  # at the horizon, or once the discount has fallen to 1e-7; every match of a general game
    traces: list[Trace]


def simulate(
    run: Result | Game, *, pursuer: Any = None, evader: Any = None, episodes: int = 1000, seed: int = 0, traces: int = 0
) -> Simulation:
    """Play matches, and sum them up.

    Args:
        run: A result, whose strategies play unless others are given; or a game.
        pursuer: A `Pursuer`, or anything that `evaluate` takes as a plan. In a general game, a `Pursuer` or "random".
        evader: An `Evader`, or "random"; on a map also "flee" or "best-reply".
        episodes: The number of matches.
        seed: The same seed gives the same matches.
        traces: How many of the first matches to keep, round by round.
    """
    episodes, traces = whole_number("episodes", episodes, 1, MAX_EPISODES), whole_number("traces", traces, 0)
    random = Generators.of(seed)
    referee, game = _referee(run, pursuer, evader), run.game if isinstance(run, Result) else run
    payoffs, kept = np.empty(episodes), []
    endings: Counter[str] = Counter()
    captures: Counter[int] = Counter()
    for episode in range(episodes):
        trace = referee.play(random)
        payoffs[episode] = trace.payoff
        endings[trace.ending] += 1
        if trace.ending == "captured":
            captures[game.round_of(len(trace.rounds) - 1)] += 1
        if episode < traces:
            kept.append(trace)
    error = float(payoffs.std(ddof=1)) / math.sqrt(episodes) if episodes > 1 else 0.0
    rounds = dict(sorted(captures.items()))
    return Simulation(float(payoffs.mean()), error, episodes, rounds, endings["escaped"], endings["uncaught"], kept)


def _referee(run: Result | Game, pursuer: Any, evader: Any) -> MapReferee | GeneralReferee:
    if isinstance(run, Result):
        game = run.game
        pursuer, evader = run.pursuer if pursuer is None else pursuer, run.evader if evader is None else evader
    elif not isinstance(run, Game):
        raise InputError(f"simulate needs a result (see lurcher.load) or a game; got {type(run).__name__}")
    elif pursuer is None or evader is None:
        raise InputError("to simulate a game that has not been solved, give both a pursuer and an evader")
    else:
        game = run
    if isinstance(game, StochasticGame):
        return GeneralReferee(game, _general_player(game, pursuer, True), _general_player(game, evader, False))
    return _map_referee(pursuit_only(game, "simulating"), pursuer, evader)


def evader_of(game: PursuitGame, evader: Any, pursuer: Any) -> Any:
    """A controller, from one or from a name. A best reply is to this pursuer."""
    if not isinstance(evader, str):
        return _ready(game, evader, "evader")
    if evader not in EVADERS:
        raise InputError(f"unknown evader {evader!r}. {suggest(evader, EVADERS)}")
    if evader == "best-reply":
        return evaluate(game, pursuer).evader
    return RandomEvader(game) if evader == "random" else FleeingEvader(game)


def _map_referee(game: PursuitGame, pursuer: Any, evader: Any) -> MapReferee:
    is_own, is_named = is_controller(pursuer) and not isinstance(pursuer, PolicyPursuer), isinstance(evader, str)
    evader = evader_of(game, evader, pursuer)
    if type(evader) is BestReply and (is_named or _is_answered(game, pursuer, evader)):
        return _open_play(game, evader)
    if is_own:
        return MapReferee(game, _ready(game, pursuer, "pursuer"), evader)
    return MapReferee(game, PolicyPursuer(policy_of(game, pursuer)), evader)


def _is_answered(game: PursuitGame, pursuer: Any, reply: BestReply) -> bool:
    try:
        return plan_of(game, pursuer) == reply.plan
    except InputError:  # no plan, or too large to be one, so not hers
        return False


def _open_play(game: PursuitGame, reply: BestReply) -> MapReferee:
    """He plays the plan that she answers, and she sees its node before every step."""
    pursuer = PolicyPursuer(PlanPolicy(game, reply.plan))
    return MapReferee(game, pursuer, reply, before_tick=lambda: reply.peek(pursuer._state.node))


def _general_player(game: StochasticGame, player: Any, first: bool) -> Any:
    if isinstance(player, str) and player in ("random", "random-walk"):
        return RandomPlayer(game, first)
    role = "pursuer" if first else "evader"
    if not is_controller(player):
        raise InputError(
            f'in a general game the {role} is the solved one, "random" or a controller; got {player!r:.60}'
        )
    return _ready(game, player, role)


def _ready(game: Game, player: Any, role: str) -> Any:
    """A user's controller as it is, or a copy of one of ours, which leaves a match in progress undisturbed."""
    if not is_controller(player) or isinstance(player, type):
        raise InputError(f"the {role} must be an object with reset, move and observe; got {player!r:.60}")
    if not isinstance(player, MapEvader | PolicyPursuer | GeneralEvader | GeneralPursuer):
        return player
    if isinstance(player, MapEvader | GeneralEvader) != (role == "evader"):
        raise InputError(f"the {role} was given the other player's strategy")
    if player.game is not game and (differs := difference(game, player.game)):
        raise InputError(f"the {role} was made for a different game: {differs}")
    return copy.copy(player)
