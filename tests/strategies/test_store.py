import dataclasses
import io
import json
import random
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import lurcher
from lurcher import InputError
from lurcher.files import check_writable
from lurcher.strategies.export import export_plan
from lurcher.strategies.proof.certificate import as_floats
from lurcher.strategies.runs import archive
from lurcher.strategies.runs.result import resumable
from lurcher.strategies.runs.stored_shares import decode_shares, encode_shares

GOLDEN = Path(__file__).parent / "golden"


@pytest.fixture
def run(solved, tmp_path):
    solved("symmetric").save(tmp_path / "a.lurcher")
    return tmp_path / "a.lurcher"


def rewrite(path, edit_header=lambda header: None, **members):
    with zipfile.ZipFile(path) as old:
        contents = {name: old.read(name) for name in old.namelist()}
    header = json.loads(contents["header.json"])
    edit_header(header)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in {**contents, "header.json": json.dumps(header), **members}.items():
            if data is not None:
                new.writestr(name, data)


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["symmetric", "every-rule", "fork-2-rounds", "noisy", "noisy-3-rounds"])
def test_a_run_comes_back_exactly(solved, tmp_path, name):
    result = solved(name)
    result.save(tmp_path / "a.lurcher")
    loaded = lurcher.load(tmp_path / "a.lurcher")
    for fact in ("settings", "status", "seconds", "history", "lower", "upper"):
        assert getattr(loaded, fact) == getattr(result, fact)
    for table in ("plans", "landings"):
        for field, array in vars(getattr(result.certificate, table)).items():
            assert np.array_equal(getattr(getattr(loaded.certificate, table), field), array)
    assert np.array_equal(loaded.game.belief, result.game.belief)
    assert lurcher.verify(tmp_path / "a.lurcher") == lurcher.verify(result)
    assert lurcher.simulate(loaded, episodes=20, traces=20) == lurcher.simulate(result, episodes=20, traces=20)
    assert resumable(result.game, loaded) is loaded


@pytest.mark.parametrize(
    ("name", "lower", "upper"),
    [
        ("symmetric", 0.665821101, 0.684010376),
        ("every-rule", 0.294294274, 0.314293805),
        ("general", -0.956815665, -0.937069796),
        ("team-2", 0.222299780, 0.244285715),
        ("deadline-2", 0.634433470, 0.694792577),
        ("grained-2", 0.272293091, 0.302162612),
    ],
)
def test_files_of_every_format_still_verify(name, lower, upper):
    assert lurcher.verify(GOLDEN / f"{name}.lurcher")[:3] == (True, pytest.approx(lower), pytest.approx(upper))
    match = lurcher.simulate(lurcher.load(GOLDEN / f"{name}.lurcher"), episodes=200)
    assert lower - 4 * match.standard_error <= match.mean <= upper + 4 * match.standard_error


@pytest.mark.parametrize("name", ["symmetric", "every-rule", "general", "team-2", "deadline-2", "grained-2"])
def test_files_of_every_format_resume(name):
    stored = lurcher.load(GOLDEN / f"{name}.lurcher")
    resumed = lurcher.solve(stored.game, resume=GOLDEN / f"{name}.lurcher", gap=1e-4, time_limit=0.2, threads=1)
    assert stored.lower - 1e-9 <= resumed.lower <= resumed.upper <= stored.upper + 1e-9
    assert lurcher.verify(resumed).valid


