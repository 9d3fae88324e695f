"""What `verify` must not take on trust: a run's claims, the solver's tables and ceilings, and vertex names."""

import dataclasses
import math
import warnings

import networkx as nx
import numpy as np
import pytest
from support import shared

import lurcher
from lurcher import InputError, PursuitGame
from lurcher.games.general.ceilings import Ceilings
from lurcher.games.general.tables import GeneralTables
from lurcher.games.pursuit import evasion
from lurcher.games.pursuit.evasion import Evasion
from lurcher.games.pursuit.tables import PursuitTables
from lurcher.settings import Progress, Settings
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.timetables import fleeing_at_once


def refused_everywhere(path, words):
    verdict = lurcher.verify(path)
    assert not verdict.valid
    assert words in verdict.problem
    with pytest.raises(InputError, match=words):
        lurcher.load(path)


@pytest.mark.parametrize(("name", "words"), [("forged", "concedes"), ("tolerance", "claims the lower bound")])
def test_known_forgeries(name, words):
    refused_everywhere(shared(f"faults/{name}.run"), words)


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        (lambda run: {"header": (run.lower + 1e-9, run.upper)}, "claims the lower bound"),
        (lambda run: {"header": (run.lower, run.upper - 1e-9)}, "claims the upper bound"),
        (lambda run: {"settings": Settings(gap=run.gap / 2)}, "its status claims"),
        (lambda run: {"history": (Progress(0.1, run.lower + 1e-6, 1.0), *run.history)}, "its history claims"),
        (lambda run: {"history": (*run.history, Progress(9.0, 0.0, run.upper - 1e-6))}, "its history claims"),
    ],
)
def test_no_claim_may_pass_what_is_proven(solved, tmp_path, claim, words):
    honest = solved("symmetric")
    dataclasses.replace(honest, **claim(honest)).save(tmp_path / "run")
    refused_everywhere(tmp_path / "run", words)
    with pytest.raises(InputError, match=words):
        lurcher.solve(honest.game, resume=tmp_path / "run")


@pytest.mark.parametrize("discount", [1 - 1e-9, 1 - 1e-12, 1 - 1e-13])
def test_a_promise_that_only_waits_is_refused_at_any_discount(discount):
    """On a ring she is never caught. A node that promises 0.99 and leads to itself is out by only 0.99 · (1 - γ)."""
    game = PursuitGame(nx.cycle_graph(6), [0], discount=discount, symmetry=False)
    honest = lurcher.solve(game, threads=1)
    ints, place = np.array, game.opening().moves[0].branches[0].target
    alpha = np.where(np.arange(6) == 0, 0.0, 0.99)
    plans = type(honest.certificate.plans)(
        *(ints([0, 1]), ints([0, 1, 7]), np.append(0.99, alpha), ints([0, 1, 2]), ints([0, 0]), np.ones(2)),
        *(ints([0, 1, 2]), ints([1, 1]), ints([0, 0])),
    )
    forged = Certificate((honest.certificate.positions[0], place), plans, honest.certificate.landings)
    run = lurcher.Result(game, Settings(), "stalled", 0.0, (), forged, header=(0.5, 1.0))
    assert "claims the lower bound" in lurcher.verify(run).problem


def test_a_claim_that_allows_too_little_for_rounding_is_widened():
    """Lurcher 0.1 wrote such headers."""
    result = lurcher.solve(PursuitGame(nx.star_graph(3), [0], discount=1 - 1e-9), time_limit=0.05, threads=1)
    verdict = lurcher.verify(dataclasses.replace(result, header=result.certificate.bounds))
    assert verdict[:3] == (True, result.lower, result.upper)


def planted(monkeypatch, owner, name, change):
    honest = vars(owner)[name]
    honest = getattr(honest, "func", honest)
    wrong = lambda *arguments: change(honest(*arguments))  # noqa: E731
    monkeypatch.setattr(owner, name, wrong if honest is vars(owner)[name] else property(wrong))


def longer(rounds):
    return np.minimum(rounds + 1, evasion.NEVER).astype(rounds.dtype)


