"""A pursuer's finite controller in the map's own names, and its JSON. See docs/formats.md."""

import contextlib
import dataclasses
import itertools
import json
import numbers
import os
import re
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lurcher.errors import InputError
from lurcher.files import FilePath, check_ending, write_atomically
from lurcher.games.pursuit.board import FREE
from lurcher.ragged import Floats, Ints, gather, owners, span, starts

VERSIONS = (1, 2)
SITE_KEYS = ("round_seconds", "coordinates", "ways")
MAX_FILE_BYTES = 1 << 30
_COLUMNS = ("at", "chance", "to", "next", "seen_vertex", "seen_node")
_NODES_AT_ONCE = 20_000
_SUM_TOLERANCE = 1e-5  # allows for probabilities printed with six decimals


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Nodes and their moves as flat arrays, with vertices as indices into `names`. `to_dict` is the public view.

    In version 2, a row of units may end in `FREE`.
    """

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
    still: np.ndarray | None = None  # per node: whether it lasts just one of a fast evader's steps, with no move
    version: int = 1
    value: float | None = None  # what it is proven to earn, if it was exported
    site: Mapping[str, Any] = dataclasses.field(
        default_factory=dict
    )  # the JSON under SITE_KEYS, which no value rests on

    def __len__(self) -> int:
        return len(self.at)

    def __repr__(self) -> str:
        return f"Plan({len(self):,} nodes, {len(self.chance):,} moves)"

    def __eq__(self, other: object) -> bool:
        names = [field.name for field in fields(self) if field.name not in ("version", "value", "site")]
        return isinstance(other, Plan) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in names
        )

    @property
    def is_whole(self) -> np.ndarray:
        """For each node, whether it relies on every unit."""
        return self.at[:, -1] != FREE

    @property
    def is_still(self) -> np.ndarray:
        return np.zeros(len(self), bool) if self.still is None else self.still

    def phases(self, speed: int) -> Ints:
        """For each node of a fitted plan, how many steps she has taken in the round."""
        (move, node), phases = self.links(), np.zeros(len(self), np.int64)
        mover = owners(self.move_start)[move]
        for _ in range(speed - 1):
            phases[node[self.is_still[mover]]] = phases[mover[self.is_still[mover]]] + 1
        return phases

    @property
    def roots(self) -> Ints:
        return np.unique([self.start, *self.start_seen.values()])

    def links(self) -> tuple[Ints, Ints]:
        """The move and the next node of every link: first each move's `next`, then all sightings."""
        return np.append(np.arange(len(self.next)), owners(self.seen_start)), np.append(self.next, self.seen_node)

    def relinked(self, nodes: Ints) -> "Plan":
        """With other next nodes, in the order of `links`."""
        return dataclasses.replace(self, next=nodes[: len(self.next)], seen_node=nodes[len(self.next) :])

    def joined(self, more: "Plan") -> "Plan":
        """With the nodes of another after its own, and that one's start. No link is renumbered."""
        both: Any = {key: np.concatenate([getattr(self, key), getattr(more, key)]) for key in _COLUMNS}
        for key in ("move_start", "seen_start"):
            both[key] = np.append(getattr(self, key), getattr(self, key)[-1] + getattr(more, key)[1:])
        if self.still is not None or more.still is not None:
            both["still"] = np.append(self.is_still, more.is_still)
        return dataclasses.replace(self, start=more.start, start_seen=more.start_seen, **both)

    def reachable(self) -> "Plan":
        """Without the moves of no chance, and the nodes that nothing else leads to. The start comes first."""
        (move, node), mover, size = self.links(), owners(self.move_start), len(self)
        is_live = self.chance[move] > 0
        roots = [self.start, *self.start_seen.values()]
        ends = np.append(mover[move[is_live]], [size] * len(roots)), np.append(node[is_live], roots)
        arcs = sparse.csr_array((np.ones(len(ends[0])), np.array(ends, np.int32)), shape=(size + 1, size + 1))
        order = csgraph.breadth_first_order(arcs, size, return_predecessors=False)[1:]
        order = np.append(self.start, order[order != self.start])
        number = np.zeros(size, np.int32)
        number[order] = np.arange(len(order))
        moves, mover = gather(self.move_start, order)
        moves, mover = moves[self.chance[moves] > 0], mover[self.chance[moves] > 0]
        seen, watcher = gather(self.seen_start, moves)
        return dataclasses.replace(
            self,
            start=0,
            start_seen={vertex: number.item(root) for vertex, root in self.start_seen.items()},
            at=self.at[order],
            still=None if self.still is None else self.still[order],
            move_start=starts(mover, len(order)),
            chance=self.chance[moves],
            to=self.to[moves],
            next=number[self.next[moves]],
            seen_start=starts(watcher, len(moves)),
            seen_vertex=self.seen_vertex[seen],
            seen_node=number[self.seen_node[seen]],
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
        check_ending(path, "a plan in JSON", ".json")
        encode = json.JSONEncoder(separators=(",", ":")).encode
        with write_atomically(path) as file:
            file.write(f'{encode(self._head())[:-1]},"nodes":['.encode())
            for first in range(0, len(self), _NODES_AT_ONCE):
                lines = self._lines(first, min(first + _NODES_AT_ONCE, len(self)))
                file.write(((",\n" if first else "\n") + ",\n".join(lines)).encode())
            file.write(b"\n]}\n")

    def _lines(self, first: int, end: int) -> list[str]:
        """The JSON of some nodes. Encoding them one by one would take minutes for a building."""
        names = np.array([*map(json.dumps, self.names), ""], object)

        def listed(teams: Ints) -> list[str]:
            rows = map(",".join, zip(*names[teams.T].tolist(), strict=True))
            return list(rows) if self.version == 1 else [row.rstrip(",") for row in rows]

        moves = slice(self.move_start[first], self.move_start[end])
        chances, which = np.unique(self.chance[moves], return_inverse=True)
        chances = np.array(list(map(repr, chances.tolist())), object)[which].tolist()
        rows = zip(chances, listed(self.to[moves]), self.next[moves].tolist(), strict=True)
        texts = [f'{{"p":{chance},"to":[{to}],"next":{following}}}' for chance, to, following in rows]
        for move in np.flatnonzero(np.diff(self.seen_start[moves.start : moves.stop + 1])).tolist():
            seen = ",".join([f"{names[vertex]}:{node}" for vertex, node in self.sightings(moves.start + move).items()])
            texts[move] = f'{texts[move][:-1]},"seen":{{{seen}}}}}'
        spans = itertools.pairwise((self.move_start[first : end + 1] - moves.start).tolist())
        marks = np.where(self.is_still[first:end], '"still":true,', "").tolist()
        return [
            f'{{"at":[{at}],{mark}"moves":[{",".join(texts[slice(*own)])}]}}'
            for at, mark, own in zip(listed(self.at[first:end]), marks, spans, strict=True)
        ]

    def _head(self) -> dict[str, Any]:
        seen = {self.names[vertex]: node for vertex, node in self.start_seen.items()}
        return {"version": self.version, "start": self.start, **({"seen": seen} if seen else {}), **self.site}


class PlanBuilder:
    """Collects nodes in order, each after its moves."""

    def __init__(self) -> None:
        self.chance, self._still = array("d"), array("b")
        self._at, self._to, self._next, self._seen_vertex, self._seen_node, self._units = (array("i") for _ in range(6))
        self._move_start, self._seen_start = array("q", [0]), array("q", [0])

    def __len__(self) -> int:
        return len(self._units)

    def add_move(self, chance: float, to: Iterable[int], following: int, seen: Mapping[int, int]) -> None:
        self.chance.append(chance)
        self._to.extend(to)
        self._next.append(following)
        if seen:
            self._seen_vertex.extend(seen)
            self._seen_node.extend(seen.values())
        self._seen_start.append(len(self._seen_node))

    def add_node(self, at: Sequence[int], is_still: bool = False) -> None:
        self._still.append(is_still)
        self._at.extend(at)
        self._units.append(len(at))
        self._move_start.append(len(self.chance))

    def plan(self, names: Iterable[str], start: int, start_seen: dict[int, int], units: int = 1) -> Plan:
        """Rows have room for at least this many units."""
        is_relied = np.arange(max(units, max(self._units, default=0))) < np.array(self._units)[:, None]
        is_moved = np.repeat(is_relied, np.diff(self._move_start), axis=0)
        at, to = np.full(is_relied.shape, FREE, np.int32), np.full(is_moved.shape, FREE, np.int32)
        at[is_relied], to[is_moved] = self._at, self._to
        moves = np.array(self._move_start), np.array(self.chance), to, np.array(self._next)
        sightings = np.array(self._seen_start), np.array(self._seen_vertex), np.array(self._seen_node)
        still = np.array(self._still, bool) if any(self._still) else None
        return Plan(tuple(names), start, start_seen, at, *moves, *sightings, still, 1 if is_relied.all() else 2)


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
    if re.match(rb'{"version":[12],', text) and text.endswith(b"}\n]}\n"):
        head, _, body = text[:-4].partition(b',"nodes":[\n')
        lines = body.split(b",\n")
        del body
        with contextlib.suppress(ValueError):  # the plain way finds the same fault, if it is one, and names its line
            return _Parser(len(lines)).plan(json.loads(head + b"}"), map(json.loads, map(bytes.decode, lines)))
    return parse_plan(json.loads(text))


def parse_plan(data: Any) -> Plan:
    if not isinstance(data, Mapping) or not isinstance(data.get("nodes"), list) or not data["nodes"]:
        raise InputError('a plan is an object with a list of "nodes", at least one')
    if (version := data.get("version", 1)) not in VERSIONS:
        raise InputError(f"the plan has version {version!r}, and this Lurcher reads versions 1 and 2")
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
        self._units: int | None = None

    def plan(self, data: Mapping[str, Any], nodes: Iterable[Any]) -> Plan:
        self._version = int(data.get("version", 1))
        start, start_seen = self._index(data.get("start"), '"start"'), self._sightings(data)
        for number, node in enumerate(nodes):
            index = None
            try:
                moves = node.get("moves") if isinstance(node, Mapping) else None
                if not isinstance(moves, list) or not moves or not all(isinstance(move, dict) for move in moves):
                    raise InputError('it needs a list of "moves", at least one, and each an object')
                self._units = self._units if self._version == 1 else None
                at = self._team(node, "at")
                for index, chance in enumerate(checked_chances([move.get("p") for move in moves])):
                    move = moves[index]
                    following = self._index(move.get("next"), '"next"')
                    self._builder.add_move(chance, self._team(move, "to"), following, self._sightings(move))
            except InputError as error:
                where = f"node {number}" + ("" if index is None else f", move {index}")
                raise InputError(f"{where}: {error}") from None
            self._builder.add_node(at, node.get("still") is True)
        site = {key: data[key] for key in SITE_KEYS if key in data}
        return dataclasses.replace(self._builder.plan(self._names, start, start_seen), version=self._version, site=site)

    def _index(self, node: Any, role: str) -> int:
        if not (type(node) is int or isinstance(node, np.integer)) or not 0 <= node < self._size:
            raise InputError(f"{role} must be the index of a node, from 0 to {self._size - 1}; got {node!r:.40}")
        return int(node)

    def _vertex(self, name: Any) -> int:
        return self._names.setdefault(str(name), len(self._names))

    def _team(self, holder: Mapping[str, Any], key: str) -> list[int]:
        vertices = holder.get(key)
        if not isinstance(vertices, (list, tuple)) or (not vertices and self._version == 1):
            raise InputError(f'"{key}" must be a list with one vertex for each unit; got {vertices!r:.40}')
        self._units = len(vertices) if self._units is None else self._units
        if len(vertices) != self._units:
            whose = "the first" if self._version == 1 else "its"
            raise InputError(f'"{key}" names {len(vertices)} vertices, but {whose} node has {self._units} units')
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
