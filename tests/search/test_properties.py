"""Invariants on seeded random games."""

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher import PursuitGame
from lurcher.search.engine import engine, rescue


def overlap(*results):
    return max(result.lower for result in results) <= min(result.upper for result in results)


@pytest.mark.parametrize("seed", range(40))
def test_names_and_symmetry_do_not_change_the_value(seed, random_rules, proven):
    graph, rules = random_rules(seed)
    name = {
        vertex: ("room", int(new)) for vertex, new in enumerate(np.random.default_rng(seed).permutation(len(graph)))
    }
    renamed = type(graph)()
    renamed.add_nodes_from(sorted(name.values()))
    renamed.add_edges_from((name[a], name[b]) for a, b in graph.edges)
    moved = {key: [name[vertex] for vertex in rules[key]] for key in ("start", "sensors", "exits")}
    if rules["evader"] != "uniform":
        moved["evader"] = {name[vertex]: weight for vertex, weight in rules["evader"].items()}
    games = (
        PursuitGame(graph, **rules),
        PursuitGame(graph, **rules, symmetry=False),
        PursuitGame(renamed, **rules | moved),
    )
    results = [proven(game, gap=0.003, seed=seed, threads=1 + seed % 2) for game in games]
    assert {result.status for result in results} == {"converged"}
    assert overlap(*results)


@pytest.mark.parametrize("seed", range(25))
def test_deadlines_agree_with_the_sequence_form(seed, random_rules, proven):
    graph, rules = random_rules(100 + seed)
    game = PursuitGame(graph, **rules | {"horizon": 3, "discount": 1 if seed % 2 else 0.9})
    result = proven(game, gap=1e-6)
    assert result.status == "converged"
    assert overlap(result, lurcher.solve(game, method="sequence-form"))


@pytest.mark.parametrize("seed", range(10))
def test_bounds_only_tighten(seed, random_rules):
    graph, rules = random_rules(200 + seed)
    _, lower, upper = np.array(lurcher.solve(PursuitGame(graph, **rules), gap=1e-4, time_limit=0.3).history).T
    assert (np.diff(lower) >= 0).all()
    assert (np.diff(upper) <= 0).all()
    assert lower[-1] <= upper[-1]


def test_one_thread_and_one_seed_give_one_result(drafting_at_once):
    game = PursuitGame(lurcher.read_map("grid:3x4"), [0, 1])
    first, again, other = (lurcher.solve(game, gap=0.03, threads=1, seed=seed, time_limit=100) for seed in (7, 7, 8))
    assert (first.lower, first.upper) == (again.lower, again.upper)
    assert np.array_equal(first.certificate.plans.alpha, again.certificate.plans.alpha)
    assert first.upper != other.upper


SABOTAGE = {
    "noise": lambda x, rng: x + rng.normal(0, 0.1, len(x)),
    "shrunk": lambda x, rng: x * 0.5,
    "inflated": lambda x, rng: x * 10 ** rng.uniform(0, 15, len(x)),
    "nothing": lambda x, rng: 0 * x,
    "holes": lambda x, rng: np.where(rng.random(len(x)) < 0.2, rng.choice([np.nan, np.inf, -np.inf], len(x)), x),
}


@pytest.mark.parametrize("name", SABOTAGE)
@pytest.mark.parametrize("seed", range(2))
def test_a_lying_lp_solver_gives_no_false_bound(name, seed, monkeypatch, proven):
    game = PursuitGame(nx.star_graph(3), [0], discount=0.9, swap_capture=bool(seed))
    truth = proven(game, gap=1e-3)
    honest, rng, lies = rescue.solve_lp, np.random.default_rng(seed), []

    def lying(*problem):
        lies.append(name)
        return tuple(SABOTAGE[name](answer, rng) for answer in honest(*problem))

    monkeypatch.setattr(engine, "PIVOT_ALLOWANCE", 0)
    monkeypatch.setattr(rescue, "solve_lp", lying)
    assert overlap(truth, proven(game, gap=1e-3, time_limit=0.6))
    assert lies


def test_highs_alone_can_carry_the_search(monkeypatch, proven):
    monkeypatch.setattr(engine, "PIVOT_ALLOWANCE", 0)
    result = proven(PursuitGame(nx.path_graph(4), [0], discount=0.9), gap=0.02)
    assert result.status == "converged"
    assert result.lower <= 0.56186
    assert result.upper >= 0.559837
