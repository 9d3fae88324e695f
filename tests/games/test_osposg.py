"""Reading .osposg files."""

import random
import re

import numpy as np
import pytest
from support import shared

from lurcher import InputError
from lurcher.games.reading import read_game

LINES = [
    "3 2 2 2 2 6 2 0.9",
    *("left room 0", "right 0", "over 1"),  # lines 2 to 4
    *("look", "grab", "stay", "run", "quiet", "done"),
    *("0", "0", "1"),  # lines 11 to 13
    *("0 1", "0"),
    *("0 0 0 0 0 0.333333", "0 0 0 0 1 0.666666667", "0 1 0 1 2 1"),  # lines 16 to 18
    *("1 0 0 0 1 1.0", "1 1 0 1 2 1", "2 0 1 1 2 1e0"),
    *("0 1 0 5", "1 1 0 -2.5"),  # lines 22 and 23
    "0 0.25 0.75",
]
TEXT = "\n".join(LINES) + "\n"


@pytest.fixture
def read(tmp_path):
    def reading(content, **keywords):
        path = tmp_path / "game.osposg"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_game(path, **keywords)

    return reading


def edited(changes):
    return "\n".join(changes.get(number, line) for number, line in enumerate(LINES, 1))


def test_every_part_of_a_file_is_read(read):
    game = read(TEXT)
    assert (game.state_names, game.action_names) == (("left room", "right", "over"), ("look", "grab"))
    assert (game.reply_names, game.observation_names) == (("stay", "run"), ("quiet", "done"))
    assert (game.members, game.actions, game.replies) == (((0, 1), (2,)), ((0, 1), (0,)), ((0,), (0,), (1,)))
    assert (game.discount, game.horizon, game.start, game.belief.tolist()) == (0.9, None, 0, [0.25, 0.75])
    assert game.outcomes(1, 1, 0) == (-2.5, [(1, 2, 1.0)])
    reward, outcomes = game.outcomes(0, 0, 0)
    assert (reward, sum(chance for *_, chance in outcomes)) == (0, pytest.approx(1, abs=1e-15))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        "\n" + TEXT.replace("\n", " \t\n\n  "),
        re.sub(r" (?=[-\d])", "\t", TEXT),
        edited({14: "1 0", 16: LINES[20], 21: LINES[15]}),
    ],
    ids=["windows", "utf-16", "blank lines", "tabs", "another order"],
)
def test_the_way_a_file_was_saved_does_not_matter(read, content):
    np.testing.assert_equal(read(content).to_arrays(), read(TEXT).to_arrays())


def test_a_game_with_one_partition_need_not_name_it(read):
    head = "2 1 1 1 1 2 0 0.5\na 0\nb 0\nx\ny\nz\n0\n0\n0\n0 0 0 0 1 1\n1 0 0 0 0 1\n"
    assert read(head + "0 1").belief.tolist() == read(head + "0 0 1").belief.tolist() == [0, 1]


def test_the_caller_may_set_the_discount_and_a_horizon(read):
    undiscounted = edited({1: "3 2 2 2 2 6 2 1.0"})
    assert read(undiscounted, discount=0).discount == 0
    game = read(undiscounted, horizon=3)
    assert (game.discount, game.horizon) == (1, 3)


