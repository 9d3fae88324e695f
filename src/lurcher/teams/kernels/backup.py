"""One backup, as a double oracle: his columns and her replies are added in turn until neither side can gain.

Whatever mix the matrix game proposes is made legal and valued here, rounding down, so every α-vector is earned.
"""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import short_add_scaled, short_clear, short_copy, short_dot
from lurcher.native.records import ShortInts, ShortReals
from lurcher.teams import tuning
from lurcher.teams.kernels.board import add_captures, copy_units, uniform
from lurcher.teams.kernels.columns import fill_column, find_offers, fold_landing, open_kinds
from lurcher.teams.kernels.matrix import add_reply, restart, solve_game
from lurcher.teams.kernels.records import TeamNode, TeamVisit, TeamWorker
from lurcher.teams.kernels.sets import best_node, new_node, offer_node, remember
from lurcher.teams.kernels.trie import find_set, list_near
from lurcher.teams.tuning import MOST_COLUMNS, MOST_REPLIES

_ROUNDING = 2.0**-23  # twice what one operation in single precision can add
_NOTHING = 1e-30  # less than this is not claimed, as its rounding is not relative


@kernel
def _open(worker: TeamWorker, visit: TeamVisit) -> None:
    """Lists where she may be, and starts from the flow that she last took here, or else an even one."""
    board, belief, landing, count = worker.shared.board, visit.belief, worker.landing, 0
    open_kinds(worker, visit)
    short_clear(landing, worker.kinds)
    short_clear(worker.nudge, worker.kinds)
    for vertex in range(board.size):
        worker.sources[count] = vertex
        count += belief[vertex] > 0
    worker.source_count = count
    if visit.is_solved:
        short_copy(landing, visit.landed, board.width)
    for source in range(0 if visit.is_solved else count):
        vertex = worker.sources[source]
        first, end = board.step_start[vertex], board.step_start[vertex + 1]
        for step in range(first, end):
            landing[worker.kind[step]] += belief[vertex] / (end - first)
    nearest = ShortInts(worker.keys.address)
    copy_units(nearest, board.distance + visit.at[0] * board.size, board.size)
    for unit in range(1, visit.units):
        away = board.distance + visit.at[unit] * board.size
        for vertex in range(board.size):
            nearest[vertex] = away[vertex] if away[vertex] < nearest[vertex] else nearest[vertex]
    for vertex in range(board.size):  # in a tie she keeps her distance
        worker.nudge[vertex] = uniform(worker) + 1 / (1 + nearest[vertex])
    for index in range(worker.passable_count):
        worker.nudge[board.width + index] = 2.0
    worker.game.columns = worker.game.replies = 0
    worker.is_choosing = visit.is_choosing
    worker.work += 200 + 12 * board.size


@kernel
def _mix(worker: TeamWorker) -> int:
    """Makes the proposal legal, and leaves its worth per kind in `worker.worth`. Returns how many columns it uses."""
    game, total, used = worker.game, 0.0, 0
    for index in range(game.columns):
        worker.columns[index].chance = game.chance[index] if tuning.CRUMB < game.chance[index] < 2 else 0.0
        total += worker.columns[index].chance
    if not total:
        total = worker.columns[0].chance = 1.0
    short_clear(worker.worth, worker.kinds)
    for index in range(game.columns):
        column = worker.columns[index]
        if column.chance:
            column.chance, used = column.chance / total, used + 1
            short_add_scaled(worker.worth, column.chance, column.worth, worker.kinds)
    return used


@kernel
def _best_reply(worker: TeamWorker, belief: ShortReals, reply: ShortReals) -> float:
    """Her best pure steps against `worker.worth`, as a landing; and what he earns then."""
    start, kind, keys, bits = worker.shared.board.step_start, worker.kind, worker.keys, ShortInts(worker.nudged.address)
    short_copy(worker.nudged, worker.worth, worker.kinds)
    short_add_scaled(worker.nudged, tuning.NUDGE * worker.game.scale, worker.nudge, worker.kinds)
    for index in range(worker.kinds):  # the bits of positive floats are in the same order as their values
        keys[index] = bits[index] << 20 | index
    short_clear(reply, worker.kinds)
    chosen = 1 << 62
    for source in range(worker.source_count):
        vertex = worker.sources[source]
        least = keys[kind[start[vertex]]]
        for step in range(start[vertex] + 1, start[vertex + 1]):
            least = keys[kind[step]] if keys[kind[step]] < least else least
        reply[least & (1 << 20) - 1] += belief[vertex]
        chosen = least if least < chosen else chosen
    if worker.is_choosing:
        short_clear(reply, worker.kinds)
        reply[chosen & (1 << 20) - 1] = 1.0
    worker.work += 60 + worker.kinds + 5 * worker.source_count
    return short_dot(reply, worker.worth, worker.kinds)


