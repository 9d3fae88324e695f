"""The solved pursuer on a map: the certificate's plans, with symmetry undone."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from lurcher.games.pursuit import PursuitGame
from lurcher.games.stage import OPENING, UNSEEN
from lurcher.strategies.certificate import IDLE, Certificate
from lurcher.strategies.frames import Frames
from lurcher.strategies.play import Units, draw, start_of
from lurcher.strategies.routine import Choice, Idle, Routine, RoutinePursuer


class SolvedRoutine(Routine):
    """A state is (node, frame), or `Idle`."""

    def __init__(self, game: PursuitGame, certificate: Certificate) -> None:
        super().__init__(game)
        self.plans, self.positions, self.frames = certificate.plans, certificate.positions, Frames(game)

    def first(self, seen: int) -> Any:
        return self.following((0, start_of(self.game), self.frames.move(OPENING, 0, 0)[1]), seen)

    def at(self, state: Any) -> Units:
        if isinstance(state, Idle):
            return state.units
        node, frame = state
        origin = self.frames.origin[frame]
        return tuple(origin[unit] for unit in self.positions[self.plans.position[node]].place)

    def choices(self, state: Any) -> list[Choice]:
        if isinstance(state, Idle):
            return state.choices(self.game)
        return [self._choice(state, *pick) for pick in self._picks(state[0])]

    def draw(self, state: Any, rng: np.random.Generator) -> Choice:
        if isinstance(state, Idle):
            return super().draw(state, rng)
        return self._choice(state, *draw(self._picks(state[0]), rng))

    def _picks(self, node: int) -> list[tuple[float, int]]:
        first, end = self.plans.choice_start[node : node + 2].tolist()
        chances = self.plans.chance[first:end].tolist()
        total = sum(chances)
        return [(chance / total, choice) for choice, chance in enumerate(chances, first) if chance > 0]

    def _choice(self, state: tuple[int, int], chance: float, choice: int) -> Choice:
        plans, (node, frame) = self.plans, state
        to, turns = self.frames.move(self.positions[plans.position.item(node)], frame, plans.move.item(choice))
        return chance, to, (plans.link_start.item(choice), to, turns)

    def following(self, after: Any, seen: int) -> Any:
        if isinstance(after, Idle):
            return after
        link, to, turns = after
        turn = turns.get(seen)
        if turn is None or (node := self.plans.link_node.item(link + turn.offset)) == IDLE:
            return Idle(tuple(sorted(to)))
        mirror = self.plans.link_mirror.item(link + turn.offset)
        return node, self.frames.mirrored(turn.frame, turn.branch.target, mirror)


class SolvedPursuer(RoutinePursuer):
    """Earns at least the result's `lower` against any evader."""

    def __init__(self, game: PursuitGame, certificate: Certificate) -> None:
        super().__init__(SolvedRoutine(game, certificate))

    def first_moves(self) -> list[tuple[float, tuple[Hashable, ...]]]:
        """(probability, move) at the start, after the likeliest sighting; this leaves a match undisturbed."""
        branches = self.game.stage(OPENING).moves[0].branches
        seen = max(branches, key=lambda branch: branch.channel.chances.sum()).observation if branches else UNSEEN
        fresh = RoutinePursuer(self._routine)
        fresh.reset(None if seen == UNSEEN else self.game.vertices[seen])
        return [(chance, move) for move, chance in fresh.chances().items()]
