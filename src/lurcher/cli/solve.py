"""`lurcher solve`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from lurcher import rounding, wording
from lurcher.cli.inputs import check_output, load_game
from lurcher.cli.options import MAP_HELP, AsJson, MapOptions, RuleOptions, SolverOptions, TeamOptions
from lurcher.cli.progress import ticker
from lurcher.cli.terminal import INTERRUPTED, Answer, tell
from lurcher.errors import InputError
from lurcher.settings import DEFAULT_SECONDS, Progress
from lurcher.solve import NotStored, solve as solve_game

if TYPE_CHECKING:
    from lurcher.games.pursuit.game import PursuitGame
    from lurcher.strategies.chances import Chance
    from lurcher.strategies.runs.result import Result

_MOVES_SHOWN = 8
_CHANCES_SECONDS, _CHANCES_SHARE = 0.5, 0.08  # for finding them: at least, and of the solve's time
_ENDINGS = {
    "converged": "Converged in {}.",
    "time_limit": "Stopped at the time limit after {}. The bounds hold; a longer --time-limit can narrow them.",
    "memory_limit": "Stopped at the memory limit after {}. The bounds hold; a higher --memory-limit can narrow them.",
    "interrupted": "Interrupted after {}. The bounds hold.",
    "stalled": "Stalled after {}: the bounds hold, but the solver cannot narrow them further.",
}


def solve(
    source: Annotated[str | None, typer.Argument(metavar="MAP", help=MAP_HELP, show_default=False)] = None,
    *,
    team: TeamOptions,
    rules: RuleOptions,
    solving: SolverOptions,
    reading: MapOptions,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="RUN", help="Store the run, also now and then on the way.")
    ] = None,
    resume: Annotated[
        str | None, typer.Option("--resume", metavar="RUN", help="Continue a stored run. MAP may then be left out.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find a plan, and proven bounds on the game's value."""
    solving.check()
    if output is not None:
        check_output(output, source, rules.evader)
    if source is not None:
        game = load_game(source, reading, team, rules)
    elif resume is None:
        raise InputError("solve needs a MAP, or --resume RUN. Try: lurcher solve demo --units 2")
    elif flags := [*team.flags(), *rules.flags(), *reading.flags()]:
        raise InputError(f"a stored run keeps its map and rules, so {', '.join(flags)} cannot apply without a MAP")
    else:
        from lurcher.strategies.runs.store import read_stored_game

        game = read_stored_game(resume)
    answer, failure = Answer(as_json), None
    answer.facts(wording.game_facts(game, source or str(resume), central=source is not None and not team.start))

    with ticker("Starting") as status:

        def show(now: Progress) -> None:
            lower, upper, gap = rounding.bounds(now.lower, now.upper)
            status.show(f"{wording.duration(now.seconds):>8}  lower {lower}  upper {upper}  gap {gap}")

        try:
            result = solve_game(game, **solving.given(), output=output, resume=resume, progress=show, notice=tell)
        except NotStored as error:
            result, failure = error.result, error

    details = _summarise(result, answer)
    if output is not None and failure is None:
        more = "" if result.status == "converged" or result.settings.method != "search" else " Continue with --resume."
        answer.say(f"Stored in {output}.{more}")
    elif output is None and result.upper != 0:
        answer.say("Add -o RUN to store the plan for route, verify, export, simulate and report.")
    answer.data(
        **{key: getattr(result, key) for key in ("status", "lower", "upper", "gap", "seconds")},
        method=result.settings.method,
        discount=game.discount,
        horizon=game.horizon,
        **details,
    )
    if failure is not None:
        raise InputError(f"the run was not stored: {failure}")
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _summarise(result: Result, answer: Answer) -> dict[str, Any]:
    """Say how it ended, and return the JSON that depends on the kind of game."""
    from lurcher.games.pursuit.game import PursuitGame

    game, moves = result.game, result.first_moves()
    lower, upper, gap = rounding.bounds(result.lower, result.upper)
    answer.say()
    chances = _say_plainly(result, answer) if isinstance(game, PursuitGame) and result.upper > 0 else []
    answer.say(_ENDINGS[result.status].format(wording.duration(result.seconds)))
    pinned = rounding.pinned(result.lower, result.upper)
    answer.say(f"The value is {pinned}." if pinned else f"The value is between {lower} and {upper} (gap {gap}).")
    earned, conceded = rounding.guarantees(result.lower, result.upper)
    if not isinstance(game, PursuitGame):
        answer.say(f"Player 1's strategy earns {earned}, and player 2's concedes at most {conceded}.")
        _list_moves(answer, "Player 1's first move:", [(chance, str(action)) for chance, action in moves])
        return {"first_moves": [{"p": chance, "action": action} for chance, action in moves]}
    if result.upper == 0:
        answer.say(_why_hopeless(game))
    else:
        answer.say(_meaning(game, result, earned, conceded))
        heading = "First move:" if game.board.is_blind else "First move, after the likeliest first sight:"
        _list_moves(answer, heading, [(chance, _steps(game, to)) for chance, to in moves])
    route = result.sure_route
    if route and len(route) > 1:
        rounds = wording.rounds(game, len(route) - 1)
        answer.say(f"A fixed route is sure to capture her within {rounds}, whatever she does. --json lists it.")
    first_moves = [{"p": chance, "to": list(map(str, to))} for chance, to in moves]
    sure = route and {"rounds": len(route) - 1, "positions": [list(map(str, at)) for at in route]}
    details = {"start": list(map(str, game.start)), "first_moves": first_moves, "sure_route": sure}
    return details | {"round_seconds": game.round_seconds, "chances": [chance._asdict() for chance in chances]}


