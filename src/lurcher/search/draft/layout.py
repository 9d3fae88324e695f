"""Where in memory a draft of a given size keeps its nodes and covers."""

from ctypes import memmove
from typing import Any, NamedTuple

import numpy as np

from lurcher.native.arena import Arena
from lurcher.native.records import WORD, Array, Ints, ShortInts, ShortReals
from lurcher.ragged import Ints as Numbers, owners
from lurcher.search.records.draft import BLOCK, TILE, Batches, Draft, Exits, Lanes, Support, Tiles
from lurcher.search.records.nodes import Branch, Channel, Nodes, PackedStage

_SINGLE = ShortReals.item_bytes()
_PIECES = 8  # with more, they would be too small for large pages


class Piece(NamedTuple):
    """The covers that lead to some stages. A draft that is copied frees each in turn, so it is never held twice."""

    arena: Arena
    covers: np.ndarray


class Network:
    """What all drafts of a game share. An *inlet* is a stage and a support there; a tile serves one inlet."""

    def __init__(self, stages: list[PackedStage]) -> None:
        """The stages must be all that can be reached, in the order of their numbers."""
        self._arena, self._supports = Arena(), dict[tuple[int, int, bytes], Support]()
        shapes = [(s.address, s.kinds, s.move_count, s.branch_count) for s in stages]
        self.stage, self.kinds, self.moves, self.branches = np.array(shapes).T
        self.origin = np.repeat(np.arange(len(stages)), self.branches)  # this and what follows are per branch
        words = [Ints(s.branches.address).view(s.branch_count * Branch.BYTES // WORD) for s in stages if s.branch_count]
        fields = np.concatenate([*words, np.zeros(0, int)]).reshape(-1, len(Branch.FIELDS)).T
        target, self.channel, self.blocked, self.blocked_count = fields
        by_address = np.argsort(self.stage)
        target = by_address[np.searchsorted(self.stage[by_address], target)]
        channels, channel = np.unique(self.channel, return_inverse=True)
        reached: dict[bytes, int] = {}
        records = list(map(Channel, channels.tolist()))
        reach = np.array([reached.setdefault(_reached(record), len(reached)) for record in records], int)[channel]
        self.is_plain = np.array([record.is_plain for record in records], int)[channel]
        inlets, self.inlet = np.unique(target * len(reached) + reach, return_inverse=True)
        self.target, listed = inlets // max(len(reached), 1), list(reached)
        pairs = zip(self.target.tolist(), (inlets % max(len(reached), 1)).tolist(), strict=True)
        supports = [self._support(stages[number], listed[reach]) for number, reach in pairs]
        sizes = [(s.address, s.sources, s.rows, s.arc_start[s.sources]) for s in supports]
        self.support, self.sources, self.rows, self.arcs = np.array(sizes, int).reshape(-1, 4).T  # per inlet
        exits = self._arena.rows(
            Exits, support=self.support[self.inlet], width=_padded(self.sources)[self.inlet], is_plain=self.is_plain
        )
        self.exits = exits.address + Exits.item_bytes() * _starts(self.branches)[:-1]  # per stage

    def lanes(self, counts: Numbers) -> Numbers:
        """In use at each inlet, with these numbers of nodes at the stages."""
        return np.bincount(self.inlet, counts[self.origin], len(self.target)).astype(int)

    def tiles(self, counts: Numbers) -> Numbers:
        return _padded(self.lanes(counts)) // TILE

    def tile_vectors(self, counts: Numbers) -> Numbers:
        """The length of one tile's covers and prices, at each inlet."""
        return 2 * counts[self.target] + self.rows + self.arcs + _padded(self.sources)

    def _support(self, stage: PackedStage, reached: bytes) -> Support:
        key = (stage.option_start.address, stage.kind.address, reached)
        if key not in self._supports:
            start = stage.option_start.view(stage.states + 1)
            states = np.frombuffer(reached, int) if reached else np.arange(stage.states)
            kinds = stage.kind.view(start[-1])[np.isin(owners(start), states)]
            rows = np.unique(kinds) if reached else np.arange(stage.kinds)
            columns = {
                "state": states,
                "source_of_state": np.searchsorted(states, np.arange(stage.states)),
                "arc_start": np.append(0, np.cumsum(np.diff(start)[states])),
                "arc_row": np.searchsorted(rows, kinds),
                "kind": np.append(rows, np.zeros(BLOCK, int)),
            }
            arrays = {name: self._arena.filled(ShortInts, column) for name, column in columns.items()}
            self._supports[key] = self._arena.record(
                Support, is_whole=int(not reached), sources=len(states), rows=len(rows), **arrays
            )
        return self._supports[key]


class Layout:
    """One draft's memory. `lay_covers` needs the nodes' parents, so the kernels fill the nodes first."""

    def __init__(self, network: Network, counts: Numbers) -> None:
        self.network, self.counts, self.arena = network, counts, Arena()
        self._first_node, self._first_cover = _starts(counts), _starts(counts * network.branches)
        self._width, tiles = _padded(network.kinds), network.tiles(counts)
        self._first_tile = _starts(tiles)
        first_tile = self._first_tile_of_stage = self._first_tile[
            np.searchsorted(network.target, np.arange(len(counts) + 1))
        ]
        self._mass, _ = self._shared_out(ShortReals, counts * self._width, BLOCK * int(self._width.max()))
        visits, self.visits = self._shared_out(ShortReals, counts)
        parent, self._parent = self._shared_out(ShortInts, counts)
        copies, self._copies = self._shared_out(ShortInts, counts)
        lane, self._lane = self._shared_out(ShortInts, counts * network.branches)
        prices_at, self._prices_at = self._shared_out(ShortInts, counts * network.branches)
        self._traffic = np.zeros(0, np.float32)  # per lane
        self._stepping = Arena()
        self.pieces: dict[int, Piece] = {}  # by the stage that each ends before
        batches = self.arena.rows(
            Batches,
            stage=network.stage,
            count=counts,
            width=self._width,
            first_tile=first_tile[:-1],
            end_tile=first_tile[1:],
            idle_tally=self._shared_out(ShortReals, counts * (TILE + self._width))[0],
            trend=self._shared_out(ShortReals, counts * self._width)[0],
            liking=self._shared_out(ShortReals, counts * _padded(network.moves))[0],
            exits=network.exits,
            mass=self._mass,
            mean=self._shared_out(ShortReals, counts * self._width)[0],
            visits=visits,
            price=self._shared_out(ShortReals, counts)[0],
            chance=self._shared_out(ShortReals, counts * _padded(network.moves))[0],
            lane=lane,
            prices_at=prices_at,
            parent=parent,
            copies=copies,
            nodes=self._shared_out(Nodes, counts)[0],
        )
        self.draft = self.arena.record(Draft, count=len(counts), batches=batches)

    @property
    def traffic(self) -> np.ndarray:
        """At each stage."""
        return np.add.reduceat(self.visits.astype(float), self._first_node[:-1])

    def lay_covers(self, former: "Layout | None") -> None:
        network, counts, draft, arena = self.network, self.counts, self.draft, self.arena
        inlet = np.append(owners(self._first_tile), 0)  # of each tile; a spare one ends the row
        slots, stage = len(inlet) * TILE, owners(self._first_cover)
        node, number = np.divmod(_places(counts * network.branches), network.branches[stage])
        branch = _starts(network.branches)[stage] + number
        traffic = former_lane = np.zeros(len(stage), int)
        if former:
            parent = self._parent[self._first_node[stage] + node]
            former_lane = former._lane[former._first_cover[stage] + parent * network.branches[stage] + number]
            traffic = former._traffic[former_lane] / self._copies[self._first_node[stage] + node]
        order = np.argsort(network.inlet[branch] + 1 / (3 + np.log1p(1e12 * traffic.clip(0, 1))), kind="stable")
        self._lane[order] = TILE * self._first_tile[network.inlet[branch[order]]] + _places(network.lanes(counts))

        def by_lane(values: np.ndarray) -> np.ndarray:
            spread = np.zeros(slots, values.dtype)
            spread[self._lane] = values
            return spread

        draft.lanes = self._stepping.rows(
            Lanes,
            mass=by_lane(self._mass[stage] + _SINGLE * node * self._width[stage]),
            channel=by_lane(network.channel[branch]),
            blocked=by_lane(network.blocked[branch]),
            blocked_count=by_lane(network.blocked_count[branch]),
            is_plain=by_lane(network.is_plain[branch]),
        )
        draft.cost, draft.traffic = arena.array(ShortReals, slots), arena.filled(ShortReals, by_lane(traffic))
        draft.former_lane, self._traffic = arena.filled(ShortInts, by_lane(former_lane)), draft.traffic.view(slots)
        if len(stage):
            width = _padded(network.sources)[inlet]
            prices, _ = self._shared_out(ShortReals, TILE * width, arena=self._stepping)
            covers = self._lay_pieces(TILE * (network.tile_vectors(counts)[inlet] - width))
            draft.tiles = arena.rows(Tiles, support=network.support[inlet], covers=covers, prices=prices)
            draft.prices, (tile, lane) = ShortReals(int(prices[0])), np.divmod(self._lane, TILE)
            self._prices_at[:] = _starts(width)[tile] + lane * width[tile] // TILE

    def stop_stepping(self) -> None:
        """Frees what only steps need. What is left can still be committed."""
        self._stepping = Arena()

    def keep_only_weights(self) -> None:
        """Frees most of the memory. What is left can only guide his play."""
        stage = owners(self._first_tile_of_stage)
        weights, _ = self._shared_out(ShortReals, TILE * self.counts[stage])
        for number, (address, count) in enumerate(zip(weights.tolist(), self.counts[stage].tolist(), strict=True)):
            tile = self.draft.tiles[number]
            memmove(address, tile.covers.address, count * TILE * _SINGLE)
            tile.covers = ShortReals(address)
        self.pieces = {}
        self.stop_stepping()

    def _lay_pieces(self, lengths: Numbers) -> Numbers:
        """The address of each tile's covers."""
        ends = np.unique(np.linspace(0, len(self.counts), _PIECES + 1).astype(int))[1:].tolist()
        addresses = []
        for end, some in zip(ends, np.split(lengths, self._first_tile_of_stage[ends[:-1]]), strict=True):
            starts, view = self._shared_out(ShortReals, some, arena=(arena := Arena()))
            addresses.append(starts)
            self.pieces[end] = Piece(arena, view)
        return np.concatenate(addresses)

    def _shared_out(
        self, kind: type[Array[Any]], lengths: Numbers, spare: int = 0, arena: Arena | None = None
    ) -> tuple[Numbers, np.ndarray]:
        """The address of each part of a new array, and a view of the whole."""
        starts = _starts(lengths)
        array = (arena or self.arena).array(kind, int(starts[-1]) + spare)
        return array.address + array.item_bytes() * starts[:-1], array.view(int(starts[-1]))


def _reached(channel: Channel) -> bytes:
    """The states that it reaches; or nothing, which stands for all, if it reaches most."""
    states = np.unique(channel.states.view(channel.count))
    return b"" if 2 * len(states) > channel.target_states else states.tobytes()


def _starts(lengths: Numbers) -> Numbers:
    return np.append(0, np.cumsum(lengths))


def _places(lengths: Numbers) -> Numbers:
    """Of each item within its piece."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def _padded(counts: Numbers) -> Numbers:
    return (counts + TILE - 1) & -TILE
