"""One round of the game as the paper writes it: the belief update, both players' LPs, and Q.

`values` is always v^(t-1), the worth of the rounds after this one. Mass on the units' vertices is paid out first.
"""

import numbers
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lurcher.errors import InputError
from lurcher.exact.programs import PursuerProgram, not_negative
from lurcher.exact.rounds import Place, blind_game, live_vertices
from lurcher.exact.values import ValueFunction, ValueFunctions, Vertices
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT, ESCAPED
from lurcher.games.stage import Stage, no_mirrors, shares_of
from lurcher.lp import Program
from lurcher.ragged import Floats, incidence


class PursuerStep(NamedTuple):
    value: float  # v^t at the belief
    strategy: dict[Vertices, float]  # the chance of each move; a move lists where each unit of the position goes
    mix: dict[tuple[Vertices, int], float]  # the chance of each move with each row of values[move].vectors
    alpha: Floats  # what the mix guarantees for each vertex she may be on


class EvaderStep(NamedTuple):
    value: float  # v^t at the belief
    strategy: dict[Hashable, dict[Hashable, float]]  # from each vertex of the belief, the chance of each step


def update_belief(game: PursuitGame, position: Any, belief: Any, strategy: Mapping, move: Any = None) -> dict:
    """The belief after her one-step `strategy`; with his `move`, also given that the game goes on after it."""
    units = blind_game(game).team_at(position)
    stage, (_, mass) = step_table(game), _paid_out(game, units, belief)
    given = {game.number(vertex, "strategy"): steps for vertex, steps in _mapping(strategy).items()}
    flow = np.zeros(len(stage.kind))
    for origin in np.flatnonzero(mass).tolist():
        name, ends = game.vertices[origin], game.board.steps[origin]
        if origin not in given:
            raise InputError(f"strategy: she may be on {name!r}, but has no step from there")
        for end, chance in _distribution(given[origin]):
            if game.number(end, "strategy") not in ends:
                raise InputError(f"strategy: there is no step from {name!r} to {end!r}")
            flow[stage.option_start[origin] + ends.index(game.number(end))] += mass[origin] * chance
    if move is not None:
        to = _legal_move(game, units, move)
        flow[game.board.step_fates(units, to) == CAUGHT] = 0.0
        flow *= np.isin(game.board.step_end, live_vertices(game, to))
    if not flow.any():
        raise InputError("the game is surely over, so there is no next belief")
    landed = np.bincount(game.board.step_end, flow, game.board.size) / flow.sum()
    return {game.vertices[number]: float(landed[number]) for number in np.flatnonzero(landed)}


def pursuer_step(values: ValueFunctions, position: Any, belief: Any = "uniform") -> PursuerStep:
    """His optimal one-step strategy, by the pursuer's LP."""
    game = values.game
    units = game.team_at(position)
    worth = worth_of_moves(values, units)
    labels = [(game.names(to), row) for to, rows in worth.items() for row in range(len(rows))]
    program = PursuerProgram(step_table(game), np.vstack(list(worth.values())))
    program.solve(_paid_out(game, units, belief)[1])
    columns, chances, alpha = program.mix()
    mix = {labels[column]: float(chance) for column, chance in zip(columns, chances, strict=True)}
    strategy: dict[Vertices, float] = {}
    for (move, _), chance in mix.items():
        strategy[move] = strategy.get(move, 0.0) + chance
    guarantee = ValueFunction(game, position, alpha)
    return PursuerStep(guarantee(belief), strategy, mix, guarantee.vectors[0])


def evader_step(values: ValueFunctions, position: Any, belief: Any = "uniform") -> EvaderStep:
    """Her optimal one-step strategy, by the evader's LP."""
    units = values.game.team_at(position)
    return _best_reply(values.game, units, belief, [(1.0, np.vstack(list(worth_of_moves(values, units).values())))])


def q_value(values: ValueFunctions, position: Any, belief: Any, strategy: Mapping) -> float:
    """Q: what he earns if he draws this move from `strategy`, plays optimally afterwards, and she replies best."""
    game = values.game
    units = game.team_at(position)
    moves = [(chance, _worth(values, units, _legal_move(game, units, to))) for to, chance in _distribution(strategy)]
    return _best_reply(game, units, belief, moves).value


