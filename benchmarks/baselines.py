"""Upper estimates of the baselines' worst cases on games too large for `lurcher.evaluate`.

    python benchmarks/baselines.py MAP --start 0,1,2

The units of a baseline move independently. She solves the game against each unit alone, and takes the step whose
values sum lowest. No evader concedes less than the worst case, so her mean bounds it from above.
"""

import argparse
import warnings

import numpy as np

import lurcher
from lurcher.strategies.players.baselines import BASELINES, baseline


def lone_unit(policy, unit):
    """One unit's chain as (chances by [state, state], vertex per state), with its start as state 0."""
    owns = [policy.first(-1)[unit]]
    options = {}
    for own in owns:
        options[own] = policy.options(unit, own)
        owns += [following for _, following in options[own] if following not in owns]
    chances = np.zeros((len(owns), len(owns)))
    for row, own in enumerate(owns):
        for chance, following in options[own]:
            chances[row, owns.index(following)] += chance
    first = list(policy.first(-1))
    return chances, np.array([policy.at((*first[:unit], own, *first[unit + 1 :]))[unit] for own in owns])


def landing_values(game, chances, vertex):
    """What the lone unit earns by [his state, the vertex she steps to]."""
    board = game.board
    caught = vertex[:, None] == np.arange(board.size)
    values = caught.astype(float)
    for _ in range(int(20 / (1 - game.discount))):
        landing = game.discount * chances @ values
        values = np.where(caught, 1, np.minimum.reduceat(landing[:, board.step_end], board.step_start[:-1], axis=1))
    return landing


def estimate(game, name, episodes, rng):
    policy, board = baseline(game, name), game.board
    chains = [lone_unit(policy, unit) for unit in range(game.units)]
    landings = [landing_values(game, *chain) for chain in chains]
    widest = max(map(len, board.steps))
    steps = np.array([ends + ends[:1] * (widest - len(ends)) for ends in board.steps])
    at, owns = rng.choice(board.size, episodes, p=game.belief), np.zeros((game.units, episodes), int)
    payoff = np.zeros(episodes)
    for turn in range(1, int(12 / (1 - game.discount))):
        risk = sum(landing[own[:, None], steps[at]] for landing, own in zip(landings, owns, strict=True))
        at = steps[at, risk.argmin(axis=1)]
        for own, (chances, vertex) in zip(owns, chains, strict=True):
            own[:] = (chances.cumsum(axis=1)[own] > rng.random((episodes, 1)) * (1 - 1e-12)).argmax(axis=1)
            payoff[(vertex[own] == at) & (payoff == 0)] = game.discount**turn
    return payoff.mean(), payoff.std(ddof=1) / episodes**0.5


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("map")
    parser.add_argument("--start", required=True)
    parser.add_argument("--episodes", type=int, default=20_000)
    args = parser.parse_args()
    warnings.simplefilter("ignore", lurcher.LurcherWarning)
    game = lurcher.PursuitGame(lurcher.read_map(args.map), args.start.split(","))
    for name in BASELINES:
        mean, error = estimate(game, name, args.episodes, np.random.default_rng(0))
        print(f"{name}: at most {mean:.4f} ± {error:.4f}")


if __name__ == "__main__":
    main()
