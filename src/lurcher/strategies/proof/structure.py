"""Checks that a certificate's arrays fit together and fit the game, and lays them out for arithmetic."""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lurcher.errors import InputError
from lurcher.games.game import Game
from lurcher.games.stage import OPENING, Mirror, Position, Stage
from lurcher.ragged import Floats, Ints, grouped
from lurcher.strategies.proof.certificate import IDLE, Certificate, Landings, Plans

TOLERANCE = 1e-9
NO_LIMIT = 2**30

# For each table: (start array, an array with one entry per list, the arrays that the lists lie in).
_LISTS: dict[type, list[tuple[str, str | None, list[str]]]] = {
    Plans: [
        ("alpha_start", "position", ["alpha"]),
        ("choice_start", "position", ["move", "chance"]),
        ("link_start", "move", ["link_node", "link_mirror"]),
    ],
    Landings: [
        ("mass_start", "position", ["mass"]),
        ("cover_start", "price", []),
        ("route_start", None, ["option", "share"]),
        ("part_start", None, ["part_node", "part_mirror", "weight"]),
    ],
}
_FLOATS = ("alpha", "chance", "price", "mass", "share", "weight")
_LARGEST = 1e100  # so that no product overflows


class Unsound(InputError):
    """A certificate that can be read, but proves nothing."""


def demand(holds: np.ndarray, complaint: Callable[[int], str]) -> None:
    """Complain about the first entry that is false."""
    if not holds.all():
        raise Unsound(complaint(int(holds.argmin())))


def check_shapes(whose: str, **arrays: tuple[np.ndarray, tuple[int, ...], float, float]) -> None:
    """Each array comes with its shape, least and greatest entry. It holds whole numbers unless those are floats."""
    for name, (array, shape, least, most) in arrays.items():
        if array.shape != shape or array.dtype.kind not in ("f" if isinstance(most, float) else "iu"):
            raise Unsound(f"the array {name} of {whose} has the wrong type or shape")
        if array.size and not least <= array.min().item() <= array.max().item() <= most:
            raise Unsound(f"the array {name} of {whose} has an entry out of range")


def check_arrays(certificate: Certificate) -> None:
    """Everything that can be checked without the game's tables: types, lengths, ranges and signs."""
    positions, plans, landings = certificate.positions, certificate.plans, certificate.landings
    if positions[:1] != (OPENING,) or len(set(positions)) != len(positions):
        raise Unsound("the positions must begin with the opening, and all differ")
    for table, whose in ((plans, "the pursuer's"), (landings, "the evader's")):
        arrays = {field.name: getattr(table, field.name) for field in dataclasses.fields(table)}
        nodes = np.size(table.position)
        ranges = {
            "position": (0, len(positions) - 1),
            "link_node": (IDLE, nodes - 1),
            "link_mirror": (IDLE, _LARGEST),
            "part_node": (0, nodes - 1),
            "alpha": (-TOLERANCE, _LARGEST),
        }
        for name, array in arrays.items():
            if array.ndim != 1 or not (array.dtype == np.float64 if name in _FLOATS else array.dtype.kind in "iu"):
                raise Unsound(f"{whose} array {name} has the wrong type or shape")
            least, most = ranges.get(name, (0, _LARGEST))
            if len(array) and not (least <= array.min().item() and array.max().item() <= most):
                entry = int(((least <= array) & (array <= most)).argmin())
                raise Unsound(f"entry {entry} of {whose} array {name} is out of range: {array[entry]}")
        for name, counted, items in _LISTS[type(table)]:
            start = arrays[name]
            lists = len(arrays[counted]) if counted else int(landings.cover_start[-1])
            fits = len(start) == lists + 1 and start[0] == 0 and (start[:-1] <= start[1:]).all()
            if not fits or any(len(arrays[item]) != start[-1] for item in items):
                raise Unsound(f"{whose} array {name} does not match the lengths of the others")
        if not nodes or table.position[0] != 0:
            raise Unsound(f"{whose} first node is not at the opening")
    if len(landings.price) != len(landings.position) or plans.alpha_start[1] != 1 or landings.mass_start[1] != 1:
        raise Unsound("every node of the evader needs one price, and both first nodes one entry")
    if landings.mass[0] != 1:
        raise Unsound("the evader's first node must hold all the mass")


def safest_options(stage: Stage) -> Ints:
    """For each state, the first of its options with the lowest ceiling."""
    return np.lexsort((stage.ceiling[stage.kind], stage.owner))[stage.option_start[:-1]]


