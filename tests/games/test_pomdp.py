"""Cassandra's format, against the same models as arrays."""

import random

import numpy as np
import pytest
from support import shared

import lurcher
from lurcher import InputError
from lurcher.cli import run

HEAD = "discount: 0.5 # half\nvalues: reward\nstates: dry wet R\nactions: 2\nobservations: dull bright\n"
PLAIN = HEAD + "T: * identity\nO: * uniform\n"


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.pomdp", **options):
        (tmp_path / name).write_text(text)
        return lurcher.read_game(tmp_path / name, **options)

    return read


def random_file(rng):
    """Statements of every form, with the arrays that they fill one after the other."""
    names = {3: ["dry", "wet", "R"], 2: ["dull", "bright"]}
    tables, lines = {"T": np.zeros((2, 3, 3)), "O": np.zeros((2, 3, 2)), "R": np.zeros((2, 3, 3, 2))}, []
    for keyword, table in tables.items():
        for turn in range(8):
            depth = rng.integers(2, 5) if keyword == "R" else rng.integers(1, 3)
            head = [
                slice(None) if rng.random() < 0.4 or not turn else rng.integers(size) for size in table.shape[:depth]
            ]
            words = [
                "*" if at == slice(None) else names[size][at] if axis and rng.random() < 0.5 else str(at)
                for axis, (at, size) in enumerate(zip(head, table.shape, strict=False))
            ]
            shape, opening = table.shape[depth:], f"{keyword}: " + " : ".join(words)
            if keyword == "R":
                values = rng.integers(-2, 3, shape).astype(float)
            else:
                values = rng.multinomial(4, [1 / shape[-1]] * shape[-1], shape[:-1]) / 4
            body, form = " ".join(map(str, np.ravel(values))), rng.integers(4) * (keyword != "R")
            if form == 1:
                values, body = 1 / shape[-1], "uniform"
            elif form == 2 and shape == (3, 3):
                values, body = np.eye(3), "identity"
            table[tuple(head)] = values
            singles = [f"{opening}:{at} {value}" for at, value in enumerate(np.ravel(values))]
            lines += singles if form == 3 and len(shape) == 1 else [opening, body]
    return "\n".join(lines), tables


@pytest.mark.parametrize("seed", range(30))
def test_later_statements_of_every_form_override_earlier_ones(read, seed):
    body, tables = random_file(np.random.default_rng(seed))
    game = read(HEAD.replace("reward", ["reward", "cost"][seed % 2]) + body)
    joint = tables["T"][..., None] * tables["O"][:, None]
    for action, state in np.ndindex(2, 3):
        (reward, outcomes), found = game.outcomes(state, action, 0), np.zeros((3, 2))
        for observation, after, chance in outcomes:
            found[after, observation] = chance
        assert found == pytest.approx(joint[action, state])
        assert reward == pytest.approx((-1) ** seed * (joint * tables["R"])[action, state].sum())


