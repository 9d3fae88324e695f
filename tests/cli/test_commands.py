"""Every command, from typed words to printed answers."""

import csv
import dataclasses
import json
import math
import random
import re
from decimal import Decimal
from pathlib import Path

import pytest
from support import shared

from lurcher import __version__, rounding
from lurcher.strategies.runs.result import load

TRIANGLE = 0.9 / (3 - 2 * 0.9)
SOLVE_TRIANGLE = "solve complete:3 --discount 0.9 --gap 1e-4 --threads 1"


def test_solve_says_what_it_understood_and_found(lurcher):
    out = lurcher(SOLVE_TRIANGLE).out
    assert "3 vertices, 3 edges, undirected, 1 component, 0 dead ends" in out
    assert "1 unit on 0, a most central vertex" in out
    lower, upper = map(float, re.search(r"between (\S+) and (\S+) ", out).groups())
    assert lower <= TRIANGLE <= upper <= lower + 2e-4
    assert [float(chance) for chance in re.findall(r"([\d.]+)%  ", out)] == pytest.approx([33.3] * 3, abs=2)


@pytest.mark.parametrize("method", ["search", "exact", "sequence-form"])
def test_json_is_alone_on_standard_output(lurcher, method):
    ran = lurcher("solve complete:3 --discount 1 --horizon 2 --gap 1e-6 --time-limit inf --json --method", method)
    assert ran.json["status"] == "converged"
    assert ran.json["lower"] <= 5 / 9 <= ran.json["upper"] <= ran.json["lower"] + 1e-6
    assert sum(move["p"] for move in ran.json["first_moves"]) == pytest.approx(1)
    assert "chance of capture within 2 rounds" in ran.err


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("cycle:6", "for ever, so the value is 0: more units"),
        ("cycle:6 --horizon 3 --evader 3 --start 0", "until the deadline"),
        ("path:5 --start 0 --evader 3 --exits 4", "or escape"),
        ("complete:3 --discount 0", "only a capture at the very start"),
    ],
)
def test_a_hopeless_game_is_explained(lurcher, rules, words):
    ran = lurcher(f"solve {rules} --json")
    assert ran.json["upper"] == 0
    assert words in ran.err


def test_printed_bounds_are_rounded_outward():
    draw = random.Random(0)
    for _ in range(500):
        lower = draw.uniform(-1, 1) * 10 ** draw.choice([0, 2, 30])
        upper = lower + 10 ** draw.uniform(-12, 0)
        below, above, _ = map(Decimal, rounding.bounds(lower, upper))
        assert below <= Decimal(lower) <= Decimal(upper) <= above
        assert above - below <= 1.3 * (upper - lower) + 2e-4


def test_every_rule_reaches_the_game(lurcher):
    lurcher(
        "solve path:7 --start 0 --start 1,1 --evader 5=3,6=1 --discount 0.5 --horizon 2 --no-wait --swap-capture "
        "--directed --reach 1 --sight 2 --sensors 3,4 --exits 6 --no-symmetry --seed 4 --memory-limit 8G -o run"
    )
    result = load("run")
    game = result.game
    assert (game.start, game.evader, game.sensors, game.exits) == ((0, 1, 1), {5: 0.75, 6: 0.25}, (3, 4), (6,))
    assert (game.discount, game.horizon, game.reach, game.sight) == (0.5, 2, 1, 2)
    assert (game.wait, game.swap_capture, game.directed, game.symmetry) == (False, True, True, False)
    assert (result.settings.seed, result.settings.memory_limit) == (4, 8 * 2**30)


@pytest.mark.parametrize(
    ("evader", "belief"),
    [
        ("lab, north", {"lab, north": 1}),
        ("a=b", {"a=b": 1}),
        ("lab, north=3, hall=1", {"lab, north": 0.75, "hall": 0.25}),
        ("a=b=1,hall=1", {"a=b": 0.5, "hall": 0.5}),
        ("hall, yard", {"hall": 0.5, "yard": 0.5}),
        ("weights.csv", {"hall": 0.25, "yard": 0.75}),
    ],
)
def test_names_with_commas_and_the_forms_of_the_evader(lurcher, evader, belief):
    Path("map.csv").write_text('from,to\n"lab, north",hall\nhall,yard\nyard,a=b\n')
    Path("weights.csv").write_text("room;weight\nhall;0,5\nyard;1,5\n")
    lurcher("solve map.csv --horizon 1 -o run", "--start", "lab, north", "--start", "hall, yard", "--evader", evader)
    game = load("run").game
    assert (game.start, game.evader) == (("lab, north", "hall", "yard"), belief)


