"""What all the plots share. Matplotlib is imported only once something is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from lurcher.errors import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# As on the report's page: they stay apart under colour blindness.
PURSUER, EVADER, HEAT, EXIT, EDGE = "#0067a5", "#8f1148", "#f2a104", "#00795a", "#a9b2bd"
REACH = "#8cc4e8"


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot", "plotting").subplots(layout="constrained")[1]


def plain(name: object) -> str:
    """A user's name as text that Matplotlib does not take for mathematics."""
    return str(name).replace("$", r"\$")


def draw_bounds(ax: Axes, across: ArrayLike, lower: ArrayLike, upper: ArrayLike, steps: bool = False) -> None:
    x, low, high = np.asarray(across), np.asarray(lower), np.asarray(upper)
    style = {"drawstyle": "steps-post" if steps else "default", "marker": "o" if len(x) == 1 else ""}
    ax.fill_between(x, low, high, step="post" if steps else None, color=PURSUER, alpha=0.1, linewidth=0)
    ax.plot(x, high, color=EVADER, linestyle="--", label="upper bound")[0].set(**style)
    ax.plot(x, low, color=PURSUER, label="lower bound")[0].set(**style)
    ax.set_ylabel("value")
    ax.legend()
