"""Walks through the game from its start, which decide where the bounds are backed up."""

from __future__ import annotations

from lurcher.search.kernels.covers import cost, route
from lurcher.search.kernels.landings import back_up, new_landing
from lurcher.search.kernels.layout import Cover, Link, Node, Site, Step, Worker
from lurcher.search.kernels.machine import copy
from lurcher.search.kernels.native import Reals, kernel
from lurcher.search.kernels.plans import best_plan, price_moves, raise_lower
from lurcher.search.kernels.shelves import shelve
from lurcher.search.kernels.tables import carry, made_ready, normalise, stopping, uniform


@kernel
def _enter(worker: Worker, depth: int, landing: Reals, branch: int) -> bool:
    """Makes the step after this one from the mass that takes a branch."""
    site, step = worker.path[depth].site, worker.path[depth + 1]
    step.site = site.branches[branch].target
    if not made_ready(worker, step.site):
        return False
    carry(worker, site, site.branches[branch], landing, step.belief)
    normalise(worker, step.belief, step.site.states)
    return True


@kernel
def _begin(worker: Worker) -> None:
    worker.gained = 0.0
    worker.path[0].site, worker.path[0].belief[0] = worker.search.root, 1.0


@kernel
def _draw_move(worker: Worker, site: Site, plan: Node) -> int:
    if not plan.address or uniform(worker) < worker.search.knobs[12]:
        return int(uniform(worker) * site.move_count)
    left, index = uniform(worker), 0
    while index < plan.choice_count - 1 and left > plan.choices[index].chance:
        left -= plan.choices[index].chance
        index += 1
    return plan.choices[index].move


@kernel
def self_play(worker: Worker, least_weight: float) -> None:
    """Plays his own mix against her best answer to it, and backs up the lower bound along the way."""
    _begin(worker)
    depth, weight, link = 0, 1.0, worker.link
    while True:
        site = worker.path[depth].site
        raise_lower(worker, site, worker.path[depth].belief, link)
        move, chosen, surviving = site.moves[_draw_move(worker, site, link.node)], -1, 0.0
        for branch in range(move.first_branch, move.end_branch):
            mass = carry(worker, site, site.branches[branch], worker.landing, worker.carried)
            surviving += mass
            chosen = branch if uniform(worker) * surviving < mass else chosen
        weight *= site.discount * surviving
        if weight < least_weight or depth + 1 == worker.depth or stopping(worker):
            break
        if not _enter(worker, depth, worker.landing, chosen):
            break
        depth += 1
    for back in range(depth - 1, -1, -1):
        if back == 0 or not stopping(worker):
            raise_lower(worker, worker.path[back].site, worker.path[back].belief, link)


@kernel
def _choose_landing(worker: Worker, step: Step, cover: Cover, blend: float) -> bool:
    """Sets the step's node: a blend of both bounds' landings, or a stored one that matches. True if it is new."""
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
            step.node = part.node
            return False
    step.node = new_landing(worker, site, upper)
    return True


@kernel
def trial(worker: Worker, allowed: float, blend: float) -> None:
    """Follows his best moves by the upper bound until the gap is within what is allowed, then backs up both."""
    _begin(worker)
    depth, link, knobs = 0, worker.link, worker.search.knobs
    worker.path[0].node, worker.path[0].is_new = worker.search.landing, 0
    while True:
        step = worker.path[depth]
        site, node = step.site, step.node
        step.floor = price_moves(worker, site, node.values)
        move = site.moves[back_up(worker, node, step.floor, knobs[13])]
        if stopping(worker) or depth + 1 == worker.depth:
            break
        surviving = 0.0
        for branch in range(move.first_branch, move.end_branch):
            surviving += carry(worker, site, site.branches[branch], node.values, worker.carried)
        allowed /= site.discount * surviving + 1e-300
        chosen, widest = -1, 0.0
        for branch in range(move.first_branch, move.end_branch):
            mass = carry(worker, site, site.branches[branch], node.values, worker.carried)
            lower = best_plan(worker, site.branches[branch].target, worker.carried, link)
            excess = cost(node.covers[branch]) - lower - allowed * mass
            if excess > widest and mass > 0:
                chosen, widest = branch, excess
        if chosen < 0 or not _enter(worker, depth, node.values, chosen):
            break
        depth += 1
        worker.path[depth].is_new = _choose_landing(worker, worker.path[depth], node.covers[chosen], blend)
        worker.path[depth].before = cost(node.covers[chosen]) / carry(worker, site, site.branches[chosen], node.values, worker.carried)
    worker.stats[8] += depth
    for back in range(depth, -1, -1):
        step = worker.path[back]
        if stopping(worker):
            return
        if back < depth or back == 0:
            raise_lower(worker, step.site, step.belief, link)
            back_up(worker, step.node, step.floor, knobs[14])
        if back and step.node.price < step.before:
            worker.gained += step.before - step.node.price
        if step.is_new:
            shelve(worker, step.node)
