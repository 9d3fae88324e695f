"""A user's own `Pursuer` as a policy, by running copies of it through every draw and every sighting."""

import copy
import hashlib
import io
import pickle
import random
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from lurcher.errors import InputError
from lurcher.games.game import Game
from lurcher.games.pursuit.board import Board
from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.moves import Pursuer, Units, checked_move
from lurcher.strategies.players.draws import ListedDraws
from lurcher.strategies.players.policy import Choice, Policy
from lurcher.strategies.players.referee import last_round

MAX_RUNS = 40_000  # of one round
MAX_BYTES = 200 << 20  # of all the copies that those make
_RERUNS = 400  # to notice chance that comes from elsewhere
_CODE = (type, types.FunctionType, types.ModuleType)
_CHANCE = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)


class Unlistable(InputError):
    def __init__(self, cause: object) -> None:
        super().__init__(f"the controller's states cannot be listed: {cause}")


class _State(NamedTuple):
    """Draws that it makes between moves are put off until the next one, where she cannot see them first."""

    memory: bytes  # the digest of the controller after its last move; empty before the start
    units: Units
    sightings: tuple[int, ...]  # that it is yet to be told of


class ControllerPolicy(Policy):
    def __init__(self, game: PursuitGame, controller: Pursuer) -> None:
        super().__init__(game)
        self.last_round, self._draws = last_round(game), ListedDraws()
        self._memories: dict[bytes, Any] = {b"": controller}
        self._shared: dict[int, Any] = {}  # what the copies have in common
        self._choices: dict[_State, list[Choice]] = {}
        self._runs = self._bytes = 0

    def first(self, seen: int) -> _State:
        return _State(b"", self.game.team, (seen,))

    def at(self, state: _State) -> Units:
        return state.units

    def is_still(self, state: _State) -> bool:
        return len(state.sightings) < self.game.evader_speed

    def following(self, after: _State, seen: int) -> _State:
        return after._replace(sightings=(*after.sightings, seen))

    def choices(self, state: _State) -> list[Choice]:
        if self.is_still(state):
            return [(1.0, state.units, state)]
        if state not in self._choices:
            self._choices[state] = self._listed(state)
        return self._choices[state]

    def check_repeatable(self) -> None:
        """Chance from a clock or another library, or memory outside the object, makes a second listing differ."""
        states, self._runs, self._bytes = list(self._choices), 0, 0
        for state in states * (1 + _RERUNS // (1 + sum(map(len, self._choices.values())))):
            if self._listed(state) != self._choices[state]:
                raise Unlistable("it does not do the same when it is run again with the same draws")

    def _listed(self, state: _State) -> list[Choice]:
        chances: dict[_State, float] = {}
        try:
            for chance, after in self._outcomes(state):
                chances[after] = chances.get(after, 0.0) + chance
        except Unlistable:
            raise
        except Exception as error:  # it may be told of sightings that no match can bring, so this is no fault yet
            raise Unlistable(f"{type(error).__name__}: {error}") from error
        return [(chance, after.units, after) for after, chance in chances.items()]

    def _outcomes(self, state: _State) -> Iterator[tuple[float, _State]]:
        game = self.game
        if not self._shared:
            self._digest(self._memories[b""], is_fresh=True)
        for _ in self._draws.every_way():
            controller = copy.deepcopy(self._memories[state.memory], dict(self._shared))
            news = [None if seen < 0 else game.vertices[seen] for seen in state.sightings]
            if not state.memory:
                controller.reset(news.pop(0), seed=self._draws)
            for seen in news:
                controller.observe(seen)
            to = checked_move(game, state.units, controller.move())
            self._memories.setdefault(memory := self._digest(controller), controller)
            yield self._draws.chance, _State(memory, to, ())

    def _digest(self, controller: Any, is_fresh: bool = False) -> bytes:
        """Pickling only tells states apart here; nothing is ever loaded from it."""
        shared, draws, text = self._shared, self._draws, io.BytesIO()

        class Describer(pickle.Pickler):
            def persistent_id(self, part: Any) -> int | None:
                is_fixed = isinstance(part, (Game, Board, *_CODE)) or (
                    isinstance(part, nx.Graph) and nx.is_frozen(part)
                )
                if part is draws or is_fixed:
                    shared[id(part)] = part
                    return id(part)
                if isinstance(part, _CHANCE) and not is_fresh:
                    raise Unlistable("it has a random generator other than the seed that reset gives it")
                return None

        Describer(text).dump(controller)
        self._runs, self._bytes, shared[id(draws)] = self._runs + 1, self._bytes + text.tell(), draws
        if self._runs > MAX_RUNS or self._bytes > MAX_BYTES:
            raise Unlistable(
                f"there are too many for {MAX_RUNS:,} runs of a round, or for {MAX_BYTES >> 20} MB of copies"
            )
        return hashlib.sha256(text.getvalue()).digest()


def global_chance() -> tuple[Any, ...]:
    """This changes whenever anyone draws from Python's or NumPy's global generator."""
    legacy: Any = np.random.get_state()
    return random.getstate(), legacy[1].tobytes(), legacy[2:]
