"""The solved plan as plain lists for the page's script, likeliest nodes first.

Each node is packed once, in its own labelling of the vertices. The script undoes symmetry as it plays, because
writing out every mirror image would multiply the plan by the size of the group.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from lurcher.games.pursuit.board import FREE
from lurcher.games.stage import UNSEEN
from lurcher.ragged import Ints, gather, owners, split, starts
from lurcher.strategies.players.flat_plan import FlatPlan, first_sightings, flat_of, flattened
from lurcher.strategies.players.policy import PlanPolicy
from lurcher.strategies.players.table_policy import TablePolicy
from lurcher.strategies.proof.certificate import IDLE

LEFT_OUT = -1  # in place of a node that did not fit
IDLING = -2  # in place of a node: no unit is relied on
_AFTER_A_SIGHTING = 0.3  # how likely a sighting on one vertex is taken to be; in truth that is up to the reader


class PackedPlan(NamedTuple):
    """A move is [chance, where each unit goes, ..., links], for the node's units in rising order of their vertices.

    A link is three numbers: the vertex on which she is seen, or -1 in the first; the next node; and the member of
    `group` that relabels this node's vertices as that one's.
    """

    start: list[int]  # links from the map's own labelling
    nodes: tuple[tuple[list[Any], ...], ...]  # the moves of each
    at: list[list[int]]  # the units that each relies on
    group: tuple[tuple[int, ...], ...]
    patrol: dict[str, Any]  # for the other units
    whole: bool


def pack(policy: TablePolicy | PlanPolicy, most_links: int) -> PackedPlan:
    """Take nodes in order of their likeliest path from the start, until they hold this many links."""
    game = policy.game
    first: dict[int, Any] = {seen: policy.root(seen) for seen in first_sightings(policy.game)}
    if isinstance(policy, TablePolicy):
        flat, first = flattened(policy), {seen: root or (IDLE, 0) for seen, root in first.items()}
    else:
        flat, first = flat_of(policy.plan), {seen: (root, 0) for seen, root in first.items()}
    live = [node for node, _ in first.values() if node != IDLE]
    reached = _likeliest_first(flat, live, min(max(game.discount, 0.5), 0.99))
    sizes = np.diff(flat.link_start[flat.move_start])[reached]
    kept = reached[np.cumsum(sizes) - sizes < most_links]
    numbers = np.full(len(flat.at) + 1, LEFT_OUT)
    numbers[kept], numbers[IDLE] = np.arange(len(kept)), IDLING

    moves, mover = gather(flat.move_start, kept)
    links, linker = gather(flat.link_start, moves)
    triples = np.column_stack(
        [flat.seen[links], numbers[flat.node[links]], flat.frame[links] * (flat.node[links] != IDLE)]
    )
    following = split(triples.ravel().tolist(), 3 * starts(linker, len(moves)))
    rows = zip(flat.chance[moves].tolist(), _relied_on(flat.to[moves]), following, strict=True)
    nodes = split([[float(f"{chance:.6g}"), *to, *after] for chance, to, after in rows], starts(mover, len(kept)))
    start = [number for seen, (node, frame) in first.items() for number in (seen, numbers.item(node), frame)]
    at = _relied_on(flat.at[kept])
    return PackedPlan(start, nodes, at, game.tables.group, vars(policy.patrol), len(kept) == len(reached))


def _relied_on(teams: Ints) -> list[list[int]]:
    return [team[: len(team) - team.count(FREE)] for team in teams.tolist()]


def _likeliest_first(flat: FlatPlan, roots: list[int], fading: float) -> Ints:
    """The nodes that can be reached."""
    if not roots:
        return np.arange(0)
    move, live = owners(flat.link_start), flat.node != IDLE
    surprise = -np.log(flat.chance[move]) - np.log(fading * np.where(flat.seen == UNSEEN, 1.0, _AFTER_A_SIGHTING))
    start = np.append(0, np.cumsum(live))[flat.link_start[flat.move_start]].astype(np.int32)
    arcs = csr_array((surprise[live], flat.node[live].astype(np.int32), start), shape=(len(flat.at),) * 2)
    distance = csgraph.dijkstra(arcs, indices=roots, min_only=True)
    return np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
