"""The solved plan as plain lists for the page's script, likeliest nodes first.

Each node is packed once, in its own labelling of the vertices. The script undoes symmetry as it plays, because
writing out every mirror image would multiply the plan by the size of the group.
"""

import heapq
from functools import lru_cache
from typing import Any, NamedTuple

from lurcher.games.stage import UNSEEN
from lurcher.strategies.play import start_of
from lurcher.strategies.pursuer import SolvedRoutine
from lurcher.strategies.routine import Idle

LEFT_OUT = -1  # in place of a node that did not fit
IDLING = -2  # in place of a node: each unit waits if it may, and otherwise takes its first edge
_AFTER_A_SIGHTING = 0.3  # how likely a sighting on one vertex is taken to be; in truth that is up to the reader


class PackedPlan(NamedTuple):
    """A move is [chance, where each unit goes, ..., links], for the units in rising order of their vertices.

    The first link is for seeing nothing; then comes one for each vertex that he can see, in rising order. A link is
    two numbers: the next node, and the member of `group` that relabels this node's vertices as that one's.
    """

    start: list[int]  # links from the map's own labelling
    nodes: list[list[list[Any]]]  # the moves of each
    group: tuple[tuple[int, ...], ...]
    whole: bool


def pack(routine: SolvedRoutine, most_links: int) -> PackedPlan:
    """Take nodes in order of their likeliest path from the start, until they hold this many links."""
    game = routine.game
    sightings = lru_cache(50_000)(lambda units: (UNSEEN, *sorted(game.board.seen(units))))
    numbers, best = {IDLING: IDLING}, dict[int, float]()
    queue: list[tuple[float, int]] = []

    def link(state: Any, odds: float) -> tuple[int, int]:
        if isinstance(state, Idle):
            return IDLING, 0
        if odds > best.get(state[0], -1.0):
            best[state[0]] = odds
            heapq.heappush(queue, (-odds, state[0]))
        return state

    start = [number for seen in sightings(start_of(game)) for number in link(routine.first(seen), 1.0)]
    nodes: list[list[list[Any]]] = []
    links, fading = 0, min(max(game.discount, 0.5), 0.99)
    while queue and links < most_links:
        if (node := heapq.heappop(queue)[1]) in numbers:
            continue
        numbers[node], moves = len(nodes), []
        for chance, to, after in routine.choices((node, 0)):
            move: list[Any] = [float(f"{chance:.6g}"), *to]
            odds = best[node] * chance * fading
            for seen in sightings(to):
                move += link(routine.following(after, seen), odds if seen == UNSEEN else odds * _AFTER_A_SIGHTING)
                links += 1
            moves.append(move)
        nodes.append(moves)
    start[::2] = [numbers.get(node, LEFT_OUT) for node in start[::2]]
    for move in (move for moves in nodes for move in moves):
        move[1 + game.units :: 2] = [numbers.get(node, LEFT_OUT) for node in move[1 + game.units :: 2]]
    return PackedPlan(start, nodes, game.tables.group, best.keys() <= numbers.keys())
