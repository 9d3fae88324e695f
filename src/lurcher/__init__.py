"""Randomised search plans against an unseen evader, with proven bounds."""

import importlib
from typing import TYPE_CHECKING, Any

from lurcher.errors import InputError, LurcherWarning
from lurcher.solve import solve
from lurcher.sweep import sweep

if TYPE_CHECKING:
    from lurcher.games.general import StochasticGame
    from lurcher.games.osposg import read_game, write_game
    from lurcher.games.pursuit import PursuitGame
    from lurcher.maps import read_map
    from lurcher.report import write_report
    from lurcher.strategies.evaluate import evaluate
    from lurcher.strategies.plan import export_plan, read_plan
    from lurcher.strategies.result import Result
    from lurcher.strategies.simulate import simulate
    from lurcher.strategies.store import load
    from lurcher.strategies.verify import verify

__version__ = "0.1.0"

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "PursuitGame": "games.pursuit",
    "Result": "strategies.result",
    "StochasticGame": "games.general",
    "evaluate": "strategies.evaluate",
    "export_plan": "strategies.plan",
    "load": "strategies.store",
    "read_game": "games.osposg",
    "read_map": "maps",
    "read_plan": "strategies.plan",
    "simulate": "strategies.simulate",
    "verify": "strategies.verify",
    "write_game": "games.osposg",
    "write_report": "report",
}
_MODULES = ("exact", "plot")

__all__ = [
    "InputError",
    "LurcherWarning",
    "PursuitGame",
    "Result",
    "StochasticGame",
    "evaluate",
    "export_plan",
    "load",
    "read_game",
    "read_map",
    "read_plan",
    "simulate",
    "solve",
    "sweep",
    "verify",
    "write_game",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"lurcher.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"lurcher.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'lurcher' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
