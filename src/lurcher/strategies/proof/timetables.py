"""Bounds what any pursuer earns against a timetable, without listing positions.

Until a unit first *meets* her, by capturing or seeing her, he has learnt nothing, so each unit follows some fixed walk.
For any price p, a way of hers that is first met in round t pays him at most

    p + Σ over units and rounds t in which that unit newly meets it of max(discount^t - p, 0)

The sum is the same for every unit, so the team earns at most what its units' best single walks earn. A sighting counts
one round later than a capture. When her course ends, she counts as captured in the next round.
A unit that could capture her counts as doing so. Against a fast evader all this goes by ticks, in most of which
the walks stand still.
"""

import dataclasses
import math

import numpy as np
from scipy import sparse

from lurcher.games.game import MAX_HORIZON
from lurcher.games.pursuit.board import Board
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import HIDDEN, SEEN
from lurcher.ragged import Floats, Ints, incidence, owners
from lurcher.strategies.proof.certificate import Timetable
from lurcher.strategies.proof.faults import Unsound
from lurcher.strategies.proof.margins import UNIT
from lurcher.strategies.proof.rounds.fleeing import Fleeing
from lurcher.strategies.proof.structure import check_shapes
from lurcher.strategies.proof.watched import conceded_in_view

MOST_MEETINGS = 20_000_000  # pairs of steps
MOST_WEIGHT = 2**16 - 1


def meetings(game: PursuitGame, most: float = math.inf) -> sparse.csr_array | None:
    """By [a unit's step, her step], how much a first meeting there counts. None if there are too many."""
    board, origins, ends = game.board, owners(game.board.step_start), game.board.step_end
    meets, arrivals = board.catches | (board.zones == SEEN), np.bincount(ends, minlength=board.size)
    if arrivals @ meets @ arrivals > min(most, MOST_MEETINGS) or not (game.evader_speed == 1 or board.can_wait.all()):
        return None
    # Where she is seen whatever the units do, they all meet her at once and share the count.
    delay = game.discount if game.evader_speed == 1 else 1.0
    counts = np.where(board.catches, 1.0, meets * delay / np.where(meets.all(axis=0), game.units, 1))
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
    weights = timetable.first * ((fates == HIDDEN) | timetable.is_watched)[:, None].astype(float)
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
    if timetable.start is not None:
        check_shapes("the timetable", start=(timetable.start, (board.size,), 0, MOST_WEIGHT))
        if not game.evader_chooses or not timetable.start.any() or timetable.start[game.belief == 0].any():
            raise Unsound("her timetable chooses a start that is not hers to choose")
    if timetable.is_watched and not (courses == 1 and timetable.first[:, 0].all() and not timetable.first[:, 1].any()):
        raise Unsound("a watched timetable has one course, which she always takes")
    met = meetings(game) if courses and not timetable.is_watched else None
    situation = game.team, start_of(game, timetable), game.horizon, fleeing.from_the_start(game.discount)
    return conceded(game, timetable, met, *situation) + UNIT  # for underflow


def start_of(game: PursuitGame, timetable: Timetable) -> Floats:
    return game.belief if timetable.start is None else timetable.start / timetable.start.sum(dtype=float)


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
    board, speed, price, rounds = game.board, game.evader_speed, timetable.price, timetable.rounds
    if timetable.is_watched:
        return conceded_in_view(game, step_chances(board, timetable.weight), units, belief, left)
    origins, is_met, last = owners(board.step_start), board.catches[list(units)].any(axis=0), game.ticks(left)
    mass = course_chances(timetable, board.fates(units)).T * belief * (board.in_play & ~is_met)
    total = belief[is_met].sum() + mass[-1] @ fled + price @ mass[:-1].sum(axis=1)
    longest = int(rounds.max(initial=0))
    factor = 1 + UNIT * (game.terms + len(price) * (longest + 2) + longest * (3 * board.size + 8) + len(units) + 16)
    if met is None or (last == 0 and board.is_guarded):
        return 1.0 if len(price) else min(float(total) * factor, 1.0)
    mass, first_row, landing, exposed = mass[:-1], np.cumsum(rounds) - rounds, incidence(board.step_end, board.size), []
    for played in range(1, min(longest, longest if last is None else last) + 1):
        going = rounds >= played
        worth, next_worth = (game.discount ** game.round_of(tick) for tick in (played, played + 1))
        flow = mass[going][:, origins] * step_chances(board, timetable.weight[first_row[going] + played - 1])
        exposed.append(np.maximum(worth - price[going], 0) @ flow)
        mass[going] = (landing @ flow.T).T * board.in_play
        is_over = rounds == played if played != last else going & board.is_guarded
        total += np.maximum(next_worth - price[is_over], 0) @ mass[is_over].sum(axis=1)
    best_walk = np.zeros(board.size)
    for played, flow in reversed(list(enumerate(exposed, 1))):
        is_legal = (origins == board.step_end) | (played % speed == 0)
        best_walk = np.maximum.reduceat((met @ flow + best_walk[board.step_end]) * is_legal, board.step_start[:-1])
    cancelled = 8 * UNIT * (len(units) + 1) * longest  # in each worth - price
    return min(float(total + best_walk[list(units)].sum()) * factor + cancelled, 1.0)


def fleeing_at_once(game: PursuitGame) -> Timetable:
    """The timetable with no course."""
    none, board, start = np.zeros(0, int), game.board, None
    if game.evader_chooses:
        risks = np.where(
            board.catches[list(game.team)].any(axis=0),
            1.0,
            game.tables.fleeing(game.team, game.horizon) * board.in_play,
        )
        start = 1 * (np.arange(board.size) == np.where(game.belief > 0, risks, 2.0).argmin())
    first, weight = np.ones((board.size, 1), int), none.reshape(0, len(board.step_end))
    return priced(game, Timetable(1.0, np.zeros(0), none, first, weight, start), None)


def priced(game: PursuitGame, timetable: Timetable, met: sparse.csr_array | None) -> Timetable:
    """For the game's own start, with the solver's ceilings."""
    situation = game.team, start_of(game, timetable), game.horizon, game.tables.fleeing(game.team, game.horizon)
    return dataclasses.replace(timetable, upper=conceded(game, timetable, met, *situation))
