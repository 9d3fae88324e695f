"""The map on Matplotlib's axes, in true coordinates: its floor, edges, names, scale, sensors and exits."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from lurcher.errors import InputError, require
from lurcher.games.pursuit.game import PursuitGame
from lurcher.maps.site.geometry import DEGREES
from lurcher.maps.site.site import Site
from lurcher.plot.canvas import EDGE, EVADER, EXIT, PURSUER, plain
from lurcher.report import labels
from lurcher.report.layout import Layout
from lurcher.wording import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_VERTICES = 200_000
_MOST_LABELS = 1000
_WALL = "#b4bbc4"


class Picture:
    def __init__(self, subject: PursuitGame | nx.Graph, ax: Axes) -> None:
        graph, game = (subject.graph, subject) if isinstance(subject, PursuitGame) else (subject, None)
        if not 0 < len(graph) <= MAX_VERTICES:
            raise InputError(f"a map is drawn with 1 to {MAX_VERTICES:,} vertices; this has {len(graph):,}")
        self.ax, self.layout, self._graph = ax, Layout(game.site if game else Site(graph), graph), graph
        self.points, (low, high), stretch = self.layout.points, self.layout.box, self.layout.stretch
        margin = (0.06 if self.layout.floor else 0.12) * self.layout.size / stretch  # for names and the scale bar
        low, high = low - margin, high + margin
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch[1] / stretch[0])
        # Points on paper for one of x and of y. The layout may yet shrink the axes a little.
        self._paper = 0.9 * stretch * (np.array(ax.bbox.size) * 72 / ax.figure.dpi / ((high - low) * stretch)).min()
        spacing = np.quantile(
            KDTree(self.points * self._paper).query(self.points * self._paper, k=[2])[0].clip(max=99), 0.2
        )
        self.width = float(np.clip(0.45 * spacing, 1, 20))  # of a vertex, in points
        self._is_cut = np.array([bool(flag) for _, flag in graph.nodes(data="between")])
        self._draw_floor()
        self._draw_edges()
        sizes = (self.width * np.where(self._is_cut, 0.6, 1.0)) ** 2
        edge: Any = {"edgecolors": "0.4", "linewidths": min(self.width / 6, 0.8)}
        self.vertices = ax.scatter(self.points[:, 0], self.points[:, 1], sizes, facecolors="white", zorder=2, **edge)
        if game:
            self.ring(sorted(game.board.sensors), "sensor", marker="^", edgecolors=PURSUER, grown=1.9)
            self.ring(sorted(game.board.exits), "exit", marker="s", edgecolors=EXIT)
        self._draw_names([*game.team, *game.board.exits, *game.board.sensors] if game else [])
        self._draw_scale()
        self.side = max(0.8 * self.width, 9)
        self._units = ax.scatter([], [], self.side**2, PURSUER, marker="s", edgecolors="white", zorder=3)
        self._evader = ax.scatter([], [], (0.8 * self.side) ** 2, EVADER, marker="D", edgecolors="white", zorder=4)
        self._counts: list[Any] = []

    def ring(self, vertices: Sequence[int], label: str, grown: float = 1.35, **style: Any) -> None:
        if len(vertices):
            (x, y), style = self.points[list(vertices)].T, {"facecolors": "none", "linewidths": 1.5, **style}
            self.ax.scatter(x, y, (grown * max(self.width, 4)) ** 2, label=label, zorder=2.5, **style)

    def show_units(self, units: Sequence[int], label: str = "unit") -> None:
        self._units.set_offsets(self.points[list(units)])
        self._units.set_label(label)
        for text in self._counts:
            text.remove()
        style: Any = {"color": "white", "ha": "center", "va": "center", "zorder": 3.5, "fontsize": 0.8 * self.side}
        stacks = {unit: units.count(unit) for unit in units}
        self._counts = [self.ax.annotate(str(n), tuple(self.points[v]), **style) for v, n in stacks.items() if n > 1]

    def show_evader(self, vertex: int | None) -> None:
        self._evader.set_offsets(self.points[[] if vertex is None else [vertex]])
        self._evader.set_label("_hidden" if vertex is None else "evader")

    def photograph(self) -> Any:
        image, buffer = require("PIL.Image", "plot", "drawing a frame"), io.BytesIO()
        figure: Any = self.ax.figure.figure  # the whole figure, if the axes are in a subfigure
        figure.savefig(buffer, format="png", dpi=100, bbox_inches=figure.bbox_inches)
        return image.open(buffer).convert("RGB")

    def show_legend(self) -> None:
        below = 3.4 if self.layout.is_true else 0.5  # in lines of text, to clear the ticks and the axis's label
        style: Any = {"ncols": 5, "frameon": False, "markerscale": 0.8, "borderaxespad": below}
        self.ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), **style)

    def _draw_floor(self) -> None:
        from matplotlib.colors import ListedColormap
        from matplotlib.transforms import Affine2D

        if self.layout.floor:
            (free, matrix), ax = self.layout.floor, self.ax
            kept = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
            placing = Affine2D(np.vstack([matrix, [0, 0, 1]])) + ax.transData
            colours: Any = {
                "cmap": ListedColormap([_WALL, "white"]),
                "vmin": 0,
                "vmax": 1,
                "interpolation": "antialiased",
            }
            ax.imshow(free, extent=(0, free.shape[1], len(free), 0), transform=placing, **colours)
            ax.set(**kept)

    def _draw_edges(self) -> None:
        from matplotlib.collections import LineCollection

        edges = set(self.layout.site.edges)
        one_way = [edge for edge in edges if edge[::-1] not in edges] if self._graph.is_directed() else []
        lines = [self.layout.line(*edge) for edge in sorted(edges) if edge < edge[::-1] or edge[::-1] not in edges]
        colour = "#7f8b99" if self.layout.floor else EDGE
        self.ax.add_collection(LineCollection(lines, colors=colour, linewidths=min(self.width / 5, 1.2), zorder=1))
        for origin, end in sorted(one_way)[:_MOST_LABELS]:
            *_, before, tip = map(tuple, self.layout.line(origin, end))
            arrow = {"arrowstyle": "-|>", "color": "0.4", "linewidth": 0, "shrinkB": self.width / 2}
            self.ax.annotate("", tip, before, arrowprops=arrow | {"mutation_scale": max(self.width, 7)}, zorder=1.5)

    def _draw_names(self, marked: list[int]) -> None:
        texts, font = (
            list(map(labels.shortened, shown(self._graph, self._graph))),
            float(np.clip(0.55 * self.width, 5.5, 9)),
        )
        others = np.flatnonzero(~self._is_cut).tolist()
        wanted = dict.fromkeys([*marked, *(others if len(others) <= _MOST_LABELS else [])])
        minor, paper = np.flatnonzero(self._is_cut).tolist(), self.points * self._paper
        for vertex, centre in labels.placed(paper, texts, wanted, 0.6 * self.width + 1, font, minor).items():
            style: Any = {"textcoords": "offset points", "ha": "center", "va": "center", "fontsize": font}
            self.ax.annotate(plain(texts[vertex]), tuple(self.points[vertex]), tuple(centre - paper[vertex]), **style)

    def _draw_scale(self) -> None:
        from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

        ax, layout = self.ax, self.layout
        if not layout.is_true:
            ax.set_axis_off()
            return
        unit = " (m)" * layout.has_scale
        ax.set_xlabel("longitude" if layout.site.frame == DEGREES else f"x{unit}")
        ax.set_ylabel("latitude" if layout.site.frame == DEGREES else f"y{unit}")
        ax.ticklabel_format(useOffset=False, style="plain")
        if layout.has_scale:
            metres, words = layout.ruler
            bar = AnchoredSizeBar(
                ax.transData, metres / layout.stretch[0], words, "lower right", 0.1, frameon=False, sep=2
            )
            ax.add_artist(bar)
