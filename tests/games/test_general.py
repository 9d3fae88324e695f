"""Building general games, and the stage tables that they fill."""

import pickle

import numpy as np
import pytest
from games.general_support import random_arrays, random_pursuit, tiger_arrays

from lurcher import InputError, PursuitGame
from lurcher.games.general import ceilings as general_ceilings
from lurcher.games.general.game import StochasticGame
from lurcher.games.stage import OPENING, Position

DEADLINES = [(0.9, None), (0.0, None), (0.9999, None), (0.7, 4), (1.0, 6), (0.0, 2)]


def reachable(game):
    found = [OPENING]
    for position in found:
        targets = {branch.target for move in game.stage(position).moves for branch in move.branches}
        found += targets.difference(found)
    return found


def best_against_ceilings(game, stage):
    def after(branch):
        target = game.stage(branch.target)
        return branch.pull(target.cheapest(target.ceiling))

    return np.max([stage.reward(m) + stage.discount * sum(map(after, m.branches)) for m in stage.moves], axis=0)


def assert_ceilings_are_playable(game):
    for position in reachable(game):
        stage = game.stage(position)
        assert (stage.ceiling >= best_against_ceilings(game, stage) - 1e-14).all(), position
        assert 0 <= stage.ceiling.min() <= stage.ceiling.max() <= 1 + 1e-14
        assert all(stage.reward(move).min() >= 0 for move in stage.moves)


@pytest.mark.parametrize(("discount", "horizon"), DEADLINES)
@pytest.mark.parametrize("rounds", [0, 2, 300])
def test_ceilings_are_playable_wherever_the_iteration_is_cut_off(discount, horizon, rounds, monkeypatch):
    monkeypatch.setattr(general_ceilings, "_MOST_ROUNDS", rounds)
    for seed in range(8):
        assert_ceilings_are_playable(StochasticGame(**random_arrays(seed), discount=discount, horizon=horizon))


@pytest.mark.parametrize(("discount", "horizon"), [(0.9, None), (0.0, None), (0.9, 3), (1.0, 4)])
def test_ceilings_of_pursuit_games_are_playable_under_all_rules(discount, horizon):
    for seed in range(40):
        assert_ceilings_are_playable(PursuitGame(**random_pursuit(seed, discount=discount, horizon=horizon)))


@pytest.mark.parametrize(("discount", "horizon"), [(0.9, None), (1.0, 5)])
def test_ceilings_leave_nothing_to_spare(discount, horizon):
    for seed in range(8):
        game = StochasticGame(**random_arrays(seed), discount=discount, horizon=horizon)
        for stage in map(game.stage, reachable(game)[1:]):
            assert stage.ceiling == pytest.approx(best_against_ceilings(game, stage), abs=1e-12)


def test_the_scale_is_the_largest_ceiling_and_not_the_largest_reward_for_ever():
    once = np.array([[0, 1], [0, 1]]).reshape(2, 1, 1, 1, 2)
    game = StochasticGame(once, [[[7]], [[0]]], discount=0.99)
    assert (game.offset, game.scale) == (0, 7)


@pytest.mark.parametrize("seed", range(10))
def test_tables_and_outcomes_repeat_the_arrays(seed):
    arrays = random_arrays(seed)
    game = StochasticGame(**arrays, discount=0.5)
    for partition, members in enumerate(game.members):
        stage = game.stage(Position((partition,), None))
        options = [(state, reply) for state in members for reply in game.replies[state]]
        assert [members[owner] for owner in stage.owner] == [state for state, _ in options]
        assert [move.action[0] for move in stage.moves] == arrays["allowed_actions"][partition].nonzero()[0].tolist()
        assert np.all(np.array([stage.states, len(options), stage.kinds, len(stage.moves)]) <= game.extent[:4])
        for move in stage.moves:
            for (state, reply), kind in zip(options, stage.kind, strict=True):
                play = (state, move.action[0], reply)
                carried, listed = np.zeros((2, *arrays["transitions"].shape[3:]))
                for branch in move.branches:
                    after = list(game.members[branch.target.place[0]])
                    carried[branch.observation, after] = branch.carry(np.eye(stage.kinds)[kind])
                reward, outcomes = game.outcomes(*play)
                for observation, after, chance in outcomes:
                    listed[observation, after] = chance
                assert np.allclose([carried, listed], arrays["transitions"][play], rtol=0, atol=1e-14)
                assert reward == arrays["rewards"][play]
                assert game.scale * stage.reward(move)[kind] + 0.5 * game.offset == pytest.approx(reward)


