"""A pursuer's strategy as plain lists for the page's script, likeliest nodes first."""

import heapq
import itertools
from functools import lru_cache
from typing import Any, NamedTuple

from lurcher.games.stage import UNSEEN
from lurcher.strategies.play import aligned, start_of
from lurcher.strategies.routine import Routine

LEFT_OUT = -1  # in place of a node that did not fit
_AFTER_A_SIGHTING = 0.3  # how likely a sighting on one vertex is taken to be; in truth that is up to the reader


class PackedPlan(NamedTuple):
    """A move is [chance, to, links], where `to` is for the units in rising order of their vertices.

    Links are the next node if he sees nothing, and then one for each vertex that he can see, in rising order.
    """

    start: list[int]  # links
    nodes: list[list[tuple[float, tuple[int, ...], list[int]]]]  # the moves of each
    links: int
    whole: bool


def pack(routine: Routine, most_links: int) -> PackedPlan:
    """Take states in order of their likeliest path from the start, until they hold this many links."""
    game, order = routine.game, itertools.count()
    sightings = lru_cache(50_000)(lambda units: (UNSEEN, *sorted(game.board.seen(units))))
    numbers: dict[Any, int] = {}
    queue: list[tuple[float, int, Any]] = []

    def offer(state: Any, odds: float, seen: int) -> Any:
        if state not in numbers:
            heapq.heappush(queue, (-odds * (1.0 if seen == UNSEEN else _AFTER_A_SIGHTING), next(order), state))
        return state

    start = [offer(routine.first(seen), 1.0, seen) for seen in sightings(start_of(game))]
    nodes, links, fading = [], 0, min(max(game.discount, 0.5), 0.99)
    while queue and links < most_links:
        priority, _, state = heapq.heappop(queue)
        if state in numbers:
            continue
        numbers[state], at, moves = len(nodes), routine.at(state), []
        rising = tuple(sorted(at))
        for chance, to, after in routine.choices(state):
            odds = -priority * chance * fading
            following = [offer(routine.following(after, seen), odds, seen) for seen in sightings(to)]
            moves.append((float(f"{chance:.6g}"), aligned(rising, at, to), following))
            links += len(following)
        nodes.append(moves)
    for states in (start, *(following for moves in nodes for _, _, following in moves)):
        states[:] = [numbers.get(state, LEFT_OUT) for state in states]
    return PackedPlan(start, nodes, links, all(state in numbers for _, _, state in queue))
