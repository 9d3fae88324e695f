"""Both players' controllers from the surfaces of value iteration."""

import heapq
import itertools
from collections.abc import Callable, Hashable, Iterator

import numpy as np
from scipy import sparse

from lurcher.exact.programs import not_negative
from lurcher.exact.proof import ROOT, Choice, Cover, LandingNode, Link, PlanNode, idle_plans, routed
from lurcher.exact.rounds import Place, Rounds
from lurcher.games.stage import OPENING, Position, Stage
from lurcher.lp import Program
from lurcher.monitor import Stopped
from lurcher.ragged import Floats, Ints, incidence

_SPARE_COVERS = 4_000  # made for situations that play from the start never reaches
_SPARE_PLANS = 20_000

# His nodes have the key (position, round of the surface, number of the mix); hers (position, number of the landing).


def _start(rounds: Rounds) -> Link:
    """His best node for the start, in the last round."""
    (branch,) = rounds.game.stage(OPENING).moves[0].branches
    best = branch.pull(rounds.done[-1][branch.target.place].vectors).argmax()
    return _link(rounds, branch.target, rounds.last, int(best))


def plan_nodes(rounds: Rounds, everywhere: bool) -> dict[Hashable, PlanNode]:
    """Each α-vector of v^t plays the LP's whole mix, and goes on with α-vectors of v^(t-1)."""
    nodes, start = idle_plans(rounds.game), _start(rounds) if rounds.last else None
    if start is None:
        return nodes
    nodes[ROOT] = PlanNode(OPENING, np.array([rounds.value_of_start()]), [Choice(0, 1.0, [start])])
    pending: list = [start[0]]
    if everywhere:
        spare = (
            (position, number, int(mix))
            for position, number in _situations(rounds)
            for mix in np.unique(rounds.done[number][position.place].origin)
        )
        pending += itertools.islice(spare, _SPARE_PLANS)
    for key in pending:
        if key not in nodes:
            nodes[key] = _plan_node(rounds, *key)
            pending += [link[0] for choice in nodes[key].choices for link in choice.links if link]
    return nodes


def _plan_node(rounds: Rounds, position: Position, number: int, mix: int) -> PlanNode:
    columns, chances, alpha = rounds.done[number][position.place].mixes[mix]
    starts, moves = rounds.column_starts(number, position.place), rounds.stage(position.place).moves
    choices = []
    for column, chance, move in zip(columns, chances, starts.searchsorted(columns, "right") - 1, strict=True):
        target = Position(moves[move].branches[0].target.place, position.left and position.left - 1)
        links = [] if position.left == 1 else [_link(rounds, target, number - 1, column - starts[move])]
        choices.append(Choice(move, chance, links))
    return PlanNode(position, alpha, choices)


def _link(rounds: Rounds, position: Position, number: int, vector: int) -> Link:
    if not number:
        return None
    surface = rounds.done[number][position.place]
    return (position, number, int(surface.origin[vector])), int(surface.mirror[vector])


def _situations(rounds: Rounds) -> Iterator[tuple[Position, int]]:
    """Every position that has a surface of its own, with the round of that surface; the cheapest first."""
    if rounds.game.horizon is None:
        return ((Position(place, None), rounds.last) for place in rounds.done[-1])
    return ((Position(place, number), number) for number, surfaces in enumerate(rounds.done) for place in surfaces)


