"""The worst-case value of anyone's plan, and the evader who brings it about."""

from collections import Counter
from collections.abc import Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import Floats, Ints
from lurcher.strategies.moves import Units, merged, pursuit_only
from lurcher.strategies.plans.worst_case import WorstCase
from lurcher.strategies.players.policy import PlanPolicy
from lurcher.strategies.players.simple_evaders import FleeingEvader, Step
from lurcher.strategies.unroll import plan_of


class Evaluation(NamedTuple):
    value: float
    hiding_places: list[tuple[Hashable, float]]  # where she may start, and what he earns then; best for her first
    evader: "BestReply"


def evaluate(game: PursuitGame, plan: Any) -> Evaluation:
    """What a plan earns against the best evader who also sees its current node: a guarantee against any evader.

    Args:
        game: A pursuit game.
        plan: A `Plan`, or its JSON as a path or a dict; `result.pursuer`; "random-walk" or "sweep"; a route, as
            a list of positions from the start; or a function from the position to {move: probability}.
    """
    game = pursuit_only(game, "evaluating a plan")
    worst = WorstCase(game, plan_of(game, plan))
    values, starts = worst.values(), np.flatnonzero(game.belief).tolist()
    earned = worst.at_start(values)[starts]
    places = sorted(zip(game.names(starts), earned.tolist(), strict=True), key=lambda place: round(place[1], 9))
    return Evaluation(float(game.belief[starts] @ earned), places, BestReply(worst, values))


class BestReply(FleeingEvader):
    """Her best reply to one plan.

    She is shown the plan's node by `peek`, which `simulate` calls when he plays that plan. Otherwise she answers
    the node that his moves make likeliest, and flees once he has left the plan.
    """

    def __init__(self, worst: WorstCase, values: Floats) -> None:
        super().__init__(worst.game)
        self.plan, self._policy = worst.plan, PlanPolicy(worst.game, worst.plan)
        self._best_steps = _BestSteps(worst, values)

    def peek(self, node: int) -> None:
        """Tell her the node of `plan` that he is in."""
        self._suspected = {node: 1.0}

    def _begin(self) -> None:
        self._round = 0
        self.peek(self._policy.root(self._sighting(self._units)))

    def _steps(self) -> list[Step]:
        ends = self._best_steps.ends(self._round, next(iter(self._suspected))) if self._suspected else None
        return super()._steps() if ends is None else [(1.0, ends.item(self._at), None)]

    def _follow(self, taken: Any, to: Units) -> None:
        made, seen = Counter(zip(self._units, to, strict=True)), self._sighting(to)
        suspected = merged(
            (self._policy.linked(move, seen), odds * chance)
            for node, odds in list(self._suspected.items())[:32]
            for chance, ends, move in self._policy.moves(node)
            if Counter(zip(self._policy.relied_on(node), ends, strict=True)) <= made
        )
        total = sum(suspected.values()) or 1.0
        self._suspected = {node: odds / total for node, odds in suspected.items()}
        self._round += 1


class _BestSteps:
    """Her best step from every vertex, worked out when first needed."""

    def __init__(self, worst: WorstCase, values: Floats) -> None:
        self._worst, self._values = worst, values
        self._at_node = lru_cache(100_000)(lambda node: worst.blocks(np.array([node]))[0].best_steps(values)[0])
        self._rounds: list[tuple[Ints, Ints]] | None = None

    def __reduce__(self) -> tuple[type, tuple[WorstCase, Floats]]:
        return _BestSteps, (self._worst, self._values)

    def ends(self, rounds_played: int, node: int) -> Ints | None:
        if self._worst.game.horizon is None:
            return self._at_node(node)
        if self._rounds is None:
            self._rounds = self._by_round()
        if rounds_played >= len(self._rounds):
            return None
        nodes, ends = self._rounds[rounds_played]
        return ends[np.searchsorted(nodes, node)]

    def _by_round(self) -> list[tuple[Ints, Ints]]:
        values = self._worst.caught.astype(float)
        rounds: list[tuple[Ints, Ints]] = []
        for blocks in self._worst.rounds_backwards(values):
            nodes = np.concatenate([block.nodes for block in blocks])
            ends = np.concatenate([block.best_steps(values) for block in blocks])
            unchanged = rounds and np.array_equal(nodes, rounds[-1][0]) and np.array_equal(ends, rounds[-1][1])
            rounds.append(rounds[-1] if unchanged else (nodes, ends))
        return rounds[::-1]
