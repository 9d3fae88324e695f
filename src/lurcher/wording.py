"""Counts, maps and rules in plain words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from lurcher.games.pursuit.rules import PLACES, RANGES, RULES

if TYPE_CHECKING:
    import networkx as nx

    from lurcher.games.game import Game
    from lurcher.games.general.game import StochasticGame
    from lurcher.games.pursuit.game import PursuitGame

Fact = tuple[str, str]


def count(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.{2 if seconds < 1 else 1}f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def spell(seconds: float) -> str:
    """A time in the hunt, never less than it is."""
    if seconds < 120 and seconds != 60:
        return f"{math.ceil(round(seconds * 100, 6)) / 100:g} second{'s' * (round(seconds, 6) != 1)}"
    minutes, rest = divmod(math.ceil(round(seconds, 6)), 60)
    hours, minutes = divmod(minutes, 60) if minutes >= 120 else (0, minutes)
    parts = zip((hours, minutes, rest), ("hour", "minute", "second"), strict=True)
    return " ".join(count(number, unit) for number, unit in parts if number)


def rounds(game: PursuitGame, number: int) -> str:
    """As a time, if the game knows how long a round is."""
    return spell(number * game.round_seconds) if game.round_seconds and number else count(number, "round")


def percent(chance: float) -> str:
    return "<0.1%".rjust(6) if 0 < chance < 0.0005 else f"{chance:6.1%}"


def name(vertex: Hashable) -> str:
    """A vertex's name, in quotes if it could be taken for several."""
    return f'"{vertex}"' if "," in str(vertex) else str(vertex)


def names(vertices: Sequence[Hashable], most: int = 8) -> str:
    rest = f" and {len(vertices) - most:,} more" if len(vertices) > most else ""
    return ", ".join(map(name, vertices[:most])) + rest


def shown(graph: nx.Graph, vertices: Iterable[Hashable]) -> list[str]:
    """For people to read: a vertex's `title`, which can be typed in its place, or else its name."""
    return [str(graph.nodes[vertex].get("title", vertex)) for vertex in vertices]


def team(start: Iterable[Hashable]) -> str:
    stacks = Counter(start)
    if max(stacks.values()) == 1 or len(stacks) == 1:
        return f"{count(stacks.total(), 'unit')} on {names(list(stacks), len(stacks))}"
    return f"{stacks.total()} units: " + ", ".join(f"{size} on {name(vertex)}" for vertex, size in stacks.items())


def map_fact(graph: nx.Graph) -> Fact:
    from lurcher.maps import describe

    summary, format = describe(graph), graph.graph.get("format", "named")
    title = graph.name + ("" if format == "named" else f" ({format})")
    parts = [
        count(summary.vertices, "vertex", "vertices"),
        count(summary.edges, "edge"),
        "directed" if summary.directed else "undirected",
        count(summary.components, "component"),
        count(len(summary.dead_ends), "dead end"),
        *([count(summary.self_loops, "self-loop")] if summary.self_loops else []),
    ]
    return "Map", f"{title}: {', '.join(parts)}" if title else ", ".join(parts)


def game_facts(game: Game, source: str, central: bool = False) -> list[Fact]:
    """What was understood. `central` says that the start was our choice."""
    from lurcher.games.general.game import StochasticGame
    from lurcher.games.pursuit.game import PursuitGame

    if isinstance(game, StochasticGame):
        return [("Game", f"{source}: {_sizes(game)}"), ("Rules", _clock(game))]
    assert isinstance(game, PursuitGame)
    return [
        map_fact(game.graph),
        (
            "Team",
            team(shown(game.graph, game.start)) + (", a most central vertex (choose with --start)" if central else ""),
        ),
        ("Evader", _evader(game)),
        ("Rules", "; ".join([_clock(game), *_pursuit_rules(game)])),
        *_site_facts(game),
    ]


def _site_facts(game: PursuitGame) -> Iterator[Fact]:
    site, step = game.site, game.site.step
    if step is not None:
        pace = f"one step of {step:g} m"
        if game.round_seconds:
            pace = f"{spell(game.round_seconds)}, for {pace} at {game.speed:g} m/s"
        lengths = [length for edge in site.edges if (length := site.length(*edge)) is not None]
        if lengths and (worst := max(lengths, key=lambda length: abs(length - step))) and abs(worst / step - 1) > 5e-4:
            pace += (
                f". Lengths are rounded to steps: at worst {worst:.3g} m counts as {step:g} m ({worst / step - 1:+.0%})"
            )
            if game.speed and max(lengths) > 1.005 * step:
                pace += f". The longest, {max(lengths):.3g} m, needs {game.speed * max(lengths) / step:.2g} m/s"
        yield "Round", pace
    times = f"{game.evader_speed} times " * (game.evader_speed > 1)
    assumed = [f"she is {times}as fast as the units, and all keep to the map's vertices and edges"] * (step is not None)
    if site.floor:
        clearance = (
            f"{site.floor.radius:g} m from walls, hers too"
            if site.floor.radius
            else "off walls, for a robot of no size"
        )
        assumed.append(f"ways keep {clearance}")
    if game.board.near:
        line = "by line of sight between vertices" if site.floor else "along the edges"
        assumed.append(
            f"ranges are {line}"
            + (", and coordinates are metres" if site.frame is None and site.points is not None else "")
        )
    if assumed:
        yield "Assumed", "; ".join(assumed)


def _pursuit_rules(game: PursuitGame) -> Iterator[str]:
    for key, rule in RULES.items():
        value = getattr(game, key)
        if not value or (value == rule.default and value is not True):
            yield from [rule.otherwise] * bool(rule.otherwise)
        elif key in RANGES:
            yield rule.words.format(f"{value[:-1]} m" if isinstance(value, str) else count(value, "edge"))
        else:
            yield rule.words.format(names(shown(game.graph, value)) if key in PLACES else value)


def _deadline(horizon: int | None) -> str:
    return "no deadline" if horizon is None else f"ends after {count(horizon, 'round')}"


def _clock(game: Game) -> str:
    return f"discount {game.discount}; {_deadline(game.horizon)}"


def _sizes(game: StochasticGame) -> str:
    return (
        f"{count(len(game.state_names), 'state')} in {count(len(game.members), 'partition')}, "
        f"{count(len(game.action_names), 'action')} for player 1 and {len(game.reply_names):,} for player 2, "
        f"{count(len(game.observation_names), 'observation')}"
    )


def _evader(game: PursuitGame) -> str:
    chances = dict(zip(shown(game.graph, game.evader), game.evader.values(), strict=True))
    if len(chances) == 1:
        return f"starts on {names(list(chances))}"
    if game.evader_chooses:
        return f"starts where she likes among {names(list(chances))}"
    if len(set(chances.values())) == 1:
        if set(game.evader) == set(game.vertices) - set(game.start):
            return f"equally likely on any of the other {len(chances):,} vertices"
        return f"equally likely on {names(list(chances))}"
    likeliest = sorted(chances, key=chances.__getitem__, reverse=True)
    listed = ", ".join(f"{name(vertex)} ({percent(chances[vertex]).strip()})" for vertex in likeliest[:5])
    return f"starts on {listed}" + (f" or {len(chances) - 5:,} more" if len(chances) > 5 else "")


def aim(game: PursuitGame) -> str:
    """What a value with a discount of 1 is the chance of, up to the words for the horizon."""
    return "of keeping her in for" if game.board.is_guarded else "of capture within"
