"""The data from which the page's script draws the map, replays matches and plays the plan."""

import time
from collections.abc import Hashable
from typing import Any

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT
from lurcher.report import matches
from lurcher.report.layout import Layout
from lurcher.strategies.evaders.solved import SolvedEvader
from lurcher.strategies.players.policy import PolicyPursuer
from lurcher.wording import shown

_REPLAYS = 6
_BELIEF_SECONDS = 0.5  # for all replays; only the first is shown with its belief unfinished
_MOVES_SHOWN = 12
_FAINTEST = 0.0005  # of the likeliest vertex


def board(game: PursuitGame, promises: dict[Hashable, float]) -> dict[str, Any]:
    """The map and its rules, with vertices as numbers."""
    layout = Layout(game.site, game.graph)
    return {
        "names": shown(game.graph, game.vertices),
        "unnamed": [number for number, (_, flag) in enumerate(game.graph.nodes(data="between")) if flag],
        "points": layout.fitted(layout.points).round(5).tolist(),
        "span": layout.fitted(layout.box[1]).clip(1e-6).tolist(),
        "bends": {f"{u},{v}": layout.fitted(way[1:-1]).round(5).tolist() for (u, v), way in layout.bends.items()},
        "floor": layout.floor_shape(),
        "ruler": [layout.ruler[0] / layout.size, layout.ruler[1]] if layout.has_scale else None,
        "mayTurn": not layout.is_true,
        "steps": game.board.steps,
        "start": game.team,
        "promises": [(game.number(vertex), value) for vertex, value in promises.items()],
        **game.board.stored_rules(),
        "evader_speed": game.evader_speed,
        "zones": _digits(np.maximum(game.board.zones, np.uint8(CAUGHT) * game.board.catches)),
        "ifMissed": _digits(game.board.zones) if game.miss else None,
        "passes": {f"{origin},{end}": "{},{}".format(*hers) for (origin, end), hers in game.board.passes.items()},
        "discount": game.discount,
        "horizon": game.horizon,
    }


def _digits(zones: np.ndarray) -> list[str]:
    return [(row + ord("0")).tobytes().decode() for row in zones]


def replays(pursuer: PolicyPursuer, evader: SolvedEvader) -> list[dict[str, Any]]:
    """The first few seeded matches in which anyone moves, led by a capture of middling length if there is one."""
    game, drawn = pursuer.game, matches.recorded(pursuer, evader, 3 * _REPLAYS)
    drawn = [match for match in drawn if len(match[0].rounds) > 1] or drawn[:1]
    caught = sorted((m for m in drawn if m[0].ending == "captured"), key=lambda match: len(match[0].rounds))
    if caught:
        drawn.sort(key=lambda match: match is not caught[len(caught) // 2])
    kept: list[dict[str, Any]] = []
    deadline = time.perf_counter() + _BELIEF_SECONDS
    for trace, chances in drawn[:_REPLAYS]:
        moments = matches.moments(evader, trace, chances, deadline - time.perf_counter())
        if kept and time.perf_counter() > deadline:
            break
        kept.append({"ending": trace.ending, "moments": [_moment(game, moment) for moment in moments]})
    return kept


def _moment(game: PursuitGame, moment: matches.Moment) -> dict[str, Any]:
    belief = None
    if moment.belief:
        least = _FAINTEST * max(moment.belief.values())
        belief = [(game.number(v), float(f"{chance:.3g}")) for v, chance in moment.belief.items() if chance >= least]
    return {
        "units": game.numbers(list(moment.units)),
        "evader": game.number(moment.evader),
        "seen": moment.seen,
        "belief": belief,
        "moves": [(float(f"{p:.4g}"), game.numbers(list(to))) for to, p in list(moment.chances.items())[:_MOVES_SHOWN]],
    }
