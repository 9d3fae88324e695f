"""Plans of version 2, their worst case, and exports that are spelt out or cut."""

import dataclasses
import functools
import json
from collections import Counter

import networkx as nx
import pytest
from teams.team_support import comb, worked

import lurcher
from lurcher import InputError, LurcherWarning, PursuitGame
from lurcher.cli import run
from lurcher.strategies import export
from lurcher.strategies.plans.fitting import fitted


def worth_by_the_book(game, plan):
    """Against an evader who sees the node, straight from the JSON and the graph."""
    graph, name = game.graph, {str(vertex): vertex for vertex in game.graph}

    def is_near(units, vertex, radius):
        return any(vertex in nx.single_source_shortest_path_length(graph, name[unit], radius) for unit in units)

    def after(holder, units, key, vertex, left):
        if is_near(units, vertex, game.reach):
            return 1.0
        is_seen = is_near(units, vertex, game.sight) or vertex in game.sensors
        return value(holder.get("seen", {}).get(str(vertex), holder[key]) if is_seen else holder[key], vertex, left)

    @functools.cache
    def value(number, vertex, left):
        node = plan["nodes"][number]

        def worth(move, end):
            is_passed = game.swap_capture and (str(end), str(vertex)) in zip(node["at"], move["to"], strict=True)
            return 1.0 if is_passed else after(move, move["to"], "next", end, left - 1)

        if vertex in game.exits or not left:
            return 0.0
        ends = {*graph[vertex], *[vertex] * game.wait}
        return game.discount * min(sum(move["p"] * worth(move, end) for move in node["moves"]) for end in ends)

    start = list(map(str, game.start))
    return sum(chance * after(plan, start, "start", vertex, game.horizon) for vertex, chance in game.evader.items())


@pytest.mark.parametrize("seed", range(24))
def test_every_export_is_legal_and_earns_what_it_says(seed, random_hunt, tmp_path):
    game = random_hunt(400 + seed, units=2 + seed % 3, horizon=7)
    result = worked(game, 2e7, seed)
    for version, nodes in [(1, None), (2, None), (1, 40), (2, 12), (2, 1)]:
        plan = lurcher.export_plan(result, nodes=nodes, plan_version=version)
        plan.save(tmp_path / "plan.json")
        data = json.loads((tmp_path / "plan.json").read_text())
        assert (data, data["version"]) == (lurcher.read_plan(tmp_path / "plan.json").to_dict(), version)
        assert len(plan) <= (nodes or len(plan))
        sizes = {len(node["at"]) for node in data["nodes"]}
        assert version == 2 or sizes == {game.units}
        assert nodes == 1 or Counter(data["nodes"][data["start"]]["at"]) == Counter(map(str, game.start))
        truth = worth_by_the_book(game, data)
        assert lurcher.evaluate(game, data).value == pytest.approx(truth, abs=1e-9)
        assert plan.value <= truth + 1e-9
        assert plan.value == result.lower or (nodes and plan.value == pytest.approx(truth, abs=1e-9))


@pytest.fixture(scope="module")
def three():
    return worked(PursuitGame(nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5)), [0] * 3), 5e8)


@pytest.mark.parametrize("version", [1, 2])
def test_a_fifth_of_the_nodes_keep_most_of_the_value(three, version):
    nodes = len(three.certificate.team_plan.plan) // 5
    plan = lurcher.export_plan(three, nodes=nodes, plan_version=version)
    assert len(plan) <= nodes
    assert 0.9 * three.lower <= plan.value <= lurcher.evaluate(three.game, plan).value


def test_version_1_warns_if_it_loses_value_for_want_of_room(monkeypatch):
    game = PursuitGame(comb(6), [0] * 4)
    result, small = worked(game, 1e7), worked(PursuitGame(comb(6), [0] * 2)).certificate.team_plan
    plan = fitted(game, small.plan)
    certificate = dataclasses.replace(result.certificate, team_plan=dataclasses.replace(small, plan=plan))
    monkeypatch.setattr(export, "MOST_SPELT_OUT", 10)
    with pytest.warns(LurcherWarning, match="--plan-version 2 keeps it whole"):
        assert lurcher.export_plan(dataclasses.replace(result, certificate=certificate)).value < small.lower


def test_the_command_reports_the_smaller_plans_own_value(three, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    three.save("run")
    assert run(["export", "run", "--plan", "plan.json", "--nodes", "60", "--plan-version", "2"]) == 0
    value = lurcher.evaluate(three.game, "plan.json").value
    assert f"earns at least {int(value * 1e4) / 1e4:.4f}, where the run's whole plan earns" in capsys.readouterr().out


PARTS = {
    "version": 2,
    "start": 0,
    "nodes": [
        {"at": ["0", "0"], "moves": [{"p": 1, "to": ["1", "2"], "next": 1}]},
        {"at": ["1"], "moves": [{"p": 1, "to": ["0"], "next": 2}]},
        {"at": [], "moves": [{"p": 1, "to": [], "next": 2}]},
    ],
}


def test_a_unit_counts_in_the_round_that_it_is_let_go_and_not_later():
    game = PursuitGame(
        nx.DiGraph([(0, 1), (0, 2), (1, 0), (2, 0), (3, 2), (4, 3), (5, 1)]), [0, 0], wait=False, discount=0.5
    )
    assert dict(lurcher.evaluate(game, PARTS).hiding_places) == {1: 0, 2: 0, 3: 0.5, 4: 0, 5: 0.5}


@pytest.mark.parametrize(
    ("node", "changes", "words"),
    [
        (1, {"at": ["3"]}, "node 1, which follows it, is at 3"),
        (1, {"at": ["1", "1"], "moves": [{"p": 1, "to": ["0", "0"], "next": 2}]}, "which follows it, is at 1, 1"),
        (1, {"moves": [{"p": 1, "to": ["0", "0"], "next": 2}]}, "node 1, move 0: .* but its node has 1"),
        (0, {"at": ["0", "1"], "moves": [{"p": 1, "to": ["1", "0"], "next": 1}]}, "game starts at 0, 0"),
    ],
)
def test_a_bad_plan_of_version_2_is_refused_with_its_place(node, changes, words):
    nodes = [each | changes if number == node else each for number, each in enumerate(PARTS["nodes"])]
    with pytest.raises(InputError, match=words):
        lurcher.evaluate(PursuitGame(nx.star_graph(3), [0, 0]), PARTS | {"nodes": nodes})


@pytest.mark.parametrize("options", [{"nodes": 0}, {"nodes": 2.5}, {"plan_version": 3}, {"plan_version": True}])
def test_bad_options_are_refused(three, options):
    with pytest.raises(InputError, match=r"nodes must|version must"):
        lurcher.export_plan(three, **options)
