"""The large-team method, forced on small games, against the sequence form and the table search."""

import copy
import itertools
import math
from collections import defaultdict

import pytest

import lurcher
from lurcher.search.choice import Choice
from lurcher.teams.search import TeamSearch
from lurcher.timetables.search import TimetableSearch


def with_deadline(random_hunt, seed):
    game = random_hunt(seed)
    return random_hunt(seed, horizon={1: 5, 2: 3, 3: 2}[game.units], **({"discount": 1} if seed % 3 == 0 else {}))


@pytest.mark.parametrize("seed", range(60))
def test_both_bounds_hold_against_the_sequence_form(seed, random_hunt, briefly, without_tables):
    game = with_deadline(random_hunt, seed)
    truth, result = lurcher.solve(game, method="sequence-form"), briefly(game, threads=1 + seed % 3, seed=seed)
    assert not result.certificate.has_tables
    assert result.lower <= truth.upper
    assert result.upper >= truth.lower
    assert result.lower - 1e-9 <= lurcher.evaluate(game, result.pursuer).value <= truth.upper + 1e-9
    assert all(moment.lower <= result.lower and moment.upper >= result.upper for moment in result.history)


@pytest.mark.parametrize("seed", range(20))
def test_the_plan_comes_near_the_value_without_a_deadline(seed, random_hunt):
    game = random_hunt(100 + seed, units=1 + seed % 2)
    truth, search = lurcher.solve(game, gap=0.003, threads=1), TeamSearch(game, 1, seed, 2e8, None)
    while search.spent < 2e8:
        search.work(0)
        search.collect_garbage()
    team_plan = search.certificate().team_plan
    search.close()
    assert 0.93 * truth.lower - 0.003 <= team_plan.lower <= lurcher.evaluate(game, team_plan.plan).value + 1e-9
    assert lurcher.evaluate(game, team_plan.plan).value <= truth.upper


def best_pursuit(game, crowd, units, rounds):
    """Against {(her vertex, her course): (evader, mass)}, by trying every move after everything that he can see."""
    best = 0.0
    for to in itertools.product(*(game.board.steps[unit] for unit in units)) if rounds and crowd else ():
        earned, crowds = 0.0, defaultdict(dict)
        for evader, mass in crowd.values():
            for chance, end, _ in evader._steps():
                if end in game.board.caught(to) or (evader._at, end) in game.board.passing(units, to):
                    earned += mass * chance
                elif end not in game.board.exits:
                    moved = copy.copy(evader)
                    moved._at, moved._units, moved._played = end, to, evader._played + 1
                    group, key = crowds[end if end in game.board.seen(to) else None], (end, evader._course)
                    group[key] = moved, mass * chance + group.get(key, (None, 0.0))[1]
        earned += sum(best_pursuit(game, later, to, rounds - 1) for later in crowds.values())
        best = max(best, game.discount * earned)
    return best


@pytest.mark.parametrize("seed", range(40))
def test_no_pursuer_earns_more_against_her_timetable_than_its_price(seed, random_hunt):
    from lurcher.strategies.evaders.timetables import TimetableEvader

    game = random_hunt(200 + seed, units=1 + seed % 2, horizon=5 - 2 * (seed % 2), discount=[1, 0.9, 0.6][seed % 3])
    search = TimetableSearch(game, 3e7)
    while not search.is_done:
        search.work()
    her, crowds, caught = TimetableEvader(game, search.best), defaultdict(dict), game.board.caught(game.team)
    for vertex, course in itertools.product(range(game.board.size), range(len(search.best.price) + 1)):
        if vertex not in caught | game.board.exits and (mass := game.belief[vertex] * her._chances[vertex, course]):
            twin = copy.copy(her)
            twin.reset(game.vertices[vertex])
            twin._course = course
            crowds[vertex if vertex in game.board.seen(game.team) else None][vertex, course] = twin, mass
    best = math.fsum(best_pursuit(game, crowd, game.team, game.horizon) for crowd in crowds.values())
    assert best + game.belief[list(caught)].sum() <= search.best.upper + 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_her_timeless_strategy_holds_for_the_deadline(seed, random_hunt, briefly, monkeypatch):
    game = random_hunt(300 + seed, units=1, horizon=6, discount=[1, 0.9][seed % 2])
    truth = lurcher.solve(game, method="sequence-form")
    monkeypatch.setattr("lurcher.search.choice.choose", lambda *_: Choice(False, False, True, 0.8))
    result = briefly(game, 0.5)
    assert result.lower <= truth.upper
    assert result.upper >= truth.lower
    if timeless := result.certificate.timeless:
        assert timeless.upper >= truth.lower
