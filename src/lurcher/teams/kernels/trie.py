"""The index of stored teams, which answers: which of them can these units, or some of them, become in one move?

A team is within reach if its vertices can be matched to different units. Every part of such a team is within reach
too, so a search through the trie can turn back at the first vertex that finds no unit.
"""

from __future__ import annotations

from lurcher.games.pursuit.board import FREE
from lurcher.native.heap import Block, allocate
from lurcher.native.kernels import kernel
from lurcher.native.machine import fence, lock, lowest_bit, prefetch, unlock
from lurcher.native.records import WORD, ShortInts
from lurcher.teams import tuning
from lurcher.teams.kernels.board import copy_units, is_still
from lurcher.teams.kernels.records import Continuations, Prefix, Prefixes, Shared, TeamSet, TeamVisit, TeamWorker

_PREFIX_BYTES, _HEAD_BYTES, _BLOCK_BYTES = Prefix.BYTES, Continuations.BYTES, Block.BYTES


@kernel
def new_prefix(worker: TeamWorker, fewest: int) -> Prefix:
    prefix = Prefix(allocate(worker.address, _BLOCK_BYTES + _PREFIX_BYTES) + _BLOCK_BYTES)
    prefix.fewest = fewest
    return prefix


@kernel
def _continued(prefix: Prefix, vertex: int) -> Prefix:
    branches = prefix.branches
    count = branches.count if branches.address else 0
    fence()
    for index in range(count):
        if branches.vertex[index] == vertex:
            return branches.prefix[index]
    return Prefix(0)


@kernel
def find_set(shared: Shared, at: ShortInts, units: int, phase: int) -> TeamSet:
    """The set of exactly this team, or nothing."""
    prefix = shared.trie
    for unit in range(units):
        prefix = _continued(prefix, at[unit] + phase * shared.board.size)
        if not prefix.address:
            return TeamSet(0)
    return prefix.team


@kernel
def _continue(worker: TeamWorker, prefix: Prefix, vertex: int, fewest: int) -> Prefix:
    branches = old = prefix.branches
    count = old.count if old.address else 0
    if not old.address or count == old.capacity:
        capacity = 2 * count if count else 1
        branches = Continuations(allocate(worker.address, _HEAD_BYTES + capacity * (WORD + 4)))
        branches.prefix = Prefixes(branches.address + _HEAD_BYTES)
        branches.count, branches.capacity, branches.vertex = (
            count,
            capacity,
            ShortInts((branches.prefix + capacity).address),
        )
        for index in range(count):
            branches.vertex[index], branches.prefix[index] = old.vertex[index], old.prefix[index]
    longer = new_prefix(worker, fewest)
    branches.vertex[count], branches.prefix[count] = vertex, longer
    fence()
    branches.count, prefix.branches = count + 1, branches
    return longer


@kernel
def insert(worker: TeamWorker, team: TeamSet) -> TeamSet:
    """Publishes a set; or returns the one that another thread has published for the same team."""
    shared = worker.shared
    lock(shared.address)
    worker.held, prefix = shared.address, shared.trie
    for unit in range(team.units):
        key = team.at[unit] + team.phase * shared.board.size
        longer = _continued(prefix, key)
        prefix = longer if longer.address else _continue(worker, prefix, key, team.units)
        prefix.fewest = team.units if team.units < prefix.fewest else prefix.fewest
    if not prefix.team.address:
        team.older, shared.newest = shared.newest, team
        fence()
        prefix.team = team
    worker.held = 0
    unlock(shared.address)
    return prefix.team


@kernel
def _match(worker: TeamWorker, to: ShortInts, free: int, vertex: int) -> int:
    """Sends one more unit to a vertex, by a chain of units that take over from each other. Returns it, or -1."""
    able, displaced = worker.able, worker.displaced
    waiting = met = able[vertex]
    first = waiting
    while not waiting & free:
        if not waiting:
            return -1
        unit = lowest_bit(waiting)
        others = able[to[unit]] & ~met
        waiting, met = waiting & waiting - 1 | others, met | others
        while others:
            displaced[lowest_bit(others)] = unit
            others &= others - 1
    unit = added = lowest_bit(waiting & free)
    while not first >> unit & 1:
        to[unit] = to[displaced[unit]]
        unit = displaced[unit]
    to[unit] = vertex
    return added


@kernel
def _keep_near(worker: TeamWorker, team: TeamSet, to: ShortInts, units: int, shift: int) -> None:
    if team.address and worker.near_count < tuning.MOST_NEAR:
        worker.near[worker.near_count] = team
        copy_units(worker.near_to + worker.near_count * units, to, units)
        for unit in range(units if shift else 0):
            worker.near_to[worker.near_count * units + unit] -= shift * (to[unit] != FREE)
        worker.near_count += 1
        prefetch(team)


@kernel
def _mark_able(worker: TeamWorker, visit: TeamVisit, shift: int, is_on: int) -> None:
    board, at = worker.shared.board, visit.at
    for unit in range(visit.units):
        for step in range(board.step_start[at[unit]], board.step_start[at[unit] + 1]):
            end = shift + (at[unit] if shift else board.step_end[step])  # only a round's last tick leads to phase 0
            worker.able[end], worker.farthest[unit] = (worker.able[end] | 1 << unit) * is_on, end


@kernel
def list_near(worker: TeamWorker, visit: TeamVisit) -> None:
    """Leaves in `worker.near` the sets within one move, and in `near_to` the moves."""
    able, trail, index, free, to = worker.able, worker.trail, worker.trail_index, worker.trail_free, worker.trail_to
    units, shift = visit.units, worker.shared.board.size * (visit.phase + 1) * is_still(worker.shared, visit)
    _mark_able(worker, visit, shift, 1)
    for unit in range(units):
        to[unit] = FREE
    worker.near_count = level = met = 0
    trail[0], index[0], free[0] = worker.shared.trie, 0, -1 if units == 64 else (1 << units) - 1
    _keep_near(worker, trail[0].team, to, units, 0)
    while level >= 0 and met < tuning.MOST_PREFIXES:
        branches, next_index = trail[level].branches, index[level]
        count = branches.count if branches.address and level < units else 0
        fence()
        while next_index < count and not able[branches.vertex[next_index]]:
            next_index += 1
        if next_index >= count:
            level -= 1
            continue
        index[level], met = next_index + 1, met + 1
        vertex, prefix, ahead = branches.vertex[next_index], branches.prefix[next_index], to + (level + 1) * units
        copy_units(ahead, to + level * units, units)
        unit = _match(worker, ahead, free[level], vertex)
        if unit < 0:
            continue
        usable = 0
        for other in range(units):
            usable += worker.farthest[other] >= vertex
        if prefix.fewest <= level + usable and prefix.fewest <= units:
            level += 1
            trail[level], index[level], free[level] = prefix, 0, free[level - 1] & ~(1 << unit)
            _keep_near(worker, prefix.team, ahead, units, shift)
    _mark_able(worker, visit, shift, 0)
    worker.work += 30 * met
