"""Bounds what any pursuer earns against a timetable, without listing positions.

Until a unit first *meets* her, by capturing or seeing her, he has learnt nothing, so each unit follows some fixed walk.
For any price p, a way of hers that is first met in round t pays him at most

    p + Σ over units and rounds t in which that unit newly meets it of max(discount^t - p, 0)

The sum is the same for every unit, so the team earns at most what its units' best single walks earn. A sighting counts
one round later than a capture. When her course ends, she counts as captured in the next round.
"""

import dataclasses
import math

import numpy as np
from scipy import sparse

from lurcher.games.game import MAX_HORIZON
from lurcher.games.pursuit.board import Board
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT, ESCAPED, HIDDEN, SEEN
from lurcher.ragged import Floats, Ints, incidence, owners
from lurcher.strategies.proof.certificate import Timetable
from lurcher.strategies.proof.fleeing import Fleeing, ceilings
from lurcher.strategies.proof.margins import UNIT
from lurcher.strategies.proof.structure import check_shapes

MOST_MEETINGS = 20_000_000  # pairs of steps
MOST_WEIGHT = 2**16 - 1


def meetings(game: PursuitGame, most: float = math.inf) -> sparse.csr_array | None:
    """By [a unit's step, her step], how much a first meeting there counts. None if there are too many."""
    board, origins, ends = game.board, owners(game.board.step_start), game.board.step_end
    meets, arrivals = (board.zones == CAUGHT) | (board.zones == SEEN), np.bincount(ends, minlength=board.size)
    if arrivals @ meets @ arrivals > min(most, MOST_MEETINGS):
        return None
    # Where she is seen whatever the units do, they all meet her at once and share the count.
    counts = np.where(board.zones == CAUGHT, 1.0, meets * game.discount / np.where(meets.all(axis=0), game.units, 1))
    pairs = sparse.csr_array(counts)[ends][:, ends].tocoo()
    passed = board.passed_step[origins, ends]
    is_new = ~meets[origins[pairs.row], origins[pairs.col]] & (passed[pairs.row] != pairs.col)
    passing = np.flatnonzero((passed >= 0) & ~meets[origins, origins[passed]])
    rows, columns = np.append(pairs.row[is_new], passing), np.append(pairs.col[is_new], passed[passing])
    return sparse.csr_array(
        (np.append(pairs.data[is_new], np.ones(len(passing))), (rows, columns)), (len(ends), len(ends))
    )


def step_chances(board: Board, weights: Ints) -> Floats:
    """Weights per step, in the last axis, as each vertex's chances."""
    firsts, origins = board.step_start[:-1], owners(board.step_start)
    chances = weights.astype(float)
    chances[..., firsts] += np.add.reduceat(chances, firsts, axis=-1) == 0
    return chances / np.add.reduceat(chances, firsts, axis=-1)[..., origins]


def course_chances(timetable: Timetable, fates: Ints) -> Floats:
    """By [vertex, course], with a last column for fleeing, as she does if he has seen her start."""
    weights = timetable.first * (fates == HIDDEN)[:, None].astype(float)
    weights[:, -1] += ~weights.any(axis=1)
    return weights / weights.sum(axis=1, keepdims=True)


def check_timetable(game: PursuitGame, timetable: Timetable, fleeing: Fleeing) -> float:
    """The most that he earns from the game's start."""
    board, courses = game.board, len(timetable.price)
    check_shapes(
        "the timetable",
        price=(timetable.price, (courses,), 0.0, 1.0),
        rounds=(timetable.rounds, (courses,), 1, MAX_HORIZON),
        first=(timetable.first, (board.size, courses + 1), 0, MOST_WEIGHT),
    )
    check_shapes(
        "the timetable", weight=(timetable.weight, (timetable.rounds.sum(), len(board.step_end)), 0, MOST_WEIGHT)
    )
    fled = ceilings(fleeing.from_vertices(game.team), game.discount, game.horizon)
    met = meetings(game) if courses else None
    return conceded(game, timetable, met, game.team, game.belief, game.horizon, fled) + UNIT  # for underflow


def conceded(
    game: PursuitGame,
    timetable: Timetable,
    met: sparse.csr_array | None,
    units: tuple[int, ...],
    belief: Floats,
    left: int | None,
    fled: Floats,
) -> float:
    """The bound for any start, given the game's `meetings`, and what he earns if she flees from each vertex."""
    board, discount, price, rounds = game.board, game.discount, timetable.price, timetable.rounds
    fates, origins, in_play = board.fates(units), owners(board.step_start), board.in_play
    mass = course_chances(timetable, fates).T * belief * (fates < ESCAPED)
    total = belief[fates == CAUGHT].sum() + mass[-1] @ fled + price @ mass[:-1].sum(axis=1)
    longest = int(rounds.max(initial=0))
    factor = 1 + UNIT * (game.terms + len(price) * (longest + 2) + longest * (3 * board.size + 8) + len(units) + 16)
    if met is None:
        return 1.0 if len(price) else min(float(total) * factor, 1.0)
    mass, first_row, landing, exposed = mass[:-1], np.cumsum(rounds) - rounds, incidence(board.step_end, board.size), []
    for played in range(1, int(min(longest, math.inf if left is None else left)) + 1):
        going = rounds >= played
        flow = mass[going][:, origins] * step_chances(board, timetable.weight[first_row[going] + played - 1])
        exposed.append(np.maximum(discount**played - price[going], 0) @ flow)
        mass[going] = (landing @ flow.T).T * in_play
        if played != left:
            total += np.maximum(discount ** (played + 1) - price[rounds == played], 0) @ mass[rounds == played].sum(
                axis=1
            )
    best_walk = np.zeros(board.size)
    for flow in reversed(exposed):
        best_walk = np.maximum.reduceat(met @ flow + best_walk[board.step_end], board.step_start[:-1])
    cancelled = 8 * UNIT * (len(units) + 1) * longest  # in each discount**played - price
    return min(float(total + best_walk[list(units)].sum()) * factor + cancelled, 1.0)


def fleeing_at_once(game: PursuitGame) -> Timetable:
    """The timetable with no course."""
    none, board = np.zeros(0, int), game.board
    timetable = Timetable(1.0, np.zeros(0), none, np.ones((board.size, 1), int), none.reshape(0, len(board.step_end)))
    return priced(game, timetable, None)


def priced(game: PursuitGame, timetable: Timetable, met: sparse.csr_array | None) -> Timetable:
    """For the game's own start, with the solver's ceilings."""
    fled = game.tables.fleeing(game.team, game.horizon)
    return dataclasses.replace(
        timetable, upper=conceded(game, timetable, met, game.team, game.belief, game.horizon, fled)
    )
