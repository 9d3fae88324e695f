"""A small group of the board's symmetries, found with bounded work.

The whole group can be astronomically large (stars, cliques), and a plan written in the map's own names has
up to one copy of each node per symmetry. So only symmetries that merge many vertices are kept.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from lurcher.errors import InputError
from lurcher.games.pursuit.board import Board

Permutation = tuple[int, ...]

MAX_ORDER = 48
_SMALL_MAP, _LARGE_MAP_ORDER = 16, 8  # plans on larger maps are too big to copy 48 times
_MOST_ORBITS = 0.75  # per vertex; a symmetry with more orbits merges too little to pay for itself
_WORK = 1_500_000  # arcs visited while refining colours


def find_group(board: Board) -> tuple[Permutation, ...]:
    """Symmetries closed under composition, in rising order; so the identity comes first."""
    group = {tuple(range(board.size))}
    generators: list[Permutation] = []
    for symmetry in sorted(set(_Finder(board).symmetries()), key=lambda found: (_orbits(found), found)):
        if symmetry in group or _orbits(symmetry) > _MOST_ORBITS * board.size:
            continue
        if larger := _generated([*generators, symmetry], MAX_ORDER if board.size <= _SMALL_MAP else _LARGE_MAP_ORDER):
            group = larger
            generators.append(symmetry)
    return tuple(sorted(group))


def checked_group(board: Board, claimed: Sequence[Sequence[int]]) -> tuple[Permutation, ...]:
    """The group that a stored run names, if it really is a group of this board's symmetries."""
    if not 1 <= len(claimed) <= MAX_ORDER:
        raise InputError(f"a game has 1 to {MAX_ORDER} symmetries; got {len(claimed)}")
    group = [tuple(int(vertex) for vertex in permutation) for permutation in claimed]
    for number, permutation in enumerate(group):
        if not _is_symmetry(board, permutation):
            raise InputError(f"symmetry {number} is not a symmetry of this map")
    if group != sorted(_generated(group, MAX_ORDER) or ()):
        raise InputError("the symmetries do not form a group in rising order")
    return tuple(group)


def _is_symmetry(board: Board, image: Permutation) -> bool:
    return (
        sorted(image) == list(range(board.size))
        and [board.marks[v] for v in image] == board.marks
        and all({image[w] for w in ends} == set(board.steps[image[v]]) for v, ends in enumerate(board.steps))
        and board.keeps_ranges(image)
    )


def _generated(generators: Sequence[Permutation], most: int) -> set[Permutation] | None:
    found = [tuple(range(len(generators[0])))]
    group = set(found)
    for member in found:
        for generator in generators:
            product = tuple(generator[vertex] for vertex in member)
            if product not in group:
                group.add(product)
                found.append(product)
        if len(group) > most:
            return None
    return group


def _orbits(image: Permutation) -> int:
    unvisited, count = set(image), 0
    while unvisited:
        count += 1
        vertex = unvisited.pop()
        while (vertex := image[vertex]) in unvisited:
            unvisited.remove(vertex)
    return count


class _Finder:
    """Colour refinement with one vertex pinned at a time. It never backtracks, so it may miss symmetries."""

    def __init__(self, board: Board) -> None:
        self.board, self.work = board, _WORK
        self.origins: list[list[int]] = [[] for _ in board.steps]
        for vertex, ends in enumerate(board.steps):
            for end in ends:
                self.origins[end].append(vertex)

    def symmetries(self) -> Iterator[Permutation]:
        colours = self.refined(self.board.marks)
        while self.work > 0 and (tied := self.first_tie(colours)):
            pinned = self.pinned(colours, tied[0])
            for other in [*tied[1:4], *tied[4:][-2:]]:
                images = self.pinned(colours, other)
                for choice in (0, -1):  # the last candidate gives symmetries that move more vertices
                    if symmetry := self.matched(pinned, images, choice):
                        yield symmetry
            colours = pinned

    def matched(self, colours: list[int], images: list[int], choice: int) -> Permutation | None:
        while self.work > 0 and sorted(colours) == sorted(images):
            tied = self.first_tie(colours)
            if not tied:
                with_colour = {colour: vertex for vertex, colour in enumerate(images)}
                symmetry = tuple(with_colour[colour] for colour in colours)
                return symmetry if _is_symmetry(self.board, symmetry) else None
            candidates = [vertex for vertex, colour in enumerate(images) if colour == colours[tied[0]]]
            colours, images = self.pinned(colours, tied[0]), self.pinned(images, candidates[choice])
        return None

    def pinned(self, colours: list[int], vertex: int) -> list[int]:
        return self.refined([-1 if other == vertex else colour for other, colour in enumerate(colours)])

    def refined(self, colours: list[int]) -> list[int]:
        while self.work > 0:
            self.work -= 2 * len(self.board.step_end) + 10 * len(colours)
            signatures = [
                (colour, *sorted([colours[w] for w in ends]), -2, *sorted([colours[u] for u in origins]))
                for colour, ends, origins in zip(colours, self.board.steps, self.origins, strict=True)
            ]
            rank = {signature: number for number, signature in enumerate(sorted(set(signatures)))}
            stable = len(rank) == len(set(colours))
            colours = [rank[signature] for signature in signatures]
            if stable:
                break
        return colours

    @staticmethod
    def first_tie(colours: list[int]) -> list[int]:
        """The vertices of the lowest colour that several share."""
        shared = min((colour for colour, count in Counter(colours).items() if count > 1), default=None)
        return [vertex for vertex, colour in enumerate(colours) if colour == shared]
