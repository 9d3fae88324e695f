"""The solved pursuer on a map: the certificate's plans, with symmetry undone."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import OPENING, UNSEEN
from lurcher.strategies.moves import Units, draw
from lurcher.strategies.players.frames import Frames
from lurcher.strategies.players.policy import Choice, Idle, Policy, PolicyPursuer
from lurcher.strategies.proof.certificate import IDLE, Certificate


class SolvedPolicy(Policy):
    """A state is (node, frame), or `Idle`."""

    def __init__(self, game: PursuitGame, certificate: Certificate) -> None:
        super().__init__(game)
        self.plans, self.positions, self.frames = certificate.plans, certificate.positions, Frames(game)

    def first(self, seen: int) -> Any:
        return self.following((0, self.game.team, self.frames.move(OPENING, 0, 0)[1]), seen)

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
        to, branches = self.frames.move(self.positions[plans.position.item(node)], frame, plans.move.item(choice))
        return chance, to, (plans.link_start.item(choice), to, branches)

    def following(self, after: Any, seen: int) -> Any:
        if isinstance(after, Idle):
            return after
        link, to, branches = after
        framed = branches.get(seen)
        if framed is None or (node := self.plans.link_node.item(link + framed.offset)) == IDLE:
            return Idle(tuple(sorted(to)))
        mirror = self.plans.link_mirror.item(link + framed.offset)
        return node, self.frames.mirrored(framed.frame, framed.branch.target, mirror)


class SolvedPursuer(PolicyPursuer):
    """Earns at least the result's `lower` against any evader."""

    def __init__(self, game: PursuitGame, certificate: Certificate) -> None:
        super().__init__(SolvedPolicy(game, certificate))

    def first_moves(self) -> list[tuple[float, tuple[Hashable, ...]]]:
        """(probability, move) at the start, after the likeliest sighting; this leaves a match undisturbed."""
        branches = self.game.stage(OPENING).moves[0].branches
        seen = max(branches, key=lambda branch: branch.channel.chances.sum()).observation if branches else UNSEEN
        fresh = PolicyPursuer(self._policy)
        fresh.reset(None if seen == UNSEEN else self.game.vertices[seen])
        return [(chance, move) for move, chance in fresh.chances().items()]
