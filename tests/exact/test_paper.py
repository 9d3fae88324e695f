"""The paper's parts, against closed forms and against each other."""

import itertools

import networkx as nx
import numpy as np
import pytest
from known_values import ROWS, game_of

import lurcher
from lurcher import InputError, PursuitGame, exact

ROW = {row["name"]: row for row in ROWS if row["horizon"]}
GAMES = {
    "path": lambda: PursuitGame(nx.path_graph("abcd"), "a", discount=0.9),
    "star-swap": lambda: PursuitGame(nx.star_graph(3), 1, discount=0.8, swap_capture=True),
    "two-units": lambda: PursuitGame(nx.cycle_graph(5), [3, 1], discount=0.9),
    "two-units-swap": lambda: PursuitGame(nx.path_graph(5), [3, 1], discount=0.9, wait=False, swap_capture=True),
    "directed": lambda: game_of(ROW["fork"], horizon=None, wait=True),
    "reach-exit": lambda: PursuitGame(nx.path_graph(7), 2, discount=0.9, reach=1, exits=[6]),
}


@pytest.fixture(scope="module", params=GAMES)
def rounds(request):
    return list(itertools.islice(exact.value_iteration(GAMES[request.param]()), 4))


def situations(game, count):
    random = np.random.default_rng(5)
    for _ in range(count):
        position = game.names(random.integers(len(game.vertices), size=game.units))
        yield position, random.dirichlet(np.full(len(game.vertices), 0.5))


def test_the_triangle_needs_one_vector_and_tends_to_its_closed_form():
    for values in itertools.islice(exact.value_iteration(PursuitGame(nx.complete_graph(3), 0, discount=0.9)), 45):
        assert [len(function) for function in values.values()] == [1, 1, 1]
        assert values[0]() == pytest.approx(0.9 / (3 - 1.8) * (1 - 0.6**values.rounds), abs=1e-12)


def test_the_fork_needs_a_mix_of_vectors_after_one_move():
    game = game_of(ROW["fork"])
    before = exact.value_functions(game, 1)
    step = exact.pursuer_step(before, 0, 4)
    assert step.strategy == {(1,): pytest.approx(1)}
    assert step.value == pytest.approx(0.9**2 / 2)
    assert exact.q_value(before, 0, 4, {1: 1}) == pytest.approx(0.9**2 / 2)
    assert exact.backup(before, 0)(4) == pytest.approx(0.9**2 / 2)


def test_both_programs_equal_the_next_surface(rounds):
    before, after = rounds[2:]
    for position, belief in situations(before.game, 12):
        value = after[position](belief)
        assert exact.pursuer_step(before, position, belief).value == pytest.approx(value, abs=1e-7)
        assert exact.evader_step(before, position, belief).value == pytest.approx(value, abs=1e-7)


def test_q_is_highest_at_the_optimal_strategy(rounds):
    for position, belief in situations(rounds[0].game, 6):
        step = exact.pursuer_step(rounds[2], position, belief)
        assert exact.q_value(rounds[2], position, belief, step.strategy) == pytest.approx(step.value, abs=1e-8)
        assert all(exact.q_value(rounds[2], position, belief, {to: 1}) <= step.value + 1e-8 for to in step.strategy)


def test_her_strategy_holds_every_move_to_the_value():
    game = GAMES["path"]()
    before, belief = exact.value_functions(game, 4), {"a": 0.2, "c": 0.5, "d": 0.3}
    step = exact.evader_step(before, "b", belief)
    moved = exact.update_belief(game, "b", belief, step.strategy)
    assert 0.9 * max(before[move](moved) for move in "abc") == pytest.approx(step.value)


def test_belief_update():
    game = PursuitGame(nx.path_graph("abcd"), "a", swap_capture=True)
    belief, hers = {"a": 2, "b": 1, "d": 1}, {"b": {"a": 0.5, "b": 0.25, "c": 0.25}, "d": {"c": 1}}
    assert exact.update_belief(game, "a", belief, hers) == {"a": 0.25, "b": 0.125, "c": 0.625}
    assert exact.update_belief(game, "a", belief, hers, move="b") == {"c": 1}
    assert exact.update_belief(game, "a", belief, hers, move="a") == pytest.approx({"b": 1 / 6, "c": 5 / 6})


def test_the_operator_without_symmetry_or_tables_gives_the_same_round(rounds):
    assert exact.distance(exact.apply_operator(rounds[1]), rounds[2]) < 1e-7


