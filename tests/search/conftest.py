import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher.search.schedule.tables import TableSearch


@pytest.fixture
def random_rules():
    """A small connected map and the keywords of a random game on it."""

    def make(seed):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(3, 8))
        graph = nx.random_labeled_tree(size, seed=seed)
        graph.add_edges_from(rng.integers(size, size=(rng.integers(3), 2)).tolist())
        if rng.random() < 0.25:
            graph = nx.DiGraph([*nx.cycle_graph(size, nx.DiGraph).edges, *graph.edges])
        return graph, {
            "start": rng.integers(size, size=rng.integers(1, 3)).tolist(),
            "evader": dict(enumerate(rng.random(size))) if rng.random() < 0.4 else "uniform",
            "discount": float(rng.choice([0.5, 0.8, 0.9])),
            "wait": bool(rng.random() < 0.7),
            "swap_capture": bool(rng.random() < 0.4),
            "sight": int(rng.random() < 0.2),
            "sensors": [int(rng.integers(size))] if rng.random() < 0.2 else [],
            "exits": [int(rng.integers(size))] if rng.random() < 0.15 else [],
        }

    return make


@pytest.fixture
def proven():
    """Solves, and checks that the verifier derives the same bounds."""

    def solve(game, **settings):
        result = lurcher.solve(game, **{"threads": 1, **settings})
        verdict = lurcher.verify(result)
        assert verdict.valid, verdict.problem
        assert (verdict.lower, verdict.upper) == pytest.approx((result.lower, result.upper), abs=1e-7 * game.scale)
        assert result.lower <= result.upper
        return result

    return solve


@pytest.fixture
def drafting_at_once(monkeypatch):
    """Small games converge before the draft would start."""
    monkeypatch.setattr(TableSearch, "walk_while_it_pays", lambda *_: None)
