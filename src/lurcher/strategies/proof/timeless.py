"""Prices her landings for a deadline that they do not know of.

They were made for the same hunt with no horizon, so a deadline does not multiply them. With t rounds left, a landing
concedes the most that any move earns against its covers, at the prices for t - 1 rounds.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import Position
from lurcher.strategies.proof.certificate import Certificate, Timeless
from lurcher.strategies.proof.faults import TOLERANCE, Unsound
from lurcher.strategies.proof.margins import UNIT, counted_rounds
from lurcher.strategies.proof.nodes import Nodes
from lurcher.strategies.proof.rounds.fleeing import Fleeing
from lurcher.strategies.proof.rounds.map_stages import MapStages
from lurcher.strategies.proof.rounds.stages import Options
from lurcher.strategies.proof.tables import Concessions, check_tables, concessions, cover_error


def can_be_timeless(game: PursuitGame) -> bool:
    return not (game.board.is_guarded or game.evader_chooses or game.evader_speed > 1)


def check_timeless(game: PursuitGame, timeless: Timeless, fleeing: Fleeing, check: Callable[[], None]) -> float:
    """The most that he earns by the deadline."""
    if game.horizon is None or not 0 < timeless.discount < 1:
        raise Unsound("her timeless strategy needs a game with a deadline, and a discount between 0 and 1")
    if not can_be_timeless(game):
        raise Unsound("her timeless strategy is not for a game in which he guards, or she is fast or chooses her start")
    endless = game.retimed(timeless.discount)
    upper = check_tables(MapStages(endless, fleeing), timeless.tables, counted_rounds(game), check)[0][1]
    if timeless.discount >= game.discount and timeless.tables.bounds[1] <= timeless.upper * (1 + TOLERANCE):
        return upper  # a deadline and a lower discount can only take from him
    return priced_for_deadline(game, endless, timeless.tables, check, fleeing).upper


class _Repriced(MapStages):
    """The positions and choices of the endless hunt, with the rewards and ceilings of the real one."""

    def __init__(self, game: PursuitGame, endless: PursuitGame, fleeing: Fleeing) -> None:
        super().__init__(endless, fleeing)
        self.discount, self._horizon = game.discount, game.horizon

    def _derive_options(self, position: Position) -> Options:
        ceiling = self._fleeing.ceilings(
            position._replace(left=self._horizon), self.discount, len(self._passable(position))
        )
        return super()._derive_options(position)._replace(ceiling=ceiling)


@np.errstate(over="ignore", invalid="ignore")
def priced_for_deadline(
    game: PursuitGame,
    endless: PursuitGame,
    tables: Certificate,
    check: Callable[[], None] = lambda: None,
    fleeing: Fleeing | None = None,
) -> Timeless:
    """`check` may raise, to give up."""
    landings, passes = tables.landings, (game.horizon or 0) + 1  # the last is for the opening, which takes no round
    stages = _Repriced(game, endless, fleeing or Fleeing(game))
    hers, error, pieces, owners, rows = Nodes(stages, tables, landings), cover_error(stages, landings), [], [], 0
    for number in hers.at:
        check()
        moves = stages.moves(tables.positions[number])
        for nodes in hers.batches(number, len(moves.target)):
            piece = concessions(landings, hers, moves, nodes, error)
            pieces.append(piece._replace(row=piece.row + rows))
            owners.append(np.repeat(nodes, len(moves.reward)))
            rows += len(piece.reward)
    *columns, weights = zip(*pieces, strict=True)
    whole = Concessions._make([*map(np.concatenate, columns), sparse.vstack(weights)])
    owner, price = np.concatenate(owners), np.zeros(len(landings.price))
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    for _ in range(passes):
        check()
        price[owner[firsts]] = np.maximum.reduceat(whole.at(price), firsts)
    upper = price[0] * (1 + error) ** (5 * passes) + UNIT * passes
    return Timeless(float(upper) if upper < 1 else 1.0, endless.discount, tables)
