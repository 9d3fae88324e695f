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
from lurcher.games.stage import OPENING, Position
from lurcher.ragged import Ints
from lurcher.settings import Progress, Settings, Status
from lurcher.strategies.proof.certificate import Certificate, Landings, Plans
from lurcher.strategies.proof.structure import TOLERANCE, Unsound, check_arrays
from lurcher.strategies.runs.archive import read_archive, write_archive
from lurcher.strategies.runs.stored_game import decode_game, encode_game

_TABLES = {"plans": Plans, "landings": Landings}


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
    positions = run.certificate.positions[1:]
    places = np.array([position.place for position in positions], np.int64)
    arrays = {
        "history": np.array(run.history, float).reshape(-1, 3),
        "positions/place": _narrow(places if positions else places.reshape(0, 1)),
        "positions/left": _narrow(np.array([-1 if p.left is None else p.left for p in positions], np.int64)),
        **{f"game/{name}": array for name, array in game_arrays.items()},
    }
    for folder, table in _TABLES.items():
        for field in dataclasses.fields(table):
            array = getattr(getattr(run.certificate, folder), field.name)
            if field.name.endswith("_start"):
                array = np.diff(array)
            elif field.name == "share":  # the bulk of a run, and often exactly 1
                arrays["landings/share_is_one"] = np.packbits(is_one := array == 1)
                array = np.compress(~is_one, array)
            arrays[_member(folder, field.name)] = _narrow(array)
    write_archive(path, header, arrays)


def read_run(path: FilePath) -> Run:
    header, arrays = read_archive(path)
    try:
        run = _run(header, arrays)
        check_arrays(run.certificate)
        for name, proven in (("lower", run.lower), ("upper", run.upper)):
            if not abs(header[name] - proven) <= TOLERANCE * run.game.scale:
                raise Unsound(f"it claims the {name} bound {header[name]!r}, but its strategies give {proven!r}")
    except Unsound as fault:
        raise Unsound(f"{path}: {fault}") from fault
    except KeyError as error:
        raise InputError(f"{path} is damaged: it has no entry {error}") from error
    except (TypeError, ValueError, IndexError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    return run


def _run(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Run:
    game_arrays = {name.removeprefix("game/"): array for name, array in arrays.items() if name.startswith("game/")}
    game = decode_game(header["game"], game_arrays)
    stored = {field.name: header["settings"][field.name] for field in dataclasses.fields(Settings)}
    stored |= {name: math.inf for name in ("gap", "time_limit") if stored[name] is None}
    status, seconds, history = header["status"], float(header["seconds"]), arrays["history"].astype(float)
    if status not in typing.get_args(Status):
        raise ValueError(f"the status {status!r} is unknown")
    if not 0 <= seconds < math.inf or history.shape[1:] != (3,) or not np.isfinite(history).all():
        raise ValueError("its times or its history are not finite numbers")
    places, lefts = _whole(arrays, "positions/place", 2).tolist(), _whole(arrays, "positions/left", 1).tolist()
    positions = [Position(tuple(p), None if left == -1 else left) for p, left in zip(places, lefts, strict=True)]
    plans, landings = (
        table(*(_column(arrays, folder, field.name) for field in dataclasses.fields(table)))
        for folder, table in _TABLES.items()
    )
    certificate = Certificate((OPENING, *positions), plans, landings)
    progress = tuple(Progress(*row) for row in history.tolist())
    return Run(game, Settings(**stored), status, seconds, progress, certificate)


def _member(folder: str, field: str) -> str:
    return f"{folder}/{field.replace('_start', '_count')}"


def _column(arrays: Mapping[str, np.ndarray], folder: str, field: str) -> np.ndarray:
    name = _member(folder, field)
    if field.endswith("_start"):
        return np.concatenate([[0], np.cumsum(_whole(arrays, name, 1), dtype=np.int64)])
    if field == "share":
        listed = np.flatnonzero(np.unpackbits(arrays[f"{name}_is_one"], count=arrays["landings/option"].size) == 0)
        if arrays[name].shape != listed.shape or arrays[name].dtype.kind != "f":
            raise Unsound("the evader's array share does not match the lengths of the others")
        shares = np.ones(arrays["landings/option"].size)
        shares[listed] = arrays[name]
        return shares
    return arrays[name].astype(float, copy=False) if arrays[name].dtype.kind == "f" else _whole(arrays, name, 1)


def _whole(arrays: Mapping[str, np.ndarray], name: str, dimensions: int) -> Ints:
    array = arrays[name]
    if array.dtype.kind not in "iu" or array.ndim != dimensions:
        raise ValueError(f"the array {name} has the wrong type or shape")
    return array.astype(np.int32 if np.can_cast(array.dtype, np.int32) else np.int64, copy=False)


def _narrow(array: np.ndarray) -> np.ndarray:
    """The same numbers in the smallest type that holds them exactly."""
    if array.dtype.kind == "f":
        with np.errstate(over="ignore"):
            is_exact = all(np.array_equal(part.astype(np.float32), part) for part in (array[:1000], array))
        return array.astype(np.float32) if is_exact else array
    least, most = (int(array.min()), int(array.max())) if array.size else (0, 0)
    for dtype in (np.uint8, np.int8, np.uint16, np.int16, np.int32):
        if np.iinfo(dtype).min <= least and most <= np.iinfo(dtype).max:
            return array.astype(dtype, copy=False)
    return array


def _plain(value: Any) -> Any:
    """A setting as JSON, which has no infinity."""
    return None if value == math.inf else value.item() if isinstance(value, np.generic) else value
