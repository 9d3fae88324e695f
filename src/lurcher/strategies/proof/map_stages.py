"""The rounds of a hunt, from its rules. Kind v is "lands on v"; each step that a unit could pass has a further kind."""

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT, HIDDEN, SEEN
from lurcher.games.pursuit.symmetry import checked_group
from lurcher.games.stage import Mirror, Position
from lurcher.ragged import Floats, Ints, owners
from lurcher.strategies.proof.faults import Unsound
from lurcher.strategies.proof.fleeing import Fleeing, ceilings
from lurcher.strategies.proof.stages import Moves, Options, Stages, options_with


class MapStages(Stages):
    def __init__(self, game: PursuitGame, fleeing: Fleeing) -> None:
        super().__init__(game)
        self._game, self._board, self._fleeing = game, game.board, fleeing
        self.discount, self._origin = game.discount, owners(game.board.step_start)
        try:
            self._group = np.array(checked_group(game.board, game.tables.group))
        except InputError as fault:
            raise Unsound(str(fault)) from None

    def ceiling(self, units: tuple[int, ...], discount: float, left: int | None) -> Floats:
        risks = np.append(self._fleeing.first_risks(units), np.ones(len(self._board.passable(units))))
        return ceilings(risks, discount, left)

    def _derive_options(self, position: Position) -> Options:
        board, units = self._board, position.place
        kinds = self._passable(units)
        kind = board.step_end.copy() if kinds else board.step_end
        for step, number in kinds.items():
            kind[board.step_number(*step)] = number
        keeping = self._group[(np.sort(self._group[:, units]) == units).all(axis=1)]
        mirrors = [Mirror(to, np.append(to, [kinds[to[u], to[v]] for u, v in kinds]).astype(int)) for to in keeping]
        return options_with(self._origin, kind, self.ceiling(units, self._game.discount, position.left), tuple(mirrors))

    def _derive_moves(self, position: Position) -> Moves:
        board, units, discount = self._board, position.place, self.discount
        kinds = self._passable(units)
        distinct: dict[tuple[tuple[int, ...], frozenset[int]], tuple[int, ...]] = {}
        for to in board.joint_moves(units):
            passed = frozenset(kinds[step] for step in board.passing(units, to) if step in kinds)
            distinct.setdefault((tuple(sorted(to)), passed), to)
        action, end = np.array(list(distinct.values())), np.array([*range(board.size), *(v for _, v in kinds)])
        fates = board.fates(action)[:, end]  # by [move, kind]
        for row, (_, passed) in enumerate(distinct if kinds else ()):
            fates[row, list(passed)] = CAUGHT
        reward = discount * (fates == CAUGHT)
        if position.left == 1:
            none = np.zeros(0, int)
            return Moves(discount, action, reward, np.zeros(len(action) + 1, int), [], none, none, none, np.zeros(0))

        # A move's first branch is for seeing nothing. Then comes one for each vertex on which he sees her.
        is_seen = board.fates(action) == SEEN
        branch_start = np.append(0, np.cumsum(1 + is_seen.sum(axis=1)))
        move, kind = np.nonzero((fates == HIDDEN) | (fates == SEEN))
        branch = branch_start[move] + (np.cumsum(is_seen, axis=1) * is_seen)[move, end[kind]]
        places, images = self._merged(action)
        left = None if position.left is None else position.left - 1
        target = [Position(places[mover], left) for mover in owners(branch_start).tolist()]
        order = np.argsort(branch, kind="stable")
        entries = branch[order], kind[order], images[move, end[kind]][order], np.ones(len(order))
        return Moves(discount, action, reward, branch_start, target, *entries)

    def _deal(self) -> tuple[float, list[Position], Ints, Ints, Floats]:
        game, fates = self._game, self._board.fates(self._game.team)
        (place,), (image,) = self._merged(np.array([game.team]))
        plays_on = (game.belief > 0) & (game.horizon != 0)
        hidden, seen = np.flatnonzero(plays_on & (fates == HIDDEN)), np.flatnonzero(plays_on & (fates == SEEN))
        first_seen, vertices = min(len(hidden), 1), np.append(hidden, seen)
        branch = np.append(0 * hidden, first_seen + np.arange(len(seen)))
        targets = [Position(place, game.horizon)] * (first_seen + len(seen))
        return game.belief[fates == CAUGHT].sum(), targets, branch, image[vertices], game.belief[vertices]

    def _passable(self, units: tuple[int, ...]) -> dict[tuple[int, int], int]:
        return {step: kind for kind, step in enumerate(sorted(self._board.passable(units)), self._board.size)}

    def _merged(self, teams: Ints) -> tuple[list[tuple[int, ...]], Ints]:
        """Each team's image under a symmetry, and that symmetry. Any will do, so the solver's choice is taken."""
        images = self._group[[self._game.tables.canonical(tuple(sorted(team)))[1] for team in teams.tolist()]]
        return list(map(tuple, np.sort(np.take_along_axis(images, teams, axis=1)).tolist())), images
