"""The commands that check a run or a plan."""

from __future__ import annotations

import dataclasses
import itertools
import os
from decimal import ROUND_FLOOR
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lurcher import rounding, wording
from lurcher.cli.inputs import is_game_file, load_map, pursuit_game
from lurcher.cli.options import AsJson, MapOptions, RuleOptions, Run, Source, TeamOptions
from lurcher.cli.progress import ticker
from lurcher.cli.terminal import REJECTED, Answer
from lurcher.errors import InputError

if TYPE_CHECKING:
    from lurcher.games.game import Game
    from lurcher.strategies.players.referee import Trace
    from lurcher.strategies.simulate import Simulation

_PLACES_SHOWN = 5
_ROUNDS_SHOWN = 40
_SHARES_SHOWN = (0.25, 0.5, 0.75, 0.9, 0.99)


def verify(run: Run, as_json: AsJson = False) -> None:
    """Check a run's bounds again, by plain arithmetic."""
    from lurcher.strategies.verify import judged

    with ticker("Verifying"):
        verdict, sound = judged(run)
    answer, facts = Answer(as_json), None
    if sound is None:
        answer.say(f"Rejected: {verdict.problem}")
    else:
        answer.facts(facts := wording.game_facts(sound.game, run))
        value = rounding.between(sound.lower, sound.upper)
        answer.say(f"Verified: the strategies in {run} prove that the value is {value}.")
    answer.data(**verdict._asdict(), game=facts and {label.lower(): text for label, text in facts})
    if not verdict.valid:
        raise typer.Exit(REJECTED)


def evaluate(
    source: Source,
    team: TeamOptions,
    rules: RuleOptions,
    reading: MapOptions,
    plan: Annotated[
        str, typer.Option("--plan", metavar="PLAN", help="A JSON plan, a CSV of routes, random-walk or sweep.")
    ],
    as_json: AsJson = False,
) -> None:
    """Find what a plan earns in the worst case."""
    from lurcher.strategies.evaluate import evaluate as evaluate_plan
    from lurcher.strategies.plans.patrols import is_table, start_of_table
    from lurcher.strategies.plans.plan import read_plan
    from lurcher.strategies.players.baselines import BASELINES

    if is_game_file(source, reading):
        raise InputError(f"{source} is a general game, and a plan moves units on a map. Use simulate on its run")
    is_file, graph = plan not in BASELINES and os.path.exists(plan), load_map(source, reading)
    controller = read_plan(plan) if is_file and not is_table(plan) else None
    if is_file and team.start is None and team.units is None:
        start = [controller.names[v] for v in controller.at[controller.start] if v >= 0] if controller else None
        team = dataclasses.replace(team, start=start_of_table(graph, plan) if start is None else start)
    game, answer = pursuit_game(graph, reading, team, rules), Answer(as_json)
    answer.facts(wording.game_facts(game, source, central=not team.start))
    with ticker("Finding her best reply"):
        found = evaluate_plan(game, plan if controller is None else controller)
    answer.say()
    answer.say(f"Against her best reply, {plan} earns {_earned(found.value)}.")
    if game.discount == 1:
        aim = "keeping her from the exits for" if game.board.is_guarded else "finding her within"
        answer.say(f"That is its chance of {aim} {wording.rounds(game, game.horizon or 0)}, if she knows it.")
    answer.say("Her best hiding places at the start, and what the plan earns then:")
    places = found.hiding_places
    inside = [(_earned(value), *wording.shown(graph, [vertex])) for vertex, value in places if vertex not in game.exits]
    answer.table(inside[:_PLACES_SHOWN])
    answer.data(value=found.value, hiding_places=[{"vertex": str(vertex), "value": value} for vertex, value in places])


def _earned(value: float) -> str:
    """Rounded down; but the evaluation rises to its limit from below, and 0.25 should not read 0.2499."""
    return rounding.rounded(value + 1e-10, 4, ROUND_FLOOR)


