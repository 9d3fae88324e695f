"""Packs both players' nodes into a certificate, and prices hers by arithmetic. It solves nothing.

Nodes are kept in dicts and refer to each other by key. The first key is `ROOT`.
"""

import itertools
from collections.abc import Hashable, Iterable, Sequence, Sized
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lurcher.games.game import Game
from lurcher.games.stage import OPENING, Position, Stage, safest_options
from lurcher.monitor import Monitor, Outcome
from lurcher.ragged import Floats, Ints
from lurcher.settings import Status
from lurcher.strategies.proof.certificate import IDLE, Certificate, Landings, Plans
from lurcher.strategies.runs.claims import EXACT_GAP

ROOT = "root"
_PRICING_WORK = 200_000_000  # entries touched while prices fall towards their fixed point

Link = tuple[Hashable, int] | None  # a node and a mirror; None where he is promised nothing
Part = tuple[Hashable, int, float]  # a node, a mirror and a weight


class Choice(NamedTuple):
    move: int
    chance: float
    links: Sequence[Link]


class PlanNode(NamedTuple):
    position: Position
    alpha: Floats
    choices: Sequence[Choice]


class Cover(NamedTuple):
    stage: Stage
    options: Ints
    shares: Floats
    load: Floats
    parts: Sequence[Part] = ()


class LandingNode(NamedTuple):
    position: Position
    mass: Floats  # sums to 1
    covers: Sequence[Cover]


class Priced(NamedTuple):
    """Her finished table, with the positions that it refers to."""

    positions: tuple[Position, ...]
    landings: Landings

    @property
    def upper(self) -> float:
        return float(self.landings.price[0])


def routed(stage: Stage, carried: Floats, flow: Floats | None = None) -> Cover:
    """A cover without parts that splits the carried mass like the proposed flow, or else takes the safest options."""
    if not carried.any():
        return Cover(stage, np.zeros(0, np.int64), np.zeros(0), np.zeros(stage.kinds))
    owner, first = stage.owner, stage.option_start[:-1]
    flow = np.zeros(len(owner)) if flow is None else np.where((flow > 0) & (flow < 1e9), flow, 0.0)
    unrouted = (np.add.reduceat(flow, first) == 0) & (carried > 0)
    if unrouted.any():
        flow[safest_options(stage)[unrouted]] = 1.0
    options = np.flatnonzero(flow * (carried > 0)[owner])
    shares = flow[options] / np.add.reduceat(flow, first)[owner[options]]
    load = np.bincount(stage.kind[options], shares * carried[owner[options]], stage.kinds)
    return Cover(stage, options, shares, load.astype(float))


def idle_plans(game: Game) -> dict[Hashable, PlanNode]:
    """He is promised only what the start pays."""
    opening = game.stage(OPENING)
    (deal,) = opening.moves
    return {ROOT: PlanNode(OPENING, opening.reward(deal), [Choice(0, 1.0, [None] * len(deal.branches))])}


def safest_landings(game: Game) -> Priced:
    """She follows the lowest ceilings from the start."""
    branches = game.stage(OPENING).moves[0].branches
    covers = [routed(game.her_side(branch.target), branch.carry(np.ones(1))) for branch in branches]
    return priced(game, {ROOT: LandingNode(OPENING, np.ones(1), covers)})