@kernel
def _forget_idle_replies(worker: TeamWorker) -> None:
    game, kept = worker.game, 0
    for reply in range(game.replies):
        if game.share[reply] > 0 or reply >= game.replies - tuning.RECENT_REPLIES:
            short_copy(worker.replies + kept * worker.stride, worker.replies + reply * worker.stride, worker.kinds)
            for row in range(0, game.columns * MOST_REPLIES, MOST_REPLIES):
                game.payoff[row + kept] = game.payoff[row + reply]
            game.share[kept], kept = game.share[reply], kept + 1
    game.replies = kept


@kernel
def _forget_idle_columns(worker: TeamWorker) -> None:
    game, columns, kept = worker.game, worker.columns, 0
    for index in range(game.columns):
        if columns[index].chance:
            columns[kept], columns[index] = columns[index], columns[kept]
            for reply in range(game.replies):
                game.payoff[kept * MOST_REPLIES + reply] = game.payoff[index * MOST_REPLIES + reply]
            kept += 1
    game.columns = kept


@kernel
def _settle(worker: TeamWorker, belief: ShortReals, tolerance: float) -> None:
    """Adds replies until the mix of the columns holds against all. Leaves her flow in `worker.landing`."""
    game = worker.game
    restart(game)
    pivots = solve_game(game) if game.replies else 0
    for index in range(0 if game.replies else game.columns):
        game.chance[index] = 1 / game.columns
    while True:
        _mix(worker)
        reply = worker.replies + game.replies * worker.stride
        value = _best_reply(worker, belief, reply)
        if game.replies and (value > game.value - tolerance or game.replies == MOST_REPLIES - 1):
            break
        for index in range(game.columns):
            game.payoff[index * MOST_REPLIES + game.replies] = short_dot(
                reply, worker.columns[index].worth, worker.kinds
            )
        add_reply(game)
        pivots += 2 + solve_game(game)
        worker.work += game.columns * worker.kinds / 10
    worker.work += pivots * (20 + game.columns * (3 + game.replies / 10))
    short_clear(worker.landing, worker.kinds)
    for number in range(game.replies):
        if 0 < game.share[number] < 2:
            short_add_scaled(worker.landing, game.share[number], worker.replies + number * worker.stride, worker.kinds)


@kernel
def _add_column(worker: TeamWorker, visit: TeamVisit, to: ShortInts, node: TeamNode, to_beat: float) -> float:
    """Returns what it earns against the landing. It stays only if that is over `to_beat`."""
    game = worker.game
    column = worker.columns[game.columns]
    fill_column(worker, visit, column, to, node)
    value = short_dot(column.worth, worker.landing, worker.kinds)
    if value > to_beat:
        for reply in range(game.replies):
            payoff = short_dot(worker.replies + reply * worker.stride, column.worth, worker.kinds)
            game.payoff[game.columns * MOST_REPLIES + reply] = payoff
        game.columns += 1
    return value


@kernel
def solve_round(worker: TeamWorker, visit: TeamVisit, precision: float) -> float:
    """Leaves his mix in `worker.columns` and her flow in the visit. Returns the tolerance that it worked to."""
    game, shared = worker.game, worker.shared
    list_near(worker, visit)
    _open(worker, visit)
    best = best_node(shared, find_set(shared, visit.at, visit.units, visit.phase), visit.belief, visit.left)
    tolerance = 0.0
    for pricing in range(tuning.MOST_PRICINGS):
        to_beat, top = game.value + tolerance / 4 if pricing else -1.0, -1.0
        if game.columns > MOST_COLUMNS - 2 * tuning.OFFERS and pricing:
            _forget_idle_columns(worker)
            restart(game)
            solve_game(game)
        columns = game.columns
        for index in range(find_offers(worker, visit, to_beat)):
            offer = worker.offers[index]
            if game.columns < MOST_COLUMNS:
                value = _add_column(worker, visit, worker.near_to + offer.near * visit.units, offer.node, to_beat)
                top = value if value > top else top
        if not pricing:
            game.scale = short_dot(best.alpha, visit.belief, shared.board.width) if best.address else 0.0
            game.scale = game.scale if game.scale > top / 4 else top / 4 + 1e-12
            game.scale = shared.root_value + game.scale / 20 if visit.is_choosing else game.scale
            tolerance = precision * game.scale
        elif top < game.value + tolerance:
            game.columns = columns
            break
        if game.replies > MOST_REPLIES // 3:
            _forget_idle_replies(worker)
        _settle(worker, visit.belief, tolerance / 2)
    fold_landing(worker, visit.landed)
    visit.is_solved = 1
    return tolerance


