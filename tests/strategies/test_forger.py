"""A seeded forger edits honest runs of games with known values. Nothing that `verify` accepts may exclude the value."""

import dataclasses
import functools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher import PursuitGame
from lurcher.settings import Settings
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.nodes import Nodes
from lurcher.strategies.proof.rounds.fleeing import Fleeing
from lurcher.strategies.proof.rounds.map_stages import MapStages
from lurcher.strategies.proof.tables import concessions
from lurcher.strategies.proof.timeless import priced_for_deadline
from lurcher.teams.search import TeamSearch
from lurcher.timetables.search import TimetableSearch

FACTORS = [0, 5e-324, 1e-300, 1e-200, 1e-100, 1e-17, 0.5, 0.9, 1 - 1e-9, 1 - 1e-12, 1 - 1e-15]
FACTORS += [1 + 1e-15, 1 + 1e-12, 1 + 1e-9, 1.1, 2, 1e17, 1e99, 1e300, -1, np.inf, np.nan]


def triangle(discount, horizon=None, **rules):
    """He meets her with a chance of a third in every round."""
    rate, game = Fraction(discount), PursuitGame(nx.complete_graph(3), [0], discount=discount, horizon=horizon, **rules)
    caught = (1 - Fraction(game.miss)) / 3
    later = rate * (1 - caught)
    return game, rate * caught / (1 - later) * (1 - (0 if horizon is None else later**horizon))


def doors(**rules):
    """In full view, she runs for one of two exits, and he can get to either."""
    graph = nx.Graph([(0, 1), (0, 2), (3, 1), (3, 2), (4, 1), (4, 2)])
    rules |= {"evader": "inside", "exits": [1, 2], "goal": "guard", "horizon": 1, "sight": 2}
    return PursuitGame(graph, [0], **rules), (1 - Fraction(rules.get("miss", 0))) / 2


def corridor(discount, size=5):
    """He walks to the far end."""
    game = PursuitGame(nx.path_graph(size), [0], evader=size - 1, swap_capture=True, sight=1, discount=discount)
    return game, Fraction(discount) ** (size - 1)


def pennies(discount, stake, fee, horizon=None):
    rewards = stake * np.eye(2) - fee
    game = lurcher.StochasticGame(np.full((1, 2, 2, 2, 1), 0.5), [rewards], discount=discount, horizon=horizon)
    rounds = (1 - (0 if horizon is None else Fraction(discount) ** horizon)) / (1 - Fraction(discount))
    return game, rounds * sum(map(Fraction, rewards[0])) / 2


def by_tables(game):
    return lurcher.solve(game, gap=1e-7 * game.scale, time_limit=0.1, threads=1).certificate


def by_sequence_form(game):
    return lurcher.solve(game, method="sequence-form").certificate


def borrowed(_game):
    """Near a discount of 1 the search is slow to store anything. These nodes are another game's, and claim nothing."""
    tables = edited(by_tables(pennies(0.9, 1, 0)[0]), ("plans", "alpha"), np.zeros_like)
    hers = tables.landings
    price = np.add.reduceat(hers.mass, hers.mass_start[:-1])
    return dataclasses.replace(tables, landings=dataclasses.replace(hers, price=price, weight=0 * hers.weight))


def by_teams(game):
    teams, timetables = TeamSearch(game, 1, 0, 1e7, None), TimetableSearch(game, 1e7)
    while teams.spent < 1e7:
        teams.work(0)
    while not timetables.is_done:
        timetables.work()
    certificate = teams.certificate().joined(Certificate(timetable=timetables.best))
    teams.close()
    return certificate


def timeless(game, discount):
    endless = game.retimed(discount)
    return Certificate(
        team_plan=by_teams(game).team_plan, timeless=priced_for_deadline(game, endless, by_tables(endless))
    )


