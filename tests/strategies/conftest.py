"""Solved games that several test modules share."""

import functools
import warnings

import networkx as nx
import numpy as np
import pytest
from known_values import ROWS, game_of, name_of

import lurcher
from lurcher.games.general.game import StochasticGame


def noisy_game(horizon=None):
    """Three states, negative rewards, chance moves and noisy observations."""
    rng = np.random.default_rng(5)
    transitions = rng.dirichlet(np.full(6, 0.3), (3, 2, 2)).reshape(3, 2, 2, 2, 3)
    names = {"state_names": ["a", "b", "c"], "action_names": ["left", "right"], "reply_names": ["up", "down"]}
    return StochasticGame(transitions, rng.normal(size=(3, 2, 2)), discount=0.6, horizon=horizon, **names)


def _spider():
    """Three legs of two edges from a hub, with vertices named by tuples."""
    return nx.Graph(edge for leg in "abc" for edge in [("hub", (leg, 1)), ((leg, 1), (leg, 2))])


GAMES = {
    **{name_of(row): functools.partial(game_of, row) for row in ROWS},
    "symmetric": lambda: lurcher.PursuitGame(nx.cycle_graph(6), [4, 1], discount=0.8, swap_capture=True),
    "every-rule": lambda: lurcher.PursuitGame(
        _spider(), [("a", 1)], horizon=4, discount=1, sight=1, exits=[("a", 2)], sensors=["hub"]
    ),
    "sight-and-swaps": lambda: lurcher.PursuitGame(nx.balanced_tree(2, 2), [6], sight=1, swap_capture=True),
    "noisy": noisy_game,
    "noisy-3-rounds": lambda: noisy_game(3),
}


@pytest.fixture(scope="session")
def solved():
    @functools.cache
    def solve(name, method="search"):
        with warnings.catch_warnings(action="ignore", category=lurcher.LurcherWarning):
            return lurcher.solve(GAMES[name](), method=method, gap=0.02, threads=1)

    return solve


@pytest.fixture(params=[name for name in GAMES if not name.startswith("noisy")])
def on_a_map(request, solved):
    return solved(request.param)


@pytest.fixture
def random_game():
    """A small game with a random map and a random mix of the rules."""

    def make(seed, **rules):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(4, 7))
        graph = [nx.cycle_graph(size), nx.star_graph(size - 1), nx.path_graph(size), nx.ladder_graph(3)][seed % 4]
        if rng.random() < 0.3:
            graph = nx.DiGraph(graph)
            graph.add_edge(*rng.choice(size if seed % 4 < 3 else 6, 2).tolist())
        vertices = list(graph)

        def some(chance):
            return [rng.choice(vertices).item()] if rng.random() < chance else []

        drawn = {"wait": rng.random() < 0.7, "swap_capture": rng.random() < 0.5, "sight": int(rng.random() < 0.4)}
        drawn |= {"sensors": some(0.3), "exits": some(0.3), "discount": 0.8, "reach": int(rng.random() < 0.1)}
        return lurcher.PursuitGame(graph, some(1) + some(0.4), **drawn | rules)

    return make
