"""YAML as strings, lists and dictionaries. An alias shares its anchor's value, and counts in full towards the limits.

PyYAML's own loaders build objects, recurse, and keep only the last of two equal keys.
"""

import unicodedata
from dataclasses import dataclass
from typing import Any

from lurcher.errors import require
from lurcher.maps.source import limits
from lurcher.maps.source.parsed import Source, fields
from lurcher.maps.source.text import quote

_PLAIN_TAGS = ("python/unicode", "python/str", "python/long", "python/tuple")  # Python 2 wrote these for plain data


@dataclass
class _Part:
    value: Any  # the items so far, while a collection is open
    size: int = 1  # in values, with aliases expanded
    depth: int = 0
    start: Any = None  # the event that opened it


def load(source: Source) -> Any:
    yaml = require("yaml", "maps", "Reading YAML")
    if len(source.text) > limits.YAML_CHARACTERS:
        raise source.error(f"past the limit for YAML of {limits.YAML_CHARACTERS:,} characters.")
    text, stack, anchors, total = (
        unicodedata.normalize("NFC", source.text).replace("\t", " ").replace("\xa0", " "),
        [_Part([])],
        dict[str, _Part](),
        0,
    )
    try:
        for event in yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            if (tag := getattr(event, "tag", None)) and "python" in tag and not tag.endswith(_PLAIN_TAGS):
                raise source.error("YAML objects are not read.", event.start_mark.line + 1)
            if isinstance(event, yaml.ScalarEvent):
                part, total = _Part(event.value, start=event), total + 1
            elif isinstance(event, yaml.CollectionStartEvent):
                limits.check_nesting(source.name, len(stack))
                stack.append(_Part([], depth=1, start=event))
                total += 1
                continue
            elif isinstance(event, yaml.CollectionEndEvent):
                part = stack.pop()
                part.value = _mapping(part, source) if isinstance(event, yaml.MappingEndEvent) else part.value
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise source.error(
                        f"the alias {quote(event.anchor)} has no finished anchor.", event.start_mark.line + 1
                    )
                part, total = anchors[event.anchor], total + anchors[event.anchor].size
                limits.check_nesting(source.name, len(stack) - 1 + part.depth)
            else:
                continue
            if total > limits.YAML_VALUES:
                raise source.error(
                    f"with its aliases expanded, the YAML is past the limit of {limits.YAML_VALUES:,} values."
                )
            if part.start.anchor and not isinstance(event, yaml.AliasEvent):
                anchors[part.start.anchor] = part
            parent = stack[-1]
            parent.value.append(part.value)
            parent.size, parent.depth = parent.size + part.size, max(parent.depth, part.depth + 1)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", "a character is not allowed")
        raise source.error(f"this is not valid YAML ({cause}).", mark.line + 1 if mark else None) from None
    if len(documents := [document for document in stack[0].value if document]) > 1:
        raise source.error(f"the file holds {len(documents)} YAML documents. Keep one.")
    return documents[0] if documents else {}


def _mapping(part: _Part, source: Source) -> dict[str, Any]:
    own: dict[str, Any] = {}
    inherited: dict[str, Any] = {}
    for key, value in zip(part.value[::2], part.value[1::2], strict=True):
        if not isinstance(key, str) or key in own:
            cause = f"{quote(key)} is set twice" if isinstance(key, str) else "a key is not plain text"
            raise source.error(f"{cause}.", part.start.start_mark.line + 1)
        if key == "<<":
            for other in value if isinstance(value, list) else [value]:
                inherited = fields(other) | inherited
        else:
            own[key] = value
    return inherited | own


def items(value: Any, what: str, source: Source) -> list[Any]:
    if value in (None, "", "null", "~", {}):
        return []
    if not isinstance(value, list):
        raise source.error(f"{what} must be a list.")
    return value
