"""`solve` by value iteration and by the sequence form, against known values and each other."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from known_values import ROWS, game_of, name_of

import lurcher
from lurcher import InputError, PursuitGame, exact

EXACT_METHODS = ("exact", "sequence-form")
HORIZON_ROWS = [row for row in ROWS if row["horizon"]]
BLIND_ROWS = [row for row in HORIZON_ROWS if not {"sight", "sensors"} & row.keys()]


def solved(game, method, **settings):
    result = lurcher.solve(game, method=method, threads=1, **settings)
    verdict = lurcher.verify(result)
    assert verdict.valid, verdict.problem
    assert (verdict.lower, verdict.upper) == pytest.approx((result.lower, result.upper), abs=1e-8 * game.scale)
    assert result.status == "converged"
    return result


@pytest.mark.parametrize(
    ("method", "row"),
    [("exact", row) for row in BLIND_ROWS] + [("sequence-form", row) for row in HORIZON_ROWS],
    ids=lambda item: item if isinstance(item, str) else name_of(item),
)
def test_known_values_whatever_the_gap(method, row):
    result = solved(game_of(row), method, gap=0.5)
    assert (result.lower, result.upper) == pytest.approx((row["value"],) * 2, abs=1e-6)


@pytest.mark.parametrize("row", HORIZON_ROWS, ids=name_of)
def test_the_search_finds_the_same_values(row):
    result = solved(game_of(row), "search", gap=1e-5)
    assert result.lower - 1e-7 <= row["value"] <= result.upper + 1e-7
    assert result.gap <= 1e-5


@pytest.mark.parametrize("row", [ROWS[13], ROWS[14], ROWS[16]], ids=name_of)
def test_without_a_horizon_the_iteration_stops_at_the_gap(row):
    result = solved(game_of(row), "exact", gap=0.02)
    assert result.gap <= 0.02
    assert all(point.lower <= row["at_most"] and point.upper >= row["at_least"] for point in result.history)
    assert len({point.lower for point in result.history}) > 2


@pytest.mark.parametrize("gap", [1e-3, 1e-8])
def test_a_clique_has_its_closed_form(gap):
    result = solved(PursuitGame(nx.complete_graph(4), 0, discount=0.9), "exact", gap=gap)
    assert result.upper - gap <= result.lower <= 0.9 / (4 - 3 * 0.9) <= result.upper


def test_a_gap_of_zero_is_not_called_converged():
    result = lurcher.solve(PursuitGame(nx.complete_graph(3), 0, discount=0.5), method="exact", gap=0)
    assert result.status == "stalled"
    assert result.gap < 1e-9


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize(
    ("rules", "value"),
    [
        ({"discount": 1, "horizon": 4}, 1 - (2 / 3) ** 4),
        ({"discount": 0, "horizon": 2, "evader": {0: 1, 1: 3}}, 0.25),
        ({"horizon": 0, "evader": {0: 1, 1: 1}}, 0.5),
        ({"horizon": 2, "evader": 0}, 1),
        ({"horizon": 3, "wait": False}, 0),
        ({"horizon": 2, "reach": 1}, 1),
    ],
)
def test_edge_cases_on_the_triangle(method, rules, value):
    result = solved(PursuitGame(nx.complete_graph(3), 0, **rules), method)
    assert (result.lower, result.upper) == pytest.approx((value, value), abs=1e-9)


def random_game(seed, **rules):
    random = np.random.default_rng(seed)
    size, directed = int(random.integers(3, 7)), random.random() < 0.3
    graph = nx.DiGraph(nx.cycle_graph(size, nx.DiGraph)) if directed else nx.random_labeled_tree(size, seed=seed)
    graph.add_edges_from(random.integers(size, size=(random.integers(3), 2)).tolist())
    units = 1 + (random.random() < 0.3)
    return PursuitGame(
        graph,
        random.integers(size, size=units).tolist(),
        evader=random.dirichlet(np.ones(size)),
        discount=random.choice([0.5, 0.9, 1.0]),
        horizon=int(random.integers(1, 7 - 2 * units)),
        wait=random.random() < 0.7,
        swap_capture=random.random() < 0.4,
        reach=int(random.random() < 0.15),
        exits=[0] if random.random() < 0.2 else [],
        **rules,
    )


@pytest.mark.parametrize("seed", range(20))
def test_both_methods_agree_on_random_games(seed):
    by_iteration, direct = (
        solved(random_game(seed), "exact"),
        solved(random_game(seed, symmetry=False), "sequence-form"),
    )
    assert by_iteration.lower == pytest.approx(direct.upper, abs=1e-6)
    assert solved(random_game(seed, sight=1, sensors=[1]), "sequence-form").upper >= direct.lower


@pytest.mark.parametrize("seed", range(3))
def test_the_sequence_form_takes_general_games(seed):
    random = np.random.default_rng(seed)
    transitions = random.dirichlet(np.full(6, 0.4), (3, 2, 2)).reshape(3, 2, 2, 2, 3)
    game = lurcher.StochasticGame(transitions, random.uniform(-5, 5, (3, 2, 2)), discount=0.9, horizon=3)
    direct, searched = solved(game, "sequence-form"), solved(game, "search", gap=1e-4)
    assert searched.lower - 1e-7 <= direct.lower <= direct.upper <= searched.upper + 1e-7
    with pytest.raises(InputError, match=r"not general games.*search.*sequence-form"):
        lurcher.solve(game, method="exact")


def test_a_repeated_matrix_game_pays_its_value_in_every_round():
    game = lurcher.StochasticGame(np.ones((1, 2, 2, 1, 1)), [[[3, -1], [-2, 1]]], discount=1, horizon=4)
    assert solved(game, "sequence-form").lower == pytest.approx(4 / 7)


def test_an_exact_result_answers_for_other_situations():
    game = PursuitGame(nx.star_graph(3), 1, discount=0.9, horizon=4)
    result, random = solved(game, "exact"), np.random.default_rng(0)
    for values in exact.value_iteration(result.game):
        for vertex in game.vertices:
            belief = random.dirichlet(np.ones(4))
            assert result.bounds(vertex, belief, values.rounds) == pytest.approx(
                (values[vertex](belief),) * 2, abs=1e-6
            )


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_results_are_stored_and_played(method, tmp_path):
    game = PursuitGame(nx.star_graph(3), 1, discount=0.9, horizon=5)
    solved(game, method, output=tmp_path / "run")
    result = lurcher.load(tmp_path / "run")
    assert lurcher.evaluate(game, result.pursuer).value == pytest.approx(result.lower, abs=1e-7)
    played = lurcher.simulate(result, episodes=1500)
    assert abs(played.mean - result.lower) < 4 * played.standard_error


@pytest.mark.parametrize("rule", [{"sight": 1}, {"sensors": [2]}])
def test_the_iteration_names_the_rule_that_it_does_not_take(rule):
    with pytest.raises(InputError, match=rf"--{next(iter(rule))}.*search.*sequence-form"):
        lurcher.solve(PursuitGame(nx.path_graph(4), 0, **rule), method="exact")


def test_the_sequence_form_refuses_endless_and_large_trees():
    with pytest.raises(InputError, match="needs a horizon"):
        lurcher.solve(PursuitGame(nx.path_graph(4)), method="sequence-form")
    with pytest.raises(InputError, match=r"too large.* [\d,]+ variables.*of 10000, and about \d.\de47\d\d in all"):
        lurcher.solve(PursuitGame(nx.complete_graph(3), horizon=10_000), method="sequence-form")


@pytest.mark.parametrize("order", ["highspy, scipy.optimize", "scipy.optimize, highspy"])
def test_both_copies_of_highs_work_in_either_import_order(order):
    code = f"""import {order}, lurcher
game = lurcher.PursuitGame(lurcher.read_map("complete:3"), discount=0.9, horizon=3)
for method in {EXACT_METHODS}:
    print(scipy.optimize.linprog([1], bounds=[(2, 3)]).fun, round(lurcher.solve(game, method=method).lower, 6))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "2.0 0.588\n" * 2
