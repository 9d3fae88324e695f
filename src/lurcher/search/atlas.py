"""The positions met so far, with their stage tables packed for the kernels."""

import struct
import threading
from ctypes import memmove

import numpy as np

from lurcher.games import stage
from lurcher.games.game import Game
from lurcher.search.kernels.layout import Branch, Branches, Channel, Move, Moves, Shelf, Site, Sites
from lurcher.search.kernels.native import WORD, Ints
from lurcher.search.memory import Arena

_SITE_HEAD = struct.Struct("4q")  # lock, number, plans, landings


class Atlas:
    def __init__(self, game: Game) -> None:
        self.game = game
        self.positions: list[stage.Position] = []
        self.ready: list[int] = []  # addresses of the sites that have their tables
        self._sites: dict[stage.Position, int] = {}
        self._arena, self._lock = Arena(), threading.Lock()
        self.empty_shelf = self._arena.record(Shelf)
        self._channels: dict[stage.Channel, int] = {}
        self._arrays: dict[bytes, Ints] = {}

    def site(self, position: stage.Position) -> Site:
        """The site of a position, with its table."""
        site = Site(self._address(position))
        self.make_ready(site)
        return site

    def ready_sites(self, arena: Arena) -> Sites:
        return arena.filled(Sites, self.ready)

    def make_ready(self, site: Site) -> None:
        with self._lock:
            if not site.ready:
                position = self.positions[site.number]
                self._pack(site, self.game.opening() if position == stage.OPENING else self.game.build_stage(position))
                self.ready.append(site.address)
                site.ready = 1

    def _address(self, position: stage.Position) -> int:
        address = self._sites.get(position)
        if address is None:
            address = self._sites[position] = self._arena.take(Site.BYTES)
            head = _SITE_HEAD.pack(0, len(self.positions), self.empty_shelf.address, self.empty_shelf.address)
            memmove(address, head, len(head))
            self.positions.append(position)
        return address

    def _pack(self, site: Site, table: stage.Stage) -> None:
        site.states, site.kinds, site.discount = table.states, table.kinds, table.discount
        site.option_start, site.kind = self._shared(table.option_start), self._shared(table.kind)
        site.mirror_count = len(table.mirrors)
        site.mirror_states = self._shared(np.concatenate([mirror.states for mirror in table.mirrors]))
        site.mirror_kinds = self._shared(np.concatenate([mirror.kinds for mirror in table.mirrors]))
        site.ceiling = self._arena.reals(table.ceiling)
        self._pack_moves(site, table.moves)

    def _pack_moves(self, site: Site, moves: tuple[stage.Move, ...]) -> None:
        branches = [branch for move in moves for branch in move.branches]
        paying = self._arena.ints([kind for move in moves for kind in move.paying]).address
        rewards = self._arena.reals([reward for move in moves for reward in move.rewards]).address
        blocked = self._arena.ints([kind for branch in branches for kind in branch.blocked]).address
        move_words: list[int] = []  # in the order of the fields of Move, and below of Branch
        paid = first = 0
        for move in moves:
            move_words += paying + paid, rewards + paid, len(move.paying), first, first + len(move.branches)
            paid, first = paid + WORD * len(move.paying), first + len(move.branches)
        branch_words: list[int] = []
        for branch in branches:
            branch_words += self._address(branch.target), self._channel(branch.channel), blocked, len(branch.blocked)
            blocked += WORD * len(branch.blocked)
        assert (len(move_words) * WORD, len(branch_words) * WORD) == (len(moves) * Move.BYTES, first * Branch.BYTES)
        site.move_count, site.moves = len(moves), Moves(self._arena.ints(move_words).address)
        site.branch_count, site.branches = len(branches), Branches(self._arena.ints(branch_words).address)

    def _channel(self, channel: stage.Channel) -> int:
        if channel not in self._channels:
            self._channels[channel] = self._arena.record(
                Channel,
                count=len(channel.kinds),
                kinds=self._shared(channel.kinds),
                states=self._shared(channel.states),
                chances=self._arena.reals(channel.chances),
                target_states=channel.shape[1],
            ).address
        return self._channels[channel]

    def _shared(self, values: stage.Ints) -> Ints:
        key = np.asarray(values, np.int64).tobytes()
        if key not in self._arrays:
            self._arrays[key] = self._arena.ints(values)
        return self._arrays[key]
