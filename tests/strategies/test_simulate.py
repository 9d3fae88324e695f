import networkx as nx
import pytest
from support import shared

import lurcher
from lurcher import InputError, PursuitGame, evaluate, simulate
from lurcher.games.reading import read_game
from lurcher.strategies.export import export_plan


def slack(match):
    return 4 * match.standard_error + 1e-6


def test_matches_fall_between_the_bounds(on_a_map):
    match = simulate(on_a_map, episodes=200)
    assert on_a_map.lower - slack(match) <= match.mean <= on_a_map.upper + slack(match)
    assert sum(match.capture_rounds.values()) + match.escaped + match.uncaught == 200
    earned = sum(count * on_a_map.game.discount**when for when, count in match.capture_rounds.items())
    assert match.mean == pytest.approx(earned / 200)


@pytest.mark.parametrize("name", ["symmetric", "every-rule", "star3", "cycle5-two-units"])
def test_each_side_holds_against_other_opponents(solved, name):
    result = solved(name)
    for pursuer in ("random-walk", "sweep"):
        match = simulate(result, pursuer=pursuer, episodes=150)
        assert match.mean <= result.upper + slack(match)
    for evader in ("random", "flee", "best-reply"):
        match = simulate(result, evader=evader, episodes=150)
        assert match.mean >= result.lower - slack(match)


@pytest.mark.parametrize("name", ["noisy", "noisy-3-rounds"])
def test_general_games(solved, name):
    result = solved(name)
    both, his, hers = (
        simulate(result, episodes=300, traces=1, **other) for other in ({}, {"evader": "random"}, {"pursuer": "random"})
    )
    assert result.lower - slack(both) <= both.mean <= result.upper + slack(both)
    assert hers.mean <= result.upper + slack(hers)
    assert his.mean >= result.lower - slack(his)
    (trace,) = both.traces
    assert trace.payoff == pytest.approx(sum(play.reward * 0.6**n for n, play in enumerate(trace.rounds)))


def test_a_state_that_nobody_can_leave_is_summed_in_closed_form():
    for discount, horizon, value in ((0.5, None, 6), (1, 4, 12), (0.5, 2, 4.5)):
        game = lurcher.StochasticGame([[[[[1.0]]]]], [[[3.0]]], discount=discount, horizon=horizon)
        assert simulate(game, pursuer="random", evader="random", episodes=2).mean == pytest.approx(value)


def test_the_seed_settles_the_matches(solved):
    first, again, other = (simulate(solved("star3"), episodes=50, seed=seed, traces=3) for seed in (1, 1, 2))
    assert first == again != other
    assert len(first.traces) == 3


def test_mean_and_error_on_a_clique():
    game = PursuitGame(nx.complete_graph(4), [0], discount=0.9)
    match = simulate(game, pursuer="random-walk", evader="random", episodes=2000)
    mean, square = (x / 4 / (1 - x * 3 / 4) for x in (0.9, 0.81))
    assert match.mean == pytest.approx(mean, abs=slack(match))
    assert match.standard_error == pytest.approx(((square - mean**2) / 2000) ** 0.5, rel=0.1)
    assert match.capture_rounds[1] == pytest.approx(500, abs=80)


class Scripted:
    """A user's strategy for either side."""

    def __init__(self, *moves):
        self.moves = moves

    def reset(self, first=None, *, seed=None):
        self.told, self.left = [first], iter(self.moves)

    def move(self):
        return next(self.left)

    def observe(self, news=None):
        self.told.append(news)


def test_the_referee_applies_the_rules_in_order():
    def play(his, hers, **rules):
        game = PursuitGame(nx.path_graph(5), [0], evader=3, discount=0.5, **rules)
        return simulate(game, pursuer=his, evader=hers, episodes=1, traces=1).traces[0]

    his, hers = Scripted(1, 2, 3), Scripted(2, 1, 0)
    assert play(his, hers, swap_capture=True)[:2] == (0.25, "captured")
    assert play(his, hers, exits=[0], sight=1)[:2] == (0, "escaped")
    assert (his.told, hers.told) == ([None, 2, 1], [3, (1,), (2,)])
    assert play(his, hers, reach=1, exits=[2])[:2] == (0.5, "captured")
    assert play(his, hers, horizon=1) == (0, "uncaught", [((0,), 3, None), ((1,), 2, None)])
    with pytest.raises(InputError, match="the pursuer goes from 0 to 2"):
        play(Scripted(2), hers)
    with pytest.raises(InputError, match="the evader goes from 3 to 3, but waiting is not allowed"):
        play(his, Scripted(3), wait=False)


def test_the_best_reply_plays_without_seeing_the_node():
    game = PursuitGame(nx.path_graph(4), [0], horizon=6)
    reply = evaluate(game, [0, 1, 2, 3]).evader
    assert simulate(game, pursuer=Scripted(1, 2, 3, 2, 1, 0), evader=reply, episodes=20).uncaught == 20
    assert simulate(game, pursuer="random-walk", evader=reply, episodes=200).uncaught < 200


def test_baselines_play_on_a_game_too_large_to_evaluate():
    game = PursuitGame(nx.grid_2d_graph(13, 13), units=3, horizon=400, discount=0.99)
    for baseline in ("random-walk", "sweep"):
        with pytest.raises(InputError, match="too large"):
            evaluate(game, baseline)
    assert simulate(game, pursuer="random-walk", evader="flee", episodes=2).mean < 0.1
    (trace,) = simulate(game, pursuer="sweep", evader="flee", episodes=1, traces=1).traces
    assert {unit for now in trace.rounds for unit in now.units} == set(game.vertices)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"episodes": 0}, "episodes must be"),
        ({"seed": -1}, "seed must be"),
        ({"evader": "randon"}, "Did you mean 'random'"),
        ({"evader": 3}, "reset, move and observe"),
    ],
)
def test_bad_arguments(solved, arguments, words):
    with pytest.raises(InputError, match=words):
        simulate(solved("path4"), **arguments)


def test_strategies_must_belong_to_the_game(solved):
    with pytest.raises(InputError, match="different game"):
        simulate(solved("path4"), evader=solved("star3").evader)
    with pytest.raises(InputError, match="give both"):
        simulate(solved("path4").game, pursuer="sweep")


def office():
    return PursuitGame(lurcher.read_map(shared("maps/hollinger_office.edgelist")), ["1", "2"], discount=0.8)


def benchmark():
    return PursuitGame(lurcher.read_map("grid:3x6"), [0, 6], evader=17, wait=False, swap_capture=True)


@pytest.mark.parametrize("make", [office, benchmark])
def test_a_long_run_cut_short(make, tmp_path):
    result = lurcher.solve(make(), time_limit=0.7, threads=1, output=tmp_path / "a.lurcher")
    assert lurcher.verify(tmp_path / "a.lurcher")[1:3] == pytest.approx((result.lower, result.upper), abs=1e-9)
    assert result.lower - 1e-9 <= evaluate(result.game, export_plan(result)).value <= result.upper
    for pursuer in (None, "sweep", "random-walk"):
        match = simulate(result, pursuer=pursuer, episodes=25)
        assert match.mean <= result.upper + slack(match)


@pytest.mark.parametrize("name", ["peg03", "rewards"])
def test_games_from_files(name, tmp_path):
    result = lurcher.solve(read_game(shared(f"games/{name}.osposg")), gap=1, threads=1, output=tmp_path / "a.lurcher")
    match = simulate(lurcher.load(tmp_path / "a.lurcher"), episodes=50)
    assert result.lower - slack(match) - 1e-5 <= match.mean <= result.upper + slack(match)
