"""The rounds of a hunt, from its rules. Kind v is "lands on v"; each step that a unit could pass has a further kind."""

from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ESCAPED, SEEN
from lurcher.games.pursuit.symmetry import checked_group
from lurcher.games.stage import CHOOSING, UNSEEN, Mirror, Position, no_mirrors
from lurcher.ragged import Floats, Ints, owners
from lurcher.strategies.proof.faults import Unsound
from lurcher.strategies.proof.rounds.fleeing import Fleeing
from lurcher.strategies.proof.rounds.stages import Moves, Options, Stages, options_with


class MapStages(Stages):
    def __init__(self, game: PursuitGame, fleeing: Fleeing) -> None:
        super().__init__(game)
        self._game, self._board, self._fleeing = game, game.board, fleeing
        self.discount, self._origin = game.discount, owners(game.board.step_start)
        try:
            self._group = np.array(checked_group(game.board, game.tables.group))
        except InputError as fault:
            raise Unsound(str(fault)) from None

    def _derive_options(self, position: Position) -> Options:
        board, units, kinds = self._board, position.place, self._passable(position)
        if position.phase == CHOOSING:
            starts = np.flatnonzero(self._game.belief)
            later = self._fleeing.from_the_start(self.discount) if position.left != 0 else 0 * self._game.belief
            ceiling = self._game.at_the_start(later)[starts]
            return options_with(0 * starts, np.arange(len(starts)), ceiling, no_mirrors(1, len(starts)))
        kind = board.step_end.copy() if kinds else board.step_end
        for step, number in kinds.items():
            kind[board.step_number(*step)] = number
        keeping = self._group[(np.sort(self._group[:, units]) == units).all(axis=1)]
        mirrors = [Mirror(to, np.append(to, [kinds[to[u], to[v]] for u, v in kinds]).astype(int)) for to in keeping]
        ceiling = self._fleeing.ceilings(position, self._game.discount, len(kinds))
        return options_with(self._origin, kind, ceiling, tuple(mirrors))

    def _derive_moves(self, position: Position) -> Moves:
        board, (units, left, phase), kinds = self._board, position, self._passable(position)
        if phase == CHOOSING:
            return self._start(np.arange(np.count_nonzero(self._game.belief)), np.ones(board.size))
        is_moving, distinct = phase == board.evader_speed - 1, dict[tuple[tuple[int, ...], tuple[int, ...]], Any]()
        for to in board.joint_moves(units) if is_moving else [units]:
            passed = tuple(kinds[step] for step in board.passings(units, to) if step in kinds) if kinds else ()
            distinct.setdefault((tuple(sorted(to)), passed), to)
        action, end = np.array(list(distinct.values())), np.array([*range(board.size), *(v for _, v in kinds)])
        left, next_phase = (left and left - 1, 0) if is_moving else (left, phase + 1)
        doomed, fates = board.doomed(self._game.ticks(left, next_phase)), board.fates(action)
        survival = (board.survival(action) * ~doomed)[:, end]  # by [move, kind]
        for row, (_, passed) in enumerate(distinct if kinds else ()):
            np.multiply.at(survival[row], list(passed), board.miss)
        discount = 1.0 if phase else self.discount  # a round's comes with its first tick
        reward = discount * (1 - survival)
        if left == 0:
            none = np.zeros(0, int)
            return Moves(discount, action, reward, np.zeros(len(action) + 1, int), [], none, none, none, np.zeros(0))

        # A move's first branch is for seeing nothing. Then comes one for each vertex on which he sees her.
        is_seen = (fates == SEEN) & ~doomed
        branch_start = np.append(0, np.cumsum(1 + is_seen.sum(axis=1)))
        move, kind = np.nonzero((survival > 0) & board.in_play[end] & (fates[:, end] < ESCAPED))
        branch = branch_start[move] + (np.cumsum(is_seen, axis=1) * is_seen)[move, end[kind]]
        places, images = self._merged(action)
        target = [Position(places[mover], left, next_phase) for mover in owners(branch_start).tolist()]
        order = np.argsort(branch, kind="stable")
        entries = branch[order], kind[order], images[move, end[kind]][order], survival[move, kind][order]
        return Moves(discount, action, reward, branch_start, target, *entries)

    def _opening(self) -> Moves:
        game = self._game
        if not game.evader_chooses:
            return self._start(np.zeros(np.count_nonzero(game.belief), int), game.belief)
        target, zero = Position(tuple(sorted(game.team)), game.horizon, CHOOSING), np.zeros(1, int)
        return Moves(1.0, np.zeros((1, 0), int), np.zeros((1, 1)), np.arange(2), [target], zero, zero, zero, np.ones(1))

    def _start(self, kind: Ints, mass: Floats) -> Moves:
        """The checks at the start. Each vertex that she may start on has a kind and a mass."""
        game, board, starts = self._game, self._board, np.flatnonzero(self._game.belief)
        survival = (board.survival(game.team) * ~board.doomed(game.ticks(game.horizon)))[starts]
        reward, fates = np.bincount(kind, mass[starts] * (1 - survival))[None], board.fates(game.team)[starts]
        (place,), (image,) = self._merged(np.array([game.team]))
        plays_on = np.flatnonzero((survival > 0) & (fates < ESCAPED) & (game.horizon != 0))
        sights, branch = np.unique(np.where(fates == SEEN, starts, UNSEEN)[plays_on], return_inverse=True)
        order, targets = np.argsort(branch, kind="stable"), [Position(place, game.horizon)] * len(sights)
        on = plays_on[order]
        entries = branch[order], kind[on], image[starts[on]], (mass[starts] * survival)[on]
        return Moves(1.0, np.zeros((1, 0), int), reward.astype(float), np.array([0, len(sights)]), targets, *entries)

    def _passable(self, position: Position) -> dict[tuple[int, int], int]:
        steps = self._board.passable(position.place) if position.phase == self._board.evader_speed - 1 else ()
        return {step: kind for kind, step in enumerate(sorted(steps), self._board.size)}

    def _merged(self, teams: Ints) -> tuple[list[tuple[int, ...]], Ints]:
        """Each team's image under a symmetry, and that symmetry. Any will do, so the solver's choice is taken."""
        images = self._group[[self._game.tables.canonical(tuple(sorted(team)))[1] for team in teams.tolist()]]
        return list(map(tuple, np.sort(np.take_along_axis(images, teams, axis=1)).tolist())), images
