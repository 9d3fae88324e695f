"""The commands that turn one file into another."""

import gc
from typing import Annotated

import typer

from lurcher import rounding, wording
from lurcher.cli.inputs import check_output, load_game, load_map, pursuit_game
from lurcher.cli.options import MapOptions, RuleOptions, Run, Source, TeamOptions
from lurcher.cli.progress import ticker
from lurcher.cli.terminal import Answer


def draw(
    source: Source,
    team: TeamOptions,
    rules: RuleOptions,
    reading: MapOptions,
    output: Annotated[str, typer.Option("--output", "-o", metavar="PICTURE", help="A .png, .svg or .pdf.")],
) -> None:
    """Draw a map with its names, start, exits, sensors and ranges."""
    from lurcher.games.pursuit.game import MAX_STEPS, MAX_VERTICES
    from lurcher.plot.files import picture_format, write_picture

    picture_format(output)
    check_output(output, source, rules.evader)
    graph, answer = load_map(source, reading), Answer()
    is_too_large = len(graph) > MAX_VERTICES or len(graph) + 2 * graph.number_of_edges() > MAX_STEPS
    game = None
    if team.given() or rules.given() or not (is_too_large or len(graph) == 1):
        game = pursuit_game(graph, reading, team, rules)
    answer.facts(wording.game_facts(game, source, central=not team.start) if game else [wording.map_fact(graph)])
    write_picture(game or graph, graph.name, output)
    answer.say(f"Wrote {output}." + " The map is too large to solve as it is." * (is_too_large and not game))


def route(
    run: Run,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="A .csv, a .geojson, or an .html sheet to print.")
    ],
    rounds: Annotated[
        int | None,
        typer.Option("--rounds", metavar="N", help="By default to the horizon, or until little is at stake."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option("--seed", metavar="S", help="Repeats a draw, so that it can be foreseen.")
    ] = None,
) -> None:
    """Draw one route for each unit to follow."""
    from lurcher.routes.route import route as draw_route, route_format
    from lurcher.strategies.moves import pursuit_only
    from lurcher.strategies.runs.result import load

    route_format(output)
    check_output(output, run)
    with ticker("Drawing"):
        drawn = draw_route(result := load(run), rounds=rounds, seed=seed)
        drawn.save(output)
    game, played, answer = pursuit_only(result.game, "a route"), len(drawn.positions) - 1, Answer()
    time = f" ({wording.rounds(game, played)})" if game.round_seconds and played else ""
    answer.say(f"Wrote {output}: {wording.count(game.units, 'route')} of {wording.count(played, 'round')}{time}.")
    for note in drawn.notes:
        answer.say(note)


def export(
    run: Run,
    output: Annotated[str, typer.Option("--plan", "--output", "-o", metavar="PLAN.json", help="Where to write it.")],
    nodes: Annotated[int | None, typer.Option("--nodes", metavar="N", help="Cut the plan to at most N nodes.")] = None,
    plan_version: Annotated[
        int, typer.Option("--plan-version", metavar="V", help="2 lets a node rely on only some of the units.")
    ] = 1,
) -> None:
    """Write a run's plan as JSON that any program can play."""
    from lurcher.strategies.export import export_plan
    from lurcher.strategies.runs.result import load

    check_output(output, run)
    with ticker("Exporting"):
        result = load(run)
        plan = export_plan(result, nodes=nodes, plan_version=plan_version)
        plan.save(output)
    earned = rounding.at_least(result.lower, result.upper)
    if plan.value is not None and plan.value != result.lower:
        earned = f"{rounding.at_least(plan.value, 1)}, where the run's whole plan earns {earned}"
    Answer().say(f"Wrote {output}: a plan of {wording.count(len(plan), 'node')} that earns {earned}.")


def report(
    run: Run, output: Annotated[str, typer.Option("--output", "-o", metavar="PAGE.html", help="Where to write it.")]
) -> None:
    """Write a page that explains and replays a run."""
    from lurcher.report.document import write_report
    from lurcher.strategies.runs.result import load

    check_output(output, run)
    gc.set_threshold(200_000)  # tables and plans are many small lasting objects, which collections only walk over
    write_report(load(run), output)
    Answer().say(f"Wrote {output}. Open it in a browser; it needs no network.")


def convert(
    source: Source,
    team: TeamOptions,
    rules: RuleOptions,
    reading: MapOptions,
    output: Annotated[str, typer.Option("--output", "-o", metavar="GAME.osposg", help="Where to write it.")],
) -> None:
    """Write a game as .osposg, for other solvers."""
    from lurcher.games.osposg.writer import write_game

    check_output(output, source, rules.evader)
    game, answer = load_game(source, reading, team, rules), Answer()
    answer.facts(wording.game_facts(game, source, central=not team.start))
    write_game(game, output)
    answer.say(f"Wrote {output}.")
