"""One start from each class that the map's full symmetry makes alike.

The group is never listed: on a star it is astronomically large. Teams grow a unit at a time. Colour refinement
tells most of them apart, and two are merged only when a symmetry between them has been found and checked.
NetworkX's isomorphism tests do the same job, but take too long for thousands of teams on a large map.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from lurcher.games.pursuit.board import Board
from lurcher.ragged import Floats, Ints, owners

Team = tuple[int, ...]
Colours = NDArray[np.uint64]

_REMEMBERED = 32  # symmetries, which dismiss most teams of a grid without any search
_TRIES = 5_000  # for one pair of teams; past this they count as different, which costs one game too many


def distinct_starts(
    board: Board, belief: Floats | None, allowed: Sequence[int], sizes: Sequence[int], most: int
) -> list[Team] | None:
    """Teams of these sizes on the allowed vertices, or None if there are more than `most`."""
    shape = _Shape(board, belief, allowed)
    kinds = len(set(shape.colours[list(allowed)].tolist()))
    if sum(math.comb(kinds + size - 1, size) for size in sizes) > most:
        return None
    found: list[Team] = []
    teams: list[Team] = [()]
    for size in range(1, max(sizes, default=0) + 1):
        grown = (tuple(sorted((*team, vertex))) for team in teams for vertex in allowed)
        unlike = dict.fromkeys(grown) if kinds == len(allowed) else shape.unlike(grown)
        teams = list(itertools.islice(unlike, most + 1))
        if len(found) + len(teams) > most:
            return None
        found += sorted(teams) if size in sizes else []
    return found


class _Shape:
    """The map with all that a symmetry must respect. Colours are hashes; a collision can only cost time."""

    def __init__(self, board: Board, belief: Floats | None, allowed: Sequence[int]) -> None:
        self.board, open_to_units = board, set(allowed)
        self.tails, self.heads = owners(board.step_start), board.step_end
        self.is_step = np.zeros((board.size, board.size), bool)
        self.is_step[self.tails, self.heads] = True
        marks = [(mark, v in open_to_units, 0 if belief is None else belief[v]) for v, mark in enumerate(board.marks)]
        self.marks = np.unique(marks, axis=0, return_inverse=True)[1].ravel()
        self.colours = self.refined(_mixed(self.marks.astype(np.uint64)))
        self.known = np.arange(board.size)[None]

    def unlike(self, teams: Iterable[Team]) -> Iterator[Team]:
        """The first team of each class."""
        met: set[Team] = set()
        classes: dict[int, list[Team]] = {}
        for team in teams:
            if met.isdisjoint(map(tuple, np.sort(self.known[:, team]).tolist())):
                colours = self.pinned(self.colours, team)
                similar = classes.setdefault(int(colours.sum()), [])
                if not any(self.alike(team, colours, other) for other in similar):
                    similar.append(team)
                    yield team
            met.add(team)

    def pinned(self, colours: Colours, vertices: Sequence[int]) -> Colours:
        # Distances give at once what refinement would spread by one edge a round.
        nearness = _mixed(self.board.distance[list(vertices)].astype(np.uint64)).sum(axis=0, dtype=np.uint64)
        return self.refined(_mixed(colours) + nearness)

    def refined(self, colours: Colours) -> Colours:
        before = 0
        while (count := len(set(colours.tolist()))) > before:
            around, forward = colours.copy(), _mixed(colours)
            np.add.at(around, self.tails, forward[self.heads])
            np.add.at(around, self.heads, _mixed(forward)[self.tails])
            colours, before = _mixed(around), count
        return colours

    def alike(self, team: Team, colours: Colours, other: Team) -> bool:
        """Search for a symmetry that takes `team` to `other`, pinning one tied vertex on each side at a time."""
        stack: list[tuple[Colours, Colours, int | None]] = [(colours, self.pinned(self.colours, other), None)]
        for _ in range(_TRIES):
            if not stack:
                break
            ours, theirs, pin = stack.pop()
            theirs = theirs if pin is None else self.pinned(theirs, [pin])
            our_order, their_order = np.argsort(ours, kind="stable"), np.argsort(theirs, kind="stable")
            ranked = ours[our_order]
            if not np.array_equal(ranked, theirs[their_order]):
                continue
            image = np.empty_like(our_order)
            image[our_order] = their_order
            if self.is_symmetry(image) and tuple(sorted(image[list(team)])) == other:
                self.known = np.vstack([self.known[-_REMEMBERED:], image])
                return True
            for tie in np.flatnonzero(ranked[1:] == ranked[:-1])[:1]:
                further = self.pinned(ours, [our_order[tie]])
                stack += [(further, theirs, int(vertex)) for vertex in np.flatnonzero(theirs == ranked[tie])]
        return False

    def is_symmetry(self, image: Ints) -> bool:
        keeps_steps = self.is_step[image[self.tails], image[self.heads]].all()
        return bool(keeps_steps and np.array_equal(self.marks[image], self.marks) and self.board.keeps_ranges(image))


def _mixed(values: Colours) -> Colours:
    """The SplitMix64 hash of each value."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
