"""The search against values known in other ways."""

import networkx as nx
import pytest
from known_values import ROWS, game_of, name_of

import lurcher
from lurcher import PursuitGame, read_map

ENDLESS = [row for row in ROWS if row["horizon"] is None]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("row", ENDLESS, ids=name_of)
def test_reference_ranges_are_met(row, threads, proven):
    result = proven(game_of(row), gap=0.005, threads=threads)
    assert result.status == "converged"
    assert result.gap <= 0.005
    assert result.lower <= row["at_most"]
    assert result.upper >= row["at_least"]


@pytest.mark.parametrize("discount", [0, 0.5, 0.95, 0.99])
@pytest.mark.parametrize(("size", "gap"), [(3, 1e-6), (4, 0.005), (7, 0.005)])
def test_complete_graph(size, gap, discount, proven):
    result = proven(PursuitGame(nx.complete_graph(size), [0], discount=discount), gap=gap)
    assert result.status == "converged"
    assert result.lower <= discount / (size - (size - 1) * discount) <= result.upper


@pytest.mark.parametrize("size", [2, 5, 12])
def test_path_with_swap_capture(size, proven):
    result = proven(PursuitGame(nx.path_graph(size), [0], evader=size - 1, swap_capture=True), gap=0.005)
    assert result.status == "converged"
    assert result.lower <= 0.95 ** (size - 1) <= result.upper


def test_benchmark_to_six_digits(proven):
    (row,) = (row for row in ROWS if row["name"] == "peg03-as-a-map")
    result = proven(game_of(row), gap=1e-6)
    assert result.status == "converged"
    assert row["at_least"] <= result.lower <= result.upper <= row["at_most"]


@pytest.mark.parametrize(
    ("graph", "rules"),
    [
        (nx.cycle_graph(8), {}),
        (nx.grid_2d_graph(3, 3), {}),
        (nx.petersen_graph(), {}),
        (nx.complete_graph(5), {"wait": False}),
        (nx.grid_2d_graph(20, 20), {}),
    ],
)
def test_a_hopeless_hunt_is_settled_without_searching(graph, rules, proven):
    result = proven(PursuitGame(graph, **rules), gap=0)
    assert (result.status, result.lower, result.upper) == ("converged", 0, 0)
    assert len(result.certificate.landings.price) == 1


def test_she_may_start_captured(proven):
    result = proven(PursuitGame(nx.cycle_graph(8), [0], evader={0: 1, 4: 3}))
    assert (result.lower, result.upper) == pytest.approx((0.25, 0.25))


def test_a_deadline_of_no_rounds(proven):
    assert proven(PursuitGame(nx.path_graph(3), [0], horizon=0)).upper == 0


def test_an_even_mix_that_is_already_best_counts(proven):
    stone_paper_scissors = lurcher.StochasticGame(
        [[[[[1]]] * 3] * 3], [[[0, 1, -1], [-1, 0, 1], [1, -1, 0]]], discount=0
    )
    result = proven(stone_paper_scissors, gap=1e-6)
    assert result.status == "converged"
    assert result.lower <= 0 <= result.upper


def test_a_team_of_four_on_a_large_map_is_only_explored(proven):
    game = PursuitGame(read_map("grid:15x15"), [0, 1, 15, 16], evader={2: 1, 200: 1}, discount=0.9)
    result = proven(game, time_limit=1)
    assert len(result.certificate.positions) < game.extent.positions / 1000
    assert result.upper < 0.5
