"""Misses, a fast evader, a chosen start and guarding, in every mix, through all that takes rules."""

import json
import os

import networkx as nx
import numpy as np
import pytest
from support import shared
from teams.team_support import worked

import lurcher
from lurcher import InputError, LurcherWarning, PursuitGame
from lurcher.environment import PursuitEnv

SEEDS = range(int(os.environ.get("LURCHER_SEEDS", "24")))


def more_rules(seed, **fixed):
    rng = np.random.default_rng([seed, 1])
    units, speed = int(rng.choice([1, 1, 2])), int(rng.choice([1, 1, 2, 2, 3]))
    rules = {"miss": float(rng.choice([0, 0.3, 0.6])), "evader_speed": speed, "evader_chooses": rng.random() < 0.4}
    rules |= {"units": units, "horizon": 5 - units - (speed > 1), "discount": float(rng.choice([0.7, 1]))}
    if rng.random() < 0.35:
        rules |= {"goal": "guard", "discount": 1, "exits": rng.integers(5, size=2).tolist(), "evader": "inside"}
    return rules | fixed


def exactly(game):
    result = lurcher.solve(game, method="sequence-form")
    assert result.gap < 1e-6
    assert lurcher.verify(result)
    return result


def assert_plays_as_proven(result, tmp_path, seed):
    game = result.game
    result.save(tmp_path / "run")
    loaded = lurcher.load(tmp_path / "run")
    assert loaded.lower == result.lower
    assert loaded.bounds()[0] <= result.upper
    assert loaded.bounds()[1] >= result.lower
    earned = lurcher.evaluate(game, loaded.pursuer).value
    assert result.lower - 1e-9 <= earned <= result.upper + 1e-9
    for options in ({}, {"plan_version": 2}, {"nodes": 6}):
        plan = lurcher.export_plan(loaded, **options)
        assert plan.value - 1e-9 <= lurcher.evaluate(game, plan.to_dict()).value <= result.upper + 1e-9
    played = lurcher.simulate(loaded, episodes=300, seed=seed, traces=5)
    assert result.lower - (slack := 4 * played.standard_error + 0.02) <= played.mean <= result.upper + slack
    whole = lurcher.export_plan(loaded)  # free units would add captures that no value counts
    answered = lurcher.simulate(game, pursuer=whole, evader="best-reply", episodes=200, seed=seed)
    assert answered.mean == pytest.approx(lurcher.evaluate(game, whole).value, abs=4 * answered.standard_error + 0.03)
    for trace in played.traces:
        rounds = trace.rounds[:-1]
        assert all(belief[now.evader] > 0 for now, belief in zip(rounds, loaded.evader.beliefs(rounds), strict=True))
    assert len(lurcher.route(loaded, rounds=3, seed=seed).positions) == 4


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_finds_the_same_value_and_plays_it(seed, random_hunt, briefly, tmp_path):
    game = random_hunt(400 + seed, **more_rules(seed))
    truth = exactly(game)
    lurcher.write_game(game, tmp_path / "game.osposg")  # from the board alone, with no stage tables
    for other in (briefly(game, 5), briefly(lurcher.read_game(tmp_path / "game.osposg"), 5, gap=1e-3)):
        assert other.status == "converged"
        assert other.lower - 1e-9 <= truth.upper
        assert other.upper + 1e-9 >= truth.lower
    teams = worked(game, 2e7)
    assert lurcher.verify(teams)
    assert 0.8 * truth.lower - 0.05 <= teams.lower <= truth.upper
    assert teams.upper >= truth.lower
    for result in (truth, teams) if seed % 2 else (briefly(game, 5), teams):
        assert_plays_as_proven(result, tmp_path, seed)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_without_a_deadline_the_tables_and_the_team_search_agree(seed, random_hunt, briefly, tmp_path):
    rules = more_rules(seed, horizon=None, discount=0.6, goal="capture")
    game = random_hunt(500 + seed, **rules)
    tables, teams = briefly(game, 5, gap=0.01), worked(game, 2e7)
    lurcher.write_game(game, tmp_path / "game.osposg")
    for other in (teams, briefly(lurcher.read_game(tmp_path / "game.osposg"), 0.3, gap=0.02)):
        assert other.lower - 1e-9 <= tables.upper
        assert other.upper + 1e-9 >= tables.lower
    assert_plays_as_proven((tables, teams)[seed % 2], tmp_path, seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_what_helps_her_never_raises_the_value(seed, random_hunt):
    def value(**rules):
        return exactly(random_hunt(600 + seed, **more_rules(seed, horizon=2, **rules))).lower

    assert value(evader_chooses=True) <= value(evader_chooses=False) + 1e-6
    assert value(miss=0.5) - 1e-6 <= value(miss=0.2) <= value(miss=0) + 1e-6
    slow, fast, faster = (value(miss=0, wait=True, evader_speed=speed) for speed in (1, 2, 3))
    assert faster - 1e-6 <= fast <= slow + 1e-6


def test_reference_values(briefly):
    for row in json.loads(shared("reference/more_rules.json").read_text()):
        value, graph = row.pop("value"), nx.Graph(row.pop("edges"), name=row.pop("name"))
        game = PursuitGame(graph, **row)
        for result in (exactly(game), briefly(game, 30, gap=1e-6)):
            assert (result.lower, result.upper) == pytest.approx((value, value), abs=2e-6), graph.name


@pytest.mark.parametrize("rules", [{}, {"evader_speed": 3}, {"evader_chooses": True}])
def test_on_a_triangle_each_round_captures_a_third_of_what_is_not_missed(rules, briefly):
    result, chance = briefly(PursuitGame(nx.complete_graph(3), [0], miss=0.4, discount=0.8, **rules), 5), 0.6 / 3
    assert result.lower <= 0.8 * chance / (1 - 0.8 * (1 - chance)) <= result.upper <= result.lower + 1e-4


def test_each_unit_misses_on_its_own_at_the_start_too():
    game = PursuitGame(nx.path_graph(1), [0, 0, 0], evader=0, miss=0.5, discount=1, horizon=1)
    assert exactly(game).lower == pytest.approx(1 - 0.5**6)


def test_four_guards_in_full_view_hold_the_corners_of_a_grid(briefly):
    rules = {"evader": 12, "exits": [0, 4, 20, 24], "horizon": 4, "sight": 8, "goal": "guard"}
    assert briefly(PursuitGame(lurcher.read_map("grid:5x5"), [2, 10, 14, 22], **rules), 60, gap=0.01).lower >= 0.99


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_the_environment_pays_what_the_solved_sides_earn(seed, random_hunt):
    result, rng = exactly(random_hunt(400 + seed, **more_rules(seed))), np.random.default_rng(seed)
    game, env, pursuer, returns = result.game, PursuitEnv(result, opponent="evader"), result.pursuer, []
    for episode in range(300):
        (_, infos), total, tick = env.reset(seed=episode), 0.0, 0
        pursuer.reset(infos["unit_0"]["seen"], seed=rng)
        while env.agents:
            tick += 1
            to = pursuer.position if tick % game.evader_speed else pursuer.move()
            _, rewards, *_, infos = env.step(
                {unit: infos[unit]["steps"].index(end) for unit, end in zip(env.agents, to, strict=True)}
            )
            total += rewards["unit_0"]
            if env.agents:
                pursuer.observe(infos["unit_0"]["seen"])
        returns.append(total)
    assert np.mean(returns) == pytest.approx(result.lower, abs=4 * np.std(returns) / 300**0.5 + 0.02)


def test_a_blind_plan_against_a_fast_evader_is_exported_round_by_round():
    result = exactly(PursuitGame(nx.path_graph(4), [0], evader_speed=2, horizon=3))
    assert not any("still" in node for node in lurcher.export_plan(result).to_dict()["nodes"])


def test_the_default_evader_on_an_exit_gets_a_warning_and_inside_leaves_it_out():
    with pytest.warns(LurcherWarning, match="starts 33% of the time on an exit.*--evader inside"):
        PursuitGame(nx.path_graph(4), [1], exits=[0])
    assert PursuitGame(nx.path_graph(4), [1], exits=[0], evader="inside").evader == {2: 0.5, 3: 0.5}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"miss": -0.1}, "miss"),
        ({"miss": float("nan")}, "miss"),
        ({"evader_speed": 0}, "speed"),
        ({"evader_speed": 1.5}, "speed"),
        ({"goal": "hide"}, "goal"),
        ({"goal": "guard", "horizon": 3}, "needs exits"),
        ({"goal": "guard", "exits": [0]}, "needs a horizon"),
        ({"goal": "guard", "exits": [0], "horizon": 3, "discount": 0.9}, "discount is 1"),
        ({"exits": [0, 2], "evader": "inside"}, "nowhere to start"),
    ],
)
def test_bad_rules_are_named(rules, message):
    with pytest.raises(InputError, match=message):
        PursuitGame(nx.path_graph(3), [1], **rules)


@pytest.mark.parametrize("rule", [{"miss": 0.1}, {"evader_speed": 2}, {"evader_chooses": True}])
def test_the_exact_method_says_where_it_does_not_apply(rule):
    with pytest.raises(InputError, match=f"--{next(iter(rule)).replace('_', '-')}"):
        lurcher.solve(PursuitGame(nx.path_graph(3), [1], horizon=2, **rule), method="exact")
