"""The bounds on the value function, over mixtures of two or three beliefs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lurcher.errors import InputError
from lurcher.games.game import whole_number
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import PursuitGame
from lurcher.plot.canvas import axes, draw_bounds, plain
from lurcher.ragged import Floats
from lurcher.strategies.runs.result import Result, checked_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = {"lower": ("lower bound", (1, 0)), "upper": ("upper bound", (0, 1)), "gap": ("gap", (-1, 1))}
_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, 0.75**0.5]])


def value_line(
    result: Result, first: Any, second: Any, *, position: Any = None, steps: int = 40, ax: Axes | None = None
) -> Axes:
    """Both bounds from one belief to another. A belief is a vertex or a state, or weights by vertex or state."""
    shares = np.linspace(0, 1, whole_number("steps", steps, 1, 10_000) + 1)
    bounds = _bounds(result, position, [first, second], np.column_stack([1 - shares, shares]))
    ax = axes(ax)
    draw_bounds(ax, shares, bounds[:, 0], bounds[:, 1])
    ax.set_xticks([0, 0.25, 0.5, 0.75, 1], [_name(first), "", "half of each", "", _name(second)])
    ax.set_xlabel("belief")
    return ax


def value_triangle(
    result: Result,
    first: Any,
    second: Any,
    third: Any,
    *,
    show: str = "lower",
    position: Any = None,
    steps: int = 16,
    ax: Axes | None = None,
) -> Axes:
    """The "lower" bound, the "upper" bound or the "gap" over all mixtures of three beliefs."""
    if show not in _SHOWN:
        raise InputError(f'show must be "lower", "upper" or "gap"; got {show!r}')
    steps, corners, (label, weights) = whole_number("steps", steps, 1, 200), [first, second, third], _SHOWN[show]
    shares = np.array([(steps - i - j, i, j) for i in range(steps + 1) for j in range(steps + 1 - i)]) / steps
    values, (x, y) = _bounds(result, position, corners, shares) @ weights, (shares @ _CORNERS).T
    ax = axes(ax)
    ax.figure.colorbar(ax.tripcolor(x, y, values, shading="gouraud", cmap="cividis"), ax=ax, label=label, shrink=0.8)
    for corner, (x, y), lift in zip(corners, _CORNERS, (-12, -12, 10), strict=True):
        ax.annotate(_name(corner), (x, y), (0, lift), textcoords="offset points", ha="center", va="center")
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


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