def test_a_run_is_verified_exported_evaluated_and_simulated(lurcher):
    solved = lurcher(f"{SOLVE_TRIANGLE} --start 2 -o run --json").json
    verdict = lurcher("verify run --json").json
    assert verdict["valid"] is True
    assert (verdict["lower"], verdict["upper"]) == pytest.approx((solved["lower"], solved["upper"]), abs=1e-6)
    lurcher("export run --plan plan.json")
    value = lurcher("evaluate complete:3 --discount 0.9 --plan plan.json --json").json["value"]
    assert solved["lower"] - 1e-9 <= value <= TRIANGLE + 1e-9
    assert "start" in lurcher("evaluate complete:3 --start 0 --plan plan.json", code=2).err
    played = lurcher("simulate run --episodes 400 --seed 1 --traces 2 --json").json
    assert abs(played["mean"] - TRIANGLE) < 4 * played["standard_error"]
    assert sum(played["capture_rounds"].values()) == 400
    assert [trace["rounds"][0]["units"] for trace in played["traces"]] == [["2"], ["2"]]
    assert "Match 1: captured" in lurcher("simulate run --episodes 5 --traces 1 --pursuer plan.json").out


def test_baselines_and_other_players(lurcher):
    walk = lurcher("evaluate complete:3 --discount 0.9 --plan random-walk --json").json
    assert 0 <= walk["value"] <= TRIANGLE + 1e-9
    assert {place["vertex"] for place in walk["hiding_places"]} == {"1", "2"}
    lurcher(f"{SOLVE_TRIANGLE} -o run")
    stay = {"version": 1, "start": 0, "nodes": [{"at": ["0"], "moves": [{"p": 1, "to": ["0"], "next": 0}]}]}
    Path("stay.json").write_text(json.dumps(stay))
    assert lurcher("simulate run --episodes 3 --pursuer stay.json --evader best-reply --json").json["mean"] == 0
    assert lurcher("simulate run --episodes 3 --pursuer stay.json --evader random --json").json["mean"] > 0


def test_verify_rejects_a_false_promise_and_says_where(lurcher):
    lurcher(f"{SOLVE_TRIANGLE} -o run")
    result = load("run")
    plans = dataclasses.replace(result.certificate.plans, alpha=1.1 * result.certificate.plans.alpha)
    dataclasses.replace(result, certificate=dataclasses.replace(result.certificate, plans=plans)).save("run")
    verdict = lurcher("verify run --json", code=1).json
    assert verdict["valid"] is False
    assert "units at" in verdict["problem"]
    assert verdict["problem"] in lurcher("verify run", code=1).out


def test_resuming_with_and_without_the_map(lurcher):
    rough = lurcher("solve complete:3 --discount 0.9 --gap 0.1 --threads 1 -o run --json").json
    for again in ("solve --resume run", "solve complete:3 --discount 0.9 --resume run -o run"):
        fine = lurcher(f"{again} --gap 1e-5 --json").json
        assert rough["lower"] - 1e-9 <= fine["lower"] <= TRIANGLE <= fine["upper"] <= fine["lower"] + 1e-5
        assert fine["seconds"] >= rough["seconds"]
    assert "different game" in lurcher("solve complete:3 --resume run", code=2).err
    assert "--sight cannot apply" in lurcher("solve --resume run --sight 0", code=2).err


def test_a_converted_game_keeps_its_value_and_its_own_rules(lurcher):
    lurcher("convert complete:3 --discount 0.9 -o game.osposg")
    solved = lurcher("solve game.osposg --gap 1e-4 -o run --json").json
    assert solved["lower"] - 1e-9 <= TRIANGLE <= solved["upper"] + 1e-9
    assert lurcher("info game.osposg --json").json["discount"] == solved["discount"] == 0.9
    assert lurcher("solve game.osposg --discount 0.5 --horizon 3 --json").json["discount"] == 0.5
    refusal = lurcher("solve game.osposg --units 1 --no-wait --undirected", code=2).err
    assert "--undirected, --units, --no-wait cannot apply" in refusal
    assert "player 2" in lurcher("simulate run --episodes 5 --traces 1").out
    assert "reward" in lurcher("simulate run --episodes 5 --traces 1 --json").json["traces"][0]["rounds"][0]


def test_info_counts_and_names(lurcher):
    Path("map.txt").write_text("a b\nb a\nb c\nc c\nx y\n")
    facts = lurcher("info map.txt --units 2 --json").json
    assert [facts[key] for key in ("vertices", "edges", "directed", "components")] == [5, 3, False, 2]
    assert (facts["names"], facts["positions"]) == (list("abcxy"), 15)
    facts = lurcher("info map.txt --directed --largest-component --json").json
    assert [facts[key] for key in ("vertices", "edges", "directed", "components")] == [3, 3, True, 1]


