"""The commands that turn one file into another."""

import gc
from typing import Annotated

import typer

from lurcher import rounding, wording
from lurcher.cli.inputs import check_output, load_game
from lurcher.cli.options import MapOptions, RuleOptions, Run, Source, TeamOptions
from lurcher.cli.progress import ticker
from lurcher.cli.terminal import Answer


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