@pytest.mark.parametrize(
    ("owner", "name", "change", "chases"),
    [
        (PursuitTables, "ceiling", lambda ceiling: 0.9 * ceiling, True),
        (Evasion, "chase", lambda chase: chase._replace(rounds=longer(chase.rounds)), True),
        (Evasion, "_run_and_hide", longer, False),
        (Evasion, "threats", longer, False),
    ],
)
@pytest.mark.parametrize("proof", ["tables", "timetable"])
def test_low_ceilings_are_found(monkeypatch, owner, name, change, chases, proof):
    """On a path with swap capture, she is caught in round 4 exactly."""
    monkeypatch.setattr(evasion, "_WORK_PER_ROUND", math.inf if chases else 0)
    planted(monkeypatch, owner, name, change)
    game = PursuitGame(nx.path_graph(5), [0], evader=4, swap_capture=True, discount=0.9)
    result = lurcher.solve(game, gap=1, threads=1)
    if proof == "timetable":
        fled = dataclasses.replace(result.certificate, timetable=fleeing_at_once(game))
        landings = dataclasses.replace(fled.landings, price=np.ones(len(fled.landings.price)))
        result = dataclasses.replace(result, certificate=dataclasses.replace(fled, landings=landings))
    assert result.upper < 0.9**4
    assert not lurcher.verify(result).valid


@pytest.mark.parametrize("horizon", [None, 3])
def test_low_ceilings_of_a_general_game_are_found(monkeypatch, horizon):
    planted(monkeypatch, Ceilings, "of_options", lambda ceiling: 0.9 * ceiling)
    game = lurcher.StochasticGame(np.ones((1, 2, 1, 1, 1)), [[[0], [1]]], discount=0.5, horizon=horizon)
    result = lurcher.solve(game, gap=10, threads=1)
    assert result.upper < 1.75
    assert "ceilings" in lurcher.verify(result).problem


@pytest.mark.parametrize(
    "change",
    [
        lambda move: move._replace(rewards=(1.0,) * len(move.rewards)),
        lambda move: move._replace(rewards=(0.5,) * len(move.rewards)),
        lambda move: move._replace(paying=(0, 1, 2, 3), rewards=(0.9,) * 4),
        lambda move: move._replace(branches=tuple(b._replace(blocked=()) for b in move.branches)),
    ],
)
def test_a_fault_in_the_solvers_tables_is_found(monkeypatch, change):
    planted(monkeypatch, PursuitTables, "_move", change)
    result = lurcher.solve(PursuitGame(nx.star_graph(3), [0], discount=0.9, horizon=3), method="sequence-form")
    assert not lurcher.verify(result).valid


def test_replies_that_are_wrongly_merged_are_found(monkeypatch):
    monkeypatch.setattr(GeneralTables, "_effect", lambda *_: ())
    game = lurcher.StochasticGame(np.ones((1, 2, 2, 1, 1)), [np.eye(2)], discount=0.5)
    assert "merges replies" in lurcher.verify(lurcher.solve(game, threads=1)).problem


def test_a_value_that_underflows_is_not_called_0():
    result = lurcher.solve(PursuitGame(nx.path_graph(400), [0], evader=399, discount=0.1, swap_capture=True), threads=1)
    assert 0 < lurcher.verify(result).upper == result.upper < 1e-9
    assert result.bounds([1], 399)[1] > 0


@pytest.mark.parametrize("method", ["search", "exact", "sequence-form"])
def test_a_tuple_that_names_a_vertex_is_not_taken_for_a_team(method, tmp_path):
    caught = PursuitGame(nx.path_graph([0, 1, 2, 3, 4, (0,)]), start=[0], evader=1, reach=1, horizon=2)
    assert lurcher.solve(caught, method=method, threads=1).lower == pytest.approx(1)
    for odd, start in [((0,), [0]), ((0, 1), [0, 1])]:
        plain, named = (PursuitGame(nx.path_graph([0, 1, 2, last]), start, horizon=3) for last in (3, odd))
        truth = lurcher.solve(plain, method="sequence-form").lower
        lurcher.solve(named, method=method, gap=1e-6, threads=1, output=tmp_path / "run")
        result = lurcher.load(tmp_path / "run")
        assert result.lower == pytest.approx(truth, abs=1e-5)
        assert result.bounds(named.start, "uniform")[1] >= truth - 1e-9
        assert lurcher.evaluate(named, result.pursuer).value == pytest.approx(truth, abs=1e-5)
        with warnings.catch_warnings(action="error"):
            played = lurcher.simulate(result, episodes=300)
        assert abs(played.mean - truth) <= 5 * played.standard_error + 1e-5
        assert lurcher.exact.value_functions(named)[named.start]("uniform") == pytest.approx(truth, abs=1e-5)
