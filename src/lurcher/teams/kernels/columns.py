"""His side of a backup: the moves that earn most against a landing, and what each is worth on every kind."""

from __future__ import annotations

from lurcher.games.pursuit.board import FREE
from lurcher.native.kernels import kernel
from lurcher.native.loops import short_clear, short_copy, short_dot, short_padded
from lurcher.native.machine import fence
from lurcher.native.records import ShortInts, ShortReals
from lurcher.teams import tuning
from lurcher.teams.kernels.board import add_captures, after_a_try, catches, copy_units, is_still, list_seen, step_to
from lurcher.teams.kernels.records import Column, TeamNode, TeamVisit, TeamWorker
from lurcher.teams.kernels.sets import best_node, is_usable


@kernel
def open_kinds(worker: TeamWorker, visit: TeamVisit) -> None:
    """Gives a kind of its own to each step of hers that some move can pass."""
    board, count = worker.shared.board, 0
    for index in range(worker.passable_count):
        worker.kind[worker.passable[index]] = board.step_end[worker.passable[index]]
    for unit in range(0 if is_still(worker.shared, visit) else visit.units):
        for step in range(board.step_start[visit.at[unit]], board.step_start[visit.at[unit] + 1]):
            passed = board.passed[step]
            if passed >= 0 and worker.kind[passed] < board.width:
                worker.kind[passed], worker.passable[count] = board.width + count, passed
                count += 1
    worker.passable_count, worker.kinds = count, board.width + short_padded(count)


@kernel
def _passed_kind(worker: TeamWorker, step: int) -> int:
    passed = worker.shared.board.passed[step]
    return worker.kind[passed] if passed >= 0 and worker.passable_count else -1


@kernel
def fold_landing(worker: TeamWorker, landed: ShortReals) -> None:
    """The landing by vertex."""
    board = worker.shared.board
    short_copy(landed, worker.landing, board.width)
    for index in range(worker.passable_count):
        landed[board.step_end[worker.passable[index]]] += worker.landing[board.width + index]


@kernel
def _gain(worker: TeamWorker, step: int, worth: ShortReals) -> float:
    """What a further unit adds by this step."""
    board, landed = worker.shared.board, worker.landed
    end, passed = board.step_end[step], _passed_kind(worker, step)
    gain = worker.landing[passed] * (1 - worth[board.step_end[board.passed[step]]]) if passed >= 0 else 0.0
    for index in range(board.caught_start[end], board.caught_start[end + 1]):
        gain += landed[board.caught[index]] * (1 - worth[board.caught[index]])
    return gain * (1 - board.miss)


@kernel
def _list_gains(worker: TeamWorker, visit: TeamVisit) -> None:
    board, count = worker.shared.board, 0
    for unit in range(visit.units):
        worker.gain_start[unit], worker.best_gain[unit] = count, 0.0
        for step in range(board.step_start[visit.at[unit]], board.step_start[visit.at[unit] + 1]):
            gain = _gain(worker, step, worker.shared.nobody.alpha)
            if gain > 0 and (board.step_end[step] == visit.at[unit] or not is_still(worker.shared, visit)):
                worker.gain_end[count], worker.gain[count] = board.step_end[step], gain
                worker.best_gain[unit] = gain if gain > worker.best_gain[unit] else worker.best_gain[unit]
                count += 1
    worker.gain_start[visit.units] = count


@kernel
def _side_gains(worker: TeamWorker, visit: TeamVisit, to: ShortInts, alpha: ShortReals) -> float:
    """An estimate of what a node's α-vector leaves out: the free units' captures, and those on the way."""
    board, total = worker.shared.board, 0.0
    worker.stamp += 1
    for unit in range(visit.units):
        if to[unit] == FREE:
            best, most = -1, 0.0
            for index in range(worker.gain_start[unit], worker.gain_start[unit + 1]):
                end = worker.gain_end[index]
                gain = worker.gain[index] * (1 - alpha[end])
                if gain > most and worker.stamps[end] != worker.stamp:
                    best, most = end, gain
            if best >= 0:
                worker.stamps[best], total = worker.stamp, total + most
        elif worker.passable_count:
            passed = _passed_kind(worker, step_to(board, visit.at[unit], to[unit]))
            total += worker.landing[passed] * (1 - alpha[visit.at[unit]]) if passed >= 0 else 0.0
    return total


@kernel
def _keep_offer(worker: TeamWorker, count: int, score: float, near: int, node: TeamNode) -> None:
    offers, place = worker.offers, count
    while place and offers[place - 1].score < score:
        later, earlier = offers[place], offers[place - 1]
        later.score, later.near, later.node = earlier.score, earlier.near, earlier.node
        place -= 1
    offers[place].score, offers[place].near, offers[place].node = score, near, node