def test_info_reads_a_map_too_large_to_solve(lurcher):
    out = lurcher("info grid:60x60 --units 4").out
    assert f"{math.comb(3603, 4):,} for 4 units" in out
    assert "too large" in out


def test_warnings_are_single_plain_lines(lurcher):
    Path("map.csv").write_text("from,to,length\na,b,2.5\nc,d,1\n")
    lines = lurcher("solve map.csv").err.splitlines()
    assert [sum(words in line for line in lines) for words in ("lengths", "disconnected", ".py")] == [1, 1, 0]


def test_names_cannot_steer_the_terminal(lurcher):
    names = ["[bold]a[/]", "\x1b[2Jb", "c\x9b31m", ":smile:"]
    links = [{"source": names[0], "target": name} for name in names[1:]]
    Path("map.json").write_text(json.dumps({"nodes": [{"id": name} for name in names], "links": links}))
    out = lurcher("info map.json").out + lurcher("solve map.json --horizon 1").out
    assert r"[bold]a[/], \x1b[2Jb, c\x9b31m, :smile:" in out
    assert out.replace("\n", "").isprintable()


def test_sweep_names_the_best_start_and_then_has_nothing_left_to_do(lurcher):
    command = "sweep path:3 --units 1-2 --discount 0.5,0.9 --evader 0=1,2=1 --gap 1e-4 --workers 1 -o table.csv"
    summary = lurcher(f"{command} --json").json
    with open("table.csv") as file:
        assert len(list(csv.DictReader(file))) == summary["games"] == summary["solved"] == 2 * (2 + 4)
    pairs = [(row["start"], round(row["lower"], 3)) for row in summary["best"] if row["units"] == 2]
    assert pairs == [(["0", "2"], 1.0)] * 2
    again = lurcher(command)
    assert "12 already in table.csv" in again.out
    assert "best start" in again.out
    assert again.err == ""


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve", "needs a MAP"),
        ("solve demo --start kitchn", "Did you mean 'kitchen'"),
        ("solve demo --start hall,", "no vertex ''"),
        ("solve demo --discount 1", "needs a horizon"),
        ("solve demo --discount nan", "discount"),
        ("solve demo --discount x", "--discount"),
        ("solve demo --evader hall=-1", "not negative"),
        ("solve demo --evader hall=x", "must be a number"),
        ("solve demo --evader hall=1,lab", "every vertex a weight"),
        ("solve demo --evader hall=1,hall=2", "twice"),
        ("solve demo --evader missing.csv", "missing.csv"),
        ("solve demo --method serch", "Did you mean 'search'"),
        ("solve demo --memory-limit lots", "2G"),
        ("solve demo --units 65", "too large"),
        ("solve demo --units 40 --method exact", "joint moves"),
        ("solve demo --units 40 --horizon 2 --method sequence-form", "joint moves"),
        ("solve demo -o nowhere/run", "nowhere"),
        ("solve map.txt --directed --no-wait", "no edge out"),
        ("solve map.txt -o ./map.txt", "would replace the input"),
        ("convert map.txt -o map.txt", "would replace the input"),
        ("sweep map.txt -o map.txt", "would replace the input"),
        ("export map.txt --plan map.txt", "would replace the input"),
        ("report map.txt -o map.txt", "would replace the input"),
        ("info missing.graphml", "missing.graphml"),
        ("info demo --units 0", "at least 1"),
        ("verify map.txt", "map.txt"),
        ("simulate missing.run", "missing.run"),
        ("evaluate demo --plan swep", "Did you mean 'sweep'"),
        ("evaluate game.osposg --plan sweep", "general game"),
        ("sweep demo --units 3-1 -o t.csv", "1-3"),
        ("sweep demo --discount high -o t.csv", "0.9,0.95"),
        ("sweep demo --start hall --starts all -o t.csv", "cannot be combined"),
        ("sweep game.osposg -o t.csv", "needs a map"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(lurcher, command, words):
    Path("map.txt").write_text("a b\n")
    assert words in lurcher(command, code=2).err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"map.txt": "a b\n"}


def test_version(lurcher):
    assert lurcher("--version").out == f"lurcher {__version__}\n"


@pytest.mark.parametrize(
    ("name", "options"),
    [("tb3_sandbox.yaml", "--cell 0.8 --largest-component"), ("cumberland.graph", ""), ("osmnx_nyc.graphml", "")],
)
def test_real_files_go_to_a_stored_plan_in_one_command(lurcher, name, options):
    solved = lurcher(
        f"solve {options} --units 2 --time-limit 0.5 --threads 1 -o run --json", shared(f"maps/{name}")
    ).json
    assert lurcher("verify run --json").json["lower"] == pytest.approx(solved["lower"], abs=1e-6)


