"""A beam search for fixed routes that leave her no room. It only proposes: the routes are valued like any plan.

Sets of vertices are bits. A route is grown one unit's step at a time, and judged by the vertices on which she may
now be, those that she could reach if the units stood still, and how far the units are from her.
"""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.machine import bit_count, fence, lowest_bit
from lurcher.native.records import Array, Ints, Reals, Record, ShortInts
from lurcher.teams.kernels.board import copy_units, step_to
from lurcher.teams.kernels.records import PackedBoard

_ESCAPE = 1e6  # the score of a route on which she may have reached an exit


class Partial(Record):
    """A route so far, with its last move perhaps made by only some of the units."""

    score: float
    code: int
    parent: int  # in the round before
    to: ShortInts


class Partials(Array[Partial]): ...


class Beam(Record):
    board: PackedBoard
    words: int
    onward: Ints  # by [vertex, word]: where she can step
    span: ShortInts  # per vertex: the first of those words that is not 0, and the one after the last
    inward: Ints  # from where she can step here
    zone: Ints  # where a unit here captures her
    exits: Ints
    first: Ints  # where she may start
    inside: int  # if not -1, only where she may start in the pocket of this vertex, which the units close off
    largest: int  # vertices in such a pocket
    key: Ints  # a random number for each vertex
    units: int
    start: ShortInts
    width: int
    longest: int  # rounds
    patience: int  # rounds without progress
    weight: Reals  # per vertex
    lean: float
    pull: float
    stop: int
    kept: Partials
    tried: Partials  # a heap, worst first
    tried_count: int
    spare: Partial
    places: ShortInts  # by [round, member, unit]
    parents: ShortInts  # by [round, member]
    dirty: Ints  # by [member, word], for this round and the next
    grown: Ints  # by [member, word]: after her step
    now: Ints
    flood: Ints
    frontier: Ints
    codes: Ints  # a lossy hash table of what has been tried
    code_mask: int
    salt: int
    work: float
    allowance: float  # of work, for one route
    rounds: int  # the answer
    is_sure: int
    route: ShortInts


@kernel
def _has(bits: Ints, vertex: int) -> int:
    return bits[vertex >> 6] >> (vertex & 63) & 1


@kernel
def _spread(beam: Beam, source: Ints, target: Ints) -> None:
    words = beam.words
    for word in range(words):
        target[word] = 0
    for word in range(words):
        bits = source[word]
        while bits:
            vertex, bits = word * 64 + lowest_bit(bits), bits & bits - 1
            for other in range(beam.span[2 * vertex], beam.span[2 * vertex + 1]):
                target[other] |= beam.onward[vertex * words + other]


@kernel
def _after_move(beam: Beam, at: ShortInts, to: ShortInts, dirty: Ints, grown: Ints, after: Ints) -> None:
    """Where she may be once the units have moved."""
    board, words, entering = beam.board, beam.words, beam.frontier
    for word in range(words):
        after[word] = grown[word]
        for unit in range(beam.units):
            after[word] &= ~beam.zone[to[unit] * words + word]
    for unit in range(beam.units):
        vertex = at[unit]
        if to[unit] != vertex and _has(after, vertex) and board.passed[step_to(board, vertex, to[unit])] >= 0:
            for word in range(words):
                entering[word] = beam.inward[vertex * words + word] & dirty[word]
            for other in range(beam.units):
                if at[other] == vertex:
                    entering[to[other] >> 6] &= ~(1 << (to[other] & 63))
            ways = 0
            for word in range(words):
                ways |= entering[word]
            after[vertex >> 6] &= ~((ways == 0) << (vertex & 63))


@kernel
def _score(beam: Beam, to: ShortInts, now: Ints) -> float:
    """-1 if she has nowhere to be."""
    board, words, flood, frontier = beam.board, beam.words, beam.flood, beam.frontier
    score = later = 0.0
    for word in range(words):
        flood[word], frontier[word], bits = now[word], now[word], now[word]
        score += _ESCAPE * (bits & beam.exits[word] != 0)
        for unit in range(beam.units):
            flood[word] |= beam.zone[to[unit] * words + word]
        while bits:
            score, bits = score + beam.weight[word * 64 + lowest_bit(bits)], bits & bits - 1
    if not score:
        return -1.0
    word = 0
    while word < words:
        if not frontier[word]:
            word += 1
            continue
        vertex = word * 64 + lowest_bit(frontier[word])
        frontier[word] &= frontier[word] - 1
        later += beam.weight[vertex]
        for other in range(beam.span[2 * vertex], beam.span[2 * vertex + 1]):
            new = beam.onward[vertex * words + other] & ~flood[other]
            flood[other] |= new
            frontier[other] |= new
            word = other if new and other < word else word
    for unit in range(beam.units):
        is_near = 0
        for other in range(words):
            is_near |= beam.onward[to[unit] * words + other] & now[other]
        nearest = 1 if is_near else 1000
        for other in range(0 if is_near else words):
            bits, away = now[other], board.distance + to[unit] * board.size
            while bits:
                edges, bits = away[other * 64 + lowest_bit(bits)], bits & bits - 1
                nearest = edges if edges < nearest else nearest
        later += beam.pull / beam.lean * nearest
    beam.work += 40 + board.size * 3
    return (1 - beam.lean) * score + beam.lean * later


