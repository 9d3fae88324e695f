"""Where the search starts from."""

from __future__ import annotations

from lurcher.search.kernels.landings import new_landing
from lurcher.search.kernels.layout import Node, Nodes, Site, Sites, Worker
from lurcher.search.kernels.native import kernel
from lurcher.search.kernels.plans import add_choice, new_plan
from lurcher.search.kernels.shelves import shelve
from lurcher.search.kernels.tables import add_payoff, cheapest_option, stopping
from lurcher.search.kernels.vectors import clear

_SWEEPS = 30


@kernel
def _even_mix(worker: Worker, site: Site) -> Node:
    plan = new_plan(worker, site, site.move_count, site.branch_count)
    for move in range(site.move_count):
        add_choice(plan, move, 1 / site.move_count)
    return plan


@kernel
def _revalue(worker: Worker, plan: Node) -> None:
    site = plan.site
    clear(worker.worth, site.kinds)
    for index in range(plan.choice_count):
        choice = plan.choices[index]
        add_payoff(worker, site, site.moves[choice.move], choice.links, choice.chance, worker.worth)
    for state in range(site.states):
        plan.values[state] = worker.worth[site.kind[cheapest_option(site, state, worker.worth)]]


@kernel
def plant_roots(worker: Worker) -> None:
    search = worker.search
    search.plan = _even_mix(worker, search.root)
    _revalue(worker, search.plan)
    worker.landing[0] = 1.0
    search.landing = new_landing(worker, search.root, worker.landing)


@kernel
def plant_random_walk(worker: Worker, sites: Sites, count: int, plans: Nodes) -> None:
    """Gives all sites, which are listed by number, the value of moving at random."""
    for number in range(count):
        plans[number] = _even_mix(worker, sites[number])
    for number in range(count):
        site, links = sites[number], plans[number].choices[0].links
        for branch in range(site.branch_count):
            links[branch].node = plans[site.branches[branch].target.number]
    # Values rise from 0 towards the fixed point, so each sweep leaves promises that are kept.
    for _ in range(_SWEEPS):
        for number in range(0 if stopping(worker) else count, 0, -1):
            _revalue(worker, plans[number - 1])
    for number in range(count):
        shelve(worker, plans[number])
