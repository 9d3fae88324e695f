"""The starts of a sweep, against orbits computed from the whole automorphism group."""

import itertools
import random

import networkx as nx
import pytest

from lurcher import PursuitGame
from lurcher.sweeps.study import Study

pytestmark = pytest.mark.filterwarnings("ignore:the map is disconnected")


def starts(graph, units, choice="all", among=None, **rules):
    study = Study(graph, units, choice, among, 0.9, rules)
    return [study.game.names(start) for size in study.sizes for start, _ in study.listed(size)]


def orbits(graph, units, marks):
    marked = nx.DiGraph(graph)
    nx.set_node_attributes(marked, marks, "mark")
    group = list(nx.isomorphism.DiGraphMatcher(marked, marked, lambda a, b: a == b).isomorphisms_iter())
    return {
        team: min(tuple(sorted(image[vertex] for vertex in team)) for image in group)
        for team in itertools.combinations_with_replacement(sorted(graph), units)
    }


def assert_one_of_each(found, orbit_of):
    assert sorted(orbit_of[team] for team in found) == sorted(set(orbit_of.values()))


@pytest.mark.parametrize("seed", range(40))
def test_random_maps_give_one_start_of_each_orbit(seed):
    draw = random.Random(seed)
    size, units = draw.randint(4, 6), draw.randint(1, 3)
    graph = nx.gnp_random_graph(size, draw.choice([0.15, 0.5, 0.9]), seed=seed, directed=seed % 3 == 0)
    sensors, exits = (draw.sample(range(size), draw.randint(0, 1)) for _ in range(2))
    weights = {vertex: draw.choice([1, 1, 1, 2]) if seed % 2 else 1 for vertex in graph}
    found = starts(graph, units, sensors=sensors, exits=exits, evader=weights if seed % 2 else "uniform")
    assert_one_of_each(found, orbits(graph, units, {v: (v in sensors, v in exits, weights[v]) for v in graph}))


def shrikhande():
    steps = [(0, 1), (1, 0), (1, 1)]
    cells = itertools.product(range(4), repeat=2)
    return nx.Graph((4 * x + y, 4 * ((x + a) % 4) + (y + b) % 4) for x, y in cells for a, b in steps)


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.frucht_graph(), nx.cycle_graph(9), shrikhande()])
def test_regular_maps_that_colours_alone_cannot_tell_apart(graph):
    assert_one_of_each(starts(graph, 3), orbits(graph, 3, {}))


def test_huge_groups_are_used_in_full():
    assert len(PursuitGame(nx.star_graph(30)).tables.group) < 100
    assert starts(nx.star_graph(30), 2) == [(0, 0), (0, 1), (1, 1), (1, 2)]
    assert starts(nx.complete_graph(30), 3) == [(0, 0, 0), (0, 0, 1), (0, 1, 2)]


def test_ways_to_choose_starts():
    path = nx.path_graph("abcde")
    assert starts(path, [1, 2], "central") == [("c",), ("c", "c")]
    assert starts(path, 2, "together") == [("a", "a"), ("b", "b"), ("c", "c")]
    assert starts(path, 2, among=["d", "e"]) == [("d", "d"), ("d", "e"), ("e", "e")]
    assert starts(path, None, [["e", "a"], ["a", "e"], "b"]) == [("b",), ("a", "e")]


def test_a_start_that_leaves_her_no_vertex_is_skipped():
    assert starts(nx.path_graph(2), 2) == [(0, 0)]


def test_too_many_starts_are_not_listed():
    assert Study(nx.grid_2d_graph(20, 20), 3, "all", None, 0.9, {}).listed(3) is None
