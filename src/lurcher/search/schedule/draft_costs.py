"""Estimates of what a draft costs, for planning. Effort is in the kernels' units, of about a nanosecond."""

from lurcher.ragged import Ints
from lurcher.search.draft.layout import Network
from lurcher.search.records.draft import TILE

_REFINED = 0.45  # the share of covers that a typical commit gives an LP


class DraftCosts:
    """Each method takes the number of nodes at every stage."""

    def __init__(self, network: Network, rounds: float) -> None:
        self._network, self._rounds = network, rounds

    def iteration_effort(self, counts: Ints) -> float:
        """Of stepping every tile and node once, as the kernels count it."""
        network, nodes = self._network, counts[self._network.target]
        tile = 8 * (nodes + network.rows + network.arcs) + 1.2 * nodes * network.rows
        return float(network.tiles(counts) @ tile + counts @ (150 + 25 * network.branches) + 500 * len(counts))

    def commit_effort(self, counts: Ints) -> float:
        network, rows = self._network, self._network.rows
        pivots = 1.8 * rows * (100 + rows * (8 + 0.08 * rows) + 0.2 * counts[network.target])
        cover = _REFINED * pivots + 150 * self._rounds + 100 * network.kinds[network.target]
        return float(1 + network.lanes(counts) @ cover)

    def draft_bytes(self, counts: Ints) -> float:
        network = self._network
        tiles = network.tiles(counts) @ (4 * TILE * network.tile_vectors(counts) + 100 * TILE)
        return float(tiles + 16 * counts @ (network.kinds + network.moves + 2 * TILE))

    def commit_bytes(self, counts: Ints) -> float:
        """For the nodes, and for the certificate that is made from them."""
        return float(self._network.lanes(counts) @ (14 * self._network.arcs + 600))
