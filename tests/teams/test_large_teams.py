"""Whole solves for large teams: storing, resuming, playing and every command."""

import dataclasses
import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest
from teams.team_support import comb, worked

import lurcher
from lurcher import PursuitGame, read_map
from lurcher.cli import run
from lurcher.search.engine.engine import Engine
from lurcher.settings import Settings
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.timeless import priced_for_deadline


@pytest.fixture(scope="module")
def four():
    return worked(PursuitGame(comb(12), [6] * 4, sensors=[14]), 3e8)


def test_a_diagonal_sweep_of_a_grid_is_found_and_proven_best(briefly):
    result = briefly(PursuitGame(read_map("grid:6x6"), [0] * 7, swap_capture=True), None, gap=0.001)
    assert result.lower <= 0.95**10 <= result.upper
    assert len(result.sure_route) == 11
    assert lurcher.evaluate(result.game, result.sure_route).value == pytest.approx(0.95**10)


def test_a_small_game_names_its_sure_route_too(capsys):
    assert run(["solve", "path:6", "--start", "0", "--swap-capture", "--json"]) == 0
    out, words = capsys.readouterr()
    assert json.loads(out)["sure_route"] == {"rounds": 5, "positions": [[str(vertex)] for vertex in range(6)]}
    assert "sure to capture her within 5 rounds" in words
    assert lurcher.solve(PursuitGame(nx.path_graph(6), [0]), gap=0.1).sure_route is None


def test_the_timetable_nears_the_value_of_searching_a_star():
    """Sixteen units each open a leaf every other round; against a sitting evader that is the best that he can do."""
    result, found = worked(PursuitGame(nx.star_graph(80), [0] * 16)), np.mean([0.95 ** (2 * n + 1) for n in range(5)])
    assert 0.9 * found <= result.lower <= result.upper <= found + 0.005


def test_one_seed_gives_one_plan():
    game = PursuitGame(comb(6), [0] * 5)
    first, again, other = (worked(game, seed=seed).certificate.team_plan.plan for seed in (3, 3, 4))
    assert first == again != other


def test_a_run_comes_back_whole_and_resumes(four, tmp_path, briefly, without_tables):
    four.save(tmp_path / "run")
    loaded = lurcher.load(tmp_path / "run")
    assert lurcher.verify(loaded)[:3] == (True, four.lower, four.upper)
    assert loaded.certificate.team_plan.plan == four.certificate.team_plan.plan
    assert np.array_equal(loaded.certificate.timetable.weight, four.certificate.timetable.weight)
    later = briefly(four.game, 0.5, resume=tmp_path / "run", threads=2)
    assert four.lower <= later.lower <= later.upper <= four.upper


def test_a_table_run_resumes_as_a_team_search(briefly, request):
    game = PursuitGame(comb(3), [0, 0])
    first = briefly(game, None, gap=0.05)
    request.getfixturevalue("without_tables")
    later = briefly(game, resume=first)
    assert first.lower <= later.lower <= later.upper <= first.upper


def test_play_stays_between_the_bounds(four):
    for evader in (None, "best-reply", "random"):
        played = lurcher.simulate(four, evader=evader, episodes=400)
        assert played.mean + 4 * played.standard_error >= four.lower
    for pursuer in (None, "sweep", "random-walk"):
        played = lurcher.simulate(four, pursuer=pursuer, episodes=400)
        assert played.mean - 4 * played.standard_error <= four.upper


def test_his_belief_about_her_timetable_is_calibrated(four):
    traces, surprise = lurcher.simulate(four, episodes=300, traces=300).traces, []
    for rounds in (trace.rounds[:6] for trace in traces if len(trace.rounds) > 6):
        *_, belief = four.evader.beliefs(rounds)
        surprise.append(belief[rounds[-1].evader] - sum(chance**2 for chance in belief.values()))
    assert len(surprise) > 100
    assert abs(np.mean(surprise)) <= 4 * np.std(surprise) / math.sqrt(len(surprise)) + 1e-9


@pytest.mark.parametrize("rules", [{}, {"wait": False}, {"directed": True}])
def test_nobody_freezes_after_the_plan_has_ended(rules):
    graph = nx.DiGraph([*nx.cycle_graph(12, nx.DiGraph).edges, (3, 9)]) if rules.get("directed") else comb(4)
    pursuer = worked(PursuitGame(graph, [0] * 5, **rules), 1e7).pursuer
    pursuer.reset(seed=1)
    later = [pursuer.move() for _ in range(2000)][-100:]
    assert set().union(*later) == set(graph)
    assert all(before != after for unit in zip(*later, strict=True) for before, after in itertools.pairwise(unit))


