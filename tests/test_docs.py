"""The manual's examples run, its links lead somewhere, and it names the whole public API.

On a page, a fence with title="NAME" is a file that the reader types. A `text` fence straight after an example is
that example's output, in which `...` stands for anything, and white space and times are free.
"""

import doctest
import importlib
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from support import ROOT

import lurcher
from lurcher.cli import run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_COMMANDS = ("README.md", "tutorial.md", "robots.md", "guards.md")
FENCE = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


class Fence(NamedTuple):
    language: str
    file: str | None
    line: int
    body: str
    output: str | None


def read(page):
    return page.read_text(encoding="utf-8")


def fences(text):
    for match in FENCE.finditer(text):
        indent, language, rest, body = match.groups()
        title = re.search(r'title="(.+)"', rest)
        following = FENCE.match(text[match.end() :].lstrip("\n"))
        output = following[4] if following and following[2] == "text" else None
        line = text.count("\n", 0, match.start()) + 1
        yield Fence(language, title and title[1], line, re.sub(f"(?m)^{indent}", "", body), output)


def commands(script):
    lines = [line.removeprefix("$ ") for line in script.replace("\\\n", " ").splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if re.match(r"(\S*/)?lurcher ", line)]


def shows(shown, printed):
    shown = re.sub(r"\b\d+(\.\d+)? s\b", "... s", shown)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", FENCE.sub("", read(page)))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.usefixtures("empty_folder")
@pytest.mark.parametrize("page", [page for page in PAGES if "```" in read(page)], ids=lambda page: page.name)
def test_examples_run_and_print_what_is_shown(page, capsys):
    names = {"__name__": "__main__"}
    for fence in fences(read(page)):
        place = f"{page.name}, line {fence.line}"
        if fence.file:
            Path(fence.file).write_text(fence.body, encoding="utf-8")
            continue
        if fence.language == "python":
            exec(compile("\n" * fence.line + fence.body, page, "exec"), names)
        elif fence.language == "sh" and page.name in WITH_COMMANDS and commands(fence.body):
            for words in commands(fence.body):
                assert run(words) == 0, f"{place}: {capsys.readouterr().err}"
        else:
            continue
        printed = capsys.readouterr().out
        assert fence.output is None or shows(fence.output, printed), f"{place} printed:\n{printed}"


def test_the_tutorial_is_read_in_full():
    found = list(fences(read(ROOT / "docs/tutorial.md")))
    used = {words[0] for fence in found if fence.language == "sh" for words in commands(fence.body)}
    assert used == {"info", "solve", "verify", "export", "evaluate", "simulate", "report"}
    assert [fence.file for fence in found if fence.file] == ["flat.csv"]
    assert sum(fence.output is not None for fence in found) == sum(fence.language == "text" for fence in found)


def test_a_wrong_output_is_noticed():
    assert shows("Done in 0.5 s.\n...\nvalue 0.84...\n", "Done in 12.25 s.\nmore\nvalue  0.8471\n")
    assert not shows("value 0.84...\n", "value 0.8571\n")
    assert not shows("value 1\n", "value 1\nmore\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    broken = []
    prose = re.sub(r"`[^`]*`", "", FENCE.sub("", read(page)))
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


@pytest.mark.parametrize("module", ["lurcher", "lurcher.exact", "lurcher.plot"])
def test_every_public_name_is_in_the_api_page(module):
    listed = set(re.findall(r"`(\w+)[`(]", read(ROOT / "docs/python.md")))
    package = importlib.import_module(module)
    assert set(package.__all__) <= listed
    assert all(callable(getattr(package, name)) for name in package.__all__)


def test_the_citation_has_the_current_version():
    assert f"\nversion: {lurcher.__version__}\n" in read(ROOT / "CITATION.cff")


@pytest.mark.parametrize("version", [1, 2])
def test_the_manuals_player_keeps_the_robots_apart(version):
    (fence,) = (fence for fence in fences(read(ROOT / "docs/formats.md")) if "class Player" in fence.body)
    assert len(fence.body.splitlines()) < 25
    exec(fence.body, names := {})
    game = lurcher.PursuitGame(lurcher.read_map("demo"), ["store", "porch", "pantry"], sensors=["office"])
    plan = lurcher.export_plan(lurcher.solve(game, gap=0.05, threads=1), plan_version=version).to_dict()
    assert plan["coordinates"]["lab"] == [8, 6]
    for play in range(100):
        player, robots = names["Player"](plan, game.start), game.start
        for played in range(12):
            is_seen = (play + played) % 7 == 0 and "office" not in robots
            before, robots = robots, player.step("office" if is_seen else None)
            assert all(at == to or game.graph.has_edge(at, to) for at, to in zip(before, robots, strict=True))
            assert set(player.links["to"]) <= set(robots)
