"""Her landings over the stage tables, with symmetry undone. A hypothesis is a cover, its frame and its mass."""

from collections import defaultdict
from typing import Any

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import OPENING, UNSEEN
from lurcher.ragged import Floats
from lurcher.strategies.evaders.simple import Step
from lurcher.strategies.evaders.solved import NEGLIGIBLE, Beliefs, Hypothesis, SolvedEvader
from lurcher.strategies.moves import Units
from lurcher.strategies.players.covers import Cover, Covers
from lurcher.strategies.players.frames import FramedBranch, Frames
from lurcher.strategies.proof.certificate import Certificate, Timeless


class TableEvader(SolvedEvader):
    def __init__(self, game: PursuitGame, certificate: Certificate, timeless: Timeless | None = None) -> None:
        super().__init__(game)
        tabled = game.retimed(timeless.discount) if timeless else game
        self._covers, self._frames = Covers(tabled, timeless.tables if timeless else certificate), Frames(tabled)

    def _starts(self) -> Floats:
        starts = np.zeros(self.game.board.size)
        starts[self.game.belief > 0] = self._choice.shares
        return starts

    @property
    def _choice(self) -> Cover:
        """How she chooses her start. Her options and kinds are the vertices that she may start on."""
        return self._covers.of(0, 0, self._frames.move(OPENING, 0, 0)[1][UNSEEN].branch)

    def _deal(self, node: int, sighting: int) -> FramedBranch | None:
        return self._frames.move(self._covers.position(node), 0, 0)[1].get(sighting)

    def _begin(self) -> None:
        part: tuple[int, int] | None = (0, 0)
        if self.game.evader_chooses:
            option = np.count_nonzero(self.game.belief[: self._at])
            part = self._choice.draw_part(int(option), self._rng) if self.game.belief[self._at] else None
        self._cover: Cover | None = None
        if part is not None and not self._doomed(0)[self._at]:
            self._take(part[0], self._deal(part[0], self._sighting(self._units)))

    def _doomed(self, played: int) -> np.ndarray:
        """The tables end there, so she flees."""
        return self.game.board.doomed(self.game.ticks(self.game.horizon, played))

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
        if self.game.board.is_guarded and self._doomed(self._played + 1)[self._at]:
            return
        if cover is not None and (part := cover.draw_part(taken, self._rng)) is not None:
            frame = self._frames.mirrored(self._frame, cover.position, part[1])
            self._take(part[0], self._frames.branches(cover.position, frame, self._units, to).get(self._sighting(to)))

    def _dealt(self, sighting: int, mass: Floats) -> Beliefs:
        parts, onward = [(0, 0)], np.ones((len(mass), 1))
        if self.game.evader_chooses:
            parts, onward = self._choice.parts, np.zeros((len(mass), len(self._choice.parts)))
            onward[self.game.belief > 0] = self._choice.onward
        hypotheses, onward = [], onward * ~self._doomed(0)[:, None]
        for (node, _), share in zip(parts, onward.T, strict=True):
            if (framed := self._deal(node, sighting)) is None:
                return [], mass
            cover = self._covers.of(node, framed.number, framed.branch)
            hypotheses.append((cover, framed.frame, (mass * share)[self._frames.origin[framed.frame]]))
        stays = 1 - onward.sum(axis=1)
        return hypotheses, mass * np.where(stays > NEGLIGIBLE, stays, 0.0)

    def _advanced(self, hypotheses: list[Hypothesis], played: int, units: Units, to: Units, sighting: int) -> Beliefs:
        board, frames = self.game.board, self._frames
        fled, doomed = np.zeros(board.size), self._doomed(played + 1)
        landings: dict[tuple[int, int], Any] = defaultdict(float)  # by node and frame
        for cover, frame, mass in hypotheses:
            stage, origin = cover.stage, np.array(frames.origin[frame])
            flow, ends = mass[stage.owner] * cover.shares, origin[board.step_end]
            goes_on = sighting in frames.branches(cover.position, frame, units, to)
            stays = 1 - cover.onward.sum(axis=1) * goes_on
            fleeing = flow * np.where(doomed[ends], 1.0, np.where(stays > NEGLIGIBLE, stays, 0.0)[stage.kind])
            fled += self._landed(fleeing[np.lexsort((ends, origin[stage.owner]))], units, to)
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
