"""Nodes to and from the flat arrays of a certificate."""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.records import Ints, Reals, Record, ShortInts
from lurcher.search.core.arithmetic import carry
from lurcher.search.core.census import Census
from lurcher.search.core.node_sets import offer_node
from lurcher.search.lower.plans import add_choice, new_plan
from lurcher.search.records.nodes import Cover, Node, PackedStages, is_packable, option_of, set_route, share_of
from lurcher.search.records.worker import Worker
from lurcher.search.upper.covers import new_cover, shortfall
from lurcher.search.upper.landings import new_landing


class FlatPlans(Record):
    position: ShortInts
    alpha_start: Ints
    alpha: Reals
    choice_start: Ints
    move: ShortInts
    chance: Reals
    link_start: Ints
    link_node: ShortInts
    link_mirror: ShortInts


class FlatLandings(Record):
    position: ShortInts
    price: Reals
    mass_start: Ints
    mass: Reals
    cover_start: Ints
    route_start: Ints
    option: ShortInts
    share: Reals  # or nothing, and then `option` holds routes as a cover packs them
    part_start: Ints
    part_node: ShortInts
    part_mirror: ShortInts
    weight: Reals


# What in a `Census` counts the entries of each array.
PLAN_LENGTHS = {"plan_count": "position alpha_start choice_start", "alphas": "alpha"}
PLAN_LENGTHS |= {"choices": "move chance link_start", "links": "link_node link_mirror"}
LANDING_LENGTHS = {"landing_count": "position price mass_start cover_start", "masses": "mass", "routes": "option share"}
LANDING_LENGTHS |= {"covers": "route_start part_start", "parts": "part_node part_mirror weight"}


@kernel
def _write_plan(flat: FlatPlans, number: int, plan: Node) -> None:
    stage, alpha_at, choice_at = plan.stage, flat.alpha_start[number], flat.choice_start[number]
    flat.position[number] = stage.number
    flat.alpha_start[number + 1], flat.choice_start[number + 1] = alpha_at + stage.states, choice_at + plan.choice_count
    for state in range(stage.states):
        flat.alpha[alpha_at + state] = plan.values[state]
    for index in range(plan.choice_count):
        choice, link_at = plan.choices[index], flat.link_start[choice_at + index]
        links = stage.moves[choice.move].end_branch - stage.moves[choice.move].first_branch
        flat.move[choice_at + index], flat.chance[choice_at + index] = choice.move, choice.chance
        flat.link_start[choice_at + index + 1] = link_at + links
        for branch in range(links):
            link = choice.links[branch]
            flat.link_node[link_at + branch] = link.node.mark - 1 if link.node.address else -1
            flat.link_mirror[link_at + branch] = link.mirror


@kernel
def _write_cover(flat: FlatLandings, number: int, cover: Cover) -> None:
    route_at, part_at = flat.route_start[number], flat.part_start[number]
    routes, parts = (cover.route_count, cover.part_count) if cover.address else (0, 0)
    flat.route_start[number + 1], flat.part_start[number + 1] = route_at + routes, part_at + parts
    for index in range(routes):
        if flat.share.address:
            flat.option[route_at + index] = option_of(cover, index)
            flat.share[route_at + index] = share_of(cover, index)
        else:
            flat.option[route_at + index] = cover.routes[index]
    for index in range(parts):
        part = cover.parts[index]
        flat.part_node[part_at + index], flat.part_mirror[part_at + index] = part.node.mark - 1, part.mirror
        flat.weight[part_at + index] = part.weight


@entry_point
def write_out(census_address: int, plans_address: int, landings_address: int) -> None:
    """Fills zeroed arrays from nodes that are still marked."""
    census, flat = Census(census_address), FlatLandings(landings_address)
    for number in range(census.plan_count):
        _write_plan(FlatPlans(plans_address), number, census.plans[number])
    for number in range(census.landing_count):
        node, mass_at, cover_at = census.landings[number], flat.mass_start[number], flat.cover_start[number]
        stage = node.stage
        flat.position[number], flat.price[number] = stage.number, node.price
        flat.mass_start[number + 1], flat.cover_start[number + 1] = mass_at + stage.kinds, cover_at + stage.branch_count
        for kind in range(stage.kinds):
            flat.mass[mass_at + kind] = node.values[kind]
        for branch in range(stage.branch_count):
            _write_cover(flat, cover_at + branch, node.covers[branch])


@kernel
def _read_plans(worker: Worker, census: Census, flat: FlatPlans, stages: PackedStages) -> None:
    for number in range(census.plan_count):
        stage, first, end = stages[flat.position[number]], flat.choice_start[number], flat.choice_start[number + 1]
        plan = census.plans[number] = new_plan(
            worker, stage, end - first, flat.link_start[end] - flat.link_start[first]
        )
        for state in range(stage.states):
            plan.values[state] = flat.alpha[flat.alpha_start[number] + state]
    for number in range(census.plan_count):
        for choice in range(flat.choice_start[number], flat.choice_start[number + 1]):
            links = add_choice(census.plans[number], flat.move[choice], flat.chance[choice])
            for at in range(flat.link_start[choice], flat.link_start[choice + 1]):
                if flat.link_node[at] >= 0:
                    link = links[at - flat.link_start[choice]]
                    link.node, link.mirror = census.plans[flat.link_node[at]], flat.link_mirror[at]
        offer_node(worker, census.plans[number])


@kernel
def _read_cover(worker: Worker, census: Census, flat: FlatLandings, number: int) -> Cover:
    route_at, part_at = flat.route_start[number], flat.part_start[number]
    routes, is_packed = flat.route_start[number + 1] - route_at, True
    for at in range(route_at, route_at + routes if flat.share.address else 0):
        is_packed &= is_packable(flat.option[at], flat.share[at])
    cover = new_cover(worker, flat.part_start[number + 1] - part_at, routes, is_packed)
    for index in range(routes):
        if flat.share.address:
            set_route(cover, index, flat.option[route_at + index], flat.share[route_at + index])
        else:
            cover.routes[index] = flat.option[route_at + index]
    for index in range(cover.part_count):
        part = cover.parts[index]
        part.node, part.mirror = census.landings[flat.part_node[part_at + index]], flat.part_mirror[part_at + index]
        part.weight = flat.weight[part_at + index]
    return cover


@entry_point
def read_in(
    worker_address: int, census_address: int, plans_address: int, landings_address: int, stages_address: int
) -> None:
    """Offers the nodes of a verified certificate, whose positions are these ready stages."""
    worker, census = Worker(worker_address), Census(census_address)
    flat, stages = FlatLandings(landings_address), PackedStages(stages_address)
    _read_plans(worker, census, FlatPlans(plans_address), stages)
    for number in range(census.landing_count):
        census.landings[number] = new_landing(
            worker, stages[flat.position[number]], flat.mass + flat.mass_start[number]
        )
        census.landings[number].price = flat.price[number]
    for number in range(census.landing_count):
        node = census.landings[number]
        for index in range(node.stage.branch_count):
            branch = node.stage.branches[index]
            cover = node.covers[index] = _read_cover(worker, census, flat, flat.cover_start[number] + index)
            carry(worker, node.stage, branch, node.values, worker.carried)
            cover.shortfall = shortfall(worker, cover, branch.target, worker.carried)
        offer_node(worker, node)
    worker.search.landing = census.landings[0]