def _say_plainly(result: Result, answer: Answer) -> list[Chance]:
    from lurcher.strategies.chances import in_plain_words, telling_chances

    may_wait = result.status != "interrupted"
    spent = min(result.seconds, result.settings.time_limit, DEFAULT_SECONDS)
    with ticker("Finding the plan's chances"):
        chances = telling_chances(result, max(_CHANCES_SECONDS, _CHANCES_SHARE * spent * may_wait))
    answer.say(in_plain_words(result, chances))
    return chances


def _meaning(game: PursuitGame, result: Result, earned: str, conceded: str) -> str:
    if game.discount == 1:
        rounds = wording.count(game.horizon or 0, "round")
        return (
            f"That is the chance {wording.aim(game)} {rounds}: this plan achieves {earned}, and none over {conceded}."
        )
    return f"The plan earns {earned} against any evader. No plan can guarantee more than {conceded}."


def _why_hopeless(game: PursuitGame) -> str:
    if game.board.is_guarded:
        return "She can be sure to reach an exit in time, so the value is 0: more units are needed, or another start."
    if game.discount == 0 or game.horizon == 0:
        return "With these rules only a capture at the very start counts, and she starts out of reach."
    spell = "for ever" if game.horizon is None else "until the deadline"
    escape = ", or escape" if game.exits else ""
    remedy = "more units are needed" + ("" if game.horizon is None else ", or more rounds") + ", or another start"
    return f"She can stay out of reach {spell}{escape}, so the value is 0: {remedy}."


def _steps(game: PursuitGame, to: Any) -> str:
    return ", ".join(
        f"stay on {wording.name(at)}" if at == end else f"{wording.name(at)} -> {wording.name(end)}"
        for at, end in zip(wording.shown(game.graph, game.start), wording.shown(game.graph, to), strict=True)
    )


def _list_moves(answer: Answer, heading: str, moves: list[tuple[float, str]]) -> None:
    if not moves:
        return
    shown = min(_MOVES_SHOWN, sum(chance >= 0.001 for chance, _ in moves))
    if len(rest := moves[shown:]) > 1:
        moves = [*moves[:shown], (sum(chance for chance, _ in rest), wording.count(len(rest), "other move"))]
    answer.say(heading)
    answer.table([(wording.percent(chance), move) for chance, move in moves])
