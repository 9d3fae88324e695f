"""Users' own controllers: listed exactly where that can be done, and estimated otherwise."""

import random

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher import LurcherWarning, PursuitGame

STAR = PursuitGame(lurcher.read_map("star:3"), [0], discount=0.8)


class Statue:
    def reset(self, seen=None, *, seed=None):
        self.at, self.last, self.rng = 0, None, np.random.default_rng(seed)

    def move(self):
        return (self.at,)

    def observe(self, seen=None):
        pass


class Prowler(Statue):
    """From the centre he waits or takes a leaf, but never the last one again."""

    def __init__(self, draw):
        self.draw = draw

    def move(self):
        if self.at:
            self.at, self.last = 0, self.at
        else:
            self.at = self.draw(self.rng, [vertex for vertex in range(4) if vertex != self.last])
        return (self.at,)


def prowl():
    """The same as a plan: node 4 + v is on leaf v, and node v is at the centre after leaf v."""

    def centre(last):
        ends = [vertex for vertex in range(4) if vertex != last or not last]
        return {"at": [0], "moves": [{"p": 1 / len(ends), "to": [v], "next": 3 + v if v else last} for v in ends]}

    leaves = [{"at": [leaf], "moves": [{"p": 1, "to": [0], "next": leaf}]} for leaf in (1, 2, 3)]
    return {"start": 0, "nodes": [*map(centre, range(4)), *leaves]}


def by_comparing(rng, ends):
    ticket = rng.random()
    return next(end for n, end in enumerate(ends, 1) if ticket < n / len(ends))


def test_a_statue_scores_well_against_the_solved_evader_and_nothing_at_worst():
    result = lurcher.solve(STAR, gap=0.001)
    assert lurcher.simulate(result, pursuer=Statue(), episodes=300).mean > 0.7 * result.lower
    assert (found := lurcher.evaluate(STAR, Statue())).value == 0
    assert found.standard_error is None
    assert lurcher.simulate(result, pursuer=Statue(), evader="best-reply", episodes=20).mean == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "draw", [lambda rng, ends: int(rng.choice(ends)), lambda rng, ends: ends[rng.integers(len(ends))], by_comparing]
)
@pytest.mark.parametrize("rules", [{}, {"evader_speed": 2, "miss": 0.2, "sensors": [1], "horizon": 5}])
def test_draws_from_the_seed_are_listed_exactly(draw, rules):
    game = PursuitGame(STAR.graph, [0], discount=0.8, **rules)
    assert lurcher.evaluate(game, Prowler(draw)).value == pytest.approx(lurcher.evaluate(game, prowl()).value, abs=1e-9)


ELSEWHERE = random.Random(0)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda rng, ends: int(rng.permutation(ends)[0]), "only single draws"),
        (lambda _, ends: random.choice(ends), "global random generator"),
        (lambda _, ends: ELSEWHERE.choice(ends), "run again"),
    ],
)
def test_any_other_chance_gives_a_stated_estimate_near_the_worst_case(draw, cause):
    random.seed(0)
    ELSEWHERE.seed(0)
    with pytest.warns(LurcherWarning, match=f"{cause}.*estimate from above"):
        found = lurcher.evaluate(STAR, Prowler(draw), episodes=600)
    truth = lurcher.evaluate(STAR, prowl()).value
    assert truth - 4 * found.standard_error <= found.value <= truth + 4 * found.standard_error + 0.03


class Responder(Statue):
    def observe(self, seen=None):
        self.last = self.last if seen is None else seen

    def move(self):
        self.at += self.last is not None and self.at < 3
        return (self.at,)


def test_what_it_sees_between_moves_counts():
    """He waits until she is seen. She must move, and a fast evader is seen only in mid-round."""
    graph = nx.DiGraph([(0, 0), (0, 1), (1, 1), (1, 2), (2, 2), (2, 3), (3, 3), (5, 4), (4, 3)])
    game = PursuitGame(graph, [0], evader=5, wait=False, sensors=[4], evader_speed=2, discount=0.5)
    assert lurcher.evaluate(game, Responder()).value == pytest.approx(0.5**3)
