"""Lengths as files and users write them."""

import functools
import math
import re
from typing import Any, NamedTuple

Point = tuple[float, float]

_METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
_SPELT = {"m": "met(?:er|re)", "km": "kilomet(?:er|re)", "cm": "centimet(?:er|re)", "mm": "millimet(?:er|re)"}
_SPELT |= {"ft": "feet|foot", "yd": "yard", "mi": "mile"}
_LENGTH_KEY = re.compile(
    r"(?:edge|link|lane|path|road|route|corridor|segment|shape|walk|walking|travel)?"
    r"(?:length|leng|len|distance|dist|länge|laenge|entfernung|longueur|longitud|distancia|distanza|lunghezza|lengte)"
    r"(?:in)?([a-z]*)"
)
_AMOUNT = re.compile(r"\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\.?\s*")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")  # or a decimal comma: nothing says which
WEIGHT_KEYS = ("weight", "cost", "value")  # they stand for lengths only where nothing else does


class Corridor(NamedTuple):
    """An edge as its file gives it, before parallel ones are merged."""

    tail: Any
    head: Any
    one_way: bool
    length: float | None = None  # in metres; NaN if it is unusable
    weight: float | None = None
    way: tuple[Point, ...] = ()  # from tail to head, with both


def metres_in(unit: str) -> float | None:
    spelt = (short for short, pattern in _SPELT.items() if re.fullmatch(f"(?:{pattern})s?", unit))
    return _METRES.get(unit) or _METRES.get(next(spelt, ""))


@functools.lru_cache(1000)
def unit_of_key(key: str) -> float | None:
    """The metres in one of a column's or attribute's units, if it holds lengths: `length`, `Distance (ft)`."""
    match = _LENGTH_KEY.fullmatch(re.sub(r"[\W_]", "", key.casefold()))
    return match and (metres_in(match[1]) if match[1] else 1.0)


def amount(value: object, unit: float = 1.0) -> float | None:
    """Metres, from a number or from text that may name its own unit. None if empty, and NaN if it is no length."""
    try:
        metres = float(value) * unit  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        if value is None or not str(value).strip():
            return None
        match = _AMOUNT.fullmatch(str(value).lower())
        match = None if match and _THOUSANDS.fullmatch(match[1]) else match
        own = match and (metres_in(match[2]) if match[2] else unit)
        metres = float(match[1].replace(",", ".")) * own if match and own else math.nan
    return metres if 0 <= metres < 1e12 and not isinstance(value, bool) else math.nan


def line_string(text: object) -> tuple[Point, ...]:
    """The points of a line in well-known text, as OSMnx writes it; none if it is anything else."""
    match = re.fullmatch(r"\s*linestring\s*z?\s*\((.*)\)\s*", text, re.I | re.S) if isinstance(text, str) else None
    return points([point.split() for point in match[1].split(",")]) if match else ()


def points(pairs: object) -> tuple[Point, ...]:
    """A line of two or more finite points, or none."""
    try:
        line = tuple((float(pair[0]), float(pair[1])) for pair in pairs)  # type: ignore[attr-defined]
    except (TypeError, ValueError, LookupError, OverflowError):
        return ()
    return line if len(line) > 1 and all(abs(number) < 1e12 for point in line for number in point) else ()
