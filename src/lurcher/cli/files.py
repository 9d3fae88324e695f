"""The commands that turn one file into another."""

import gc
from typing import Annotated

import typer

from lurcher import rounding, wording
from lurcher.cli.inputs import check_output, load_game
from lurcher.cli.options import MapOptions, RuleOptions, Run, Source, TeamOptions
from lurcher.cli.terminal import Answer


def export(
    run: Run,
    output: Annotated[str, typer.Option("--plan", "--output", "-o", metavar="PLAN.json", help="Where to write it.")],
) -> None:
    """Write a run's plan as JSON that any program can play."""
    from lurcher.strategies.runs.result import load
    from lurcher.strategies.unroll import export_plan

    check_output(output, run)
    result = load(run)
    plan = export_plan(result)
    plan.save(output)
    earned = rounding.at_least(result.lower, result.upper)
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
