"""The options that several commands share, each declared once as a field of a group."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from lurcher.games.pursuit.rules import PLACES, RANGES, RULES
from lurcher.settings import Settings, parse_memory

MAP_HELP = "A map file, an .osposg game, or a name: demo, grid:3x4, path:5, cycle:6, star:3, complete:3."

Source = Annotated[str, typer.Argument(metavar="MAP", help=MAP_HELP)]
Run = Annotated[str, typer.Argument(metavar="RUN", help="A run stored by solve -o.")]
AsJson = Annotated[
    bool, typer.Option("--json", metavar="", help="Print one JSON object; all else goes to standard error.")
]


def option(panel: str, flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


rule = functools.partial(option, "Rules")
_map = functools.partial(option, "Reading the map")
_setting = functools.partial(option, "Solver settings")


class Options:
    """Options that travel together. None means not given, so the defaults are the library's own."""

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def flags(self) -> list[str]:
        """The given options, as typed."""
        flags = ["--" + name.replace("_", "-") for name in self.given()]
        return ["--undirected" if flag == "--directed" and not self.given()["directed"] else flag for flag in flags]


@dataclass(frozen=True)
class MapOptions(Options):
    format: Annotated[str | None, _map("--format", "NAME", "The file's format, if the guess is wrong.")] = None
    directed: Annotated[bool | None, _map("--directed/--undirected", "", "Overrides the file.")] = None
    columns: Annotated[str | None, _map("--columns", "A,B", "An edge list's two columns: headers or numbers.")] = None
    diagonal: Annotated[bool | None, _map("--diagonal", "", "Join grid cells at their corners too.")] = None
    cell: Annotated[float | None, _map("--cell", "METRES", "The side of a cell of a ROS map.")] = None
    robot_radius: Annotated[
        float | None, _map("--robot-radius", "METRES", "On a ROS map, keep this far from walls.")
    ] = None
    step: Annotated[float | None, _map("--step", "METRES", "Cut edges so that each round covers this much.")] = None
    largest_component: Annotated[bool | None, _map("--largest-component", "", "Drop stray pieces.")] = None
    index: Annotated[int | None, _map("--index", "N", "Which of a file's graphs, from 0.")] = None
    encoding: Annotated[str | None, _map("--encoding", "NAME", "The file's text encoding, such as cp1250.")] = None


Start = Annotated[
    list[str] | None, rule("--start", "V,V", "Where the units start: names, or points as @X,Y. May be repeated.")
]


@dataclass(frozen=True)
class TeamOptions(Options):
    """The rules that a sweep varies."""

    start: Start = None
    units: Annotated[
        int | None, rule("--units", "N", "Without --start: N units on a most central vertex (default 1).")
    ] = None
    discount: Annotated[
        float | None, rule("--discount", "G", "Capture in round t pays G^t (default 0.95). 1 needs --horizon.")
    ] = None


def _with_every_rule(options: Any) -> Any:
    """Adds a field for each rule of the hunt. A switch that is on by default gets an option that turns it off."""
    texts = {f"no_{name}" if each.default is True else name: each.help for name, each in RULES.items()}
    for name, text in (texts | {"no_symmetry": "Keep symmetric positions apart."}).items():
        kind = (
            list[str]
            if name in PLACES
            else str
            if name in RANGES
            else type(RULES[name].default)
            if name in RULES
            else bool
        )
        metavar = "V,V" if name in PLACES else RULES[name].metavar if name in RULES else ""
        options.__annotations__[name] = Annotated[kind | None, rule("--" + name.replace("_", "-"), metavar, text)]
        setattr(options, name, None)
    return options


@dataclass(frozen=True)
@_with_every_rule
class RuleOptions(Options):
    evader: Annotated[
        str | None,
        rule("--evader", "WHERE", "Her start: uniform (default), inside (no exit), V, V=3,W=1 or a CSV of weights."),
    ] = None
    horizon: Annotated[int | None, rule("--horizon", "T", "The game ends after T rounds.")] = None
    speed: Annotated[float | None, rule("--speed", "M/S", "A round lasts the step or cell divided by this.")] = None
    within: Annotated[str | None, rule("--within", "TIME", "Ask for the chance of capture within 90s or 5min.")] = None
    half_life: Annotated[str | None, rule("--half-life", "TIME", "A capture this late is worth half.")] = None


@dataclass(frozen=True)
class SolverOptions(Options):
    method: Annotated[str | None, _setting("--method", "NAME", "search (default), exact or sequence-form.")] = None
    gap: Annotated[float | None, _setting("--gap", "E", "Stop when upper - lower is at most E (default 0.01).")] = None
    time_limit: Annotated[float | None, _setting("--time-limit", "S", "Seconds (default 60); inf for none.")] = None
    memory_limit: Annotated[
        str | None, _setting("--memory-limit", "SIZE", "Such as 2G (default: most of what is free).")
    ] = None
    threads: Annotated[int | None, _setting("--threads", "N", "Threads for one game (default: all cores).")] = None
    seed: Annotated[int | None, _setting("--seed", "S", "For the search's random choices (default 0).")] = None

    def check(self) -> Settings:
        """Refuse a bad setting before a large map is read."""
        given = self.given()
        given["memory_limit"] = parse_memory(self.memory_limit)
        return Settings(**given)


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each `Options` parameter as options, and hand the command the filled group."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if isinstance(parameter.annotation, type) and issubclass(parameter.annotation, Options):
            groups[name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    def flat(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
        command(**values)

    vars(flat)["__signature__"] = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    flat.__name__, flat.__doc__ = command.__name__, command.__doc__
    return flat
