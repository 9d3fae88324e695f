"""Puts the page together: its words, its data, and its own style and script."""

import base64
import hashlib
import json
import os
import zlib
from collections.abc import Hashable
from decimal import ROUND_FLOOR
from typing import Any

from lurcher import rounding, wording
from lurcher.files import FilePath, check_ending, check_writable, write_atomically
from lurcher.games.pursuit.game import PursuitGame
from lurcher.report import findings, hunt
from lurcher.report.markup import Html, asset, bars, definitions, filled, table
from lurcher.report.packing import pack
from lurcher.strategies.chances import in_plain_words, telling_chances
from lurcher.strategies.evaders.solved import SolvedEvader
from lurcher.strategies.players.baselines import BASELINES
from lurcher.strategies.players.pursuer import SolvedPursuer, solved_policy
from lurcher.strategies.runs.result import Result, checked_result
from lurcher.strategies.simulate import simulate
from lurcher.version import __version__

MOST_LINKS = 200_000  # of the plan that the reader plays against
_PLACES = 6
_CHANCES_SECONDS = 4.0
_SAMPLE_ROUNDS = 12
_SCRIPTS = ("common.js", "charts.js", "labels.js", "map.js", "replay.js", "play.js", "main.js")
_STATUS = {
    "converged": "Reached the gap asked for in {}",
    "time_limit": "Stopped at the time limit after {}",
    "memory_limit": "Stopped at the memory limit after {}",
    "interrupted": "Interrupted after {}",
    "stalled": "Stopped improving after {}",
}

Data = dict[str, Any]


def write_report(result: Result, path: FilePath) -> None:
    """Write the page for a result. The file is replaced whole or not at all."""
    check_writable(path)
    check_ending(path, "a web page", ".html", ".htm")
    page = document(checked_result(result, "a report"))
    with write_atomically(path) as file:
        file.write(page.encode(errors="replace"))


def document(result: Result) -> str:
    game, (lower, upper, gap) = result.game, rounding.bounds(result.lower, result.upper)
    source = os.path.basename(result.source or "") or "General game"
    if isinstance(game, PursuitGame):
        title = f"{game.graph.name or 'Pursuit'}: {wording.team(wording.shown(game.graph, game.start))}"
        meaning, (main, cards, data) = _meaning(result, game), _pursuit(result, game)
    else:
        title, main, cards, data = source, Html(), _general(result), {}
        earned, conceded = rounding.guarantees(result.lower, result.upper)
        meaning = f"Player 1 can make sure of {earned} on average, and player 2 can hold him to {conceded}."
    data["history"] = result.history
    style, script = asset("style.css"), "\n".join(['"use strict";', *map(asset, _SCRIPTS)])
    return filled(
        "page.html",
        title=title,
        headline=_headline(result),
        meaning=meaning,
        status=_STATUS[result.status].format(wording.duration(result.seconds)),
        figures=definitions([("Lower bound", lower), ("Upper bound", upper), ("Gap", gap)]),
        main=main,
        cards=cards,
        facts=definitions([*wording.game_facts(game, source), ("Method", result.settings.method)]),
        version=__version__,
        style=Html(style),
        style_hash=_digest(style),
        script=Html(script),
        script_hash=_digest(script),
        data=base64.b64encode(zlib.compress(json.dumps(data, separators=(",", ":")).encode(), 4)).decode(),
    )


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _headline(result: Result) -> str:
    game, value = result.game, rounding.between(result.lower, result.upper)
    if not isinstance(game, PursuitGame):
        return f"The game is worth {value} to player 1."
    if result.upper == 0 and game.board.is_guarded:
        return "The evader can always reach an exit in time."
    if result.upper == 0 and game.discount > 0:
        return "The evader can always avoid capture" + ("." if game.horizon is None else " until the deadline.")
    return in_plain_words(result, telling_chances(result, _CHANCES_SECONDS))