CASES = {
    "tables": (triangle(0.9), by_tables),
    "tables-deadline": (triangle(1, 4), by_tables),
    "tables-long-deadline": (triangle(0.3, 6), by_sequence_form),
    "tables-sight": (corridor(0.9), by_tables),
    "tables-patient": (triangle(1 - 1e-9), by_tables),
    "tables-very-patient": (triangle(1 - 1e-13), by_tables),
    "tables-underflow": (corridor(1e-100), by_tables),
    "general": (pennies(0.9, 1, 0), by_tables),
    "general-huge": (pennies(0.5, 1e99, 3e99, 4), by_tables),
    "general-tiny": (pennies(0.5, 1e-310, 0), by_tables),
    "general-patient": (pennies(1 - 1e-10, 1, 0), borrowed),
    "general-shifted": (pennies(1 - 1e-6, 1, 1e9), by_tables),
    "teams": (triangle(0.9), by_teams),
    "teams-sure-route": (corridor(0.9), by_teams),
    "teams-patient": (corridor(1 - 1e-3), by_teams),
    "teams-deadline": (triangle(1, 4), by_teams),
    "tables-miss-fast-choice": (triangle(0.5, miss=0.25, evader_speed=2, evader_chooses=True), by_tables),
    "tables-guard": (doors(miss=0.25, evader_chooses=True), by_sequence_form),
    "teams-miss-fast-choice": (triangle(0.9, 3, miss=0.25, evader_speed=2, evader_chooses=True), by_teams),
    "teams-guard-watched": (doors(evader_chooses=True), by_teams),
    "timeless": (triangle(1, 4), functools.partial(timeless, discount=0.8)),
    "timeless-as-it-is": (triangle(0.5, 30), functools.partial(timeless, discount=0.5)),
}


def leaves(part, path=()):
    """Every number and array in a certificate, whatever its kind."""
    if dataclasses.is_dataclass(part):
        for field in dataclasses.fields(part):
            yield from leaves(getattr(part, field.name), (*path, field.name))
    elif isinstance(part, float | bool) or (isinstance(part, np.ndarray) and part.size):
        yield path


def edited(part, path, change):
    if not path:
        return change(part)
    return dataclasses.replace(part, **{path[0]: edited(getattr(part, path[0]), path[1:], change)})


def scrambled(value, rng):
    if isinstance(value, bool):
        return not value
    if isinstance(value, float):
        return float(value * rng.choice(FACTORS[:-2]))
    flat = value.flatten()
    where = [rng.integers(flat.size), slice(1, None), slice(None), rng.random(flat.size) < 0.3][rng.integers(4)]
    if value.dtype.kind == "f":
        flat[where] *= rng.choice(FACTORS)
    else:
        flat[where] = np.asarray(rng.choice(flat).item() + rng.integers(-1, 2)).astype(flat.dtype)
    return flat.reshape(value.shape)


def rescaled(tables, rng):
    """The same strategy of hers at extreme sizes, which proves just as much until something underflows."""
    hers = tables.landings
    sizes = np.append(1.0, 10.0 ** -rng.choice([0, 50, 99, 150, 249, 260, 310, 323], len(hers.price) - 1))
    if tables.positions[-1].left and rng.random() < 0.7:  # a little smaller in every round, as far as it goes
        lefts = np.array([0, *(position.left for position in tables.positions[1:])])[hers.position[1:]]
        sizes[1:] = np.maximum(
            10.0 ** (-rng.uniform(60, 100) * (lefts.max(initial=0) + 1 - lefts)), 5e-324 * rng.integers(1, 5)
        )
    owner = np.repeat(np.repeat(np.arange(len(sizes)), np.diff(hers.cover_start)), np.diff(hers.part_start))
    scaled = {"mass": hers.mass * np.repeat(sizes, np.diff(hers.mass_start)), "price": hers.price * sizes}
    scaled["mass"] = np.where(hers.mass > 0, np.maximum(scaled["mass"], 5e-324), 0.0)
    scaled["weight"] = np.minimum(hers.weight * sizes[owner] / sizes[hers.part_node], 1e100)
    return dataclasses.replace(tables, landings=dataclasses.replace(hers, **scaled))