class _CoverProgram:
    """Splits mass at one place among the landings of a surface.

    min  Σ weight · price + ceiling · rest
    s.t. flow out of each state = its mass,  landing of the flow = Σ weight · landing + rest,  all >= 0
    """

    def __init__(self, stage: Stage, landings: Floats, prices: Floats) -> None:
        self._stage, self._count = stage, len(landings)
        images = np.vstack([landings[:, mirror.kinds] for mirror in stage.mirrors])
        matrix = sparse.block_array(
            [
                [incidence(stage.owner, stage.states), None, None],
                [incidence(stage.kind, stage.kinds), sparse.csc_array(-images.T), -sparse.eye_array(stage.kinds)],
            ]
        )
        # The charge on landings breaks ties in favour of the ceilings, which hold for any number of rounds.
        cost = np.concatenate([np.zeros(len(stage.kind)), np.tile(prices + 1e-9, len(stage.mirrors)), stage.ceiling])
        nothing = np.zeros(stage.states + stage.kinds)
        self._program = Program(cost, matrix, nothing, nothing)
        self._known: dict[bytes, tuple[Floats, Ints, Ints, Floats]] = {}

    def split(self, belief: Floats) -> tuple[Floats, Ints, Ints, Floats]:
        """The flow; and for each part its mirror, landing and weight."""
        key = belief.round(12).tobytes()
        if key not in self._known:
            for state, mass in enumerate(belief.tolist()):
                self._program.highs.changeRowBounds(state, mass, mass)
            proposal = not_negative(self._program.solve().col_value, self._program.width)
            flow, weights = np.split(proposal[: -self._stage.kinds], [len(self._stage.kind)])
            used = np.flatnonzero(weights)
            self._known[key] = flow.copy(), *np.divmod(used, self._count), weights[used]
        return self._known[key]


class LandingMaker:
    """Her nodes: the best landing at each extreme point, covered in turn by the landings of the next position.

    A position with more rounds left than have been solved uses the last surface. Without a horizon that is every
    position, so her controller has cycles and plays for ever.
    """

    def __init__(self, rounds: Rounds, check: Callable[[], None]) -> None:
        self._rounds, self._game, self._check = rounds, rounds.game, check
        self._programs: dict[tuple[int, Place], _CoverProgram] = {}
        self.nodes: dict[Hashable, LandingNode] = {}
        self.covers = 0

    def grow_from_start(self) -> None:
        """Adds the likeliest nodes first, so that what is missing after `Stopped` matters least."""
        self._grow(ROOT)

    def grow_elsewhere(self) -> None:
        """Adds the landings of other situations, as far as that is cheap."""
        enough = self.covers + _SPARE_COVERS
        try:
            for position, number in _situations(self._rounds):
                for landing in range(len(self._rounds.done[number][position.place].prices)):
                    if self.covers >= enough:
                        return
                    self._grow((position, landing))
        except Stopped:
            return  # the bounds at the start are complete

    def _grow(self, first: Hashable) -> None:
        order = itertools.count()
        queue: list[tuple[float, int, Hashable]] = [(-1.0, next(order), first)]
        while queue:
            reach, _, key = heapq.heappop(queue)
            if key not in self.nodes:
                node = self.nodes[key] = self._node(key)
                for part, _, weight in (part for cover in node.covers for part in cover.parts):
                    if part not in self.nodes:
                        heapq.heappush(queue, (reach * weight * self._game.discount, next(order), part))

    def _node(self, key: Hashable) -> LandingNode:
        position, mass = OPENING, np.ones(1)
        if isinstance(key, tuple):
            position, landing = key
            mass = self._rounds.done[self._round_of(position)][position.place].landings[landing]
        branches = (branch for move in self._game.stage(position).moves for branch in move.branches)
        self.covers += 1
        return LandingNode(position, mass, [self._cover(branch.target, branch.carry(mass)) for branch in branches])

    def _cover(self, target: Position, carried: Floats) -> Cover:
        self._check()
        self.covers += 1
        stage, number, total = self._game.stage(target), self._round_of(target), carried.sum()
        surface = self._rounds.done[number].get(target.place)
        if surface is None or total < 1e-14:
            return routed(stage, carried)
        if (number, target.place) not in self._programs:
            self._programs[number, target.place] = _CoverProgram(stage, surface.landings, surface.prices)
        flow, *parts = self._programs[number, target.place].split(carried / total)
        weighted = [((target, int(n)), int(mirror), weight * total) for mirror, n, weight in zip(*parts, strict=True)]
        return routed(stage, carried, flow)._replace(parts=weighted)

    def _round_of(self, position: Position) -> int:
        return min(position.left or self._rounds.last, self._rounds.last)
