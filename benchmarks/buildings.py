"""Generated floor plans, for tuning and for comparisons on maps that nobody has tuned to."""

import networkx as nx
import numpy as np


def building(size, seed):
    """Corridors on a lattice, some of them closing loops, with rooms off them. Vertex 0 is on a corridor."""
    rng = np.random.default_rng([size, seed])
    graph, corridor = nx.Graph(), [(0, 0)]
    while len(corridor) < rng.uniform(0.4, 0.6) * size:
        (x, y), (dx, dy) = corridor[rng.integers(len(corridor))], [(1, 0), (0, 1), (-1, 0), (0, -1)][rng.integers(4)]
        for _ in range(rng.integers(3, 8)):
            graph.add_edge((x, y), (x := x + dx, y := y + dy))
            if (x, y) in corridor:
                break
            corridor.append((x, y))
    rooms = []
    while len(graph) < size:
        is_inner = rooms and rng.random() < 0.25
        door = rooms[rng.integers(len(rooms))] if is_inner else corridor[rng.integers(len(corridor))]
        graph.add_edge(door, room := len(graph))
        if rng.random() < 0.15:  # a second door
            nearby = [other for other, edges in nx.shortest_path_length(graph, room).items() if 2 <= edges <= 4]
            graph.add_edge(room, nearby[rng.integers(len(nearby))])
        rooms.append(room)
    return nx.convert_node_labels_to_integers(graph)


def gallery(size, seed):
    """Rooms in rows that open into each other, with many ways round. Vertex 0 is in a corner."""
    rng = np.random.default_rng([size, seed])
    rooms = nx.grid_2d_graph(rows := int(size**0.5 * 0.85), size // rows)
    nx.set_edge_attributes(rooms, {edge: rng.random() for edge in rooms.edges}, "weight")
    graph = nx.minimum_spanning_tree(rooms)
    graph.add_edges_from(edge for edge in rooms.edges if rng.random() < 0.35)
    return nx.convert_node_labels_to_integers(graph)
