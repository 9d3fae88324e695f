"""Making nodes, and offering them to every position that contains their units."""

from __future__ import annotations

from lurcher.native.heap import allocate
from lurcher.native.kernels import kernel
from lurcher.native.loops import short_dot
from lurcher.native.machine import fence, lock, prefetch, unlock
from lurcher.native.records import WORD, ShortInts, ShortReals
from lurcher.native.vectors import SHORT_LANES, any_above, at_least, load, store, zeros
from lurcher.teams import tuning
from lurcher.teams.kernels.board import copy_units, list_seen
from lurcher.teams.kernels.records import (
    NO_DEADLINE,
    SET_LOCK,
    Shared,
    Sighting,
    Sightings,
    TeamMove,
    TeamMoves,
    TeamNode,
    TeamNodes,
    TeamSet,
    TeamWorker,
)
from lurcher.teams.kernels.trie import find_set, insert

_NODE_BYTES, _MOVE_BYTES, _SIGHTING_BYTES, _SET_BYTES = TeamNode.BYTES, TeamMove.BYTES, Sighting.BYTES, TeamSet.BYTES


@kernel
def new_node(worker: TeamWorker, units: int, moves: int, sightings: int) -> TeamNode:
    """With room for all that it holds. The first move has the room for all sightings."""
    moves_at = _NODE_BYTES + 4 * worker.shared.board.width
    units_at = moves_at + moves * _MOVE_BYTES + sightings * _SIGHTING_BYTES
    node = TeamNode(allocate(worker.address, units_at + 4 * units * (1 + moves)))
    node.alpha, node.moves = ShortReals(node.address + _NODE_BYTES), TeamMoves(node.address + moves_at)
    node.units, node.at, node.move_count = units, ShortInts(node.address + units_at), moves
    node.used = worker.shared.clock
    for move in range(moves):
        node.moves[move].to = node.at + units * (1 + move)
    if moves:
        node.moves[0].seen = Sightings((node.moves + moves).address)
    return node


@kernel
def _new_set(worker: TeamWorker, node: TeamNode) -> TeamSet:
    shared, seen = worker.shared, ShortInts(worker.keys.address)
    seen_count, nodes_at = list_seen(worker, node.at, node.units, seen), _SET_BYTES + 4 * shared.board.width
    units_at = nodes_at + shared.capacity * (WORD + 4)
    team = TeamSet(allocate(worker.address, units_at + 4 * (node.units + seen_count)))
    team.envelope, team.nodes = ShortReals(team.address + _SET_BYTES), TeamNodes(team.address + nodes_at)
    team.rounds = ShortInts((team.nodes + shared.capacity).address)
    team.units, team.at, team.phase = node.units, ShortInts(team.address + units_at), node.phase
    team.seen_count, team.seen = seen_count, team.at + node.units
    copy_units(team.at, node.at, node.units)
    copy_units(team.seen, seen, seen_count)
    return insert(worker, team)


@kernel
def is_usable(shared: Shared, node: TeamNode, rounds: int) -> bool:
    """With this many ticks left. One that guards is made for exactly its own."""
    return node.rounds == rounds if shared.is_guarded and node.units else node.rounds <= rounds


