"""Derives both bounds again from the controllers over a game's stage tables, by arithmetic alone.

It checks the two inequalities stated in `certificate.py` at every node, after `structure.py` has checked the
indices. Whatever small violation it tolerates is charged to the bounds that it returns.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from lurcher.games.game import Game
from lurcher.games.general.game import StochasticGame
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import Branch, Move, Stage
from lurcher.ragged import Floats, Ints, gather, stacked, starts
from lurcher.strategies.proof.certificate import IDLE, Certificate, Landings, Plans
from lurcher.strategies.proof.structure import TOLERANCE, Positions, Views, check_arrays, demand

_BATCH = 1 << 19  # entries of a working array
_SPARE = 1 + 1e-13  # every weight is raised by this, so that rounding leaves no load uncovered
_TAIL = 1e-18  # the discount at which a game without a horizon is cut off


def check_tables(game: Game, certificate: Certificate) -> tuple[float, float]:
    """The lower and upper bound that they prove."""
    check_arrays(certificate)
    plans, landings = certificate.plans, certificate.landings
    index = Positions(game, certificate.positions)
    alphas, masses = Views(index, plans), Views(index, landings)
    excess, factor = 0.0, 1.0
    with threadpool_limits(1):  # the products are too small to share out
        for number in sorted({*alphas.nodes_at, *masses.nodes_at}, reverse=True):  # the opening last
            stage = game.stage(index.positions[number])
            for nodes in batches(alphas, number, len(stage.moves)):
                excess = max(excess, _check_promises(plans, alphas, stage, nodes))
            for nodes in batches(masses, number, sum(len(move.branches) for move in stage.moves)):
                factor = max(factor, _check_prices(landings, masses, stage, nodes))

    # His promises can be too high by `excess` in each round, discounted. Her prices can be too low by `factor` in
    # each round. That has to be a ratio: weights have no limit, and would magnify any difference that was let pass.
    rounds, tail = math.inf if game.horizon is None else game.horizon, 0.0
    if game.discount < 1 and rounds > (cut := math.ceil(math.log(_TAIL) / math.log(max(game.discount, _TAIL)))):
        rounds, tail = cut, _TAIL
    discounted = rounds if game.discount == 1 else min(rounds + 1, 1 / (1 - game.discount))
    lower = max(plans.alpha[0] - excess * (1 + discounted), 0.0)
    upper = landings.price[0] * math.exp(min((1 + rounds) * math.log(factor * _SPARE), 100)) + tail
    return float(lower), float(upper)


def batches(views: Views, position: int, rows_each: int) -> Iterator[Ints]:
    nodes = views.nodes_at.get(position, np.arange(0))
    size = max(1, _BATCH // (max(rows_each, 1) * views.width))
    return (nodes[first : first + size] for first in range(0, len(nodes), size))


def _check_promises(plans: Plans, alphas: Views, stage: Stage, nodes: Ints) -> float:
    """By how much, at most, these nodes of one position promise more than they earn."""
    choices, chooser = gather(plans.choice_start, nodes)
    moves, chances = plans.move[choices].astype(np.int64), plans.chance[choices]
    total = np.bincount(chooser, chances, len(nodes))
    demand(abs(total - 1) <= TOLERANCE, lambda n: f"{alphas.describe(nodes[n])} has chances that sum to {total[n]}")
    demand(
        moves < len(stage.moves),
        lambda c: f"{alphas.describe(nodes[chooser[c]])} makes move {moves[c]}, which is not a legal move there",
    )
    links, linker = gather(plans.link_start, choices)
    branch_start = np.cumsum([0, *(len(move.branches) for move in stage.moves)])
    demand(
        np.bincount(linker, minlength=len(choices)) == np.diff(branch_start)[moves],
        lambda c: f"{alphas.describe(nodes[chooser[c]])} does not have one link for each thing that he can observe",
    )
    targets = _targets(alphas, [branch for move in stage.moves for branch in move.branches])
    targets = targets[gather(branch_start, moves)[0]]
    live, rows = np.flatnonzero(plans.link_node[links] != IDLE), np.full(len(links), -1)
    linked, mirrors = plans.link_node[links[live]], plans.link_mirror[links[live]]
    rows[live] = alphas.find(linked, mirrors, targets[live], lambda n: nodes[chooser[linker[live[n]]]])

    first_link = np.searchsorted(linker, np.arange(len(choices)))
    worth = np.empty((len(choices), stage.kinds))
    for number in np.unique(moves):
        move, chosen = stage.moves[number], np.flatnonzero(moves == number)
        later = sum(
            branch.pull(alphas.vectors(rows[first_link[chosen] + offset])[:, : branch.channel.shape[1]])
            for offset, branch in enumerate(move.branches)
            if branch.channel.shape[1] <= alphas.width  # a wider target has no node, so its links are idle
        )
        worth[chosen] = stage.reward(move) + stage.discount * later
    choice_start = np.searchsorted(chooser, np.arange(len(nodes) + 1))
    earned = stage.cheapest(sparse.csr_array((chances / total[chooser], np.arange(len(choices)), choice_start)) @ worth)
    promised = alphas.vectors(alphas.first[nodes])[:, : stage.states]

    def complaint(entry: int) -> str:
        row, state = divmod(entry, stage.states)
        return (
            f"{alphas.describe(nodes[row])} promises {promised[row, state]:.12g}"
            f"{_describe_state(alphas, nodes[row], state)}, but earns only {earned[row, state]:.12g}"
        )

    demand(promised - earned <= TOLERANCE, complaint)
    return float((promised - earned).max())


def _check_prices(landings: Landings, masses: Views, stage: Stage, nodes: Ints) -> float:
    """By what factor, at most, these nodes of one position concede more than their prices."""
    price, (fixed, later) = landings.price[nodes], concessions(landings, masses, stage, nodes, 1.0)
    conceded = (fixed + later @ landings.price).reshape(len(nodes), -1).T  # by [move, node]
    most = conceded.max(axis=0)
    demand(
        most <= price * (1 + TOLERANCE),
        lambda n: (
            f"{masses.describe(nodes[n])} has the price {price[n]:.12g}, but concedes {most[n]:.12g}"
            f"{_describe_move(masses.index.game, stage.moves[conceded[:, n].argmax()])}"
        ),
    )
    return float((most[price > 0] / price[price > 0]).max(initial=1.0))


def concessions(
    landings: Landings, masses: Views, stage: Stage, nodes: Ints, scale: float
) -> tuple[Floats, sparse.csr_array]:
    """By [node, then move], times `scale`: what it earns apart from later prices, and the factors on those."""
    branches = [branch for move in stage.moves for branch in move.branches]
    demand(
        landings.cover_start[nodes + 1] - landings.cover_start[nodes] == len(branches),
        lambda n: f"{masses.describe(nodes[n])} does not answer every move that he has there",
    )
    mass, shape = masses.rows[masses.first[nodes], : stage.kinds], (len(nodes) * len(stage.moves), len(landings.price))
    fixed = (mass @ np.array([stage.reward(move) for move in stage.moves]).T).ravel()
    if not branches:
        return scale * fixed, sparse.csr_array(shape)
    mover = np.repeat(np.arange(len(stage.moves)), [len(move.branches) for move in stage.moves])
    row = (np.arange(len(nodes))[:, None] * len(stage.moves) + mover).ravel()  # per cover
    uncovered, cover, part, weight = _covers(landings, masses, nodes, mass, branches)
    later = sparse.csr_array((scale * stage.discount * weight, part, starts(row[cover], shape[0])), shape=shape)
    return scale * (fixed + stage.discount * np.bincount(row, uncovered.ravel(), shape[0])), later


def _covers(
    landings: Landings, masses: Views, nodes: Ints, mass: Floats, branches: list[Branch]
) -> tuple[Floats, Ints, Ints, Floats]:
    """The charge for what is left short, by [node, branch]; and the cover, node and weight of every part."""
    covers, coverer = gather(landings.cover_start, nodes)
    branch_of = np.tile(np.arange(len(branches)), len(nodes))
    outlines = [masses.index.outline(branch.target) for branch in branches]
    owner, kind, safest, ceiling = map(stacked, list(zip(*outlines, strict=True))[:4])
    states, kinds = safest.shape[1], ceiling.shape[1]
    carried = np.zeros((len(nodes), len(branches), states))
    for number, branch in enumerate(branches):
        carried[:, number, : branch.channel.shape[1]] = branch.carry(mass)
    held = carried.ravel()  # by cover, then state

    routes, cover = gather(landings.route_start, covers)
    option, share, via = landings.option[routes], landings.share[routes], branch_of[cover]
    legal = option < np.array([len(outline.kind) for outline in outlines])[via]
    legal[1:] &= (option[1:] > option[:-1]) | (cover[1:] != cover[:-1])
    demand(legal, lambda n: f"{masses.describe(nodes[coverer[cover[n]]])} takes a step that is illegal or out of order")
    slot = via * owner.shape[1] + option
    cell = cover * states + owner.ravel()[slot]
    total = np.bincount(cell, share, len(held))[cell]
    demand(
        abs(total - 1) <= TOLERANCE,
        lambda n: f"{masses.describe(nodes[coverer[cover[n]]])} has steps whose shares sum to {total[n]}",
    )
    load = np.zeros(len(covers) * kinds)
    load += np.bincount(cover * kinds + kind.ravel()[slot], held[cell] * share / total, len(load))
    held[cell] = 0.0
    cover, state = np.divmod(unrouted := np.flatnonzero(held), states)
    load += np.bincount(cover * kinds + safest[branch_of[cover], state], held[unrouted], len(load))

    parts, cover = gather(landings.part_start, covers)
    part, weight = landings.part_node[parts], landings.weight[parts]
    targets = _targets(masses, branches)[branch_of][cover]
    rows = masses.find(part, landings.part_mirror[parts], targets, lambda n: nodes[coverer[cover[n]]])
    row_start = np.searchsorted(cover, np.arange(len(covers) + 1))
    supply = sparse.csr_array((weight, rows, row_start), shape=(len(covers), len(masses.rows))) @ masses.rows
    short = load.reshape(len(covers), kinds)
    short[:, : supply.shape[1]] -= _SPARE * supply[:, :kinds]
    uncovered = np.einsum("nbk,bk->nb", np.maximum(short, 0).reshape(len(nodes), -1, kinds), ceiling)
    return uncovered, cover, part, weight


def _targets(views: Views, branches: list[Branch]) -> Ints:
    return np.array([views.index.numbers.get(branch.target, -1) for branch in branches], np.int64)


def _describe_state(views: Views, node: int, state: int) -> str:
    game, place = views.index.game, views.index.positions[views.position[node]].place
    if place and isinstance(game, StochasticGame):
        return f" in state {game.state_names[game.members[place[0]][state]]}"
    return f" with the evader at {game.vertices[state]}" if place and isinstance(game, PursuitGame) else ""


def _describe_move(game: Game, move: Move) -> str:
    if move.action and isinstance(game, StochasticGame):
        return f" to the action {game.action_names[move.action[0]]}"
    if move.action and isinstance(game, PursuitGame):
        return f" if he moves to {', '.join(map(str, game.names(move.action)))}"
    return ""
