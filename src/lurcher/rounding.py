"""Bounds as text that still holds."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

_MOST_DIGITS = 8
_ANY_FLOAT = Context(prec=400)


def bounds(lower: float, upper: float) -> tuple[str, str, str]:
    """The lower bound, upper bound and gap, rounded outward so that what is printed still holds."""
    gap = max(upper - lower, 0.0)
    digits = min(max(4, 1 - math.floor(math.log10(gap))), _MOST_DIGITS) if 0 < gap < math.inf else 4
    return rounded(lower, digits, ROUND_FLOOR), rounded(upper, digits, ROUND_CEILING), rounded(gap, digits)


def rounded(value: float, digits: int = 4, rounding: str = ROUND_CEILING) -> str:
    if not math.isfinite(value):
        return str(value)
    return f"{Decimal(value + 0.0).quantize(Decimal(10) ** -digits, rounding, _ANY_FLOAT):f}"


def pinned(lower: float, upper: float) -> str | None:
    """The value as one number and its tolerance, if the bounds are too close for `bounds` to tell apart."""
    if not 0 <= upper - lower < 10**-_MOST_DIGITS:
        return None
    middle = rounded(lower + (upper - lower) / 2, _MOST_DIGITS, ROUND_HALF_EVEN)
    error = max(abs(Fraction(middle) - Fraction(bound)) for bound in (lower, upper))
    if error > Fraction(1, 10**_MOST_DIGITS):
        return None
    short = middle.rstrip("0").rstrip(".") if float(middle) else "0"
    return f"{short} (to within 1e-{_MOST_DIGITS})" if error else short


def between(lower: float, upper: float) -> str:
    """Words to follow "the value is"."""
    return pinned(lower, upper) or "between {} and {}".format(*bounds(lower, upper))


def at_least(lower: float, upper: float) -> str:
    """Words to follow "the plan earns"."""
    return pinned(lower, upper) or f"at least {bounds(lower, upper)[0]}"


def guarantees(lower: float, upper: float) -> tuple[str, str]:
    """What he earns and what she concedes, for a sentence that follows one with `between`."""
    return ("that much", "that") if pinned(lower, upper) else (at_least(lower, upper), bounds(lower, upper)[1])
