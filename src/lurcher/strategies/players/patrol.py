"""What free units do: they tour the map for ever. No bound counts on it."""

from collections.abc import Iterable

import networkx as nx

from lurcher.games.pursuit.board import Board
from lurcher.strategies.moves import Units


class Patrol:
    """A unit's state is its *place* on a tour. Each region has a tour, and its reverse if edges allow."""

    def __init__(self, board: Board) -> None:
        self.vertex: list[int] = []  # per place
        self.following: list[int] = []
        self.entries: list[list[int]] = [[] for _ in board.steps]  # per vertex, its places
        graph = nx.DiGraph(dict(enumerate(board.steps)))
        regions = sorted(map(sorted, nx.strongly_connected_components(graph)))
        for region in regions:
            tour = region
            if len(region) > 1:
                tour = round_trip(
                    board, region[0], list(nx.dfs_preorder_nodes(nx.DiGraph(graph.subgraph(region)), region[0]))
                )[0]
            self._add(tour)
            if len(tour) > 2 and all(map(graph.has_edge, tour[1:] + tour[:1], tour)):
                self._add(tour[::-1])
        for vertex in (region[0] for region in regions if len(region) == 1):  # there is no way back here
            onward = next((end for end in board.steps[vertex] if end != vertex), vertex)
            self.following[self.entries[vertex][0]] = self.entries[onward][0]

    def joined(self, places: Units, vertices: Iterable[int]) -> Units:
        """With more units, each at a place of its own where there is one."""
        taken = list(places)
        for vertex in vertices:
            taken.append(next((place for place in self.entries[vertex] if place not in taken), self.entries[vertex][0]))
        return tuple(sorted(taken))

    def at(self, places: Units) -> Units:
        return tuple(self.vertex[place] for place in places)

    def advanced(self, places: Units) -> Units:
        return tuple(self.following[place] for place in places)

    def _add(self, tour: list[int]) -> None:
        first = len(self.vertex)
        self.vertex += tour
        self.following += [*range(first + 1, len(self.vertex)), first]
        for place, vertex in enumerate(tour, first):
            self.entries[vertex].append(place)


def round_trip(board: Board, start: int, share: list[int]) -> tuple[list[int], int]:
    """A walk to some vertices and round them, and the place in it that it goes back to from the end."""

    def go(end: int, must_step: bool) -> None:
        while must_step or walk[-1] != end:
            walk.append(min(board.steps[walk[-1]], key=lambda vertex: board.distance[vertex, end]))
            must_step = False

    entry, walk = int(board.distance[start, share].argmin()), [start]
    go(share[entry], False)
    loop = len(walk) - 1
    for end in share[entry + 1 :] + share[: entry + 1]:
        go(end, True)
    return walk[:-1], loop
