"""One game of a sweep, as plain data that any process can solve."""

import dataclasses
import json
from collections.abc import Callable
from typing import NamedTuple

from lurcher.errors import InputError, LurcherWarning
from lurcher.games.pursuit.rules import RANGES
from lurcher.settings import Progress, Settings
from lurcher.solve import solve


class Placement(NamedTuple):
    start: tuple[int, ...]
    sensors: tuple[int, ...]


class Job(NamedTuple):
    start: tuple[int, ...]  # indices into the map's vertices, rising
    discount: float
    sensors: tuple[int, ...] = ()  # beside those of the rules, rising


class Solved(NamedTuple):
    lower: float
    upper: float
    status: str
    seconds: float
    time_limit: float


class Failure(NamedTuple):
    cause: str


def solve_job(
    portable: str, job: Job, settings: Settings, progress: Callable[[Progress], None] | None = None
) -> Solved | Failure:
    """Solve one start and discount of the map and rules in `Study.portable`."""
    import warnings

    import networkx as nx
    import numpy as np

    from lurcher.games.pursuit.game import PursuitGame
    from lurcher.games.pursuit.measures import Distance

    rules = json.loads(portable)
    graph = nx.from_dict_of_lists(dict(enumerate(rules.pop("steps"))), nx.DiGraph)
    for name in RANGES:
        if isinstance(rules[name], list):
            bits = np.unpackbits(np.frombuffer(bytes.fromhex(rules[name][1]), np.uint8), count=len(graph) ** 2)
            rules[name] = Distance(rules[name][0], bits.reshape(len(graph), -1).astype(bool))
    # Whoever started the sweep has been warned about the map already.
    warnings.filterwarnings("ignore", "the map is disconnected", LurcherWarning)
    rules["sensors"] += job.sensors
    try:
        game = PursuitGame(graph, list(job.start), discount=job.discount, **rules)
        result = solve(game, **dataclasses.asdict(settings), progress=progress)
    except InputError as error:
        return Failure(str(error))
    return Solved(float(result.lower), float(result.upper), result.status, result.seconds, float(settings.time_limit))
