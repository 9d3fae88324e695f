"""One thread's scratch space, sized for the largest table of a game."""

from lurcher.games.game import Extent
from lurcher.search.kernels import layout, lp_layout
from lurcher.search.kernels.cover_simplex import SPARE_CANDIDATES
from lurcher.search.kernels.mix_simplex import SPARE_COLUMNS
from lurcher.search.kernels.native import Ints, Reals, ShortReals
from lurcher.search.kernels.shelves import MOST_FOUND
from lurcher.search.kernels.vectors import LANES, SHORT_LANES
from lurcher.search.memory import Arena


def new_worker(arena: Arena, search: layout.Search, extent: Extent, depth: int, seed: int) -> layout.Worker:
    states, kinds = _padded(extent.states), _padded(extent.kinds)
    path, beliefs = arena.array(layout.Steps, depth), arena.array(Reals, depth * states)
    for number in range(depth):
        path[number].belief = beliefs + number * states
    path[0].site, path[0].belief[0] = search.root, 1.0
    scan = arena.record(
        layout.Scan,
        coordinates=arena.array(Ints, max(states, kinds) + 1),
        factors=arena.array(Reals, max(states, kinds) + 1),
        scores=arena.array(ShortReals, SHORT_LANES),
        found_entry=arena.array(Ints, MOST_FOUND),
        found_score=arena.array(Reals, MOST_FOUND),
    )
    return arena.record(
        layout.Worker,
        search=search,
        random=seed,
        scan=scan,
        cover=_cover_lp(arena, states, extent.options, kinds),
        mix=_mix_lp(arena, states, extent.options, kinds, extent.branches),
        depth=depth,
        path=path,
        move_fresh=arena.array(Ints, extent.moves),
        offers=arena.array(layout.Links, extent.moves * extent.branches),
        link=arena.record(layout.Link),
        **_arrays(arena, Reals, extent.moves, "move_value move_bound"),
        **_arrays(arena, Reals, kinds, "landing upper_landing trial_landing master_landing load worth going"),
        **_arrays(arena, Reals, states, "carried alpha"),
    )


def _cover_lp(arena: Arena, states: int, options: int, kinds: int) -> lp_layout.CoverLP:
    room = kinds + SPARE_CANDIDATES
    return arena.record(
        lp_layout.CoverLP,
        candidate_room=room,
        candidate=arena.array(layout.Parts, room),
        candidate_entry=arena.array(Ints, room),
        candidate_mass=arena.array(Reals, kinds * room),
        basics=arena.array(lp_layout.Basics, kinds),
        inverse=arena.array(Reals, kinds * kinds),
        entering=arena.record(lp_layout.Basic),
        flow=arena.array(Reals, options),
        parts=arena.array(layout.Parts, room),
        promise=arena.array(Reals, _padded(options) + kinds + room),
        **_arrays(arena, Reals, room, "candidate_price candidate_loss"),
        **_arrays(arena, Ints, kinds + 1, "row_of_kind kind_of_row feeds touched"),
        **_arrays(arena, Reals, 2 * kinds + states, "ceiling level sign dual direction room"),
        **_arrays(arena, Ints, states + 1, "arc_start key"),
        **_arrays(arena, Ints, options, "arc_row arc_key_row arc_source arc_option"),
        arc_mass=arena.array(Reals, options),
    )


def _mix_lp(arena: Arena, states: int, options: int, kinds: int, branches: int) -> lp_layout.MixLP:
    room, rows = kinds + SPARE_COLUMNS, _padded(options + 1)
    columns, links = arena.array(layout.Choices, room), arena.array(layout.Links, room * branches)
    for slot in range(room):
        columns[slot].links = links + slot * branches
    return arena.record(
        lp_layout.MixLP,
        key_kind=arena.array(Ints, states),
        tableau=arena.array(Reals, (states + room) * rows),
        gain=arena.array(Reals, states + room),
        nonbasic=arena.array(Ints, states + room),
        column_room=room,
        column=columns,
        payoff=arena.array(Reals, room * kinds),
        payoff_stride=kinds,
        **_arrays(arena, Ints, rows, "option_of row_state basic"),
        **_arrays(arena, Reals, rows, "level original flow"),
    )


def _arrays(arena: Arena, kind: type[Ints] | type[Reals], count: int, names: str) -> dict[str, Ints | Reals]:
    return {name: kind(arena.take(count * kind.item_bytes())) for name in names.split()}


def _padded(count: int) -> int:
    return -(-count // LANES) * LANES
