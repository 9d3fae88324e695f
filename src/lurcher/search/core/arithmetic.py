"""Arithmetic on one stage table."""

from __future__ import annotations

import numpy as np

from lurcher.native.kernels import kernel
from lurcher.native.loops import add_scaled, clear, copy
from lurcher.native.machine import call_python, fence
from lurcher.native.records import Reals
from lurcher.native.vectors import LANES, Vector, at_least, lane_numbers, lane_sum, load, store, where_below, zeros
from lurcher.search.records.nodes import Branch, Links, Move, PackedStage
from lurcher.search.records.worker import Worker

HUGE = 1e300


@kernel
def stopping(worker: Worker) -> bool:
    fence()
    return worker.search.stop != 0


@kernel
def made_ready(worker: Worker, stage: PackedStage) -> bool:
    """Has a new stage built. That fails only when the search must stop."""
    if not stage.ready and not stopping(worker):
        call_python(worker.search.build_table, worker.address, stage.address)
        if not stopping(worker):  # its fence publishes the table, which Python cannot
            stage.ready = 1
    ready = stage.ready != 0
    fence()
    return ready


@kernel
def uniform(worker: Worker) -> float:
    worker.random = worker.random * 48271 % 2147483647
    return worker.random / 2147483647


@kernel
def jitter(worker: Worker, index: int) -> float:
    """A tiny amount, different for each index, that breaks the ties of a degenerate LP."""
    return 1e-4 * worker.tolerance * (1 + (index * 40503 & 65535) / 65536)


@kernel
def room_to_fall(level: Vector, falling: Vector) -> Vector:
    """The ratio test, lane by lane; at least 1e100 for what does not fall. Among ties it prefers large pivots."""
    none = level - level
    return (at_least(level, 0.0) + 1e-14) / where_below(falling, none + 1e-9, none + 1e-120, falling)


@kernel
def usable(proposed: float) -> float:
    """An LP solver's number as a weight: anything negative, absurd or NaN counts as 0."""
    return proposed if 0 < proposed < 1e12 else 0.0


@kernel
def total(array: Reals, count: int) -> float:
    result = 0.0
    for index in range(count):
        result += array[index]
    return result


@kernel
def storable(worker: Worker, amount: float) -> float:
    return np.float32(amount) if worker.search.is_coarse else amount  # type: ignore[return-value]


@kernel
def promised(worker: Worker, earned: float) -> float:
    """A storable amount that is not above what is earned."""
    bits = worker.search.promise_bits
    if not bits:
        return earned
    lowered = earned - earned / (1 << bits)
    raised = lowered * (1 + (1 << (53 - bits)))
    return raised - (raised - lowered) if earned > 1e-30 else 0.0  # Veltkamp's split rounds to that many bits


@kernel
def in_grains(amount: float, grain: float) -> float:
    """Rounding the running sum of shares keeps their total."""
    return int(amount / grain + 0.5) * grain


@kernel
def normalise(worker: Worker, array: Reals, count: int) -> None:
    """Scales to a sum of 1, without the entries too small to matter."""
    least = 1e-3 * worker.tolerance * total(array, count)
    for index in range(count):
        if array[index] < least:
            array[index] = 0.0
    scale = 1 / total(array, count)
    for index in range(count):
        array[index] = storable(worker, array[index] * scale)


@kernel
def reward(move: Move, landing: Reals) -> float:
    paid = 0.0
    for index in range(move.paying_count):
        paid += move.rewards[index] * landing[move.paying[index]]
    return paid


@kernel
def _carry_plainly(branch: Branch, landing: Reals, carried: Reals) -> float:
    count, masses = branch.channel.count, zeros(carried)
    for at in range(0, count, LANES):
        store(carried + at, where_below(lane_numbers(), masses + float(count - at), load(landing + at), masses))
    for index in range(branch.blocked_count):
        carried[branch.blocked[index]] = 0.0
    for at in range(0, count, LANES):
        masses = masses + load(carried + at)
    return lane_sum(masses)


@kernel
def carry(worker: Worker, stage: PackedStage, branch: Branch, landing: Reals, carried: Reals) -> float:
    """Writes the mass that takes the branch, over the target's states, and returns its sum."""
    going, channel = worker.going, branch.channel
    if channel.is_plain:
        return _carry_plainly(branch, landing, carried)
    if channel.is_one_to_one:
        mass, states = _carry_plainly(branch, landing, going), channel.states
        clear(carried, channel.count)
        for kind in range(channel.count):
            carried[states[kind]] = going[kind]
        return mass
    kinds, states, chances = channel.kinds, channel.states, channel.chances
    copy(going, landing, stage.kinds)
    for index in range(branch.blocked_count):
        going[branch.blocked[index]] = 0.0
    clear(carried, channel.target_states)
    mass = 0.0
    for index in range(channel.count):
        amount = going[kinds[index]] * chances[index]
        carried[states[index]] += amount
        mass += amount
    return mass


@kernel
def add_payoff(worker: Worker, stage: PackedStage, move: Move, links: Links, chance: float, worth: Reals) -> None:
    """Adds, for each kind, what the move earns when the linked plans follow it, times the chance."""
    for index in range(move.paying_count):
        worth[move.paying[index]] += chance * move.rewards[index]
    saved, factor = worker.going, chance * stage.discount
    for number in range(move.first_branch, move.end_branch):
        branch, link = stage.branches[number], links[number - move.first_branch]
        if not link.node.address:
            continue
        channel, alpha = branch.channel, link.node.values
        kinds, states, chances = channel.kinds, channel.states, channel.chances
        order = branch.target.mirror_states + link.mirror * branch.target.states
        for index in range(branch.blocked_count):
            saved[index] = worth[branch.blocked[index]]
        if channel.is_plain and not link.mirror:
            add_scaled(worth, factor, alpha, channel.count)
        else:
            for index in range(channel.count):
                worth[kinds[index]] += factor * chances[index] * alpha[order[states[index]]]
        for index in range(branch.blocked_count):
            worth[branch.blocked[index]] = saved[index]


@kernel
def cheapest_option(stage: PackedStage, state: int, worth: Reals) -> int:
    kind, best = stage.kind, stage.option_start[state]
    least = worth[kind[best]]
    for option in range(best + 1, stage.option_start[state + 1]):
        if worth[kind[option]] < least:
            best, least = option, worth[kind[option]]
    return best
