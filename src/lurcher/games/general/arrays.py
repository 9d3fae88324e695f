"""The model of a general game from a user's dense arrays, and to and from the arrays of a stored run."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lurcher.errors import InputError
from lurcher.games.general.model import Model, Names, check_size, checked
from lurcher.ragged import Floats, Ints

_AXES = ("state", "action", "reply", "observation", "next state")


def numeric(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a rectangular array of real numbers")
    return array


def from_dense(
    transitions: ArrayLike,
    rewards: ArrayLike,
    belief: ArrayLike | None,
    partitions: ArrayLike | None,
    allowed_actions: ArrayLike | None,
    allowed_replies: ArrayLike | None,
    names: Mapping[str, Iterable[object] | None],
) -> Model:
    """The arguments are those of `StochasticGame`; `names` holds its four lists of names, by keyword."""
    chances = numeric("transitions", transitions)
    if chances.ndim != 5 or chances.shape[0] != chances.shape[4] or not chances.size:
        raise InputError(f"transitions must be indexed by [{', '.join(_AXES)}]; got the shape {chances.shape}")
    states, actions, replies = chances.shape[:3]
    paid = _shaped("rewards", rewards, (states, actions, replies), "state, action, reply")
    partition = _partition(partitions, states)
    count = int(partition.max()) + 1
    his = _mask("allowed_actions", allowed_actions, (count, actions), "partition, action")
    hers = _mask("allowed_replies", allowed_replies, (states, replies), "state, reply")
    is_open = his[partition][:, :, None] & hers[:, None, :]
    possible = (chances != 0) & is_open[..., None, None]
    check_size(int(np.count_nonzero(possible)))
    start, mass = _start(belief, partition)
    lists = (_names(role, given, size) for (role, given), size in zip(names.items(), chances.shape[:4], strict=True))
    model = Model(
        names=Names(*lists),
        partitions=count,
        partition=partition,
        options=np.argwhere(hers),
        moves=np.argwhere(his),
        transitions=np.argwhere(possible),
        chances=chances[possible].astype(float),
        rewarded=np.argwhere(is_open),
        rewards=paid[is_open].astype(float),
        start=start,
        belief=mass,
    )
    return checked(model)


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...], axes: str) -> np.ndarray:
    array = numeric(name, values)
    if array.shape != shape:
        raise InputError(f"{name} must be indexed by [{axes}], with the shape {shape}; got {array.shape}")
    return array


def _mask(name: str, values: ArrayLike | None, shape: tuple[int, int], axes: str) -> np.ndarray:
    mask = np.ones(shape) if values is None else _shaped(name, values, shape, axes)
    if not np.isin(mask, (0, 1)).all():
        raise InputError(f"{name} must hold only True and False")
    return mask.astype(bool)


def _partition(values: ArrayLike | None, states: int) -> Ints:
    partition = np.zeros(states) if values is None else _shaped("partitions", values, (states,), "state")
    if not np.isin(partition, np.arange(states)).all():
        raise InputError("partitions must be whole numbers that count up from 0, with no partition left empty")
    return partition.astype(np.int64)


def _start(belief: ArrayLike | None, partition: Ints) -> tuple[int, Floats]:
    if belief is None:
        size = int(np.count_nonzero(partition == 0))
        return 0, np.ones(size) / max(size, 1)
    mass = _shaped("belief", belief, partition.shape, "state").astype(float)
    start, *others = np.unique(partition[mass != 0]).tolist() or [0]
    if others:
        raise InputError(f"belief must lie within one partition; it has mass in {start} and in {others[0]}")
    return start, mass[partition == start]


def _names(role: str, given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise InputError(f"{role} must be a list of {count} names")
    names = tuple(map(str, range(count) if given is None else given))
    if len(names) != count:
        raise InputError(f"{role} must be a list of {count} names; got {len(names)}")
    return names


def to_stored(model: Model, discount: float, horizon: int | None) -> dict[str, np.ndarray]:
    arrays = {field: np.array(value) for field, value in vars(model).items() if field in _STORED}
    # JSON, because an array of strings would pad every name to the length of the longest.
    arrays["names"] = np.frombuffer(json.dumps(model.names).encode(), np.uint8)
    return arrays | {"discount": np.array(discount), "horizon": np.array(-1 if horizon is None else horizon)}


# The type and the shape of each stored field. Lengths with one name must agree.
_STORED: dict[str, tuple[type, tuple[str | int, ...]]] = {
    "partitions": (np.int64, ()),
    "partition": (np.int64, ("states",)),
    "options": (np.int64, ("options", 2)),
    "moves": (np.int64, ("moves", 2)),
    "transitions": (np.int64, ("transitions", 5)),
    "chances": (np.float64, ("transitions",)),
    "rewarded": (np.int64, ("rewards", 3)),
    "rewards": (np.float64, ("rewards",)),
    "start": (np.int64, ()),
    "belief": (np.float64, ("members",)),
    "discount": (np.float64, ()),
    "horizon": (np.int64, ()),
}


def from_stored(arrays: Mapping[str, np.ndarray]) -> tuple[Model, float, int | None]:
    """The checked model, with the discount and the horizon, which the game checks."""
    names = _stored_names(arrays.get("names"))
    lengths: dict[str | int, int] = {"states": len(names.states), 2: 2, 3: 3, 5: 5}
    fields: dict[str, Any] = {}
    for field, (dtype, shape) in _STORED.items():
        array = np.asarray(arrays.get(field))
        if (
            array.dtype.kind != np.dtype(dtype).kind
            or array.ndim != len(shape)
            or any(lengths.setdefault(axis, size) != size for axis, size in zip(shape, array.shape, strict=True))
        ):
            raise InputError(f"the stored game's array {field!r} is missing, or has the wrong type or shape")
        fields[field] = array.astype(dtype) if shape else array.item()
    discount, horizon = fields.pop("discount"), fields.pop("horizon")
    model = checked(Model(names, **fields), lambda field, row: "the stored game: ")
    return model, discount, None if horizon == -1 else horizon


def _stored_names(array: np.ndarray | None) -> Names:
    try:
        lists = json.loads(b"" if array is None else array.tobytes())
    except (ValueError, RecursionError):
        lists = None
    if not (
        isinstance(lists, list)
        and len(lists) == len(Names._fields)
        and all(isinstance(names, list) and all(isinstance(name, str) for name in names) for names in lists)
    ):
        raise InputError("the stored game's names are missing or damaged")
    return Names(*map(tuple, lists))
