"""Marks what the plan still needs, and moves plans to and from flat arrays."""

from __future__ import annotations

from lurcher.games.pursuit.board import FREE
from lurcher.native.kernels import kernel
from lurcher.native.records import Ints, Reals, Record, ShortInts, ShortReals
from lurcher.teams import tuning
from lurcher.teams.kernels.board import copy_units
from lurcher.teams.kernels.records import Shared, TeamNode, TeamNodes, TeamSet, TeamWorker
from lurcher.teams.kernels.sets import find_envelope, new_node, offer_node
from lurcher.teams.kernels.trie import insert, new_prefix


class TeamCensus(Record):
    """The reachable nodes in the order found, and the arrays of a `Plan`."""

    count: int
    nodes: TeamNodes
    moves: int
    sightings: int
    at: ShortInts
    move_start: Ints
    chance: Reals
    to: ShortInts
    next: ShortInts
    seen_start: Ints
    seen_vertex: ShortInts
    seen_node: ShortInts
    rounds: Ints
    phase: Ints
    alpha: ShortReals  # by [node, vertex]; it is only read


@kernel
def _reach(census: TeamCensus, node: TeamNode) -> None:
    if not node.mark:
        census.nodes[census.count] = node
        census.count += 1
        node.mark = census.count


@kernel
def mark_plan(shared: Shared, census: TeamCensus) -> None:
    """Marks the roots, and all that they and the nodes in the census lead to."""
    followed = 0
    _reach(census, shared.root)
    for vertex in range(shared.board.size):
        _reach(census, shared.seen_roots[vertex])
    while followed < census.count:
        node, followed = census.nodes[followed], followed + 1
        census.moves += node.move_count
        for number in range(node.move_count):
            move = node.moves[number]
            census.sightings += move.seen_count
            _reach(census, move.next)
            for index in range(move.seen_count):
                _reach(census, move.seen[index].node)


@kernel
def thin_sets(worker: TeamWorker, census: TeamCensus, since: int) -> None:
    """Withdraws the nodes that have not helped since a time, marks the others, and indexes their sets afresh."""
    shared = worker.shared
    team, shared.newest, shared.trie = shared.newest, TeamSet(0), new_prefix(worker, 0)
    for index in range(tuning.KNOWN):
        shared.known[index] = shared.known[index] if shared.known[index].used >= since else shared.nobody
        _reach(census, shared.known[index])
    while team.address:
        older, kept = team.older, 0
        for index in range(team.count):
            node = team.nodes[index]
            if node.used >= since or not node.units:
                team.nodes[kept], team.rounds[kept], kept = node, node.rounds, kept + 1
                _reach(census, node)
        team.count, team.mark = kept, kept
        if kept:
            find_envelope(team, shared.board.width)
            insert(worker, team)
        team = older


@kernel
def write_plan(census: TeamCensus, units: int) -> None:
    """Fills the arrays from nodes that are still marked. Rows of units begin as all free."""
    moves = sightings = 0
    for number in range(census.count):
        node = census.nodes[number]
        copy_units(census.at + number * units, node.at, node.units)
        for index in range(node.move_count):
            move = node.moves[index]
            census.chance[moves], census.next[moves] = move.chance, move.next.mark - 1
            copy_units(census.to + moves * units, move.to, node.units)
            for seen in range(move.seen_count):
                census.seen_vertex[sightings] = move.seen[seen].vertex
                census.seen_node[sightings] = move.seen[seen].node.mark - 1
                sightings += 1
            moves += 1
            census.seen_start[moves] = sightings
        census.move_start[number + 1], census.rounds[number], census.phase[number] = moves, node.rounds, node.phase


@kernel
def read_plan(worker: TeamWorker, census: TeamCensus) -> None:
    """Offers the nodes of a verified plan, whose rows of units are in rising order."""
    units, size = worker.shared.units, worker.shared.board.size
    for number in range(census.count):
        first, end, relied = census.move_start[number], census.move_start[number + 1], 0
        while relied < units and census.at[number * units + relied] != FREE:
            relied += 1
        node = census.nodes[number] = new_node(
            worker, relied, end - first, census.seen_start[end] - census.seen_start[first]
        )
        copy_units(node.at, census.at + number * units, relied)
        node.rounds, node.phase = census.rounds[number], census.phase[number]
        for vertex in range(size):
            node.alpha[vertex] = census.alpha[number * size + vertex]
    for number in range(census.count):
        node, first = census.nodes[number], census.move_start[number]
        for index in range(node.move_count):
            move, seen = node.moves[index], census.seen_start[first + index]
            move.chance, move.next = census.chance[first + index], census.nodes[census.next[first + index]]
            copy_units(move.to, census.to + (first + index) * units, node.units)
            move.seen, move.seen_count = (
                node.moves[0].seen + (seen - census.seen_start[first]),
                census.seen_start[first + index + 1] - seen,
            )
            for each in range(move.seen_count):
                move.seen[each].vertex = census.seen_vertex[seen + each]
                move.seen[each].node = census.nodes[census.seen_node[seen + each]]
        offer_node(worker, node)
