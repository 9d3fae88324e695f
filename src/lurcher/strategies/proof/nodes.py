"""Reads the nodes of a certificate's tables as legal strategies: it checks and follows every index."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lurcher.games.stage import Position
from lurcher.ragged import Floats, Ints, gather, grouped, stacked, starts
from lurcher.strategies.proof.certificate import IDLE, Certificate, Landings, Plans
from lurcher.strategies.proof.faults import TOLERANCE, Unsound, demand
from lurcher.strategies.proof.margins import LEAST_MASS
from lurcher.strategies.proof.rounds.stages import Moves, Options, Stages

_BATCH = 1 << 19  # entries of a working array


class Nodes:
    """One side's nodes. A *row* is a node's vector as seen through one mirror, padded with zeros; row -1 is 0."""

    def __init__(self, stages: Stages, certificate: Certificate, table: Plans | Landings) -> None:
        self.stages, self.positions, self.position = stages, certificate.positions, table.position.astype(np.int64)
        for number, position in enumerate(self.positions[1:], 1):
            if not stages.game.is_position(position):
                raise Unsound(f"position {number}, {tuple(position)}, is not a position of this game")
        self._numbers = {position: number for number, position in enumerate(self.positions)}
        if isinstance(table, Plans):
            self._whose, start, values, side = "the pursuer's", table.alpha_start, table.alpha, 0
        else:
            self._whose, start, values, side = "the evader's", table.mass_start, table.mass, 1
            values = np.where(values < LEAST_MASS, 0.0, values)
        self.at = grouped(self.position)
        orders = {number: [m[side] for m in stages.options(self.positions[number]).mirrors] for number in self.at}
        self._mirrors, first_order, lengths, listed = *np.zeros((3, len(self.position)), np.int64), 1
        for number, nodes in self.at.items():
            self._mirrors[nodes], first_order[nodes], lengths[nodes] = (
                len(orders[number]),
                listed,
                len(orders[number][0]),
            )
            listed += len(orders[number])
        demand(np.diff(start) == lengths, lambda node: f"{self.describe(node)} has a vector of the wrong length")
        self.width, self.first = int(lengths.max()), np.cumsum(self._mirrors) - self._mirrors
        # Indices are shifted by one, so that the padding reads a zero.
        self._orders = stacked([np.zeros(1, int), *(order + 1 for some in orders.values() for order in some)])
        self._values = np.zeros((len(lengths) + 1, self.width + 1))
        self._values[:-1, 1:][np.arange(self.width) < lengths[:, None]] = values
        node = np.repeat(np.arange(len(lengths)), self._mirrors)
        self._node = np.append(node, len(lengths))
        self._order = np.append(np.arange(len(node)) + (first_order - self.first)[node], 0)

    def vectors(self, rows: Ints) -> Floats:
        return self._values.take(self._orders[self._order[rows]] + self._node[rows, None] * (self.width + 1))

    @cached_property
    def all_vectors(self) -> Floats:
        parts = np.array_split(np.arange(len(self._node)), 1 + len(self._node) * self.width // _BATCH)
        return np.concatenate([self.vectors(part) for part in parts])

    def batches(self, number: int, rows_each: int) -> list[Ints]:
        """The nodes at a position, a few at a time."""
        nodes, size = self.at.get(number, np.arange(0)), max(1, _BATCH // (max(rows_each, 1) * self.width))
        return [nodes[first : first + size] for first in range(0, len(nodes), size)]

    def rows(self, nodes: Ints, mirrors: Ints, targets: list[Position], branches: Ints, referrers: Ints) -> Ints:
        """What references name. Each must name a node at its branch's target, and a mirror that exists there."""
        expected = np.array([self._numbers.get(target, -1) for target in targets], np.int64)[branches]
        demand(
            (self.position[nodes] == expected) & (mirrors >= 0) & (mirrors < self._mirrors[nodes]),
            lambda n: (
                f"{self.describe(referrers[n])} goes on to {self.describe(nodes[n])} through mirror {mirrors[n]}, "
                "but no such move leads there"
            ),
        )
        return self.first[nodes] + mirrors

    def describe(self, node: int) -> str:
        number = self.position[node]
        place = self.stages.game.describe_position(self.positions[number]) if number else "the start of the game"
        return f"{self._whose} node {node} ({place})"


