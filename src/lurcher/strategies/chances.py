"""A result in plain terms: how likely the plan is to find her by some time, whatever she does."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from lurcher import wording
from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.plans.worst_case import NodeBlock, WorstCase
from lurcher.strategies.players.flat_plan import unfolded
from lurcher.strategies.players.pursuer import solved_policy
from lurcher.strategies.players.table_policy import TablePolicy
from lurcher.strategies.runs.result import Result
from lurcher.system.resources import cores, free_memory

_FADED = 0.002  # the discount past which a plan makes no effort
_FEWEST_ROUNDS, _MOST_ROUNDS = 30, 2000
_MILESTONES = (0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
_TIMES_TOLD = 3
_VALUES_A_SECOND = 2e7  # moves times vertices that can be laid out
_ROUNDING = 1e-9


class Chance(NamedTuple):
    rounds: int
    chance: float  # of capture by then, at least


def telling_chances(result: Result, seconds: float) -> list[Chance]:
    """The plan's worst case at a few times. Each has its own worst evader. It takes about `seconds` at most."""
    game = result.game
    assert isinstance(game, PursuitGame)
    if game.discount == 1:
        return [Chance(game.horizon or 0, result.lower)]
    last = int(np.clip(math.log(_FADED) / math.log(max(game.discount, _FADED)), _FEWEST_ROUNDS, _MOST_ROUNDS))
    last = last if game.horizon is None else min(game.horizon, _MOST_ROUNDS)
    # The value alone proves a chance too: the most that it can owe to later captures is known.
    later = game.discount ** np.arange(1.0, last + 2) * (np.arange(last + 1) != game.horizon)
    chances = (result.lower - later) / (1 - later)
    exact = _by_round(game, result, last, seconds)
    chances[: len(exact)] = np.maximum(chances[: len(exact)], exact)
    percents = np.floor(100 * np.maximum.accumulate(chances).clip(0) + _ROUNDING)
    goals = [goal for goal in _MILESTONES if 100 * goal < percents[-1] - 5]
    told = {int(np.searchsorted(percents, goal)) for goal in [*(100 * goal for goal in goals), percents[-1]]}
    told = told if game.horizon != last else {*(told - {max(told)}), last}
    return [Chance(rounds, float(percents[rounds]) / 100) for rounds in sorted(told)[-_TIMES_TOLD:]]


def in_plain_words(result: Result, chances: list[Chance]) -> str:
    game = result.game
    assert isinstance(game, PursuitGame)
    (first, share), *others = ((wording.rounds(game, rounds), _least(chance)) for rounds, chance in chances)
    if game.board.is_guarded:
        if chances[0].chance <= 0:
            return f"No chance is proven that this plan keeps her in for {first}."
        return f"The plan keeps her from the exits for {first} at least {share} of the time, whatever she does."
    if chances[-1].chance <= 0 or (game.discount < 1 and chances[-1].chance < 0.01):
        return "No chance of capture is proven for this plan" + (
            f" within {first}." if game.horizon else " that reaches 1%."
        )
    further = "".join(
        f"{', and' if told == others[-1] else ','} within {told[0]} at least {told[1]}" for told in others
    )
    return f"The plan finds her within {first} at least {share} of the time{further}, whatever she does."


def _least(chance: float) -> str:
    """Rounded down, with a further digit where that would lose nearly a whole per cent, or all."""
    percent = round(100 * chance, 13)
    digits = int(percent % 1 >= 0.9) if percent >= 1 else min(-math.floor(math.log10(max(percent, 1e-9))), 6)
    return f"{math.floor(percent * 10**digits) / 10**digits:.{digits}f}%"


def _by_round(game: PursuitGame, result: Result, last: int, seconds: float) -> list[float]:
    """From round 0, for as many rounds as there is time for."""
    until, policy = time.perf_counter() + seconds, solved_policy(game, result.certificate)
    room = min(free_memory(), result.settings.memory_limit or math.inf) / 32
    most = int(min(seconds * _VALUES_A_SECOND, room) / game.board.size)
    if isinstance(policy, TablePolicy):
        plan = unfolded(policy, most) if len(policy.plans.chance) < 2 * most else None
    else:
        plan = policy.plan if len(policy.plan.chance) < most else None
    if plan is None:
        return []
    worst = WorstCase(game.retimed(1.0, last), plan)
    values, blocks = worst.caught.astype(float), worst.blocks(np.arange(len(plan)))
    chances = [game.overall(worst.at_start(values))]
    with ThreadPoolExecutor(min(result.settings.threads or cores(), cores(), len(blocks))) as pool:
        while len(chances) <= last and chances[-1] < 1 - _ROUNDING and time.perf_counter() < until:
            for _ in range(game.evader_speed):
                values = np.concatenate(list(pool.map(NodeBlock.backed_up, blocks, [values] * len(blocks))))
            chances.append(game.overall(worst.at_start(values)))
    return chances
