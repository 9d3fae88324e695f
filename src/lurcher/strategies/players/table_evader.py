"""Her landings over the stage tables, with symmetry undone. A hypothesis is a cover, its frame and its mass."""

from collections import defaultdict
from typing import Any

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import OPENING
from lurcher.ragged import Floats
from lurcher.strategies.moves import Units
from lurcher.strategies.players.covers import Covers
from lurcher.strategies.players.evader import NEGLIGIBLE, Beliefs, Hypothesis, SolvedEvader
from lurcher.strategies.players.frames import FramedBranch, Frames
from lurcher.strategies.players.simple_evaders import Step
from lurcher.strategies.proof.certificate import Certificate, Timeless


class TableEvader(SolvedEvader):
    def __init__(self, game: PursuitGame, certificate: Certificate, timeless: Timeless | None = None) -> None:
        super().__init__(game)
        tabled = game.retimed(timeless.discount) if timeless else game
        self._covers, self._frames = Covers(tabled, timeless.tables if timeless else certificate), Frames(tabled)

    def _begin(self) -> None:
        self._take(0, self._frames.move(OPENING, 0, 0)[1].get(self._sighting(self._units)))

    def _on_the_map(self, hypothesis: Hypothesis) -> Floats:
        _, frame, mass = hypothesis
        return mass[list(self._frames.image[frame])]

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

    def _dealt(self, sighting: int, fitting: Floats) -> Beliefs:
        if (framed := self._frames.move(OPENING, 0, 0)[1].get(sighting)) is None:
            return [], self.game.belief * fitting
        return [
            (self._covers.of(0, framed.number, framed.branch), framed.frame, framed.branch.carry(np.ones(1)))
        ], 0 * fitting

    def _advanced(self, hypotheses: list[Hypothesis], played: int, units: Units, to: Units, sighting: int) -> Beliefs:
        board, frames = self.game.board, self._frames
        fled, passed = np.zeros(board.size), board.passing(units, to)
        landings: dict[tuple[int, int], Any] = defaultdict(float)  # by node and frame
        for cover, frame, mass in hypotheses:
            stage, origin = cover.stage, np.array(frames.origin[frame])
            flow, ends = mass[stage.owner] * cover.shares, origin[board.step_end]
            for vertex, end in passed:
                flow[(origin[stage.owner] == vertex) & (ends == end)] = 0.0
            goes_on = sighting in frames.branches(cover.position, frame, units, to)
            stays = 1 - cover.onward.sum(axis=1) * goes_on
            fled += np.bincount(ends, flow * np.where(stays > NEGLIGIBLE, stays, 0.0)[stage.kind], board.size)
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
