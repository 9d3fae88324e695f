"""Games and results that the tests of large teams share."""

import networkx as nx

import lurcher
from lurcher.settings import Settings
from lurcher.strategies.proof.certificate import Certificate
from lurcher.teams.search import TeamSearch
from lurcher.timetables.search import TimetableSearch


def worked(game, effort=1e8, seed=0):
    """A result after a fixed amount of work, so that it is the same on any machine."""
    teams, timetables = TeamSearch(game, 1, seed, effort, None), TimetableSearch(game, effort)
    while teams.spent < effort:
        teams.work(0)
    while not timetables.is_done:
        timetables.work()
    certificate = teams.certificate().joined(Certificate(timetable=timetables.best))
    teams.close()
    return lurcher.Result(game, Settings(), "interrupted", 0.0, (), certificate)


def comb(teeth):
    """A corridor with a room on either side of every vertex."""
    graph = nx.path_graph(teeth)
    graph.add_edges_from((vertex % teeth, teeth + vertex) for vertex in range(2 * teeth))
    return graph
