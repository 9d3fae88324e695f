"""Estimates of what a draft costs, for planning. Effort is in the kernels' units, of about a nanosecond."""

import numpy as np

from lurcher.games.stage import Ints
from lurcher.search.kernels.draft_layout import GROUP
from lurcher.search.kernels.layout import Site

_STEPPED = 0.6  # the share of turns in which a typical sketch is stepped


class DraftCosts:
    """Each method takes the number of nodes at every site."""

    def __init__(self, sites: list[Site], rounds: float) -> None:
        shapes = [(site.branch_count, site.move_count, site.kinds, site.option_start[site.states]) for site in sites]
        self._branches, moves, self._kinds, self._options = np.array(shapes, float).T
        # A branch in which he sees her is narrow, so count one wide branch for each move.
        self._wide, self._rounds = np.minimum(moves, self._branches), rounds

    def sweep_effort(self, counts: Ints) -> float:
        wide = self._kinds * (14 + 0.75 * counts) + 2.5 * self._options
        return _STEPPED * float(_groups(counts) @ (self._wide * wide + self._branches * (100 + 6 * counts)))

    def commit_effort(self, counts: Ints) -> float:
        kinds = self._kinds
        pivots = 1.8 * kinds * (100 + kinds * (8 + 0.08 * kinds))
        return float(counts @ (self._wide * pivots + self._branches * (150 * self._rounds + 70 * kinds)))

    def draft_bytes(self, counts: Ints) -> float:
        vectors = self._wide * (self._kinds + self._options) + self._branches * (counts + 8) + 3 * self._kinds
        return 4 * GROUP * float(_groups(counts) @ vectors)

    def commit_bytes(self, counts: Ints) -> float:
        """For the nodes, and for the certificate that is made from them."""
        return 2.5 * float(counts @ (self._wide * 16 * self._kinds + self._branches * 250))


def _groups(counts: Ints) -> Ints:
    return -(-counts // GROUP)
