import warnings

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher.search import tuning


@pytest.fixture
def without_tables(monkeypatch):
    """Makes even the smallest game count as too large to list."""
    monkeypatch.setattr(tuning, "MOST_LISTED_POSITIONS", -1)
    monkeypatch.setattr(tuning, "MOST_EXPLORED_MOVES", 0)


@pytest.fixture
def random_hunt():
    """A small game with a random map and a random mix of all the rules."""

    def make(seed, units=None, **rules):
        rng = np.random.default_rng(seed)
        units = units or int(rng.integers(1, 4))
        size = int(rng.integers(5, 10 - units // 2))
        graph = nx.random_labeled_tree(size, seed=seed)
        graph.add_edges_from(rng.integers(size, size=(rng.integers(3), 2)).tolist())
        if rng.random() < 0.25:
            graph = nx.DiGraph([*nx.cycle_graph(size, nx.DiGraph).edges, *graph.edges])

        def some(chance):
            return [int(rng.integers(size))] if rng.random() < chance else []

        drawn = {
            "start": rng.integers(size, size=units).tolist() if rng.random() < 0.5 else [0] * units,
            "evader": dict(enumerate(rng.random(size) ** 3)) if rng.random() < 0.4 else "uniform",
            "discount": float(rng.choice([0.5, 0.9])),
            "wait": rng.random() < 0.7,
            "swap_capture": rng.random() < 0.4,
            "reach": int(rng.random() < 0.15),
            "sight": int(rng.choice([0, 0, 0, 1, 2])),
            "sensors": some(0.3),
            "exits": some(0.3),
        }
        with warnings.catch_warnings(action="ignore", category=lurcher.LurcherWarning):
            return lurcher.PursuitGame(graph, **drawn | rules)

    return make


@pytest.fixture
def briefly():
    """Solves for a moment, and checks that the verifier derives the same bounds."""

    def solve(game, seconds=0.15, **settings):
        result = lurcher.solve(game, **{"gap": 1e-4, "time_limit": seconds, "threads": 1, **settings})
        verdict = lurcher.verify(result)
        assert verdict.valid, verdict.problem
        assert (verdict.lower, verdict.upper) == pytest.approx((result.lower, result.upper), abs=1e-7)
        assert result.lower <= result.upper
        return result

    return solve
