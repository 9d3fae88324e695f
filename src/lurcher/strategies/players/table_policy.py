"""The plans of the stage tables, with symmetry undone."""

from typing import Any

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import OPENING, UNSEEN
from lurcher.ragged import span
from lurcher.strategies.moves import Units
from lurcher.strategies.players.frames import Frames
from lurcher.strategies.players.policy import Choice, PartialPolicy
from lurcher.strategies.proof.certificate import IDLE, Certificate


class TablePolicy(PartialPolicy):
    """A node is (stored node, frame), or None where nothing is promised."""

    def __init__(self, game: PursuitGame, certificate: Certificate) -> None:
        super().__init__(game)
        self.plans, self.positions, self.frames = certificate.plans, certificate.positions, Frames(game)

    def root(self, seen: int) -> tuple[int, int] | None:
        return self.linked((0, self.frames.move(OPENING, 0, 0)[1]), seen)

    def first_nodes(self, seen: int) -> list[tuple[float, tuple[int, int]]]:
        """With their chances. He mixes them only if she chooses her start; such a policy is played `unfolded`."""
        root = self.root(UNSEEN if self.game.evader_chooses else seen)
        if root is None or not self.game.evader_chooses:
            return [(1.0, root)] if root else []
        return [(chance, node) for chance, _, after in self.moves(root) if (node := self.linked(after, seen))]

    def relied_on(self, node: tuple[int, int] | None) -> Units:
        if node is None:
            return ()
        origin = self.frames.origin[node[1]]
        return tuple(origin[unit] for unit in self.positions[self.plans.position[node[0]]].place)

    def moves(self, node: tuple[int, int] | None) -> list[Choice]:
        if node is None:
            return [(1.0, (), (0, {}))]
        plans, own = self.plans, span(self.plans.choice_start, node[0])
        position, chances, moves = self.positions[plans.position.item(node[0])], plans.chance[own].tolist(), []
        total = sum(chances)
        for chance, number, link in zip(chances, plans.move[own].tolist(), plans.link_start[own].tolist(), strict=True):
            if chance > 0:
                to, branches = self.frames.move(position, node[1], number)
                moves.append((chance / total, to, (link, branches)))
        return moves

    def linked(self, after: Any, seen: int) -> tuple[int, int] | None:
        link, branches = after
        framed = branches.get(seen)
        if framed is None or (node := self.plans.link_node.item(link + framed.offset)) == IDLE:
            return None
        mirror = self.plans.link_mirror.item(link + framed.offset)
        return node, self.frames.mirrored(framed.frame, framed.branch.target, mirror)
