"""The page, driven in headless Chromium."""

import json
import math
import re

import pytest

import lurcher
from lurcher.report import document


def title(page):
    return page.text_content("#status-title")


def tokens(page, role):
    return [int(token.get_attribute("data-at")) for token in page.locator(f".token.{role}").all()]


def click_vertex(page, vertex):
    page.click(f'[data-vertex="{vertex}"]')


def test_replay_steps_slides_plays_and_pauses(visit):
    page = visit("corridor")
    last = int(page.get_attribute("#round", "max"))
    assert (title(page), tokens(page, "unit")) == ("Round 0", [0])
    assert page.locator("#belief b").all_text_contents() == ["25%"] * 4
    assert "0 → 1" in page.text_content("#moves")
    page.click("#forward")
    assert (title(page), tokens(page, "unit")) == ("Round 1", [1])
    page.click("#back")
    page.click("#toggle")
    page.clock.run_for(800)
    page.click("#toggle")
    paused = page.input_value("#round")
    page.clock.run_for(5000)
    assert page.input_value("#round") == paused != "0"
    page.fill("#round", str(last))
    assert title(page) == f"Captured in round {last}"
    page.focus("#viewport")
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    assert title(page) == "Round 1"
    page.keyboard.press("Space")
    page.clock.run_for(1000 * last)
    assert (title(page), page.text_content("#toggle")) == (f"Captured in round {last}", "Play")


def test_a_game_by_clicks(visit):
    page = visit("corridor")
    page.click("#mode-play")
    click_vertex(page, 4)
    click_vertex(page, 2)  # no edge leads there
    assert (title(page), tokens(page, "evader")) == ("Round 0", [4])
    for _ in range(4):
        click_vertex(page, 4)
    assert (title(page), tokens(page, "unit")) == ("Captured in round 4", [4])
    assert f"{0.95**4:.4f}" in page.text_content("#tally")


def test_a_game_by_keys_alone(visit):
    page = visit("corridor")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    page.focus("#start")
    for key in ("3", "Tab", "Enter", "3"):  # start on 3, and take the third step
        page.keyboard.press(key)
    assert (title(page), tokens(page, "evader")) == ("Round 1", [4])
    page.focus("#viewport")
    page.keyboard.press("ArrowLeft")
    assert (tokens(page, "unit"), tokens(page, "evader")) == ([2], [3])
    page.keyboard.press("ArrowLeft")
    assert (title(page), tokens(page, "unit"), tokens(page, "evader")) == ("Captured in round 3", [3], [2])


# Plays the script's own rules and plan with a seeded random evader.
MANY_GAMES = """async (games) => {
  let state = 12345;
  Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const { board, plan } = await readData(), play = new Play(board, plan, { follow() {} });
  play.show = () => {};
  for (let game = 0; game < games; game++) {
    play.reset();
    while (!play.outcome && play.tick < 80) play.go(play.open[Math.floor(Math.random() * play.open.length)]);
  }
  return play.scores;
}"""


@pytest.mark.parametrize("name", ["team", "watched", "reach", "deadline", "directed", "fast", "guarded"])
def test_the_page_plays_the_same_game_as_the_library(visit, solved, name):
    mean = sum(visit(name).evaluate(MANY_GAMES, 20_000)) / 20_000
    truth = lurcher.simulate(solved(name), evader="random", episodes=1500)
    assert mean == pytest.approx(truth.mean, abs=4.5 * truth.standard_error + 1e-9)


# Walks the script's whole plan, with symmetry undone, and writes it out in the format of `lurcher export`.
UNROLL = """async () => {
  const { board, plan } = await readData(), play = new Play({ ...board, horizon: null }, plan, {});
  const words = (vertices) => vertices.map((vertex) => board.names[vertex]), numbers = new Map(), found = [];
  const after = ({ frame, places }, units, links, evader) => {
    Object.assign(play, { frame, places, units, evader }).judge(links, []);
    const state = { node: play.node, frame: play.frame, places: play.places, units }, key = JSON.stringify(state);
    if (!numbers.has(key)) numbers.set(key, found.push(state) - 1);
    return numbers.get(key);
  };
  const sightings = (state, units, links) =>
    Object.fromEntries(watch(board, units).seen.map((v) => [board.names[v], after(state, units, links, v)]));
  const same = { frame: play.frame, places: play.places }, nodes = [];
  const start = after(same, board.start, plan.start, board.start[0]), seen = sightings(same, board.start, plan.start);
  for (const state of found) {
    const { moves } = Object.assign(play, state, { evader: 0, outcome: null });
    const total = moves.reduce((sum, [chance]) => sum + chance, 0);
    nodes.push({ at: words(state.units), moves: moves.map(([chance, to, links]) => ({
      p: chance / total, to: words(to),
      next: after(state, to, links, to[0]), seen: sightings(state, to, links),
    })) });
  }
  return JSON.stringify({ version: 1, start, seen, nodes });
}"""


