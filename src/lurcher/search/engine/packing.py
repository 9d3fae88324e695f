"""The positions met so far, with their stage tables packed for the kernels."""

import struct
import threading
from collections.abc import Callable, Iterator
from ctypes import memmove

import numpy as np

from lurcher.games import stage as tables
from lurcher.games.game import Game
from lurcher.native.arena import Arena
from lurcher.native.records import WORD, Ints
from lurcher.search.records.nodes import Branch, Branches, Channel, Move, Moves, NodeSet, PackedStage, PackedStages

_STAGE_HEAD = struct.Struct("4q")  # lock, number, plans, landings


class Packer:
    def __init__(self, game: Game, check: Callable[[], None]) -> None:
        self.game, self._check = game, check
        self.positions: list[tables.Position] = []
        self.built: dict[int, None] = {}  # the addresses of those stages, in order
        self._stages: dict[tables.Position, int] = {}
        self._arena, self._lock = Arena(), threading.Lock()
        self.empty_node_set = self._arena.record(NodeSet)
        self._channels: dict[tables.Channel, int] = {}
        self._arrays: dict[bytes, Ints] = {}

    def stage(self, position: tables.Position) -> PackedStage:
        """The stage of a position, built if it is new."""
        stage = PackedStage(self._address(position))
        self.make_ready(stage)
        return stage

    def reachable(self) -> Iterator[PackedStage]:
        """Every stage, nearest first and so in the order of their numbers."""
        return map(self.stage, self.positions)  # the list grows on the way

    def built_stages(self, arena: Arena) -> PackedStages:
        return arena.filled(PackedStages, list(self.built))

    def make_ready(self, stage: PackedStage) -> None:
        """Only while no kernel runs."""
        self.build(stage)
        stage.ready = 1

    def build(self, stage: PackedStage) -> None:
        """For a kernel, which then marks the stage as ready."""
        with self._lock:
            if stage.address not in self.built:
                position = self.positions[stage.number]
                self._pack(
                    stage,
                    self.game.opening() if position == tables.OPENING else self.game.build_stage(position, self._check),
                )
                self.built[stage.address] = None

    def _address(self, position: tables.Position) -> int:
        address = self._stages.get(position)
        if address is None:
            address = self._stages[position] = self._arena.take(PackedStage.BYTES)
            head = _STAGE_HEAD.pack(0, len(self.positions), self.empty_node_set.address, self.empty_node_set.address)
            memmove(address, head, len(head))
            self.positions.append(position)
        return address

    def _pack(self, stage: PackedStage, table: tables.Stage) -> None:
        stage.states, stage.kinds, stage.discount = table.states, table.kinds, table.discount
        stage.option_start, stage.kind = self._shared(table.option_start), self._shared(table.kind)
        stage.mirror_count = len(table.mirrors)
        stage.mirror_states = self._shared(np.concatenate([mirror.states for mirror in table.mirrors]))
        stage.mirror_kinds = self._shared(np.concatenate([mirror.kinds for mirror in table.mirrors]))
        stage.ceiling = self._arena.reals(table.ceiling)
        self._pack_moves(stage, table.moves)

    def _pack_moves(self, stage: PackedStage, moves: tuple[tables.Move, ...]) -> None:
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
        stage.move_count, stage.moves = len(moves), Moves(self._arena.ints(move_words).address)
        stage.branch_count, stage.branches = len(branches), Branches(self._arena.ints(branch_words).address)

    def _channel(self, channel: tables.Channel) -> int:
        if channel not in self._channels:
            self._channels[channel] = self._arena.record(
                Channel,
                count=len(channel.kinds),
                kinds=self._shared(channel.kinds),
                states=self._shared(channel.states),
                chances=self._arena.reals(channel.chances),
                target_states=channel.shape[1],
                is_one_to_one=(is_one_to_one := _is_one_to_one(channel)),
                is_plain=is_one_to_one and np.array_equal(channel.kinds, channel.states),
            ).address
        return self._channels[channel]

    def _shared(self, values: tables.Ints) -> Ints:
        key = np.asarray(values, np.int64).tobytes()
        if key not in self._arrays:
            self._arrays[key] = self._arena.ints(values)
        return self._arrays[key]


def _is_one_to_one(channel: tables.Channel) -> bool:
    same = np.arange(channel.shape[1])
    is_onto = np.array_equal(channel.kinds, same) and np.array_equal(np.sort(channel.states), same)
    return channel.shape[0] == len(same) and is_onto and bool((channel.chances == 1).all())
