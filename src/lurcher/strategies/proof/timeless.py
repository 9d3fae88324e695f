"""Prices her landings for a deadline that they do not know of.

They were made for the same hunt with no horizon, so a deadline does not multiply them. With t rounds left, a landing
concedes the most that any move earns against its covers, at the prices for t - 1 rounds.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.proof.certificate import Certificate, Timeless
from lurcher.strategies.proof.structure import TOLERANCE, Positions, Unsound, Views
from lurcher.strategies.proof.tables import batches, check_tables, concessions


def check_timeless(game: PursuitGame, timeless: Timeless) -> float:
    """The most that he earns by the deadline."""
    if game.horizon is None or not 0 < timeless.discount < 1:
        raise Unsound("her timeless strategy needs a game with a deadline, and a discount between 0 and 1")
    # Its own prices and plans are checked too, since a resumed search builds on them.
    upper = check_tables(endless := game.without_deadline(timeless.discount), timeless.tables)[1]
    if timeless.discount >= game.discount and upper <= timeless.upper * (1 + TOLERANCE):
        return upper  # a deadline can only take from him
    return priced_for_deadline(game, endless, timeless.tables).upper


@np.errstate(over="ignore", invalid="ignore")
def priced_for_deadline(
    game: PursuitGame, endless: PursuitGame, tables: Certificate, check: Callable[[], None] = lambda: None
) -> Timeless:
    """`check` may raise, to give up."""
    landings, horizon, index = tables.landings, game.horizon or 0, Positions(endless, tables.positions)
    index.ceiling = lambda position: game.tables.ceiling(game.tables.first_risks(position.place), horizon)
    masses, order, pieces = Views(index, landings), [], []
    for number in masses.nodes_at:
        check()
        stage = endless.stage(tables.positions[number])
        for nodes in batches(masses, number, sum(len(move.branches) for move in stage.moves)):
            pieces.append(
                concessions(landings, masses, stage, nodes, game.discount / endless.discount if number else 1.0)
            )
            order.append(np.repeat(nodes, len(stage.moves)))
    fixed, later, mover = (
        np.concatenate([p[0] for p in pieces]),
        sparse.vstack([p[1] for p in pieces]),
        np.concatenate(order),
    )
    first_move, price = np.flatnonzero(np.diff(mover, prepend=-1)), np.zeros(len(landings.price))
    for _ in range(horizon + 1):  # the last pass is for the opening, which takes no round
        check()
        price[mover[first_move]] = np.maximum.reduceat(fixed + later @ price, first_move)
    upper = price[0] * (1 + 1e-12) ** (horizon + 1)
    return Timeless(float(upper) if upper < 1 else 1.0, endless.discount, tables)
