"""What goes into the page, checked without a browser."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import lurcher
from lurcher.maps.site.site import Site
from lurcher.report import findings
from lurcher.report.document import write_report
from lurcher.report.layout import Layout
from lurcher.report.packing import LEFT_OUT, pack
from lurcher.strategies.players.table_policy import TablePolicy

NAMES = ["path", "star", "team", "watched", "reach", "deadline", "directed"]


def test_a_cut_plan_keeps_its_start_and_marks_what_is_missing(solved):
    result = solved("star")
    packed = pack(TablePolicy(result.game, result.certificate), 4)
    links = {following for node in packed.nodes for _, _, _, following, _ in node}
    assert (packed.whole, packed.start[1]) == (False, 0)
    assert LEFT_OUT in links
    assert max(links) < len(packed.nodes)


@pytest.mark.parametrize("name", NAMES)
def test_hiding_places_are_guarantees_that_average_to_the_lower_bound(solved, name):
    result = solved(name)
    promises = findings.hiding_places(result.game, result.certificate)
    truth = dict(lurcher.evaluate(result.game, result.pursuer).hiding_places)
    assert all(promises[vertex] <= truth[vertex] + 1e-9 for vertex in truth)
    assert sum(chance * promises[v] for v, chance in result.game.evader.items()) == pytest.approx(result.lower)


def test_no_exit_is_offered_as_a_hiding_place_or_a_start():
    game = lurcher.PursuitGame(lurcher.read_map("path:4"), [1], exits=[0], evader="uniform", horizon=2)
    assert set(findings.hiding_places(game, lurcher.solve(game).certificate)) == {2, 3}


def test_captures_by_round_agree_with_the_bounds(solved):
    result = solved("star")
    captures = findings.captures(result.pursuer, result.evader)
    shares = np.diff(captures.by_round, prepend=0)
    value, slack = shares @ 0.8 ** np.arange(len(shares)), 1.5 / captures.matches**0.5
    assert result.lower - slack < value < result.upper + slack


def test_a_baseline_that_is_too_large_is_estimated_from_above_and_says_so(solved, monkeypatch, tmp_path):
    result = solved("star")
    exact = findings.score(result.game, "random-walk")
    monkeypatch.setattr(findings, "_MOST_LINKS", 0)
    estimate = findings.score(result.game, "random-walk")
    assert (exact.matches, estimate.matches > 0) == (0, True)
    assert estimate.value > exact.value - 4 * estimate.standard_error
    write_report(result, tmp_path / "page.html")
    assert "simulated upper estimate" in (tmp_path / "page.html").read_text()


def test_layout_keeps_true_coordinates_and_otherwise_spreads_vertices_out():
    grid = lurcher.read_map("grid:2x3")
    assert Layout(Site(grid), grid).points.tolist() == [[x, y] for y in (1, 0) for x in (0, 1, 2)]
    tree = nx.balanced_tree(3, 3)
    tree.nodes[0]["pos"] = "1,2"
    assert pdist(Layout(Site(tree), tree).points).min() > 0.03


def test_bad_input_leaves_an_earlier_page_alone(solved, tmp_path):
    (page := tmp_path / "page.html").write_text("earlier")
    with pytest.raises(lurcher.InputError, match="needs a result"):
        write_report(solved("star").game, page)
    with pytest.raises(lurcher.InputError, match="folder"):
        write_report(solved("star"), tmp_path / "missing" / "page.html")
    assert page.read_text() == "earlier"


WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["matplotlib", "PIL", "pettingzoo", "gymnasium"]))
import lurcher
result = lurcher.load("star.run")
lurcher.write_report(result, "page.html")
for use in (lambda: lurcher.plot.belief(result), lambda: __import__("lurcher.environment")):
    try:
        use()
    except lurcher.InputError as error:
        print(error)
"""


def test_the_page_needs_no_extra_and_a_missing_one_names_its_command(solved, tmp_path):
    solved("star").save(tmp_path / "star.run")
    said = subprocess.check_output([sys.executable, "-c", WITHOUT_EXTRAS], cwd=tmp_path, text=True)
    assert 'pip install "lurcher[plot]"' in said
    assert 'pip install "lurcher[pettingzoo]"' in said
    assert "Play the evader" in (tmp_path / "page.html").read_text()
