"""What the page says about a solved pursuit game, beyond its bounds."""

import math
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lurcher.games.pursuit import PursuitGame
from lurcher.games.stage import UNSEEN
from lurcher.report import matches
from lurcher.strategies.baselines import baseline
from lurcher.strategies.certificate import Certificate, widened
from lurcher.strategies.evader import SolvedEvader
from lurcher.strategies.evaluate import evaluate
from lurcher.strategies.play import start_of
from lurcher.strategies.pursuer import SolvedRoutine
from lurcher.strategies.routine import Idle, Routine, RoutinePursuer
from lurcher.strategies.simple_evaders import FleeingEvader

_MOST_LINKS = 40_000  # of a baseline that is evaluated exactly
_MOST_WORK = 1.5e8  # and its links, times vertices, times the rounds that matter
_SECONDS = 0.7  # for each simulation


class Captures(NamedTuple):
    """Simulated matches between the two solved strategies."""

    matches: int
    by_round: list[float]  # the share captured in this round or earlier
    escaped: float


class Score(NamedTuple):
    """What a baseline earns in the worst case: exactly, or as an estimate from above if `matches` were played."""

    value: float
    standard_error: float = 0.0
    matches: int = 0


def captures(pursuer: RoutinePursuer, evader: SolvedEvader) -> Captures:
    counts = np.zeros(matches.rounds_shown(pursuer.game) + 1)
    endings: Counter[str] = Counter()
    for trace in matches.play(pursuer.game, pursuer, evader, 1000, _SECONDS):
        endings[trace.ending] += 1
        counts[len(trace.rounds) - 1] += trace.ending == "captured"
    if not endings["uncaught"]:
        counts = counts[: max(len(np.trim_zeros(counts, "b")), 2)]
    played = endings.total()
    return Captures(played, (counts.cumsum() / played).tolist(), endings["escaped"] / played)


def hiding_places(game: PursuitGame, certificate: Certificate) -> dict[Hashable, float]:
    """What his plan is proven to earn from each vertex that she may start on, best for her first."""
    routine, plans, units = SolvedRoutine(game, certificate), certificate.plans, start_of(game)
    caught, seen = game.board.caught(units), game.board.seen(units)

    def promise(vertex: int) -> float:
        state = routine.first(vertex if vertex in seen else UNSEEN)
        if vertex in caught or vertex in game.board.exits or isinstance(state, Idle):
            return float(vertex in caught)
        node, frame = state
        return widened(game, plans.alpha[plans.alpha_start[node] + game.tables.group[frame][vertex]], 1.0)[0]

    promises = {game.vertices[vertex]: promise(vertex) for vertex in np.flatnonzero(game.belief).tolist()}
    return dict(sorted(promises.items(), key=lambda place: round(place[1], 9)))


def score(game: PursuitGame, name: str) -> Score:
    routine = baseline(game, name)
    rounds = min(math.inf if game.horizon is None else game.horizon + 1, 1 / max(1 - game.discount, 1e-9))
    affordable = int(min(_MOST_LINKS, _MOST_WORK / (len(game.vertices) * rounds)))
    if _is_within(routine, affordable):
        return Score(evaluate(game, name).value)
    # Any one evader concedes at least the worst case, and a match that was cut off counts as captured next round.
    shown = matches.rounds_shown(game)
    unplayed = 0.0 if shown == game.horizon else game.discount ** (shown + 1)
    traces = matches.play(game, RoutinePursuer(routine), FleeingEvader(game), 300, _SECONDS)
    payoffs = np.array([unplayed if trace.ending == "uncaught" else trace.payoff for trace in traces])
    return Score(float(payoffs.mean()), float(payoffs.std(ddof=1)) / math.sqrt(len(payoffs)), len(payoffs))


def _is_within(routine: Routine, links: int) -> bool:
    """Whether a baseline, which ignores what it sees, makes a plan of at most this many links."""
    if routine.expected_moves() > links:
        return False
    waiting, board = [routine.first(UNSEEN)], routine.game.board
    found = set(waiting)
    while waiting and links >= 0:
        for _, to, state in routine.choices(waiting.pop()):
            links -= 1 + len(board.seen(to))
            if state not in found:
                found.add(state)
                waiting.append(state)
    return links >= 0
