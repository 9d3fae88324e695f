"""The worst case of a controller that can only be watched: she learns his habits, and answers those.

No evader does better than the best, so matches against any estimate the worst case from above.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import UNSEEN
from lurcher.strategies.evaders.best_reply import BestReply
from lurcher.strategies.evaders.simple import FleeingEvader, MapEvader, RandomEvader
from lurcher.strategies.moves import Pursuer, Units
from lurcher.strategies.plans.plan import Plan, PlanBuilder
from lurcher.strategies.plans.worst_case import WorstCase
from lurcher.strategies.players.referee import Generators, MapReferee, Trace, last_round

_LESSONS = 4  # replies, each learnt from all the matches before it
_TRIAL_SHARE = 0.25  # of the episodes, for each evader that is tried
_SUPPORT = 8  # moves that she must have watched in a context before she goes by it
_FADED = 1e-3  # the discount at which a match is given up
_MOST_WORK = 4_000_000  # nodes times vertices


class Sample(NamedTuple):
    mean: float
    standard_error: float
    by_start: dict[Hashable, float]
    evader: MapEvader


class _Context(NamedTuple):
    """What she knows of him as he moves. She drops its later fields where she has watched too little."""

    phase: int
    units: Units
    seen: int | None = None
    before: Units | None = None  # where they were until their last move
    played: int | None = None

    def coarser(self) -> list["_Context"]:
        return [_Context._make([*self[:kept], *[None] * (5 - kept)]) for kept in (5, 4, 3, 2)]

    def after(self, to: Units, seen: int, speed: int) -> "_Context":
        phase, played = (self.phase + 1) % speed, None if self.played is None else self.played + 1
        return _Context(phase, to, seen, self.before if phase else self.units, played)


def sampled(game: PursuitGame, pursuer: Pursuer, episodes: int, random: Generators) -> Sample:
    """The figures come from fresh matches, so choosing the best of several evaders does not flatter her."""
    habits, last = _Habits(game), last_round(game, _FADED)
    tried: list[tuple[float, MapEvader]] = []
    for lesson in range(2 + _LESSONS):
        evader: MapEvader = (RandomEvader, FleeingEvader)[lesson](game) if lesson < 2 else _Learner(habits)
        referee = MapReferee(game, pursuer, evader, last=last)
        traces = [referee.play(random) for _ in range(math.ceil(min(episodes, 4000) * _TRIAL_SHARE))]
        tried.append((sum(trace.payoff for trace in traces), evader))
        habits.watch(traces)
    evader = min(reversed(tried), key=lambda trial: trial[0])[1]
    referee, by_start = MapReferee(game, pursuer, evader, last=last), defaultdict(list)
    for _ in range(episodes):
        trace = referee.play(random)
        by_start[trace.rounds[0].evader].append(trace.payoff)
    payoffs = np.concatenate(list(by_start.values()))
    means = {start: float(np.mean(own)) for start, own in by_start.items()}
    return Sample(float(payoffs.mean()), float(payoffs.std(ddof=1)) / math.sqrt(episodes), means, evader)


class _Habits:
    """How often he has made each move in each context."""

    def __init__(self, game: PursuitGame) -> None:
        self.game = game
        self.moves: dict[_Context, Counter[Units]] = defaultdict(Counter)

    def watch(self, traces: list[Trace]) -> None:
        game = self.game
        for trace in traces:
            (_, seen), *later = (
                (game.team_at(units), UNSEEN if seen is None else game.number(seen)) for units, _, seen in trace.rounds
            )
            context = _Context(0, game.team, seen, game.team, 0)
            for to, seen in later:
                for known in context.coarser():
                    self.moves[known][to] += 1
                context = context.after(to, seen, game.evader_speed)

    def nodes(self) -> dict[_Context, int]:
        """The contexts that she goes by, most watched first."""
        known = [context for context, moves in self.moves.items() if context.seen is None or moves.total() >= _SUPPORT]
        known.sort(key=lambda context: -self.moves[context].total())
        return {context: node for node, context in enumerate(known[: _MOST_WORK // self.game.board.size])}

    def plan(self, nodes: dict[_Context, int]) -> Plan:
        """A last node relies on no unit, and stands for all that she has not watched."""
        game, builder, speed = self.game, PlanBuilder(), self.game.evader_speed
        for context in nodes:
            for to, count in self.moves[context].items():
                links = {v: _node(nodes, context.after(to, v, speed)) for v in (UNSEEN, *sorted(game.board.seen(to)))}
                builder.add_move(count / self.moves[context].total(), to, links.pop(UNSEEN), links)
            builder.add_node(context.units, context.phase < speed - 1)
        builder.add_move(1.0, (), len(nodes), {})
        builder.add_node(())
        first = {
            v: _node(nodes, _Context(0, game.team, v, game.team, 0)) for v in (UNSEEN, *game.board.seen(game.team))
        }
        return builder.plan(map(str, game.vertices), first.pop(UNSEEN), first, game.units)


def _node(nodes: dict[_Context, int], context: _Context) -> int:
    return next((nodes[known] for known in context.coarser() if known in nodes), len(nodes))


class _Learner(BestReply):
    """She can always tell the node, since it is only her own view of him."""

    def __init__(self, habits: _Habits) -> None:
        self._nodes = habits.nodes()
        worst = WorstCase(habits.game, habits.plan(self._nodes))
        super().__init__(worst, worst.values())

    def _begin(self) -> None:
        self._look(_Context(0, self._units, self._sighting(self._units), self._units, 0))

    def _follow(self, taken: Any, to: Units) -> None:
        self._look(self._context.after(to, self._sighting(to), self.game.evader_speed))

    def _look(self, context: _Context) -> None:
        self._context, node = context, _node(self._nodes, context)
        self._suspected = {node: 1.0} if node < len(self._nodes) else {}
