"""GML from NetworkX, Gephi, yEd, igraph and others.

NetworkX's reader refuses much of what the others write: bare words, keys with hyphens, text that is not
ASCII, nodes without labels and repeated edges.
"""

import html
import re
from typing import NamedTuple

from lurcher.maps.site.geometry import DRAWING
from lurcher.maps.source.direction import drawn_arrows
from lurcher.maps.source.limits import check_nesting
from lurcher.maps.source.parsed import ParsedMap, Source, truth
from lurcher.maps.source.text import quote

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]"]+|"')
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,30});")
_STRUCTURE = ("graph", "node", "edge")


class _Block(NamedTuple):
    """What stands between a pair of brackets."""

    key: str
    line: int
    values: dict[str, str]
    blocks: list["_Block"]


def read(source: Source) -> ParsedMap:
    top = _parse(source)
    graphs = [block for block in top.blocks if block.key == "graph"]
    graph = graphs[source.choose(len(graphs))]
    parsed = ParsedMap(directed=truth(graph.values.get("directed", 0), "'directed'", source))
    from_yed = "yfiles" in top.values.get("creator", "").lower()
    for block in graph.blocks:
        values = block.values
        if block.key == "node" and values.get("isgroup", "0") == "0":
            vertex = _id(block, "id", source)
            parsed.declare(vertex, source, block.line)
            parsed.labels[vertex] = values.get("label") or values.get("name", "")
            parsed.locate_by(vertex, values)
            for drawing in block.blocks:
                if drawing.key == "graphics" and "x" in drawing.values:
                    parsed.facts["frame"] = DRAWING
                    parsed.locate(vertex, drawing.values.get("x"), drawing.values.get("y"), downward=from_yed)
        elif block.key == "edge":
            one_way = truth(values.get("directed", parsed.directed), "'directed'", source, block.line)
            for line in (inner.values for inner in block.blocks if inner.key == "graphics"):
                values |= drawn_arrows(line.get("sourcearrow"), line.get("targetarrow"))
                values |= {"arrow": line["arrow"]} if line.get("arrow") in ("both", "first") else {}
            parsed.connect(_id(block, "source", source), _id(block, "target", source), one_way, values)
    return parsed


def _id(block: _Block, key: str, source: Source) -> str:
    if key not in block.values:
        raise source.error(f"this {block.key} has no {key!r}.", block.line)
    return block.values[key]


def _parse(source: Source) -> _Block:
    stack = [_Block("", 1, {}, [])]
    key, line, bare_line = None, 1, 0
    for match in _TOKEN.finditer(source.text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#" and key is None:
            continue
        elif token == '"':
            raise source.error("a quotation mark is never closed.", line)
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise source.error(f"expected a GML key, but found {quote(token)}.", line)
            key, bare_line = token.lower(), line
        elif token == "[":
            stack.append(_open(key, line, stack[-1], source))
            check_nesting(source.name, len(stack) - 1)
            key = None
        elif token == "]" or (token in _STRUCTURE and line != bare_line):
            raise source.error(f"{quote(key)} has no value. Put text with spaces in double quotes.", bare_line)
        else:
            _store(key, token, stack[-1], source, line)
            key, line = None, line + token.count("\n")
    if len(stack) > 1 or key is not None:
        raise source.error(f"the file ends in the middle of {quote(key or stack[-1].key)}.", stack[-1].line)
    return stack[0]


def _open(key: str, line: int, parent: _Block, source: Source) -> _Block:
    # A misplaced bracket would otherwise hide nodes and edges without a trace.
    if key in ("node", "edge") and parent.key in ("", "node", "edge"):
        raise source.error(f"this {key} is not directly inside 'graph [ ]'. Check the brackets above.", line)
    parent.blocks.append(_Block(key, line, {}, []))
    return parent.blocks[-1]


def _store(key: str, token: str, block: _Block, source: Source, line: int) -> None:
    value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
    if key in block.values and (block.key, key) in (("node", "id"), ("edge", "source"), ("edge", "target")):
        # Gephi adds its own "Id" or "Source" column after the real one.
        if block.values[key] != value and token[0] != '"':
            raise source.error(f"this {block.key} has more than one {key!r}.", line)
    elif key == "pos" and key in block.values:
        block.values[key] += f" {value}"  # NetworkX writes a pair as the key twice
    else:
        block.values.setdefault(key, value)