def test_names_and_coordinates_survive(tmp_path):
    names = ["1", 1, (2, ("x", 0.5)), "<é\n>", np.int64(7), frozenset([3])]
    graph = nx.path_graph(names)
    graph.name, graph.nodes[1]["pos"] = "odd", np.array([1.5, 2])
    game = lurcher.PursuitGame(graph, [1], evader={"1": 1, 7: 2}, horizon=2)
    lurcher.solve(game, time_limit=None, threads=1, output=tmp_path / "a.lurcher")
    loaded = lurcher.load(tmp_path / "a.lurcher")
    assert loaded.game.vertices == (*names[:5], "frozenset({3})")
    assert (loaded.game.graph.name, nx.get_node_attributes(loaded.game.graph, "pos")) == ("odd", {1: (1.5, 2)})
    assert loaded.settings.time_limit == np.inf
    with pytest.raises(InputError, match="both read '1'"):
        export_plan(loaded)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda header: header.update(lower=header["lower"] + 0.01), "claims the lower bound"),
        (lambda header: header.update(upper=float("nan")), "claims the upper bound"),
        (lambda header: header["game"]["edges"].append([0, 2]), "the map is not the one that was solved"),
        (lambda header: header["game"]["edges"].extend([[0, 3], [1, 4], [2, 5]]), "units at"),
        (lambda header: header["game"].update(discount=0.7), "promises"),
        (lambda header: header["game"].update(evader=[1, 0, 0, 0, 0, 0]), "the start of the game"),
    ],
)
def test_a_changed_file_is_rejected(run, edit, words):
    rewrite(run, edit)
    verdict = lurcher.verify(run)
    assert not verdict.valid
    assert words in verdict.problem
    with pytest.raises(InputError, match=words):
        lurcher.simulate(lurcher.load(run))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.unlink(), "cannot read"),
        (lambda path: path.write_bytes(b""), "not a Lurcher run"),
        (lambda path: path.write_text("a b\nb c\n"), "not a Lurcher run"),
        (lambda path: path.write_bytes(path.read_bytes()[:-40]), "truncated"),
        (lambda path: rewrite(path, **{"header.json": None}), "not a Lurcher run"),
        (lambda path: rewrite(path, lambda header: header.update(version=3)), "newer"),
        (lambda path: rewrite(path, lambda header: header["proofs"].update(oracle={})), "proof 'oracle'.*Upgrade"),
        (lambda path: rewrite(path, lambda header: header["game"].update(wings=2)), "rule 'wings'.*Upgrade"),
        (lambda path: rewrite(path, lambda header: header.pop("game")), "no entry 'game'"),
        (lambda path: rewrite(path, lambda header: header.update(status="fine")), "status 'fine' is unknown"),
        (lambda path: rewrite(path, **{"header.json": " " * 2**25}), "too large"),
        (lambda path: rewrite(path, **{"plans/alpha.npy": None}), "no entry 'plans/alpha'"),
        (lambda path: rewrite(path, **{"plans/alpha.npy": npy(np.array([{}]))}), "other than numbers"),
        (lambda path: rewrite(path, **{"plans/alpha.npy": npy(np.ones(99))[:200]}), "not of the size"),
    ],
)
def test_an_unreadable_file_gets_a_clear_error(run, damage, words):
    damage(run)
    for read in (lurcher.load, lurcher.verify):
        with pytest.raises(InputError, match=words) as error:
            read(run)
        assert "a.lurcher" in str(error.value)


def test_an_oversized_file_is_refused(run, monkeypatch):
    rewrite(run, **{"plans/alpha.npy": npy(np.zeros(2**18))})
    monkeypatch.setattr(archive, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        lurcher.load(run)


def test_any_header_entry_may_be_junk(run):
    whole = run.read_bytes()
    header = json.loads(zipfile.ZipFile(io.BytesIO(whole)).read("header.json"))
    keys = [(None, key) for key in header] + [(part, key) for part in ("game", "settings") for key in header[part]]
    refused = 0
    for number, (part, key) in enumerate(keys * 2):
        junk = [None, "x", [[-1]], {"a": 1}, 10**400, [], -1][number % 7]
        run.write_bytes(whole)
        rewrite(run, lambda header, part=part, key=key, junk=junk: header.get(part, header).update({key: junk}))
        try:
            refused += not lurcher.verify(run).valid
        except InputError:
            refused += 1
    assert refused > len(keys)


def test_an_unwritable_path_is_refused_and_nothing_is_left(tmp_path):
    for path in (tmp_path / "missing" / "a.lurcher", tmp_path, f"{tmp_path}/new/", ""):
        with pytest.raises(InputError, match="cannot be written"):
            check_writable(path)
    (tmp_path / "old").write_text("kept")
    check_writable(tmp_path / "old")
    check_writable(tmp_path / "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old", "kept")]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"discount": 0.9}, "discount is 0.9 here and 0.8 in the run"),
        ({"start": [0, 1]}, "units start at 0, 1 here and at 1, 4"),
        ({"evader": 0}, "evader starts at 0 with chance 1 here"),
        ({"exits": [2]}, "exit at 2 is not in the run"),
        ({"graph": nx.path_graph(6)}, "edge from 0 to 5 is only in the run"),
    ],
)
def test_resuming_refuses_a_different_game(solved, changes, words):
    rules = {"graph": nx.cycle_graph(6), "start": [4, 1], "discount": 0.8, "swap_capture": True}
    with pytest.raises(InputError, match=words):
        resumable(lurcher.PursuitGame(**rules | changes), solved("symmetric"))