@kernel
def _find_alpha(worker: TeamWorker, visit: TeamVisit) -> int:
    """Leaves in `worker.alpha` what the mix earns wherever she plays on. Returns how many columns it uses."""
    shared, worth, kind, alpha, used = worker.shared, worker.worth, worker.kind, worker.alpha, 0
    board = shared.board
    for index in range(worker.game.columns):
        used += worker.columns[index].chance > 0
    discount = 1.0 if visit.phase else shared.discount  # a round's comes with its first tick
    factor = discount * (1.0 if used == 1 and discount == 1 else 1 - (used + 2) * _ROUNDING)
    for vertex in range(board.size):
        least = worth[kind[board.step_start[vertex]]]
        for step in range(board.step_start[vertex] + 1, board.step_start[vertex + 1]):
            least = worth[kind[step]] if worth[kind[step]] < least else least
        alpha[vertex] = least * factor * board.in_play[vertex] if least * factor > _NOTHING else 0.0
    worker.work += 100 + 6 * board.size
    return used


@kernel
def _keep(worker: TeamWorker, visit: TeamVisit, used: int) -> TeamNode:
    shared, sightings, number = worker.shared, 0, 0
    for index in range(worker.game.columns):
        sightings += worker.columns[index].seen_count if worker.columns[index].chance else 0
    node = new_node(worker, visit.units, used, sightings)
    copy_units(node.at, visit.at, visit.units)
    short_copy(node.alpha, worker.alpha, shared.board.width)
    for unit in range(visit.units):
        add_captures(shared.board, visit.at[unit], node.alpha)
    seen, rounds = node.moves[0].seen, 0
    for index in range(worker.game.columns):
        column = worker.columns[index]
        if column.chance:
            move, number = node.moves[number], number + 1
            move.chance, move.next, move.seen, move.seen_count = column.chance, column.next, seen, column.seen_count
            copy_units(move.to, column.to, visit.units)
            rounds = column.next.rounds if column.next.rounds > rounds else rounds
            for sighting in range(column.seen_count):
                link = column.seen[sighting]
                seen[sighting].vertex, seen[sighting].node, link.node.used = link.vertex, link.node, shared.clock
                rounds = link.node.rounds if link.node.rounds > rounds else rounds
            seen = seen + column.seen_count
    node.rounds, node.phase = visit.left if shared.is_guarded else rounds + 1, visit.phase
    offer_node(worker, node)
    return node


@kernel
def back_up(worker: TeamWorker, visit: TeamVisit, precision: float) -> None:
    """Stores the best mix at a visit, if it beats what its team has."""
    shared, width = worker.shared, worker.shared.board.width
    tolerance, used = solve_round(worker, visit, precision), _find_alpha(worker, visit)
    for index in range(worker.game.columns):
        if worker.columns[index].chance:
            worker.columns[index].next.used = shared.clock
            if worker.columns[index].chance > tuning.MEMORABLE:
                remember(shared, worker.columns[index].next)
    best = best_node(shared, find_set(shared, visit.at, visit.units, visit.phase), visit.belief, visit.left)
    before = short_dot(best.alpha, visit.belief, width) if best.address else 0.0
    for unit in range(visit.units if shared.board.miss else 0):  # as stored α-vectors have them
        add_captures(shared.board, visit.at[unit], worker.alpha)
    now, least = short_dot(worker.alpha, visit.belief, width), 1.0
    for source in range(worker.source_count * visit.is_choosing):
        least = worker.alpha[worker.sources[source]] if worker.alpha[worker.sources[source]] < least else least
    if now > before + tolerance / 2 or (visit.is_choosing and least > shared.root_value + tolerance / 2):
        used = _find_alpha(worker, visit) if shared.board.miss else used
        _keep(worker, visit, used)
    elif best.address:
        best.used = shared.clock


@kernel
def keep_fixed_move(worker: TeamWorker, visit: TeamVisit, to: ShortInts, node: TeamNode) -> TeamNode:
    """Stores the node that makes one move for certain, and goes on as another."""
    open_kinds(worker, visit)
    worker.near_count, worker.game.columns, worker.game.chance[0] = 0, 1, 1.0
    fill_column(worker, visit, worker.columns[0], to, node)
    _mix(worker)
    return _keep(worker, visit, _find_alpha(worker, visit))
