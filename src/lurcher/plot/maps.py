"""The map with a game or a belief on it, still or moving."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from lurcher.errors import InputError
from lurcher.files import FilePath, check_ending, write_atomically
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import SEEN
from lurcher.plot.canvas import HEAT, PURSUER, REACH, axes
from lurcher.plot.picture import Picture
from lurcher.report import matches
from lurcher.strategies.evaders.solved import SolvedEvader
from lurcher.strategies.moves import pursuit_only
from lurcher.strategies.players.pursuer import SolvedPursuer
from lurcher.strategies.runs.result import Result, checked_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(subject: nx.Graph | PursuitGame | Result, *, ax: Axes | None = None) -> Axes:
    """A map over its floor image. For a game also the start, the sensors, the exits, and the ranges from the start."""
    game = subject.game if isinstance(subject, Result) else subject
    if isinstance(game, nx.Graph):
        return Picture(game, axes(ax)).ax
    game = pursuit_only(game, "plot.draw")
    picture, fates = Picture(game, axes(ax)), game.board.fates(game.team)
    seen = [vertex for vertex in np.flatnonzero(fates == SEEN).tolist() if vertex not in game.board.sensors]
    picture.ring(seen, "in sight", edgecolors=PURSUER, linestyles="dotted", linewidths=1.1)
    picture.ring(
        np.flatnonzero(game.board.catches[list(game.team)].any(axis=0) & bool(game.reach)).tolist(),
        "in reach",
        1.0,
        facecolors=REACH,
        linewidths=0,
    )
    picture.show_units(game.team, "start")
    picture.show_legend()
    return picture.ax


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
    picture = _BeliefPicture(game, axes(ax))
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
    check_ending(path, "a GIF", ".gif")
    pursuer, evader = result.pursuer, result.evader
    assert isinstance(pursuer, SolvedPursuer)
    assert isinstance(evader, SolvedEvader)
    ((trace, chances),) = matches.recorded(pursuer, evader, 1, seed)
    if len(trace.rounds) > (moments := rounds * game.evader_speed + 1):
        trace = trace._replace(rounds=trace.rounds[:moments], ending="uncaught")
    picture, images = _BeliefPicture(game, axes(ax)), []
    for number, moment in enumerate(matches.moments(evader, trace, chances)):
        odds: dict[Hashable, float] = moment.belief or {}
        mass = np.array([odds.get(vertex, 0.0) for vertex in game.vertices])
        picture.show(mass, game.numbers(list(moment.units)), game.number(moment.evader))
        ending = f": {trace.ending}" if number == len(trace.rounds) - 1 else ""
        picture.ax.set_title(f"Round {game.round_of(number)}{ending}")
        images.append(picture.photograph())
    durations = [1000 / fps] * (len(images) - 1) + [3000 / fps]
    with write_atomically(path) as file:
        images[0].save(file, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)
    return picture.ax


class _BeliefPicture(Picture):
    """The map is drawn once; `show` changes what is on it."""

    def __init__(self, game: PursuitGame, ax: Axes) -> None:
        from matplotlib.colors import LinearSegmentedColormap

        super().__init__(game, ax)
        self.vertices.set_cmap(LinearSegmentedColormap.from_list("belief", ["white", HEAT]))
        self.vertices.set(array=np.zeros(len(self.points)), facecolor=None)
        ax.figure.colorbar(self.vertices, ax=ax, label="belief", shrink=0.6, format="%.3f")

    def show(self, mass: np.ndarray, units: Sequence[int], evader: int | None) -> None:
        self.vertices.set_array(mass)
        self.vertices.set_clim(0, mass.max() or 1.0)
        self.show_evader(evader)
        self.show_units(units)
        self.show_legend()