@pytest.mark.parametrize(
    ("changes", "line", "cause"),
    [
        ({1: "3 2 2 2 2 6 0.9"}, 1, "expected 8 numbers"),
        ({1: "3 2 two 2 2 6 2 0.9"}, 1, "actions of player 1 must be a whole number"),
        ({1: "0 2 2 2 2 6 2 0.9"}, 1, "states must be at least 1"),
        ({1: "3 2 2 2 2 99999999999 2 0.9"}, 1, "too large.*limit"),
        ({1: "9" * 5000 + " 2 2 2 2 6 2 0.9"}, 1, "too large"),
        ({1: "3 2 2 2 2 6 2 1"}, 1, "discount is out of range"),
        ({1: "3 2 2 2 2 6 2 -0.1"}, 1, "discount.*out of range"),
        ({1: "3 2 2 2 2 6 2 nan"}, 1, "discount.*out of range"),
        ({1: "3 2 2 2 2 6 2 0,9"}, 1, "discount must be a number"),
        ({1: "4 2 2 2 2 6 2 0.9"}, 5, "state's name.*counts on line 1 call for 26 lines.*has 24"),
        ({1: "3 2 2 2 2 700 2 0.9"}, 22, "expected a transition.*counts on line 1"),
        ({1: "3 2 2 2 2 5 2 0.9"}, 21, "expected a reward.*counts on line 1"),
        ({4: "over 2"}, 4, "partition 2 is out of range"),
        ({4: "over 0"}, 1, "partition 1 is empty"),
        ({12: "0 2"}, 12, "player 2's action 2 is out of range"),
        ({12: "0 0"}, 12, "duplicate"),
        ({15: "-1"}, 15, "player 1's action -1 is out of range"),
        ({12: "0 1"}, 3, r"missing transitions: state 1 \('right'\), action 0 \('look'\) and reply 1 \('run'\)"),
        ({18: "0 1 0 1 3 1"}, 18, "next state 3 is out of range"),
        ({18: "\n\n0 1 0 2 2 1"}, 20, "observation 2 is out of range"),
        ({18: "0 1 0 1 1.5 1"}, 18, "expected a transition"),
        ({18: "0 1 0 1 2 1 # grab"}, 18, "expected a transition"),
        ({18: "0 1 1 1 2 1"}, 18, r"reply 1 \('run'\) is not open to player 2"),
        ({21: "2 1 1 1 2 1"}, 21, r"action 1 \('grab'\) is not open to player 1"),
        ({17: "0 0 0 0 0 0.666667"}, 17, "duplicate"),
        ({17: "0 0 0 0 1 0.66666"}, 16, "sum to 0.999993, not 1"),
        ({16: "0 0 0 0 0 -0.5", 17: "0 0 0 0 1 1.5"}, 16, "is -0.5; it must be from 0 to 1"),
        ({19: "1 0 0 0 1 NaN"}, 19, "is nan"),
        ({19: "1 0 0 0 2 1"}, 19, "lead into two partitions, 0 and 1"),
        ({23: "0 1 0 5"}, 23, "duplicate"),
        ({23: "2 1 1 5"}, 23, "not open"),
        ({23: "1 1 0 inf"}, 23, "finite"),
        ({24: ""}, 23, "ends too early"),
        ({24: "2 1"}, 24, "first partition 2 is out of range"),
        ({24: "0 1"}, 24, "each of the 2 states"),
        ({24: "0 0.5 0.4"}, 24, "initial belief sum to 0.9"),
        ({24: "0 0.25 0.75\nThe end"}, 25, "unexpected text"),
    ],
)
def test_a_fault_is_refused_with_its_file_line_and_cause(read, changes, line, cause):
    with pytest.raises(InputError, match=rf"^game\.osposg, line {line}: .*{cause}"):
        read(edited(changes))


def test_a_small_file_that_implies_a_huge_game_is_refused(read):
    many = 50_000
    every = " ".join(map(str, range(many)))
    lines = [f"1 1 {many} {many} 1 1 0 0.5", "s 0", *["name"] * (2 * many + 1), every, every, "0 0 0 0 0 1", "0 1"]
    with pytest.raises(InputError, match="missing transitions"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("discount", "line 1: the discount"),
        ("is_not_distribution", "line 10: not a distribution"),
        ("multi_partition_transition", "line 12: .* two partitions"),
    ],
)
def test_the_published_invalid_games_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        read_game(shared(f"games/{name}.osposg"))


@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_a_game_or_names_a_line(read):
    rng = random.Random(0)
    junk = ["", "0", "1", "2", "3", "-1", "0.5", "nan", "inf", "1e999", "1e-320", "9" * 30, "x", "²", "\n", "\f", "#"]
    games, messages = [], []
    for _ in range(1500):
        words = re.split(r"(\s)", TEXT)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(words))
            words[at : at + rng.choice([0, 1, 1, 1, 12])] = [rng.choice(junk)]
        try:
            games.append(read("".join(words), horizon=2))
        except InputError as error:
            messages.append(str(error))
    assert len(games) > 50
    assert all(np.isfinite([game.offset, game.scale, *game.extent]).all() for game in games)
    assert all(re.match(r"game\.osposg, line \d+: ", message) for message in messages)