def test_bounds_for_other_situations_hold(random_hunt):
    for seed in range(8):
        game = random_hunt(seed, units=2, horizon=3)
        result, position = worked(game, 2e7), [game.start[0], 1]
        assert result.bounds() == pytest.approx((result.lower, result.upper), abs=1e-4)
        truth = lurcher.solve(
            random_hunt(seed, units=2, horizon=2, start=position, evader="uniform"), method="sequence-form"
        )
        lower, upper = result.bounds(position, "uniform", 2)
        assert lower <= truth.upper
        assert upper >= truth.lower


def test_her_timeless_strategy_is_stored_and_keeps_its_price(tmp_path):
    game = PursuitGame(comb(4), [0], horizon=12, discount=1)
    endless = game.retimed(0.9)
    timeless = priced_for_deadline(game, endless, lurcher.solve(endless, gap=0.01, threads=1).certificate)
    plan = worked(game).certificate.team_plan
    lurcher.Result(game, Settings(), "interrupted", 0.0, (), Certificate(team_plan=plan, timeless=timeless)).save(
        tmp_path / "run"
    )
    result = lurcher.load(tmp_path / "run")
    assert lurcher.verify(result).upper == result.upper < 0.9
    played = lurcher.simulate(result, episodes=1500, traces=1)
    assert result.lower - 4 * played.standard_error <= played.mean <= result.upper + 4 * played.standard_error
    rounds = played.traces[0].rounds[:-1]
    assert all(now.evader in belief for now, belief in zip(rounds, result.evader.beliefs(rounds), strict=True))
    cheaper = dataclasses.replace(
        result.certificate, timeless=dataclasses.replace(timeless, upper=0.99 * timeless.upper)
    )
    assert "timeless strategy has the price" in lurcher.verify(dataclasses.replace(result, certificate=cheaper)).problem


@pytest.mark.parametrize(
    ("part", "name", "change", "words"),
    [
        ("team_plan", "lower", lambda x: x + 1e-3, "team plan promises"),
        ("team_plan", "rounds", lambda x: np.minimum(x, 3), "more rounds than it says"),
        ("plan", "chance", lambda x: x / 2, "chances that sum"),
        ("plan", "next", lambda x: np.roll(x, 1), "team plan"),
        ("plan", "to", lambda x: np.where(x == 1, 20, x), "no edge leads there"),
        ("plan", "at", lambda x: x[:, :3], "wrong type or shape"),
        ("plan", "seen_vertex", lambda x: x * 0, "sightings that cannot happen"),
        ("timetable", "upper", lambda x: x - 1e-3, "timetable has the price"),
        ("timetable", "price", lambda x: x / 2, "concedes"),
        ("timetable", "price", lambda x: -x, "out of range"),
        ("timetable", "weight", lambda x: x[1:], "wrong type or shape"),
        ("timetable", "weight", lambda x: x * 0 + 1, "concedes"),
        (None, "sure_route", lambda _: np.zeros((3, 4), int), "sure route"),
    ],
)
def test_tampering_is_rejected(four, part, name, change, words):
    def changed(holder):
        return dataclasses.replace(holder, **{name: change(getattr(holder, name))})

    certificate = four.certificate
    if part == "plan":
        parts = {"team_plan": dataclasses.replace(certificate.team_plan, plan=changed(certificate.team_plan.plan))}
    else:
        parts = {part: changed(getattr(certificate, part))} if part else {name: change(None)}
    assert (
        words
        in lurcher.verify(dataclasses.replace(four, certificate=dataclasses.replace(certificate, **parts))).problem
    )


def test_sixteen_units_go_through_every_command_without_a_table(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(Engine, "perform")
    monkeypatch.delattr("lurcher.games.pursuit.board.Board.joint_moves")
    rules = ["grid:12x12", "--units", "16", "--sight", "1", "--no-wait"]
    assert run(["solve", *rules, "--time-limit", "1", "-o", "run", "--json"]) == 0
    lower = json.loads(capsys.readouterr().out)["lower"]
    for command in (
        "verify run",
        "simulate run --episodes 20",
        "report run -o page.html",
        "export run -o 1.json --nodes 500",
    ):
        assert run(command.split()) == 0
    assert run(["export", "run", "-o", "2.json", "--plan-version", "2"]) == 0
    capsys.readouterr()
    assert run(["evaluate", *rules, "--plan", "2.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] >= lower - 1e-9
