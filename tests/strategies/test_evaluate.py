import itertools
import json

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher import InputError, LurcherWarning, PursuitGame, evaluate
from lurcher.strategies.export import export_plan
from lurcher.strategies.plans.plan import read_plan


def plain_value(game, plan, rounds):
    """A plan's JSON evaluated from the graph, one case at a time."""
    graph = nx.relabel_nodes(game.graph, str)
    far = dict(nx.all_pairs_shortest_path_length(graph))
    exits, sensors = set(map(str, game.exits)), set(map(str, game.sensors))

    def arrive(holder, key, units, vertex, values):
        distance = min(far[unit].get(vertex, np.inf) for unit in units)
        if distance <= game.reach or vertex in exits:
            return float(distance <= game.reach)
        seen = holder.get("seen", {}) if distance <= game.sight or vertex in sensors else {}
        return values[seen.get(vertex, holder[key]), vertex]

    def step(node, origin, end, values):
        def pays(move):
            passed = game.swap_capture and (end, origin) in zip(node["at"], move["to"], strict=True)
            return 1.0 if passed else arrive(move, "next", move["to"], end, values)

        return game.discount * sum(move["p"] * pays(move) for move in node["moves"])

    values = dict.fromkeys(itertools.product(range(len(plan["nodes"])), graph), 0.0)
    for _ in range(rounds):
        values = {
            (n, v): min(step(plan["nodes"][n], v, end, values) for end in [*graph[v], *[v] * game.wait])
            for n, v in values
        }
    start = list(map(str, game.start))
    return sum(chance * arrive(plan, "start", start, str(v), values) for v, chance in game.evader.items())


def random_plan(game, rng):
    """Two nodes for each position, with random moves and random branches on what is seen."""
    board = game.board
    places = list(itertools.combinations_with_replacement(range(board.size), game.units))

    def links(units, key):
        def pick():
            return 2 * places.index(tuple(sorted(units))) + int(rng.integers(2))

        return {key: pick(), "seen": {str(vertex): pick() for vertex in board.seen(units)}}

    def move(at, chance):
        to = [int(rng.choice(board.steps[unit])) for unit in at]
        return {"p": chance, "to": list(map(str, to)), **links(to, "next")}

    nodes = [
        {"at": list(map(str, at)), "moves": [move(at, chance) for chance in rng.dirichlet(np.ones(3))]}
        for place in places
        for at in (place, place[::-1])
    ]
    return {"version": 1, "nodes": nodes, **links(game.start, "start")}


@pytest.mark.parametrize("seed", range(14))
def test_agrees_with_a_plain_evaluation(random_game, seed):
    game = random_game(seed, discount=0.4, horizon=[None, 5, None][seed % 3])
    plan = random_plan(game, np.random.default_rng(seed))
    worst = evaluate(game, plan)
    assert worst.value == pytest.approx(plain_value(game, plan, game.horizon or 26), abs=1e-10)
    match = lurcher.simulate(game, pursuer=plan, evader=worst.evader, episodes=200)
    assert match.mean == pytest.approx(worst.value, abs=4 * match.standard_error + 2e-3)


def test_the_exported_plan_earns_the_lower_bound(on_a_map, tmp_path):
    export_plan(on_a_map).save(tmp_path / "plan.json")
    assert on_a_map.lower - 1e-9 <= evaluate(on_a_map.game, tmp_path / "plan.json").value <= on_a_map.upper
    for baseline in ("random-walk", "sweep"):
        assert evaluate(on_a_map.game, baseline).value <= on_a_map.upper


