"""Randomised search plans against an unseen evader, with proven bounds."""

import importlib
from typing import TYPE_CHECKING, Any

from lurcher.errors import InputError, LurcherWarning
from lurcher.solve import solve

if TYPE_CHECKING:
    from lurcher.games.pursuit import PursuitGame
    from lurcher.maps import read_map

__version__ = "0.1.0"

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "PursuitGame": "games.pursuit",
    "read_map": "maps",
}
_MODULES = ("exact", "plot")

__all__ = [
    "InputError",
    "LurcherWarning",
    "PursuitGame",
    "read_map",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"lurcher.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"lurcher.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'lurcher' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
