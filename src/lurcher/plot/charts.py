"""Bounds against time, and against the choices of a sweep."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from lurcher.errors import InputError
from lurcher.files import FilePath
from lurcher.games.game import whole_number
from lurcher.plot.canvas import PURSUER, axes, draw_bounds, plain
from lurcher.strategies.runs.result import Result, checked_result
from lurcher.sweeps.rows import SweepRow
from lurcher.sweeps.table import stored_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """Both bounds against the seconds of solving."""
    history, ax = checked_result(result, "plot.convergence").history, axes(ax)
    draw_bounds(ax, [p.seconds for p in history], [p.lower for p in history], [p.upper for p in history], steps=True)
    ax.set_xlabel("seconds")
    return ax


def sweep(rows: Iterable[SweepRow] | FilePath, *, best: int = 5, ax: Axes | None = None) -> Axes:
    """For each team size and discount, the bounds of the `best` starts with the highest lower bounds.

    `rows` are those that `lurcher.sweep` returns, or the path of a sweep's table.
    """
    rows = stored_rows(rows) if isinstance(rows, str | os.PathLike) else rows
    best, groups = whole_number("best", best, 1), dict[tuple[int, float], list[SweepRow]]()
    for row in rows if isinstance(rows, Iterable) else [rows]:
        if not isinstance(row, SweepRow):
            raise InputError(f"plot.sweep needs the rows that lurcher.sweep returns, or its table; got {rows!r:.60}")
        groups.setdefault((row.units, row.discount), []).append(row)
    if not groups:
        raise InputError("plot.sweep needs at least one row")
    ax, labels = axes(ax), list[str]()
    several_discounts = len({discount for _, discount in groups}) > 1
    for (_, discount), group in sorted(groups.items()):
        if labels:
            ax.axhline(len(labels) - 0.5, color="0.85", linewidth=1)
        for row in sorted(group, key=lambda row: -row.lower)[:best]:
            ax.plot([row.lower, row.upper], [len(labels)] * 2, color=PURSUER, linewidth=3, marker="|", markersize=10)
            sensors = f"; sensors {', '.join(map(plain, row.sensors))}" * bool(row.sensors)
            labels.append(
                ", ".join(map(plain, row.start)) + sensors + (f" (γ = {discount})" if several_discounts else "")
            )
    ax.set_yticks(range(len(labels)), labels)
    ax.set(ylim=(len(labels) - 0.5, -0.5), xlabel="value, from lower to upper bound", ylabel="start")
    return ax
