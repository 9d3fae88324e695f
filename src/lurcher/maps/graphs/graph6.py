"""graph6 and sparse6, one graph a line, decoded by NetworkX."""

import re

import networkx as nx

from lurcher.maps.source.limits import GRAPH6_VERTICES, check_size
from lurcher.maps.source.parsed import ParsedMap, Source
from lurcher.maps.source.text import quote


def read(source: Source) -> ParsedMap:
    lines = enumerate(re.sub(">>(graph|sparse)6<<", "", source.text).split("\n"), 1)
    codes = [(line, text.strip()) for line, text in lines if text.strip() and not text.startswith("#")]
    for line, code in codes:
        if not re.fullmatch(":?[?-~]+", code):
            raise source.error(f"{quote(code)} is neither graph6 nor sparse6.", line)
    line, code = codes[source.choose(len(codes))]
    sparse = code.startswith(":")
    if _announced_size(code.removeprefix(":")) > GRAPH6_VERTICES:
        raise source.error(f"past the limit for graph6 of {GRAPH6_VERTICES:,} vertices.", line)
    # An edge takes one set bit in graph6, and at least 15 bits in the largest sparse6 graph.
    bits = sum(code.count(chr(63 + value)) * value.bit_count() for value in range(64))
    check_size(source.name, edges=len(code) // 3 if sparse else bits)
    try:
        graph = (nx.from_sparse6_bytes if sparse else nx.from_graph6_bytes)(code.encode())
    except (nx.NetworkXError, ValueError, IndexError):
        raise source.error(f"{quote(code)} does not have the length that its start announces.", line) from None
    return ParsedMap(dict.fromkeys(map(str, graph)), [(str(tail), str(head)) for tail, head in graph.edges()])


def _announced_size(code: str) -> int:
    digits = code[2:8] if code.startswith("~~") else code[1:4] if code.startswith("~") else code[:1]
    return sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(digits)))