@pytest.mark.parametrize(
    ("lower", "upper", "words"),
    [
        (0.25 - 1e-12, 0.25 + 1e-12, "0.25 (to within 1e-8)"),
        (1 / 3 - 1e-12, 1 / 3 + 1e-12, "0.33333333 (to within 1e-8)"),
        (-1e-12, 1e-13, "0 (to within 1e-8)"),
        (100.0, 100.0, "100"),
        (0.25 - 1.5e-8, 0.25 + 2.5e-8, "between 0.24999998 and 0.25000003"),
    ],
)
def test_bounds_that_meet_read_as_one_number(lower, upper, words):
    assert rounding.between(lower, upper) == words


def test_an_exact_value_reads_well_in_every_command(lurcher):
    game = "complete:3 --horizon 1 --discount 0.75"
    solve = f"solve {game} --method sequence-form -o run"
    for command in (solve, "verify run", "simulate run", "export run --plan plan", f"evaluate {game} --plan plan"):
        out = lurcher(command).out
        assert "0.25" in out
        assert "0.2499" not in out


def test_a_game_file_is_read_in_the_given_encoding(lurcher, tmp_path):
    (tmp_path / "map.txt").write_text("łąka dom\n", encoding="utf-8")
    lurcher("convert map.txt --start dom -o game.osposg")
    text = (tmp_path / "game.osposg").read_text(encoding="utf-8")
    (tmp_path / "game.osposg").write_text(text, encoding="cp1250")
    lurcher("solve game.osposg --encoding cp1250 -o run")
    assert any("łąka" in name for name in load("run").game.state_names)


@pytest.mark.parametrize("command", ["", "solve"])
def test_help_gives_flags_no_type(lurcher, command):
    out = lurcher(f"{command} -h").out
    assert "Show this message" in out
    assert "bool" not in out


def test_verify_prints_the_game_that_it_checked(lurcher):
    lurcher("solve star:3 --start 1 --horizon 5 --exits 2 -o run")
    checked = lurcher("verify run --json")
    assert "ends after 5 rounds" in checked.err
    assert checked.json["game"]["team"] == "1 unit on 1"


def test_a_summary_says_only_what_is_true(lurcher):
    assert "sure capture after" not in lurcher("solve star:4 --exits 1 --horizon 5").out
    assert "for ever" not in lurcher("solve path:400 --start 0 --evader 399 --discount 0.1 --swap-capture").out


def test_from_a_site_to_a_picture_a_plan_and_a_route(lurcher, tmp_path):
    site = "demo --step 2 --speed 0.5 --reach 2m --start @0,3,hall --exits @12,0 --evader @8,6,store --within 20s"
    for ending, start in [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]:
        assert "2 units on porch, hall" in lurcher(f"draw {site} -o map.{ending}").out
        assert (tmp_path / f"map.{ending}").read_bytes().startswith(start)
    assert all(f">{words}<" in (tmp_path / "map.svg").read_text() for words in ("pantry", "exit", "in reach", "2 m"))
    solved = lurcher(f"solve {site} --time-limit 1 -o run").out
    assert "4 seconds, for one step of 2 m at 0.5 m/s. Lengths are rounded to steps: at worst 1.5 m" in solved
    assert solved.index("within 20 seconds") < solved.index("The value is")
    assert "Draw a new route for every search" in lurcher("route run -o route.csv").out
    assert (
        0
        <= lurcher(f"evaluate {site} --plan route.csv --json").json["value"]
        <= lurcher("info run --json").json["upper"]
    )
    assert lurcher("info demo --json").json["coordinates"]["lab"] == [8, 6]
    assert "is a stored Lurcher run" in lurcher("solve run", code=2).err
    assert "must end in" in lurcher("draw demo -o map.csv", code=2).err


def test_the_chances_that_are_told_are_the_plans_worst_case(lurcher):
    told = lurcher("solve star:3 --start 0 -o run --json")
    lurcher("export run --plan plan.json")
    assert len(told.json["chances"]) == 3
    for each in told.json["chances"]:
        exact = lurcher(f"evaluate star:3 --plan plan.json --discount 1 --horizon {each['rounds']} --json").json[
            "value"
        ]
        assert each["chance"] - 1e-9 <= exact < each["chance"] + 0.01
        assert f"within {each['rounds']} rounds at least {each['chance']:.0%}" in told.err


@pytest.mark.parametrize(
    "command", ["solve star:3 -o x.csv", "report run -o x.pdf", "export run -o x.csv", "convert star:3 -o x.graphml"]
)
def test_an_ending_that_promises_another_format_gets_a_warning(lurcher, command):
    assert "warning" not in lurcher("solve star:3 -o run").err
    assert f"not {command.rpartition('.')[2].upper()}" in lurcher(command).err
