"""`lurcher sweep`."""

import itertools
import logging
import math
import re
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from lurcher import rounding, wording
from lurcher.cli.inputs import check_output, is_game_file, load_map, rule_keywords, vertex_names
from lurcher.cli.options import AsJson, MapOptions, RuleOptions, SolverOptions, Source, Start, option
from lurcher.cli.progress import ticker
from lurcher.cli.terminal import INTERRUPTED, Answer, tell
from lurcher.errors import InputError
from lurcher.sweeps.rows import SweepRow, SweepRows, TeamNeeded
from lurcher.sweeps.sweep import sweep as sweep_map


def _sweeping(flag: str, metavar: str, text: str) -> Any:
    return option("What to sweep, and where", flag, metavar, text)


def sweep(
    source: Source,
    *,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="TABLE.csv", help="The table to write, or to continue.")
    ],
    units: Annotated[list[str] | None, _sweeping("--units", "N,N", "Team sizes: 1,2,3 or 1-3 (default 1).")] = None,
    discount: Annotated[list[str] | None, _sweeping("--discount", "G,G", "Such as 0.9,0.95 (default 0.95).")] = None,
    starts: Annotated[
        str | None, _sweeping("--starts", "WHICH", "all that differ (default), together (on one vertex) or central.")
    ] = None,
    among: Annotated[list[str] | None, _sweeping("--among", "V,V", "Start only on these. May be repeated.")] = None,
    target: Annotated[
        float | None, _sweeping("--target", "VALUE", "Find the smallest team that is proven to reach it.")
    ] = None,
    place_sensors: Annotated[
        int | None, _sweeping("--place-sensors", "N", "Find where N more sensors help most.")
    ] = None,
    budget: Annotated[
        int | None, _sweeping("--budget", "GAMES", "The most for one team size; beyond it, search.")
    ] = None,
    workers: Annotated[int | None, _sweeping("--workers", "N", "Local processes (default: one per core).")] = None,
    scheduler: Annotated[str | None, _sweeping("--scheduler", "ADDRESS", "Run on this Dask cluster instead.")] = None,
    start: Start = None,
    rules: RuleOptions,
    solving: SolverOptions,
    reading: MapOptions,
    as_json: AsJson = False,
) -> None:
    """Solve one map over team sizes, starts and discounts."""
    settings = solving.check()
    if is_game_file(source, reading):
        raise InputError(f"{source} is a whole game with one start; a sweep needs a map")
    if start and (starts or among):
        raise InputError("--start fixes the one start to solve, so it cannot be combined with --starts or --among")
    check_output(output, source, rules.evader)
    if scheduler:
        logging.disable(logging.ERROR)  # Dask logs tracebacks for a lost connection, which the sweep reports itself
    graph, answer = load_map(source, reading), Answer(as_json)
    keywords = solving.given() | rule_keywords(graph, rules, reading)
    if discount:
        keywords["discounts"] = _discounts(discount)
    answer.facts([wording.map_fact(graph)])
    rows: list[SweepRow] = []
    games, interrupted, failure = 0, False, None

    with ticker("Listing the starts") as status:

        def show(so_far: list[SweepRow], total: int) -> None:
            nonlocal rows, games
            begun, rows, games = games > 0, so_far, total  # first, in case Ctrl-C comes while printing
            if begun:
                tell(f"[{len(so_far):>{len(str(total))}}/{total}] {_line(so_far[-1])}")
            else:
                answer.facts([("Sweep", _outlook(total, len(so_far), settings.time_limit, output))])
            status.hold(f"{len(rows):,} of {wording.count(games, 'game')} done")

        try:
            rows = sweep_map(
                graph,
                units=_team_sizes(units) if units else None,
                starts=[vertex_names(graph, start)] if start else starts or "all",
                among=vertex_names(graph, among) if among else None,
                target=target,
                place_sensors=place_sensors,
                budget=budget,
                output=output,
                workers=workers,
                scheduler=scheduler,
                progress=show,
                notice=tell,
                **keywords,
            )
        except KeyboardInterrupt:
            interrupted = True
        except InputError as error:
            if not rows:
                raise
            failure = error  # the games that ended are still worth showing

    ended = rows if isinstance(rows, SweepRows) else SweepRows()
    best, games = _summarise(rows, ended.searched, answer), ended.games or games
    for needed in ended.needed:
        answer.say(_answer_to_target(needed, target or 0.0, max(row.units for row in rows), ended))
    if len(rows) == games and not interrupted and not failure:
        answer.say(f"The table is in {output}.")
    elif not failure:
        done = f"{len(rows):,} of {wording.count(games, 'game')} in {output}" if rows else "no game finished"
        answer.say(f"{'Interrupted' if interrupted else 'Ended'} with {done}. The same command continues the sweep.")
    teams = [
        {**needed._asdict(), "row": needed.row and _as_json(needed.row), "is_least": needed.is_least}
        for needed in ended.needed
    ]
    answer.data(games=games, solved=len(rows), best=list(map(_as_json, best)), searched=ended.searched, needed=teams)
    if failure:
        raise failure
    if interrupted:
        raise typer.Exit(INTERRUPTED)