def test_options_share_a_kind_only_if_no_move_tells_them_apart():
    transitions, rewards = np.zeros((2, 2, 3, 1, 2)), np.zeros((2, 2, 3))
    transitions[..., 0] = 1
    transitions[1, 1, 1, 0] = [0, 1]
    rewards[0, 1, 2] = 1
    assert StochasticGame(transitions, rewards).stage(Position((0,), None)).kind.tolist() == [0, 0, 1, 0, 2, 0]


@pytest.mark.parametrize("reward", [-3, 0, 2])
@pytest.mark.parametrize("left", [0, 1, 4])
def test_the_opening_makes_up_for_fewer_rounds_left(reward, left):
    game = StochasticGame(np.ones((1, 1, 1, 1, 1)), [[[reward]]], discount=1, horizon=4)
    (move,) = game.opening(left=left).moves
    assert 0 <= move.rewards[0] <= 1
    assert game.offset + game.scale * move.rewards[0] == pytest.approx(reward * left)


def test_a_belief_may_be_given_by_name_number_or_list():
    game = StochasticGame(**tiger_arrays(), state_names=["left", "right"])
    for belief in ({"left": 1, "right": 3}, {0: 1, 1: 3}, [0.25, 0.75]):
        assert game.opening(0, belief).moves[0].branches[0].carry([1.0]) == pytest.approx([0.25, 0.75])
    for belief in ({"lef": 1}, [1], [0, 0], [-1, 2], [np.nan, 1], "left"):
        with pytest.raises(InputError, match="belief"):
            game.opening(0, belief)
    with pytest.raises(InputError, match="partition"):
        game.opening(1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"transitions": np.ones((2, 3, 2))}, r"indexed by \[state, action, reply, observation, next state\]"),
        ({"transitions": [[1], [1, 2]]}, "rectangular"),
        ({"transitions": np.full((2, 3, 1, 2, 2), 0.2)}, "state 0, action 0 and reply 0 sum to 0.8"),
        ({"transitions": np.full((2, 3, 1, 2, 2), np.nan)}, "is nan"),
        ({"transitions": np.zeros((2, 3, 1, 2, 2))}, "missing transitions"),
        ({"rewards": np.zeros((2, 3))}, r"shape \(2, 3, 1\)"),
        ({"rewards": np.full((2, 3, 1), np.inf)}, "finite"),
        ({"rewards": np.full((2, 3, 1), "1")}, "real numbers"),
        ({"belief": [0.5, 0.6]}, "sum to 1.1"),
        ({"belief": [0.5, 0.5], "partitions": [0, 1]}, "within one partition"),
        ({"partitions": [0, 1]}, "lead into two partitions"),
        ({"partitions": [1, 1]}, "partition 0 is empty"),
        ({"partitions": [0, 0.5]}, "whole numbers"),
        ({"allowed_actions": [[0, 0, 0]]}, "partition 0 allows no action"),
        ({"allowed_actions": [[0, 1, 2]]}, "True and False"),
        ({"allowed_replies": [[True], [False]]}, "state 1 allows no reply"),
        ({"action_names": ["listen"]}, "action_names must be a list of 3"),
        ({"state_names": "ab"}, "state_names must be a list of 2"),
        ({"discount": 1}, "needs a horizon"),
        ({"horizon": -1}, "horizon"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        StochasticGame(**tiger_arrays() | change)


def test_entries_of_closed_actions_are_ignored():
    arrays = tiger_arrays()
    arrays["transitions"][:, 1] = np.nan
    game = StochasticGame(**arrays, allowed_actions=[[True, False, True]])
    assert game.actions == ((0, 2),)
    with pytest.raises(InputError, match="not both open"):
        game.outcomes(0, 1, 0)


@pytest.mark.parametrize("seed", range(6))
def test_a_stored_or_pickled_game_comes_back_bit_for_bit(seed):
    arrays = random_arrays(seed)
    arrays["transitions"] = arrays["transitions"].round(6)
    game = StochasticGame(**arrays, horizon=seed % 3 or None, observation_names=["a\nb", "é"])
    stored = game.to_arrays()
    assert all(array.dtype.kind in "iuf" for array in stored.values())
    for copy in (StochasticGame.from_stored(stored), pickle.loads(pickle.dumps(game))):
        np.testing.assert_equal(copy.to_arrays(), stored)
        assert (copy.offset, copy.scale, copy.observation_names) == (game.offset, game.scale, ("a\nb", "é"))


@pytest.mark.parametrize(
    "damage",
    [lambda array: None, lambda array: array[None].repeat(2, 0), lambda array: np.full(array.shape, -7e101)],
    ids=["missing", "shape", "values"],
)
def test_every_damaged_stored_array_is_refused(damage):
    stored = StochasticGame(**random_arrays(0)).to_arrays()
    for name, array in stored.items():
        with pytest.raises(InputError):
            StochasticGame.from_stored(stored | {name: damage(array)})
