"""`--method sequence-form`: a game with a horizon as one LP, which shares no solving code with value iteration.

For each history h of his, `plan[h, move]` is the chance that he plays the moves of h and then this one.

    max  value[opening]
    s.t. Σ over moves of plan[h, move] = the plan of the move that led to h, or 1 at the opening
         worth[h, kind] = Σ over moves of ( plan[h, move] · reward[kind]
                                            + discount · Σ over branches of pull(value[next history])[kind] )
         value[h, state of o] <= worth[h, kind of o]   for each option o        (the duals are her plan)

Her information sets are merged into pairs of his history and her state, without the states from which she is sure to
stay free. A tree past the limit is refused before it is built.
"""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from lurcher.errors import InputError
from lurcher.exact import proof
from lurcher.exact.limits import Limits
from lurcher.exact.proof import ROOT, Choice, LandingNode, PlanNode
from lurcher.exact.tree import Shape, grow_tree
from lurcher.games.game import Game
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.sizes import check_listable
from lurcher.monitor import Monitor, Outcome, Stopped
from lurcher.ragged import Floats, Ints

_PRIMAL_SIMPLEX = 4
_NEGLIGIBLE = 1e-13
_BYTES_PER_ENTRY = 400  # of the matrix, inside HiGHS


class _Block(NamedTuple):
    """The columns and rows of one shape, each by [history, ...]."""

    plan: Ints
    value: Ints
    worth: Ints
    total_row: Ints
    worth_row: Ints
    option_row: Ints


def solve_by_sequence_form(game: Game, monitor: Monitor) -> Outcome:
    if game.horizon is None:
        raise InputError("the sequence form needs a horizon (--horizon); --method search and exact do not")
    if isinstance(game, PursuitGame):
        check_listable(game, "the sequence form")
    his, hers = proof.idle_plans(game), proof.safest_landings(game)
    limits = Limits(monitor, proof.certificate_of(his, hers).bounds_in(game))
    stopped = None
    try:
        shapes = grow_tree(game, limits.check)
        blocks, size = _lay_out(shapes)
        plan, flow = _solve(_matrix(blocks, size, limits), blocks, limits)
        his = _plan_nodes(shapes[0], blocks, plan, limits)
        hers = proof.priced(game, _landing_nodes(game, shapes[0], blocks, flow, limits))
    except Stopped as stop:
        stopped = stop.status
    except MemoryError:
        stopped = "memory_limit"
    return proof.outcome_of(game, monitor, proof.certificate_of(his, hers), stopped)


def _lay_out(shapes: list[Shape]) -> tuple[dict[Shape, _Block], tuple[int, int]]:
    used = [0, 0]  # rows and columns

    def take(axis: int, count: int, each: int) -> Ints:
        used[axis] += count * each
        return np.arange(used[axis] - count * each, used[axis]).reshape(count, each)

    blocks = {}
    for shape in shapes:
        columns = [take(1, shape.count, len(items)) for items in (shape.stage.moves, shape.states, shape.kinds)]
        rows = [take(0, shape.count, each) for each in (1, len(shape.kinds), len(shape.options))]
        blocks[shape] = _Block(*columns, *rows)
    return blocks, (used[0], used[1])


def _entries(shape: Shape, blocks: dict[Shape, _Block]) -> Iterator[tuple[Ints, Ints, Any]]:
    """The matrix's (rows, columns, values) for all histories of a shape, as arrays that broadcast."""
    stage, block = shape.stage, blocks[shape]
    yield block.total_row, block.plan, 1.0
    yield block.option_row, block.value[:, shape.states.searchsorted(stage.owner[shape.options])], 1.0
    yield block.option_row, block.worth[:, shape.kinds.searchsorted(stage.kind[shape.options])], -1.0
    yield block.worth_row, block.worth, 1.0
    rewards = np.array([stage.reward(move)[shape.kinds] for move in stage.moves])
    moves, kinds = rewards.nonzero()
    yield block.worth_row[:, kinds], block.plan[:, moves], -rewards[moves, kinds]
    for (move, number), (child, first) in shape.children.items():
        histories, branch = slice(first, first + shape.count), stage.moves[move].branches[number]
        yield blocks[child].total_row[histories], block.plan[:, [move]], -1.0
        channel = branch.channel
        going = np.zeros(stage.kinds, bool)
        going[shape.kinds], going[list(branch.blocked)] = True, False
        kept = np.zeros(child.stage.states, bool)
        kept[child.states] = True
        taken = going[channel.kinds] & kept[channel.states]
        rows = block.worth_row[:, shape.kinds.searchsorted(channel.kinds[taken])]
        columns = blocks[child].value[histories][:, child.states.searchsorted(channel.states[taken])]
        yield rows, columns, -stage.discount * channel.chances[taken]


def _matrix(blocks: dict[Shape, _Block], size: tuple[int, int], limits: Limits) -> sparse.csc_array:
    pieces, entries = [], 0
    for shape in blocks:
        for piece in _entries(shape, blocks):
            pieces.append([array.ravel() for array in np.broadcast_arrays(*piece)])
            entries += len(pieces[-1][0])
        limits.check(_BYTES_PER_ENTRY * entries)
    rows, columns, values = map(np.concatenate, zip(*pieces, strict=True))
    return sparse.csc_array((values, (rows, columns)), shape=size)


