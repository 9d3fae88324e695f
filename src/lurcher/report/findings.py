"""What the page says about a solved pursuit game, beyond its bounds."""

import math
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import SEEN
from lurcher.games.stage import UNSEEN
from lurcher.report import matches
from lurcher.strategies.evaders.simple import FleeingEvader
from lurcher.strategies.evaders.solved import SolvedEvader
from lurcher.strategies.evaluate import evaluate
from lurcher.strategies.players.baselines import baseline
from lurcher.strategies.players.policy import Policy, PolicyPursuer
from lurcher.strategies.players.pursuer import plays_team_plan
from lurcher.strategies.players.table_policy import TablePolicy
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.margins import widened
from lurcher.strategies.proof.team_plans import node_values, overrun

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


def captures(pursuer: PolicyPursuer, evader: SolvedEvader) -> Captures:
    counts = np.zeros(matches.rounds_shown(pursuer.game) + 1)
    endings: Counter[str] = Counter()
    for trace in matches.play(pursuer.game, pursuer, evader, 1000, _SECONDS):
        endings[trace.ending] += 1
        counts[pursuer.game.round_of(len(trace.rounds) - 1)] += trace.ending == "captured"
    if not endings["uncaught"]:
        counts = counts[: max(len(np.trim_zeros(counts, "b")), 2)]
    played = endings.total()
    return Captures(played, (counts.cumsum() / played).tolist(), endings["escaped"] / played)


def hiding_places(game: PursuitGame, certificate: Certificate) -> dict[Hashable, float]:
    """What his plan is proven to earn from each vertex that she may start on, best for her first. No exit is one."""
    starts, later = np.flatnonzero(game.belief * game.board.in_play).tolist(), np.zeros(game.board.size)
    if (team_plan := certificate.team_plan) and plays_team_plan(certificate):
        roots = [team_plan.plan.start_seen.get(vertex, team_plan.plan.start) for vertex in starts]
        later[starts] = node_values(game, team_plan)[roots, starts] - overrun(
            game, game.horizon, team_plan.rounds[roots]
        )
    else:
        policy, plans, fates = TablePolicy(game, certificate), certificate.plans, game.board.fates(game.team)
        for vertex in starts:
            for chance, (node, frame) in policy.first_nodes(vertex if fates[vertex] == SEEN else UNSEEN):
                later[vertex] += chance * plans.alpha[plans.alpha_start[node] + game.tables.group[frame][vertex]]
    earned, is_caught = game.at_the_start(later.clip(0)), game.at_the_start(0 * later) == 1
    promises = {game.vertices[v]: 1.0 if is_caught[v] else widened(game, earned.item(v), 1.0)[0] for v in starts}
    return dict(sorted(promises.items(), key=lambda place: round(place[1], 9)))


def score(game: PursuitGame, name: str) -> Score:
    policy = baseline(game, name)
    rounds = min(math.inf if game.horizon is None else game.horizon + 1, 1 / max(1 - game.discount, 1e-9))
    affordable = int(min(_MOST_LINKS, _MOST_WORK / (len(game.vertices) * rounds)))
    if _is_within(policy, affordable):
        return Score(evaluate(game, name).value)
    # Any one evader concedes at least the worst case, and a match that was cut off counts as captured next round.
    shown = matches.rounds_shown(game)
    unplayed = float(game.board.is_guarded) if shown == game.horizon else game.discount ** (shown + 1)
    traces = matches.play(game, PolicyPursuer(policy), FleeingEvader(game), 300, _SECONDS)
    payoffs = np.array([unplayed if trace.ending == "uncaught" else trace.payoff for trace in traces])
    return Score(float(payoffs.mean()), float(payoffs.std(ddof=1)) / math.sqrt(len(payoffs)), len(payoffs))


def _is_within(policy: Policy, links: int) -> bool:
    """Whether a baseline, which ignores what it sees, makes a plan of at most this many links."""
    if policy.expected_moves() > links:
        return False
    waiting, board = [policy.first(UNSEEN)], policy.game.board
    found = set(waiting)
    while waiting and links >= 0:
        for _, to, state in policy.choices(waiting.pop()):
            links -= 1 + len(board.seen(to))
            if state not in found:
                found.add(state)
                waiting.append(state)
    return links >= 0
