"""Looks for fixed routes with one beam after another, each with other weights."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ESCAPED
from lurcher.native.arena import Arena
from lurcher.native.records import Ints, Reals, ShortInts
from lurcher.ragged import Ints as IntArray, owners
from lurcher.strategies.proof.faults import Unsound
from lurcher.strategies.proof.team_plans import check_sure_route
from lurcher.teams import tuning
from lurcher.teams.kernels.records import PackedBoard, TeamVisit
from lurcher.teams.kernels.routes import Beam, Partial, Partials, find_route
from lurcher.teams.packing import pack_board


class Weights(NamedTuple):
    lean: float  # the part in a score of where she could get to
    pull: float  # of the units' distance from her
    tilt: float  # how much more the vertices count that are far from the last
    last: int  # the vertex that she is driven towards


class Found(NamedTuple):
    route: IntArray  # by [round, unit], from the start
    is_sure: bool


class RouteFinder:
    """For one thread."""

    def __init__(self, game: PursuitGame, packed: PackedBoard, widest: int) -> None:
        board, arena, units = game.board, Arena(), game.units
        self._game, self._arena, self._words = game, arena, -(-board.size // 64)
        self.longest = min(3 * board.size, tuning.LONGEST_ROUTE, game.horizon or tuning.LONGEST_ROUTE)
        self._starts = (game.belief > 0) & (board.fates(game.team) < ESCAPED)
        self.effort_per_width = 200.0 * units * board.size**2  # a guess, until a beam has been run
        steps = np.zeros((board.size, board.size), bool)
        steps[owners(board.step_start), board.step_end] = True
        partials = [arena.record(Partial, to=arena.array(ShortInts, units)).address for _ in range(2 * widest + 1)]
        self.beam = arena.record(
            Beam,
            board=packed,
            words=self._words,
            onward=self._bits(steps),
            span=arena.filled(
                ShortInts, [word for ends in board.steps for word in (ends[0] // 64, ends[-1] // 64 + 1)]
            ),
            allowance=tuning.LEAST_ALLOWANCE,
            inward=self._bits(steps.T),
            zone=self._bits(board.catches),
            exits=self._bits(~board.in_play),
            key=arena.ints(np.random.default_rng(0).integers(2**62, size=board.size)),
            weight=arena.array(Reals, board.size),
            kept=arena.filled(Partials, partials[:widest]),
            tried=arena.filled(Partials, partials[widest:-1]),
            spare=Partial(partials[-1]),
            codes=arena.array(Ints, 1 << 16),
            code_mask=(1 << 16) - 1,
            **arena.arrays(ShortInts, (self.longest + 1) * widest * units, "places parents route start"),
            **arena.arrays(Ints, 2 * widest * self._words, "first dirty grown now flood frontier"),
        )

    def draw_weights(self, random: np.random.Generator, near: Weights | None = None) -> Weights:
        """Each is drawn afresh, or kept from weights that did well."""
        fresh = (
            random.uniform(*tuning.LEAN),
            random.uniform(*tuning.PULL),
            random.uniform(*tuning.TILT),
            int(random.integers(self._game.board.size)),
        )
        if near is None or random.random() < tuning.FRESH_WEIGHTS:
            return Weights(*fresh)
        return Weights._make(
            new if random.random() < tuning.FRESH_WEIGHTS else old for new, old in zip(fresh, near, strict=True)
        )

    def find(self, start: Sequence[int], width: int, weights: Weights) -> Found:
        """A route that clears the map, from the game's start or that of some of its units."""
        beam, before = self.beam, self.beam.work
        beam.inside, beam.longest, beam.patience = -1, self.longest, tuning.PATIENCE
        found = self._run(start, self._starts, width, weights)
        self.effort_per_width = (self.effort_per_width + (beam.work - before) / width) / 2
        try:
            if found.is_sure:
                check_sure_route(self._game, found.route)
        except Unsound:  # she may have passed an exit, or it is not for the whole team
            return found._replace(is_sure=False)
        return found

    def find_in_pocket(self, visit: TeamVisit, random: np.random.Generator) -> Found:
        """A route that clears what the units have closed off around a vertex drawn from the belief."""
        beam, size = self.beam, self._game.board.size
        belief = visit.belief.view(size)
        beam.inside = int(
            np.searchsorted(sums := np.cumsum(belief), random.random() * sums[-1], side="right").clip(0, size - 1)
        )
        beam.largest, beam.longest = (
            int(tuning.POCKET * size),
            min(self.longest, (visit.left + visit.phase) // self._game.evader_speed),
        )
        beam.patience = tuning.POCKET_PATIENCE
        hers = belief > 0 if random.random() < 0.5 else self._game.board.fates(visit.at.view(visit.units)) < ESCAPED
        return self._run(visit.at.view(visit.units), hers, tuning.POCKET_WIDTH, self.draw_weights(random))

    def _run(self, start: Any, hers: np.ndarray, width: int, weights: Weights) -> Found:
        beam, board = self.beam, self._game.board
        away = np.minimum(board.distance[weights.last], board.size)
        weight = (0.3 + away / (away.mean() or 1)) ** weights.tilt
        beam.weight.view(board.size)[:] = weight / weight.mean()
        beam.units, beam.width, beam.salt, beam.lean, beam.pull = (
            len(start),
            width,
            beam.salt + 1,
            weights.lean,
            weights.pull,
        )
        beam.start.view(len(start))[:], beam.first.view(self._words)[:] = start, self._words_of(hers)
        find_route(beam.address)
        return Found(beam.route.view((beam.rounds + 1) * len(start)).reshape(-1, len(start)).copy(), bool(beam.is_sure))

    def _bits(self, flags: np.ndarray) -> Ints:
        return self._arena.ints(self._words_of(flags))

    def _words_of(self, flags: np.ndarray) -> np.ndarray:
        whole = np.zeros((*flags.shape[:-1], 64 * self._words), bool)
        whole[..., : flags.shape[-1]] = flags
        return np.packbits(whole, axis=-1, bitorder="little").view("<i8").ravel()


def first_sure_route(game: PursuitGame) -> IntArray | None:
    """The shortest that a few narrow beams find, at the start of a solve."""
    if game.horizon == 0 or game.miss or game.board.size >= tuning.QUICK_VERTICES:
        return None
    arena, random = Arena(), np.random.default_rng(0)
    finder = RouteFinder(game, pack_board(arena, game.board), tuning.QUICK_WIDTH)
    found = (finder.find(game.team, tuning.QUICK_WIDTH, finder.draw_weights(random)) for _ in range(tuning.QUICK_BEAMS))
    return min((route for route, is_sure in found if is_sure), key=len, default=None)
