"""`lurcher info`."""

from __future__ import annotations

import dataclasses
import math
import warnings
from typing import TYPE_CHECKING, Annotated

import typer

from lurcher import rounding, wording
from lurcher.cli.inputs import is_game_file, load_game, load_map
from lurcher.cli.options import AsJson, MapOptions, RuleOptions, Source, TeamOptions
from lurcher.cli.terminal import Answer
from lurcher.errors import InputError, LurcherWarning

if TYPE_CHECKING:
    import networkx as nx

_NAMES_SHOWN = 200


def info(
    source: Source,
    reading: MapOptions,
    units: Annotated[
        int | None, typer.Option("--units", metavar="N", help="Count the positions of a team of this size.")
    ] = None,
    all_names: Annotated[
        bool, typer.Option("--all-names", metavar="", help=f"List more than {_NAMES_SHOWN} names.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Describe a map or a run, and help to choose a start."""
    answer = Answer(as_json)
    from lurcher.maps.source.text import is_run_file

    if is_run_file(source):
        _describe_run(source, reading, answer)
    elif is_game_file(source, reading):
        _describe_game(source, reading, units, answer)
    else:
        _describe_map(load_map(source, reading), units, all_names, answer)


def _describe_map(graph: nx.Graph, units: int | None, all_names: bool, answer: Answer) -> None:
    from lurcher.games.game import whole_number
    from lurcher.games.pursuit.game import MAX_UNITS, PursuitGame
    from lurcher.maps import describe
    from lurcher.maps.site.site import Site

    size = 1 if units is None else whole_number("units", units, 1, MAX_UNITS)
    summary, most = describe(graph), len(graph) if all_names else _NAMES_SHOWN
    positions = {team: math.comb(len(graph) + team - 1, team) for team in ([size] if units else [1, 2, 3])}
    facts = [wording.map_fact(graph)]
    if summary.components > 1:
        sizes = wording.names(summary.component_sizes)
        facts.append(("Pieces", f"of {sizes} vertices; --largest-component keeps only the first"))
    if summary.strong_components > summary.components:
        facts.append(("One way", f"{summary.strong_components:,} parts, and no way back from one to another"))
    if summary.no_way_out:
        facts.append(("Stuck", f"no edge leads out of {wording.names(summary.no_way_out, most)}"))
    if summary.dead_ends:
        facts.append(("Dead ends", wording.names(wording.shown(graph, summary.dead_ends), most)))
    titles = {str(vertex): title for vertex, title in graph.nodes(data="title") if title}
    listed = [f"{titles[name]} ({name})" if name in titles else name for name in map(str, graph)]
    facts.append(("Names", wording.names(listed, most) + (" (--all-names)" if len(graph) > most else "")))
    facts.append(("Positions", "; ".join(f"{n:,} for {wording.count(team, 'unit')}" for team, n in positions.items())))
    if (points := Site(graph).points) is not None:
        (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
        facts.append(
            ("Extent", f"x from {left:.8g} to {right:.8g}, y from {bottom:.8g} to {top:.8g}; @X,Y names a point")
        )
    central = None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LurcherWarning)
            central = str(PursuitGame(graph, units=size).start[0])
        facts.append(("Centre", f"{wording.name(central)}, where the units start unless --start is given"))
    except InputError as error:
        facts.append(("To solve", str(error)))
    if not answer.as_json:
        answer.facts(facts)
    named = {key: list(map(str, getattr(summary, key))) for key in ("dead_ends", "no_way_out")}
    answer.data(
        **{field.name: getattr(summary, field.name) for field in dataclasses.fields(summary)} | named,
        format=graph.graph.get("format"),
        names=list(map(str, graph)),
        titles=titles,
        units=size,
        positions=positions[size],
        central=central,
        coordinates={str(vertex): list(point) for vertex, point in graph.nodes(data="pos") if point} or None,
    )


def _describe_run(source: str, reading: MapOptions, answer: Answer) -> None:
    from lurcher.maps import describe
    from lurcher.strategies.runs.result import load

    if flags := reading.flags():
        raise InputError(f"{source} is a stored run, which keeps its map, so {', '.join(flags)} cannot apply")
    result = load(source)
    how = f"{result.settings.method}, {result.status.replace('_', ' ')} after {wording.duration(result.seconds)}"
    if not answer.as_json:
        answer.facts([("Run", f"{source}, a stored run: {how}"), *wording.game_facts(result.game, source)])
        answer.facts([("Value", f"{rounding.between(result.lower, result.upper)}, verified")])
    graph = getattr(result.game, "graph", None)
    counts = {key: graph and getattr(describe(graph), key) for key in ("vertices", "edges", "directed", "components")}
    answer.data(
        **counts,
        format="run",
        **{key: getattr(result, key) for key in ("status", "lower", "upper", "gap", "seconds")},
        discount=result.game.discount,
        horizon=result.game.horizon,
    )


def _describe_game(source: str, reading: MapOptions, units: int | None, answer: Answer) -> None:
    from lurcher.games.general.game import StochasticGame

    game = load_game(source, reading, TeamOptions(units=units), RuleOptions())
    assert isinstance(game, StochasticGame)
    if not answer.as_json:
        answer.facts(wording.game_facts(game, source))
    answer.data(
        **dict.fromkeys(("vertices", "edges", "directed", "components")),
        format="pomdp" if (reading.format or source).lower().endswith("pomdp") else "osposg",
        states=len(game.state_names),
        partitions=len(game.members),
        actions=len(game.action_names),
        replies=len(game.reply_names),
        observations=len(game.observation_names),
        discount=game.discount,
    )
