"""Algorithm 1, the operator H and value iteration, in the map's own vertex names."""

import itertools
import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.exact.rounds import Rounds, all_places, blind_game, live_vertices
from lurcher.exact.steps import step_table, worth_of_moves
from lurcher.exact.surface import TOLERANCE, Backup
from lurcher.exact.values import ValueFunction, ValueFunctions
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import PursuitGame


def backup(values: ValueFunctions, position: Any, tolerance: float = TOLERANCE) -> ValueFunction:
    """Algorithm 1: v^t⟨position⟩ from v^(t-1), to within `tolerance` at every belief."""
    game = values.game
    units = game.team_at(position)
    worth = np.vstack(list(worth_of_moves(values, units).values()))
    surface = Backup(step_table(game), live_vertices(game, units), worth, _checked(tolerance)).everywhere()
    return ValueFunction(game, position, surface.vectors)


def apply_operator(values: ValueFunctions, tolerance: float = TOLERANCE) -> ValueFunctions:
    """H: Algorithm 1 at every position, for any value functions."""
    vectors = {position: backup(values, position, tolerance).vectors for position in values}
    return ValueFunctions(values.game, vectors, values.rounds + 1)


def value_iteration(game: PursuitGame, tolerance: float = TOLERANCE) -> Iterator[ValueFunctions]:
    """v^0, v^1, v^2 and so on, up to the game's horizon or for ever. Symmetric positions are solved once."""
    return _iterate(ValueFunctions(game), _checked(tolerance))


def value_functions(game: PursuitGame, rounds: int | None = None, tolerance: float = TOLERANCE) -> ValueFunctions:
    """v^rounds; by default for the game's horizon."""
    if blind_game(game).horizon is not None:
        rounds = game.rounds_left(rounds)
    elif rounds is None:
        raise InputError("this game has no horizon, so say how many rounds the value functions are for")
    return next(itertools.islice(value_iteration(game, tolerance), whole_number("rounds", rounds, 0), None))


def _iterate(start: ValueFunctions, tolerance: float) -> Iterator[ValueFunctions]:
    yield start
    game, rounds = start.game, Rounds(start.game, tolerance)
    merged = {place: game.tables.canonical(place) for place in all_places(game)}
    distinct = sorted({first for first, _ in merged.values()})
    while rounds.last != game.horizon:
        surfaces = {place: rounds.backup(rounds.last + 1, place).everywhere() for place in distinct}
        rounds.done[-1] = {}  # only a certificate needs the earlier rounds
        rounds.done.append(surfaces)
        vectors = {
            game.names(place): surfaces[first].vectors[:, game.tables.group[symmetry]]
            for place, (first, symmetry) in merged.items()
        }
        yield ValueFunctions(game, vectors, rounds.last)


def _checked(tolerance: float) -> float:
    if not isinstance(tolerance, numbers.Real) or not 1e-12 <= tolerance <= 1:
        raise InputError(f"the tolerance must be a number from 1e-12 to 1; got {tolerance!r}")
    return float(tolerance)
