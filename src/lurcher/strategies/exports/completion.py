"""Spells out what the free units of a plan do, for the likeliest ways that it lets them go."""

import heapq
import math

import numpy as np
from scipy import sparse

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import UNSEEN
from lurcher.ragged import Floats, owners
from lurcher.strategies.plans.plan import Plan, PlanBuilder
from lurcher.strategies.players.flat_plan import first_sightings
from lurcher.strategies.players.policy import PlanPolicy, State

AFTER_A_SIGHTING = 0.1  # how likely a sighting on one vertex is taken to be; in truth that is up to her
_SETTLED = 1e-7


def fading(game: PursuitGame) -> float:
    """How much less a later tick matters, even where the discount does not say."""
    return min(max(game.discount, 0.5), 1 - 0.5 / ((game.horizon or math.inf) + 1)) ** (1 / game.evader_speed)


def traffic(game: PursuitGame, plan: Plan) -> tuple[Floats, Floats]:
    """How often each node is visited and each link is taken, with later rounds counting less."""
    (move, node), visits = plan.links(), np.zeros(len(plan))
    sightings = np.diff(plan.seen_start)[move]
    share = np.where(np.arange(len(move)) < len(plan.next), 1.0, AFTER_A_SIGHTING) / (1 + AFTER_A_SIGHTING * sightings)
    chance, origin = fading(game) * plan.chance[move] * share, owners(plan.move_start)[move]
    onward = sparse.csr_array((chance, (node, origin)), shape=(len(plan), len(plan)))
    visits[plan.roots] = 1.0
    arriving = visits
    for _ in range(1000):
        visits = visits + (arriving := onward @ arriving)
        if arriving.sum() < _SETTLED:
            break
    return visits, chance * visits[origin]


def completed(game: PursuitGame, plan: Plan, most: int) -> Plan:
    """The plan with up to this many more nodes, and at least its roots, that name every unit. It earns no less."""
    policy, builder, (move, node), is_whole = PlanPolicy(game, plan), PlanBuilder(), plan.links(), plan.is_whole
    if is_whole.all():
        return plan
    waiting: list[tuple[float, int]] = []
    states: list[State] = []
    numbers: dict[State, int] = {}
    weights: list[float] = []

    def meet(state: State, weight: float) -> int:
        """A whole node's number, or the inverted number of a state."""
        if not state.free:
            return state.node
        if (number := numbers.setdefault(state, len(states))) == len(states):
            states.append(state)
            weights.append(0.0)
        weights[number] += weight
        heapq.heappush(waiting, (-weights[number], number))
        return ~number

    first = {seen: meet(policy.first(seen), 1e9) for seen in first_sightings(game)}
    most, spelt = max(most, len(states)), dict[int, int]()
    leaving = np.flatnonzero(is_whole[owners(plan.move_start)[move]] & ~is_whole[node] & (most > len(states)))
    rows = zip(
        node[leaving].tolist(), plan.to[move[leaving]].tolist(), traffic(game, plan)[1][leaving].tolist(), strict=True
    )
    node[leaving] = [meet(policy.entered(part, tuple(to), ()), weight) for part, to, weight in rows]
    while waiting and len(spelt) < most:
        if (number := heapq.heappop(waiting)[1]) in spelt:
            continue
        spelt[number], weight = len(plan) + len(spelt), min(weights[number], 1.0) * fading(game)
        for chance, to, after in policy.choices(states[number]):
            following = meet(policy.following(after, UNSEEN), weight * chance)
            seen = {
                v: meet(policy.following(after, v), weight * chance * AFTER_A_SIGHTING)
                for v in sorted(game.board.seen(to))
            }
            builder.add_move(chance, to, following, seen)
        builder.add_node(policy.at(states[number]), policy.is_still(states[number]))

    # A state that was not reached in time goes on as its node alone.
    final = np.array([spelt.get(number, state.node) for number, state in enumerate(states)] + [0], np.int32)
    first = {seen: number if number >= 0 else final.item(~number) for seen, number in first.items()}
    whole = plan.relinked(node).joined(builder.plan(plan.names, first.pop(UNSEEN), first, game.units))
    node = whole.links()[1]
    return whole.relinked(np.where(node < 0, final[np.maximum(~node, 0)], node)).reachable()