def step_table(game: PursuitGame) -> Stage:
    """Her side of a round, with a kind for every step and no symmetry."""
    board, steps = game.board, len(game.board.step_end)
    return Stage(game.discount, board.step_start, np.arange(steps), np.ones(steps), (), no_mirrors(board.size, steps))


def worth_of_moves(values: ValueFunctions, units: Place) -> dict[Place, Floats]:
    """For each move, what each α-vector after it earns against each of her steps."""
    back = np.argsort(np.argsort(units, kind="stable"))
    moves = (tuple(to[n] for n in back) for to in values.game.board.joint_moves(sorted(units)))
    return {to: _worth(values, units, to) for to in moves}


def _worth(values: ValueFunctions, units: Place, to: Place) -> Floats:
    game = values.game
    worth = values[game.names(to)].vectors[:, game.board.step_end]
    worth[:, game.board.step_fates(units, to) == CAUGHT] = 1.0
    return game.discount * worth


def _best_reply(game: PursuitGame, units: Place, belief: Any, groups: list[tuple[float, Floats]]) -> EvaderStep:
    """Her best flow when he draws a group and then takes its best row.

    min Σ chance · V[group]  s.t.  row · flow <= V[group] for each row,  flow out of a vertex = its mass,  flow >= 0
    """
    stage, (paid, mass) = step_table(game), _paid_out(game, units, belief)
    steps = len(stage.kind)
    group = np.repeat(np.arange(len(groups)), [len(rows) for _, rows in groups])
    replies = sparse.csc_array(np.vstack([rows for _, rows in groups]))
    matrix = sparse.block_array(
        [[replies, -incidence(group, len(groups)).T], [incidence(stage.owner, stage.states), None]]
    )
    cost = np.append(np.zeros(steps), [chance for chance, _ in groups])
    lower, upper = np.append(np.full(len(group), -np.inf), mass), np.append(np.zeros(len(group)), mass)
    floor = np.append(np.zeros(steps), np.full(len(groups), -np.inf))
    shares = shares_of(stage, not_negative(Program(cost, matrix, lower, upper, floor).solve().col_value[:steps], steps))
    origins = stage.owner
    flow = shares * mass[origins]
    strategy: dict[Hashable, dict[Hashable, float]] = {}
    for step in np.flatnonzero(flow):
        origin, end = game.names((origins[step], game.board.step_end[step]))
        strategy.setdefault(origin, {})[end] = float(shares[step])
    return EvaderStep(paid + float(sum(chance * (rows @ flow).max() for chance, rows in groups)), strategy)


def _paid_out(game: PursuitGame, units: Place, belief: Any) -> tuple[float, Floats]:
    """The mass that is captured at once, and the mass that plays on."""
    mass = game.belief_from(belief, units)
    playing = game.board.fates(units) < ESCAPED
    return float(mass[sorted(game.board.caught(units))].sum()), mass * playing


def _legal_move(game: PursuitGame, units: Place, move: Any) -> Place:
    to = game.team_at(move, "move")
    if len(to) != len(units) or any(end not in game.board.steps[unit] for unit, end in zip(units, to, strict=True)):
        raise InputError(f"move: units on {list(game.names(units))} cannot go to {list(game.names(to))}")
    return to


def _mapping(strategy: Any) -> Mapping:
    if not isinstance(strategy, Mapping):
        raise InputError(f"strategy: expected a dict; got {type(strategy).__name__}")
    return strategy


def _distribution(strategy: Any) -> list[tuple[Any, float]]:
    chances = _mapping(strategy).values()
    if not all(isinstance(c, numbers.Real) and float(c) >= 0 for c in chances) or abs(sum(chances) - 1) > 1e-6:
        raise InputError(f"strategy: chances must be at least 0 and sum to 1; got {list(chances)}")
    return [(choice, chance / sum(chances)) for choice, chance in strategy.items()]
