"""The map with a belief on it, still or moving."""

from __future__ import annotations

import io
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from lurcher.errors import InputError, require
from lurcher.files import FilePath, write_atomically
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import PursuitGame
from lurcher.plot.canvas import EDGE, EVADER, EXIT, HEAT, PURSUER, axes, plain
from lurcher.report import matches
from lurcher.report.layout import layout
from lurcher.strategies.moves import pursuit_only
from lurcher.strategies.players.evader import SolvedEvader
from lurcher.strategies.players.pursuer import SolvedPursuer
from lurcher.strategies.runs.result import Result, checked_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 100


def belief(
    run: Result | PursuitGame, belief: Any = None, *, position: Any = None, evader: Any = None, ax: Axes | None = None
) -> Axes:
    """The map, with a belief as heat, the units at a position and, if given, the evader's vertex.

    `belief` and `position` take the forms of the game's `evader` and `start`, which are the defaults.
    """
    game = pursuit_only(run.game if isinstance(run, Result) else run, "plot.belief")
    units = game.team if position is None else game.team_at(position)
    mass = game.belief if belief is None else game.belief_from(belief, units)
    at = None if evader is None else game.number(evader, "evader")
    picture = _Picture(game, axes(ax))
    picture.show(mass, units, at)
    return picture.ax


def episode(
    result: Result, path: FilePath, *, seed: int = 0, rounds: int = 40, fps: float = 1.5, ax: Axes | None = None
) -> Axes:
    """Write a match between the solved strategies as a GIF, up to this many rounds. The axes keep its last frame."""
    game = pursuit_only(checked_result(result, "plot.episode").game, "plot.episode")
    rounds, seed = whole_number("rounds", rounds, 0), whole_number("the seed", seed, 0)
    if not (isinstance(fps, int | float) and 0.1 <= fps <= 50):
        raise InputError(f"fps must be a number from 0.1 to 50; got {fps!r}")
    pursuer, evader = result.pursuer, result.evader
    assert isinstance(pursuer, SolvedPursuer)
    assert isinstance(evader, SolvedEvader)
    ((trace, chances),) = matches.recorded(pursuer, evader, 1, seed)
    if len(trace.rounds) > rounds + 1:
        trace = trace._replace(rounds=trace.rounds[: rounds + 1], ending="uncaught")
    picture, images = _Picture(game, axes(ax)), []
    for number, moment in enumerate(matches.moments(evader, trace, chances)):
        odds: dict[Hashable, float] = moment.belief or {}
        mass = np.array([odds.get(vertex, 0.0) for vertex in game.vertices])
        picture.show(mass, game.numbers(list(moment.units)), game.number(moment.evader))
        picture.ax.set_title(f"Round {number}" + (f": {trace.ending}" if number == len(trace.rounds) - 1 else ""))
        images.append(picture.photograph())
    durations = [1000 / fps] * (len(images) - 1) + [3000 / fps]
    with write_atomically(path) as file:
        images[0].save(file, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)
    return picture.ax


class _Picture:
    """The map is drawn once; `show` changes what is on it."""

    def __init__(self, game: PursuitGame, ax: Axes) -> None:
        from matplotlib.colors import LinearSegmentedColormap

        self.ax, self._points = ax, layout(game)
        points, board = self._points, game.board
        spacing = np.quantile(KDTree(points).query(points, k=[2])[0].clip(max=1), 0.2)
        width = float(np.clip(0.55 * spacing * ax.bbox.width * 72 / ax.figure.dpi, 3, 24))  # in points
        edges = [(a, b) for a, b in game.graph.edges if a != b]
        places = dict(zip(game.vertices, points, strict=True))
        nx.draw_networkx_edges(game.graph, places, edges, edge_color=EDGE, node_size=width**2, ax=ax)
        heat = LinearSegmentedColormap.from_list("belief", ["white", HEAT])
        x, y = points.T
        self._vertices = ax.scatter(x, y, width**2, np.zeros(len(x)), cmap=heat, edgecolors="0.45", zorder=2)
        ax.figure.colorbar(self._vertices, ax=ax, label="belief", shrink=0.6, format="%.3f")
        for label, where, marker, colour in (("sensor", board.sensors, "o", PURSUER), ("exit", board.exits, "s", EXIT)):
            if where:
                x, y = points[sorted(where)].T
                ax.scatter(x, y, (1.3 * width) ** 2, marker=marker, facecolors="none", edgecolors=colour, label=label)
        for vertex, point in places.items() if len(places) <= _MOST_LABELS else ():
            offset, size = (0.4 * width, 0.4 * width), min(max(0.6 * width, 6), 9)
            ax.annotate(plain(vertex), tuple(point), offset, textcoords="offset points", fontsize=size)
        side = max(0.65 * width, 7)
        self._units = ax.scatter([], [], side**2, PURSUER, marker="s", edgecolors="white", zorder=3, label="unit")
        self._evader = ax.scatter([], [], (0.8 * side) ** 2, EVADER, marker="D", edgecolors="white", zorder=4)
        self._counts: list[Any] = []
        (right, top), margin = points.max(axis=0), 0.1
        ax.set(xlim=(-margin, right + margin), ylim=(-margin, top + margin), aspect="equal")
        ax.set_axis_off()

    def show(self, mass: np.ndarray, units: Sequence[int], evader: int | None) -> None:
        self._vertices.set_array(mass)
        self._vertices.set_clim(0, mass.max() or 1.0)
        self._units.set_offsets(self._points[list(units)])
        self._evader.set_offsets(self._points[[] if evader is None else [evader]])
        self._evader.set_label("_hidden" if evader is None else "evader")
        for text in self._counts:
            text.remove()
        self._counts = [
            self.ax.annotate(str(count), tuple(self._points[unit]), color="white", ha="center", va="center", zorder=3.5)
            for unit in set(units)
            if (count := units.count(unit)) > 1
        ]
        self.ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, markerscale=0.6)

    def photograph(self) -> Any:
        image, buffer = require("PIL.Image", "plot", "writing a GIF"), io.BytesIO()
        figure: Any = self.ax.figure.figure  # the whole figure, if the axes are in a subfigure
        figure.savefig(buffer, format="png", dpi=100, bbox_inches=figure.bbox_inches)
        return image.open(buffer).convert("RGB")