@pytest.mark.parametrize(
    ("start", "belief"),
    [
        ("", [1 / 3] * 3),
        ("start: uniform", [1 / 3] * 3),
        ("start:\n.25 0\n7.5e-1", [0.25, 0, 0.75]),
        ("start: 0 1 0", [0, 1, 0]),
        ("start: wet", [0, 1, 0]),
        ("start: 2", [0, 0, 1]),
        ("start include: dry 2", [0.5, 0, 0.5]),
        ("start exclude: dry", [0, 0.5, 0.5]),
    ],
)
def test_every_form_of_the_start_and_a_reset_to_it(read, start, belief):
    game = read(f"{HEAD}{start}\nT: * : * reset\nO: * : * : dull 1\n", "model.txt")
    assert game.belief.tolist() == pytest.approx(belief)
    assert {after: p for _, after, p in game.outcomes(0, 1, 0)[1]} == pytest.approx(
        {s: p for s, p in enumerate(belief) if p}
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "T: 0 : damp : dry 1", "line 8: 'damp' is not among the 3 states"),
        (PLAIN + "T: 2 uniform", "line 8: '2' is not among the 2 actions"),
        (
            PLAIN + "T: 1 : wet : dry 0.5\nR: * : * : * : * 1",
            "line 8: .* T for the action '1' and the state 'wet' sum to 1.5",
        ),
        (PLAIN + "O: 0\n1 0\n0 1\nR: * : * : * : * 1", "line 8: this needs 3 × 2 numbers; got 4"),
        (PLAIN + "O: 0 : 0\n1 0\n0", "line 10: .*too many numbers"),
        (PLAIN + "O: 0 : 0\n1.5 -0.5", "line 9: a probability must be a number from 0 to 1"),
        (PLAIN + "R: 0 : 0 : 0 : 0 nan", "line 8: a reward must be"),
        (PLAIN + "R: 0 : 0 :", "line 8: the file ends"),
        (PLAIN + "start: 0.5 0.2 0.2", "line 8: .*sum to 0.9"),
        (PLAIN + "states: 4", "line 8: 'states' is given twice"),
        (HEAD + "T: * identity", "a.pomdp: the probabilities of O .* sum to 0"),
        (PLAIN.replace("observations: dull bright", ""), "line 6: .*MDP"),
        (PLAIN.replace("actions", "action"), "line 4: 'action' is no keyword"),
        (PLAIN.replace("0.5", "1"), "line 1: .*horizon"),
        (PLAIN.replace("dry wet R", "99999999"), "line 3: the game is too large"),
        (PLAIN.replace("dry wet R", "3000").replace("identity", "uniform"), "too large"),
    ],
)
def test_faults_are_named_by_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_damage_gives_a_game_or_our_error(read):
    text, chance, endings = HEAD + "start: 1 0 0\n" + random_file(np.random.default_rng(0))[0], random.Random(0), set()
    for _ in range(200):
        at, scrap = chance.randrange(len(text)), chance.choice([*":*#\n 09²-", "", "start", "R:", "1e999", "reset"])
        try:
            endings.add(type(read(text[:at] + scrap + text[at + chance.choice([0, 1, 9, 9999]) :])).__name__)
        except InputError as error:
            endings.add(str(error)[:7])
    assert endings == {"StochasticGame", "a.pomdp"}


@pytest.mark.parametrize("start", ["", "start include: 0 1"])
def test_partitions_are_found_and_keep_the_value(read, monkeypatch, start):
    """He always sees which of five rooms he is in, but only a hint of its side."""
    rng, lines = np.random.default_rng(0), [f"discount: 0.9\nstates: 10\nactions: 2\nobservations: 10\n{start}"]
    for action, state in np.ndindex(2, 10):
        room, hint = 2 * ((state // 2 + action + 1) % 5), rng.random()
        lines += [f"T: {action} : {state} : {room + side} {p}" for side, p in enumerate(rng.dirichlet([1, 1]))]
        lines += [f"O: {action} : {state} : {state} {hint}", f"O: {action} : {state} : {state ^ 1} {1 - hint}"]
        lines.append(f"R: {action} : {state} : * : * {rng.normal()}")
    whole = read("\n".join(lines), horizon=4)
    monkeypatch.setattr("lurcher.games.pomdp.partitions._FEWEST_STATES", 0)
    split = read("\n".join(lines), horizon=4)
    assert sorted(map(len, split.members)) == [2] * 5 + [10] * (not start)
    values = [lurcher.solve(game, method="sequence-form").lower for game in (whole, split)]
    assert values[0] == pytest.approx(values[1])


def test_the_command_solves_a_model(tmp_path, capsys):
    (path := tmp_path / "a.POMDP").write_text(PLAIN + "R: 1 : * : * : bright 3")
    assert run(["solve", str(path), "--gap", "1e-9"]) == 0
    assert "The value is 3 " in capsys.readouterr().out


def test_standard_models():
    for name, states in {"Hallway": 60, "Hallway2": 92, "TagAvoid": 870 + 841, "RockSample_5_5": 801}.items():
        assert len(lurcher.read_game(shared(f"games/{name}.pomdp")).state_names) == states
    result = lurcher.solve(lurcher.read_game(shared("games/Tiger.pomdp")), gap=0.001)
    assert (result.lower, result.upper) == pytest.approx((19.372, 19.372), abs=0.002)
