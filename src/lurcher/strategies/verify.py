"""Checks a run's bounds again."""

import os
from typing import NamedTuple

from lurcher.errors import InputError
from lurcher.strategies.proof.faults import Unsound
from lurcher.strategies.runs.claims import Run, proven
from lurcher.strategies.runs.result import Result
from lurcher.strategies.runs.store import read_run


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
    return judged(run)[0]


def judged(run: Result | str | os.PathLike[str]) -> tuple[Verdict, Run | None]:
    """The verdict, and the run if it is valid."""
    if not isinstance(run, Result | str | os.PathLike):
        raise InputError(f"verify needs a result or the path of a stored run; got {type(run).__name__}")
    try:
        sound = proven(run) if isinstance(run, Result) else read_run(run)
    except Unsound as fault:
        return Verdict(False, None, None, str(fault)), None
    return Verdict(True, sound.lower, sound.upper, None), sound