def simulate(
    run: Run,
    pursuer: Annotated[
        str, typer.Option("--pursuer", metavar="WHO", help="solved, a JSON plan, random-walk or sweep.")
    ] = "solved",
    evader: Annotated[
        str, typer.Option("--evader", metavar="WHO", help="solved, random, flee or best-reply.")
    ] = "solved",
    episodes: Annotated[int, typer.Option("--episodes", metavar="N", help="The number of matches.")] = 1000,
    seed: Annotated[int, typer.Option("--seed", metavar="S", help="The same seed gives the same matches.")] = 0,
    traces: Annotated[int, typer.Option("--traces", metavar="N", help="Show the first N round by round.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Play matches between a run's strategies, or others."""
    from lurcher.games.pursuit.game import PursuitGame
    from lurcher.strategies.runs.result import load
    from lurcher.strategies.simulate import simulate as play

    players = {role: who for role, who in (("pursuer", pursuer), ("evader", evader)) if who != "solved"}
    with ticker("Playing"):
        result = load(run)
        played = play(result, **players, episodes=episodes, seed=seed, traces=traces)
    answer, on_map = Answer(as_json), isinstance(result.game, PursuitGame)
    for number, trace in enumerate([] if as_json else played.traces, 1):
        _show_trace(number, trace, on_map, result.game, answer)
    answer.facts(
        [
            ("Matches", f"{played.episodes:,}, pursuer {pursuer} against evader {evader}, seed {seed}"),
            ("Payoff", f"{played.mean:.4f} on average, with a standard error of {played.standard_error:.4f}"),
            ("Value", f"{rounding.between(result.lower, result.upper)}, as the run proves for best play"),
            *(_endings(played) if on_map else []),
        ]
    )
    kept = [{**trace._asdict(), "rounds": [_named(step) for step in trace.rounds]} for trace in played.traces]
    answer.data(**played._asdict() | {"traces": kept})


def _endings(played: Simulation) -> list[wording.Fact]:
    def share(matches: int) -> str:
        return wording.percent(matches / played.episodes).strip()

    rounds = played.capture_rounds
    ends = {"captured": sum(rounds.values()), "escaped": played.escaped, "still free": played.uncaught}
    facts = [("Endings", ", ".join(f"{share(matches)} {end}" for end, matches in ends.items() if matches))]
    if rounds:
        so_far = dict(zip(rounds, itertools.accumulate(rounds.values()), strict=True))
        marks = {next(at for at in rounds if so_far[at] >= part * ends["captured"]) for part in _SHARES_SHOWN}
        facts.append(("Captured", ", ".join(f"{share(so_far[at])} by round {at}" for at in sorted(marks))))
    return facts


def _named(step: Any) -> dict[str, Any]:
    """A round of a trace, with every name as a string."""
    fields = {key: None if value is None else str(value) for key, value in step._asdict().items()}
    return fields | ({"units": list(map(str, step.units))} if "units" in fields else {"reward": step.reward})


def _show_trace(number: int, trace: Trace, on_map: bool, game: Game, answer: Answer) -> None:
    answer.say(f"Match {number}: {trace.ending + ', ' if on_map else ''}payoff {trace.payoff:.4f}")
    shown = trace.rounds[:_ROUNDS_SHOWN]
    rows: list[tuple[str, ...]]
    if on_map:
        rows = [("round", "units", "evader")]
        for at, step in enumerate(shown):
            seen = "" if step.seen is None else " (seen)"
            rows.append((str(game.round_of(at)), wording.names(step.units, len(step.units)), f"{step.evader}{seen}"))
    else:
        rows = [("round", "state", "player 1", "player 2", "reward", "observation")]
        rows += [tuple(map(str, (at, *step))) for at, step in enumerate(shown, 1)]
    answer.table(rows)
    if hidden := len(trace.rounds) - len(shown):
        more = wording.count(hidden, "more round" if game.ticks_a_round == 1 else "more step")
        answer.say(f"  and {more}, which --json lists")
    answer.say()
