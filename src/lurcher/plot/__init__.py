"""Matplotlib pictures of games and results. Each function draws on the axes that it is given, or on new ones."""

from lurcher.plot.charts import convergence, sweep
from lurcher.plot.maps import belief, draw, episode
from lurcher.plot.values import value_line, value_triangle

__all__ = ["belief", "convergence", "draw", "episode", "sweep", "value_line", "value_triangle"]
