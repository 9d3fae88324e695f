"""JSON as the node-link and GeoJSON readers need it."""

import json
import re
import unicodedata
from collections import Counter
from typing import Any

from lurcher.errors import InputError
from lurcher.maps.source.limits import check_nesting
from lurcher.maps.source.parsed import Source
from lurcher.maps.source.text import quote

_NOT_BRACKETS = re.compile(r'"(?:[^"\\]|\\.)*+"?|[^\[\]{}"]+', re.DOTALL)


class _Folded(dict[str, Any]):
    def __init__(self, folded: dict[str, Any], pairs: list[tuple[str, Any]]) -> None:
        super().__init__(folded)
        self.pairs = pairs


def written(mapping: dict[str, Any]) -> list[tuple[str, Any]]:
    """The items of an object without the keys that `load` adds."""
    return mapping.pairs if isinstance(mapping, _Folded) else list(mapping.items())


def load(source: Source) -> Any:
    """The document, with the keys of its objects also in lower case."""
    depth = 0
    for bracket in _NOT_BRACKETS.sub("", source.text):
        depth += 1 if bracket in "[{" else -1
        check_nesting(source.name, depth)

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        exact = dict(pairs)
        if len(exact) < len(pairs):
            [(repeated, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise source.error(f"an object holds the key {quote(repeated)} twice.")
        folded = {key.strip().lower(): value for key, value in pairs} | exact
        return exact if len(folded) == len(exact) else _Folded(folded, pairs)

    try:
        return json.loads(source.text, object_pairs_hook=to_object)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not valid JSON ({error.msg}, column {error.colno}).", error.lineno) from None
    except InputError:
        raise
    except ValueError:
        raise source.error("a number has too many digits.") from None


def identifier(value: Any, what: str, source: Source) -> str:
    """An id as text. A list is what NetworkX makes of a tuple."""
    if type(value) in (str, int):
        return unicodedata.normalize("NFC", str(value).strip())
    if isinstance(value, list):
        return "(" + ", ".join(identifier(part, what, source) for part in value) + ")"
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise source.error(f"{what} is missing, or is neither text nor a number.")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
