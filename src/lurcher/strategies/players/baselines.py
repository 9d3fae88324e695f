"""Simple pursuers to compare a solved plan with. They can be played on a game of any size."""

import itertools
import math
from abc import abstractmethod
from typing import Any

import networkx as nx
import numpy as np

from lurcher.games.pursuit.board import FAR, Board
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import UNSEEN
from lurcher.strategies.moves import Units, draw
from lurcher.strategies.players.patrol import round_trip
from lurcher.strategies.players.policy import Choice, Policy

BASELINES = ("random-walk", "sweep")
# The chance that a sweeping unit pauses, or steps back where it may not wait. Slipping past a unit is riskiest at
# even odds, and the discount rewards a little more speed.
_HESITATION = 0.4


def baseline(game: PursuitGame, name: str) -> Policy:
    return _RandomWalk(game) if name == "random-walk" else _Tour(game)


class _Independent(Policy):
    """Each unit draws its own step. A state holds one number for each unit."""

    @abstractmethod
    def options(self, unit: int, own: int) -> list[tuple[float, int]]: ...

    def _state(self, owns: Units) -> Units:
        return owns

    def _choice(self, picks: Any) -> Choice:
        chances, owns = zip(*picks, strict=True)
        return math.prod(chances), self.at(owns), self._state(owns)

    def choices(self, state: Units) -> list[Choice]:
        return [self._choice(picks) for picks in itertools.product(*map(self.options, itertools.count(), state))]

    def expected_moves(self) -> int:
        return math.prod(map(len, map(self.options, itertools.count(), self.first(UNSEEN))))

    def draw(self, state: Units, rng: np.random.Generator) -> Choice:
        return self._choice([draw(self.options(unit, own), rng) for unit, own in enumerate(state)])


class _RandomWalk(_Independent):
    """Every unit takes each of its steps with the same chance. Its number is its vertex."""

    def first(self, seen: int) -> Units:
        return self._state(self.game.team)

    def at(self, state: Units) -> Units:
        return state

    def _state(self, owns: Units) -> Units:
        return tuple(sorted(owns))

    def options(self, unit: int, own: int) -> list[tuple[float, int]]:
        ends = self.game.board.steps[own]
        return [(1 / len(ends), end) for end in ends]

    def expected_moves(self) -> int:
        board, game = self.game.board, self.game
        within = board.distance[list(game.team)] <= (board.size if game.horizon is None else game.horizon)
        steps = within @ np.diff(board.step_start)
        return max(math.prod(steps.tolist()) // math.factorial(game.units), super().expected_moves())


class _Tour(_Independent):
    """Every unit walks to its own share of the map and goes round it for ever. Its number is its place on the way."""

    def __init__(self, game: PursuitGame) -> None:
        super().__init__(game)
        self._walks = _walks(game.board, game.team)

    def first(self, seen: int) -> Units:
        return (0,) * self.game.units

    def at(self, state: Units) -> Units:
        return tuple(walk[place] for (walk, _), place in zip(self._walks, state, strict=True))

    def options(self, unit: int, own: int) -> list[tuple[float, int]]:
        walk, loop = self._walks[unit]
        ahead = own + 1 if own + 1 < len(walk) else loop
        behind = len(walk) - 1 if own == loop else own - 1
        for other in (own, behind):
            if other not in (ahead, -1) and walk[other] in self.game.board.steps[walk[own]]:
                return [(1 - _HESITATION, ahead), (_HESITATION, other)]
        return [(1.0, ahead)]

    def expected_moves(self) -> int:
        rounds = math.inf if self.game.horizon is None else self.game.horizon + 1
        return (
            int(math.prod(2 * min(len(walk), rounds) for walk, _ in self._walks))
            if self.game.wait
            else super().expected_moves()
        )


def _walks(board: Board, start: Units) -> list[tuple[list[int], int]]:
    """For each unit, its walk, and the place in it that it goes back to from the end."""
    from scipy.optimize import linear_sum_assignment

    graph = nx.DiGraph(dict(enumerate(board.steps)))
    # On a directed map, a unit can only keep returning within one strongly connected region.
    regions = [sorted(region) for region in nx.strongly_connected_components(graph)]
    regions = sorted((r for r in regions if len(r) > 1 or r[0] in board.steps[r[0]]), key=lambda r: (-len(r), r))
    homes = [next(n for n, r in enumerate(regions) if board.distance[vertex, r[0]] < FAR) for vertex in start]
    walks = {}
    for home in set(homes):
        team, region = [unit for unit in range(len(start)) if homes[unit] == home], regions[home]
        remote = region[int(board.distance[start[team[0]], region].argmax())]
        order = list(nx.dfs_preorder_nodes(nx.DiGraph(graph.subgraph(region)), remote))
        shares = [share.tolist() or order for share in np.array_split(np.array(order), len(team))]
        cost = [[board.distance[start[unit], share].min() for share in shares] for unit in team]
        for member, share in zip(*linear_sum_assignment(cost), strict=True):
            walks[team[member]] = round_trip(board, start[team[member]], shares[share])
    return [walks[unit] for unit in range(len(start))]
