"""Her timetable. A hypothesis is a course and its mass."""

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT
from lurcher.ragged import Floats, owners, span
from lurcher.strategies.moves import Units, draw
from lurcher.strategies.players.evader import Beliefs, Hypothesis, SolvedEvader
from lurcher.strategies.players.simple_evaders import Step
from lurcher.strategies.proof.certificate import Timetable
from lurcher.strategies.proof.timetables import course_chances, step_chances


class TimetableEvader(SolvedEvader):
    def __init__(self, game: PursuitGame, timetable: Timetable) -> None:
        super().__init__(game)
        self._weight, self._rounds = timetable.weight, [*timetable.rounds.tolist(), 0]
        self._first_row = np.cumsum([0, *self._rounds]).tolist()
        self._chances = course_chances(timetable, game.board.fates(game.team))

    def _begin(self) -> None:
        chances = enumerate(self._chances[self._at].tolist())
        self._course = draw([(chance, course) for course, chance in chances if chance], self._rng)[1]

    def _steps(self) -> list[Step]:
        if self._played >= self._rounds[self._course]:
            return super()._steps()
        board = self.game.board
        weights = self._weight[self._first_row[self._course] + self._played, span(board.step_start, self._at)].tolist()
        steps = [
            (weight / sum(weights), end, None)
            for weight, end in zip(weights, board.steps[self._at], strict=True)
            if weight
        ]
        return steps or [(1.0, board.steps[self._at][0], None)]

    def _dealt(self, sighting: int, fitting: Floats) -> Beliefs:
        *masses, fleeing = self._chances.T * self.game.belief * fitting
        return [(None, course, mass) for course, mass in enumerate(masses)], fleeing

    def _advanced(self, hypotheses: list[Hypothesis], played: int, units: Units, to: Units, sighting: int) -> Beliefs:
        board, following, fled = self.game.board, [], np.zeros(self.game.board.size)
        going = (board.step_fates(units, to) != CAUGHT) * self._fitting(to, sighting)[board.step_end]
        for _, course, mass in hypotheses:
            flow = mass[owners(board.step_start)] * step_chances(board, self._weight[self._first_row[course] + played])
            landed = np.bincount(board.step_end, flow * going, board.size).astype(float)
            if played + 1 < self._rounds[course]:
                following.append((None, course, landed))
            else:
                fled += landed
        return following, fled
