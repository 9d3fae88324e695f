"""The solved pursuer as whole arrays. A building's plan has millions of moves, too many to follow one by one."""

from typing import NamedTuple

import numpy as np

from lurcher.games.stage import UNSEEN
from lurcher.ragged import Floats, Ints, gather, owners, stacked, starts
from lurcher.strategies.plans.plan import Plan, PlanBuilder
from lurcher.strategies.players.policy import Idle
from lurcher.strategies.players.pursuer import SolvedPolicy
from lurcher.strategies.proof.certificate import IDLE

_NODES_AT_ONCE = 20_000


class FlatPlan(NamedTuple):
    """Each stored node in its own labelling of the vertices. The opening has no moves here."""

    at: Ints  # by [node, unit]
    move_start: Ints  # per node
    chance: Floats  # per move; above 0
    to: Ints  # by [move, unit]
    link_start: Ints  # per move: a link for seeing nothing, then one for each vertex that he can see, rising
    seen: Ints  # per link
    node: Ints  # per link, or IDLE
    frame: Ints  # per link: the symmetry that relabels this node's vertices as that one's


def flattened(policy: SolvedPolicy) -> FlatPlan:
    game, plans, positions, frames = policy.game, policy.plans, policy.positions, policy.frames
    chooser = owners(plans.choice_start)
    choices = np.flatnonzero((plans.chance > 0) & (plans.position[chooser] != 0))
    chooser, total = chooser[choices], np.bincount(chooser, plans.chance)

    # Many choices make the same move at the same position, so each such pair is looked up once.
    width = int(plans.move.max()) + 1
    pairs, pair = np.unique(plans.position[chooser].astype(np.int64) * width + plans.move[choices], return_inverse=True)
    actions, slots, slot_start = [], [], [0]
    for position, number in (divmod(key, width) for key in pairs.tolist()):
        move = game.stage(positions[position]).moves[number]
        branches = {branch.observation: (offset, branch.symmetry) for offset, branch in enumerate(move.branches)}
        slots += [(seen, *branches.get(seen, (-1, 0))) for seen in (UNSEEN, *sorted(game.board.seen(move.action)))]
        actions.append(move.action)
        slot_start.append(len(slots))
    slot, linker = gather(np.array(slot_start), pair)
    seen, offset, frame = np.array(slots, np.int32).reshape(-1, 3)[slot].T
    stored, node = plans.link_start[choices[linker]] + offset, np.full(len(slot), IDLE)
    node[offset >= 0] = plans.link_node[stored[offset >= 0]]
    live, used = np.flatnonzero(node != IDLE), set(np.unique(plans.position).tolist()) - {0}
    mirrors = stacked([np.array(frames.mirrors(p) if n in used else [0]) for n, p in enumerate(positions)])
    mirror = mirrors[plans.position[node[live]], plans.link_mirror[stored[live]]]
    frame[live] = np.array(frames.then)[frame[live], mirror]

    at = np.array([position.place or game.team for position in positions], np.int32)[plans.position]
    to = np.array(actions, np.int32).reshape(-1, game.units)[pair]
    move_start, link_start = starts(chooser, len(at)), starts(linker, len(to))
    return FlatPlan(at, move_start, plans.chance[choices] / total[chooser], to, link_start, seen, node, frame)


def first_states(policy: SolvedPolicy) -> dict[int, Idle | tuple[int, int]]:
    """His state at the start, by what he sees: nothing, then each vertex, rising."""
    game = policy.game
    return {seen: policy.first(seen) for seen in (UNSEEN, *sorted(game.board.seen(game.team)))}


