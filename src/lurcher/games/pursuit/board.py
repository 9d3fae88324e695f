"""A map with vertices as numbers, which answers what a joint move and a step of hers lead to."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lurcher.errors import InputError
from lurcher.games.pursuit import rules
from lurcher.games.pursuit.measures import Distance
from lurcher.games.pursuit.rules import ALWAYS_STORED, CAUGHT, ESCAPED, PLACES, RULES, SEEN, Rules
from lurcher.ragged import Floats, Ints

FREE = -1  # in place of a vertex in a team: a unit that is not relied on
MAX_LISTED_MOVES = 100_000
FAR = 30_000  # the distance between vertices that no path joins

Step = tuple[int, int]  # from, to


class Board(Rules):
    def __init__(self, neighbours: Iterable[set[int]], values: Mapping[str, Any]) -> None:
        vars(self).update({name: frozenset(value) if name in PLACES else value for name, value in values.items()})
        self.near = {name: value.near for name, value in values.items() if isinstance(value, Distance)}
        vars(self).update({name: values[name].text for name in self.near})
        # Where one can go from each vertex, rising.
        self.steps = tuple(tuple(sorted(rules.ends(self, *around))) for around in enumerate(neighbours))

    def stored_rules(self) -> dict[str, Any]:
        """The rules as JSON, and as keywords for a map whose vertices are their numbers."""
        values = {name: sorted(vars(self)[name]) if name in PLACES else vars(self)[name] for name in RULES}
        return {k: v for k, v in values.items() if k in ALWAYS_STORED or (v or ()) != (RULES[k].default or ())}

    @cached_property
    def marks(self) -> list[int]:
        """A number for each vertex, which a symmetry must keep."""
        marked = [*(vars(self)[name] for name in PLACES), {v for v, ends in enumerate(self.steps) if v in ends}]
        return [sum((v in vertices) << bit for bit, vertices in enumerate(marked)) for v in range(self.size)]

    @property
    def size(self) -> int:
        return len(self.steps)

    @cached_property
    def step_start(self) -> Ints:
        return np.cumsum([0, *map(len, self.steps)])

    @cached_property
    def step_end(self) -> Ints:
        """Where every step leads; those from v are at step_start[v] to step_start[v + 1] - 1."""
        return np.fromiter(itertools.chain.from_iterable(self.steps), np.int64)

    @cached_property
    def distance(self) -> Ints:
        """Edges on a shortest path, by [from, to]."""
        from scipy.sparse import csgraph, csr_array

        ends, starts = self.step_end.astype(np.int32), self.step_start.astype(np.int32)
        arcs = csr_array((np.ones(len(ends)), ends, starts), shape=(self.size, self.size))
        return np.minimum(csgraph.shortest_path(arcs, "D", unweighted=True), FAR).astype(np.int16)

    @cached_property
    def zones(self) -> Ints:
        return rules.zones(self, self._within)

    @cached_property
    def catches(self) -> np.ndarray:
        """By [a unit's vertex, her vertex], whether that unit captures her unless it misses."""
        return self._within("reach")

    @cached_property
    def can_wait(self) -> np.ndarray:
        return np.array([vertex in ends for vertex, ends in enumerate(self.steps)])

    @property
    def is_guarded(self) -> bool:
        return self.goal == "guard"

    @cached_property
    def exit_distance(self) -> Ints:
        return self.distance[:, sorted(self.exits)].min(axis=1, initial=FAR)

    def doomed(self, ticks: int | None) -> np.ndarray:
        """If he guards, the vertices too far from any exit for this many steps, where she is as good as captured."""
        return self.exit_distance > min(ticks or 0, FAR - 1) if self.is_guarded else np.zeros(self.size, bool)

    def _within(self, name: str) -> np.ndarray:
        return self.near[name] if name in self.near else self.distance <= min(vars(self)[name], self.size)

    def keeps_ranges(self, image: Sequence[int] | Ints) -> bool:
        """For a symmetry of the steps, which keeps any range that counts edges."""
        return all(np.array_equal(near.take(image, 0).take(image, 1), near) for near in self.near.values())

    @cached_property
    def in_play(self) -> np.ndarray:
        """For each vertex, whether she plays on there if no unit captures her."""
        return ~(self.zones == ESCAPED).any(axis=0)

    @cached_property
    def passes(self) -> dict[Step, Step]:
        """For a unit's step, the step of hers that it captures on the way."""
        hers = {(v, end): rules.passed(self, v, end) for v, ends in enumerate(self.steps) for end in ends}
        return {his: step for his, step in hers.items() if step in hers}

    @cached_property
    def passed_step(self) -> Ints:
        """The same by [from, to], as an index into `step_end`, or -1."""
        numbers = np.full((self.size, self.size), -1, np.int32)
        for his, hers in self.passes.items():
            numbers[his] = self.step_number(*hers)
        return numbers

    def step_number(self, origin: int, end: int) -> int:
        return int(self.step_start[origin]) + self.steps[origin].index(end)

    def judge(
        self, units: Sequence[int], to: Sequence[int], origin: int, end: int, luck: np.random.Generator | None = None
    ) -> int:
        """Her fate after one step of hers. At the start, nobody has moved. `luck` decides the misses."""
        tries = self.passings(units, to).count((origin, end)) + sum(self.catches.item(unit, end) for unit in to)
        if tries and (not self.miss or (luck or np.random.default_rng()).random() >= self.miss**tries):
            return CAUGHT
        return max(self.zones.item(unit, end) for unit in to)

    def survival(self, teams: Any) -> Floats:
        """Her chance of not being captured on each vertex, for one team or for one in each row."""
        return self._misses[sum(self._catches_and_none[units] for units in np.transpose(teams))]

    def step_survival(self, at: Ints, to: Ints) -> Floats:
        """The same by [move, her step], from rows of units."""
        survival, passed = self.survival(to)[:, self.step_end], self.passed_step[at, to] if self.passes else None
        for steps, ends in zip(passed.T, to.T, strict=True) if passed is not None else ():
            moves = np.flatnonzero((steps >= 0) & ~self.catches[ends, self.step_end[steps]])
            survival[moves, steps[moves]] *= self.miss
        return survival

    def fates(self, teams: Any) -> Ints:
        """Her fate on each vertex, for one team or for one in each row. A unit may be `FREE`."""
        return functools.reduce(np.maximum, (self._zones_and_none[units] for units in np.transpose(teams)))

    def fates_on(self, teams: Ints, vertices: Ints) -> Ints:
        """Her fate on one vertex for each team."""
        return self._zones_and_none[teams, vertices[:, None]].max(axis=1)

    def step_fates(self, units: Sequence[int], to: Sequence[int]) -> Ints:
        """Her fate after each of her steps."""
        fates, passed = self.fates(to)[self.step_end], self.passed_step[units, to]
        fates[passed[passed >= 0]] = CAUGHT
        return fates

    def caught(self, units: Iterable[int]) -> frozenset[int]:
        return self._at_least(CAUGHT, units)

    def ended(self, units: Iterable[int]) -> frozenset[int]:
        """The vertices on which she is captured or has escaped."""
        return self._at_least(ESCAPED, units)

    def seen(self, units: Sequence[int]) -> frozenset[int]:
        """The vertices on which she is seen and plays on."""
        return frozenset() if self.is_blind else self._at_least(SEEN, units) - self.ended(units)

    @cached_property
    def is_blind(self) -> bool:
        return not (self.zones == SEEN).any()

    def passing(self, units: Sequence[int], to: Sequence[int]) -> set[Step]:
        """Her steps that a move captures on the way."""
        passes = self.passes
        return {passes[step] for step in zip(units, to, strict=True) if step in passes} if passes else set()

    def passings(self, units: Sequence[int], to: Sequence[int]) -> list[Step]:
        """The same in order. Where units can miss, each is listed for every unit that has only this chance at her."""
        if not self.miss:
            return sorted(self.passing(units, to))
        passed = ((self.passes.get(step), step[1]) for step in zip(units, to, strict=True))
        return sorted(hers for hers, unit in passed if hers and not self.catches[unit, hers[1]])

    def passable(self, units: Sequence[int]) -> set[Step]:
        """Her steps that she is free to take, and that some move captures on the way."""
        steps = {self.passes.get((unit, end)) for unit in units for end in self.steps[unit]}
        return {step for step in steps if step and step[0] not in self.ended(units)}

    def joint_moves(self, units: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """Where sorted units can go, without the moves that only trade places within a stack."""
        if math.prod(math.comb(len(self.steps[v]) + n - 1, n) for v, n in Counter(units).items()) > MAX_LISTED_MOVES:
            raise InputError(f"these {len(units)} units have over {MAX_LISTED_MOVES:,} joint moves, too many to list")
        stacks = (
            itertools.combinations_with_replacement(self.steps[vertex], len(list(stack)))
            for vertex, stack in itertools.groupby(units)
        )
        return (sum(parts, ()) for parts in itertools.product(*stacks))

    @cached_property
    def _zones_and_none(self) -> Ints:
        return np.vstack([self.zones, np.zeros_like(self.zones[:1])])

    @cached_property
    def _catches_and_none(self) -> Ints:
        return np.vstack([self.catches, np.zeros_like(self.catches[:1])]).astype(np.uint8)

    @cached_property
    def _misses(self) -> Floats:
        """The chance that so many units all miss."""
        return np.cumprod([1.0, *[self.miss] * 255]).astype(float)

    def _at_least(self, fate: int, units: Iterable[int]) -> frozenset[int]:
        return frozenset().union(*map(self._zone_sets[fate].__getitem__, units))

    @cached_property
    def _zone_sets(self) -> dict[int, "_Zones"]:
        return {fate: _Zones(self.zones, fate) for fate in (SEEN, ESCAPED, CAUGHT)}


class _Zones(dict[int, frozenset[int]]):
    """For a unit's vertex, those where she meets some fate or a greater. With a long sight, all would fill memory."""

    def __init__(self, zones: Ints, fate: int) -> None:
        self._zones, self._fate = zones, fate

    def __missing__(self, unit: int) -> frozenset[int]:
        return self.setdefault(unit, frozenset(np.flatnonzero(self._zones[unit] >= self._fate).tolist()))
