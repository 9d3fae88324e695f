"""A game as the JSON and arrays of a run file, and back.

A general game is in the arrays under `game/`; see `games.general.arrays`. A pursuit game is in the header's `game`,
where every vertex is an index into `vertices`:

    vertices        the names. Strings, finite numbers and booleans stay, tuples become lists, and all else text
    name, pos       the map's name, and each vertex's coordinates or null
    edges, directed pairs of vertices
    start, sensors, exits     lists of vertices
    evader          her chance of starting on each vertex
    discount, horizon, wait, swap_capture, reach, sight, symmetry     as the arguments of `PursuitGame`
    miss, evader_speed, evader_chooses, goal                          likewise, where they are in force
    group           the symmetries that merge positions, each as the image of every vertex; the identity is first
    speed, site     only where known. Ranges in metres are worked out from these again

`site` has `frame`, `step`, `lengths` and `ways` by edge, `lonlat` and `titles` by vertex, the vertices `between`
others, and the `width`, `resolution`, `origin` and `radius` of the `floor`, whose free pixels are the bits of the
array `game/floor`.
"""

import math
import numbers
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from lurcher.errors import InputError, LurcherWarning
from lurcher.games.game import Game
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import MAX_STEPS, MAX_VERTICES, PursuitGame
from lurcher.games.pursuit.rules import ALWAYS_STORED, PLACES, RULES
from lurcher.strategies.proof.faults import Unsound
from lurcher.strategies.runs.archive import Newer
from lurcher.strategies.runs.stored_site import encode_site, restore_site

_FACTS = ("type", "vertices", "edges", "start", "evader", "name", "pos", "symmetry", "group", "site", "speed")
_TERMS = ("discount", "horizon", "directed")


def encode_game(game: Game) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    if isinstance(game, PursuitGame):
        site, arrays = encode_site(game)
        return _pursuit_facts(game) | {
            key: value for key, value in (("site", site), ("speed", game.speed)) if value
        }, arrays
    if not isinstance(game, StochasticGame):
        raise InputError(f"a run file cannot hold a game of type {type(game).__name__}")
    return {"type": "general"}, game.to_arrays()


def decode_game(facts: Mapping[str, Any], arrays: dict[str, np.ndarray]) -> Game:
    if facts["type"] == "general":
        return StochasticGame.from_stored(arrays)
    if facts["type"] != "pursuit":
        raise ValueError(f"the type of game, {facts['type']!r}, is unknown")
    for key in facts.keys() - {*_FACTS, *_TERMS, *RULES}:
        raise Newer(f"the rule {key!r:.40}")
    if len(facts["vertices"]) > MAX_VERTICES or len(facts["edges"]) > MAX_STEPS:
        raise ValueError("its map is too large")
    vertices = dict(enumerate(map(_decode_name, facts["vertices"])))
    graph = (nx.DiGraph if facts["directed"] else nx.Graph)(name=str(facts["name"]))
    for vertex, point in zip(vertices.values(), facts["pos"], strict=True):
        if point is not None and _point(point) is None:
            raise ValueError(f"the coordinates of {vertex!r} are not finite numbers")
        graph.add_node(vertex, **({} if point is None else {"pos": tuple(point)}))
    graph.add_edges_from(edges := [(vertices[origin], vertices[end]) for origin, end in facts["edges"]])
    restore_site(graph, edges, facts.get("site", {}), arrays)
    rules = {
        name: facts[name] for name in (*_TERMS, "symmetry", "start", *ALWAYS_STORED, *facts.keys() & {*RULES, "speed"})
    }
    rules |= {name: [vertices[number] for number in rules[name]] for name in rules.keys() & {"start", *PLACES}}
    with warnings.catch_warnings(action="ignore", category=LurcherWarning):  # given when the game was first made
        game = PursuitGame(graph, evader=list(facts["evader"]), **rules)
    if np.allclose(game.belief, facts["evader"], rtol=1e-13, atol=0):
        game.belief = np.array(facts["evader"], float)  # normalising again can change the last bit
    try:
        game.use_group(facts["group"])
    except InputError as error:
        raise Unsound(f"the map is not the one that was solved: {error}") from error
    return game


