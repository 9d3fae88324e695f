"""Walks through the game from its start, which decide where the bounds are backed up."""

from __future__ import annotations

from lurcher.search.kernels.covers import cost, route
from lurcher.search.kernels.landings import back_up, new_landing, settle_price
from lurcher.search.kernels.layout import Cover, Move, Node, Site, Step, Worker
from lurcher.search.kernels.native import Reals, kernel
from lurcher.search.kernels.plans import best_plan, price_moves, raise_lower
from lurcher.search.kernels.shelves import shelve
from lurcher.search.kernels.tables import carry, made_ready, normalise, stopping, uniform

_LEAST_WEIGHT = 0.03  # of discount times surviving mass, below which self-play turns back


@kernel
def _enter(worker: Worker, depth: int, landing: Reals, branch: int) -> float:
    """Makes the next step from the mass that takes a branch. Returns that mass, or 0 if the walk must end."""
    site = worker.path[depth].site
    if depth + 1 == worker.depth or stopping(worker) or not made_ready(worker, site.branches[branch].target):
        return 0.0
    step = worker.path[depth + 1]
    step.site, mass = site.branches[branch].target, carry(worker, site, site.branches[branch], landing, step.belief)
    if not mass > 1e-30:
        return 0.0
    normalise(worker, step.belief, step.site.states)
    return mass


@kernel
def _raise_homeward(worker: Worker, depth: int) -> None:
    for back in range(depth, -1, -1):
        if back == 0 or not stopping(worker):
            raise_lower(worker, worker.path[back].site, worker.path[back].belief, worker.link)


@kernel
def _draw_move(worker: Worker, site: Site, plan: Node, exploring: float) -> int:
    if not plan.address or uniform(worker) < exploring:
        return int(uniform(worker) * site.move_count)
    left, index = uniform(worker), 0
    while index < plan.choice_count - 1 and left > plan.choices[index].chance:
        left -= plan.choices[index].chance
        index += 1
    return plan.choices[index].move


@kernel
def self_play(worker: Worker, exploring: float, noise: float) -> None:
    """Plays his own mix against her best answer to it, and backs up the lower bound along the way.

    `exploring` is the chance of a random move, and `noise` shakes her landings. Without them he settles on a poor plan.
    """
    depth, weight, link = 0, 1.0, worker.link
    while True:
        site = worker.path[depth].site
        raise_lower(worker, site, worker.path[depth].belief, link)
        for kind in range(site.kinds if noise else 0):
            worker.landing[kind] *= 1 + noise * (2 * uniform(worker) - 1)
        move, chosen, surviving = site.moves[_draw_move(worker, site, link.node, exploring)], -1, 0.0
        for branch in range(move.first_branch, move.end_branch):
            mass = carry(worker, site, site.branches[branch], worker.landing, worker.carried)
            surviving += mass
            chosen = branch if uniform(worker) * surviving < mass else chosen
        weight *= site.discount * surviving
        if weight < _LEAST_WEIGHT or not _enter(worker, depth, worker.landing, chosen):
            break
        depth += 1
    _raise_homeward(worker, depth - 1)


@kernel
def _choose_landing(worker: Worker, step: Step, cover: Cover, blend: float) -> None:
    """Sets the step's node: a blend of both bounds' landings, or a stored one that is the same."""
    site, landing, upper, link = step.site, worker.landing, worker.upper_landing, worker.link
    route(cover, site, step.belief, upper)
    raise_lower(worker, site, step.belief, link)
    order = site.mirror_kinds + link.mirror * site.kinds
    for kind in range(site.kinds):
        upper[kind] = blend * upper[kind] + (1 - blend) * landing[order[kind]]
    normalise(worker, upper, site.kinds)
    for index in range(cover.part_count):
        part, apart = cover.parts[index], 0.0
        order = site.mirror_kinds + part.mirror * site.kinds
        for kind in range(site.kinds):
            apart += abs(upper[kind] - part.node.values[order[kind]])
        if apart < 0.1 * worker.tolerance:
            step.node, step.is_new = part.node, 0
            return
    step.node, step.is_new = new_landing(worker, site, upper), 1


@kernel
def _surviving(worker: Worker, node: Node, move: Move) -> float:
    mass = 0.0
    for branch in range(move.first_branch, move.end_branch):
        mass += carry(worker, node.site, node.site.branches[branch], node.values, worker.carried)
    return mass


@kernel
def _widest_branch(worker: Worker, node: Node, move: Move, allowed: float) -> int:
    """The branch whose gap most exceeds what is allowed for its mass; -1 if none does."""
    chosen, widest = -1, 0.0
    for index in range(move.first_branch, move.end_branch):
        branch = node.site.branches[index]
        mass = carry(worker, node.site, branch, node.values, worker.carried)
        lower = best_plan(worker, branch.target, worker.carried, worker.link)
        excess = cost(node.covers[index]) - lower - allowed * mass
        if excess > widest and mass > 1e-30:
            chosen, widest = index, excess
    return chosen


@kernel
def trial(worker: Worker, allowed: float, blend: float) -> None:
    """Follows his best moves by the upper bound until the gap is within what is allowed, then backs up both."""
    depth, worker.path[0].node = 0, worker.search.landing
    while True:
        step = worker.path[depth]
        site, node = step.site, step.node
        step.floor = price_moves(worker, site, node.values)
        move = site.moves[back_up(worker, node, step.floor)]
        settle_price(node, not step.is_new)
        if stopping(worker):
            return
        allowed /= site.discount * _surviving(worker, node, move) + 1e-300
        chosen = _widest_branch(worker, node, move, allowed)
        mass = _enter(worker, depth, node.values, chosen) if chosen >= 0 else 0.0
        if not mass:
            break
        depth += 1
        worker.path[depth].before = cost(node.covers[chosen]) / mass
        _choose_landing(worker, worker.path[depth], node.covers[chosen], blend)
    for back in range(depth, -1, -1):
        step = worker.path[back]
        if stopping(worker):
            return
        if back < depth or back == 0:
            raise_lower(worker, step.site, step.belief, worker.link)
            back_up(worker, step.node, step.floor)
            settle_price(step.node, not step.is_new)
        if step.node.price < step.before:
            worker.gained += step.before - step.node.price
        if step.is_new:
            shelve(worker, step.node)
