"""Predictive regret matching on the game behind `proof.timetables`: her courses against one unit's walk.

Both sides have a chance for every step in every round. Her sixteen courses are the lanes of one vector. This only
proposes: the average of her flows is rounded into a timetable, and priced by the checker's own arithmetic.
"""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.loops import short_clear, short_copy
from lurcher.native.records import Ints, Record, ShortInts, ShortReals
from lurcher.native.vectors import SHORT_LANES, at_least, lane_sum, load, store, zeros

COURSES = SHORT_LANES
_FLOOR = 1e-12  # keeps chances defined, and products clear of the slow numbers near 0


class Duel(Record):
    size: int
    steps: int
    rounds: int  # ticks, of which the units move in every `speed`th
    speed: int
    chooses: int
    allowed: ShortReals  # per vertex, if she chooses her start
    start_regret: ShortReals
    start_cost: ShortReals
    step_start: Ints
    step_end: ShortInts
    met_start: Ints  # per step of a unit: the steps of hers that it meets, and how much each counts
    met_step: ShortInts
    met_count: ShortReals
    units: ShortReals  # per vertex
    belief: ShortReals
    in_play: ShortReals
    stake: ShortReals  # by [round, course]: what a meeting costs her
    last_cost: ShortReals  # per course: for being still in play after the last round
    first_cost: ShortReals  # by [vertex, course]: for drawing it
    iteration: int
    first_regret: ShortReals  # by [vertex, course]
    first_chance: ShortReals
    first_mean: ShortReals
    regret: ShortReals  # by [round, step, course]
    chance: ShortReals
    mean: ShortReals
    his_regret: ShortReals  # by [round, step]
    his_chance: ShortReals
    exposed: ShortReals
    hit: ShortReals
    now: ShortReals  # by [vertex, course], or per vertex
    later: ShortReals
    reward: ShortReals  # per step


@kernel
def _send_her(duel: Duel) -> None:
    """Finds what is at stake on each of her steps, and adds her flows to their mean. Later ones weigh more."""
    start, end, now, later, share = duel.step_start, duel.step_end, duel.now, duel.later, 3 / (duel.iteration + 2)
    for vertex in range(duel.size):
        at = vertex * COURSES
        mass, mean = load(duel.first_chance + at) * duel.belief[vertex], load(duel.first_mean + at)
        store(now + at, mass)
        store(duel.first_mean + at, mean + share * (mass - mean))
    for played in range(duel.rounds):
        stake, row = load(duel.stake + played * COURSES), played * duel.steps
        chance, means, exposed = duel.chance + row * COURSES, duel.mean + row * COURSES, duel.exposed + row
        short_clear(later, duel.size * COURSES)
        for vertex in range(duel.size):
            mass = at_least(load(now + vertex * COURSES) * duel.in_play[vertex], _FLOOR)
            for step in range(start[vertex], start[vertex + 1]):
                flow, mean, there = (
                    mass * load(chance + step * COURSES),
                    load(means + step * COURSES),
                    later + end[step] * COURSES,
                )
                store(means + step * COURSES, mean + share * (flow - mean))
                store(there, load(there) + flow)
                exposed[step] = lane_sum(flow * stake)
        now, later = later, now


@kernel
def _answer_her(duel: Duel) -> None:
    start, end, now, later, reward = duel.step_start, duel.step_end, duel.now, duel.later, duel.reward
    short_clear(later, duel.size)
    for played in range(duel.rounds - 1, -1, -1):
        row = played * duel.steps
        is_still = duel.speed > 1 and (played + 1) % duel.speed != 0
        regret, chance, exposed = duel.his_regret + row, duel.his_chance + row, duel.exposed + row
        for vertex in range(duel.size):
            expected = total = value = 0.0
            for step in range(start[vertex], start[vertex + 1]):
                earned = later[end[step]]
                for pair in range(duel.met_start[step], duel.met_start[step + 1]):
                    earned += duel.met_count[pair] * exposed[duel.met_step[pair]]
                earned = -1.0 if is_still and end[step] != vertex else earned
                reward[step], expected = earned, expected + chance[step] * earned
            for step in range(start[vertex], start[vertex + 1]):
                gain = reward[step] - expected
                kept = (regret[step] + gain + abs(regret[step] + gain)) / 2
                liking = (kept + gain + abs(kept + gain)) / 2 + _FLOOR
                regret[step], chance[step], total, value = kept, liking, total + liking, value + liking * reward[step]
            now[vertex], scale = value / total, 1 / total
            for step in range(start[vertex], start[vertex + 1]):
                chance[step] *= scale
        now, later = later, now