def circling(tables, rng):
    """His nodes all promise the same, and lead to the last, which never has to deliver."""
    his = tables.plans
    alpha, links = np.full_like(his.alpha, rng.random()), np.full_like(his.link_node, len(his.position) - 1)
    return dataclasses.replace(tables, plans=dataclasses.replace(his, alpha=alpha, link_node=links))


def repriced(game, tables):
    """With the lowest prices that the checker's own sums allow."""
    stages = MapStages(game, Fleeing(game))
    hers, nodes, conceded = tables.landings, Nodes(stages, tables, tables.landings), {}
    for number, some in nodes.at.items():
        conceded[number] = concessions(hers, nodes, stages.moves(tables.positions[number]), some, 0.0)
    price = np.zeros(len(hers.price))
    for _ in range(game.horizon + 1):
        for number, some in nodes.at.items():
            price[some] = conceded[number].at(price).reshape(len(some), -1).max(axis=1)
    return dataclasses.replace(tables, landings=dataclasses.replace(hers, price=price))


def boastful(certificate, rng):
    """Every claim of one side is made a little or a lot better, so that they still agree with each other."""
    gain = 10.0 ** -rng.integers(1, 16)
    names, factor = [(("alpha", "lower"), 1 + gain), (("price", "upper"), 1 - gain)][rng.integers(2)]
    for path in leaves(certificate):
        certificate = edited(certificate, path, lambda x: x * factor) if path[-1] in names else certificate
    return certificate


@np.errstate(all="ignore")
def forged(game, certificate, rng):
    if certificate.has_tables and rng.random() < 0.1:
        return circling(certificate, rng)
    if certificate.has_tables and rng.random() < 0.4:
        certificate = rescaled(certificate, rng)
        if isinstance(game, PursuitGame) and game.horizon and rng.random() < 0.7:
            return repriced(game, certificate)
    if certificate.timeless and rng.random() < 0.3:
        certificate = edited(certificate, ("timeless", "tables"), lambda tables: rescaled(tables, rng))
    paths = list(leaves(certificate))
    for number in rng.integers(len(paths), size=rng.choice([0, 1, 1, 2, 3])):
        certificate = edited(certificate, paths[number], lambda value: scrambled(value, rng))
    return boastful(certificate, rng) if rng.random() < 0.6 else certificate


@pytest.mark.parametrize("name", CASES)
def test_nothing_that_is_accepted_excludes_the_value(name):
    ((game, value), prove), rng, accepted = CASES[name], np.random.default_rng(0), 0
    honest = lurcher.Result(game, Settings(), "interrupted", 0.0, (), prove(game))
    assert lurcher.verify(honest) == (True, honest.lower, honest.upper, None)
    assert honest.lower <= value <= honest.upper
    for _ in range(TRIES := 80):
        run = dataclasses.replace(honest, certificate=forged(game, honest.certificate, rng))
        if rng.random() < 0.5:  # with no allowance for rounding
            bounds = run.certificate.bounds
            run = dataclasses.replace(run, header=tuple(game.offset + game.scale * bound for bound in bounds))
        if verdict := lurcher.verify(run):
            accepted += 1
            assert verdict.lower <= value <= verdict.upper
            assert run.sure_route is None or lurcher.evaluate(game, run.sure_route).value > 0
    assert 0 < accepted < TRIES


def test_the_forger_knows_every_kind_of_strategy():
    names = ["teams-guard-watched", "teams-miss-fast-choice", "tables", "teams-sure-route", "timeless"]
    certificates = [prove(game) for (game, _), prove in map(CASES.get, names)]
    assert certificates[0].timetable.is_watched
    assert {("timetable", "start"), ("team_plan", "plan", "still")} <= {
        *leaves(certificates[0]),
        *leaves(certificates[1]),
    }
    edited_kinds = {path[0] for certificate in certificates for path in leaves(certificate)}
    assert edited_kinds == {field.name for field in dataclasses.fields(Certificate)} - {"positions"}
