"""The tree of his histories in a game with a horizon, for the sequence form.

She sees everything that has happened, and only her state matters for what follows. So her information sets are
merged into pairs of his history and her state. Histories with the same position and the same possible states
have the same subtree, and share one `Shape`. States from which she is sure to stay free are worth 0, and are left out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lurcher.errors import InputError
from lurcher.games.game import Game
from lurcher.games.stage import OPENING, Position, Stage
from lurcher.ragged import Ints

MAX_VARIABLES = 500_000


@dataclass(eq=False)
class Shape:
    position: Position
    stage: Stage
    states: Ints  # those that she can be in, and be at risk
    options: Ints  # of those states
    kinds: Ints  # of those options
    count: int = 0  # of histories; they are numbered from 0 within the shape
    # By (move, branch): the next shape, and the first of the `count` histories there that follow from these.
    children: dict[tuple[int, int], tuple["Shape", int]] = field(default_factory=dict)

    @property
    def variables(self) -> int:
        """Of one history."""
        return len(self.stage.moves) + len(self.states) + len(self.kinds)


def grow_tree(game: Game, check: Callable[[], None]) -> list[Shape]:
    """All shapes, parents first. Refuses as soon as the count passes the limit."""
    layer = [_shape(game.stage(OPENING), OPENING, np.ones(1, bool))]
    layer[0].count = 1
    shapes, sizes = list(layer), [layer[0].variables]
    while layer:
        following: dict[tuple[Position, bytes], Shape] = {}
        at_risk: dict[Position, NDArray[np.bool_]] = {}
        size, earlier, histories = 0, sum(sizes), sum(shape.count for shape in layer)
        for n, shape in enumerate(layer):
            possible = np.zeros(shape.stage.kinds)
            possible[shape.kinds] = 1.0
            for m, move in enumerate(shape.stage.moves):
                for b, branch in enumerate(move.branches):
                    check()
                    if branch.target not in at_risk:
                        at_risk[branch.target] = _at_risk(game.her_side(branch.target))
                    reached = (branch.carry(possible) > 0) & at_risk[branch.target]
                    if not reached.any():
                        continue
                    key = branch.target, reached.tobytes()
                    if key not in following:
                        following[key] = _shape(game.stage(branch.target, check), branch.target, reached)
                    child = following[key]
                    shape.children[m, b] = child, child.count
                    child.count += shape.count
                    size += shape.count * child.variables
                    if earlier + size > MAX_VARIABLES:
                        done = sum(s.count for s in layer[:n]) + shape.count * (m + 1) / len(shape.stage.moves)
                        raise _too_large(game, earlier + size, [*sizes, size * histories / done])
        layer = list(following.values())
        shapes += layer
        sizes.append(size)
    return shapes


def _at_risk(stage: Stage) -> NDArray[np.bool_]:
    return stage.cheapest(stage.ceiling) > 0


def _shape(stage: Stage, position: Position, reached: NDArray[np.bool_]) -> Shape:
    options = np.flatnonzero(reached[stage.owner])
    return Shape(position, stage, np.flatnonzero(reached), options, np.unique(stage.kind[options]))


def _too_large(game: Game, counted: int, sizes: list[float]) -> InputError:
    """`sizes` has the variables of the opening and of each round so far."""
    horizon, rounds = game.ticks(game.horizon) or 0, len(sizes) - 1
    growth = max(sizes[-1] / sizes[-2], 1.0)
    digits = math.log10(sum(sizes)) + (horizon - rounds) * math.log10(growth)
    return InputError(
        f"the game tree is too large for the sequence form: its LP has {counted:,} variables before the end of round "
        f"{game.round_of(rounds)} of {game.horizon}, and about {10 ** (digits % 1):.1f}e{int(digits)} "
        f"in all; the limit is {MAX_VARIABLES:,}. Use a shorter --horizon, or --method search"
    )
