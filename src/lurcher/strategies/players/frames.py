"""Undoes symmetry. A frame is the symmetry that takes the map's vertices to those of the table or node in use."""

from functools import lru_cache
from typing import NamedTuple

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import CHOOSING, UNSEEN, Branch, Position
from lurcher.strategies.moves import Units, aligned


class FramedBranch(NamedTuple):
    """A branch as taken in some frame."""

    offset: int  # among the branches of its move
    number: int  # among the branches of all moves
    branch: Branch
    frame: int  # at the branch's target


class Frames:
    """Frames are indices into the game's group; 0 is the identity."""

    def __init__(self, game: PursuitGame) -> None:
        self.game, self.image = game, game.tables.group
        self._numbers = {image: number for number, image in enumerate(self.image)}
        self.origin = [sorted(range(len(image)), key=image.__getitem__) for image in self.image]
        self.then = [[self._numbers[tuple(b[v] for v in a)] for b in self.image] for a in self.image]
        self.move = lru_cache(100_000)(self._move)
        self.mirrors = lru_cache(None)(self._find_mirrors)
        self._moves = lru_cache(2_000)(self._index_moves)

    def __reduce__(self) -> tuple[type, tuple[PursuitGame]]:
        return Frames, (self.game,)

    def mirrored(self, frame: int, position: Position, mirror: int) -> int:
        """The frame of a node that is referred to through a mirror."""
        return self.then[frame][self.mirrors(position)[mirror]] if mirror else frame

    def branches(self, position: Position, frame: int, units: Units, to: Units) -> dict[int, FramedBranch]:
        """The branches of a legal move on the map, by the vertex on which she is seen."""
        image = self.image[frame]
        ends = aligned(position.place, tuple(image[unit] for unit in units), tuple(image[end] for end in to))
        return self.move(position, frame, self._moves(position)[self._effect(position.place, ends)])[1]

    def _move(self, position: Position, frame: int, number: int) -> tuple[Units, dict[int, FramedBranch]]:
        """A table's move on the map: where the units go, and its branches by the vertex on which she is seen."""
        moves, origin = self.game.stage(position).moves, self.origin[frame]
        before = sum(len(move.branches) for move in moves[:number])
        branches = {}
        for offset, branch in enumerate(moves[number].branches):
            seen = UNSEEN if branch.observation == UNSEEN else origin[branch.observation]
            branches[seen] = FramedBranch(offset, before + offset, branch, self.then[frame][branch.symmetry])
        return tuple(origin[end] for end in moves[number].action), branches

    def _find_mirrors(self, position: Position) -> list[int]:
        if position.phase == CHOOSING:
            return [0]
        return [self._numbers[tuple(mirror.states.tolist())] for mirror in self.game.stage(position).mirrors]

    def _index_moves(self, position: Position) -> dict[tuple, int]:
        moves = self.game.stage(position).moves
        return {self._effect(position.place, move.action): number for number, move in enumerate(moves)}

    def _effect(self, units: Units, to: Units) -> tuple:
        """A table lists one move for all that end alike and pass the same steps of hers."""
        passed = self.game.board.passings(units, to)
        passable = self.game.board.passable(units) if passed else ()
        return *sorted(to), *(step for step in passed if step in passable)
