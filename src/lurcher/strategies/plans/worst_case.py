"""Value iteration for the evader's best reply to a plan, from the board alone: no symmetry, no stage tables.

values[node, v] is what the plan earns with her on v and the plan about to act in that node; it is 1 where she
has just been captured for sure, and 0 on an exit. It rises from below, so every iterate is a guarantee.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lurcher.errors import InputError
from lurcher.games.pursuit.board import FREE
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT, ESCAPED
from lurcher.ragged import Floats, Ints, gather, grouped, owners
from lurcher.strategies.plans.one_step import step_worths
from lurcher.strategies.plans.plan import Plan

ACCURACY = 1e-11
MAX_VALUES = 400_000_000  # nodes times vertices
_BLOCK = 1 << 16  # nodes times steps in one update; small enough for the processor's cache


class WorstCase:
    def __init__(self, game: PursuitGame, plan: Plan) -> None:
        board = game.board
        if len(plan) * board.size > MAX_VALUES:
            raise InputError(
                f"the plan is too large to evaluate: {len(plan):,} nodes times {board.size:,} vertices "
                f"is over the limit of {MAX_VALUES:,}"
            )
        self.game, self.plan = game, plan
        fates = board.fates(plan.at)
        self.caught, self.playing = fates == CAUGHT, (fates < ESCAPED) & board.in_play
        degree = np.diff(board.step_start)
        self.later_steps = [(v := np.flatnonzero(degree > n), board.step_start[v] + n) for n in range(1, degree.max())]
        mover, shape = owners(plan.move_start), (len(plan), len(plan))
        # What they are at the deadline. A round's discount comes with its first tick.
        self.final = self.caught | self.playing if board.is_guarded else self.caught
        self.discount = np.where(plan.phases(game.evader_speed), 1.0, game.discount)
        self.unseen = sparse.csr_array((self.discount[mover] * plan.chance, (mover, plan.next)), shape=shape)
        move, node = plan.links()
        links = mover[move], node
        self._links = sparse.csr_array((np.ones(len(links[0])), np.array(links, np.int32)), shape=shape)
        self.lets_go = (plan.to != FREE).sum(axis=1) > (plan.at != FREE).sum(axis=1)[plan.next]

    def values(self) -> Floats:
        """The values at the start of the game."""
        values = self.final.astype(float)
        if self.game.horizon is not None:
            for _ in self.rounds_backwards(values):
                pass
            return values
        enough = max(ACCURACY * (1 - self.game.discount), 2e-15)
        for nodes, has_cycle in self._layers():
            blocks = self.blocks(nodes)
            while max([block.raise_values(values) for block in blocks]) > enough and has_cycle:
                pass
        return values

    def at_start(self, values: Floats) -> Floats:
        """What the plan earns for each vertex that she starts on."""
        plan, vertices = self.plan, range(self.game.board.size)
        return self.game.at_the_start(
            values[[plan.start_seen.get(vertex, plan.start) for vertex in vertices], vertices]
        )

    def rounds_backwards(self, values: Floats) -> Iterator[list["NodeBlock"]]:
        """Takes the values from the deadline to the start. Before each round's update, yields the nodes it can meet."""
        rounds, discount = self.game.horizon or 0, self.game.discount
        if discount < 1:
            rounds = min(rounds, math.ceil(math.log(ACCURACY) / math.log(max(discount, ACCURACY))))
        distinct: dict[bytes, bytes] = {}
        keys, nodes = [], self.plan.roots
        for _ in range(rounds * self.game.evader_speed):
            key = nodes.astype(np.int32).tobytes()
            keys.append(distinct.setdefault(key, key))
            nodes = np.unique(self._links.indices[gather(self._links.indptr, nodes)[0]])
        blocks_of = lru_cache(4)(lambda key: self.blocks(np.frombuffer(key, np.int32)))
        for key in reversed(keys):
            blocks = blocks_of(key)
            yield blocks
            for block, earlier in [(block, block.backed_up(values)) for block in blocks]:
                values[block.nodes] = earlier

    def blocks(self, nodes: Ints) -> list["NodeBlock"]:
        size = max(_BLOCK // len(self.game.board.step_end), 16)
        kind = _DenseBlock if self.game.miss else _SparseBlock
        return [kind(self, nodes[first : first + size]) for first in range(0, len(nodes), size)]

    def _layers(self) -> Iterator[tuple[Ints, bool]]:
        """Sets of nodes that lead only into themselves and earlier sets, so that each is settled once."""
        count, part = csgraph.connected_components(self._links, connection="strong")
        origin, end = part[owners(self._links.indptr)], part[self._links.indices]
        cyclic = np.bincount(origin[origin == end], minlength=count) > 0
        crossing = origin != end
        into = sparse.csr_array((np.ones(crossing.sum()), (end[crossing], origin[crossing])), shape=(count, count))
        waiting, height = np.bincount(into.indices, minlength=count), np.zeros(count, np.int64)
        ready, level = np.flatnonzero(waiting == 0), 0
        while len(ready):
            height[ready], level = level, level + 1
            earlier, links = np.unique(into.indices[gather(into.indptr, ready)[0]], return_counts=True)
            waiting[earlier] -= links
            ready = earlier[waiting[earlier] == 0]
        for key, nodes in grouped((2 * height + cyclic)[part]).items():
            yield nodes[::-1], bool(key % 2)  # plans list nodes as they are reached, so values flow backwards


class NodeBlock(ABC):
    """One tick at some nodes."""

    def __init__(self, whole: WorstCase, nodes: Ints) -> None:
        self.nodes, self._whole = nodes, whole
        self._playing, self._ended = whole.playing[nodes], whole.caught[nodes]

    @abstractmethod
    def step_values(self, values: Floats) -> Floats:
        """What he earns by [her step, node]."""

    def backed_up(self, values: Floats) -> Floats:
        worth = self.step_values(values)
        least = worth[self._whole.game.board.step_start[:-1]]
        for vertices, steps in self._whole.later_steps:
            least[vertices] = np.minimum(least[vertices], worth[steps])
        return np.where(self._playing, least.T, self._ended)

    def raise_values(self, values: Floats) -> float:
        """Update in place, and return the largest rise."""
        before = values[self.nodes]
        values[self.nodes] = after = np.maximum(before, self.backed_up(values))
        return float((after - before).max())

    def best_steps(self, values: Floats) -> Ints:
        """Where she goes, by [node, vertex]."""
        board, worth = self._whole.game.board, self.step_values(values)
        least = worth[board.step_start[:-1]]
        ends = np.repeat(board.step_end[board.step_start[:-1], None], len(self.nodes), axis=1)
        for vertices, steps in self._whole.later_steps:
            ends[vertices] = np.where(worth[steps] < least[vertices], board.step_end[steps, None], ends[vertices])
            least[vertices] = np.minimum(least[vertices], worth[steps])
        return ends.T.astype(np.int16)


class _DenseBlock(NodeBlock):
    """Where units can miss, what a move captures depends on all who make it."""

    def step_values(self, values: Floats) -> Floats:
        whole = self._whole
        return (whole.discount[self.nodes, None] * step_worths(whole.game.board, whole.plan, values, self.nodes)).T


class _SparseBlock(NodeBlock):
    """Sightings, passing and units that are let go are corrections to a blind tick. That is several times as fast."""

    def __init__(self, whole: WorstCase, nodes: Ints) -> None:
        super().__init__(whole, nodes)
        plan, board, self._unseen = whole.plan, whole.game.board, whole.unseen[nodes]
        moves, mover = gather(plan.move_start, nodes)
        weight = whole.discount[nodes[mover]] * plan.chance[moves]

        sightings, watcher = gather(plan.seen_start, moves)
        vertex = plan.seen_vertex[sightings].astype(np.int64)
        self._seen_cell, self._seen_weight = mover[watcher] * board.size + vertex, weight[watcher]
        self._if_seen = plan.seen_node[sightings].astype(np.int64) * board.size + vertex
        self._if_unseen = plan.next[moves[watcher]].astype(np.int64) * board.size + vertex

        leaving = np.flatnonzero(whole.lets_go[moves])
        taker, taken = np.nonzero(board.fates(plan.to[moves[leaving]]) == CAUGHT)
        self._taken_cell, self._taken_weight = mover[leaving[taker]] * board.size + taken, weight[leaving[taker]]
        self._if_not_taken = plan.next[moves[leaving[taker]]].astype(np.int64) * board.size + taken

        # Two units on one edge capture her only once.
        steps = np.sort(board.passed_step[plan.at[nodes[mover]], plan.to[moves]], axis=1)
        passer, unit = np.nonzero(np.diff(steps, axis=1, prepend=-1))
        is_open = board.fates_on(plan.to[moves[passer]], board.step_end[steps[passer, unit]]) != CAUGHT
        passer, unit = passer[is_open], unit[is_open]
        step = steps[passer, unit].astype(np.int64)
        end, following = board.step_end[step], plan.next[moves[passer]].astype(np.int64)
        if len(sightings):
            keys, wanted = watcher * board.size + vertex, passer * board.size + end
            order = np.argsort(keys)
            nearest = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
            following = np.where(keys[nearest] == wanted, plan.seen_node[sightings[nearest]], following)
        self._passed_cell, self._passed_weight = step * len(nodes) + mover[passer], weight[passer]
        self._if_not_passed = following * board.size + end

    def step_values(self, values: Floats) -> Floats:
        flat, landing = values.ravel(), self._unseen @ values
        if len(self._seen_cell):
            gain = self._seen_weight * (flat[self._if_seen] - flat[self._if_unseen])
            np.add.at(landing.ravel(), self._seen_cell, gain)
        if len(self._taken_cell):
            np.add.at(landing.ravel(), self._taken_cell, self._taken_weight * (1 - flat[self._if_not_taken]))
        worth = np.ascontiguousarray(landing.T)[self._whole.game.board.step_end]
        if len(self._passed_cell):
            np.add.at(worth.ravel(), self._passed_cell, self._passed_weight * (1 - flat[self._if_not_passed]))
        return worth
