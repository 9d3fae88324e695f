"""Imports flow one way, as docs/code.md says, and the light paths stay light."""

import ast
import graphlib
import os
import subprocess
import sys

import pytest
from support import ROOT

import lurcher

PACKAGE = ROOT / "src" / "lurcher"
ROWS = [
    ("errors", "files", "rounding", "version", "settings", "ragged", "system"),
    ("native",),
    ("maps",),
    ("games",),
    ("wording",),
    ("strategies",),
    ("lp", "monitor"),
    ("teams", "timetables"),
    ("search", "exact"),
    ("solve", "sweeps"),
    ("report", "routes", "plot", "environment", "cli"),
    ("__init__", "__main__"),
]
ROW = {part: number for number, row in enumerate(ROWS) for part in row}
SOLVERS = {
    "numba",
    "llvmlite",
    "highspy",
    "scipy.optimize",
    "lurcher.lp",
    "lurcher.search",
    "lurcher.teams",
    "lurcher.timetables",
    "lurcher.exact",
}


def imported(source, package):
    """The full name of all that a module imports, also inside functions and for type checking."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)


def imports_of(part):
    for path in [PACKAGE / f"{part}.py"] if (PACKAGE / f"{part}.py").exists() else (PACKAGE / part).rglob("*.py"):
        place = path.relative_to(PACKAGE.parent)
        yield from ((str(place), name) for name in imported(path.read_bytes(), place.parts[:-1]))


def part_of(name):
    """The part of Lurcher that a name comes from. A public name counts as `__init__`, which can reach any part."""
    top, inner, *_ = *name.split("."), None
    if top != "lurcher" or inner == "__version__":
        return None
    return inner if inner in ROW else "__init__"


def within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def loaded_by(*arguments):
    """The modules that a fresh Python holds after running some code, which must succeed."""
    code, *rest = arguments
    script = f"import atexit, sys\natexit.register(lambda: print('\\n', *sys.modules))\n{code}"
    done = subprocess.run([sys.executable, "-c", script, *rest], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    modules = set(done.stdout.splitlines()[-1].split())
    assert "lurcher" in modules
    return modules


# Not `main`, which is free to leave without running exit handlers.
COMMAND = "from lurcher.cli import run\nsys.exit(run(sys.argv[1:]))"


def test_every_form_of_import_is_seen():
    source = "import lurcher.cli.app\nfrom ..exact import lp\nfrom . import plan\ndef f():\n from lurcher import load"
    parts = [part_of(name) for name in imported(source, ("lurcher", "strategies"))]
    assert parts == ["cli", "exact", "strategies", "__init__"]


def test_every_part_has_a_row():
    assert {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")} == set(ROW)


@pytest.mark.parametrize("part", ROW)
def test_nothing_imports_from_a_later_row(part):
    assert not [(file, name) for file, name in imports_of(part) if ROW.get(part_of(name), 0) > ROW[part]]


@pytest.mark.parametrize(("part", "other"), [("teams", "timetables"), ("search", "exact"), ("exact", "search")])
def test_the_solvers_do_not_import_each_other(part, other):
    assert not [(file, name) for file, name in imports_of(part) if part_of(name) == other]


def module_of(name):
    """The module that an imported name comes from."""
    parts = name.split(".")
    while not ((path := PACKAGE.parent.joinpath(*parts)).is_dir() or path.with_suffix(".py").exists()):
        parts.pop()
    return tuple(parts)


def circle_in(imports):
    """A circle among the modules and folders that lie side by side in any one folder, or None."""
    neighbours = {}
    for importer, module in imports:
        pairs = zip((*importer, "__init__"), (*module, "__init__"), strict=False)
        if (depth := next((n for n, (ours, theirs) in enumerate(pairs) if ours != theirs), None)) is not None:
            neighbours.setdefault(importer[: depth + 1], set()).add(module[: depth + 1])
    try:
        graphlib.TopologicalSorter(neighbours).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_a_circle_is_seen_among_modules_and_among_folders():
    assert circle_in([(("a", "x"), ("a", "y")), (("a", "y"), ("a", "x"))])
    assert circle_in([(("a", "p", "x"), ("a", "q", "y")), (("a", "q", "z"), ("a", "p", "w"))])
    assert circle_in([(("a",), ("a", "x")), (("a", "x"), ("a",))])
    assert not circle_in([(("a", "p", "x"), ("a", "q", "y")), (("a", "p", "w"), ("a", "q", "z"))])


def test_no_import_makes_a_circle():
    imports = [
        (module_of(file.removesuffix(".py").replace(os.sep, ".").removesuffix(".__init__")), module_of(name))
        for part in ROW
        for file, name in imports_of(part)
        if within(name, ["lurcher"])
    ]
    assert len(imports) > 500
    assert not circle_in(imports)


def test_no_folder_is_a_heap():
    assert max(len(list(folder.parent.glob("*.py"))) for folder in PACKAGE.rglob("__init__.py")) <= 15


def test_the_extension_of_numba_knows_nothing_of_games():
    assert {part_of(name) for _, name in imports_of("native")} == {None, "native", "errors"}


# Strategies do use scipy.optimize, for bounds at other beliefs and for sharing out the sweep.
@pytest.mark.parametrize("solver", sorted(SOLVERS - {"scipy.optimize"}))
def test_strategies_import_no_solver(solver):
    assert not [(file, name) for file, name in imports_of("strategies") if within(name, [solver])]


@pytest.mark.parametrize(
    "arguments",
    [("import lurcher",), (COMMAND, "--help"), (COMMAND, "solve", "--help")],
    ids=["import", "help", "solve-help"],
)
def test_starting_loads_neither_numpy_nor_numba(arguments):
    assert not loaded_by(*arguments) & {"numpy", "numba"}


@pytest.mark.parametrize("general", [False, True], ids=["pursuit", "general"])
def test_verifying_loads_no_solver(general, tmp_path):
    game = lurcher.PursuitGame(lurcher.read_map("star:3"), start=[0], discount=0.9, horizon=3)
    if general:
        lurcher.write_game(game, tmp_path / "star.osposg")
        game = lurcher.read_game(tmp_path / "star.osposg")
    path = str(tmp_path / "star.run")
    lurcher.solve(game, threads=1, output=path)
    for arguments in (("import lurcher\nassert lurcher.verify(sys.argv[1]).valid", path), (COMMAND, "verify", path)):
        modules = loaded_by(*arguments)
        assert "lurcher.strategies.verify" in modules
        assert not [name for name in modules if within(name, SOLVERS)]
