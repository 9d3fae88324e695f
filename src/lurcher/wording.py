"""Counts, maps and rules in plain words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from lurcher.games.pursuit.rules import PLACES, RULES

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


def percent(chance: float) -> str:
    return "<0.1%".rjust(6) if 0 < chance < 0.0005 else f"{chance:6.1%}"


def name(vertex: Hashable) -> str:
    """A vertex's name, in quotes if it could be taken for several."""
    return f'"{vertex}"' if "," in str(vertex) else str(vertex)


def names(vertices: Sequence[Hashable], most: int = 8) -> str:
    rest = f" and {len(vertices) - most:,} more" if len(vertices) > most else ""
    return ", ".join(map(name, vertices[:most])) + rest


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
        ("Team", team(game.start) + (", a most central vertex (choose with --start)" if central else "")),
        ("Evader", _evader(game)),
        ("Rules", "; ".join([_clock(game), *_pursuit_rules(game)])),
    ]


def _pursuit_rules(game: PursuitGame) -> Iterator[str]:
    for key, rule in RULES.items():
        if value := getattr(game, key):
            yield rule.words.format(names(value) if key in PLACES else count(value, "edge"))
        elif rule.otherwise:
            yield rule.otherwise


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
    chances = game.evader
    if len(chances) == 1:
        return f"starts on {names(list(chances))}"
    if len(set(chances.values())) == 1:
        if set(chances) == set(game.vertices) - set(game.start):
            return f"equally likely on any of the other {len(chances):,} vertices"
        return f"equally likely on {names(list(chances))}"
    likeliest = sorted(chances, key=chances.__getitem__, reverse=True)
    listed = ", ".join(f"{name(vertex)} ({percent(chances[vertex]).strip()})" for vertex in likeliest[:5])
    return f"starts on {listed}" + (f" or {len(chances) - 5:,} more" if len(chances) > 5 else "")
