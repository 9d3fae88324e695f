"""Value functions as sets of α-vectors, in the map's own vertex names."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.exact.hull import envelope
from lurcher.exact.programs import not_negative
from lurcher.exact.rounds import all_places, blind_game, live_vertices, place_count
from lurcher.games.pursuit.game import PursuitGame
from lurcher.lp import Program
from lurcher.ragged import Floats

Vertices = tuple[Hashable, ...]


class ValueFunction:
    """v⟨position⟩: the maximum of α-vectors. Call it with a belief, given like a game's `evader`.

    `vectors[i, j]` is what strategy i earns if she starts on `game.vertices[j]`. The rules settle the entries
    where she is captured at once (1) or has escaped (0), whatever is given for them.
    """

    def __init__(self, game: PursuitGame, position: Any, vectors: Any) -> None:
        self.game = blind_game(game)
        units = game.team_at(position)
        self._units = tuple(sorted(units))
        self.position = game.names(self._units)
        try:
            self.vectors: Floats = np.array(vectors, dtype=float, ndmin=2)
        except (TypeError, ValueError):
            self.vectors = np.zeros((0, 0))
        if self.vectors.shape[1:] != (game.board.size,) or not self.vectors.size or not np.isfinite(self.vectors).all():
            raise InputError(f"α-vectors are one or more rows of {game.board.size} finite numbers, one for each vertex")
        self.vectors[:, sorted(game.board.ended(units))] = 0.0
        self.vectors[:, sorted(game.board.caught(units))] = 1.0
        self.vectors.flags.writeable = False

    def __call__(self, belief: Any = "uniform") -> float:
        return float((self.vectors @ self.game.belief_from(belief, self._units)).max())

    def __len__(self) -> int:
        return len(self.vectors)

    def __repr__(self) -> str:
        return f"ValueFunction(position={list(self.position)}, {len(self)} α-vectors)"


class ValueFunctions(Mapping[Vertices, ValueFunction]):
    """v: a value function for every position. `v[position]` takes the units' vertices in any order.

    Args:
        game: The game.
        vectors: α-vectors by position. A position that is left out has those of v^0.
        rounds: The t of v^t.
    """

    def __init__(self, game: PursuitGame, vectors: Mapping[Any, Any] | None = None, rounds: int = 0) -> None:
        self.game, self.rounds = blind_game(game), rounds
        given = (ValueFunction(game, position, rows) for position, rows in (vectors or {}).items())
        self._functions = {function.position: function for function in given}

    def __getitem__(self, position: Any) -> ValueFunction:
        names = self.game.names(sorted(self.game.team_at(position)))
        return self._functions.get(names) or ValueFunction(self.game, names, np.zeros(self.game.board.size))

    def __contains__(self, position: object) -> bool:
        try:
            return bool(self.game.team_at(position))
        except InputError:
            return False

    def __iter__(self) -> Iterator[Vertices]:
        return map(self.game.names, all_places(self.game))

    def __len__(self) -> int:
        return place_count(self.game)

    def __repr__(self) -> str:
        return f"ValueFunctions(rounds={self.rounds}, {len(self)} positions)"


def pointwise_maximum(first: ValueFunction, *others: ValueFunction) -> ValueFunction:
    """The paper's ⊕, pruned."""
    if any((other.position, other.game.vertices) != (first.position, first.game.vertices) for other in others):
        raise InputError("a pointwise maximum needs value functions of one position on one map")
    return prune(ValueFunction(first.game, first.position, np.vstack([f.vectors for f in (first, *others)])))


def prune(function: ValueFunction, tolerance: float = 1e-9) -> ValueFunction:
    """The same function with a minimal set: each vector left beats the others by over `tolerance` at some belief.

    For each α, against the vectors still kept:  max α · b − z  s.t.  other · b <= z,  Σ b = 1,  b >= 0.
    """
    vectors = np.unique(function.vectors, axis=0)
    count, size = vectors.shape
    matrix = np.block([[vectors, -np.ones((count, 1))], [np.ones(size), 0.0]])
    lower, upper = np.append(np.full(count, -np.inf), 1.0), np.append(np.zeros(count), 1.0)
    program = Program(np.zeros(size + 1), matrix, lower, upper, np.append(np.zeros(size), -np.inf))
    kept = np.ones(count, bool)
    for number, alpha in enumerate(vectors):
        kept[number] = False
        if kept.any():
            program.highs.changeRowBounds(number, -np.inf, np.inf)
            program.highs.changeColsCost(size + 1, np.arange(size + 1, dtype=np.int32), np.append(-alpha, 1.0))
            # The duals mix the other vectors; α goes only if that mix really covers it.
            mix = not_negative(np.negative(program.solve().row_dual[:count]), count) * kept
            if mix.any() and (alpha <= mix @ vectors / mix.sum() + tolerance).all():
                continue
        kept[number] = True
        program.highs.changeRowBounds(number, -np.inf, 0.0)
    return ValueFunction(function.game, function.position, vectors[kept])


def extreme_points(function: ValueFunction) -> Floats:
    """The beliefs at the corners of the function's linear pieces: one in each row, over `game.vertices`."""
    game = function.game
    live = live_vertices(game, game.team_at(function.position))
    corners = np.eye(game.board.size)
    if not len(live):
        return corners
    points = np.vstack([np.delete(corners, live, axis=0), envelope(function.vectors[:, live]).points @ corners[live]])
    return points[np.unique(points.round(10), axis=0, return_index=True)[1]]


def distance(first: ValueFunctions, second: ValueFunctions) -> float:
    """The max-norm ‖first − second‖ over all positions and beliefs."""
    if (first.game.vertices, first.game.units) != (second.game.vertices, second.game.units):
        raise InputError("a distance needs value functions of one team on one map")

    def excess(upper: ValueFunction, lower: ValueFunction) -> float:
        # A convex function rises furthest above a linear piece at one of the piece's corners.
        return max((upper.vectors @ b).max() - (lower.vectors @ b).max() for b in extreme_points(lower))

    return float(max(max(excess(first[p], second[p]), excess(second[p], first[p])) for p in first))
