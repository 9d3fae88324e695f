"""Checks the two inequalities of `certificate.py` at every node of the tables, and charges any violation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lurcher.ragged import Floats, Ints, gather, owners, starts
from lurcher.strategies.proof.certificate import Certificate, Landings, Plans
from lurcher.strategies.proof.faults import TOLERANCE, demand, describe_action, describe_state
from lurcher.strategies.proof.margins import UNIT
from lurcher.strategies.proof.nodes import Nodes, choices_of, covers_of
from lurcher.strategies.proof.rounds.stages import Moves, Stages
from lurcher.strategies.proof.structure import check_arrays

Bounds = tuple[float, float]


def check_tables(
    stages: Stages, certificate: Certificate, rounds: float, check: Callable[[], None]
) -> tuple[Bounds, Bounds]:
    """What they prove, where an error in every round counts `rounds` times; and what they would without rounding."""
    check_arrays(certificate)
    plans, landings = certificate.plans, certificate.landings
    his, hers = Nodes(stages, certificate, plans), Nodes(stages, certificate, landings)
    error, excess, deficit = cover_error(stages, landings), 0.0, 0.0
    for number in sorted({*his.at, *hers.at}, reverse=True):  # the opening last
        moves = stages.moves(certificate.positions[number])
        for nodes in his.batches(number, len(moves.reward)):
            check()
            excess = max(excess, _excess(plans, his, moves, nodes))
        for nodes in hers.batches(number, len(moves.target)):
            check()
            deficit = max(deficit, _deficit(landings, hers, moves, nodes, error))
    lower, upper, highest = plans.alpha[0], landings.price[0], max(stages.highest, landings.price[0])
    plain = float(lower - excess * rounds), float(upper + deficit * highest * rounds)
    excess += UNIT * (stages.game.terms + 2 * np.diff(plans.choice_start).max() + 16) * max(plans.alpha.max(), 1.0)
    deficit = (1 + deficit) * (1 + error) ** 5 - 1 + 8 * UNIT
    return (float(lower - excess * rounds), float(upper + deficit * highest * rounds + stages.slack)), plain


def cover_error(stages: Stages, landings: Landings) -> float:
    """The most relative error of any load, supply or cost."""
    return UNIT * (stages.game.terms + int(np.diff(landings.part_start).max(initial=0)) + 16) * 1.001


def _excess(plans: Plans, his: Nodes, moves: Moves, nodes: Ints) -> float:
    """By how much, at most, these nodes of one position promise more than they earn."""
    choices, position = choices_of(plans, his, moves, nodes), his.positions[his.position[nodes[0]]]
    options, worth = his.stages.options(position), moves.reward[choices.move]  # by [choice, kind]
    entry, link = gather(starts(moves.branch, len(moves.target)), choices.branch)
    later = moves.chance[entry] * his.vectors(choices.row)[link, moves.state[entry]]
    worth += moves.discount * _sums(choices.choice[link], moves.kind[entry], later, worth.shape)
    firsts = np.flatnonzero(np.diff(options.state, prepend=-1))
    earned = np.minimum.reduceat((choices.chance @ worth)[:, options.kind], firsts, axis=1)
    promised = his.vectors(his.first[nodes])[:, : len(firsts)]

    def complaint(cell: int) -> str:
        row, state = divmod(cell, len(firsts))
        return (
            f"{his.describe(nodes[row])} promises {promised[row, state]:.12g}"
            f"{describe_state(his.stages.game, position, state)}, but earns only {earned[row, state]:.12g}"
        )

    demand(promised - earned <= TOLERANCE, complaint)
    return float((promised - earned).max())


class Concessions(NamedTuple):
    """What some nodes of hers concede to each of his moves. A *row* is a node and a move."""

    reward: Floats  # per row
    discount: Floats
    row: Ints  # per cover
    uncovered: Floats  # per cover, the charge for the load that it leaves short
    weights: sparse.csr_array  # by [cover, node]

    def at(self, prices: Floats) -> Floats:
        costs = self.uncovered + self.weights @ prices
        return self.reward + self.discount * np.bincount(self.row, costs, len(self.reward))


def concessions(landings: Landings, hers: Nodes, moves: Moves, nodes: Ints, error: float) -> Concessions:
    mass, branches = hers.all_vectors[hers.first[nodes], : moves.reward.shape[1]], len(moves.target)
    reward, covers = (mass @ moves.reward.T).ravel(), covers_of(landings, hers, moves, nodes)
    (states, kinds), count = (covers.safest.shape[1], covers.ceiling.shape[1]), len(nodes) * branches
    onward = (moves.chance, (moves.branch * states + moves.state, moves.kind))
    carried = (sparse.csr_array(onward, (branches * states, mass.shape[1])) @ mass.T).T.reshape(count, states).copy()
    load = _sums(covers.cover, covers.kind, carried[covers.cover, covers.state] * covers.share, (count, kinds))
    carried[covers.cover, covers.state] = 0.0
    cover, state = np.nonzero(carried)
    load += _sums(cover, covers.safest[cover % max(branches, 1), state], carried[cover, state], load.shape)
    supply = (covers.by_row @ hers.all_vectors)[:, :kinds]
    load[:, : supply.shape[1]] -= (1 + 2 * error) * supply  # so that the solver's rounding leaves nothing short
    uncovered = np.einsum("nbk,bk->nb", np.maximum(load, 0).reshape(len(nodes), branches, kinds), covers.ceiling)
    row = np.arange(len(nodes))[:, None] * len(moves.reward) + owners(moves.branch_start)
    return Concessions(reward, np.full(len(reward), moves.discount), row.ravel(), uncovered.ravel(), covers.by_node)


def _deficit(landings: Landings, hers: Nodes, moves: Moves, nodes: Ints, error: float) -> float:
    """By what share of its price, at most, one of these nodes of one position concedes more."""
    price, mass = landings.price[nodes], hers.all_vectors[hers.first[nodes]]
    conceded = concessions(landings, hers, moves, nodes, error).at(landings.price).reshape(len(nodes), -1)
    # Weights have no limit, so only a difference that is small beside the least mass may pass. Underflow is one.
    most = conceded.max(axis=1) - UNIT * mass.min(axis=1, initial=1.0, where=mass > 0)
    demand(
        most <= price * (1 + TOLERANCE),
        lambda n: (
            f"{hers.describe(nodes[n])} has the price {price[n]:.12g}, but concedes {conceded[n].max():.12g}"
            f"{describe_action(hers.stages.game, moves.action[conceded[n].argmax()])}"
        ),
    )
    return float((most[most > price] / price[most > price]).max(initial=1.0) - 1)


def _sums(rows: Ints, columns: Ints, terms: Floats, shape: tuple[int, ...]) -> Floats:
    """A matrix in which each term is added at its row and column."""
    return np.bincount(rows * shape[1] + columns, terms, shape[0] * shape[1]).astype(float, copy=False).reshape(shape)
