"""A local search among more starts and placements than can be tried. It is seeded, so a sweep can be continued."""

import numpy as np

from lurcher.games.pursuit.board import FAR
from lurcher.ragged import Floats
from lurcher.sweeps.job import Placement
from lurcher.sweeps.starts import Team
from lurcher.sweeps.study import Study

_PARENTS = 3  # the best so far, which are varied
_TRIES = 200  # for each new placement
_JUMP = 0.25  # the chance that a change goes anywhere, and not nearby


class Seeker:
    def __init__(self, study: Study, size: int, seed: int) -> None:
        self._study, self._size, self._rng = study, size, np.random.default_rng([seed, size])
        distance = study.game.board.distance
        self._distance = np.where(distance == FAR, 2 * len(distance), distance).astype(np.float32)
        teams = study.teams(size)
        self._teams = None if teams is None else np.array(teams)

    def proposed(self, merits: dict[Placement, float], count: int) -> list[Placement]:
        """Up to this many that have not been tried."""
        found = dict.fromkeys([] if merits else self._guesses())
        parents = sorted(merits, key=lambda tried: (-merits[tried], tried))[:_PARENTS] or list(found)
        for attempt in range(_TRIES * count):
            if len(found := {new: None for new in found if self._study.leaves_room(new.start)}) >= count:
                break
            varied = parents[int(len(parents) * self._rng.random() ** 2)]
            for _ in range(1 + attempt // (10 * count)):  # farther afield, once the neighbours are used up
                varied = self._varied(varied)
            found |= {} if varied in merits else {varied: None}
        return [new for new in found if self._study.leaves_room(new.start)][:count]

    def _guesses(self) -> list[Placement]:
        """Near where she may start, and near the exits; spread out, and together."""
        study, guesses = self._study, []
        for weights in filter(np.any, (study.game.belief, 1.0 * ~study.game.board.in_play)):
            sensors = tuple(sorted(self._covering(weights, study.sites, study.placed, may_share=False)))
            spread = self._covering(weights, study.allowed, self._size, may_share=True)
            guesses += [Placement(self._nearest(team), sensors) for team in (spread, spread[:1] * self._size)]
        return guesses

    def _covering(self, weights: Floats, among: list[int], count: int, may_share: bool) -> list[int]:
        """Greedily, the vertices that leave the weights least far from one of them."""
        chosen: list[int] = []
        away = np.full(len(weights), np.inf, np.float32)
        for _ in range(count):
            cost = np.minimum(self._distance[among], away) @ weights
            chosen.append(among[int(np.where(np.isin(among, chosen) & (not may_share), np.inf, cost).argmin())])
            away = np.minimum(away, self._distance[chosen[-1]])
        return chosen

    def _nearest(self, team: list[int]) -> Team:
        """Among the starts that were asked for."""
        if self._teams is None:
            return tuple(sorted(team))
        apart = self._distance[:, team]
        cost = apart.min(axis=1)[self._teams].sum(axis=1) + apart[self._teams].min(axis=1).sum(axis=1)
        return tuple(self._teams[cost.argmin()].tolist())

    def _varied(self, placement: Placement) -> Placement:
        (start, sensors), study = map(list, placement), self._study
        movable = 0 if self._teams is not None and len(self._teams) == 1 else len(start)
        which = int(self._rng.integers(max(movable + len(sensors), 1)))
        if which >= movable and sensors:
            free = [site for site in study.sites if site not in sensors] or [sensors[which - movable]]
            sensors[which - movable] = self._near(sensors[which - movable], free)
        elif study.starts == "together":
            start = [self._near(start[0], study.allowed)] * len(start)
        else:
            start[which] = self._near(start[which], study.allowed)
        return Placement(self._nearest(start), tuple(sorted(sensors)))

    def _near(self, vertex: int, among: list[int]) -> int:
        away = np.minimum(self._distance[vertex, among], self._distance[among, vertex]).astype(float)
        weights = np.maximum(away, 1) ** (0 if self._rng.random() < _JUMP else -2)
        return among[self._rng.choice(len(among), p=weights / weights.sum())]
