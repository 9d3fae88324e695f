"""From what was typed to maps, games and checked output paths."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from lurcher.cli.options import MapOptions, RuleOptions, TeamOptions
from lurcher.errors import InputError
from lurcher.files import GAME_ENDINGS
from lurcher.games.pursuit.rules import PLACES
from lurcher.wording import shown

if TYPE_CHECKING:
    import networkx as nx

    from lurcher.games.game import Game
    from lurcher.games.pursuit.game import PursuitGame

_WEIGHT = re.compile(r"(.+?)=([^=,]*)(?:,|$)")


def is_game_file(source: str, reading: MapOptions) -> bool:
    return (f".{reading.format}" if reading.format else source).lower().endswith(GAME_ENDINGS)


def load_map(source: str, reading: MapOptions) -> nx.Graph:
    from lurcher.maps import read_map

    return read_map(source, **reading.given())


def load_game(source: str, reading: MapOptions, team: TeamOptions, rules: RuleOptions) -> Game:
    if is_game_file(source, reading):
        from lurcher.games.reading import read_game

        flags = [*reading.flags(), *team.flags(), *rules.flags()]
        if foreign := [flag for flag in flags if flag not in ("--format", "--encoding", "--discount", "--horizon")]:
            raise InputError(
                f"{source} is a whole game with its own rules, so {', '.join(foreign)} cannot apply. "
                "Only --discount and --horizon can be changed"
            )
        return read_game(source, discount=team.discount, horizon=rules.horizon, encoding=reading.encoding)
    return pursuit_game(load_map(source, reading), reading, team, rules)


def pursuit_game(graph: nx.Graph, reading: MapOptions, team: TeamOptions, rules: RuleOptions) -> PursuitGame:
    from lurcher.games.pursuit.game import PursuitGame

    keywords = team.given() | rule_keywords(graph, rules, reading)
    if team.start:
        keywords["start"] = vertex_names(graph, team.start)
    return PursuitGame(graph, **keywords)


def rule_keywords(graph: nx.Graph, rules: RuleOptions, reading: MapOptions) -> dict[str, Any]:
    """The rules as `PursuitGame` takes them."""
    keywords = rules.given()
    keywords |= {name.removeprefix("no_"): not keywords.pop(name) for name in list(keywords) if name.startswith("no_")}
    for name in keywords.keys() & PLACES:
        keywords[name] = vertex_names(graph, keywords[name])
    if rules.evader is not None:
        keywords["evader"] = _evader(graph, rules.evader, reading.encoding)
    return keywords


def vertex_names(graph: nx.Graph, values: Iterable[str]) -> list[str]:
    """The names in a repeated option. A value is split at its commas unless it is itself a name; @X,Y stays whole."""
    known = {*map(str, graph), *shown(graph, graph)}
    tidied = map(_tidy, values)
    return [name.strip() for value in tidied for name in ([value] if value in known else _split(value, known))]


def _split(value: str, known: set[str]) -> list[str]:
    names: list[str] = []
    for part in value.split(","):
        is_half_a_point = names and names[-1].strip().startswith("@") and "," not in names[-1]
        if is_half_a_point and names[-1].strip() not in known:
            names[-1] += f",{part}"
        else:
            names.append(part)
    return names


def check_output(path: str, *inputs: str | None) -> None:
    """Refuse, before any work, a path that cannot be written or that would replace one of the command's inputs."""
    from lurcher.files import check_writable

    for source in inputs:
        if source and os.path.exists(source) and os.path.exists(path) and os.path.samefile(source, path):
            raise InputError(f"the output {path} would replace the input {source}. Choose another name")
    check_writable(path)


def _tidy(value: str) -> str:
    return unicodedata.normalize("NFC", value.strip())


def _evader(graph: nx.Graph, typed: str, encoding: str | None) -> str | dict[str, float]:
    from lurcher.maps import read_weights

    text = _tidy(typed)
    if text == "uniform":
        return text
    if text in set(map(str, graph)):
        return {text: 1.0}
    if text == "inside":
        return text
    if os.path.exists(typed) or text.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        return read_weights(typed, encoding=encoding)
    if "=" not in text:
        pairs = [(name, "1") for name in vertex_names(graph, [text])]
    elif _WEIGHT.sub("", text):
        raise InputError(f"--evader: give every vertex a weight, as in V=3,W=0.5; got {typed!r}")
    else:
        pairs = _WEIGHT.findall(text)
    weights: dict[str, float] = {}
    for name, weight in pairs:
        if (name := name.strip()) in weights:
            raise InputError(f"--evader: {name!r} is listed twice")
        try:
            weights[name] = float(weight)
        except ValueError:
            raise InputError(f"--evader: the weight of {name!r} must be a number; got {weight!r}") from None
    return weights
