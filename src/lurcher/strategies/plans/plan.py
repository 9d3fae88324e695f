"""A pursuer's finite controller in the map's own names, and its JSON. See docs/formats.md."""

import contextlib
import itertools
import json
import numbers
import os
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.files import FilePath, write_atomically
from lurcher.ragged import Floats, Ints, span

VERSION = 1
MAX_FILE_BYTES = 1 << 30
_NODES_AT_ONCE = 20_000
_SUM_TOLERANCE = 1e-5  # allows for probabilities printed with six decimals


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Nodes and their moves as flat arrays, with vertices as indices into `names`. `to_dict` is the public view."""

    names: tuple[str, ...]
    start: int
    start_seen: dict[int, int]  # vertex to node
    at: Ints  # by [node, unit]
    move_start: Ints  # per node
    chance: Floats  # per move
    to: Ints  # by [move, unit]
    next: Ints  # per move
    seen_start: Ints  # per move
    seen_vertex: Ints
    seen_node: Ints

    def __len__(self) -> int:
        return len(self.at)

    def __repr__(self) -> str:
        return f"Plan({len(self):,} nodes, {len(self.chance):,} moves)"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name)) for field in fields(self)
        )

    def sightings(self, move: int) -> dict[int, int]:
        """The node that follows a move, by the vertex on which she is seen."""
        own = span(self.seen_start, move)
        return dict(zip(self.seen_vertex[own].tolist(), self.seen_node[own].tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The plan as its JSON would load."""
        return {**self._head(), "nodes": list(map(json.loads, self._lines(0, len(self))))}

    def save(self, path: FilePath) -> None:
        """Write the JSON, one node to a line."""
        encode = json.JSONEncoder(separators=(",", ":")).encode
        with write_atomically(path) as file:
            file.write(f'{encode(self._head())[:-1]},"nodes":['.encode())
            for first in range(0, len(self), _NODES_AT_ONCE):
                lines = self._lines(first, min(first + _NODES_AT_ONCE, len(self)))
                file.write(((",\n" if first else "\n") + ",\n".join(lines)).encode())
            file.write(b"\n]}\n")

    def _lines(self, first: int, end: int) -> list[str]:
        """The JSON of some nodes. Encoding them one by one would take minutes for a building."""
        names = np.array([json.dumps(name) for name in self.names], object)

        def listed(teams: Ints) -> list[str]:
            return list(map(",".join, zip(*names[teams.T].tolist(), strict=True)))

        moves = slice(self.move_start[first], self.move_start[end])
        chances, which = np.unique(self.chance[moves], return_inverse=True)
        chances = np.array(list(map(repr, chances.tolist())), object)[which].tolist()
        rows = zip(chances, listed(self.to[moves]), self.next[moves].tolist(), strict=True)
        texts = [f'{{"p":{chance},"to":[{to}],"next":{following}}}' for chance, to, following in rows]
        for move in np.flatnonzero(np.diff(self.seen_start[moves.start : moves.stop + 1])).tolist():
            seen = ",".join([f"{names[vertex]}:{node}" for vertex, node in self.sightings(moves.start + move).items()])
            texts[move] = f'{texts[move][:-1]},"seen":{{{seen}}}}}'
        spans = itertools.pairwise((self.move_start[first : end + 1] - moves.start).tolist())
        return [
            f'{{"at":[{at}],"moves":[{",".join(texts[slice(*own)])}]}}'
            for at, own in zip(listed(self.at[first:end]), spans, strict=True)
        ]

    def _head(self) -> dict[str, Any]:
        seen = {self.names[vertex]: node for vertex, node in self.start_seen.items()}
        return {"version": VERSION, "start": self.start, **({"seen": seen} if seen else {})}


class PlanBuilder:
    """Collects nodes in order, each after its moves."""

    def __init__(self) -> None:
        self.chance = array("d")
        self._at, self._to, self._next, self._seen_vertex, self._seen_node = (array("i") for _ in range(5))
        self._move_start, self._seen_start = array("q", [0]), array("q", [0])

    def add_move(self, chance: float, to: Iterable[int], following: int, seen: Mapping[int, int]) -> None:
        self.chance.append(chance)
        self._to.extend(to)
        self._next.append(following)
        if seen:
            self._seen_vertex.extend(seen)
            self._seen_node.extend(seen.values())
        self._seen_start.append(len(self._seen_node))

    def add_node(self, at: Iterable[int]) -> None:
        self._at.extend(at)
        self._move_start.append(len(self.chance))

    def plan(self, names: Iterable[str], start: int, start_seen: dict[int, int]) -> Plan:
        at = np.array(self._at).reshape(len(self._move_start) - 1, -1)
        to = np.array(self._to).reshape(len(self.chance), -1)
        moves = np.array(self._move_start), np.array(self.chance), to, np.array(self._next)
        sightings = map(np.array, (self._seen_start, self._seen_vertex, self._seen_node))
        return Plan(tuple(names), start, start_seen, at, *moves, *sightings)