@pytest.mark.parametrize("name", ["star", "team", "watched", "sighted", "deadline"])
def test_the_plan_in_the_page_is_worth_what_the_real_plan_is(visit, solved, name):
    result, plan = solved(name), json.loads(visit(name).evaluate(UNROLL))
    real = lurcher.evaluate(result.game, result.pursuer).value
    assert lurcher.evaluate(result.game, plan).value == pytest.approx(real, abs=1e-5)


def test_leaving_the_included_part_is_said_and_not_scored(visit, monkeypatch):
    monkeypatch.setattr(document, "MOST_LINKS", 2)
    page = visit("corridor")
    page.click("#mode-play")
    assert "only the likeliest part" in page.inner_text(".panel")
    for _ in range(3):
        click_vertex(page, 4)
    assert title(page) == "Play has left the included part of the plan"
    assert page.text_content("#tally") == ""


def test_names_stay_text(visit, solved):
    page, names = visit("odd-names"), solved("odd-names").game.vertices
    assert set(page.locator(".label").all_text_contents()) == set(names)
    assert names[0] in page.title()
    assert names[0] in page.text_content("#status-text")
    assert all(name in page.text_content("#places") for name in names[1:])
    page.click("#mode-play")
    click_vertex(page, 1)
    assert names[0] in page.text_content("#steps")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_the_policy_refuses_what_is_not_the_pages_own(visit):
    page = visit("star")
    assert page.evaluate("fetch('data:,x').then(() => 'fetched', () => 'refused')") == "refused"
    page.wait_for_timeout(50)
    assert any("Content Security Policy" in complaint for complaint in visit.complaints)
    visit.complaints.clear()


@pytest.mark.parametrize(
    ("name", "headline"),
    [
        ("hopeless", "can always avoid capture"),
        ("deadline", "chance of capture within 3 rounds"),
        ("watched", "worth between"),
        ("no-rounds", "worth 0.25 (to within"),
        ("one-vertex", "worth 1 (to within"),
    ],
)
def test_odd_games_fit_a_phone(visit, name, headline):
    page = visit(name, width=340)
    assert headline in page.text_content("header")
    page.click("#zoom-in")
    page.click("#mode-play")
    page.click("#begin")
    assert page.is_visible("#again")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert "NaN" not in page.inner_html("main")


def test_a_general_game_shows_what_applies(visit, solved):
    page, result = visit("tiger"), solved("tiger")
    lower, upper = map(float, re.findall(r"-?\d+\.\d+", page.text_content("h1")))
    assert (lower, upper) == (math.floor(result.lower * 1e4) / 1e4, math.ceil(result.upper * 1e4) / 1e4)
    assert "<b>listen" in page.text_content("#first-moves")
    assert page.locator("#sample tbody tr").count() > 5
    assert (page.locator("#hunt").count(), page.locator("#bounds-chart polyline").count()) == (0, 2)


def test_a_dense_map_shows_its_walls_and_names_beside_their_own_vertices_and_prints_whole(visit):
    page = visit("walls")
    assert page.is_visible("#map .floor")
    page.click("#zoom-in")
    labels = page.evaluate("""[...document.querySelectorAll(".label.beside")].map((label) => {
        const away = (circle) => Math.hypot(circle.cx.baseVal.value - label.getAttribute("x"),
                                            circle.cy.baseVal.value - label.getAttribute("y"));
        const [nearest] = [...document.querySelectorAll("circle[data-vertex]")].sort((a, b) => away(a) - away(b));
        return [label.dataset.of, nearest.dataset.vertex];
    })""")
    assert labels
    assert all(own == nearest for own, nearest in labels)
    page.emulate_media(media="print")
    whole, port = (page.locator(part).bounding_box() for part in ("#map", "#viewport"))
    assert whole["width"] <= port["width"] + 1
    assert whole["height"] <= port["height"] + 1


@pytest.mark.parametrize("rounds", [60, 200])
def test_a_sheet_of_routes_is_one_page(browser, solved, tmp_path, rounds):
    lurcher.route(solved("walls"), rounds=rounds, seed=0).save(tmp_path / "sheet.html")
    page = browser.new_page()
    page.goto((tmp_path / "sheet.html").as_uri())
    assert [page.pdf(format=paper).count(b"/Type /Page\n") for paper in ("A4", "Letter")] == [1, 1]
    page.close()
