"""Graphviz DOT, parsed by pydot. Vertices are named by their ids, not by their labels."""

import itertools
import re
import threading
import warnings
from typing import Any

from lurcher.errors import require
from lurcher.maps.source.limits import DOT_NESTING, DOT_TOKENS, check_nesting, check_size
from lurcher.maps.source.parsed import ParsedMap, Source
from lurcher.maps.source.text import line_at, quote

_TOKEN = re.compile(
    r"""(?P<comment>/\*.*?\*/|//[^\n]*|^[ \t]*\#[^\n]*|(?<=[\s;])\#[^\n]*)
      | (?P<quoted>"(?:[^"\\]|\\.)*+")
      | (?P<word>-?(?:[\w.]|[^\x00-\x7f\s])+)
      | --|->|\S""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_KEYWORDS = frozenset({"strict", "graph", "digraph", "subgraph", "node", "edge"})
_PARSING = threading.Lock()  # pydot's parser is not thread-safe


def read(source: Source) -> ParsedMap:
    # pydot 4 builds its grammar with calls that newer versions of pyparsing warn about.
    with warnings.catch_warnings(action="ignore"):
        parser = require("pydot.dot_parser", "maps", "Reading DOT")
    tidied = _Tidier(source)
    try:
        # pydot's own entry points print errors, and drop whatever follows the first of them.
        with _PARSING:
            graphs = list(parser.GraphParser.parser.parse_string(tidied.text, parse_all=True))
    except parser.ParseException as error:
        raise source.error("this is not valid DOT from here on.", error.lineno) from None
    graph = graphs[source.choose(len(graphs))].obj_dict
    collector = _Collector(source, tidied.words, directed=graph["type"] == "digraph")
    collector.visit(graph, {})
    if collector.misleading:
        source.warn(f"{collector.misleading} only changes how edges are drawn, and is ignored.")
    return collector.parsed


class _Tidier:
    """The text with each id replaced by its number in `words`, line for line.

    This gets past pydot's troubles with negative numbers, lists of ids, ids that start with a keyword
    and colons in quotes, and bounds its work, which doubles with each level of braces.
    """

    def __init__(self, source: Source) -> None:
        self.words: list[str] = []
        self._source = source
        self._offset = 0
        parts: list[str] = []
        depth = work = 0
        in_attributes, arrow = False, "--"
        while match := _TOKEN.search(source.text, self._offset):
            if match["word"] and not in_attributes and parts[-1:] != ["="]:
                self._check_bare_name(match)
            start, token = self._offset, self._take(match)
            if token == "graph" and depth == 0:
                arrow = "--"
            elif token == "digraph":
                arrow = "->"
            elif token in ("--", "->") and token != arrow:
                raise source.error(f"this kind of graph takes {arrow}, not {token}.", self._line())
            in_attributes = token == "[" or (in_attributes and token != "]")
            depth += (token == "{") - (token == "}")
            work += 2 ** max(depth - 1, 0)
            check_nesting(source.name, depth, DOT_NESTING)
            if work > DOT_TOKENS:
                raise source.error(
                    f"past the limit for DOT of {DOT_TOKENS:,} words and signs, which count double with "
                    "each level of subgraphs. Save it as GraphML or an edge list."
                )
            breaks = "\n" * source.text.count("\n", start, self._offset)
            if token == ",":
                token = "," if in_attributes else '+ "," +'  # pydot takes "a, b" only as a single id
            parts.append(breaks + ("," if in_attributes and token == ";" else token))
        self.text = " ".join(parts)

    def _check_bare_name(self, match: re.Match[str]) -> None:
        """Graphviz reads room-1 and 1a as two vertices each, which nobody means."""
        run_on = re.match(r"-\w", self._source.text[match.end() : match.end() + 2])
        if run_on or re.match(r"-?[0-9.]+[^0-9.]", match[0]):
            raise self._source.error(
                f"the name that starts with {quote(match[0])} needs double quotes.",
                line_at(self._source.text, match.start()),
            )

    def _take(self, match: re.Match[str]) -> str:
        self._offset, token = match.end(), match[0]
        if match["comment"]:
            return ""
        if match["word"] and token.lower() in _KEYWORDS:
            return token.lower()
        if match["quoted"]:
            token = token[1:-1].replace("\\\n", "").replace('\\"', '"')
        elif token == "<":
            token = self._html()
        elif not match["word"]:
            if token not in ("--", "->", *"{}[]=,;:+"):
                raise self._source.error(f"{quote(token)} is out of place, or is never closed.", self._line())
            return token
        self.words.append(token)
        return f'"{len(self.words) - 1}."'

    def _html(self) -> str:
        start, depth = self._offset, 1
        for bracket in re.compile("[<>]").finditer(self._source.text, start):
            depth += 1 if bracket[0] == "<" else -1
            if depth == 0:
                self._offset = bracket.end()
                return self._source.text[start : bracket.start()]
        raise self._source.error("'<' is never closed.", self._line())

    def _line(self) -> int:
        return line_at(self._source.text, self._offset)


class _Collector:
    """Gathers the vertices and edges of pydot's nested dictionaries, in the file's order."""

    def __init__(self, source: Source, words: list[str], directed: bool) -> None:
        self.parsed = ParsedMap(directed=directed)
        self.misleading = ""
        self._source = source
        self._words, self._edges = words, 0
        self._members: dict[str, dict[str, None]] = {}  # a subgraph may be reopened by name

    def visit(self, graph: Any, defaults: dict[str, str]) -> dict[str, None]:
        """Add a graph or subgraph, whose edges have these attributes unless told, and return its vertices."""
        name = self._word(graph["name"]) if graph["type"] == "subgraph" else ""
        members = self._members.setdefault(name, {}) if name else {}
        groups = [group for kind in ("nodes", "edges", "subgraphs") for group in graph[kind].values()]
        for item in sorted(itertools.chain(*groups), key=lambda item: item["sequence"]):
            attributes = {self._word(key): self._word(value) for key, value in item["attributes"].items()}
            if item["type"] == "subgraph":
                members.update(self.visit(item, defaults))
            elif item["type"] == "edge":
                tails, heads = (list(self._end(end, defaults)) for end in item["points"])
                members.update(dict.fromkeys(tails + heads))
                self._connect(tails, heads, defaults | attributes)
                self._note(attributes)
            elif item["name"] == "edge":
                self._note(defaults := defaults | attributes)
            elif item["name"] not in _KEYWORDS:
                for vertex in self._end(item["name"], defaults):
                    members[vertex] = None
                    self.parsed.locate_by(vertex, attributes)
        return members

    def _end(self, end: Any, defaults: dict[str, str]) -> dict[str, None]:
        if not isinstance(end, str):
            return self.visit(end, defaults)
        if end.partition(":")[0] in _KEYWORDS:
            raise self._source.error(f"{quote(end)} is a keyword of DOT. As a name it needs double quotes.")
        vertices = dict.fromkeys(self._word(part.partition(":")[0]) for part in end.split(","))
        self.parsed.vertices.update(vertices)
        return vertices

    def _connect(self, tails: list[str], heads: list[str], attributes: dict[str, str]) -> None:
        self._edges += len(tails) * len(heads)
        check_size(self._source.name, edges=self._edges)
        lowered = {key.lower(): value for key, value in attributes.items()}
        for tail, head in itertools.product(tails, heads):
            self.parsed.connect(tail, head, self.parsed.directed, lowered)

    def _note(self, attributes: dict[str, str]) -> None:
        if "invis" in attributes.get("style", ""):
            self.misleading = "'style=invis'"

    def _word(self, token: str | None) -> str:
        """The text behind a number, or behind several that were joined with +."""
        return "".join(self._words[int(index)] for index in re.findall("[0-9]+", token or ""))
