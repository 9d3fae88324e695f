"""Checks a run's bounds again."""

import os
from typing import NamedTuple

from lurcher.errors import InputError
from lurcher.strategies.proof.checker import proven_bounds
from lurcher.strategies.proof.structure import Unsound
from lurcher.strategies.runs.result import Result, load


class Verdict(NamedTuple):
    """The bounds that a run proves, in the game's own units; or, if it is not valid, the first problem found."""

    valid: bool
    lower: float | None
    upper: float | None
    problem: str | None

    def __bool__(self) -> bool:
        return self.valid


def verify(run: Result | str | os.PathLike[str]) -> Verdict:
    """Check a result or a stored run without any solver. A file that cannot be read is an InputError."""
    if not isinstance(run, Result | str | os.PathLike):
        raise InputError(f"verify needs a result or the path of a stored run; got {type(run).__name__}")
    try:
        result = run if isinstance(run, Result) else load(run)
        return Verdict(True, *proven_bounds(result.game, result.certificate), None)
    except Unsound as fault:
        return Verdict(False, None, None, str(fault))
