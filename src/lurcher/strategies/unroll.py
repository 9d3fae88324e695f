"""Every way to state a pursuer on a map, as a policy to play or as a plan to evaluate."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from lurcher.errors import InputError, suggest
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import UNSEEN
from lurcher.strategies.moves import Units, checked_move, is_controller, listed
from lurcher.strategies.plans.fitting import fitted, ticked
from lurcher.strategies.plans.patrols import is_table, patrol_of_positions, patrol_of_table
from lurcher.strategies.plans.plan import Plan, PlanBuilder, checked_chances, parse_plan, read_plan
from lurcher.strategies.players.baselines import BASELINES, baseline
from lurcher.strategies.players.controllers import ControllerPolicy, Unlistable, global_chance
from lurcher.strategies.players.flat_plan import unfolded
from lurcher.strategies.players.policy import Choice, PlanPolicy, Policy, PolicyPursuer
from lurcher.strategies.players.pursuer import MAX_SOLVED_MOVES
from lurcher.strategies.players.table_policy import TablePolicy
from lurcher.strategies.runs.result import Result

MAX_MOVES = 1_000_000  # in a plan made from a function or a baseline


def policy_of(game: PursuitGame, pursuer: Any) -> Policy:
    if isinstance(pursuer, Result):
        pursuer = pursuer.pursuer
    if isinstance(pursuer, PolicyPursuer):
        if pursuer.game is game:
            return pursuer._policy
        pursuer = plan_of(pursuer.game, pursuer)
    if isinstance(pursuer, str) and pursuer in BASELINES:
        return baseline(game, pursuer)
    if isinstance(pursuer, str) and not os.path.exists(pursuer) and not os.path.splitext(pursuer)[1]:
        raise InputError(f"the plan {pursuer!r} is neither a file nor a baseline. {suggest(pursuer, BASELINES)}")
    if isinstance(pursuer, str | os.PathLike):
        pursuer = patrol_of_table(game, pursuer) if is_table(pursuer) else read_plan(pursuer)
    if isinstance(pursuer, Mapping):
        pursuer = parse_plan(pursuer)
    if isinstance(pursuer, Plan):
        return PlanPolicy(game, fitted(game, pursuer))
    if isinstance(pursuer, Sequence | np.ndarray):
        return PlanPolicy(game, ticked(patrol_of_positions(game, list(pursuer)), game.evader_speed))
    if is_controller(pursuer) and not isinstance(pursuer, type):
        return ControllerPolicy(game, pursuer)
    if callable(pursuer):
        return _Function(game, pursuer)
    raise InputError(
        "a plan is a Plan, a path, a dict, result.pursuer, a controller, a function of the position, a route, "
        f"or one of {', '.join(BASELINES)}; got {type(pursuer).__name__}"
    )


def plan_of(game: PursuitGame, pursuer: Any) -> Plan:
    """A legal plan over the game's own vertex numbers."""
    policy = policy_of(game, pursuer)
    if not isinstance(policy, ControllerPolicy):
        return policy.plan if isinstance(policy, PlanPolicy) else fitted(game, _unrolled(policy))
    before, plan = global_chance(), _unrolled(policy)
    if global_chance() != before:
        raise Unlistable("it draws from a global random generator, not from the seed that reset gives it")
    policy.check_repeatable()
    return fitted(game, plan)


def _unrolled(policy: Policy) -> Plan:
    """One node for each state that can be reached, in the order found. Past the horizon no unit is relied on."""
    game, builder = policy.game, PlanBuilder()
    limit = MAX_SOLVED_MOVES if isinstance(policy, TablePolicy) else MAX_MOVES
    too_large = (Unlistable if isinstance(policy, ControllerPolicy) else InputError)(
        f"the strategy is too large to write out as a plan: it has over {limit:,} moves. "
        'Simulate it instead, for example against the evader "flee"'
    )
    if isinstance(policy, TablePolicy):
        if (plan := unfolded(policy, limit)) is None:
            raise too_large
        return plan
    if policy.expected_moves() > limit:
        raise too_large
    sightings = lru_cache(50_000)(lambda units: sorted(game.board.seen(units)))
    numbers: dict[Any, int] = {}
    found: list[tuple[Any, int]] = []  # with the rounds that it takes to get there

    def node(state: Any, rounds: int) -> int:
        if state not in numbers:
            numbers[state] = len(found)
            found.append((state, rounds))
        return numbers[state]

    start = node(policy.first(UNSEEN), 0)
    start_seen = {vertex: node(policy.first(vertex), 0) for vertex in sightings(game.team)}
    for state, rounds in found:
        is_still = state is not None and policy.is_still(state)
        rounds += not is_still
        for chance, to, after in [(1.0, (), None)] if state is None else policy.choices(state):
            is_last = state is None or (policy.last_round is not None and rounds >= policy.last_round)
            nodes = {
                seen: node(None if is_last else policy.following(after, seen), rounds)
                for seen in (UNSEEN, *sightings(to))
            }
            builder.add_move(chance, to, nodes.pop(UNSEEN), nodes)
        builder.add_node(() if state is None else policy.at(state), is_still)
        if len(builder.chance) > limit:
            raise too_large
    return builder.plan(map(str, game.vertices), start, start_seen)


class _Function(Policy):
    """A user's function from the position to {move: probability}. A state is the sorted position."""

    def __init__(self, game: PursuitGame, function: Callable[[tuple], Any]) -> None:
        super().__init__(game)
        self._function = function
        self._choices = lru_cache(10_000)(self._ask)

    def first(self, seen: int) -> Units:
        return tuple(sorted(self.game.team))

    def at(self, state: Units) -> Units:
        return state

    def choices(self, state: Units) -> list[Choice]:
        return self._choices(state)

    def _ask(self, units: Units) -> list[Choice]:
        answer = self._function(self.game.names(units))
        try:
            if not isinstance(answer, Mapping):
                raise InputError(f"it must return a dict from moves to probabilities; got {answer!r:.60}")
            chances = checked_chances(list(answer.values()))
            moves = [checked_move(self.game, units, move, "a move") for move in answer]
        except InputError as error:
            raise InputError(f"the function, at {listed(self.game, units)}: {error}") from None
        return [(chance, to, tuple(sorted(to))) for chance, to in zip(chances, moves, strict=True) if chance > 0]
