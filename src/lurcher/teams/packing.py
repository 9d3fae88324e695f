"""The board and each thread's scratch space, laid out for the kernels."""

import numpy as np
from scipy import sparse

from lurcher.games.pursuit.board import FAR, Board
from lurcher.games.pursuit.rules import SEEN
from lurcher.native.arena import Arena
from lurcher.native.loops import short_padded
from lurcher.native.records import Ints, Reals, ShortInts, ShortReals
from lurcher.ragged import owners
from lurcher.teams import tuning
from lurcher.teams.kernels.records import (
    NO_DEADLINE,
    Column,
    Columns,
    MatrixGame,
    Offers,
    PackedBoard,
    Prefixes,
    Shared,
    Sightings,
    TeamSets,
    TeamVisits,
    TeamWorker,
)


def pack_board(arena: Arena, board: Board) -> PackedBoard:
    caught, seen = sparse.csr_array(board.catches), sparse.csr_array(board.zones == SEEN)
    return arena.record(
        PackedBoard,
        size=board.size,
        width=short_padded(board.size),
        step_start=arena.ints(board.step_start),
        step_end=arena.filled(ShortInts, board.step_end),
        passed=arena.filled(ShortInts, board.passed_step[owners(board.step_start), board.step_end]),
        distance=arena.filled(ShortInts, board.distance.T.ravel()),
        caught_start=arena.ints(caught.indptr),
        caught=arena.filled(ShortInts, caught.indices),
        seen_start=arena.ints(seen.indptr),
        seen=arena.filled(ShortInts, seen.indices),
        in_play=arena.filled(ShortReals, board.in_play),
        miss=board.miss,
        exit_distance=arena.filled(
            ShortInts, np.where(board.exit_distance < FAR, board.exit_distance.astype(int), NO_DEADLINE)
        ),
    )


def new_worker(arena: Arena, shared: Shared, board: Board, depth: int, seed: int) -> TeamWorker:
    units, width, degree = shared.units, shared.board.width, max(map(len, board.steps))
    kinds = width + short_padded(min(units * degree, len(board.passes)))
    path = arena.array(TeamVisits, depth + 1)
    for number in range(depth + 1):
        visit = path[number]
        visit.at, visit.wish = arena.array(ShortInts, units), arena.array(ShortInts, units)
        visit.belief, visit.landed = arena.array(ShortReals, width), arena.array(ShortReals, width)
    columns = [
        arena.record(
            Column,
            to=arena.array(ShortInts, units),
            seen=arena.array(Sightings, width),
            worth=arena.array(ShortReals, kinds),
        )
        for _ in range(tuning.MOST_COLUMNS)
    ]
    game = arena.record(
        MatrixGame,
        **arena.arrays(Reals, (tuning.MOST_COLUMNS + 1) * tuning.MOST_REPLIES, "payoff tableau"),
        **arena.arrays(Reals, tuning.MOST_REPLIES, "level chance share"),
        **arena.arrays(Ints, tuning.MOST_REPLIES, "basic nonbasic"),
    )
    return arena.record(
        TeamWorker,
        shared=shared,
        random=seed,
        depth=depth,
        path=path,
        near=arena.array(TeamSets, tuning.MOST_NEAR),
        near_to=arena.array(ShortInts, tuning.MOST_NEAR * units),
        trail=arena.array(Prefixes, units + 1),
        trail_to=arena.array(ShortInts, (units + 1) * units),
        kind=arena.filled(ShortInts, board.step_end),
        columns=arena.filled(Columns, [column.address for column in columns]),
        game=game,
        offers=arena.array(Offers, tuning.OFFERS + 1),
        replies=arena.array(ShortReals, tuning.MOST_REPLIES * kinds),
        stride=kinds,
        sources=arena.array(ShortInts, width + 1),
        **arena.arrays(ShortInts, units, "goal to"),
        **arena.arrays(Ints, units + 1, "farthest trail_index trail_free displaced gain_start"),
        **arena.arrays(Ints, kinds, "passable stamps keys"),
        able=arena.array(Ints, board.size * board.evader_speed),
        **arena.arrays(Reals, units * degree, "gain best_gain"),
        gain_end=arena.array(Ints, units * degree),
        **arena.arrays(ShortReals, kinds, "landing landed hidden worth nudge nudged alpha"),
    )
