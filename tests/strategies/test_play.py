import copy
import itertools
import pickle
import re
from collections import defaultdict
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher import InputError


def forced(evader, chances):
    """A copy of her for each outcome of a draw with these chances, whose next draw has that outcome."""
    edges = np.concatenate([[0], np.cumsum(chances)])
    for low, high in itertools.pairwise(edges):
        if high - low > 1e-12:
            twin = copy.copy(evader)
            twin._rng = SimpleNamespace(random=lambda ticket=(low + high) / 2: ticket)
            yield twin, high - low


def dealt(result):
    """(mass captured at the start, {sighting: [(evader, mass)]})."""
    game, crowds = result.game, defaultdict(list)
    units = game.numbers(list(game.start))
    for vertex in np.flatnonzero(game.belief):
        if vertex not in game.board.caught(units) | game.board.exits:
            evader = copy.copy(result.evader)
            evader.reset(game.vertices[vertex])
            crowds[evader.position if vertex in game.board.seen(units) else None].append((evader, game.belief[vertex]))
    return sum(game.belief[vertex] for vertex in game.board.caught(units)), crowds


def played(game, crowd, units, to):
    """The same after one round, with every outcome of her draws."""
    board, captured, crowds = game.board, 0.0, defaultdict(dict)
    for evader, mass in crowd:
        for moved, chance in forced(evader, [step[0] for step in evader._steps()]):
            origin, end = game.number(moved.position), game.number(moved.move())
            assert end in board.steps[origin]
            if end in board.caught(to) or (origin, end) in board.passing(units, to):
                captured += mass * chance
            elif end not in board.exits:
                cover = moved._cover
                onward = [] if cover is None else cover.onward[cover.stage.kind[moved._taken[2]]].tolist()
                for told, share in forced(moved, [*onward, 1 - sum(onward)]):
                    told.observe(game.names(to))
                    group = crowds[told.position if end in board.seen(to) else None]
                    key = (end, id(told._cover), told._frame)
                    group[key] = (told, group.get(key, (None, 0.0))[1] + mass * chance * share)
    return captured, {seen: list(group.values()) for seen, group in crowds.items()}


def best_pursuit(game, captured, crowds, units, rounds):
    def best(crowd):
        moves = itertools.product(*(game.board.steps[unit] for unit in units))
        return max(best_pursuit(game, *played(game, crowd, units, to), to, rounds - 1) for to in moves)

    return captured + (game.discount * sum(map(best, crowds.values())) if rounds else 0.0)


@pytest.mark.parametrize("seed", range(16))
def test_both_controllers_keep_their_promises_on_random_games(random_game, seed):
    rounds = 2 if random_game(seed).units > 1 else 4
    game = random_game(seed, horizon=rounds)
    result = lurcher.solve(game, method="sequence-form" if seed % 3 == 0 else "search", gap=1e-5, threads=1)
    assert lurcher.verify(result).problem is None
    assert result.lower - 1e-9 <= lurcher.evaluate(game, result.pursuer).value <= result.upper
    best = best_pursuit(game, *dealt(result), game.numbers(list(game.start)), rounds)
    assert result.lower - 1e-9 <= best <= result.upper + 1e-9


@pytest.mark.parametrize("name", ["cycle5-stacked-no-wait-5-rounds", "every-rule", "star3-swap-6-rounds"])
def test_she_holds_against_an_exhaustive_pursuer(solved, name):
    result = solved(name)
    game = result.game
    best = best_pursuit(game, *dealt(result), game.numbers(list(game.start)), game.horizon)
    assert result.lower - 1e-9 <= best <= result.upper + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_she_holds_where_her_stored_strategy_is_thin(random_game, seed):
    """A wide gap leaves most mass to the ceilings, and a low discount puts most of the value in the first rounds."""
    game = random_game(seed, discount=0.2)
    result = lurcher.solve(game, gap=0.03, threads=1)
    rounds = 3 if game.units > 1 else 4
    best = best_pursuit(game, *dealt(result), game.numbers(list(game.start)), rounds)
    assert result.lower - 0.2 ** (rounds + 1) <= best <= result.upper + 1e-9


def test_fleeing_stays_free_for_as_long_as_anyone_can():
    game = lurcher.PursuitGame(nx.path_graph(9), [0], evader=2, swap_capture=True)
    assert lurcher.simulate(game, pursuer=list(range(9)), evader="flee", episodes=3).capture_rounds == {8: 3}
    ring = lurcher.PursuitGame(nx.cycle_graph(300), [0], evader=2, horizon=400, discount=1, swap_capture=True)
    assert lurcher.simulate(ring, pursuer=list(range(300)), evader="flee", episodes=1).uncaught == 1


