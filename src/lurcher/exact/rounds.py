"""Value iteration over the stage tables: one surface for each place, round after round."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from lurcher.errors import InputError
from lurcher.exact.surface import TOLERANCE, Backup, Surface
from lurcher.games.game import Game
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import ESCAPED, RULES
from lurcher.games.pursuit.sizes import check_listable
from lurcher.games.stage import OPENING, Position, Stage
from lurcher.ragged import Floats, Ints

Place = tuple[int, ...]
Round = dict[Place, Surface]

MAX_POSITIONS = 100_000
_BYTES_PER_ENTRY = 80  # of an LP's columns, in all their copies


def blind_game(game: Game) -> PursuitGame:
    """The game, if value iteration takes it."""
    others = "Use --method search, or --method sequence-form with a --horizon"
    if not isinstance(game, Game):
        raise InputError(f"the exact method needs a lurcher.PursuitGame; got {type(game).__name__}")
    if not isinstance(game, PursuitGame):
        raise InputError(f"the exact method takes pursuit games on a map, not general games. {others}")
    if game.sight or game.sensors:
        rule = "sight" if game.sight else "sensors"
        raise InputError(f"the exact method is for a pursuer who sees nothing, so it does not take --{rule}. {others}")
    for rule in ("miss", "evader_speed", "evader_chooses", "goal"):
        if getattr(game, rule) != RULES[rule].default:
            flag = "--" + rule.replace("_", "-")
            raise InputError(f"the exact method is for the paper's game, so it does not take {flag}. {others}")
    check_listable(game, "the exact method")
    if (count := place_count(game)) > MAX_POSITIONS:
        raise InputError(
            f"the game is too large for the exact method: it has {count:,} positions, and its limit is "
            f"{MAX_POSITIONS:,}. Use --method search"
        )
    return game


def place_count(game: PursuitGame) -> int:
    return math.comb(game.board.size + game.units - 1, game.units)


def live_vertices(game: PursuitGame, place: Place) -> Ints:
    """Where she is neither captured nor gone."""
    return np.flatnonzero(game.board.fates(place) < ESCAPED)


def all_places(game: PursuitGame) -> Iterator[Place]:
    return itertools.combinations_with_replacement(range(game.board.size), game.units)


class Rounds:
    """The surfaces so far: `done[t][place]` is v^t. Round 0 is empty, since v^0 is 0 wherever she plays on."""

    def __init__(
        self, game: PursuitGame, tolerance: float = TOLERANCE, check: Callable[[], None] = lambda: None
    ) -> None:
        self.game, self.tolerance, self._check = game, tolerance, check
        self.done: list[Round] = [{}]
        self._stages: dict[Place, Stage] = {}
        self._starts: dict[tuple[int, Place], Ints] = {}

    @property
    def last(self) -> int:
        return len(self.done) - 1

    def stage(self, place: Place) -> Stage:
        """The table without a deadline. One with a deadline numbers its kinds, moves and mirrors alike."""
        if place not in self._stages:
            self._stages[place] = self.game.build_stage(Position(place, None), self._check)
        return self._stages[place]

    def targets(self, place: Place) -> list[Place]:
        """Where each move leads."""
        return [move.branches[0].target.place for move in self.stage(place).moves]

    def column_starts(self, number: int, place: Place) -> Ints:
        """The LP of a round has a column for each move and each vector after it; a move's columns start here."""
        if (number, place) not in self._starts:
            sizes = (len(self._vectors(number - 1, target)) for target in self.targets(place))
            self._starts[number, place] = np.cumsum([0, *sizes])
        return self._starts[number, place]

    def value_of_start(self) -> float:
        """The last round's value for the game's own start."""
        (deal,) = self.game.stage(OPENING).moves
        later = (branch.pull(self._vectors(self.last, branch.target.place)).max() for branch in deal.branches)
        return float(deal.rewards[0] + sum(later))

    def backup(self, number: int, place: Place, check: Callable[..., None] = lambda *_: None) -> Backup:
        """Algorithm 1, ready to build a round's surface. `check` first hears how many bytes that will take."""
        stage = self.stage(place)
        check(_BYTES_PER_ENTRY * stage.kinds * float(self.column_starts(number, place)[-1]))
        worth = [
            stage.reward(move) + stage.discount * move.branches[0].pull(self._vectors(number - 1, target))
            for move, target in zip(stage.moves, self.targets(place), strict=True)
        ]
        return Backup(stage, live_vertices(self.game, place), np.concatenate(worth), self.tolerance, check)

    def _vectors(self, number: int, place: Place) -> Floats:
        return self.done[number][place].vectors if number else np.zeros((1, self.game.board.size))
