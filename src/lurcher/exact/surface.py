"""Algorithm 1 at one position: raise the surface at its extreme points until none improves."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lurcher.exact.hull import Envelope, envelope
from lurcher.exact.programs import Mix, PursuerProgram
from lurcher.games.stage import Stage, shares_of
from lurcher.ragged import Floats, Ints, incidence

TOLERANCE = 1e-8  # a smaller gain at an extreme point is no improvement
_BATCH = 2_000_000  # entries worked on between two checks
_DIGITS = 10  # extreme points that agree this far are the same


class Surface(NamedTuple):
    """A value function at one position, with both players' strategies behind it."""

    vectors: Floats  # [vector, state]; vector i is the α of mixes[origin[i]] seen through mirror[i]
    origin: Ints
    mirror: Ints
    mixes: list[Mix]
    landings: Floats  # [extreme point, kind]: where her best flow lands; one point for each set of mirror images
    prices: Floats  # the value of each landing
    solves: int


class Backup:
    """Builds one surface. Beliefs are over the `live` states, on which she is neither captured nor gone."""

    def __init__(
        self, stage: Stage, live: Ints, worth: Floats, tolerance: float, check: Callable[[], None] = lambda: None
    ) -> None:
        """`check` is called between short steps, and may raise to give up."""
        self._stage, self._live, self._worth, self._tolerance, self._check = stage, live, worth, tolerance, check
        self._program = PursuerProgram(stage, worth)
        self._mirrors = np.array([mirror.states for mirror in stage.mirrors])
        self._fingerprint = np.random.default_rng(0).random(stage.states)
        self._mixes: list[Mix] = []
        self._vectors = np.zeros((0, stage.states))
        self._sources: list[tuple[int, int]] = []  # per vector: its mix and its mirror
        self._checked: dict[bytes, tuple[Floats, Floats]] = {}  # per belief: itself and her flow

    def everywhere(self, find_envelope: Callable[[Floats], Envelope] = envelope) -> Surface:
        """The whole surface."""
        if not len(self._live):
            return self.at(np.zeros(self._stage.states))
        points = self._distinct(np.eye(len(self._live)))
        while True:
            known = len(self._vectors)
            for key, belief in points.items():
                if key not in self._checked:
                    self._check()
                    self._improve(key, belief, known)
            if len(self._vectors) == known:
                return self._surface(list(points))
            corners, needed = find_envelope(self._vectors[:, self._live])
            self._vectors, self._sources = self._vectors[needed], [self._sources[i] for i in needed]
            points = {}
            for batch in self._batches(corners, 50 * self._stage.states):
                points |= self._distinct(batch)

    def at(self, belief: Floats) -> Surface:
        """A surface that is exact at one belief over all states, and lower elsewhere."""
        self._improve(b"", belief, 0)
        return self._surface([b""])

    def _batches(self, rows: Floats, work_each: int) -> Iterator[Floats]:
        size = 1 + _BATCH // work_each
        for first in range(0, len(rows), size):
            self._check()
            yield rows[first : first + size]

    def _distinct(self, points: Floats) -> dict[bytes, Floats]:
        """One of each set of mirror images, in an order that keeps the LP's next start close."""
        beliefs = np.zeros((len(points), self._stage.states))
        beliefs[:, self._live] = points
        if len(self._mirrors) > 1:
            first = (beliefs @ self._fingerprint[np.argsort(self._mirrors)].T).argmax(axis=1)
            beliefs = np.take_along_axis(beliefs, self._mirrors[first], axis=1)
        beliefs = beliefs[np.lexsort(beliefs.round(1).T)]
        return {key.tobytes(): belief for key, belief in zip(beliefs.round(_DIGITS), beliefs, strict=True)}

    def _improve(self, key: bytes, belief: Floats, known: int) -> None:
        heights = self._vectors @ belief
        height = heights.max(initial=-np.inf)
        if 0 < known < len(heights) and height > heights[:known].max() + 1e-12:
            return  # a newer vector has cut this corner off
        enough = height + self._tolerance
        claimed = self._program.solve(belief)
        self._checked[key] = belief, self._program.flow()
        if not claimed <= enough or not len(heights):
            mix = self._program.mix()
            if mix.alpha @ belief > enough:
                self._add(mix)

    def _add(self, mix: Mix) -> None:
        images = mix.alpha[self._mirrors]
        distinct = [0]
        if len(images) > 1:
            distinct = list({image.tobytes(): n for n, image in enumerate(images[:, self._live].round(12))}.values())
        self._vectors = np.concatenate([self._vectors, images[distinct]])
        self._sources += [(len(self._mixes), mirror) for mirror in distinct]
        self._mixes.append(mix)

    def _surface(self, keys: list[bytes]) -> Surface:
        stage = self._stage
        beliefs, flows = map(np.array, zip(*(self._checked[key] for key in keys), strict=True))
        landings = (shares_of(stage, flows) * beliefs[:, stage.owner]) @ incidence(stage.kind, stage.kinds).T
        batches = self._batches(landings, len(self._worth))
        prices = np.concatenate([(batch @ self._worth.T).max(axis=1) for batch in batches])
        origin, mirror = np.array(self._sources).T
        return Surface(self._vectors, origin, mirror, self._mixes, landings, prices, len(self._checked))
