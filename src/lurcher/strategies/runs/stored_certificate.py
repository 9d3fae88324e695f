"""A certificate as the JSON and arrays of a run file, and back. Whether it proves anything is for the checker.

The header's `proofs` has a key for each strategy, whose arrays lie under the same name:

    tables      both controllers over stage tables, under `positions/`, `plans/` and `landings/`
    team_plan   a plan of version 2 by vertex numbers, with no cycle. Header: `lower`, `start`, and `seen` as pairs.
                Per node `at`, `move_count`, `rounds` (in her steps), and `still` if she is fast; per move `chance`,
                `to`, `next`, `seen_count`; `seen_vertex`, `seen_node`. Rows of units end in -1 for the free ones
    timetable   Header: `upper`, and `watched` if it is priced in full view. Per course `price` and `rounds`. Whole
                weights: `first` by [vertex, course, then fleeing], `weight` by [round of each course, step], and
                `choice` by vertex if she chooses
    timeless    tables of the game without its deadline. Header: `upper`, `discount`
    sure_route  `at` by [round, unit]

The arrays are the fields in `proof.certificate`, with a `*_count` of lengths for each `*_start`. Integers have the
narrowest type that holds them, and floats 64 bits, or 32 if that loses nothing. These differ:

    positions/place, left, phase    from position 1 on. No deadline is -1; `phase` is absent if all are 0
    landings/option_step            each option less the one before, wrapping round in its type. Version 1 has `option`
    landings/share_is_rest          a bit per route, as `numpy.packbits` orders them: whether it takes what the others
                                    of its state leave. The others have `share_high` and `share_low`, the two bytes of
                                    their share in 65,536ths
    landings/share_is_one, share    in their place for finer shares: whether it is exactly 1, and else what it is
    plans/chance_is_rest            with `chance_high` and `chance_low`, in place of `chance` if all are whole 65,536ths

Values are scaled to lie between 0 and 1. All indices are into the tables of `games.stage`, so their order is part of
the format.
"""

import dataclasses
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from lurcher.games.game import Game
from lurcher.games.stage import OPENING, Position
from lurcher.ragged import Ints
from lurcher.strategies.plans.plan import Plan
from lurcher.strategies.proof.certificate import (
    Certificate,
    Landings,
    Plans,
    TeamPlan,
    Timeless,
    Timetable,
    as_floats,
)
from lurcher.strategies.proof.structure import check_arrays
from lurcher.strategies.runs.archive import Newer, folder
from lurcher.strategies.runs.stored_shares import decode_grains, decode_shares, encode_grains, encode_shares

Arrays = Mapping[str, np.ndarray]

_TABLES = {"plans": Plans, "landings": Landings}
_PLAN_ARRAYS = ("at", "move_start", "chance", "to", "next", "seen_start", "seen_vertex", "seen_node")
_MATRICES = ("team_plan/at", "team_plan/to", "timetable/first", "timetable/weight", "sure_route/at")
_TIMETABLE_ARRAYS = ("price", "rounds", "first", "weight")


def encode_certificate(certificate: Certificate) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    proofs: dict[str, Any] = {"tables": {}} if certificate.has_tables else {}
    arrays = _encode_tables(certificate) if certificate.has_tables else {}
    if team_plan := certificate.team_plan:
        plan = team_plan.plan
        proofs["team_plan"] = {"lower": team_plan.lower, "start": plan.start, "seen": list(plan.start_seen.items())}
        arrays |= _encoded(
            "team_plan", {name: getattr(plan, name) for name in _PLAN_ARRAYS} | {"rounds": team_plan.rounds}
        )
        arrays |= {} if plan.still is None else {"team_plan/still": plan.still.astype(np.uint8)}
    if timetable := certificate.timetable:
        proofs["timetable"] = {"upper": timetable.upper, **({"watched": True} if timetable.is_watched else {})}
        arrays |= {} if timetable.start is None else _encoded("timetable", {"choice": timetable.start})
        arrays |= _encoded("timetable", {name: getattr(timetable, name) for name in _TIMETABLE_ARRAYS})
    if timeless := certificate.timeless:
        proofs["timeless"] = {"upper": timeless.upper, "discount": timeless.discount}
        arrays |= {f"timeless/{name}": array for name, array in _encode_tables(timeless.tables).items()}
    if certificate.sure_route is not None:
        proofs["sure_route"], arrays["sure_route/at"] = {}, _narrow(certificate.sure_route)
    return proofs, arrays


