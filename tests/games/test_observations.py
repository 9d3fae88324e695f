"""Reach, sight, sensors and exits, against independent truth."""

import functools
import itertools

import networkx as nx
import pytest
from games.general_support import assert_holds, bounds, matrix_game_value, random_pursuit

from lurcher import PursuitGame


def shapley_value(game, rounds):
    """The value of the first rounds when both sides see everything: a matrix game in every state."""
    graph = game.graph
    steps = {vertex: {*graph[vertex], *[vertex] * game.wait} for vertex in graph}
    near = {vertex: nx.single_source_shortest_path_length(graph, vertex, game.reach) for vertex in graph}

    @functools.cache
    def value(units, her, left):
        if any(her in near[unit] for unit in units):
            return 1.0
        if her in game.exits or not left:
            return 0.0

        def after(move, step):
            passed = game.swap_capture and (step, her) in zip(units, move, strict=True)
            return 1.0 if passed else value(tuple(sorted(move)), step, left - 1)

        moves = itertools.product(*(steps[unit] for unit in units))
        return game.discount * matrix_game_value([[after(move, step) for step in steps[her]] for move in moves])

    return sum(chance * value(game.start, her, rounds) for her, chance in game.evader.items())


@pytest.mark.parametrize("method", ["search", "sequence-form"])
@pytest.mark.parametrize("seed", range(12))
def test_full_sight_with_a_horizon_has_the_value_of_shapley_iteration(seed, method):
    game = PursuitGame(**random_pursuit(seed, sight=10, horizon=3, discount=1.0 if seed % 2 else 0.9))
    assert_holds(bounds(game, gap=1e-5, method=method), shapley_value(game, 3))


@pytest.mark.parametrize(
    ("graph", "rules"),
    [
        (nx.complete_graph(3), {"start": [0]}),
        (nx.star_graph(3), {"start": [1], "swap_capture": True}),
        (nx.lollipop_graph(3, 2), {"start": [1], "exits": [4]}),
    ],
)
@pytest.mark.parametrize("by", ["sight", "sensors"])
def test_full_sight_without_a_horizon_has_the_value_of_shapley_iteration(graph, rules, by):
    game = PursuitGame(graph, discount=0.5, **rules, **{by: 10 if by == "sight" else list(graph)})
    value = shapley_value(game, 12)
    assert_holds(bounds(game, gap=1e-4), value, value + 0.5**13)


@pytest.mark.parametrize("seed", range(8))
def test_seeing_more_never_lowers_the_value(seed):
    views = [(0, []), (0, [2]), (1, [2]), (2, [2]), (2, [0, 2, 3]), (10, [])]
    games = (PursuitGame(**random_pursuit(seed, horizon=4, sight=sight, sensors=on)) for sight, on in views)
    for (lower, _), (_, upper) in itertools.pairwise(bounds(game, gap=1e-4) for game in games):
        assert lower <= upper


def test_sight_helps_on_a_tree():
    blind, sighted = (PursuitGame(nx.balanced_tree(2, 2), start=[0], horizon=5, sight=sight) for sight in (0, 1))
    assert bounds(blind, gap=1e-3)[1] < bounds(sighted, gap=1e-3)[0]


@pytest.mark.parametrize(
    ("graph", "marks", "symmetries"),
    [
        (nx.path_graph(7), {"sensors": [1, 5]}, 2),
        (nx.path_graph(7), {"sensors": [1]}, 1),
        (nx.path_graph(7), {"exits": [0]}, 1),
        (nx.path_graph(7), {"exits": [0], "sensors": [6]}, 1),
        (nx.cycle_graph(6), {"exits": [0], "sensors": [2, 4], "swap_capture": True}, 2),
        (nx.grid_2d_graph(2, 3), {"sensors": [(0, 1)], "sight": 1}, 2),
    ],
)
def test_symmetry_respects_sensors_and_exits(graph, marks, symmetries):
    merged, plain = (
        PursuitGame(graph, start=[list(graph)[3]], horizon=5, symmetry=symmetry, **marks) for symmetry in (True, False)
    )
    assert len(merged.tables.group) == symmetries
    assert_holds(bounds(merged, gap=1e-4), *bounds(plain, gap=1e-4))
