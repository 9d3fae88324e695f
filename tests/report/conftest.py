import functools
import shutil
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from sites import cluttered, occupancy_map

import lurcher
from lurcher.report.document import write_report

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
ODD_NAMES = ["</script><b>", '"><img src=x>', "$title &amp; $\\frac$", "<!--"]


def tiger():
    transitions = np.zeros((2, 3, 1, 2, 2))
    for side in (0, 1):
        transitions[side, 0, 0, [side, 1 - side], side] = 0.85, 0.15
    transitions[:, 1:] = 0.25
    rewards = np.array([[-1, -100, 10], [-1, 10, -100]]).reshape(2, 3, 1)
    return lurcher.StochasticGame(transitions, rewards, discount=0.9, action_names=["<b>listen", "left", "right"])


def walled():
    with tempfile.TemporaryDirectory() as folder:
        graph = lurcher.read_map(occupancy_map(Path(folder), cluttered(2, 80)), cell=0.9, largest_component=True)
    return lurcher.PursuitGame(graph, units=4, speed=0.3, within="6s", reach="1m")


def pursuit(name, start, **rules):
    return lambda: lurcher.PursuitGame(lurcher.read_map(name) if isinstance(name, str) else name, start, **rules)


GAMES = {
    "path": pursuit("path:5", [0]),
    "corridor": pursuit("path:5", [0], swap_capture=True),
    "star": pursuit("star:3", [0], discount=0.8),
    "team": pursuit("grid:2x4", [7, 0], discount=0.8, swap_capture=True, wait=False),
    "watched": pursuit("grid:3x3", [8, 1], discount=0.8, sight=1, sensors=[6], exits=[3], evader="inside"),
    "fast": pursuit("path:5", [0, 1], discount=0.7, miss=0.4, evader_speed=2, swap_capture=True, sensors=[3]),
    "guarded": pursuit(
        "grid:2x4",
        [1],
        horizon=3,
        exits=[0],
        evader="inside",
        goal="guard",
        evader_chooses=True,
        miss=0.5,
        evader_speed=2,
    ),
    "sighted": pursuit("grid:3x3", [4, 4], discount=0.8, sight=1),
    "reach": pursuit("grid:2x4", [3], discount=0.8, reach=1),
    "deadline": pursuit("complete:4", [2], discount=1, horizon=3),
    "directed": pursuit(nx.DiGraph([(0, 1), (1, 2), (2, 3), (3, 0), (1, 3), (2, 1)]), [2], discount=0.8, wait=False),
    "hopeless": pursuit("cycle:6", [0]),
    "no-rounds": pursuit("path:3", [0], horizon=0, evader={0: 1, 2: 3}),
    "one-vertex": pursuit("path:1", [0], evader=0),
    "odd-names": pursuit(nx.path_graph(ODD_NAMES), [ODD_NAMES[0]], discount=0.8),
    "walls": walled,
    "tiger": tiger,
}


@pytest.fixture(scope="session")
def solved():
    return functools.cache(
        lambda name: lurcher.solve(GAMES[name](), gap=1 if name == "walls" else 0.02, time_limit=20, threads=1)
    )


@pytest.fixture(scope="session")
def browser():
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("there is no chromium on PATH to drive the page with")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser, solved, tmp_path):
    """Opens a game's report from a file. The test fails on any console message, error or other request."""
    context, complaints, path = browser.new_context(reduced_motion="reduce"), [], tmp_path / "page.html"

    def open_page(name, width=1200):
        write_report(solved(name), path)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.clock.install()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    open_page.complaints = complaints
    yield open_page
    context.close()
    assert complaints == []
