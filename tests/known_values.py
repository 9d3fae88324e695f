"""Small games whose values are known: `value` with a horizon, `at_least` and `at_most` without."""

import networkx as nx

import lurcher

_RULES = ("evader", "discount", "horizon", "wait", "swap_capture", "reach", "sight", "sensors", "exits")


def _row(name, edges, start, **facts):
    usual = {"directed": False, "evader": "uniform", "discount": 0.9, "wait": True, "swap_capture": False}
    pairs = [[int(vertex) for vertex in edge.split("-")] for edge in edges.split()]
    return {"name": name, "edges": pairs, "start": start, "horizon": None, **usual, **facts}


ROWS = [
    _row("triangle", "0-1 0-2 1-2", [0], horizon=3, value=0.588),
    _row(
        "fork", "0-1 1-2 1-3 2-2 3-3 4-5 4-6 5-2 6-3", [0], directed=True, evader=4, wait=False, horizon=2, value=0.405
    ),
    _row("path4", "0-1 1-2 2-3", [0], horizon=6, value=0.445049272),
    _row("path5", "0-1 1-2 2-3 3-4", [0], horizon=7, value=0.369464398),
    _row("star3", "0-1 0-2 0-3", [0], horizon=6, value=0.531107411),
    _row("star3-swap", "0-1 0-2 0-3", [0], swap_capture=True, horizon=6, value=0.671788085),
    _row("cycle5-two-units", "0-1 0-4 1-2 2-3 3-4", [0, 1], horizon=4, value=0.654083283),
    _row("cycle5-stacked-no-wait", "0-1 0-4 1-2 2-3 3-4", [0, 0], wait=False, swap_capture=True, horizon=5, value=0.81),
    _row("grid2x3-two-units", "0-1 0-3 1-2 1-4 2-5 3-4 4-5", [0, 1], horizon=3, value=0.492350519),
    _row("tree-sight", "0-1 0-2 1-3 1-4 2-5 2-6", [0], sight=1, horizon=6, value=0.54449371),
    _row(
        "grid3x3-reach", "0-1 0-3 1-2 1-4 2-5 3-4 3-6 4-5 4-7 5-8 6-7 7-8", [0], reach=1, horizon=5, value=0.617683435
    ),
    _row("star4-sensor", "0-1 0-2 0-3 3-4", [0], sensors=[1, 4], horizon=6, value=0.640507206),
    _row("path6-exit", "0-1 0-5 1-2 1-3 3-4", [0], exits=[5], horizon=6, value=0.278092943),
    _row("path4", "0-1 1-2 2-3", [0], at_least=0.559837, at_most=0.56186),
    _row("star3", "0-1 0-2 0-3", [0], at_least=0.628974, at_most=0.630968),
    _row("path8", "0-1 1-2 2-3 3-4 4-5 5-6 6-7", [0], discount=0.95, at_least=0.516266, at_most=0.518309),
    _row("cycle5-two-units", "0-1 0-4 1-2 2-3 3-4", [0, 1], at_least=0.735795, at_most=0.737787),
    _row("grid2x3-two-units", "0-1 0-3 1-2 1-4 2-5 3-4 4-5", [0, 1], at_least=0.695265, at_most=0.697243),
    _row(
        "grid3x3-two-units",
        "0-1 0-3 1-2 1-4 2-5 3-4 3-6 4-5 4-7 5-8 6-7 7-8",
        [0, 1],
        discount=0.95,
        at_least=0.67053,
        at_most=0.672597,
    ),
    _row(
        "peg03-as-a-map",
        "0-1 0-3 1-2 1-4 2-5 3-4 3-6 4-5 4-7 5-8 6-7 7-8",
        [0, 3],
        evader=8,
        discount=0.95,
        wait=False,
        swap_capture=True,
        at_least=0.834881,
        at_most=0.834989,
    ),
    _row(
        "peg04-as-a-map",
        "0-1 0-4 1-2 1-5 2-3 2-6 3-7 4-5 4-8 5-6 5-9 6-7 6-10 7-11 8-9 9-10 10-11",
        [0, 4],
        evader=11,
        discount=0.95,
        wait=False,
        swap_capture=True,
        at_least=0.777091,
        at_most=0.778183,
    ),
]


def game_of(row, **changes):
    """The game of a row, with any of `PursuitGame`'s keywords changed."""
    graph = nx.DiGraph() if row["directed"] else nx.Graph()
    graph.add_nodes_from(sorted({vertex for edge in row["edges"] for vertex in edge}))
    graph.add_edges_from(row["edges"])
    rules = {rule: row[rule] for rule in _RULES if rule in row}
    return lurcher.PursuitGame(graph, **{"start": row["start"], **rules, **changes})


def name_of(row):
    """A test id that tells apart the rows of one map."""
    return row["name"] if row["horizon"] is None else f"{row['name']}-{row['horizon']}-rounds"