def test_an_exported_plan_is_complete_and_has_no_spare_node(solved, tmp_path):
    result = solved("every-rule")
    game, exported = result.game, export_plan(result)
    exported.save(tmp_path / "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan == exported.to_dict() == read_plan(tmp_path / "plan.json").to_dict()
    links = nx.DiGraph([("start", node) for node in (plan["start"], *plan["seen"].values())])
    for number, node in enumerate(plan["nodes"]):
        for move in node["moves"]:
            assert set(game.numbers(list(move["seen"]))) == game.board.seen(game.numbers(move["to"]))
            links.add_edges_from((number, following) for following in (move["next"], *move["seen"].values()))
    assert nx.descendants(links, "start") == set(range(len(plan["nodes"])))
    assert plain_value(game, plan, game.horizon) >= result.lower - 1e-9


def test_results_of_the_exact_method_play_alike(solved):
    result = solved("path4-6-rounds", "exact")
    assert result.lower - 1e-9 <= evaluate(result.game, result.pursuer).value <= 0.445049273
    match = lurcher.simulate(result, episodes=500)
    assert match.mean == pytest.approx(0.445049272, abs=4 * match.standard_error + result.gap)


def test_poor_plans_have_their_known_values():
    path, swaps = (PursuitGame(nx.path_graph(4), [0], discount=0.9, swap_capture=swap) for swap in (False, True))
    assert evaluate(path, [0]).value == 0
    assert evaluate(path, [0, 1, 2, 3]).value == 0  # she slips past on an edge
    assert evaluate(swaps, [0, 1, 2, 3]).value == pytest.approx(0.9**3)
    assert evaluate(swaps, [0, 1, 2, 1, 0]).value == 0
    assert evaluate(PursuitGame(nx.cycle_graph(7), [0]), "random-walk").value == 0
    # On a clique he hits her with chance 1/n in every round.
    clique = PursuitGame(nx.complete_graph(4), [0], discount=0.9)
    for plan in ("random-walk", lambda position: dict.fromkeys(range(4), 0.25)):
        assert evaluate(clique, plan).value == pytest.approx(0.9 / 4 / (1 - 0.9 * 3 / 4), abs=1e-10)


def test_hiding_places_come_best_first():
    game = PursuitGame(nx.path_graph(5), [1], evader={0: 1, 1: 1, 4: 2}, discount=0.5, swap_capture=True)
    value, places, _ = evaluate(game, [1, 0, 1, 2, 3, 4, 3, 2, 1])
    assert places == [(4, pytest.approx(0.5**5)), (0, 0.5), (1, 1.0)]
    assert value == pytest.approx(0.5**5 / 2 + 0.5 / 4 + 1 / 4)


def test_a_route_for_a_team_on_vertices_named_by_tuples():
    game = PursuitGame(nx.grid_2d_graph(2, 4), [(0, 0), (1, 0)], swap_capture=True)
    assert evaluate(game, [((0, n), (1, n)) for n in range(4)]).value == pytest.approx(0.95**3)


def test_the_sweep_is_worth_something_on_a_tree():
    game = PursuitGame(nx.balanced_tree(2, 3), [0, 0])
    assert min(value for _, value in evaluate(game, "sweep").hiding_places) > 0.01


def one_node(**changes):
    return {"version": 1, "start": 0, "nodes": [{"at": ["0"], "moves": [{"p": 1, "to": ["0"], "next": 0, **changes}]}]}


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (one_node(to=["2"]), "node 0, move 0 of the plan goes from 0 to 2, but no edge"),
        (one_node(to=["1"]), "node 0, move 0 of the plan goes to 1, but node 0, which follows it, is at 0"),
        (one_node(to=["9"]), "node 0, move 0 of the plan: the map has no vertex '9'"),
        (one_node(seen={"9": 0}), "node 0, move 0 of the plan: the map has no vertex '9'"),
        (one_node(to=["0", "0"]), "node 0, move 0: .* 2 vertices"),
        (one_node(next=1), 'node 0, move 0: "next" must be the index of a node'),
        (one_node(seen=[1]), 'node 0, move 0: "seen" must map'),
        (one_node(p=0.5), "node 0: the probabilities sum to 0.5"),
        (one_node(p=float("nan")), "node 0: the probability of move 0"),
        (one_node(p="1"), "node 0: the probability of move 0"),
        ({**one_node(), "version": 3}, "version 3"),
        ({**one_node(), "start": -1}, '"start" must be'),
        ({"start": 0, "nodes": [{"at": ["1"], "moves": [{"p": 1, "to": ["1"], "next": 0}]}]}, "game starts at 0"),
        ({"start": 0, "nodes": [7]}, 'node 0: it needs a list of "moves"'),
        ({}, '"nodes"'),
        ([1, 2], "must begin where the units start"),
        ([0, 1, 3], "after stop 1, the route goes from 1 to 3"),
        (lambda position: {3: 1.0}, "the function, at 0: a move goes from 0 to 3"),
        (lambda position: 1, "must return a dict"),
        ("sweeps", "Did you mean 'sweep'"),
        ("missing.json", "cannot read the plan"),
        (3.5, "got float"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place(plan, words):
    with pytest.raises(InputError, match=words):
        evaluate(PursuitGame(nx.path_graph(4), [0]), plan)


@pytest.mark.parametrize("content", [b"{\n oops", b"PK\x03\x04\xff\xfe\xfa", b"[" * 100_000, b"[]"])
def test_a_file_that_is_no_plan_is_refused(tmp_path, content):
    (tmp_path / "plan.json").write_bytes(content)
    with pytest.raises(InputError, match=r"plan\.json"):
        read_plan(tmp_path / "plan.json")


def test_a_plan_cannot_use_sight_that_the_game_does_not_give(solved):
    result = solved("sight-and-swaps")
    blind = PursuitGame(result.game.graph, [6], swap_capture=True)
    with pytest.warns(LurcherWarning, match="sightings that cannot happen"):
        value = evaluate(blind, result.pursuer).value
    assert value < result.lower


def test_general_games_have_no_plans(solved):
    for attempt in (lambda result: evaluate(result.game, "sweep"), export_plan):
        with pytest.raises(InputError, match="needs a pursuit game"):
            attempt(solved("noisy"))


@pytest.mark.filterwarnings("ignore::lurcher.errors.LurcherWarning")
@pytest.mark.parametrize("seed", range(16))
def test_the_exported_plan_is_the_played_strategy_move_for_move(random_game, tmp_path, monkeypatch, seed):
    monkeypatch.setattr("lurcher.strategies.players.flat_plan._NODES_AT_ONCE", 3)
    monkeypatch.setattr("lurcher.strategies.plans.plan._NODES_AT_ONCE", 3)
    game = random_game(seed, horizon=3 if seed % 3 == 0 else None)
    result = lurcher.solve(game, gap=0.05, threads=1)
    plan, played = export_plan(result), result.pursuer._policy
    plan.save(tmp_path / "plan")
    assert json.loads((tmp_path / "plan").read_text()) == plan.to_dict() == read_plan(tmp_path / "plan").to_dict()
    waiting = [(node, played.first(seen)) for seen, node in {-1: plan.start, **plan.start_seen}.items()]
    states = dict(waiting)
    for node, state in waiting:
        assert tuple(plan.at[node]) == played.at(state)
        moves = range(*plan.move_start[node : node + 2])
        for move, (chance, to, after) in zip(moves, played.choices(state), strict=True):
            assert (plan.chance[move], tuple(plan.to[move])) == (pytest.approx(chance), to)
            assert plan.sightings(move).keys() == game.board.seen(to)
            for seen, following in {-1: plan.next[move], **plan.sightings(move)}.items():
                if following not in states:
                    waiting.append((following, played.following(after, seen)))
                assert states.setdefault(following, waiting[-1][1]) == played.following(after, seen)
    assert len(set(states.values())) == len(plan)
