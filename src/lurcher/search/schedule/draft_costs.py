"""Estimates of what a draft costs, for planning. Effort is in the kernels' units, of about a nanosecond."""

import numpy as np

from lurcher.games.game import Game
from lurcher.ragged import Ints
from lurcher.search.records.draft import TILE
from lurcher.search.records.nodes import PackedStage

_STEPPED = 0.6  # the share of turns in which a typical batch is stepped


class DraftCosts:
    """Each method takes the number of nodes at every stage."""

    def __init__(self, stages: list[PackedStage], game: Game) -> None:
        shapes = [
            (stage.branch_count, stage.move_count, stage.kinds, stage.option_start[stage.states]) for stage in stages
        ]
        self._branches, moves, self._kinds, self._options = np.array(shapes, float).T
        # A branch in which he sees her is narrow, so count one wide branch for each move.
        self._wide, self._rounds = np.minimum(moves, self._branches), game.rounds

    def iteration_effort(self, counts: Ints) -> float:
        wide = self._kinds * (14 + 0.75 * counts) + 2.5 * self._options
        return _STEPPED * float(_tiles(counts) @ (self._wide * wide + self._branches * (100 + 6 * counts)))

    def commit_effort(self, counts: Ints) -> float:
        kinds = self._kinds
        pivots = 1.8 * kinds * (100 + kinds * (8 + 0.08 * kinds))
        return float(counts @ (self._wide * pivots + self._branches * (150 * self._rounds + 70 * kinds)))

    def draft_bytes(self, counts: Ints) -> float:
        vectors = self._wide * (self._kinds + self._options) + self._branches * (counts + 8) + 3 * self._kinds
        return 4 * TILE * float(_tiles(counts) @ vectors)

    def commit_bytes(self, counts: Ints) -> float:
        """For the nodes, and for the certificate that is made from them."""
        return 2.5 * float(counts @ (self._wide * 16 * self._kinds + self._branches * 250))


def _tiles(counts: Ints) -> Ints:
    return -(-counts // TILE)