def test_resuming_refuses_other_kinds_of_game_and_false_bounds(solved):
    result = solved("symmetric")
    for game, words in ((solved("noisy-3-rounds").game, "horizon is 3"), (result.game, "a pursuit game")):
        with pytest.raises(InputError, match=words):
            resumable(game, solved("noisy"))
    plans = dataclasses.replace(result.certificate.plans, alpha=result.certificate.plans.alpha + 0.01)
    with pytest.raises(InputError, match="does not verify"):
        resumable(
            result.game, dataclasses.replace(result, certificate=dataclasses.replace(result.certificate, plans=plans))
        )


def test_a_kill_at_a_random_moment_leaves_the_last_checkpoint_whole(solved, tmp_path):
    """The child does nothing but write checkpoints, so that the kill lands inside one."""
    result, checkpoint = solved("grid3x3-two-units"), tmp_path / "checkpoint.lurcher"
    result.save(tmp_path / "source.lurcher")
    program = "import sys, lurcher\nresult = lurcher.load(sys.argv[1])\nwhile True: result.save(sys.argv[2]); print()"
    for pause in (random.Random(seed).uniform(0, 0.1) for seed in range(2)):
        command = [sys.executable, "-uc", program, tmp_path / "source.lurcher", checkpoint]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            try:
                assert child.stdout.readline()
                time.sleep(pause)
            finally:
                child.kill()
        assert lurcher.verify(checkpoint) == lurcher.verify(result)


def test_a_solve_killed_among_its_checkpoints_can_be_resumed(tmp_path):
    program = """
import sys, lurcher.cli, lurcher.monitor, lurcher.strategies.runs.result as result
lurcher.monitor._CHECKPOINT_SECONDS = 0.01
save = result.write_run
result.write_run = lambda *what: (print("saving"), save(*what))
lurcher.cli.run("solve grid:4x4 --units 2 --gap 1e-9 --time-limit 600 --threads 1 --json -o".split() + sys.argv[1:])
"""
    run, draw = tmp_path / "run", random.Random(0)
    with subprocess.Popen([sys.executable, "-uc", program, run], stdout=subprocess.PIPE, text=True) as child:
        try:
            for _ in range(3):  # two checkpoints are done, and the third is being written
                assert child.stdout.readline() == "saving\n"
            time.sleep(draw.uniform(0, 0.003))
        finally:
            child.kill()
    stored = lurcher.load(run)
    assert stored.status == "interrupted"
    assert lurcher.verify(run)[1:3] == pytest.approx((stored.lower, stored.upper), abs=1e-6)
    resumed = lurcher.solve(stored.game, resume=run, gap=0.9 * stored.gap, time_limit=None, threads=1, output=run)
    assert stored.lower - 1e-9 <= resumed.lower <= resumed.upper <= stored.upper + 1e-9
    assert resumed.status == "converged"
    assert resumed.history[: len(stored.history)] == stored.history
    assert lurcher.verify(run).valid


@pytest.mark.parametrize(
    ("shares", "is_grained"),
    [
        ([1, 0.25, 0.5, 0.25, 1, 2**-16, 1 - 2**-16], True),
        ([], True),
        ([0.75, 0.75, 0.5], False),
        ([0.75, 0.75], False),
        ([0, 1], False),
        ([1 / 3, 1], False),
    ],
)
def test_shares_come_back_bit_for_bit(shares, is_grained):
    arrays = encode_shares(np.array(shares, float))
    assert (as_floats(decode_shares(arrays, len(shares))).tolist(), "share_high" in arrays) == (shares, is_grained)


@pytest.mark.parametrize(("discount", "bits"), [(0.95, 16), (0.99, 24)])
def test_a_large_games_plan_is_stored_in_few_bytes_and_comes_back_whole(tmp_path, discount, bits):
    game = lurcher.PursuitGame(lurcher.read_map("grid:3x5"), [0, 1], discount=discount, symmetry=False)
    result = lurcher.solve(game, gap=0.5, threads=1, output=tmp_path / "run")
    with np.load(tmp_path / "run") as arrays:
        assert "plans/chance" not in arrays
        digits = np.frexp(arrays["plans/alpha"])[0].astype(float) * 2**bits
    assert (digits % 1 == 0).all()
    assert (digits % 2 == 1).any()
    assert np.array_equal(lurcher.load(tmp_path / "run").certificate.plans.chance, result.certificate.plans.chance)
