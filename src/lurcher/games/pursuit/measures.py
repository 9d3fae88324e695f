"""Checks the values of rules, and turns those in metres and seconds into edges and rounds."""

import datetime
import math
import numbers
import re
from typing import Any, NamedTuple

from lurcher.errors import InputError
from lurcher.games.game import MAX_HORIZON, whole_number
from lurcher.games.pursuit.rules import GOALS
from lurcher.maps.site.floor import Flags
from lurcher.maps.site.site import Site
from lurcher.maps.source.lengths import amount

DEFAULT_DISCOUNT = 0.95
MAX_EVADER_SPEED = 20
_SECONDS = {"s|secs?|seconds?": 1, "m|mins?|minutes?": 60, "h|hrs?|hours?": 3600}
_SPELL = re.compile(r"\s*(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*([a-z]*)\s*")


class Distance(NamedTuple):
    """A range in metres, and by [a unit's vertex, her vertex] whether she is within it."""

    text: str
    near: Flags


def checked_range(site: Site, name: str, value: Any) -> int | Distance:
    """A bare number counts edges."""
    if isinstance(value, Distance):
        return value
    if not isinstance(value, str):
        return whole_number(name, value, 0)
    if re.fullmatch(r"\s*[-+]?[0-9]{1,30}\s*", value):
        return whole_number(name, int(value), 0)
    metres = amount(value)
    if not (metres is not None and metres >= 0 and value.strip()[-1].isalpha()):
        raise InputError(f"{name} must be a whole number of edges, or a distance such as 3m; got {value!r}")
    return Distance(f"{metres!r}".removesuffix(".0") + "m", site.within(metres, name)) if metres else 0


def checked_value(name: str, value: Any) -> Any:
    if name == "evader_speed":
        return whole_number("the evader's speed", value, 1, MAX_EVADER_SPEED)
    if name == "miss":
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
            raise InputError(f"the chance of a miss must be a number from 0 to 1; got {value!r}")
        return float(value)
    if not isinstance(value, str) or value not in GOALS:
        raise InputError(f"the goal must be {' or '.join(GOALS)}; got {value!r}")
    return value


def round_seconds(site: Site, speed: Any) -> float | None:
    if speed is None:
        return None
    if isinstance(speed, bool) or not isinstance(speed, numbers.Real) or not 1e-12 < float(speed) < 1e12:
        raise InputError(f"the speed must be a number of metres a second, above 0; got {speed!r}")
    if site.step is None:
        raise InputError("a speed needs edges of a known length. Read the map with --step METRES")
    return site.step / float(speed)


def timing(seconds: float | None, discount: Any, horizon: Any, within: Any, half_life: Any) -> tuple[float, int | None]:
    """The discount and the horizon, from whichever way they were given. A round takes `seconds`."""
    if within is None and half_life is None:
        return DEFAULT_DISCOUNT if discount is None else discount, horizon
    flag = "--half-life" if within is None else "--within"
    if seconds is None:
        raise InputError(f"{flag} needs to know how long a round is. Give --speed, and --step or an occupancy map")
    if within is None:
        if discount is not None:
            raise InputError("--half-life sets the discount, so it cannot be combined with --discount")
        return 0.5 ** (seconds / _spell(half_life, flag)), horizon
    if horizon is not None or half_life is not None or discount not in (None, 1):
        raise InputError(
            "--within sets the horizon and a discount of 1, so --horizon, --discount and --half-life cannot apply"
        )
    rounds = _spell(within, flag) / seconds * (1 + 1e-9)
    if not 1 <= rounds < MAX_HORIZON + 1:
        raise InputError(f"--within must be from 1 to {MAX_HORIZON:,} rounds, of {seconds:g} s each; got {within}")
    return 1.0, math.floor(rounds)


def _spell(time: Any, flag: str) -> float:
    """Seconds, from text such as 90s or 4min30s. A bare number is seconds."""
    text = str(time.total_seconds() if isinstance(time, datetime.timedelta) else time).lower()
    parts = _SPELL.findall(text) if not _SPELL.sub("", text) else []
    sizes = [
        next((size for names, size in _SECONDS.items() if re.fullmatch(names, unit)), math.nan) for _, unit in parts
    ]
    sizes = [1] if [unit for _, unit in parts] == [""] else sizes
    seconds = sum(float(number) * size for (number, _), size in zip(parts, sizes, strict=True))
    if not 0 < seconds < math.inf:
        raise InputError(f"{flag} must be a time above 0, such as 90s, 5min or 1h; got {time!r}")
    return seconds
