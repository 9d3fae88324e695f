"""Chooses the lengths of her courses, runs the regret matching, and keeps the best timetable."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from lurcher.games.game import MAX_HORIZON
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import HIDDEN
from lurcher.native.arena import Arena
from lurcher.native.records import ShortInts, ShortReals
from lurcher.ragged import owners
from lurcher.strategies.proof.certificate import Timetable
from lurcher.strategies.proof.timetables import MOST_WEIGHT, fleeing_at_once, meetings, priced
from lurcher.strategies.proof.watched import MOST_PAIRS
from lurcher.timetables import tuning
from lurcher.timetables.regrets import COURSES, Duel, iterate
from lurcher.timetables.watched import watched_timetables

_PRICED = COURSES - 2  # one lane has the price 0, and the last is for fleeing
_STEP_BYTES, _MEETING_BYTES, _MEETING_EFFORT = 350, 64, 200  # at the peak, for each step of each round or pair of steps
_WATCHED_BYTES, _WATCHED_EFFORT, _WATCHED_TICK_EFFORT = 40, 15, 3e5  # for each pair of steps in each tick; each tick


class TimetableSearch:
    """For one thread at a time."""

    def __init__(self, game: PursuitGame, budget: float, room: float = math.inf) -> None:
        """The budget is effort, of about a nanosecond a unit. The room is in bytes."""
        self._game, self._budget, self._room, self.spent = game, budget, room, 0.0
        self.best, self.is_done = fleeing_at_once(game), False
        self._slices = self._search()

    def work(self) -> None:
        self.is_done = next(self._slices, True)

    def _search(self) -> Iterator[bool]:
        yield from self._search_in_view()
        game, upper, deadline = self._game, self.best.upper, self._game.ticks(self._game.horizon)
        discount = game.discount ** (1 / game.evader_speed)  # courses go by ticks
        steps = int(min(tuning.MOST_STEPS, self._room / _STEP_BYTES))
        most = min(steps // len(game.board.step_end), MAX_HORIZON, MAX_HORIZON if deadline is None else deadline)
        if not upper * discount * most or (discount == 1 and most != deadline):
            return
        if (met := meetings(game, min(self._room / _MEETING_BYTES, self._budget / _MEETING_EFFORT))) is None:
            return
        shortest = longest = float(most)
        if discount < 1:
            shortest, longest = (
                min(max(math.log(worth, discount) - 1, 1), most) for worth in (upper, tuning.FADED * upper)
            )
        attempts = list(zip(tuning.ITERATIONS, tuning.EFFORT_SHARES, strict=True))
        for iterations, share in attempts if shortest < longest else attempts[-1:]:
            lengths = np.append(
                np.linspace(int(shortest), math.ceil(longest), _PRICED).round(), math.ceil(longest)
            ).astype(int)
            prices = np.append(discount ** (lengths[:-1] + 1.0), 0.0)
            arena = Arena()
            duel, effort = (
                self._duel(arena, met, lengths, prices),
                lengths[-1] * (30 * len(game.board.step_end) + 3 * met.nnz),
            )
            last, look = min(iterations, share * self._budget / effort), 50.0
            while duel.iteration < last:
                iterate(duel.address, times := math.ceil(min(tuning.SLICE / effort, last - duel.iteration)))
                self.spent += times * effort
                if duel.iteration >= min(look, last):
                    look, timetable = 1.6 * duel.iteration, priced(game, self._rounded(duel, lengths, prices), met)
                    self.best = timetable if timetable.upper < self.best.upper else self.best
                yield False
            used = np.cumsum(duel.first_mean.view(game.board.size * COURSES).reshape(-1, COURSES)[:, :-1].sum(axis=0))
            if used[-1] > 0:
                low, high = lengths[np.searchsorted(used, used[-1] * np.array([tuning.UNUSED, 1 - tuning.UNUSED]))]
                margin = (longest - shortest) / _PRICED
                shortest, longest = max(low - margin, 1), min(high + margin, most)

    def _search_in_view(self) -> Iterator[bool]:
        """Where he sees her, a dash for an exit may still beat a timetable that counts a sighting as a capture."""
        game, ticks = self._game, self._game.ticks(self._game.horizon) or 0
        pairs = ticks * len(game.board.step_end) ** 2
        if not (game.exits and ticks and self.best.upper) or game.board.is_blind or ticks > MAX_HORIZON:
            return
        if pairs > min(MOST_PAIRS, self._room / _WATCHED_BYTES):
            return
        effort, look = _WATCHED_EFFORT * pairs + _WATCHED_TICK_EFFORT * ticks, 20.0
        last = int(min(tuning.WATCHED_ITERATIONS, tuning.WATCHED_SHARE * self._budget / effort))
        for iteration, timetable in zip(range(1, last + 1), watched_timetables(game, ticks), strict=False):
            self.spent += effort
            if iteration >= min(look, last):
                look = 1.3 * iteration
                self.best = min(self.best, priced(game, timetable, None), key=lambda kept: kept.upper)
            yield False

    def _duel(self, arena: Arena, met: sparse.csr_array, lengths: np.ndarray, prices: np.ndarray) -> Duel:
        game, board, rounds = self._game, self._game.board, int(lengths[-1])
        steps, worth = len(board.step_end), game.discount ** np.ceil(np.arange(1.0, rounds + 2) / game.evader_speed)
        stakes = np.pad(np.maximum(worth[:, None] - prices, 0), [(0, 0), (0, 1)])
        costs = np.column_stack([np.tile(prices, (board.size, 1)), game.tables.fleeing(game.team, game.horizon)])
        even = np.tile(1 / np.diff(board.step_start)[owners(board.step_start)], rounds).astype(np.float32)
        belief = game.belief * (board.fates(game.team) == HIDDEN) * (board.survival(game.team) == 1)

        def singles(values: Any) -> ShortReals:
            return arena.filled(ShortReals, np.ravel(values))

        return arena.record(
            Duel,
            size=board.size,
            steps=steps,
            rounds=rounds,
            step_start=arena.ints(board.step_start),
            step_end=arena.filled(ShortInts, board.step_end),
            met_start=arena.ints(met.indptr),
            met_step=arena.filled(ShortInts, met.indices),
            met_count=singles(met.data),
            units=singles(np.bincount(game.team, minlength=board.size)),
            belief=singles(belief),
            start_regret=arena.array(ShortReals, board.size),
            start_cost=arena.array(ShortReals, board.size),
            in_play=singles(board.in_play),
            stake=singles(stakes[:-1]),
            last_cost=singles(stakes[-1] * (rounds != game.ticks(game.horizon) or board.is_guarded)),
            speed=game.evader_speed,
            chooses=int(game.evader_chooses),
            allowed=singles(belief > 0),
            first_cost=singles(costs),
            first_chance=singles(np.full(costs.shape, 1 / COURSES)),
            chance=singles(np.repeat(even, COURSES)),
            his_chance=singles(even),
            **arena.arrays(ShortReals, board.size * COURSES, "first_regret first_mean now later"),
            **arena.arrays(ShortReals, rounds * steps * COURSES, "regret mean"),
            **arena.arrays(ShortReals, rounds * steps, "his_regret exposed hit reward"),
        )

    def _rounded(self, duel: Duel, lengths: np.ndarray, prices: np.ndarray) -> Timetable:
        """Her mean flows as whole weights, for the courses that she uses. It is not priced yet."""
        board = self._game.board
        first = np.nan_to_num(duel.first_mean.view(board.size * COURSES).reshape(-1, COURSES)).clip(0, 1)
        start = first.sum(axis=1) * (self._game.belief > 0)
        is_chosen = self._game.evader_chooses and start.any()
        start = np.rint(start / start.max() * MOST_WEIGHT).astype(np.uint16) if is_chosen else None
        first = np.rint(first / (first.max(axis=1, keepdims=True) + 1e-30) * MOST_WEIGHT).astype(np.uint16)
        used = np.flatnonzero(first[:, :-1].any(axis=0))
        flows, weights = duel.mean.view(duel.rounds * duel.steps * COURSES).reshape(duel.rounds, -1, COURSES), []
        for course in used:
            flow = np.nan_to_num(flows[: lengths[course], :, course]).clip(0, 1)
            most = np.maximum.reduceat(flow, board.step_start[:-1], axis=1)[:, owners(board.step_start)]
            weights.append(np.rint(flow / (most + 1e-30) * (most > 1e-9) * MOST_WEIGHT).astype(np.uint16))
        weight = np.concatenate([np.zeros((0, duel.steps), np.uint16), *weights])
        return Timetable(1.0, prices[used], lengths[used], first[:, [*used, -1]], weight, start)