def decode_certificate(game: Game, proofs: Mapping[str, Any], arrays: Arrays) -> Certificate:
    parts: dict[str, Any] = {}
    for name, facts in dict(proofs).items():
        if name == "team_plan":
            names = tuple(map(str, getattr(game, "vertices", ())))
            start, seen = (
                operator.index(facts["start"]),
                {operator.index(v): operator.index(n) for v, n in facts["seen"]},
            )
            still = _column(arrays, name, "still") != 0 if "team_plan/still" in arrays else None
            columns: Any = [_column(arrays, name, field) for field in _PLAN_ARRAYS]
            plan = dataclasses.replace(Plan(names, start, seen, *columns), version=2, still=still)
            parts[name] = TeamPlan(float(facts["lower"]), plan, _column(arrays, name, "rounds"))
        elif name == "timetable":
            columns = [_column(arrays, name, field) for field in _TIMETABLE_ARRAYS]
            choice = _column(arrays, name, "choice") if "timetable/choice" in arrays else None
            parts[name] = dataclasses.replace(
                Timetable(float(facts["upper"]), *columns), start=choice, is_watched="watched" in facts
            )
        elif name == "timeless":
            parts[name] = Timeless(
                float(facts["upper"]), float(facts["discount"]), _decode_tables(folder(arrays, name))
            )
        elif name == "sure_route":
            parts[name] = _column(arrays, name, "at")
        elif name != "tables":
            raise Newer(f"the proof {name!r:.40}")
    return dataclasses.replace(_decode_tables(arrays) if "tables" in proofs else Certificate(), **parts)


def _encode_tables(certificate: Certificate) -> dict[str, np.ndarray]:
    positions, landings = certificate.positions[1:], dict(vars(certificate.landings))
    places = np.array([position.place for position in positions], np.int64)
    lefts = np.array([-1 if position.left is None else position.left for position in positions], np.int64)
    options, shares = _narrow(landings.pop("option")), encode_shares(landings.pop("share"))
    phases = np.array([position.phase for position in positions], np.int64)
    arrays = _encoded("positions", {"place": places if positions else places.reshape(0, 1), "left": lefts})
    arrays |= _encoded("positions", {"phase": phases} if phases.any() else {})
    # Steps between options are small, and deflate better. They wrap round in the options' own type.
    arrays["landings/option_step"] = np.diff(options, prepend=np.zeros(1, options.dtype))
    plans = dict(vars(certificate.plans))
    chances = plans.pop("chance")
    plans |= encode_grains("chance", chances) or {"chance": chances}
    return arrays | _encoded("plans", plans) | _encoded("landings", landings | shares)


def _decode_tables(arrays: Arrays) -> Certificate:
    places, lefts = _whole(arrays, "positions/place", 2).tolist(), _whole(arrays, "positions/left", 1).tolist()
    phases = _whole(arrays, "positions/phase", 1).tolist() if "positions/phase" in arrays else [0] * len(lefts)
    rows = zip(places, lefts, phases, strict=True)
    positions = [Position(tuple(place), None if left == -1 else left, phase) for place, left, phase in rows]
    if (steps := arrays.get("landings/option_step")) is not None:
        arrays = {**arrays, "landings/option": np.cumsum(steps, dtype=steps.dtype)}
    plans, landings = (
        table(*(_column(arrays, name, field.name) for field in dataclasses.fields(table)))
        for name, table in _TABLES.items()
    )
    check_arrays(certificate := Certificate((OPENING, *positions), plans, landings))
    return certificate


def _encoded(name: str, arrays: Arrays) -> dict[str, np.ndarray]:
    return {
        _member(name, key): _narrow(np.diff(array) if key.endswith("_start") else array)
        for key, array in arrays.items()
    }


def _member(table: str, field: str) -> str:
    return f"{table}/{field.replace('_start', '_count')}"


def _column(arrays: Arrays, table: str, field: str) -> np.ndarray:
    name = _member(table, field)
    if field.endswith("_start"):
        return np.concatenate([[0], np.cumsum(_whole(arrays, name, 1), dtype=np.int64)])
    if field == "share":
        return decode_shares(folder(arrays, table), arrays["landings/option"].size)
    if name == "plans/chance" and name not in arrays:
        return as_floats(decode_grains(field, folder(arrays, table), arrays["plans/move"].size))
    return (
        arrays[name].astype(float, copy=False)
        if arrays[name].dtype.kind == "f"
        else _whole(arrays, name, 2 if name in _MATRICES else 1)
    )


def _whole(arrays: Arrays, name: str, dimensions: int) -> Ints:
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
