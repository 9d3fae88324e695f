"""Randomised search plans against an unseen evader, with proven bounds."""

import importlib
from typing import TYPE_CHECKING, Any

from lurcher.errors import InputError, LurcherWarning
from lurcher.solve import solve
from lurcher.sweeps.sweep import sweep
from lurcher.version import __version__ as __version__

if TYPE_CHECKING:
    from lurcher.games.general.game import StochasticGame as StochasticGame
    from lurcher.games.osposg.writer import write_game as write_game
    from lurcher.games.pursuit.game import PursuitGame as PursuitGame
    from lurcher.games.reading import read_game as read_game
    from lurcher.maps import read_map as read_map
    from lurcher.report.document import write_report as write_report
    from lurcher.routes.route import route as route
    from lurcher.strategies.evaluate import evaluate as evaluate
    from lurcher.strategies.export import export_plan as export_plan
    from lurcher.strategies.plans.plan import read_plan as read_plan
    from lurcher.strategies.runs.result import Result as Result, load as load
    from lurcher.strategies.simulate import simulate as simulate
    from lurcher.strategies.verify import verify as verify


# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "PursuitGame": "games.pursuit.game",
    "Result": "strategies.runs.result",
    "StochasticGame": "games.general.game",
    "evaluate": "strategies.evaluate",
    "export_plan": "strategies.export",
    "load": "strategies.runs.result",
    "read_game": "games.reading",
    "read_map": "maps",
    "read_plan": "strategies.plans.plan",
    "route": "routes.route",
    "simulate": "strategies.simulate",
    "verify": "strategies.verify",
    "write_game": "games.osposg.writer",
    "write_report": "report.document",
}
_MODULES = ("exact", "plot")

__all__ = ["InputError", "LurcherWarning", "solve", "sweep", *_HOMES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"lurcher.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"lurcher.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'lurcher' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
