"""The data from which the page's script draws the map, replays matches and plays the plan."""

import time
from collections.abc import Hashable
from typing import Any

from lurcher.games.pursuit import PursuitGame
from lurcher.report import matches
from lurcher.report.layout import layout, own_coordinates
from lurcher.strategies.evader import SolvedEvader
from lurcher.strategies.play import start_of
from lurcher.strategies.routine import RoutinePursuer

_REPLAYS = 6
_BELIEF_SECONDS = 0.5  # for all replays; only the first is shown with its belief unfinished
_MOVES_SHOWN = 12
_FAINTEST = 0.0005  # of the likeliest vertex


def board(game: PursuitGame, promises: dict[Hashable, float]) -> dict[str, Any]:
    """The map and its rules, with vertices as numbers."""
    return {
        "names": [str(vertex) for vertex in game.vertices],
        "points": layout(game).round(5).tolist(),
        "mayTurn": own_coordinates(game) is None,
        "steps": game.board.steps,
        "start": start_of(game),
        "promises": [(game.number(vertex), value) for vertex, value in promises.items()],
        "sensors": sorted(game.board.sensors),
        "exits": sorted(game.board.exits),
        "reach": min(game.reach, game.board.size),
        "sight": min(game.sight, game.board.size),
        "swapCapture": game.swap_capture,
        "discount": game.discount,
        "horizon": game.horizon,
    }


def replays(pursuer: RoutinePursuer, evader: SolvedEvader) -> list[dict[str, Any]]:
    """The first few seeded matches in which anyone moves, led by a capture of middling length if there is one."""
    game, drawn = pursuer.game, matches.recorded(pursuer, evader, 3 * _REPLAYS)
    drawn = [match for match in drawn if len(match[0].rounds) > 1] or drawn[:1]
    caught = sorted((m for m in drawn if m[0].ending == "captured"), key=lambda match: len(match[0].rounds))
    if caught:
        drawn.sort(key=lambda match: match is not caught[len(caught) // 2])
    shown: list[dict[str, Any]] = []
    deadline = time.perf_counter() + _BELIEF_SECONDS
    for trace, chances in drawn[:_REPLAYS]:
        frames = matches.frames(evader, trace, chances, deadline - time.perf_counter())
        if shown and time.perf_counter() > deadline:
            break
        shown.append({"ending": trace.ending, "frames": [_frame(game, frame) for frame in frames]})
    return shown


def _frame(game: PursuitGame, frame: matches.Frame) -> dict[str, Any]:
    belief = None
    if frame.belief:
        least = _FAINTEST * max(frame.belief.values())
        belief = [(game.number(v), float(f"{chance:.3g}")) for v, chance in frame.belief.items() if chance >= least]
    return {
        "units": game.numbers(list(frame.units)),
        "evader": game.number(frame.evader),
        "seen": frame.seen,
        "belief": belief,
        "moves": [(float(f"{p:.4g}"), game.numbers(list(to))) for to, p in list(frame.chances.items())[:_MOVES_SHOWN]],
    }
