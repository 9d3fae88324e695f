"""Self-play: walks from the start, which decide where his plan is backed up."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import short_clear, short_copy, short_dot
from lurcher.native.machine import fence
from lurcher.native.records import ShortInts, ShortReals
from lurcher.teams import tuning
from lurcher.teams.kernels.backup import back_up, keep_fixed_move, solve_round
from lurcher.teams.kernels.board import (
    below,
    copy_units,
    draw_vertex,
    is_still,
    list_seen,
    sort_units,
    step_to,
    towards,
    uniform,
)
from lurcher.teams.kernels.columns import fold_landing
from lurcher.teams.kernels.records import NO_DEADLINE, TeamVisit, TeamWorker
from lurcher.teams.kernels.trips import plan_trip, travel


@kernel
def _normalise(worker: TeamWorker, belief: ShortReals, noise: float) -> float:
    """Returns the mass that it had."""
    board, mass, shaken = worker.shared.board, 0.0, 0.0
    for vertex in range(board.size):
        mass += belief[vertex]
        belief[vertex] *= 1 + noise * (2 * uniform(worker) - 1) if noise else 1.0
        shaken += belief[vertex]
    for vertex in range(board.size):
        belief[vertex] = belief[vertex] / shaken if belief[vertex] > tuning.LEAST_MASS * shaken else 0.0
    return mass


@kernel
def _observe(worker: TeamWorker, visit: TeamVisit, noise: float) -> float:
    """From the mass in its belief, keeps what plays on, and draws what he sees. Returns the mass that plays on."""
    board, belief, seen = worker.shared.board, visit.belief, ShortInts(worker.keys.address)
    for vertex in range(board.size):
        belief[vertex] *= board.in_play[vertex]
    for vertex in range(board.size * worker.shared.is_guarded):
        belief[vertex] *= board.exit_distance[vertex] <= visit.left
    for unit in range(visit.units):
        for index in range(board.caught_start[visit.at[unit]], board.caught_start[visit.at[unit] + 1]):
            belief[board.caught[index]] *= board.miss
    mass = _normalise(worker, belief, noise)
    ticket, count = uniform(worker), list_seen(worker, visit.at, visit.units, seen)
    for index in range(count):
        ticket -= belief[seen[index]]
        belief[seen[index]] = 0.0
        if ticket < 0:
            short_clear(belief, board.width)
            belief[seen[index]] = 1.0
            return mass
    return mass * (_normalise(worker, belief, 0.0) > 0) if count else mass


@kernel
def begin(worker: TeamWorker, units: int) -> bool:
    """The first visit, with this many units of the team. False if she cannot be in play."""
    shared, visit = worker.shared, worker.path[0]
    visit.units, visit.left, visit.is_solved = 0, shared.horizon, 0
    for unit in range(shared.units):
        if uniform(worker) * (shared.units - unit) < units - visit.units:
            visit.at[visit.units] = worker.goal[visit.units] = shared.start[unit]
            visit.units += 1
    short_copy(visit.belief, shared.start_belief, shared.board.width)
    is_in_play = _observe(worker, visit, 0.0) > 0 and visit.left > 0
    is_hidden = shared.chooses and short_dot(visit.belief, shared.hidden_belief, shared.board.width) > 0
    visit.is_choosing = is_hidden and uniform(worker) < tuning.CHOOSING
    return is_in_play


@kernel
def _advance(worker: TeamWorker, visit: TeamVisit, following: TeamVisit, noise: float) -> float:
    """Makes the next visit, with the units at `worker.to`. Returns the mass that plays on."""
    board = worker.shared.board
    for unit in range(visit.units if worker.passable_count else 0):
        passed = board.passed[step_to(board, visit.at[unit], worker.to[unit])]
        if passed >= 0:
            worker.landing[worker.kind[passed]] *= board.miss
    fold_landing(worker, following.belief)
    following.units, following.is_solved = visit.units, 0
    following.left = visit.left - (visit.left != NO_DEADLINE)
    following.phase = (visit.phase + 1) * is_still(worker.shared, visit)
    copy_units(following.at, worker.to, visit.units)
    sort_units(following.at, visit.units, worker.goal)
    return _observe(worker, following, noise)


@kernel
def _wish(worker: TeamWorker, visit: TeamVisit) -> None:
    """Each unit heads for a vertex drawn from the belief."""
    for unit in range(visit.units):
        if worker.goal[unit] == visit.at[unit] or (worker.goal[unit] >= 0 and uniform(worker) < tuning.NEW_GOAL):
            worker.goal[unit] = draw_vertex(worker, visit.belief)
        goal = worker.goal[unit]
        visit.wish[unit] = towards(worker, visit.at[unit], goal if goal >= 0 else ~goal)


@kernel
def _draw_move(worker: TeamWorker, visit: TeamVisit, straying: float) -> None:
    board, ticket, index = worker.shared.board, uniform(worker), 0
    while index + 1 < worker.game.columns and ticket >= worker.columns[index].chance:
        ticket -= worker.columns[index].chance
        index += 1
    copy_units(worker.to, worker.columns[index].to, visit.units)
    while uniform(worker) < straying:
        unit, straying = below(worker, visit.units), tuning.STRAY_TOO
        first, end = board.step_start[visit.at[unit]], board.step_start[visit.at[unit] + 1]
        worker.to[unit] = board.step_end[first + below(worker, end - first)]


@kernel
def _let_one_go(worker: TeamWorker, visit: TeamVisit) -> None:
    for unit in range(below(worker, visit.units), visit.units - 1):
        visit.at[unit], worker.goal[unit] = visit.at[unit + 1], worker.goal[unit + 1]
    visit.units -= 1


@kernel
def _focus(worker: TeamWorker, visit: TeamVisit) -> None:
    """Keeps only the mass near a vertex drawn from the belief. Traps are found for one part of her at a time."""
    board = worker.shared.board
    away = board.distance + draw_vertex(worker, visit.belief) * board.size
    radius = tuning.FOCUS_RADIUS * uniform(worker)
    for vertex in range(board.size):
        visit.belief[vertex] *= away[vertex] <= radius
    _normalise(worker, visit.belief, 0.0)


@kernel
def _go_out(worker: TeamWorker, first: int, route: ShortInts, guided: int) -> int:
    """Extends the path from a visit, and returns its length."""
    shared = worker.shared
    straying, weight, depth, travelling = tuning.STRAYING * uniform(worker), 1.0, first, 0
    for unit in range(worker.path[first].units):
        worker.goal[unit] = worker.path[first].at[unit]
    noise = tuning.NOISE * uniform(worker) if uniform(worker) < tuning.NOISY else 0.0
    least = tuning.FADED * shared.value
    least, until = least if least > tuning.LEAST_WEIGHT else tuning.LEAST_WEIGHT, worker.work + worker.allowance
    restless = tuning.TRIP if uniform(worker) < tuning.RESTLESS else 0.0
    focusing, guided = tuning.FOCUS * (uniform(worker) < tuning.FOCUSED), first + guided
    while not shared.stop:
        visit = worker.path[depth]
        if depth > guided and uniform(worker) < focusing * (1 if depth > 1 else tuning.FIRST_FOCUS):
            _focus(worker, visit)
        _wish(worker, visit)
        solve_round(worker, visit, tuning.OUTWARD * tuning.PRECISION)
        _draw_move(worker, visit, straying)
        if depth < guided:
            copy_units(worker.to, route + (depth - first) * visit.units, visit.units)
        elif not travelling and uniform(worker) < restless * (1 if depth else tuning.FIRST_TRIP):
            travelling = plan_trip(worker, visit)
        weight *= 1.0 if travelling or depth < guided or visit.phase else shared.discount
        if is_still(shared, visit):
            copy_units(worker.to, visit.at, visit.units)
        elif travelling:
            travel(worker, visit, travelling)
            travelling -= 1
        depth += 1
        if depth == worker.depth or visit.left == 1:
            break
        weight *= _advance(worker, visit, worker.path[depth], noise)
        if not weight > least or (worker.work > until and not travelling):
            break
        if depth > guided and visit.units > 2 and uniform(worker) < tuning.LETTING_GO:
            _let_one_go(worker, worker.path[depth])
        fence()
    return depth


@kernel
def walk(worker: TeamWorker, first: int, route: ShortInts, guided: int) -> None:
    """From a visit: follows a route for some rounds, and then his own mix. Backs up on the way home to the start."""
    depth = worker.length = _go_out(worker, first, route, guided)
    while depth and not worker.shared.stop:
        depth -= 1
        back_up(worker, worker.path[depth], tuning.PRECISION)
        fence()
    worker.shared.clock += 1


@kernel
def keep_route(worker: TeamWorker, first: TeamVisit, route: ShortInts, rounds: int) -> float:
    """Stores a node for each tick of a route from a visit, and returns what the route earns there."""
    visit, node = worker.path[worker.depth], worker.shared.nobody
    visit.units = first.units
    for back in range(rounds - 1, -1, -1):
        copy_units(visit.at, route + (back - 1) * visit.units if back else first.at, visit.units)
        sort_units(visit.at, visit.units, visit.wish)
        visit.left, visit.phase = first.left - back, (first.phase + back) % worker.shared.speed
        node = keep_fixed_move(worker, visit, route + back * visit.units, node)
    return short_dot(node.alpha, first.belief, worker.shared.board.width)
