"""The run file: a game, its settings, bounds and history, and both strategies. See docs/formats.md."""

import dataclasses
import math
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.files import FilePath
from lurcher.games.game import Game
from lurcher.settings import Progress, Settings, Status
from lurcher.strategies.proof.certificate import Certificate
from lurcher.strategies.proof.structure import TOLERANCE, Unsound
from lurcher.strategies.runs.archive import Newer, folder, read_archive, write_archive
from lurcher.strategies.runs.stored_certificate import decode_certificate, encode_certificate
from lurcher.strategies.runs.stored_game import decode_game, encode_game


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What a run file holds."""

    game: Game
    settings: Settings
    status: Status
    seconds: float
    history: tuple[Progress, ...]
    certificate: Certificate

    @property
    def lower(self) -> float:
        """What his strategy earns at least, against any evader."""
        return self.certificate.bounds_in(self.game)[0]

    @property
    def upper(self) -> float:
        """What her strategy concedes at most, to any pursuer."""
        return self.certificate.bounds_in(self.game)[1]

    @property
    def gap(self) -> float:
        return self.upper - self.lower


def write_run(run: Run, path: FilePath) -> None:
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


def read_run(path: FilePath) -> Run:
    header, arrays = read_archive(path)
    try:
        run = _run(header, arrays)
        for name, proven in (("lower", run.lower), ("upper", run.upper)):
            if not abs(header[name] - proven) <= TOLERANCE * run.game.scale:
                raise Unsound(f"it claims the {name} bound {header[name]!r}, but its strategies give {proven!r}")
    except Unsound as fault:
        raise Unsound(f"{path}: {fault}") from fault
    except Newer as lack:
        raise InputError(f"{path} holds {lack}, which this Lurcher does not know. Upgrade Lurcher") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: it has no entry {error}") from error
    except (TypeError, ValueError, IndexError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    return run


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
    return Run(game, Settings(**stored), status, seconds, progress, certificate)


def _plain(value: Any) -> Any:
    """A setting as JSON, which has no infinity."""
    return None if value == math.inf else value.item() if isinstance(value, np.generic) else value