def difference(game: Game, stored: Game) -> str | None:
    """The first way in which a game differs from a stored one."""
    if isinstance(game, PursuitGame) != isinstance(stored, PursuitGame):
        return "one is a pursuit game and the other a general game"
    for rule in (*_TERMS, *(name for name in RULES if name not in PLACES)):
        if (here := getattr(game, rule, None)) != (there := getattr(stored, rule, None)):
            return f"{rule.replace('_', ' ')} is {here} here and {there} in the run"
    if not isinstance(game, PursuitGame) or not isinstance(stored, PursuitGame):
        ours, theirs = encode_game(game)[1], encode_game(stored)[1]
        return next((f"they differ in {name}" for name in ours if not _alike(ours[name], theirs[name])), None)
    ours_listed, theirs_listed = _listed(game), _listed(stored)
    for what, items in ours_listed.items():
        if only := sorted(items - theirs_listed[what]):
            return f"the {what} {only[0]} is not in the run"
        if only := sorted(theirs_listed[what] - items):
            return f"the {what} {only[0]} is only in the run"
    names, stored_names = _texts(game), _texts(stored)
    starts = [", ".join(sorted(_texts(one)[unit] for unit in one.team)) for one in (game, stored)]
    if starts[0] != starts[1]:
        return f"the units start at {starts[0]} here and at {starts[1]} in the run"
    chances = dict(zip(stored_names, stored.belief, strict=True))
    for name, chance in zip(names, game.belief, strict=True):
        if not math.isclose(chance, chances[name], rel_tol=1e-12):
            return f"the evader starts at {name} with chance {chance:.6g} here and {chances[name]:.6g} in the run"
    return None


def _alike(ours: np.ndarray, theirs: np.ndarray) -> bool:
    if ours.dtype.kind == "f" and ours.shape == theirs.shape:
        return np.allclose(ours, theirs, rtol=1e-13, atol=0, equal_nan=True)
    return np.array_equal(ours, theirs)


def _texts(game: PursuitGame) -> list[str]:
    return [str(_decode_name(name)) for name in _encode_names(game)]


def _listed(game: PursuitGame) -> dict[str, set[str]]:
    names, board = _texts(game), game.board
    return {
        "vertex": set(names),
        "edge": {f"from {names[v]} to {names[end]}" for v, ends in enumerate(board.steps) for end in ends},
        **{f"{rule.removesuffix('s')} at": {names[v] for v in getattr(board, rule)} for rule in PLACES},
        **{
            rule: {f"from {names[v]} to {names[end]}" for v, end in np.argwhere(near).tolist()}
            for rule, near in board.near.items()
        },
    }


def _pursuit_facts(game: PursuitGame) -> dict[str, Any]:
    return {
        "type": "pursuit",
        "vertices": _encode_names(game),
        "edges": [[game.number(origin), game.number(end)] for origin, end in game.graph.edges],
        **{name: getattr(game, name) for name in _TERMS},
        **game.board.stored_rules(),
        "start": game.team,
        "evader": game.belief.tolist(),
        "name": str(game.graph.name),
        "pos": [_point(point) for _, point in game.graph.nodes(data="pos")],
        "symmetry": game.symmetry,
        "group": [[int(vertex) for vertex in image] for image in game.tables.group],
    }


def _point(point: Any) -> list[float] | None:
    try:
        coordinates = [] if isinstance(point, str) else [float(x) for x in point]
    except (TypeError, ValueError, OverflowError):
        return None
    return coordinates if len(coordinates) >= 2 and all(map(math.isfinite, coordinates)) else None


def _encode_names(game: PursuitGame) -> list[Any]:
    names: dict[Hashable, Any] = {}
    for number, vertex in enumerate(game.vertices):
        name = _encode_name(vertex)
        while _decode_name(name) in names:  # different objects can print alike
            name = f"{name} #{number}"
        names[_decode_name(name)] = name
    return list(names.values())


def _encode_name(vertex: Any) -> Any:
    if isinstance(vertex, tuple):
        return [_encode_name(part) for part in vertex]
    if vertex is None or isinstance(vertex, bool):
        return vertex
    if isinstance(vertex, numbers.Integral):
        return int(vertex)
    return float(vertex) if isinstance(vertex, float | np.floating) and math.isfinite(vertex) else str(vertex)


def _decode_name(name: Any) -> Hashable:
    return tuple(map(_decode_name, name)) if isinstance(name, list) else name