class Choices(NamedTuple):
    """What some nodes of his, at one position, do."""

    chance: sparse.csr_array  # by [node, choice]; each row sums to 1
    move: Ints  # per choice
    choice: Ints  # per link
    branch: Ints
    row: Ints


def choices_of(plans: Plans, his: Nodes, moves: Moves, nodes: Ints) -> Choices:
    choices, chooser = gather(plans.choice_start, nodes)
    move, total = plans.move[choices].astype(np.int64), np.bincount(chooser, plans.chance[choices], len(nodes))
    demand(abs(total - 1) <= TOLERANCE, lambda n: f"{his.describe(nodes[n])} has chances that sum to {total[n]}")
    demand(
        move < len(moves.reward),
        lambda c: f"{his.describe(nodes[chooser[c]])} makes move {move[c]}, which is not a legal move there",
    )
    demand(
        plans.link_start[choices + 1] - plans.link_start[choices] == np.diff(moves.branch_start)[move],
        lambda c: f"{his.describe(nodes[chooser[c]])} does not have one link for each thing that he can observe",
    )
    (links, choice), branch = gather(plans.link_start, choices), gather(moves.branch_start, move)[0]
    links, choice, branch = (column[plans.link_node[links] != IDLE] for column in (links, choice, branch))
    row = his.rows(plans.link_node[links], plans.link_mirror[links], moves.target, branch, nodes[chooser[choice]])
    chance = (plans.chance[choices] / total[chooser], np.arange(len(choices)), starts(chooser, len(nodes)))
    return Choices(sparse.csr_array(chance), move, choice, branch, row)


class Covers(NamedTuple):
    """How some nodes of hers, at one position, answer. Cover c is for node c // branches and branch c % branches."""

    safest: Ints  # by [branch, state], the kind that mass with no route takes
    ceiling: Floats  # by [branch, kind]
    cover: Ints  # per route
    state: Ints
    kind: Ints
    share: Floats  # those of a cover and state sum to 1
    by_row: sparse.csr_array  # the weights, by [cover, row]
    by_node: sparse.csr_array  # and by [cover, node]


def covers_of(landings: Landings, hers: Nodes, moves: Moves, nodes: Ints) -> Covers:
    demand(
        landings.cover_start[nodes + 1] - landings.cover_start[nodes] == len(moves.target),
        lambda n: f"{hers.describe(nodes[n])} does not answer every move that he has there",
    )
    covers, coverer = gather(landings.cover_start, nodes)
    branch, referrer = np.tile(np.arange(len(moves.target)), len(nodes)), nodes[coverer]
    distinct = {target: number for number, target in enumerate(dict.fromkeys(moves.target))}
    sides, side = list(map(hers.stages.options, distinct)), np.array([distinct[t] for t in moves.target], int)
    states, kinds, safest, ceiling = (_padded(sides, field) for field in ("state", "kind", "safest", "ceiling"))

    routes, cover = gather(landings.route_start, covers)
    option, share, there = landings.option[routes], landings.shares_of(routes), side[branch][cover]
    is_legal = option < np.array([len(options.kind) for options in sides], int)[there]
    is_legal[1:] &= (option[1:] > option[:-1]) | (cover[1:] != cover[:-1])
    demand(is_legal, lambda n: f"{hers.describe(referrer[cover[n]])} takes a step that is illegal or out of order")
    state, kind = states[there, option], kinds[there, option]
    total = np.bincount(cell := cover * safest.shape[1] + state, share)[cell]
    demand(
        abs(total - 1) <= TOLERANCE,
        lambda n: f"{hers.describe(referrer[cover[n]])} has steps whose shares sum to {total[n]}",
    )

    parts, owner = gather(landings.part_start, covers)
    node, weight, start = landings.part_node[parts], landings.weight[parts], starts(owner, len(covers))
    row = hers.rows(node, landings.part_mirror[parts], moves.target, branch[owner], referrer[owner])
    by_row = sparse.csr_array((weight, row, start), (len(covers), len(hers.all_vectors)))
    by_node = sparse.csr_array((weight, node, start), (len(covers), len(landings.price)))
    return Covers(safest[side], ceiling[side], cover, state, kind, share / total, by_row, by_node)


def _padded(sides: list[Options], field: str) -> np.ndarray:
    return stacked([getattr(side, field) for side in sides]) if sides else np.zeros((0, 1), int)
