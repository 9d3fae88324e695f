"""Random games, and solvers that share nothing with Lurcher's, for the tests of general games and observations."""

import itertools
from collections import defaultdict

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from lurcher import solve, verify


def random_arrays(seed):
    """Keywords for `StochasticGame`: noisy, with partitions, closed actions and rewards of either sign."""
    rng = np.random.default_rng(seed)
    states, actions, replies, observations = rng.integers(2, 6), rng.integers(2, 4), rng.integers(1, 4), 2
    count = rng.integers(1, 3)
    partitions = rng.permutation(np.arange(states) % count)
    targets = rng.integers(count, size=(count, actions, observations))
    shape = (states, actions, replies, observations, states)
    transitions = (rng.random(shape) ** 4) * (targets[partitions][:, :, None, :, None] == partitions)
    transitions[transitions < 0.1 * transitions.max(axis=(3, 4), keepdims=True)] = 0
    belief = rng.random(states) * (partitions == rng.integers(count))

    def mask(rows, columns):
        return (rng.random((rows, columns)) < 0.7) | np.eye(columns, dtype=bool)[rng.integers(columns, size=rows)]

    return {
        "transitions": transitions / transitions.sum(axis=(3, 4), keepdims=True),
        "rewards": rng.integers(-3, 4, size=shape[:3]) + rng.choice([-10, 0, 10]),
        "belief": belief / belief.sum(),
        "partitions": partitions,
        "allowed_actions": mask(count, actions),
        "allowed_replies": mask(states, replies),
    }


def tiger_arrays():
    transitions = np.full((2, 3, 1, 2, 2), 0.25)
    transitions[:, 0, 0] = [[[0.85, 0], [0.15, 0]], [[0, 0.15], [0, 0.85]]]
    return {"transitions": transitions, "rewards": np.array([[-1, -100, 10], [-1, 10, -100]])[:, :, None]}


def random_pursuit(seed, **fixed):
    """Keywords for `PursuitGame`: a small map, often directed, under a random mix of all the rules."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, 8))
    graph = nx.DiGraph(nx.cycle_graph(size, nx.DiGraph)) if rng.random() < 0.3 else nx.path_graph(size)
    graph.add_edges_from(rng.integers(size, size=(rng.integers(3), 2)).tolist())
    rules = {
        "graph": graph,
        "start": rng.integers(size, size=1 + (rng.random() < 0.3)).tolist(),
        "evader": "uniform" if rng.random() < 0.5 else dict(enumerate(rng.random(size))),
        "discount": 0.8,
        "wait": rng.random() < 0.6,
        "swap_capture": rng.random() < 0.5,
        "reach": int(rng.random() < 0.25),
        "sight": int(rng.choice([0, 0, 1, 2])),
        "sensors": rng.integers(size, size=rng.integers(2)).tolist(),
        "exits": [int(rng.integers(size))] if rng.random() < 0.3 else [],
    }
    return rules | fixed


def value_by_histories(arrays, discount, horizon):
    """The exact value of a short game given as dense arrays: one LP over all that player 1 can have seen.

    It has the weight of each (history, action), and for each (history, state) a value that no reply undercuts.
    """
    chances, rewards, partitions = arrays["transitions"], arrays["rewards"], arrays["partitions"]
    columns = defaultdict(itertools.count().__next__)
    limits, flows = [], []

    def visit(history, partition, parent):
        actions = np.flatnonzero(arrays["allowed_actions"][partition])
        flows.append({columns["weight", history, a]: 1 for a in actions} | ({parent: -1} if history else {}))
        following = {}
        for state in np.flatnonzero(partitions == partition):
            for reply in np.flatnonzero(arrays["allowed_replies"][state]):
                row = {columns["value", history, state]: 1}
                for action in actions:
                    row[columns["weight", history, action]] = -rewards[state, action, reply]
                    if len(history) + 1 < horizon:
                        for seen, after in np.argwhere(chances[state, action, reply]):
                            longer = (*history, (action, seen))
                            row[columns["value", longer, after]] = (
                                -discount * chances[state, action, reply, seen, after]
                            )
                            following[longer] = partitions[after]
                limits.append(row)
        for longer, target in following.items():
            visit(longer, target, columns["weight", history, longer[-1][0]])

    def matrix(rows):
        values, *where = zip(*((x, n, c) for n, row in enumerate(rows) for c, x in row.items()), strict=True)
        return sparse.coo_array((values, where), shape=(len(rows), len(columns)), dtype=float)

    if not horizon:
        return 0.0
    visit((), partitions[arrays["belief"].argmax()], None)
    cost = [-arrays["belief"][last] if (role, history) == ("value", ()) else 0 for role, history, last in columns]
    bounds = [(0 if role == "weight" else None, None) for role, _, _ in columns]
    return -linprog(cost, matrix(limits), np.zeros(len(limits)), matrix(flows), np.eye(1, len(flows))[0], bounds).fun


def matrix_game_value(payoffs):
    """What the row player can make sure of."""
    payoffs = np.asarray(payoffs, float)
    if (sure := payoffs.min(axis=1).max()) == payoffs.max(axis=0).min():
        return sure
    shifted = payoffs - payoffs.min() + 1
    return 1 / linprog(np.ones(len(shifted)), -shifted.T, -np.ones(shifted.shape[1])).fun + payoffs.min() - 1


def bounds(game, **settings):
    """The bounds of a converged solve whose certificate verifies."""

    result = solve(game, **{"threads": 1, "time_limit": 120} | settings)
    assert result.status == "converged", (result.lower, result.upper)
    verdict = verify(result)
    assert verdict.valid, verdict.problem
    return result.lower, result.upper


def assert_holds(interval, least, most=None, slack=1e-7):
    """Proven bounds must hold a known value, or meet a known range."""
    lower, upper = interval
    assert lower <= (least if most is None else most) + slack
    assert upper >= least - slack
