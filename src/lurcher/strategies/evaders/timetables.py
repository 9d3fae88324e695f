"""Her timetable. A hypothesis is a course and its mass."""

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import Floats, owners, span
from lurcher.strategies.evaders.simple import Step
from lurcher.strategies.evaders.solved import Beliefs, Hypothesis, SolvedEvader
from lurcher.strategies.moves import Units, draw
from lurcher.strategies.proof.certificate import Timetable
from lurcher.strategies.proof.timetables import course_chances, start_of, step_chances


class TimetableEvader(SolvedEvader):
    def __init__(self, game: PursuitGame, timetable: Timetable) -> None:
        super().__init__(game)
        self._weight, self._rounds = timetable.weight, [*timetable.rounds.tolist(), 0]
        self._first_row = np.cumsum([0, *self._rounds]).tolist()
        self._chances, self._start = course_chances(timetable, game.board.fates(game.team)), start_of(game, timetable)

    def _starts(self) -> Floats:
        return self._start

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

    def _dealt(self, sighting: int, mass: Floats) -> Beliefs:
        *masses, fleeing = self._chances.T * mass
        return [(None, course, own) for course, own in enumerate(masses)], fleeing

    def _advanced(self, hypotheses: list[Hypothesis], played: int, units: Units, to: Units, sighting: int) -> Beliefs:
        board, following, fled = self.game.board, [], np.zeros(self.game.board.size)
        fitting = self._fitting(to, sighting)
        for _, course, mass in hypotheses:
            flow = mass[owners(board.step_start)] * step_chances(board, self._weight[self._first_row[course] + played])
            landed = self._landed(flow, units, to) * fitting
            if played + 1 < self._rounds[course]:
                following.append((None, course, landed))
            else:
                fled += landed
        return following, fled
