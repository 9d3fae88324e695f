"""The run file: a game, its settings, bounds and history, and both strategies. docs/formats.md has its versions.

The keys of the header:

    format, version     "lurcher-run" and 2
    status, seconds     as in the result. A checkpoint has the status `interrupted`
    lower, upper        in the game's own units: the best that its strategies claim
    settings            `method`, `gap`, `time_limit`, `memory_limit`, `threads`, `seed`. An infinite value is null
    game                `type` is "pursuit" or "general". See `stored_game` for the rest, and its arrays
    proofs              a key for each strategy. See `stored_certificate` for these, and their arrays

The array `history` has seconds and both bounds.
"""

import contextlib
import dataclasses
import math
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.files import FilePath, check_ending
from lurcher.games.game import Game
from lurcher.settings import Progress, Settings, Status
from lurcher.strategies.proof.faults import Unsound
from lurcher.strategies.runs.archive import Newer, folder, read_archive, write_archive
from lurcher.strategies.runs.claims import Run, proven
from lurcher.strategies.runs.stored_certificate import decode_certificate, encode_certificate
from lurcher.strategies.runs.stored_game import decode_game, encode_game


def check_run_ending(path: FilePath) -> None:
    check_ending(path, "a Lurcher run", ".run", ".lurcher")


def write_run(run: Run, path: FilePath) -> None:
    check_run_ending(path)
    facts, game_arrays = encode_game(run.game)
    header = {
        "status": run.status,
        "lower": run.lower,
        "upper": run.upper,
        "seconds": float(run.seconds),
        "settings": {name: _plain(value) for name, value in dataclasses.asdict(run.settings).items()},
        "game": facts,
    }
    header["proofs"], arrays = encode_certificate(run.certificate)
    arrays["history"] = np.array(run.history, float).reshape(-1, 3)
    write_archive(path, header, arrays | {f"game/{name}": array for name, array in game_arrays.items()})


def read_run(path: FilePath, room: float = math.inf, check: Callable[[], None] = lambda: None) -> Run:
    """A run whose claims are proven. It may unpack to `room` bytes, and `check` may raise to give up."""
    header, arrays = read_archive(path, room=room)
    with _blaming(path):
        run = _run(header, arrays)
    del arrays
    try:
        return proven(run, check)
    except Unsound as fault:
        raise Unsound(f"{path} does not verify: {fault}") from None


def read_stored_game(path: FilePath) -> Game:
    """Only the game, which is quick."""
    header, arrays = read_archive(path, only="game/")
    with _blaming(path):
        return decode_game(header["game"], folder(arrays, "game"))


@contextlib.contextmanager
def _blaming(path: FilePath) -> Iterator[None]:
    try:
        yield
    except Unsound as fault:
        raise Unsound(f"{path} does not verify: {fault}") from fault
    except Newer as lack:
        raise InputError(f"{path} holds {lack}, which this Lurcher does not know. Upgrade Lurcher") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: it has no entry {error}") from error
    except (TypeError, ValueError, IndexError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from error


def _run(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Run:
    game = decode_game(header["game"], folder(arrays, "game"))
    stored = {field.name: header["settings"][field.name] for field in dataclasses.fields(Settings)}
    stored |= {name: math.inf for name in ("gap", "time_limit") if stored[name] is None}
    status, seconds, history = header["status"], float(header["seconds"]), arrays["history"].astype(float)
    if status not in typing.get_args(Status):
        raise ValueError(f"the status {status!r} is unknown")
    if not 0 <= seconds < math.inf or history.shape[1:] != (3,) or not np.isfinite(history).all():
        raise ValueError("its times or its history are not finite numbers")
    certificate = decode_certificate(game, header["proofs"] if header["version"] > 1 else {"tables": {}}, arrays)
    progress = tuple(Progress(*row) for row in history.tolist())
    bounds = float(header["lower"]), float(header["upper"])
    return Run(game, Settings(**stored), status, seconds, progress, certificate, header=bounds)


def _plain(value: Any) -> Any:
    """A setting as JSON, which has no infinity."""
    return None if value == math.inf else value.item() if isinstance(value, np.generic) else value