@kernel
def _is_new(beam: Beam, to: ShortInts, now: Ints, context: int) -> bool:
    code = beam.salt + context * 0x2545F4914F6CDD1D
    for unit in range(beam.units):
        code += beam.key[to[unit]]
    for word in range(beam.words):
        code = (code ^ now[word]) * 0x5851F42D4C957F2D
        code ^= code >> 29
    was, beam.codes[code & beam.code_mask] = beam.codes[code & beam.code_mask], code
    return was != code


@kernel
def _consider(beam: Beam) -> None:
    """Keeps the spare partial among the best so far, which are in rising order of their scores."""
    tried, place = beam.tried, beam.tried_count
    if place == beam.width:
        if beam.spare.score >= tried[place - 1].score:
            return
        place -= 1
    partial, beam.spare, beam.tried_count = beam.spare, tried[place], place + 1
    while place and tried[place - 1].score > partial.score:
        tried[place], place = tried[place - 1], place - 1
    tried[place] = partial


@kernel
def _move_unit(beam: Beam, count: int, unit: int, played: int, dirty: Ints) -> int:
    board, units, words = beam.board, beam.units, beam.words
    beam.tried_count = 0
    for member in range(count):
        partial = beam.kept[member]
        parent = partial.parent
        at = beam.places + (played * beam.width + parent) * units
        for step in range(board.step_start[at[unit]], board.step_start[at[unit] + 1]):
            spare = beam.spare
            copy_units(spare.to, partial.to, units)
            spare.to[unit], spare.parent = board.step_end[step], parent
            _after_move(beam, at, spare.to, dirty + parent * words, beam.grown + parent * words, beam.now)
            if _is_new(beam, spare.to, beam.now, 0 if unit == units - 1 else 1 + (played * 64 + unit) * 4096 + parent):
                spare.score = _score(beam, spare.to, beam.now)
                _consider(beam)
    beam.kept, beam.tried = beam.tried, beam.kept
    return beam.tried_count


@kernel
def _keep_to_pocket(beam: Beam, dirty: Ints) -> bool:
    """False if the pocket is too large."""
    words, size = beam.words, 0
    for word in range(words):
        beam.now[word] = (word == beam.inside >> 6) << (beam.inside & 63)
    _score(beam, beam.start, beam.now)
    for word in range(words):
        dirty[word] &= beam.flood[word]
        size += bit_count(beam.flood[word])
    return size <= beam.largest


@entry_point
def find_route(address: int) -> None:
    """Leaves the route that clears the map soonest, or else the one that left her the least room."""
    beam = Beam(address)
    units, words, width, count, least = beam.units, beam.words, beam.width, 1, _ESCAPE
    dirty, later = beam.dirty, beam.dirty + width * words
    copy_units(beam.places, beam.start, units)
    for word in range(words):
        dirty[word] = beam.first[word]
    beam.rounds, beam.is_sure, until = 0, 0, beam.work + beam.allowance
    if beam.inside >= 0 and not _keep_to_pocket(beam, dirty):
        return
    for played in range(beam.longest):
        for member in range(count):
            beam.kept[member].parent = member
            copy_units(beam.kept[member].to, beam.places + (played * width + member) * units, units)
            _spread(beam, dirty + member * words, beam.grown + member * words)
        for unit in range(units):
            count = _move_unit(beam, count, unit, played, dirty)
        for member in range(count):
            partial, row = beam.kept[member], (played + 1) * width + member
            parent, beam.parents[row] = partial.parent, partial.parent
            copy_units(beam.places + row * units, partial.to, units)
            at = beam.places + (played * width + parent) * units
            _after_move(
                beam, at, partial.to, dirty + parent * words, beam.grown + parent * words, later + member * words
            )
        dirty, later = later, dirty
        if count and beam.kept[0].score < least:
            least, beam.rounds, beam.is_sure = beam.kept[0].score, played + 1, beam.kept[0].score < 0
        fence()
        if beam.is_sure or not count or beam.stop or beam.work > until or played > beam.rounds + beam.patience:
            break
    member = 0
    for back in range(beam.rounds, -1, -1):
        copy_units(beam.route + back * units, beam.places + (back * width + member) * units, units)
        member = beam.parents[back * width + member]
