"""What the team search works on: walks with a growing team, and fixed routes to branch off."""

import dataclasses

import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.proof.certificate import Certificate, TeamPlan
from lurcher.teams import tuning
from lurcher.teams.clearing import RouteFinder, Weights
from lurcher.teams.engine import TeamEngine
from lurcher.teams.kernels.records import TeamWorker


class TeamSearch(TeamEngine):
    def __init__(self, game: PursuitGame, threads: int, seed: int, budget: float, earlier: TeamPlan | None) -> None:
        """The budget is the effort that it can expect, of about a nanosecond a unit."""
        super().__init__(game, threads, seed)
        self._random, self._budget = np.random.default_rng(seed).spawn(threads), budget
        self._growth = 0.0 if earlier else tuning.GROWTH * budget
        self._finders = [RouteFinder(game, self.shared.board, tuning.WIDEST_BEAM) for _ in range(threads)]
        self._routes: list[tuple[float, Weights, np.ndarray]] = []  # the best so far, with what they earn
        self._sure_route: np.ndarray | None = None
        self.spent = self._route_credit = 0.0
        if earlier:
            self.restore(earlier)

    def stop(self) -> None:
        super().stop()
        for finder in self._finders:
            finder.beam.stop = 1

    def certificate(self) -> Certificate:
        return dataclasses.replace(super().certificate(), sure_route=self._sure_route)

    def work(self, thread: int) -> float:
        """One turn of a thread. Returns the effort that it took."""
        worker, finder, random = self.workers[thread], self._finders[thread], self._random[thread]
        before, is_routing = worker.work + finder.beam.work, self._route_credit >= 0 and self.game.horizon != 0
        worker.allowance = tuning.LEAST_ALLOWANCE + tuning.WALK_SHARE * worker.work
        finder.beam.allowance = 4 * worker.allowance if is_routing else worker.allowance / 10
        if not is_routing:
            self.walk(worker, self._team_size(random), tuning.SLICE)
            self._try_pocket(worker, finder, random)
        elif self._routes and random.random() < tuning.FOLLOWING:
            route = self._routes[_early_index(len(self._routes), random)][2]
            self.follow(worker, route, int(random.integers(len(route))), is_new=False)
        else:
            self._try_route(worker, finder, random)
        cost = worker.work + finder.beam.work - before + tuning.TURN_EFFORT
        is_competitive = self._routes and self._routes[0][0] > tuning.COMPETITIVE * self.shared.value
        self._route_credit += cost * (tuning.ROUTE_SHARES[bool(is_competitive)] - is_routing)
        self.spent += cost
        return cost

    def _team_size(self, random: np.random.Generator) -> int:
        """Smaller teams' plans are quicker to find, and a larger team builds on them."""
        units = self.game.units
        if self.spent >= self._growth or random.random() < tuning.WHOLE_TEAM:
            return units
        return min(units, int(2 + (units - 2) * self.spent / self._growth))

    def _try_pocket(self, worker: TeamWorker, finder: RouteFinder, random: np.random.Generator) -> None:
        """Branches off the last walk with a fixed route, if the units have closed off a part of the map there."""
        for _ in range(tuning.POCKET_TRIES if worker.length > 1 else 0):
            first = 1 + _early_index(worker.length - 1, random)
            route, is_sure = finder.find_in_pocket(worker.path[first], random)
            if len(route) > 2 and is_sure:
                self.follow(worker, route, len(route) - 1, is_new=True, first=first)
                return

    def _try_route(self, worker: TeamWorker, finder: RouteFinder, random: np.random.Generator) -> None:
        routes, team = self._routes, self.game.team
        weights = finder.draw_weights(random, routes[_early_index(len(routes), random)][1] if routes else None)
        if len(team) > 2 and random.random() < tuning.SPARE_UNIT:
            team = tuple(random.permutation(team)[1:].tolist())
        # Beams widen as the search goes on, and no one beam may take much of it.
        affordable = tuning.BEAM_SHARE * min(self.spent, self._budget) / finder.effort_per_width
        width = int(np.clip(affordable * 4 ** -random.random(), 2, tuning.WIDEST_BEAM))
        route, is_sure = finder.find(team, width, weights)
        if len(route) > 1:
            value = self.follow(worker, route, len(route) - 1, is_new=True)
            self._routes = sorted([(value, weights, route), *self._routes], key=lambda kept: -kept[0])[
                : tuning.KEPT_ROUTES
            ]
        if is_sure and (self._sure_route is None or len(route) < len(self._sure_route)):
            self._sure_route = route


def _early_index(count: int, random: np.random.Generator) -> int:
    """Any below `count`, with the first ones likeliest."""
    return int(count * random.random() ** 2)