@kernel
def best_node(shared: Shared, team: TeamSet, mass: ShortReals, rounds: int) -> TeamNode:
    """The node that earns most against some mass, among those that need nearly this many rounds; or nothing."""
    best, most, count, fewest = TeamNode(0), -1.0, team.count if team.address else 0, 0
    width = shared.board.width
    fence()
    for index in range(count if rounds < NO_DEADLINE // 2 else 0):
        fewest = team.rounds[index] if fewest < team.rounds[index] <= rounds else fewest
    fewest -= tuning.SHORTER + fewest // 8
    fewest = rounds if shared.is_guarded and count and team.units else fewest
    for index in range(count):
        for line in range(0, (80 if width > 64 else width + 16) * (fewest <= team.rounds[index] <= rounds), 16):
            prefetch(ShortReals(team.nodes[index].address) + line)
    for index in range(count):
        if fewest <= team.rounds[index] <= rounds:
            node = team.nodes[index]
            value = short_dot(ShortReals(node.address + _NODE_BYTES), mass, width)
            if value > most and is_usable(shared, node, rounds):  # another thread may just have replaced it
                best, most = node, value
    return best


@kernel
def _is_outdone(old: TeamNode, new: TeamNode, width: int) -> bool:
    for at in range(0, width, SHORT_LANES):
        if any_above(load(old.alpha + at) - load(new.alpha + at) * tuning.OUTDONE, 0.0):
            return False
    return True


@kernel
def find_envelope(team: TeamSet, width: int) -> None:
    for at in range(0, width, SHORT_LANES):
        most = zeros(team.envelope)
        for index in range(team.count):
            most = at_least(load(team.nodes[index].alpha + at), most)
        store(team.envelope + at, most)


@kernel
def offer_node(worker: TeamWorker, node: TeamNode) -> None:
    """It takes the place of a node that it outdoes, or else a free one, or else that of the longest unused."""
    shared = worker.shared
    team, width = find_set(shared, node.at, node.units, node.phase), shared.board.width
    team = team if team.address else _new_set(worker, node)
    lock(team.address + SET_LOCK)
    place, stalest = team.count, 0
    for index in range(team.count):
        longer = team.rounds[index] - node.rounds
        is_rival = shared.horizon == NO_DEADLINE or 0 <= longer <= tuning.SHORTER * (1 - shared.is_guarded)
        if is_rival and _is_outdone(team.nodes[index], node, width):
            place = index
            break
    for index in range(team.count if place == shared.capacity else 0):
        stalest = index if team.nodes[index].used < team.nodes[stalest].used else stalest
    fence()
    slot = stalest if place == shared.capacity else place
    team.nodes[slot], team.rounds[slot] = node, node.rounds
    fence()
    team.count += place == team.count and place < shared.capacity
    for at in range(0, width, SHORT_LANES):
        store(team.envelope + at, at_least(load(node.alpha + at), load(team.envelope + at)))
    unlock(team.address + SET_LOCK)
    worker.work += 300 + team.count * width / 4
    _offer_as_root(worker, node)


@kernel
def _offer_as_root(worker: TeamWorker, node: TeamNode) -> None:
    shared, found = worker.shared, 0
    for unit in range(shared.units):
        found += found < node.units and node.at[found] == shared.start[unit]
    if found < node.units or node.phase or not is_usable(shared, node, shared.horizon):
        return
    lock(shared.address)
    hidden = seen = 0.0
    least_hidden = least_seen = 1.0  # for when she chooses
    for vertex in range(shared.board.size):
        hidden += shared.hidden_belief[vertex] * node.alpha[vertex]
        if shared.hidden_belief[vertex] and node.alpha[vertex] < least_hidden:
            least_hidden = node.alpha[vertex]
        if shared.start_belief[vertex] > shared.hidden_belief[vertex]:
            if node.alpha[vertex] > shared.seen_roots[vertex].alpha[vertex]:
                shared.seen_roots[vertex] = node
            earned = shared.seen_roots[vertex].alpha[vertex]
            seen, least_seen = (
                seen + shared.start_belief[vertex] * earned,
                earned if earned < least_seen else least_seen,
            )
    hidden = least_hidden if shared.chooses else hidden
    if hidden > shared.root_value:
        shared.root, shared.root_value = node, hidden
    least = least_seen if least_seen < shared.root_value else shared.root_value
    shared.value = least if shared.chooses else shared.root_value + seen
    unlock(shared.address)


@kernel
def remember(shared: Shared, node: TeamNode) -> None:
    """Threads may overwrite each other here, which loses only a suggestion."""
    shared.known[shared.known_count % tuning.KNOWN] = node
    shared.known_count += 1
