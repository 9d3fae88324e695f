"""The facts about a map that a user should check before solving it."""

from collections.abc import Hashable
from dataclasses import dataclass

import networkx as nx


@dataclass(frozen=True)
class MapSummary:
    """Counts and notable vertices. Self-loops count only in `self_loops`."""

    vertices: int
    edges: int  # distinct pairs, ordered if directed
    directed: bool
    components: int  # ignoring direction
    dead_ends: list[Hashable]  # exactly one neighbour, ignoring direction
    self_loops: int
    component_sizes: list[int]  # largest first
    no_way_out: list[Hashable]  # no edge leads to another vertex
    strong_components: int  # parts within which every vertex reaches every other


def describe(graph: nx.Graph) -> MapSummary:
    """Summarise any NetworkX graph."""
    directed = graph.is_directed()
    if graph.is_multigraph():
        graph = nx.DiGraph(graph) if directed else nx.Graph(graph)
    loops = nx.number_of_selfloops(graph)
    sizes = sorted(map(len, components(graph)), reverse=True)
    return MapSummary(
        vertices=len(graph),
        edges=graph.number_of_edges() - loops,
        directed=directed,
        components=len(sizes),
        dead_ends=[vertex for vertex in graph if len(set(nx.all_neighbors(graph, vertex)) - {vertex}) == 1],
        self_loops=loops,
        component_sizes=sizes,
        no_way_out=[vertex for vertex in graph if all(other == vertex for other in graph.adj[vertex])],
        strong_components=nx.number_strongly_connected_components(graph) if directed else len(sizes),
    )


def components(graph: nx.Graph) -> list[set[Hashable]]:
    """The connected pieces, ignoring direction, in the order of their first vertices."""
    return list((nx.weakly_connected_components if graph.is_directed() else nx.connected_components)(graph))