def _as_json(row: SweepRow) -> dict[str, Any]:
    return {**vars(row), "start": list(map(str, row.start)), "sensors": list(map(str, row.sensors))}


def _answer_to_target(needed: TeamNeeded, target: float, largest: int, rows: SweepRows) -> str:
    aim = f"reach {target:g}" + f" at a discount of {needed.discount}" * (len(rows.needed) > 1)
    if needed.row is None:
        proof = (
            "none can" if largest in needed.too_few else "a longer --time-limit or a larger --budget may yet find one"
        )
        return f"No team of up to {wording.count(largest, 'unit')} is proven to {aim}, and {proof} from these starts."
    found = f"The smallest team that is proven to {aim} is {_placed(needed.row)}."
    if needed.row.units == 1:
        return found
    if needed.is_least:
        return f"{found} A smaller one is proven not to, from any of these starts."
    fewest = max(needed.too_few, default=0)
    return f"{found} A smaller one may do too" + (
        f", but not one of {fewest} or fewer." if fewest else ": none is ruled out."
    )


def _placed(row: SweepRow) -> str:
    return wording.team(row.start) + _sensors(row)


def _sensors(row: SweepRow) -> str:
    return f", with sensors on {wording.names(row.sensors, len(row.sensors))}" * bool(row.sensors)


def _team_sizes(values: list[str]) -> list[int]:
    sizes: list[int] = []
    for part in ",".join(values).split(","):
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:-|\.\.)\s*(\d{1,4})\s*)?", part)
        if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise InputError(f"--units takes team sizes such as 2, 1,2,3 or 1-3; got {part!r}")
        sizes += span
    return sizes


def _discounts(values: list[str]) -> list[float]:
    try:
        return [float(part) for part in ",".join(values).split(",")]
    except ValueError:
        raise InputError(f"--discount takes numbers such as 0.9,0.95; got {','.join(values)!r}") from None


def _outlook(total: int, done: int, time_limit: float, output: str) -> str:
    limit = f" of up to {time_limit:g} s each" if time_limit < math.inf else ""
    return wording.count(total, "game") + limit + (f"; {done:,} already in {output}" if done else "")


def _line(row: SweepRow) -> str:
    lower, upper, _ = rounding.bounds(row.lower, row.upper)
    ending = f"{row.status.replace('_', ' ')}, {wording.duration(row.seconds)}"
    return f"{_placed(row)}, discount {row.discount}: {lower} to {upper} ({ending})"


def _summarise(rows: list[SweepRow], searched: Sequence[int], answer: Answer) -> list[SweepRow]:
    """Show and return the row with the best guarantee for each discount and team size."""

    def kind(row: SweepRow) -> tuple[float, int]:
        return row.discount, row.units

    winners, table = [], [("discount", "units", "lower", "upper", "start")]
    for _, group in itertools.groupby(sorted(rows, key=kind), kind):
        best, *others = sorted(group, key=lambda row: (-row.lower, -row.upper))
        start = wording.names(best.start, best.units) + _sensors(best)
        if best.upper == 0:
            start = "none tried can catch her: more units are needed"
        elif rivals := sum(other.upper > best.lower for other in others):
            start += f" ({wording.count(rivals, 'other')} may be as good)"
        start += f" (the best found, of {1 + len(others)} tried)" * (best.units in searched)
        winners.append(best)
        table.append((str(best.discount), str(best.units), *rounding.bounds(best.lower, best.upper)[:2], start))
    if winners:
        answer.say()
        answer.say("The best start for each team size, by what its plan guarantees:")
        answer.table(table)
    return winners
