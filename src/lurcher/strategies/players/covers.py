"""The certificate's covers, unpacked one at a time for playing."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lurcher.games.game import Game
from lurcher.games.stage import Branch, Position, Stage, shares_of
from lurcher.ragged import Floats, span
from lurcher.strategies.proof.certificate import Certificate


class Cover(NamedTuple):
    """How she plays one round at a position, and how she goes on."""

    position: Position
    stage: Stage
    shares: Floats  # per option
    parts: list[tuple[int, int]]  # node and mirror
    onward: Floats  # by [kind, part], the chance that she goes on as that part

    def options(self, state: int) -> list[tuple[float, int]]:
        first, end = self.stage.option_start[state : state + 2].tolist()
        return [(share, option) for option, share in enumerate(self.shares[first:end].tolist(), first) if share > 0]

    def landing(self, mass: Floats) -> Floats:
        return np.bincount(self.stage.kind, mass[self.stage.owner] * self.shares, self.stage.kinds).astype(float)

    def draw_part(self, option: int, rng: np.random.Generator) -> tuple[int, int] | None:
        """The node and mirror that she goes on as; None for following the ceilings."""
        ticket = rng.random()
        for chance, part in zip(self.onward[self.stage.kind[option]].tolist(), self.parts, strict=True):
            ticket -= chance
            if ticket < 0:
                return part
        return None


class Covers:
    def __init__(self, game: Game, certificate: Certificate) -> None:
        self._game, self._certificate = game, certificate
        self.of = lru_cache(4096)(self._unpack)
        self.safest = lru_cache(4096)(self._safest)

    def __reduce__(self) -> tuple[type, tuple[Game, Certificate]]:
        return Covers, (self._game, self._certificate)

    def position(self, node: int) -> Position:
        return self._certificate.positions[self._certificate.landings.position[node]]

    def _safest(self, position: Position) -> Cover:
        """The cover that takes the lowest ceilings and has no parts."""
        stage = self._game.stage(position)
        return Cover(position, stage, shares_of(stage, np.zeros(len(stage.kind))), [], np.zeros((stage.kinds, 0)))

    def _unpack(self, node: int, number: int, branch: Branch) -> Cover:
        """A node's cover for a branch; `number` is the branch's place among those of all moves."""
        landings, plain = self._certificate.landings, self.safest(branch.target)
        stage, cover = plain.stage, int(landings.cover_start[node]) + number
        routes, parts = span(landings.route_start, cover), span(landings.part_start, cover)
        shares, owner = np.zeros(len(stage.kind)), stage.owner
        shares[landings.option[routes]] = landings.shares_of(routes)
        total = np.bincount(owner, shares)[owner]
        routed = plain._replace(shares=np.divide(shares, total, out=plain.shares.copy(), where=total > 0))
        load = routed.landing(branch.carry(landings.mass[span(landings.mass_start, node)]))
        nodes, mirrors = landings.part_node[parts], landings.part_mirror[parts]
        orders = np.array([mirror.kinds for mirror in stage.mirrors])[mirrors]
        supplies = landings.mass[landings.mass_start[nodes] + orders.T] * landings.weight[parts]
        most = np.maximum(load, supplies.sum(axis=1))
        onward = supplies / np.where(most > 0, most, 1.0)[:, None]
        return routed._replace(parts=list(zip(nodes.tolist(), mirrors.tolist(), strict=True)), onward=onward)
