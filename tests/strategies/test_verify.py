import dataclasses
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher.games.stage import OPENING, Position
from lurcher.settings import Settings
from lurcher.strategies.proof.certificate import IDLE, Certificate, Landings, Plans


def changed(result, table, name, index, value):
    arrays = getattr(result.certificate, table)
    array = getattr(arrays, name).copy()
    array[index] = value(array[index]) if callable(value) else value
    certificate = dataclasses.replace(result.certificate, **{table: dataclasses.replace(arrays, **{name: array})})
    return dataclasses.replace(result, certificate=certificate)


def test_reproduces_the_reported_bounds(on_a_map):
    verdict = lurcher.verify(on_a_map)
    assert verdict.problem is None
    assert (verdict.lower, verdict.upper) == pytest.approx((on_a_map.lower, on_a_map.upper), abs=1e-9)


@pytest.mark.parametrize(
    ("table", "name", "index", "value", "words"),
    [
        ("plans", "alpha", 0, lambda x: x + 1e-3, r"pursuer's node 0 \(the start of the game\) promises"),
        ("plans", "alpha", -1, 1.0, r"\(units at \d, \d\) promises 1 with the evader at 5"),
        ("plans", "alpha", 3, np.nan, "entry 3 of the pursuer's array alpha"),
        ("plans", "move", -1, 99, r"\(units at \d, \d\) makes move 99, which is not a legal move"),
        ("plans", "move", -1, -1, "array move is out of range"),
        ("plans", "chance", -1, lambda x: x + 0.5, "chances that sum to 1.5"),
        ("plans", "link_node", 0, 0, "no such move leads there"),
        ("plans", "link_node", 0, 10**6, "link_node is out of range"),
        ("plans", "link_mirror", 0, 48, "through mirror 48"),
        ("plans", "link_start", 1, 0, "one link for each thing"),
        ("plans", "choice_start", -1, 1, "choice_start does not match"),
        ("plans", "alpha_start", 2, lambda x: x - 1, "vector of the wrong length"),
        ("plans", "position", 0, 1, "first node is not at the opening"),
        ("landings", "price", 0, lambda x: x - 1e-3, r"evader's node 0 \(the start of the game\) has the price"),
        ("landings", "price", slice(None), lambda x: x * 0.999, r"\(units at \d, \d\) has the price .* if he moves"),
        ("landings", "price", 1, np.inf, "price is out of range"),
        ("landings", "mass", 0, 0.5, "must hold all the mass"),
        ("landings", "mass", 2, -1.0, "mass is out of range"),
        ("landings", "weight", slice(None), lambda x: x * 0.9, "concedes"),
        ("landings", "weight", 0, -1.0, "weight is out of range"),
        ("landings", "option", 0, 100, "step that is illegal"),
        ("landings", "share", slice(None), lambda x: x / 2, "shares sum to"),
        ("landings", "part_node", 0, 0, "no such move leads there"),
        ("landings", "part_mirror", 0, 48, "through mirror 48"),
        ("landings", "cover_start", 2, lambda x: x - 1, "does not answer every move"),
    ],
)
def test_rejects_tampering_and_says_where(solved, table, name, index, value, words):
    verdict = lurcher.verify(changed(solved("symmetric"), table, name, index, value))
    assert (verdict.valid, verdict.lower, verdict.upper) == (False, None, None)
    with pytest.raises(ValueError, match=words):
        raise ValueError(verdict.problem)


@pytest.mark.parametrize("position", [Position((0, 99), None), Position((5, 4), None), Position((0, 1), 3), OPENING])
def test_rejects_a_position_that_the_game_does_not_have(solved, position):
    result = solved("symmetric")
    certificate = dataclasses.replace(result.certificate, positions=(*result.certificate.positions, position))
    assert "position" in lurcher.verify(dataclasses.replace(result, certificate=certificate)).problem


def test_names_the_state_of_a_general_game(solved):
    assert lurcher.verify(solved("noisy")).valid
    assert "in state c" in lurcher.verify(changed(solved("noisy"), "plans", "alpha", -1, 1.0)).problem


def test_a_violation_too_small_to_point_at_is_still_refused(solved):
    result = solved("symmetric")
    assert lurcher.verify(result)[1:3] == (result.lower, result.upper)
    assert "lower bound" in lurcher.verify(changed(result, "plans", "alpha", slice(None), lambda x: x + 5e-10)).problem
    lowered = changed(result, "landings", "price", slice(None), lambda x: x * (1 - 5e-10))
    assert "upper bound" in lurcher.verify(lowered).problem


def test_a_huge_weight_cannot_magnify_a_tiny_violation():
    """A landing of mass 1e-12 and price 0 is out by less than any absolute tolerance, and 1e12 of it cover all."""
    game = lurcher.PursuitGame(nx.path_graph(2), [0], horizon=1, symmetry=False)
    ints, floats = np.array, lambda values: np.array(values, float)
    one, none = ints([0, 1]), np.arange(0)
    plans = Plans(ints([0]), one, floats([0]), one, ints([0]), floats([1]), one, ints([IDLE]), ints([0]))
    masses = ints([0, 1, 3]), floats([1, 1e-12, 1e-12])
    covers = ints([0, 1, 1]), ints([0, 0]), none, floats([]), one, ints([1]), ints([0]), floats([1e12])
    certificate = Certificate((OPENING, Position((0,), 1)), plans, Landings(one, floats([0, 0]), *masses, *covers))
    verdict = lurcher.verify(lurcher.Result(game, Settings(), "converged", 0.0, (), certificate))
    assert "the evader's node 1 (units at 0 with 1 rounds left) has the price 0" in verdict.problem


def test_needs_no_solver(solved, tmp_path):
    solved("symmetric").save(tmp_path / "run")
    program = (
        "import sys, lurcher; assert lurcher.verify(sys.argv[1]).valid; "
        "print(*{'numba', 'highspy', 'scipy.optimize', 'lurcher.search', 'lurcher.exact'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, tmp_path / "run"], text=True).strip() == ""