@kernel
def _send_him(duel: Duel) -> None:
    start, end, now, later = duel.step_start, duel.step_end, duel.now, duel.later
    short_copy(now, duel.units, duel.size)
    short_clear(duel.hit, duel.rounds * duel.steps)
    for played in range(duel.rounds):
        chance, hit = duel.his_chance + played * duel.steps, duel.hit + played * duel.steps
        short_clear(later, duel.size)
        for vertex in range(duel.size):
            for step in range(start[vertex], start[vertex + 1] if now[vertex] > _FLOOR else 0):
                flow = now[vertex] * chance[step]
                later[end[step]] += flow
                for pair in range(duel.met_start[step], duel.met_start[step + 1]):
                    hit[duel.met_step[pair]] += flow * duel.met_count[pair]
        now, later = later, now


@kernel
def _answer_him(duel: Duel) -> None:
    start, end, now, later = duel.step_start, duel.step_end, duel.now, duel.later
    for vertex in range(duel.size):
        store(later + vertex * COURSES, load(duel.last_cost) * duel.in_play[vertex])
    for played in range(duel.rounds - 1, -1, -1):
        stake, row = load(duel.stake + played * COURSES), played * duel.steps
        regret, chance, hit = duel.regret + row * COURSES, duel.chance + row * COURSES, duel.hit + row
        for vertex in range(duel.size):
            expected = total = value = zeros(chance)
            for step in range(start[vertex], start[vertex + 1]):
                expected = expected + load(chance + step * COURSES) * (
                    stake * hit[step] + load(later + end[step] * COURSES)
                )
            for step in range(start[vertex], start[vertex + 1]):
                cost = stake * hit[step] + load(later + end[step] * COURSES)
                kept = at_least(load(regret + step * COURSES) + (expected - cost), 0.0)
                liking = at_least(kept + (expected - cost), _FLOOR)
                store(regret + step * COURSES, kept)
                store(chance + step * COURSES, liking)
                total, value = total + liking, value + liking * cost
            scale = 1.0 / total
            for step in range(start[vertex], start[vertex + 1]):
                store(chance + step * COURSES, load(chance + step * COURSES) * scale)
            store(now + vertex * COURSES, value * scale * duel.in_play[vertex])
        now, later = later, now
    for at in range(0, duel.size * COURSES, COURSES):
        cost = load(later + at) + load(duel.first_cost + at)
        duel.start_cost[at // COURSES] = lane_sum(load(duel.first_chance + at) * cost)
        gain = lane_sum(load(duel.first_chance + at) * cost) - cost
        kept = at_least(load(duel.first_regret + at) + gain, 0.0)
        liking = at_least(kept + gain, _FLOOR)
        store(duel.first_regret + at, kept)
        store(duel.first_chance + at, liking / lane_sum(liking))


@kernel
def _choose_start(duel: Duel) -> None:
    expected = mass = total = 0.0
    for vertex in range(duel.size):
        expected, mass = expected + duel.belief[vertex] * duel.start_cost[vertex], mass + duel.belief[vertex]
    for vertex in range(duel.size if mass else 0):
        gain = expected / mass - duel.start_cost[vertex]
        kept = duel.start_regret[vertex] = (
            duel.start_regret[vertex] + gain + abs(duel.start_regret[vertex] + gain)
        ) / 2
        duel.belief[vertex] = ((kept + gain + abs(kept + gain)) / 2 + _FLOOR) * duel.allowed[vertex]
        total += duel.belief[vertex]
    for vertex in range(duel.size if mass else 0):
        duel.belief[vertex] /= total


@entry_point
def iterate(address: int, times: int) -> None:
    duel = Duel(address)
    for _ in range(times):
        duel.iteration += 1
        _send_her(duel)
        _answer_her(duel)
        _send_him(duel)
        _answer_him(duel)
        if duel.chooses:
            _choose_start(duel)