def shares_of(stage: Stage, flow: Floats) -> Floats:
    """Flows over options, in the last axis, as each state's chances. A state with no flow takes its safest option."""
    owner = stage.owner
    safest = np.zeros(len(owner))
    safest[safest_options(stage)] = 1.0
    total = np.add.reduceat(flow, stage.option_start[:-1], axis=-1)[..., owner]
    return np.where(total > 0, flow / np.where(total > 0, total, 1.0), safest)


class Outline(NamedTuple):
    """Her side of a stage table. It is small enough to keep for every position, which his moves are not."""

    owner: Ints  # per option, its state
    kind: Ints  # per option
    safest: Ints  # per state, the kind of its safest option
    ceiling: Floats
    mirrors: tuple[Mirror, ...]


class Positions:
    """The positions of a certificate in one game."""

    def __init__(self, game: Game, positions: tuple[Position, ...]) -> None:
        for number, position in enumerate(positions[1:], 1):
            if not game.is_position(position):
                raise Unsound(f"position {number}, {tuple(position)}, is not a position of this game")
        self.game, self.positions = game, positions
        self.numbers = {position: number for number, position in enumerate(positions)}
        self.ceiling: Callable[[Position], Floats] | None = None  # in place of the tables' own
        self._outlines: dict[Position, Outline] = {}

    def describe(self, number: int) -> str:
        return self.game.describe_position(self.positions[number]) if number else "the start of the game"

    def outline(self, position: Position) -> Outline:
        if position not in self._outlines:
            stage = self.game.stage(position)
            owner, safest = stage.owner.astype(np.int32), stage.kind[safest_options(stage)].astype(np.int32)
            ceiling = self.ceiling(position) if self.ceiling and position != OPENING else stage.ceiling
            self._outlines[position] = Outline(owner, stage.kind, safest, ceiling, stage.mirrors)
        return self._outlines[position]


class Views:
    """Every node's vector through every mirror of its position, as rows padded with zeros. The last row is 0."""

    def __init__(self, index: Positions, table: Plans | Landings) -> None:
        if isinstance(table, Plans):
            self.whose, start, values, side = "the pursuer's", table.alpha_start, table.alpha, "states"
        else:
            self.whose, start, values, side = "the evader's", table.mass_start, table.mass, "kinds"
        self.index, self.position, self.nodes_at = index, table.position.astype(np.int64), grouped(table.position)
        self.mirrors, width = np.zeros((2, len(self.position)), np.int64)
        for number, nodes in self.nodes_at.items():
            mirrors = index.outline(index.positions[number]).mirrors
            self.mirrors[nodes], width[nodes] = len(mirrors), len(getattr(mirrors[0], side))
        demand(np.diff(start) == width, lambda node: f"{self.describe(node)} has a vector of the wrong length")
        self.first = np.cumsum(self.mirrors) - self.mirrors
        self.width = int(width.max())
        self._own = np.zeros((len(width) + 1, self.width + 1))
        self._own[:-1][np.arange(self.width + 1) < width[:, None]] = values
        orders, first_order = [np.full(self.width, self.width)], np.zeros(len(width), np.int64)
        for number, nodes in self.nodes_at.items():
            first_order[nodes] = len(orders)
            for mirror in index.outline(index.positions[number]).mirrors:
                orders.append(orders[0].copy())
                orders[-1][: width[nodes[0]]] = getattr(mirror, side)
        node = np.repeat(np.arange(len(width)), self.mirrors)
        self._orders, self._node = np.array(orders), np.append(node, len(width))
        self._order = np.append(np.arange(len(node)) + (first_order - self.first)[node], 0)

    def vectors(self, rows: Ints) -> Floats:
        """Some rows. All of a large plan's would fill a gigabyte."""
        return self._own.take(self._orders[self._order[rows]] + self._node[rows, None] * (self.width + 1))

    @cached_property
    def rows(self) -> Floats:
        parts = np.array_split(np.arange(len(self._node)), 1 + len(self._node) * self.width // 100_000)
        return np.concatenate([self.vectors(part) for part in parts])

    def describe(self, node: int) -> str:
        return f"{self.whose} node {node} ({self.index.describe(self.position[node])})"

    def find(self, nodes: Ints, mirrors: Ints, targets: Ints, referrer: Callable[[int], int]) -> Ints:
        """The rows that references name. Each must name a node at its target, and a mirror that exists there."""
        demand(
            (self.position[nodes] == targets) & (mirrors >= 0) & (mirrors < self.mirrors[nodes]),
            lambda n: (
                f"{self.describe(referrer(n))} goes on to {self.describe(nodes[n])} through mirror {mirrors[n]}, "
                "but no such move leads there"
            ),
        )
        return self.first[nodes] + mirrors