@kernel
def find_offers(worker: TeamWorker, visit: TeamVisit, least: float) -> int:
    """Leaves in `worker.offers` the nodes within one move that earn most, and over `least`. Returns their number."""
    width, landed, hidden, count, scanned = worker.shared.board.width, worker.landed, worker.hidden, 0, 0
    fold_landing(worker, landed)
    for vertex in range(worker.shared.board.size * worker.shared.is_guarded):
        if worker.shared.board.exit_distance[vertex] >= visit.left:  # every move earns this
            least, landed[vertex] = least - landed[vertex], 0.0
    short_copy(hidden, landed, width)
    _list_gains(worker, visit)
    for back in range(worker.near_count):
        near = worker.near_count - 1 - back
        team, to = worker.near[near], worker.near_to + near * visit.units
        bound = short_dot(team.envelope, landed, width)
        for unit in range(visit.units):
            bound += worker.best_gain[unit] if to[unit] == FREE or worker.passable_count else 0.0
        if bound <= least:
            continue
        score = 0.0
        for index in range(team.seen_count):
            score += hidden[team.seen[index]] * team.envelope[team.seen[index]]
            hidden[team.seen[index]] = 0.0
        node = best_node(worker.shared, team, hidden, visit.left - 1)
        if node.address:
            score += short_dot(node.alpha, hidden, width) + _side_gains(worker, visit, to, node.alpha)
            if score > least:
                _keep_offer(worker, count, score, near, node)
                count += count < tuning.OFFERS
                least = worker.offers[count - 1].score if count == tuning.OFFERS else least
        for index in range(team.seen_count):
            hidden[team.seen[index]] = landed[team.seen[index]]
        scanned += team.count + 4
    worker.work += (worker.near_count + scanned) * (6 + width / 16)
    return count


@kernel
def _add_free_units(worker: TeamWorker, visit: TeamVisit, column: Column) -> None:
    """Each steps where it gains most at once, or else where it wishes."""
    board, to, still = worker.shared.board, column.to, is_still(worker.shared, visit)
    for unit in range(visit.units):
        if to[unit] == FREE:
            most, to[unit] = 0.0, visit.at[unit] if still else visit.wish[unit]
            for step in range(board.step_start[visit.at[unit]], board.step_start[visit.at[unit] + 1]):
                gain = _gain(worker, step, column.worth) if worker.best_gain[unit] and not still else 0.0
                if gain > most:
                    most, to[unit] = gain, board.step_end[step]
            add_captures(board, to[unit], column.worth)


@kernel
def _link_sightings(worker: TeamWorker, visit: TeamVisit, column: Column) -> None:
    """After each, he goes on as the node that is best for that one vertex, among those of any units that arrive."""
    seen, worth = ShortInts(worker.keys.address), column.worth
    column.seen_count = list_seen(worker, column.to, visit.units, seen)
    for index in range(column.seen_count):
        column.seen[index].vertex, column.seen[index].node = seen[index], column.next
    for near in range(worker.near_count if column.seen_count else 0):
        team, to, unit = worker.near[near], worker.near_to + near * visit.units, 0
        while unit < visit.units and (to[unit] == FREE or to[unit] == column.to[unit]):
            unit += 1
        for index in range(column.seen_count if unit == visit.units else 0):
            vertex, count = seen[index], team.count if team.envelope[seen[index]] > worth[seen[index]] else 0
            fence()
            for number in range(count):
                node = team.nodes[number]
                if node.alpha[vertex] > worth[vertex] and is_usable(worker.shared, node, visit.left - 1):
                    worth[vertex], column.seen[index].node = node.alpha[vertex], node
    worker.work += (worker.near_count * 5 + column.seen_count * 60) * (column.seen_count > 0)


@kernel
def fill_column(worker: TeamWorker, visit: TeamVisit, column: Column, to: ShortInts, node: TeamNode) -> None:
    """The move that goes on as a node. The units in `to` must include the node's."""
    board, worth = worker.shared.board, column.worth
    column.next, column.chance = node, 0.0
    copy_units(column.to, to, visit.units)
    short_copy(worth, node.alpha, board.width)
    short_clear(worth + board.width, worker.kinds - board.width)
    counted = 0  # a bit for each of the node's units that one of these stands for; its α-vector has their captures
    for unit in range(visit.units):
        own = 0 if board.miss else node.units
        while own < node.units and (node.at[own] != to[unit] or counted >> own & 1):
            own += 1
        if own < node.units:
            counted |= 1 << own
        elif to[unit] != FREE:
            add_captures(board, to[unit], worth)
    _add_free_units(worker, visit, column)
    _link_sightings(worker, visit, column)
    for vertex in range(board.size * worker.shared.is_guarded):
        worth[vertex] = 1.0 if board.exit_distance[vertex] >= visit.left else worth[vertex]
    for index in range(worker.passable_count):
        worth[board.width + index] = worth[board.step_end[worker.passable[index]]]
    for unit in range(visit.units if worker.passable_count else 0):
        passed = _passed_kind(worker, step_to(board, visit.at[unit], column.to[unit]))
        if passed >= 0 and not (board.miss and catches(board, column.to[unit], visit.at[unit])):
            worth[passed] = after_a_try(board, worth[passed])
    worker.work += 40 + 15 * visit.units + worker.kinds / 8
