"""The one error and the one warning that users are meant to see."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """A map, game, file or setting that cannot be used. The message names the cause and the place."""


class LurcherWarning(UserWarning):
    """Input that can be used, but perhaps not as its author expects."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names nearest to a mistyped one."""
    names = list(known)
    folded = {other.casefold(): other for other in names}
    near = [folded[match] for match in difflib.get_close_matches(name.casefold(), folded, n=3, cutoff=0.5)]
    if near:
        return f"Did you mean {' or '.join(map(repr, near))}?"
    return f"Known names: {', '.join(map(repr, names[:8]))}{', ...' if len(names) > 8 else '.'}"


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            f'Install it with: pip install "lurcher[{extra}]" (in a checkout: pip install ".[{extra}]")'
        ) from error
