"""Her best reply to a plan."""

from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np

from lurcher.ragged import Floats, Ints
from lurcher.strategies.evaders.simple import FleeingEvader, Step, best_start
from lurcher.strategies.moves import Units, merged
from lurcher.strategies.plans.worst_case import WorstCase
from lurcher.strategies.players.policy import PlanPolicy


class BestReply(FleeingEvader):
    """Her best reply to one plan.

    She is shown the plan's node by `peek`, which `simulate` calls when he plays that plan. Otherwise she answers
    the node that his moves make likeliest, and flees once he has left the plan.
    """

    def __init__(self, worst: WorstCase, values: Floats) -> None:
        super().__init__(worst.game)
        self.plan, self._policy = worst.plan, PlanPolicy(worst.game, worst.plan)
        self._best_steps, self._start = _BestSteps(worst, values), best_start(worst.game, worst.at_start(values))

    def peek(self, node: int) -> None:
        """Tell her the node of `plan` that he is in."""
        self._suspected = {node: 1.0}

    def _starts(self) -> Floats:
        return self._start

    def _begin(self) -> None:
        self.peek(self._policy.root(self._sighting(self._units)))

    def _steps(self) -> list[Step]:
        ends = self._best_steps.ends(self._played, next(iter(self._suspected))) if self._suspected else None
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


class _BestSteps:
    """Her best step from every vertex, worked out when first needed."""

    def __init__(self, worst: WorstCase, values: Floats) -> None:
        self._worst, self._values = worst, values
        self._at_node = lru_cache(100_000)(lambda node: worst.blocks(np.array([node]))[0].best_steps(values)[0])
        self._rounds: list[tuple[Ints, Ints]] | None = None

    def __reduce__(self) -> tuple[type, tuple[WorstCase, Floats]]:
        return _BestSteps, (self._worst, self._values)

    def ends(self, played: int, node: int) -> Ints | None:
        if self._worst.game.horizon is None:
            return self._at_node(node)
        if self._rounds is None:
            self._rounds = self._by_round()
        if played >= len(self._rounds):
            return None
        nodes, ends = self._rounds[played]
        row = min(int(np.searchsorted(nodes, node)), len(nodes) - 1)
        return ends[row] if nodes[row] == node else None

    def _by_round(self) -> list[tuple[Ints, Ints]]:
        values = self._worst.final.astype(float)
        rounds: list[tuple[Ints, Ints]] = []
        for blocks in self._worst.rounds_backwards(values):
            nodes = np.concatenate([block.nodes for block in blocks])
            ends = np.concatenate([block.best_steps(values) for block in blocks])
            unchanged = rounds and np.array_equal(nodes, rounds[-1][0]) and np.array_equal(ends, rounds[-1][1])
            rounds.append(rounds[-1] if unchanged else (nodes, ends))
        return rounds[::-1]