def _solve(matrix: sparse.csc_array, blocks: dict[Shape, _Block], limits: Limits) -> tuple[Floats, Floats]:
    """What HiGHS proposes for the columns and for the duals of the rows, with anything but a weight set to 0."""
    (height, width), opening = matrix.shape, next(iter(blocks.values()))
    lower, upper, cost, floor = np.zeros(height), np.zeros(height), np.zeros(width), np.full(width, -np.inf)
    for block in blocks.values():
        lower[block.option_row], floor[block.plan] = -np.inf, 0.0
    lower[opening.total_row] = upper[opening.total_row] = 1.0
    cost[opening.value] = -1.0
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_, lp.row_lower_, lp.row_upper_ = height, width, lower, upper
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, floor, np.full(width, np.inf)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = highspy.Highs()
    for option, setting in _options(limits.monitor).items():
        highs.setOptionValue(option, setting)
    highs.passModel(lp)
    _run(highs, limits)
    solution = highs.getSolution()
    plan, flow = np.array(solution.col_value, float), -np.array(solution.row_dual, float)
    if (len(flow), len(plan)) != matrix.shape:
        raise Stopped("stalled")
    return np.where((plan > _NEGLIGIBLE) & (plan < 2), plan, 0.0), np.where(flow > 0, flow, 0.0)


def _options(monitor: Monitor) -> dict[str, Any]:
    return {
        "output_flag": False,
        "simplex_strategy": _PRIMAL_SIMPLEX,  # faster on these trees than the dual simplex or interior points
        "primal_feasibility_tolerance": 1e-9,
        "dual_feasibility_tolerance": 1e-9,
        "small_matrix_value": 1e-12,
        "time_limit": max(monitor.settings.time_limit - monitor.seconds, 0.0),
    }


def _run(highs: highspy.Highs, limits: Limits) -> None:
    """Runs HiGHS, which asks after every iteration whether to go on."""
    raised: list[BaseException] = []

    def ask(event: Any) -> None:
        try:
            limits.check()
        except BaseException as error:  # it must not unwind through HiGHS
            raised.append(error)
            event.interrupt()

    highs.cbSimplexInterrupt.subscribe(ask)
    highs.cbIpmInterrupt.subscribe(ask)
    highs.run()
    if raised:
        raise raised[0]
    if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        raise Stopped("time_limit")


def _plan_nodes(root: Shape, blocks: dict[Shape, _Block], plan: Floats, limits: Limits) -> dict[Hashable, PlanNode]:
    """A node for each history that he may reach. The α-vectors are worked out from the last round backwards."""
    pending: list[tuple[Hashable, Shape, int]] = [(ROOT, root, 0)]
    drafts = []
    for key, shape, history in pending:
        limits.check()
        weights = plan[blocks[shape].plan[history]]
        if not weights.any():
            weights[0] = 1.0
        choices = []
        for move in np.flatnonzero(weights).tolist():
            links: list[proof.Link] = [None] * len(shape.stage.moves[move].branches)
            for number in range(len(links)):
                if (move, number) in shape.children:
                    child, first = shape.children[move, number]
                    links[number] = (child, first + history), 0
                    pending.append(((child, first + history), child, first + history))
            choices.append(Choice(move, weights[move] / weights.sum(), links))
        drafts.append((key, shape, choices))
    nodes: dict[Hashable, PlanNode] = {}
    for key, shape, choices in reversed(drafts):
        limits.check()
        stage, worth = shape.stage, np.zeros(shape.stage.kinds)
        for choice in choices:
            played = stage.moves[choice.move]
            linked = zip(played.branches, choice.links, strict=True)
            later = sum(branch.pull(nodes[link[0]].alpha) for branch, link in linked if link)
            worth += choice.chance * (stage.reward(played) + stage.discount * later)
        nodes[key] = PlanNode(shape.position, stage.cheapest(worth), choices)
    return dict(reversed(nodes.items()))


def _landing_nodes(
    game: Game, root: Shape, blocks: dict[Shape, _Block], flow: Floats, limits: Limits
) -> dict[Hashable, LandingNode]:
    """A node for each history of his that she may live to see. Her plan gives only the shares, never the mass."""
    pending: list[tuple[Hashable, Shape, int, Floats]] = [(ROOT, root, 0, np.ones(1))]
    nodes = {}
    for key, shape, history, mass in pending:
        covers = []
        for m, move in enumerate(shape.stage.moves):
            for b, branch in enumerate(move.branches):
                limits.check()
                stage, carried = game.stage(branch.target), branch.carry(mass)
                if (total := carried.sum()) < _NEGLIGIBLE or (m, b) not in shape.children:
                    covers.append(proof.routed(stage, carried))
                    continue
                child, first = shape.children[m, b]
                proposal = np.zeros(len(stage.kind))
                proposal[child.options] = flow[blocks[child].option_row[first + history]]
                cover = proof.routed(stage, carried, proposal)
                covers.append(cover._replace(parts=[((child, first + history), 0, total)]))
                pending.append(((child, first + history), child, first + history, cover.load / total))
        nodes[key] = LandingNode(shape.position, mass, covers)
    return nodes
