"""Regret matching on the game behind `proof.watched`: her one course against a unit that sees every step of it.

This only proposes. Her flows are rounded into a timetable, and priced by the checker's own arithmetic.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import Floats, Ints, incidence, owners
from lurcher.strategies.proof.certificate import Timetable
from lurcher.strategies.proof.timetables import MOST_WEIGHT
from lurcher.strategies.proof.watched import unit_options

_FLOOR = 1e-9  # keeps every vertex in her view


class _Regrets:
    """A chance for each option, in groups along the first axis, which follows predictive regret matching."""

    def __init__(self, first: Ints, shape: tuple[int, ...]) -> None:
        self._first, self._group, self._regret = first, owners(np.append(first, shape[0])), np.zeros(shape)
        self.chance = self._shares(np.ones(shape))

    def expected(self, gains: Floats) -> Floats:
        return np.add.reduceat(self.chance * gains, self._first)

    def update(self, gains: Floats) -> None:
        gains = gains - self.expected(gains)[self._group]
        self._regret = np.maximum(self._regret + gains, 0)
        self.chance = self._shares(np.maximum(self._regret + gains, _FLOOR))

    def _shares(self, likings: Floats) -> Floats:
        return likings / np.add.reduceat(likings, self._first)[self._group]


def watched_timetables(game: PursuitGame, ticks: int) -> Iterator[Timetable]:
    """One for each iteration, from her mean flows so far. They are not priced yet."""
    board, speed, allowed = game.board, game.evader_speed, np.flatnonzero(game.belief)
    firsts, origins, ends, size = board.step_start[:-1], owners(board.step_start), board.step_end, board.size
    options = unit_options(board)
    units = [options[tick % speed == 0] for tick in range(1, ticks + 1)]
    his = [_Regrets(unit.first, (len(unit.end), size)) for unit in units]
    hers, choice = [_Regrets(firsts, ends.shape) for _ in units], _Regrets(np.zeros(1, int), allowed.shape)
    landing, flows, starts = incidence(ends, size), np.zeros((ticks, len(ends))), np.zeros(size)
    team, missed = np.bincount(game.team, minlength=size)[:, None], board.survival(np.arange(size)[:, None])
    for iteration in itertools.count(1):
        belief = np.bincount(allowed, choice.chance, size) if game.evader_chooses else game.belief
        # Forward: her mass, and where the units are that have not captured her, by [unit, her vertex].
        mass, chasing, given = belief * board.in_play + _FLOOR, team * missed * (belief + _FLOOR) * board.in_play, []
        starts += (belief - starts) * (share := 3 / (iteration + 2))
        for tick, unit in enumerate(units):
            going = (his[tick].chance * chasing[owners(np.append(unit.first, len(unit.end)))])[:, origins]
            given.append(going / mass[origins])
            flows[tick] += (mass[origins] * hers[tick].chance - flows[tick]) * share
            chasing = (
                incidence(unit.end, size) @ (going * unit.survival * hers[tick].chance) @ landing.T * board.in_play
            )
            mass = landing @ (mass[origins] * hers[tick].chance) * board.in_play + _FLOOR
        earned, inside = np.zeros((size, size)), board.in_play * float(board.is_guarded)
        for tick, unit in reversed(list(enumerate(units))):
            worth = (1 - unit.survival) * game.discount ** (tick // speed + 1) + unit.survival * earned[unit.end][
                :, ends
            ]
            hers[tick].update(-((given[tick] * worth).sum(axis=0) + inside[ends]))
            his[tick].update(gains := np.add.reduceat(worth * hers[tick].chance, firsts, axis=1))
            earned, inside = (
                his[tick].expected(gains) * board.in_play,
                hers[tick].expected(inside[ends]) * board.in_play,
            )
        choice.update(-(inside + (team * (1 - missed + missed * earned)).sum(axis=0))[allowed])
        weight = np.rint(flows / np.maximum.reduceat(flows, firsts, axis=1)[:, origins] * MOST_WEIGHT).astype(np.uint16)
        start = np.rint(starts / starts.max() * MOST_WEIGHT).astype(np.uint16) if game.evader_chooses else None
        yield Timetable(1.0, np.zeros(1), np.array([ticks]), np.tile([1, 0], (size, 1)), weight, start, is_watched=True)
