"""Covers by arithmetic: whatever an LP solver proposes is made legal and priced here."""

from __future__ import annotations

from lurcher.search.kernels.cover_simplex import open_lp, run_simplex, write_proposal
from lurcher.search.kernels.heap import allocate
from lurcher.search.kernels.layout import Cover, Part, Parts, Site, Worker
from lurcher.search.kernels.machine import call_python
from lurcher.search.kernels.native import WORD, Reals, ShortInts, kernel
from lurcher.search.kernels.tables import cheapest_option, stopping, storable, usable
from lurcher.search.kernels.vectors import clear

_COVER_BYTES, _PART_BYTES = Cover.BYTES, Part.BYTES


@kernel
def new_cover(worker: Worker, parts: int, routes: int, shared: int) -> Cover:
    shares_at = _COVER_BYTES + parts * _PART_BYTES
    routes_at = shares_at + shared * WORD
    cover = Cover(allocate(worker, routes_at + 4 * routes))
    cover.part_count, cover.parts = parts, Parts(cover.address + _COVER_BYTES)
    cover.route_count, cover.routes = routes, ShortInts(cover.address + routes_at)
    cover.shares = Reals(cover.address + shares_at)
    return cover


@kernel
def route(cover: Cover, site: Site, belief: Reals, load: Reals) -> None:
    """Writes the mass per kind when the belief follows the cover, which may be nothing."""
    clear(load, site.kinds)
    listed, index, shared = cover.route_count if cover.address else 0, 0, 0
    for state in range(site.states):
        first = index
        while index < listed:
            code = cover.routes[index]
            option = code if code >= 0 else ~code
            if option >= site.option_start[state + 1]:
                break
            load[site.kind[option]] += belief[state] * (1.0 if code >= 0 else cover.shares[shared])
            shared += code < 0
            index += 1
        if index == first and belief[state] > 0:
            load[site.kind[cheapest_option(site, state, site.ceiling)]] += belief[state]


@kernel
def shortfall(worker: Worker, cover: Cover, site: Site, belief: Reals) -> float:
    """The ceilings' charge for the load that the cover's parts do not supply."""
    load, charge = worker.load, 0.0
    route(cover, site, belief, load)
    for index in range(cover.part_count if cover.address else 0):
        part = cover.parts[index]
        weight, values, order = part.weight, part.node.values, site.mirror_kinds + part.mirror * site.kinds
        for kind in range(site.kinds):
            load[kind] -= weight * values[order[kind]]
    for kind in range(site.kinds):
        charge += site.ceiling[kind] * (load[kind] if load[kind] > 0 else 0.0)
    return charge


@kernel
def cost(cover: Cover) -> float:
    result = cover.shortfall
    for index in range(cover.part_count):
        result += cover.parts[index].weight * cover.parts[index].node.price
    return result


@kernel
def _share_out(flow: Reals, count: int, grain: float) -> int:
    """Turns one state's proposed flows into shares that sum to 1, and returns how many are positive."""
    proposed = 0.0
    for index in range(count):
        flow[index] = usable(flow[index]) if flow[index] > 1e-15 else 0.0
        proposed += flow[index]
    used, so_far, given = 0, 0.0, 0.0
    for index in range(count if proposed else 0):
        so_far += flow[index]
        rounded = int(so_far / proposed / grain + 0.5) * grain
        flow[index], given = rounded - given, rounded
        used += flow[index] > 0
    return used


@kernel
def make_cover(worker: Worker, site: Site, belief: Reals, mass: float) -> Cover:
    """The cover of a belief that is nearest to the proposal in `worker.cover`, made for belief / mass."""
    lp, flow, start = worker.cover, worker.cover.flow, site.option_start
    grain = 2.0**-24 if worker.search.is_coarse else 2.0**-52
    parts = routes = shared = 0
    for state in range(site.states):
        used = _share_out(flow + start[state], start[state + 1] - start[state], grain)
        if not used and belief[state] > 0:  # spelt out, since another machine may break ties between ceilings otherwise
            flow[cheapest_option(site, state, site.ceiling)], used = 1.0, 1
        routes, shared = routes + used, shared + (used if used > 1 else 0)
    for index in range(lp.part_count):
        parts += usable(lp.parts[index].weight) > 0
    cover = new_cover(worker, parts, routes, shared)
    parts = routes = shared = 0
    for option in range(site.option_start[site.states]):
        if flow[option] != 0:
            cover.routes[routes] = option if flow[option] == 1 else ~option
            routes += 1
            if flow[option] != 1:
                cover.shares[shared] = flow[option]
                shared += 1
    for index in range(lp.part_count):
        proposed = lp.parts[index]
        if usable(proposed.weight) > 0:
            part = cover.parts[parts]
            part.node, part.mirror, part.weight = (
                proposed.node,
                proposed.mirror,
                storable(worker, proposed.weight * mass),
            )
            parts += 1
    cover.shortfall = shortfall(worker, cover, site, belief)
    return cover


@kernel
def find_cover(worker: Worker, site: Site, belief: Reals, mass: float, hint: Cover, enough: float) -> Cover:
    """The cheapest cover of a belief whose sum is `mass`, or any that costs at most `enough`."""
    lp = worker.cover
    lp.belief, lp.shelf = belief, site.landings
    if lp.shelf.count:
        lp.shelf.clock += 1
    open_lp(worker, site, belief, mass, hint)
    if run_simplex(worker, site, enough / mass):
        write_proposal(lp, site)
        cover = make_cover(worker, site, belief, mass)
        if cost(cover) <= (
            lp.objective + worker.tolerance + (1e-6 if worker.search.is_coarse else 1e-9)
        ) * mass or stopping(worker):
            return cover
    lp.part_count = 0
    call_python(worker.search.rescue_cover, worker.address, site.address)
    return make_cover(worker, site, belief, mass)