def unfolded(policy: SolvedPolicy, most_moves: int) -> Plan | None:
    """One node for each stored node and frame that can be reached, then the idle ones; None if that is too many."""
    game, flat = policy.game, flattened(policy)
    origin, then = np.array(policy.frames.origin, np.int32), np.array(policy.frames.then)
    numbering = _Numbering(len(flat.at), len(origin))
    first = {seen: numbering.of_state(state) for seen, state in first_states(policy).items()}
    pieces: list[tuple[np.ndarray, ...]] = []
    done, size = 0, 0
    while done < numbering.count:
        nodes, frames = np.divmod(numbering.found[done : min(numbering.count, done + _NODES_AT_ONCE)], len(origin))
        moves, mover = gather(flat.move_start, nodes)
        links, linker = gather(flat.link_start, moves)
        done, size = done + len(nodes), size + len(moves)
        if size > most_moves:
            return None
        to, frame = origin[frames[mover][:, None], flat.to[moves]], frames[mover][linker]
        idle, following = flat.node[links] == IDLE, np.empty(len(links), np.int32)
        following[~idle] = numbering.of_nodes(flat.node[links[~idle]], then[frame[~idle], flat.frame[links[~idle]]])
        teams, team = np.unique(np.sort(to[linker[idle]], axis=1), axis=0, return_inverse=True)
        following[idle] = np.array([numbering.of_state(Idle(tuple(t))) for t in teams.tolist()])[team.ravel()]
        sighted = flat.seen[links] != UNSEEN
        at, vertices = origin[frames[:, None], flat.at[nodes]], origin[frame[sighted], flat.seen[links[sighted]]]
        counts = np.bincount(mover), np.bincount(linker) - 1
        pieces.append((at, *counts, flat.chance[moves], to, following[~sighted], vertices, following[sighted]))
    if numbering.idle:
        idling = _idling(policy, numbering)
        counts = np.diff(idling.move_start), np.diff(idling.seen_start)
        pieces.append((idling.at, *counts, idling.chance, idling.to, idling.next, idling.seen_vertex, idling.seen_node))
    at, moves, sightings, chance, to, following, vertices, if_seen = map(np.concatenate, zip(*pieces, strict=True))
    first = {seen: number if number >= 0 else done + ~number for seen, number in first.items()}
    for numbers in (following, if_seen):
        numbers[numbers < 0] = done + ~numbers[numbers < 0]
    move_start, seen_start = np.append(0, moves.cumsum()), np.append(0, sightings.cumsum())
    names = tuple(map(str, game.vertices))
    return Plan(names, first.pop(UNSEEN), first, at, move_start, chance, to, following, seen_start, vertices, if_seen)


class _Numbering:
    """Numbers states as they are met: (node, frame) from 0 upward, and idle ones from -1 downward."""

    def __init__(self, nodes: int, frames: int) -> None:
        self._frames, self._numbers = frames, np.full(nodes * frames, -1, np.int32)
        self.found, self.count = np.empty(nodes * frames, np.int64), 0
        self.idle: list[Idle] = []
        self._idle_numbers: dict[Idle, int] = {}

    def of_nodes(self, nodes: Ints, frames: Ints) -> Ints:
        keys = nodes * self._frames + frames
        new = np.unique(keys[self._numbers[keys] < 0])
        self._numbers[new] = np.arange(self.count, self.count + len(new))
        self.found[self.count : self.count + len(new)] = new
        self.count += len(new)
        return self._numbers[keys]

    def of_state(self, state: Idle | tuple[int, int]) -> int:
        if not isinstance(state, Idle):
            return self.of_nodes(np.array(state[:1]), np.array(state[1:])).item()
        if state not in self._idle_numbers:
            self._idle_numbers[state] = ~len(self.idle)
            self.idle.append(state)
        return self._idle_numbers[state]


def _idling(policy: SolvedPolicy, numbering: _Numbering) -> Plan:
    builder = PlanBuilder()
    for state in numbering.idle:  # the list grows on the way
        for chance, to, after in policy.choices(state):
            following = numbering.of_state(after)
            builder.add_move(chance, to, following, dict.fromkeys(sorted(policy.game.board.seen(to)), following))
        builder.add_node(state.units)
    return builder.plan((), 0, {})