def test_values_rise_by_at_most_the_discounted_prize(rounds):
    game = rounds[0].game
    for before, after in itertools.pairwise(rounds):
        for position, belief in situations(game, 20):
            rise = after[position](belief) - before[position](belief)
            assert -1e-7 <= rise <= game.discount**after.rounds + 1e-7


def test_values_stay_under_the_upper_bound_of_the_search(rounds):
    game = rounds[0].game
    result = lurcher.solve(game, gap=0.01, threads=1)
    assert rounds[3][game.start](game.evader) <= result.upper
    for position, belief in situations(game, 5):
        assert rounds[3][position](belief) <= result.bounds(position, belief)[1] + 1e-12


@pytest.mark.parametrize("seed", range(4))
def test_the_operator_contracts_by_the_discount(seed):
    game, random = PursuitGame(nx.path_graph(4), 0, discount=0.7), np.random.default_rng(seed)
    one, other = (exact.ValueFunctions(game, {v: random.random((3, 4)) for v in range(4)}) for _ in range(2))
    assert (
        0 < exact.distance(exact.apply_operator(one), exact.apply_operator(other)) <= 0.7 * exact.distance(one, other)
    )


def test_extreme_points_distance_and_maximum():
    game = PursuitGame(nx.path_graph(3), 0)
    left, right, flat = (exact.ValueFunction(game, 0, row) for row in ([1, 0.8, 0], [1, 0, 0.2], [1, 0.1, 0.1]))
    both = exact.pointwise_maximum(left, right, flat)
    assert sorted(both.vectors.tolist()) == [[1, 0, 0.2], [1, 0.8, 0]]
    assert exact.extreme_points(both) == pytest.approx(np.array([[0, 0, 1], [0, 0.2, 0.8], [0, 1, 0], [1, 0, 0]]))
    roof = exact.ValueFunctions(game, {0: [1, 0.8, 0.8]})
    assert exact.distance(exact.ValueFunctions(game, {0: both.vectors}), roof) == pytest.approx(0.8 - 0.16)


def test_pruning_keeps_the_function_and_only_what_it_needs():
    game, random = PursuitGame(nx.path_graph(5), 0), np.random.default_rng(1)
    needed = random.random((25, 5))
    needed[:, 1:] /= np.linalg.norm(needed[:, 1:], axis=1, keepdims=True)  # on a sphere, each is best somewhere
    mixed = random.dirichlet(np.full(25, 0.05), 40) @ needed * (1 - 1e-6)
    pruned = exact.prune(exact.ValueFunction(game, 0, np.vstack([mixed, needed, needed[:5]])))
    assert sorted(pruned.vectors[:, 1:].tolist()) == sorted(needed[:, 1:].tolist())


def test_the_surfaces_of_the_iteration_are_minimal():
    for function in exact.value_functions(PursuitGame(nx.star_graph(3), 0, discount=0.9), 5).values():
        assert len(exact.prune(function)) == len(function)


def test_the_iterator_ends_at_the_horizon():
    game = game_of(ROW["path4"])
    everything = list(exact.value_iteration(game))
    assert [values.rounds for values in everything] == list(range(7))
    assert everything[-1][0]() == pytest.approx(ROW["path4"]["value"], abs=1e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda v: v["z"], "no vertex 'z'"),
        (lambda v: v["a", "b"], "team has 1 units"),
        (lambda v: exact.ValueFunction(v.game, "a", [[1, 2]]), "rows of 4 finite numbers"),
        (lambda v: exact.q_value(v, "a", "d", {"c": 1}), "cannot go to"),
        (lambda v: exact.q_value(v, "a", "d", {"a": 0.5}), "sum to 1"),
        (lambda v: exact.update_belief(v.game, "a", "d", {}), "no step from there"),
        (lambda v: exact.update_belief(v.game, "a", "d", {"d": {"b": 1}}), "no step from 'd' to 'b'"),
        (lambda v: exact.update_belief(v.game, "a", "a", {}), "surely over"),
        (lambda v: exact.pointwise_maximum(v["a"], v["b"]), "one position"),
        (lambda v: exact.value_functions(v.game), "how many rounds"),
        (lambda v: exact.backup(v, "a", tolerance=0), "tolerance"),
        (lambda v: exact.value_iteration(PursuitGame(nx.path_graph(100), units=4)), "4,421,275 positions"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(exact.ValueFunctions(GAMES["path"]()))
