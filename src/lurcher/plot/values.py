"""The value function, or the bounds on it, over mixtures of two or three beliefs."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lurcher.errors import InputError, require
from lurcher.exact.values import ValueFunction, ValueFunctions
from lurcher.games.game import whole_number
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import PursuitGame
from lurcher.plot.canvas import PURSUER, axes, draw_bounds, plain
from lurcher.ragged import Floats
from lurcher.strategies.runs.result import Result, checked_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = {"lower": ("lower bound", (1, 0)), "upper": ("upper bound", (0, 1)), "gap": ("gap", (-1, 1))}
_MOST_FUNCTIONS = 50
_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, 0.75**0.5]])


def value_line(
    result: Any, first: Any, second: Any, *, position: Any = None, steps: int = 40, ax: Axes | None = None
) -> Axes:
    """From one belief to another: a result's bounds, an exact value function with its α-vectors, or a list of v^t.

    A belief is a vertex or a state, or weights by vertex or state.
    """
    shares = np.linspace(0, 1, whole_number("steps", steps, 1, 10_000) + 1)
    if functions := _exact(result, position):
        ends = [_vectors_at(function, [first, second]) for _, function in functions]
        _draw_lines(ax := axes(ax), [label for label, _ in functions], ends)
    else:
        bounds = _bounds(result, position, [first, second], np.column_stack([1 - shares, shares]))
        draw_bounds(ax := axes(ax), shares, bounds[:, 0], bounds[:, 1])
    ax.set_xticks([0, 0.25, 0.5, 0.75, 1], [_name(first), "", "half of each", "", _name(second)])
    ax.set_xlabel("belief")
    return ax


def value_triangle(
    result: Any,
    first: Any,
    second: Any,
    third: Any,
    *,
    show: str = "lower",
    position: Any = None,
    steps: int = 16,
    ax: Axes | None = None,
) -> Axes:
    """The "lower" bound, the "upper" bound or the "gap" over all mixtures of three beliefs.

    Given an exact value function, it shows the value, and outlines where each α-vector is the greatest.
    """
    if show not in _SHOWN:
        raise InputError(f'show must be "lower", "upper" or "gap"; got {show!r}')
    steps, corners, (label, weights) = whole_number("steps", steps, 1, 200), [first, second, third], _SHOWN[show]
    shares = np.array([(steps - i - j, i, j) for i in range(steps + 1) for j in range(steps + 1 - i)]) / steps
    if len(functions := _exact(result, position)) > 1:
        raise InputError("a triangle shows one value function; value_line takes several")
    if functions:
        label, vectors = functions[0][0], _vectors_at(functions[0][1], corners)
        values, ax = (shares @ vectors.T).max(axis=1), axes(ax)
        for piece in _pieces(vectors):
            ax.fill(*(piece @ _CORNERS).T, fill=False, edgecolor="white", linewidth=1, zorder=2)
    else:
        values, ax = _bounds(result, position, corners, shares) @ weights, axes(ax)
    x, y = (shares @ _CORNERS).T
    ax.figure.colorbar(ax.tripcolor(x, y, values, shading="gouraud", cmap="cividis"), ax=ax, label=label, shrink=0.8)
    for corner, (x, y), lift in zip(corners, _CORNERS, (-12, -12, 10), strict=True):
        ax.annotate(_name(corner), (x, y), (0, lift), textcoords="offset points", ha="center", va="center")
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _exact(given: Any, position: Any) -> list[tuple[str, ValueFunction]]:
    """With their labels; none for a result."""
    if isinstance(given, ValueFunction):
        if position is not None and sorted(given.game.team_at(position)) != sorted(given.game.team_at(given.position)):
            raise InputError(f"this value function is for the position {list(given.position)}, not for {position!r}")
        return [("value", given)]
    if isinstance(given, ValueFunctions):
        return [(f"$v^{{{given.rounds}}}$", given[given.game.start if position is None else position])]
    several = list(itertools.islice(given, _MOST_FUNCTIONS + 1)) if isinstance(given, Iterable) else []
    if not several or not all(isinstance(one, ValueFunction | ValueFunctions) for one in several):
        return []
    if len(several) > _MOST_FUNCTIONS:
        raise InputError(f"at most {_MOST_FUNCTIONS} value functions fit in a plot; take the first few with islice")
    labelled = [_exact(one, position)[0] for one in several]
    return [(f"function {n}" if label == "value" else label, one) for n, (label, one) in enumerate(labelled, 1)]


def _vectors_at(function: ValueFunction, corners: Sequence[Any]) -> Floats:
    """By [α-vector, corner]."""
    units = function.game.team_at(function.position)
    return function.vectors @ np.array([function.game.belief_from(corner, units) for corner in corners]).T


def _pieces(vectors: Floats) -> list[Floats]:
    """For each vector that is the greatest somewhere, the corners of that region in turn, as shares."""
    pieces, vectors = [], np.unique(vectors.round(12), axis=0)
    for vector in vectors:
        piece = np.eye(len(vector))
        for other in vectors:
            if len(piece) and (lead := piece @ (vector - other)).min() < 0:
                kept, turn = [], np.roll(np.arange(len(piece)), -1)
                for point, following, here, there in zip(piece, piece[turn], lead, lead[turn], strict=True):
                    kept += [point] * bool(here >= 0)
                    kept += [point + (following - point) * here / (here - there)] if here * there < 0 else []
                piece = np.array(kept)
        pieces += [piece] * (len(piece) > 1)
    return pieces


def _draw_lines(ax: Axes, labels: list[str], ends: list[Floats]) -> None:
    """Each function exactly, through its corners; and the α-vectors of the last."""
    ax.plot([0, 1], ends[-1].T, color="0.65", linewidth=0.8, linestyle="--")[0].set_label("α-vectors")
    for number, (label, vectors) in enumerate(zip(labels, ends, strict=True), 1):
        across = np.unique([0, 1, *(share for piece in _pieces(vectors) for share in piece[:, 1].round(12))])
        values = (np.column_stack([1 - across, across]) @ vectors.T).max(axis=1)
        colour = (
            PURSUER
            if number == len(ends)
            else require("matplotlib", "plot", "plotting").colormaps["autumn"](0.85 - 0.85 * number / len(ends))
        )
        ax.plot(across, values, color=colour, linewidth=2, label=label)
    ax.set_ylabel("value")
    ax.legend(ncols=1 + len(ends) // 8)


def _bounds(result: Result, position: Any, corners: Sequence[Any], shares: Floats) -> Floats:
    """(lower, upper) for each row of shares."""
    game = checked_result(result, "plotting the value").game
    if isinstance(game, PursuitGame):
        units = game.team if position is None else game.team_at(position)
        beliefs = [game.belief_from(corner, units) for corner in corners]
    else:
        assert isinstance(game, StochasticGame)
        weights = ({corner: 1.0} if isinstance(corner, str | int) else corner for corner in corners)
        deals = [game.opening(position, corner).moves[0].branches for corner in weights]
        if not all(deals):
            raise InputError("a game of no rounds has no value function to plot")
        beliefs = [branches[0].carry(np.ones(1)) for branches in deals]
    return np.array([result.bounds(position, belief) for belief in shares @ np.array(beliefs)])


def _name(belief: Any) -> str:
    if isinstance(belief, Mapping):
        belief = ", ".join(f"{where}={weight:.3g}" for where, weight in belief.items())
    text = str(belief)
    return plain(text if len(text) <= 30 else text[:29] + "…")
