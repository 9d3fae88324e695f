"""The one door from Python into the team search's kernels; every further door would compile them again."""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.records import Record, ShortInts
from lurcher.teams import tuning
from lurcher.teams.kernels.board import copy_units
from lurcher.teams.kernels.census import TeamCensus, mark_plan, read_plan, thin_sets, write_plan
from lurcher.teams.kernels.records import TeamWorker
from lurcher.teams.kernels.sets import new_node, offer_node
from lurcher.teams.kernels.trie import new_prefix
from lurcher.teams.kernels.walks import begin, keep_route, walk

OPEN, WALK, FOLLOW, THIN, MARK, WRITE, READ = range(7)


class Guide(Record):
    """A route for some of the team."""

    first: int  # the visit of the last walk that it begins at
    units: int
    start: ShortInts
    rounds: int
    route: ShortInts
    guided: int  # rounds that a walk follows it for
    is_new: int
    value: float  # of a new route


@kernel
def _open(worker: TeamWorker) -> None:
    shared = worker.shared
    nobody = shared.nobody = shared.root = new_node(worker, 0, 1, 0)
    nobody.moves[0].chance, nobody.moves[0].next, shared.trie = 1.0, nobody, new_prefix(worker, 0)
    for vertex in range(shared.board.size):
        shared.seen_roots[vertex] = nobody
    for index in range(tuning.KNOWN):
        shared.known[index] = nobody
    offer_node(worker, nobody)


@kernel
def _mark_newer(worker: TeamWorker, oldest: int) -> None:
    block = worker.first
    while block.address != oldest:
        block.mark, block = 1, block.next


@entry_point
def perform(address: int, task: int, first: int, second: int) -> None:
    worker = TeamWorker(address)
    if task == OPEN:
        _open(worker)
    elif task == WALK:
        until = worker.work + second
        while worker.work < until and not worker.shared.stop:
            worker.work += 1000
            if begin(worker, first):
                walk(worker, 0, ShortInts(0), 0)
    elif task == FOLLOW:
        guide = Guide(first)
        if not guide.first and not begin(worker, worker.shared.units):
            return
        visit = worker.path[guide.first]
        visit.units = guide.units
        copy_units(visit.at, guide.start, guide.units)
        if guide.is_new:
            guide.value = keep_route(worker, visit, guide.route, guide.rounds)
        walk(worker, guide.first, guide.route, guide.guided)
    elif task == THIN:
        oldest = worker.first.address
        thin_sets(worker, TeamCensus(first), second)
        _mark_newer(worker, oldest)
    elif task == MARK:
        mark_plan(worker.shared, TeamCensus(first))
    elif task == WRITE:
        write_plan(TeamCensus(first), worker.shared.units)
    else:
        read_plan(worker, TeamCensus(first))
