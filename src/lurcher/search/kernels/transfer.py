"""Nodes to and from the flat arrays of a certificate."""

from __future__ import annotations

from lurcher.search.kernels.covers import new_cover, shortfall
from lurcher.search.kernels.heap import Census
from lurcher.search.kernels.landings import new_landing
from lurcher.search.kernels.layout import Cover, Node, Sites, Worker
from lurcher.search.kernels.native import Ints, Reals, Record, ShortInts, entry, kernel
from lurcher.search.kernels.plans import add_choice, new_plan
from lurcher.search.kernels.shelves import shelve
from lurcher.search.kernels.tables import carry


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
    share: Reals
    part_start: Ints
    part_node: ShortInts
    part_mirror: ShortInts
    weight: Reals


@kernel
def _write_plan(flat: FlatPlans, number: int, plan: Node) -> None:
    site, alpha_at, choice_at = plan.site, flat.alpha_start[number], flat.choice_start[number]
    flat.position[number] = site.number
    flat.alpha_start[number + 1], flat.choice_start[number + 1] = alpha_at + site.states, choice_at + plan.choice_count
    for state in range(site.states):
        flat.alpha[alpha_at + state] = plan.values[state]
    for index in range(plan.choice_count):
        choice, link_at = plan.choices[index], flat.link_start[choice_at + index]
        links = site.moves[choice.move].end_branch - site.moves[choice.move].first_branch
        flat.move[choice_at + index], flat.chance[choice_at + index] = choice.move, choice.chance
        flat.link_start[choice_at + index + 1] = link_at + links
        for branch in range(links):
            link = choice.links[branch]
            flat.link_node[link_at + branch] = link.node.mark - 1 if link.node.address else -1
            flat.link_mirror[link_at + branch] = link.mirror


@kernel
def _write_cover(flat: FlatLandings, number: int, cover: Cover) -> None:
    route_at, part_at, shared = flat.route_start[number], flat.part_start[number], 0
    routes, parts = (cover.route_count, cover.part_count) if cover.address else (0, 0)
    flat.route_start[number + 1], flat.part_start[number + 1] = route_at + routes, part_at + parts
    for index in range(routes):
        code = cover.routes[index]
        flat.option[route_at + index] = code if code >= 0 else ~code
        flat.share[route_at + index] = 1.0 if code >= 0 else cover.shares[shared]
        shared += code < 0
    for index in range(parts):
        part = cover.parts[index]
        flat.part_node[part_at + index], flat.part_mirror[part_at + index] = part.node.mark - 1, part.mirror
        flat.weight[part_at + index] = part.weight


@entry
def write_out(census_address: int, plans_address: int, landings_address: int) -> None:
    """Fills zeroed arrays from nodes that are still marked."""
    census, flat = Census(census_address), FlatLandings(landings_address)
    for number in range(census.plan_count):
        _write_plan(FlatPlans(plans_address), number, census.plans[number])
    for number in range(census.landing_count):
        node, mass_at, cover_at = census.landings[number], flat.mass_start[number], flat.cover_start[number]
        site = node.site
        flat.position[number], flat.price[number] = site.number, node.price
        flat.mass_start[number + 1], flat.cover_start[number + 1] = mass_at + site.kinds, cover_at + site.branch_count
        for kind in range(site.kinds):
            flat.mass[mass_at + kind] = node.values[kind]
        for branch in range(site.branch_count):
            _write_cover(flat, cover_at + branch, node.covers[branch])


@kernel
def _read_plans(worker: Worker, census: Census, flat: FlatPlans, sites: Sites) -> None:
    for number in range(census.plan_count):
        site, first, end = sites[flat.position[number]], flat.choice_start[number], flat.choice_start[number + 1]
        plan = census.plans[number] = new_plan(worker, site, end - first, flat.link_start[end] - flat.link_start[first])
        for state in range(site.states):
            plan.values[state] = flat.alpha[flat.alpha_start[number] + state]
    for number in range(census.plan_count):
        for choice in range(flat.choice_start[number], flat.choice_start[number + 1]):
            links, first = (
                add_choice(census.plans[number], flat.move[choice], flat.chance[choice]),
                flat.link_start[choice],
            )
            for at in range(first, flat.link_start[choice + 1]):
                if flat.link_node[at] >= 0:
                    links[at - first].node, links[at - first].mirror = (
                        census.plans[flat.link_node[at]],
                        flat.link_mirror[at],
                    )
        shelve(worker, census.plans[number])


@kernel
def _read_cover(worker: Worker, census: Census, flat: FlatLandings, number: int) -> Cover:
    route_at, part_at, shared = flat.route_start[number], flat.part_start[number], 0
    routes = flat.route_start[number + 1] - route_at
    for index in range(routes):
        shared += flat.share[route_at + index] != 1
    cover = new_cover(worker, flat.part_start[number + 1] - part_at, routes, shared)
    shared = 0
    for index in range(routes):
        option, share = flat.option[route_at + index], flat.share[route_at + index]
        cover.routes[index] = option if share == 1 else ~option
        if share != 1:
            cover.shares[shared] = share
            shared += 1
    for index in range(cover.part_count):
        part = cover.parts[index]
        part.node, part.mirror = census.landings[flat.part_node[part_at + index]], flat.part_mirror[part_at + index]
        part.weight = flat.weight[part_at + index]
    return cover


@entry
def read_in(
    worker_address: int, census_address: int, plans_address: int, landings_address: int, sites_address: int
) -> None:
    """Shelves the nodes of a verified certificate, whose positions are these ready sites."""
    worker, census = Worker(worker_address), Census(census_address)
    flat, sites = FlatLandings(landings_address), Sites(sites_address)
    _read_plans(worker, census, FlatPlans(plans_address), sites)
    for number in range(census.landing_count):
        census.landings[number] = new_landing(worker, sites[flat.position[number]], flat.mass + flat.mass_start[number])
        census.landings[number].price = flat.price[number]
    for number in range(census.landing_count):
        node = census.landings[number]
        for index in range(node.site.branch_count):
            branch = node.site.branches[index]
            cover = node.covers[index] = _read_cover(worker, census, flat, flat.cover_start[number] + index)
            carry(worker, node.site, branch, node.values, worker.carried)
            cover.shortfall = shortfall(worker, cover, branch.target, worker.carried)
        shelve(worker, node)
    worker.search.landing = census.landings[0]
