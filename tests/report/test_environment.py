import copy

import numpy as np
import pytest

import lurcher

checks = pytest.importorskip("pettingzoo.test")

from lurcher.environment import PursuitEnv  # noqa: E402

NAMES = ["star", "team", "watched", "reach", "deadline", "directed", "fast", "guarded", "no-rounds"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("opponent", [None, "evader", "pursuer"])
@pytest.mark.parametrize("name", NAMES)
def test_pettingzoo_accepts_it(solved, name, opponent):
    checks.parallel_api_test(PursuitEnv(solved(name), opponent=opponent), num_cycles=100)
    checks.parallel_seed_test(lambda: PursuitEnv(solved(name), opponent=opponent))


def mean_return(env, begin, act, episodes=500):
    """The pursuer's mean return, and four standard errors."""
    env.reset(seed=1)
    returns = []
    for _ in range(episodes):
        (_, infos), total = env.reset(), 0.0
        begin(infos)
        while env.agents:
            _, rewards, _, _, infos = env.step(act(infos))
            total += abs(rewards[env.possible_agents[0]])
        returns.append(total)
    return np.mean(returns), 4 * np.std(returns) / episodes**0.5 + 1e-6


@pytest.mark.parametrize("name", NAMES[:-3])
def test_the_solved_pursuer_as_agents_scores_between_the_bounds(solved, name):
    result, rng = solved(name), np.random.default_rng(0)
    env, pursuer = PursuitEnv(result, opponent="evader", max_rounds=40), result.pursuer

    def act(infos):
        if infos["unit_0"]["round"]:
            pursuer.observe(infos["unit_0"]["seen"])
        return {unit: infos[unit]["steps"].index(end) for unit, end in zip(env.agents, pursuer.move(), strict=True)}

    mean, slack = mean_return(env, lambda infos: pursuer.reset(infos["unit_0"]["seen"], seed=rng), act)
    assert result.lower - slack <= mean <= result.upper + slack


@pytest.mark.parametrize("name", NAMES)
def test_random_agents_cannot_beat_a_proven_bound(solved, name):
    result, rng = solved(name), np.random.default_rng(0)

    def act(infos):
        return {agent: rng.integers(len(info["steps"])) for agent, info in infos.items()}

    mean, slack = mean_return(PursuitEnv(result, opponent="evader", max_rounds=25), len, act, 200)
    assert mean <= result.upper + slack
    mean, slack = mean_return(PursuitEnv(result, opponent="pursuer"), len, act, 200)
    assert mean >= result.lower - slack


def test_units_see_her_only_by_the_rules_and_passing_captures():
    game = lurcher.PursuitGame(lurcher.read_map("path:4"), [0], evader=3, sensors=[2], swap_capture=True)
    env = PursuitEnv(game)
    observations, _ = env.reset()
    assert observations["unit_0"]["observation"].tolist() == [1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0]
    assert observations["unit_0"]["action_mask"].tolist() == [1, 1, 0]
    observations, *_, infos = env.step({"unit_0": 1, "evader": 0})
    assert (observations["unit_0"]["observation"][8:12].tolist(), infos["unit_0"]["seen"]) == ([0, 0, 1, 0], 2)
    assert env.observation_space("evader").contains(observations["evader"])
    _, rewards, terminated, truncated, _ = env.step({"unit_0": 2, "evader": 0})
    assert rewards == {"unit_0": 0.95**2, "evader": -(0.95**2)}
    assert (terminated["evader"], truncated["evader"], env.agents) == (True, False, [])


def test_bad_input_is_named(solved):
    with pytest.raises(lurcher.InputError, match="needs a result"):
        PursuitEnv(solved("star").game, opponent="evader")
    with pytest.raises(lurcher.InputError, match="needs a pursuit game"):
        PursuitEnv(solved("tiger"))
    env = PursuitEnv(solved("star"))
    with pytest.raises(lurcher.InputError, match="call reset"):
        env.step({})
    env.reset()
    with pytest.raises(lurcher.InputError, match="evader needs an action from 0 to 3; got 7"):
        env.step({"unit_0": 0, "evader": 7})


def test_a_best_reply_exposes_a_unit_that_never_moves(solved):
    result = solved("star")
    for opponent, is_punished in [("evader", False), (lurcher.evaluate(result.game, [0]).evader, True), ("flee", True)]:
        mean, _ = mean_return(PursuitEnv(result, opponent=opponent, max_rounds=20), len, lambda _: {"unit_0": 0}, 100)
        assert (mean == 0) == is_punished


def test_flat_observations_the_state_and_the_picture(solved):
    env = PursuitEnv(solved("guarded"), flat=True, render_mode="rgb_array")
    observations, infos = env.reset(seed=0)
    assert env.observation_space("unit_0").contains(observations["unit_0"])
    assert (infos["unit_0"]["action_mask"].sum(), infos["evader"]["steps"]) == (1, (2, 3, 4, 5, 6, 7))
    before = env.render()
    env.step({"unit_0": 0, "evader": 5})
    assert env.state_space.contains(env.state())
    assert np.flatnonzero(env.state()).tolist() == [1, 8 + 7, 17]
    assert (before.shape, before.dtype) == ((512, 512, 3), np.uint8)
    assert (env.render() != before).any()


def test_unseeded_copies_draw_apart(solved):
    (env := PursuitEnv(solved("team"), opponent="random")).reset()
    twins = [copy.deepcopy(env) for _ in range(2)]
    first, second = ([twin.reset() and twin.state().tobytes() for _ in range(30)] for twin in twins)
    assert first != second