@pytest.mark.parametrize("name", ["symmetric", "sight-and-swaps", "every-rule", "grid2x3-two-units"])
def test_beliefs_follow_bayes_rule(solved, name):
    result, checked = solved(name), 0
    game = result.game
    for trace in lurcher.simulate(result, pursuer="random-walk", episodes=6, traces=6).traces:
        rounds, crowd, units = trace.rounds[:-1][:5], None, None
        for now, belief in zip(rounds, result.evader.beliefs(rounds), strict=True):
            to = game.numbers(list(now.units))
            crowd = (dealt(result) if units is None else played(game, crowd, units, to))[1][now.seen]
            truth = defaultdict(float)
            for evader, mass in crowd:
                truth[evader.position] += mass / sum(mass for _, mass in crowd)
            assert [belief.get(v, 0) for v in game.vertices] == pytest.approx(
                [truth[v] for v in game.vertices], abs=1e-8
            )
            units, checked = to, checked + 1
    assert checked >= 6


def test_beliefs_recover_from_news_that_she_rules_out():
    result = lurcher.solve(lurcher.PursuitGame(nx.path_graph(6), [0], evader=5, sight=1, horizon=3), threads=1)
    assert list(result.evader.beliefs([((0,), None), ((0,), 1)])) == [{5: 1.0}, {1: 1.0}]


@pytest.mark.parametrize("name", ["symmetric", "every-rule", "peg03-as-a-map"])
def test_she_answers_every_move_from_every_vertex(solved, name):
    result, rng = solved(name), np.random.default_rng(0)
    game, evader = result.game, result.evader
    for vertex in game.vertices:
        evader.reset(vertex, seed=1)
        units = game.numbers(list(game.start))
        for _ in range(8):
            steps, chances = game.names(game.board.steps[game.number(evader.position)]), evader.chances()
            assert sum(chances.values()) == pytest.approx(1)
            assert evader.move() in set(chances) & set(steps)
            units = [rng.choice(game.board.steps[unit]) for unit in units]
            evader.observe(game.names(units))


def test_he_draws_by_his_chances(solved):
    result = solved("star3")
    pursuer, rng, counts = result.pursuer, np.random.default_rng(0), defaultdict(float)
    for _ in range(2000):
        pursuer.reset(seed=rng)
        counts[pursuer.move()] += 1 / 2000
    assert counts == pytest.approx({move: chance for chance, move in result.first_moves()}, abs=0.04)
    assert len(counts) > 1


def test_misuse_is_explained(solved):
    result = pickle.loads(pickle.dumps(solved("path4")))
    with pytest.raises(InputError, match="reset"):
        result.evader.move()
    with pytest.raises(InputError, match="once after each step"):
        result.pursuer.observe()
    with pytest.raises(InputError, match="cannot be seen at 3"):
        result.pursuer.reset(3)
    result.evader.reset(3)
    result.evader.move()
    with pytest.raises(InputError, match="from 0 to 2, but no edge"):
        result.evader.observe([2])


def test_general_controllers_take_names_or_numbers(solved):
    result = solved("noisy-3-rounds")
    pursuer, evader = result.pursuer, result.evader
    pursuer.reset(seed=0)
    evader.reset("b", seed=0)
    assert [(chance, action) for action, chance in pursuer.chances().items()] == result.first_moves()
    for state in (0, "c", 1):
        assert set(evader.chances()) <= {"up", "down"}
        action, _ = pursuer.move(), evader.move()
        pursuer.observe(1)
        evader.observe(action, 1, state)
    with pytest.raises(InputError, match="horizon"):
        pursuer.move()
    with pytest.raises(InputError, match="no state 'd'"):
        evader.reset("d")


def test_bounds_at_the_start_are_no_worse_than_the_results(on_a_map):
    lower, upper = on_a_map.bounds()
    assert on_a_map.lower - 1e-9 <= lower <= upper <= on_a_map.upper + 1e-8


@pytest.mark.parametrize("seed", range(6))
def test_bounds_elsewhere_hold_the_value(solved, seed):
    result, rng = solved("star3-swap-6-rounds"), np.random.default_rng(seed)
    start, belief, left = [seed % 4], rng.random(4).tolist(), 1 + seed % 4
    game = lurcher.PursuitGame(result.game.graph, start, evader=belief, discount=0.9, horizon=left, swap_capture=True)
    exact = lurcher.solve(game, method="sequence-form", gap=1e-9)
    lower, upper = result.bounds(start, belief, left)
    assert lower - 1e-8 <= exact.lower <= exact.upper <= upper + 1e-8


def test_bounds_undo_symmetry(solved):
    result = solved("symmetric")
    assert result.bounds([0, 3]) == pytest.approx(result.bounds(), abs=1e-8)
    assert solved("noisy").bounds(0, [1, 1, 1]) == pytest.approx(
        (solved("noisy").lower, solved("noisy").upper), abs=0.02
    )


def test_the_summary_for_notebooks(solved):
    result = solved("path4")
    for text in (result._repr_html_(), repr(result)):
        lower, upper = map(float, re.findall(r"(?:bound</th><td>|er=)([\d.]+)", text))
        assert result.lower - 1e-4 <= lower <= result.lower <= result.upper <= upper <= result.upper + 1e-4
