"""One thread's scratch space, sized for the largest table of a game."""

from lurcher.games.game import Extent
from lurcher.native.arena import Arena
from lurcher.native.loops import padded
from lurcher.native.records import Ints, Reals, ShortReals
from lurcher.native.vectors import SHORT_LANES
from lurcher.search.core.node_sets import MOST_FOUND
from lurcher.search.lower.mix_simplex import SPARE_COLUMNS
from lurcher.search.records.nodes import Choices, Link, Links, Parts
from lurcher.search.records.programs import Basic, Basics, CoverLP, MixLP
from lurcher.search.records.worker import Scan, Search, Visits, Worker
from lurcher.search.upper.cover_simplex import SPARE_CANDIDATES


def new_worker(arena: Arena, search: Search, extent: Extent, depth: int, seed: int) -> Worker:
    states, kinds = padded(extent.states), padded(extent.kinds)
    path, beliefs = arena.array(Visits, depth), arena.array(Reals, depth * states)
    for number in range(depth):
        path[number].belief = beliefs + number * states
    path[0].stage, path[0].belief[0] = search.root, 1.0
    scan = arena.record(
        Scan,
        coordinates=arena.array(Ints, max(states, kinds) + 4),
        factors=arena.array(ShortReals, max(states, kinds) + 4),
        scores=arena.array(ShortReals, SHORT_LANES),
        found_entry=arena.array(Ints, MOST_FOUND),
        found_score=arena.array(Reals, MOST_FOUND),
    )
    return arena.record(
        Worker,
        search=search,
        random=seed,
        scan=scan,
        cover=_cover_lp(arena, states, extent.options, kinds),
        mix=_mix_lp(arena, states, extent.options, kinds, extent.branches),
        depth=depth,
        path=path,
        move_fresh=arena.array(Ints, extent.moves),
        offers=arena.array(Links, extent.moves * extent.branches),
        link=arena.record(Link),
        **arena.arrays(Reals, extent.moves, "move_value move_bound last_value"),
        **arena.arrays(Reals, kinds, "landing upper_landing trial_landing master_landing load worth going"),
        **arena.arrays(Reals, states, "carried alpha"),
    )


def _cover_lp(arena: Arena, states: int, options: int, kinds: int) -> CoverLP:
    room = kinds + SPARE_CANDIDATES
    return arena.record(
        CoverLP,
        candidate_room=room,
        candidate=arena.array(Parts, room),
        candidate_entry=arena.array(Ints, room),
        candidate_mass=arena.array(Reals, kinds * room),
        basics=arena.array(Basics, kinds),
        inverse=arena.array(Reals, kinds * kinds),
        entering=arena.record(Basic),
        flow=arena.array(Reals, options),
        parts=arena.array(Parts, room),
        promise=arena.array(Reals, padded(options) + kinds + room),
        **arena.arrays(Reals, room, "candidate_price candidate_loss"),
        **arena.arrays(Ints, kinds + 1, "row_of_kind kind_of_row feeds touched"),
        **arena.arrays(Reals, 2 * kinds + states, "ceiling level sign dual direction room"),
        **arena.arrays(Ints, states + 1, "arc_start key"),
        **arena.arrays(Ints, options, "arc_row arc_key_row arc_source arc_option"),
        arc_mass=arena.array(Reals, options),
    )


def _mix_lp(arena: Arena, states: int, options: int, kinds: int, branches: int) -> MixLP:
    room, rows = kinds + SPARE_COLUMNS, padded(options + 1)
    columns, links = arena.array(Choices, room), arena.array(Links, room * branches)
    for slot in range(room):
        columns[slot].links = links + slot * branches
    return arena.record(
        MixLP,
        key_kind=arena.array(Ints, states),
        tableau=arena.array(Reals, (states + room) * rows),
        gain=arena.array(Reals, states + room),
        nonbasic=arena.array(Ints, states + room),
        column_room=room,
        column=columns,
        payoff=arena.array(Reals, room * kinds),
        payoff_stride=kinds,
        **arena.arrays(Ints, rows, "option_of row_state basic"),
        **arena.arrays(Reals, rows, "level original flow"),
    )


def scratch_bytes(extent: Extent) -> int:
    """What one thread's dense LPs can fill within a single backup, where nothing can stop it."""
    room = extent.kinds + SPARE_COLUMNS
    return 8 * ((extent.states + room) * extent.options + 3 * extent.kinds * room)