def priced(game: Game, nodes: dict[Hashable, LandingNode]) -> Priced:
    """Her table. Parts that name no node are left out, so that the ceilings stand in for them."""
    number = {key: n for n, key in enumerate(nodes)}
    covers: list[Cover] = []
    fixed: list[float] = []  # per move of every node: what it earns apart from the prices of the parts
    move_start, rows, discounts = [0], [], []
    for node in nodes.values():
        stage, proposed = game.stage(node.position), iter(node.covers)
        for move in stage.moves:
            earned = float(node.mass[list(move.paying)] @ move.rewards)
            for cover in itertools.islice(proposed, len(move.branches)):
                cover, uncovered = _settled(cover, nodes)
                covers.append(cover)
                earned += stage.discount * uncovered
                rows += [len(fixed)] * len(cover.parts)
                discounts += [stage.discount] * len(cover.parts)
            fixed.append(earned)
        move_start.append(len(fixed))
    parts = [part for cover in covers for part in cover.parts]
    part_node, weight = _ints(number[part[0]] for part in parts), np.array([part[2] for part in parts], float)
    later = sparse.csr_array((weight * discounts, (_ints(rows), part_node)), shape=(len(fixed), len(nodes)))
    price = _prices(np.array(fixed), later, _ints(move_start[:-1]), game.ticks(game.horizon))
    if price is None:
        return safest_landings(game)
    positions = {position: n for n, position in enumerate(dict.fromkeys(node.position for node in nodes.values()))}
    landings = Landings(
        position=_ints(positions[node.position] for node in nodes.values()),
        price=price,
        mass_start=_starts(node.mass for node in nodes.values()),
        mass=np.concatenate([node.mass for node in nodes.values()]),
        cover_start=_starts(node.covers for node in nodes.values()),
        route_start=_starts(cover.options for cover in covers),
        option=np.concatenate([_ints(()), *(cover.options for cover in covers)]),
        share=np.concatenate([np.zeros(0), *(cover.shares for cover in covers)]),
        part_start=_starts(cover.parts for cover in covers),
        part_node=part_node,
        part_mirror=_ints(part[1] for part in parts),
        weight=weight,
    )
    return Priced(tuple(positions), landings)


def certificate_of(nodes: dict[Hashable, PlanNode], hers: Priced) -> Certificate:
    known = dict.fromkeys([*hers.positions, *(node.position for node in nodes.values())])
    positions = {position: n for n, position in enumerate(known)}
    number = {key: n for n, key in enumerate(nodes)}
    choices = [choice for node in nodes.values() for choice in node.choices]
    links = [link for choice in choices for link in choice.links]
    plans = Plans(
        position=_ints(positions[node.position] for node in nodes.values()),
        alpha_start=_starts(node.alpha for node in nodes.values()),
        alpha=np.concatenate([node.alpha for node in nodes.values()]),
        choice_start=_starts(node.choices for node in nodes.values()),
        move=_ints(choice.move for choice in choices),
        chance=np.array([choice.chance for choice in choices], float),
        link_start=_starts(choice.links for choice in choices),
        link_node=_ints(number[link[0]] if link else IDLE for link in links),
        link_mirror=_ints(link[1] if link else 0 for link in links),
    )
    return Certificate(tuple(positions), plans, hers.landings)


def outcome_of(game: Game, monitor: Monitor, certificate: Certificate, stopped: Status | None) -> Outcome:
    """With a horizon the aim is the exact value, so a run that was cut short says so even within the gap."""
    lower, upper = certificate.bounds_in(game)
    if game.horizon is not None and upper - lower <= EXACT_GAP * game.scale:
        return Outcome("converged", certificate)
    if upper - lower <= monitor.settings.gap and (game.horizon is None or stopped is None):
        return Outcome("converged", certificate)
    return Outcome(stopped or "stalled", certificate)


def _settled(cover: Cover, nodes: dict[Hashable, LandingNode]) -> tuple[Cover, float]:
    """The cover with the parts that can be used, and the cost of what they leave uncovered."""
    stage, short = cover.stage, cover.load
    parts = [part for part in cover.parts if part[0] in nodes]
    for key, mirror, weight in parts:
        short = short - weight * nodes[key].mass[stage.mirrors[mirror].kinds]
    if parts and not short.min() >= -1e-7 * cover.load.sum():  # a bad proposal: prices could grow without end
        parts, short = [], cover.load
    return cover._replace(parts=parts), float(stage.ceiling @ np.maximum(short, 0.0))


def _prices(fixed: Floats, later: sparse.csr_array, move_start: Ints, horizon: int | None) -> Floats | None:
    """Prices that no move beats, lowered from 1 towards their fixed point. None if there are no such prices."""

    def conceded(price: Floats) -> Floats:
        return np.maximum.reduceat(fixed + later @ price, move_start)

    price = np.ones(len(move_start))
    # With a horizon there is no cycle, so each pass settles one more round.
    for _ in range(1 + _PRICING_WORK // (later.nnz + len(fixed) + 2000) if horizon is None else horizon + 3):
        price, before = conceded(price), price
        if np.abs(price - before).max() <= (1e-13 if horizon is None else 0.0):
            break
    return price if (conceded(price) <= price).all() else None


def _ints(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, np.int64)


def _starts(lists: Iterable[Sized]) -> Ints:
    return np.cumsum([0, *map(len, lists)])
