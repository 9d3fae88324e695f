"""The solved pursuer on a map: the certificate's plans, with symmetry undone."""

from collections.abc import Hashable
from typing import Any

from lurcher.games.pursuit import PursuitGame
from lurcher.games.stage import OPENING, UNSEEN
from lurcher.strategies.certificate import IDLE, Certificate
from lurcher.strategies.frames import Frames
from lurcher.strategies.play import Units, start_of
from lurcher.strategies.routine import Choice, Idle, Routine, RoutinePursuer


class SolvedRoutine(Routine):
    """A state is (node, frame), or `Idle`."""

    def __init__(self, game: PursuitGame, certificate: Certificate) -> None:
        super().__init__(game)
        self._plans, self._positions, self._frames = certificate.plans, certificate.positions, Frames(game)

    def first(self, seen: int) -> Any:
        return self.following((0, start_of(self.game), self._frames.move(OPENING, 0, 0)[1]), seen)

    def at(self, state: Any) -> Units:
        if isinstance(state, Idle):
            return state.units
        node, frame = state
        origin = self._frames.origin[frame]
        return tuple(origin[unit] for unit in self._positions[self._plans.position[node]].place)

    def choices(self, state: Any) -> list[Choice]:
        if isinstance(state, Idle):
            return state.choices(self.game)
        plans, (node, frame) = self._plans, state
        position, span = self._positions[plans.position[node]], slice(*plans.choice_start[node : node + 2])
        chances, links = plans.chance[span].tolist(), plans.link_start[span].tolist()
        total, choices = sum(chances), []
        for chance, move, link in zip(chances, plans.move[span].tolist(), links, strict=True):
            if chance > 0:
                to, turns = self._frames.move(position, frame, move)
                choices.append((chance / total, to, (link, to, turns)))
        return choices

    def following(self, after: Any, seen: int) -> Any:
        if isinstance(after, Idle):
            return after
        link, to, turns = after
        turn = turns.get(seen)
        if turn is None or (node := self._plans.link_node.item(link + turn.offset)) == IDLE:
            return Idle(tuple(sorted(to)))
        mirror = self._plans.link_mirror.item(link + turn.offset)
        return node, self._frames.mirrored(turn.frame, turn.branch.target, mirror)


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
