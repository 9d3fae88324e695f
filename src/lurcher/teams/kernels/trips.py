"""Trips, which take some units far off his mix. Single stray steps never leave the first wing of a building."""

from __future__ import annotations

from lurcher.games.pursuit.board import FAR
from lurcher.native.kernels import kernel
from lurcher.native.loops import short_dot
from lurcher.native.records import ShortInts
from lurcher.teams import tuning
from lurcher.teams.kernels.board import below, draw_vertex, towards, uniform
from lurcher.teams.kernels.records import TeamNode, TeamVisit, TeamWorker


@kernel
def _plan_visit(worker: TeamWorker, visit: TeamVisit) -> int:
    """Sends some units towards a vertex drawn from the belief. Returns the rounds until the first arrives."""
    board, rounds, party = worker.shared.board, 0, -1 if uniform(worker) < tuning.WHOLE_PARTY else worker.random >> 20
    while party:
        goal = draw_vertex(worker, visit.belief) if uniform(worker) > tuning.ANYWHERE else below(worker, board.size)
        soonest = FAR
        for unit in range(visit.units):
            away = board.distance[goal * board.size + visit.at[unit]]
            if party >> unit & 1 and away < FAR:
                worker.goal[unit], soonest = ~goal, away if away < soonest else soonest
        rounds = soonest if rounds < soonest < FAR else rounds
        party = worker.random >> 20 if uniform(worker) < tuning.SECOND_PARTY else 0
    return rounds


@kernel
def _assign(worker: TeamWorker, visit: TeamVisit, node: TeamNode, goals: ShortInts) -> int:
    """Gives each vertex of a node a unit, the remotest first. Returns the rounds until all have arrived."""
    board, busy, done, rounds = worker.shared.board, 0, 0, 0
    for _ in range(node.units):
        hardest, chosen, farthest = 0, 0, -1
        for place in range(node.units):
            away, nearest, least = board.distance + node.at[place] * board.size, 0, -1 if done >> place & 1 else FAR + 1
            for unit in range(visit.units):
                if not busy >> unit & 1 and away[visit.at[unit]] < least:
                    nearest, least = unit, away[visit.at[unit]]
            if least > farthest:
                hardest, chosen, farthest = place, nearest, least
        goals[chosen], busy, done = ~node.at[hardest], busy | 1 << chosen, done | 1 << hardest
        rounds = farthest if farthest > rounds else rounds
    return rounds


@kernel
def _plan_joining(worker: TeamWorker, visit: TeamVisit) -> int:
    """Sends the team to a stored node that suits the belief, allowing for the way there. Returns the rounds."""
    shared, best, most = worker.shared, worker.shared.nobody, 0.0
    for _ in range(tuning.SAMPLES):
        node = shared.known[below(worker, shared.known_count if shared.known_count < tuning.KNOWN else tuning.KNOWN)]
        value = short_dot(node.alpha, visit.belief, shared.board.width)
        for unit in range(node.units):
            value -= visit.belief[node.at[unit]]
        if value > most and node.units <= visit.units:
            rounds = _assign(worker, visit, node, ShortInts(worker.keys.address))
            value *= shared.discount**rounds
            if value > most and 1 < rounds < FAR and rounds < visit.left:
                best, most = node, value
    return _assign(worker, visit, best, worker.goal)


@kernel
def plan_trip(worker: TeamWorker, visit: TeamVisit) -> int:
    """Sets the goals of those that go, and returns the rounds that it takes."""
    worker.is_hasty = uniform(worker) < tuning.HASTY
    return _plan_joining(worker, visit) if uniform(worker) < tuning.JOINING else _plan_visit(worker, visit)


@kernel
def travel(worker: TeamWorker, visit: TeamVisit, rounds: int) -> None:
    """Those on a trip have their goals inverted. Any with time to spare may first do as the mix says."""
    board = worker.shared.board
    for unit in range(visit.units):
        if worker.goal[unit] < 0:
            goal = ~worker.goal[unit]
            if worker.is_hasty or board.distance[goal * board.size + worker.to[unit]] >= rounds:
                worker.to[unit] = towards(worker, visit.at[unit], goal)
            worker.goal[unit] = worker.goal[unit] if rounds > 1 else goal
