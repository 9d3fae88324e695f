import numpy as np
import pytest
from support import ROOT

import lurcher
from lurcher import plot
from lurcher.sweeps.sweep import SweepRow


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


def test_belief_colours_the_vertices_and_draws_any_name(solved, ax):
    result = solved("odd-names")
    names = result.game.vertices
    assert plot.belief(result, {names[1]: 1, names[3]: 3}, evader=names[3], ax=ax) is ax
    ax.figure.draw_without_rendering()  # a name taken for mathematics would fail here
    assert [c.get_array().tolist() for c in ax.collections if c.get_array() is not None] == [[0, 0.25, 0, 0.75]]


def test_convergence_ends_at_the_bounds(solved, ax):
    result = solved("star")
    assert [line.get_ydata()[-1] for line in plot.convergence(result, ax=ax).lines] == [result.upper, result.lower]


@pytest.mark.parametrize(("name", "ends"), [("star", (1, {2: 1, 3: 1})), ("tiger", (0, 1))])
def test_along_a_line_the_lower_bound_is_convex_and_below_the_upper(solved, ax, name, ends):
    result = solved(name)
    upper, lower = (line.get_ydata() for line in plot.value_line(result, *ends, steps=6, ax=ax).lines)
    assert (lower <= upper).all()
    assert (np.diff(lower, 2) > -1e-9).all()
    assert lower[4 if name == "star" else 3] >= result.lower - 1e-9  # the game's own start
    assert lower[0] == pytest.approx(result.bounds(belief={ends[0]: 1})[0])


def test_the_middle_of_the_triangle_is_the_uniform_belief(solved, ax):
    result = solved("star")
    (mesh,) = plot.value_triangle(result, 1, 2, 3, show="upper", steps=3, ax=ax).collections
    assert mesh.get_array()[5] == pytest.approx(result.bounds()[1])


def test_sweep_shows_the_best_starts_of_each_team_size(ax):
    bounds = {("a",): (0.1, 0.2), ("b",): (0.3, 0.4), ("a", "b"): (0.6, 0.7)}
    rows = [SweepRow(len(start), start, 0.9, *pair, "converged", 1.0) for start, pair in bounds.items()]
    plot.sweep(rows, best=1, ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "a, b"]
    assert list(ax.lines[-1].get_xdata()) == [0.6, 0.7]


def test_sweep_takes_the_table_of_the_command(ax):
    plot.sweep(ROOT / "tests/strategies/golden/sweep-2.csv", best=1, ax=ax)
    assert ax.get_yticklabels()[0].get_text().startswith("0; sensors ")
    assert ax.lines[0].get_xdata()[0] == pytest.approx(0.2906, abs=1e-4)


def test_exact_value_functions_show_their_vectors_and_each_round(ax):
    game = lurcher.PursuitGame(lurcher.read_map("path:4"), [1], discount=0.9, horizon=3)
    *_, last = rounds = list(lurcher.exact.value_iteration(game))
    plot.value_line(rounds, 0, 3, ax=ax)
    assert len(ax.lines) == len(last[1]) + 4
    assert [line.get_label() for line in ax.lines[-4:]] == [f"$v^{{{t}}}$" for t in range(4)]
    for share in np.linspace(0, 1, 9):
        assert np.interp(share, *ax.lines[-1].get_data()) == pytest.approx(last[1]({0: 1 - share, 3: share}))
    ax.clear()
    plot.value_triangle(last[1], 0, 2, 3, ax=ax)
    x, y = np.concatenate([np.stack([p.get_xy()[:-1], p.get_xy()[1:]], 1) for p in ax.patches]).T
    assert (x[0] * y[1] - x[1] * y[0]).sum() / 2 == pytest.approx(3**0.5 / 4)  # the regions tile the triangle


def test_an_episode_has_a_frame_for_the_start_and_for_each_round(solved, ax, tmp_path):
    plot.episode(solved("corridor"), tmp_path / "hunt.gif", ax=ax)
    with pytest.importorskip("PIL.Image").open(tmp_path / "hunt.gif") as image:
        assert ax.get_title() == f"Round {image.n_frames - 1}: captured"


def test_bad_input_is_named(solved, ax):
    with pytest.raises(lurcher.InputError, match="needs a pursuit game"):
        plot.belief(solved("tiger"), ax=ax)
    with pytest.raises(lurcher.InputError, match="no vertex 9"):
        plot.value_line(solved("star"), 1, 9, ax=ax)
    with pytest.raises(lurcher.InputError, match=r"rows that lurcher\.sweep returns"):
        plot.sweep([0.5], ax=ax)


def test_a_map_is_drawn_in_true_coordinates_over_its_floor(solved, ax):
    game = solved("walls").game
    plot.draw(game, ax=ax)
    drawn = {collection.get_label(): collection.get_offsets().tolist() for collection in ax.collections}
    assert drawn["start"] == [list(game.graph.nodes[game.start[0]]["pos"])] * 4
    assert len(drawn["in reach"]) == len(game.board.caught(game.team))
    assert (len(ax.images), ax.get_xlabel()) == (1, "x (m)")
