"""What every solved evader on a map has in common: she flees where her strategy ends, and he can track her."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.rules import HIDDEN
from lurcher.games.stage import UNSEEN
from lurcher.ragged import Floats
from lurcher.strategies.evaders.simple import FleeingEvader
from lurcher.strategies.moves import Units, checked_sighting, checked_tick

Hypothesis = tuple[Any, int, Floats]  # what she may be playing, and the mass that does
Beliefs = tuple[list[Hypothesis], Floats]  # and the mass per vertex that flees
NEGLIGIBLE = 1e-12  # of the mass that is left


class SolvedEvader(FleeingEvader):
    """Concedes at most the result's `upper` to any pursuer."""

    def beliefs(self, rounds: Iterable[Any]) -> Iterator[dict[Hashable, float]]:
        """Where he should think she is, if she plays this strategy and the game has not ended.

        `rounds` holds (units, seen) for the start and after each step of hers, or is a trace's `rounds`. This is
        Bayes' rule over her vertex and her hidden node. After news that her strategy rules out, it starts again from
        all vertices that fit the news, with her fleeing.
        """
        game = self.game
        units: Units | None = None
        starts = self._starts() if game.evader_chooses else game.belief
        for played, entry in enumerate(rounds, -1):
            move, seen = entry[0], entry[-1]
            to = game.team if units is None else checked_tick(game, units, move, played)
            if units is None and game.team_at(move, "units") != to:
                raise InputError("the first of the rounds must have the units on the game's start")
            sighting = checked_sighting(game, to, seen)
            fitting = self._fitting(to, sighting)
            if units is None:
                hypotheses, fleeing = self._dealt(sighting, starts * game.board.survival(to) * fitting)
            else:
                hypotheses, fled = self._advanced(hypotheses, played, units, to, sighting)
                fleeing = (fled + self._fled(fleeing, played, units, to)) * fitting
            belief = fleeing + sum(map(self._on_the_map, hypotheses))
            if not belief.any():
                belief = fleeing = fitting * game.board.survival(to)
            total = belief.sum() or 1.0
            hypotheses = [(c, f, mass / total) for c, f, mass in hypotheses if mass.sum() > NEGLIGIBLE * total]
            units, fleeing = to, fleeing / total
            yield {game.vertices[vertex]: float(belief[vertex] / total) for vertex in np.flatnonzero(belief)}

    def _fitting(self, units: Units, sighting: int) -> Floats:
        """1 on the vertices where she can be, given what he sees now."""
        fates = self.game.board.fates(units)
        return (fates == HIDDEN if sighting == UNSEEN else np.arange(len(fates)) == sighting).astype(float)

    def _fled(self, fleeing: Floats, played: int, units: Units, to: Units) -> Floats:
        board = self.game.board
        flow = np.zeros(len(board.step_end))
        for vertex in np.flatnonzero(fleeing).tolist():
            flow[board.step_number(vertex, self._flight.step(units, vertex, played))] = fleeing[vertex]
        return self._landed(flow, units, to)

    def _landed(self, flow: Floats, units: Units, to: Units) -> Floats:
        """The mass on each vertex that a flow over her steps brings there uncaptured."""
        board = self.game.board
        survival = board.step_survival(np.array([units]), np.array([to]))[0]
        return np.bincount(board.step_end, flow * survival, board.size).astype(float)

    def _on_the_map(self, hypothesis: Hypothesis) -> Floats:
        return hypothesis[2]

    @abstractmethod
    def _dealt(self, sighting: int, mass: Floats) -> Beliefs:
        """From the mass that starts and fits the news."""

    @abstractmethod
    def _advanced(self, hypotheses: list[Hypothesis], played: int, units: Units, to: Units, sighting: int) -> Beliefs:
        """After one more tick. The mass that flees is only what has just begun to."""