def read_plan(path: FilePath) -> Plan:
    """Read a plan's JSON. Whether it fits a game is checked when it is evaluated or played."""
    try:
        if os.stat(path).st_size > MAX_FILE_BYTES:
            raise InputError(f"the file is too large; the limit is {MAX_FILE_BYTES >> 20:,} MB")
        if not Path(path).is_file() and not Path(path).is_fifo():
            raise InputError("it is not a file")
        return _parse_json(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the plan {path}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON ({error.msg})") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a plan in JSON; `lurcher export` makes one from a stored run") from error


def _parse_json(text: bytes) -> Plan:
    """A plan laid out as `Plan.save` does is read node by node, in a fraction of the memory."""
    if text.startswith(b'{"version":%d,' % VERSION) and text.endswith(b"}\n]}\n"):
        head, _, body = text[:-4].partition(b',"nodes":[\n')
        lines = body.split(b",\n")
        del body
        with contextlib.suppress(ValueError):  # the plain way finds the same fault, if it is one, and names its line
            return _Parser(len(lines)).plan(json.loads(head + b"}"), map(json.loads, map(bytes.decode, lines)))
    return parse_plan(json.loads(text))


def parse_plan(data: Any) -> Plan:
    if not isinstance(data, Mapping) or not isinstance(data.get("nodes"), list) or not data["nodes"]:
        raise InputError('a plan is an object with a list of "nodes", at least one')
    if (version := data.get("version", VERSION)) != VERSION:
        raise InputError(f"the plan has version {version!r}, and this Lurcher reads version {VERSION}")
    return _Parser(len(data["nodes"])).plan(data, data["nodes"])


def checked_chances(chances: list[Any]) -> list[float]:
    """Probabilities, rescaled if they sum nearly to 1."""
    for number, chance in enumerate(chances):
        is_number = type(chance) is float or (isinstance(chance, numbers.Real) and not isinstance(chance, bool))
        if not is_number or not 0 <= chance <= 1 + _SUM_TOLERANCE:
            raise InputError(f"the probability of move {number} must be a number from 0 to 1; got {chance!r:.40}")
    total = float(sum(chances))
    if abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(f"the probabilities sum to {total:.9g}, not to 1")
    return [float(chance) / (total if abs(total - 1) > 1e-14 else 1) for chance in chances]


class _Parser:
    def __init__(self, size: int) -> None:
        self._size, self._builder = size, PlanBuilder()
        self._names: dict[str, int] = {}
        self._units = 0

    def plan(self, data: Mapping[str, Any], nodes: Iterable[Any]) -> Plan:
        start, start_seen = self._index(data.get("start"), '"start"'), self._sightings(data)
        for number, node in enumerate(nodes):
            index = None
            try:
                moves = node.get("moves") if isinstance(node, Mapping) else None
                if not isinstance(moves, list) or not moves or not all(isinstance(move, dict) for move in moves):
                    raise InputError('it needs a list of "moves", at least one, and each an object')
                at = self._team(node, "at")
                for index, chance in enumerate(checked_chances([move.get("p") for move in moves])):
                    move = moves[index]
                    following = self._index(move.get("next"), '"next"')
                    self._builder.add_move(chance, self._team(move, "to"), following, self._sightings(move))
            except InputError as error:
                where = f"node {number}" + ("" if index is None else f", move {index}")
                raise InputError(f"{where}: {error}") from None
            self._builder.add_node(at)
        return self._builder.plan(self._names, start, start_seen)

    def _index(self, node: Any, role: str) -> int:
        if not (type(node) is int or isinstance(node, np.integer)) or not 0 <= node < self._size:
            raise InputError(f"{role} must be the index of a node, from 0 to {self._size - 1}; got {node!r:.40}")
        return int(node)

    def _vertex(self, name: Any) -> int:
        return self._names.setdefault(str(name), len(self._names))

    def _team(self, holder: Mapping[str, Any], key: str) -> list[int]:
        vertices = holder.get(key)
        if not isinstance(vertices, (list, tuple)) or not vertices:
            raise InputError(f'"{key}" must be a list with one vertex for each unit; got {vertices!r:.40}')
        self._units = self._units or len(vertices)
        if len(vertices) != self._units:
            raise InputError(f'"{key}" names {len(vertices)} vertices, but the first node has {self._units} units')
        try:
            return list(map(self._names.__getitem__, vertices))
        except (KeyError, TypeError):
            return list(map(self._vertex, vertices))

    def _sightings(self, holder: Mapping[str, Any]) -> dict[int, int]:
        if (seen := holder.get("seen")) is None:
            return {}
        if not isinstance(seen, Mapping):
            raise InputError(f'"seen" must map vertices to nodes; got {seen!r:.40}')
        return {self._vertex(name): self._index(node, f'"seen" for {name!r:.40}') for name, node in seen.items()}
