"""The solved evader on a map: the certificate's landings, with symmetry undone; and his belief about her."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import HIDDEN
from lurcher.games.stage import OPENING, UNSEEN
from lurcher.ragged import Floats
from lurcher.strategies.moves import Units, checked_move, checked_sighting
from lurcher.strategies.players.covers import Cover, Covers
from lurcher.strategies.players.frames import FramedBranch, Frames
from lurcher.strategies.players.simple_evaders import FleeingEvader, Step
from lurcher.strategies.proof.certificate import Certificate

_Hypothesis = tuple[Cover, int, Floats]  # a cover, its frame, and the mass over the table's states that uses it
_NEGLIGIBLE = 1e-12  # of the mass that is left


class SolvedEvader(FleeingEvader):
    """Concedes at most the result's `upper` to any pursuer. Where her stored strategy ends, she flees."""

    def __init__(self, game: PursuitGame, certificate: Certificate) -> None:
        super().__init__(game)
        self._covers, self._frames = Covers(game, certificate), Frames(game)

    def _begin(self) -> None:
        self._take(0, self._frames.move(OPENING, 0, 0)[1].get(self._sighting(self._units)))

    def _take(self, node: int, framed: FramedBranch | None) -> None:
        self._cover = None if framed is None else self._covers.of(node, framed.number, framed.branch)
        self._frame = 0 if framed is None else framed.frame

    def _steps(self) -> list[Step]:
        if self._cover is None:
            return super()._steps()
        image, origin = self._frames.image[self._frame], self._frames.origin[self._frame]
        ends = self.game.board.step_end
        return [(share, origin[ends[option]], option) for share, option in self._cover.options(image[self._at])]

    def _follow(self, taken: Any, to: Units) -> None:
        cover, self._cover = self._cover, None
        if cover is not None and (part := cover.draw_part(taken, self._rng)) is not None:
            frame = self._frames.mirrored(self._frame, cover.position, part[1])
            self._take(part[0], self._frames.branches(cover.position, frame, self._units, to).get(self._sighting(to)))

    def beliefs(self, rounds: Iterable[Any]) -> Iterator[dict[Hashable, float]]:
        """Where he should think she is, if she plays this strategy and the game has not ended.

        `rounds` holds (units, seen) for the start and after each move, or is a trace's `rounds`. This is Bayes' rule
        over her vertex and her hidden node. After news that her strategy rules out, it starts again from all
        vertices that fit the news, with her fleeing.
        """
        game = self.game
        units: Units | None = None
        for entry in rounds:
            move, seen = entry[0], entry[-1]
            to = game.team if units is None else checked_move(game, units, move)
            if units is None and game.numbers(move, "units") != to:
                raise InputError("the first of the rounds must have the units on the game's start")
            sighting = checked_sighting(game, to, seen)
            fitting = self._fitting(to, sighting)
            if units is None:
                hypotheses, fleeing = self._dealt(sighting, fitting)
            else:
                hypotheses, fleeing = self._advanced(hypotheses, fleeing, units, to, sighting)
                fleeing *= fitting
            belief = fleeing + sum(mass[list(self._frames.image[frame])] for _, frame, mass in hypotheses)
            if not belief.any():
                belief = fleeing = fitting
            total = belief.sum() or 1.0
            hypotheses = [(c, f, mass / total) for c, f, mass in hypotheses if mass.sum() > _NEGLIGIBLE * total]
            units, fleeing = to, fleeing / total
            yield {game.vertices[vertex]: float(belief[vertex] / total) for vertex in np.flatnonzero(belief)}

    def _fitting(self, units: Units, sighting: int) -> Floats:
        """1 on the vertices where she can be, given what he sees now."""
        fates = self.game.board.fates(units)
        return (fates == HIDDEN if sighting == UNSEEN else np.arange(len(fates)) == sighting).astype(float)

    def _dealt(self, sighting: int, fitting: Floats) -> tuple[list[_Hypothesis], Floats]:
        if (framed := self._frames.move(OPENING, 0, 0)[1].get(sighting)) is None:
            return [], self.game.belief * fitting
        return [
            (self._covers.of(0, framed.number, framed.branch), framed.frame, framed.branch.carry(np.ones(1)))
        ], 0 * fitting

    def _advanced(
        self, hypotheses: list[_Hypothesis], fleeing: Floats, units: Units, to: Units, sighting: int
    ) -> tuple[list[_Hypothesis], Floats]:
        board, frames = self.game.board, self._frames
        fled, passed = np.zeros(board.size), board.passing(units, to)
        for vertex in np.flatnonzero(fleeing).tolist():
            end = self._flight.step(units, vertex)
            fled[end] += fleeing[vertex] * ((vertex, end) not in passed)
        landings: dict[tuple[int, int], Any] = defaultdict(float)  # by node and frame
        for cover, frame, mass in hypotheses:
            stage, origin = cover.stage, np.array(frames.origin[frame])
            flow, ends = mass[stage.owner] * cover.shares, origin[board.step_end]
            for vertex, end in passed:
                flow[(origin[stage.owner] == vertex) & (ends == end)] = 0.0
            goes_on = sighting in frames.branches(cover.position, frame, units, to)
            stays = 1 - cover.onward.sum(axis=1) * goes_on
            fled += np.bincount(ends, flow * np.where(stays > _NEGLIGIBLE, stays, 0.0)[stage.kind], board.size)
            landing = np.bincount(stage.kind, flow, stage.kinds)
            for (node, mirror), onward in zip(cover.parts, cover.onward.T, strict=True) if goes_on else ():
                own = np.empty(stage.kinds)
                own[stage.mirrors[mirror].kinds] = landing * onward
                landings[node, frames.mirrored(frame, cover.position, mirror)] += own
        following = []
        for (node, frame), landing in landings.items():
            framed = frames.branches(self._covers.position(node), frame, units, to)[sighting]
            if (mass := framed.branch.carry(landing)).any():
                following.append((self._covers.of(node, framed.number, framed.branch), framed.frame, mass))
        return following, fled
