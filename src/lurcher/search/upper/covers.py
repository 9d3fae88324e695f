"""Covers by arithmetic: whatever an LP solver proposes is made legal and priced here."""

from __future__ import annotations

from lurcher.native.heap import allocate
from lurcher.native.kernels import kernel
from lurcher.native.loops import clear
from lurcher.native.machine import call_python, fence
from lurcher.native.records import WORD, Reals, ShortInts
from lurcher.search.core.arithmetic import cheapest_option, in_grains, stopping, storable, usable
from lurcher.search.records.nodes import Cover, PackedStage, Part, Parts, is_packable, option_of, set_route, share_of
from lurcher.search.records.worker import Worker
from lurcher.search.upper.cover_simplex import open_lp, run_simplex, write_proposal

_COVER_BYTES, _PART_BYTES = Cover.BYTES, Part.BYTES


@kernel
def _cover_bytes(parts: int, routes: int, is_packed: bool) -> int:
    return _COVER_BYTES + parts * _PART_BYTES + routes * (4 if is_packed else 4 + WORD)


@kernel
def _lay_out(cover: Cover, parts: int, routes: int, is_packed: bool) -> None:
    shares_at = cover.address + _COVER_BYTES + parts * _PART_BYTES
    cover.part_count, cover.parts = parts, Parts(cover.address + _COVER_BYTES)
    cover.route_count, cover.routes = routes, ShortInts(shares_at + (0 if is_packed else routes * WORD))
    cover.shares = Reals(0 if is_packed else shares_at)


@kernel
def new_cover(worker: Worker, parts: int, routes: int, is_packed: bool) -> Cover:
    cover = Cover(allocate(worker.address, _cover_bytes(parts, routes, is_packed)))
    _lay_out(cover, parts, routes, is_packed)
    return cover


@kernel
def overwrite(old: Cover, new: Cover) -> bool:
    """Makes one cover a copy of another, if it has the room. No other thread may be reading it."""
    if old.size < new.size:
        return False
    _lay_out(old, new.part_count, new.route_count, not new.shares.address)
    old.shortfall, old.is_rough = new.shortfall, new.is_rough
    for at in range((new.size - _COVER_BYTES) // 4):
        ShortInts(old.parts.address)[at] = ShortInts(new.parts.address)[at]
    return True


@kernel
def route(cover: Cover, stage: PackedStage, belief: Reals, load: Reals) -> None:
    """Writes the mass per kind when the belief follows the cover, which may be nothing."""
    clear(load, stage.kinds)
    listed, index = cover.route_count if cover.address else 0, 0
    for state in range(stage.states):
        first = index
        while index < listed and option_of(cover, index) < stage.option_start[state + 1]:
            load[stage.kind[option_of(cover, index)]] += belief[state] * share_of(cover, index)
            index += 1
        if index == first and belief[state] > 0:
            load[stage.kind[cheapest_option(stage, state, stage.ceiling)]] += belief[state]


@kernel
def shortfall(worker: Worker, cover: Cover, stage: PackedStage, belief: Reals) -> float:
    """The ceilings' charge for the load that the parts do not supply. Leaves load - supply in `worker.load`."""
    load, charge = worker.load, 0.0
    route(cover, stage, belief, load)
    for index in range(cover.part_count if cover.address else 0):
        part = cover.parts[index]
        weight, values, order = part.weight, part.node.values, stage.mirror_kinds + part.mirror * stage.kinds
        for kind in range(stage.kinds):
            load[kind] -= weight * values[order[kind]]
    for kind in range(stage.kinds):
        charge += stage.ceiling[kind] * (load[kind] if load[kind] > 0 else 0.0)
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
        rounded = in_grains(so_far / proposed, grain)
        flow[index], given = rounded - given, rounded
        used += flow[index] > 0
    return used


@kernel
def make_cover(worker: Worker, stage: PackedStage, belief: Reals, mass: float, grain: float) -> Cover:
    """The cover of a belief that is nearest to the proposal in `worker.cover`, made for belief / mass."""
    lp, flow, start = worker.cover, worker.cover.flow, stage.option_start
    parts = routes = 0
    for state in range(stage.states):
        used = _share_out(flow + start[state], start[state + 1] - start[state], grain)
        if not used and belief[state] > 0:  # spelt out, since another machine may break ties between ceilings otherwise
            flow[cheapest_option(stage, state, stage.ceiling)], used = 1.0, 1
        routes += used
    for index in range(lp.part_count):
        parts += usable(lp.parts[index].weight) > 0
    cover = new_cover(worker, parts, routes, is_packable(start[stage.states], grain))
    parts = routes = 0
    for option in range(start[stage.states]):
        if flow[option] != 0:
            set_route(cover, routes, option, flow[option])
            routes += 1
    for index in range(lp.part_count):
        proposed = lp.parts[index]
        if usable(proposed.weight) > 0:
            part = cover.parts[parts]
            part.node, part.mirror = proposed.node, proposed.mirror
            part.weight = storable(worker, proposed.weight * mass)
            parts += 1
    cover.shortfall = shortfall(worker, cover, stage, belief)
    return cover


@kernel
def find_cover(worker: Worker, stage: PackedStage, belief: Reals, mass: float, hint: Cover, enough: float) -> Cover:
    """The cheapest cover of a belief whose sum is `mass`, or any that costs at most `enough`."""
    lp = worker.cover
    lp.belief, lp.node_set = belief, stage.landings
    if lp.node_set.count:
        lp.node_set.clock += 1
    open_lp(worker, stage, belief, mass, hint)
    if run_simplex(worker, stage, enough / mass):
        write_proposal(lp, stage)
        cover = make_cover(worker, stage, belief, mass, worker.search.grain)
        rounding = (1e-6 if worker.search.is_coarse else 1e-9) + worker.search.grain
        if cost(cover) <= (lp.objective + worker.tolerance + rounding) * mass or stopping(worker):
            return cover
    lp.part_count, lp.published = 0, lp.node_set.count
    fence()  # Python has none, so it reads only the entries that were published by now
    call_python(worker.search.rescue_cover, worker.address, stage.address)
    return make_cover(worker, stage, belief, mass, worker.search.grain)