def _meaning(result: Result, game: PursuitGame) -> str:
    earned, conceded = rounding.guarantees(result.lower, result.upper)
    if result.upper == 0:
        return "The game is worth 0 whatever the pursuer does. Try more units, another start or other rules."
    value = rounding.between(result.lower, result.upper)
    if game.discount == 1:
        rounds = wording.count(game.horizon or 0, "round")
        return f"The chance {wording.aim(game)} {rounds} is {value}. This plan gets {earned}, even if she knows it."
    return (
        f"The hunt is worth {value}. Capture in round t scores {game.discount:.6g}ᵗ, and no capture scores 0. "
        f"This plan averages {earned} against any evader, even one who knows it. "
        f"No plan can average more than {conceded} against her stored strategy."
    )


def _pursuit(result: Result, game: PursuitGame) -> tuple[Html, Html, Data]:
    pursuer, evader = result.pursuer, result.evader
    assert isinstance(pursuer, SolvedPursuer)
    assert isinstance(evader, SolvedEvader)
    plan = pack(solved_policy(game, result.certificate), MOST_LINKS)
    captures, promises = findings.captures(pursuer, evader), findings.hiding_places(game, result.certificate)
    nodes = wording.count(len(plan.nodes), "node")
    included = f"the whole plan ({nodes})" if plan.whole else f"only the likeliest part of the plan ({nodes})"
    escapes = f" She reached an exit in {captures.escaped:.0%}." if game.exits else ""
    comparison, caveat = _baselines(result, game)
    cards = filled(
        "pursuit-cards.html",
        matches=f"{captures.matches:,}",
        caught=f"{captures.by_round[-1]:.0%} by round {len(captures.by_round) - 1}.{escapes}",
        places=_places(dict(zip(wording.shown(game.graph, promises), promises.values(), strict=True))),
        baselines=comparison,
        caveat=caveat,
    )
    data = {
        "board": hunt.board(game, promises),
        "replays": hunt.replays(pursuer, evader),
        "plan": plan._asdict(),
        "captures": captures.by_round,
    }
    return filled("hunt.html", included=included), cards, data


def _places(promises: dict[Hashable, float]) -> Html:
    """Places that print the same value share a row."""
    rows: dict[str, list[Hashable]] = {}
    for vertex, value in promises.items():
        rows.setdefault(rounding.rounded(value, 4, ROUND_FLOOR), []).append(vertex)
    best = [(wording.names(vertices, 4), float(value), value) for value, vertices in list(rows.items())[:_PLACES]]
    return bars(best, max(promises.values(), default=0.0))


def _baselines(result: Result, game: PursuitGame) -> tuple[Html, str]:
    rows, caveat = [("This plan", result.lower, "≥ " + rounding.bounds(result.lower, result.upper)[0])], ""
    for name in BASELINES:
        label, score = name.replace("-", " ").capitalize(), findings.score(game, name)
        if score.matches:
            rows.append((f"{label} (simulated)", score.value, f"≲ {rounding.rounded(score.value)}"))
            caveat += (
                f"{label} is too large to evaluate exactly here: its figure is a simulated upper estimate, from "
                f"{score.matches} matches against a fleeing evader (standard error {score.standard_error:.4f}). "
            )
        else:
            rows.append((label, score.value, rounding.rounded(score.value, 4, ROUND_FLOOR)))
    return bars(rows, max(result.upper, *(value for _, value, _ in rows))), caveat


def _general(result: Result) -> Html:
    moves = [(str(action), chance, wording.percent(chance).strip()) for chance, action in result.first_moves()]
    rounds = simulate(result, episodes=1, traces=1).traces[0].rounds[:_SAMPLE_ROUNDS]
    rows = [(n, r.state, r.action, r.reply, f"{r.reward:.4g}", r.observation) for n, r in enumerate(rounds, 1)]
    match = table(("Round", "State", "Player 1", "Player 2", "Reward", "Observation"), rows)
    return filled("general-cards.html", moves=bars(moves, 1.0), match=match)
