"""Both players of a general game. They take states, actions and observations by name or number, and give names."""

import numbers
from collections import Counter
from collections.abc import Sequence
from typing import Any

from lurcher.errors import InputError, suggest
from lurcher.games.general.game import StochasticGame
from lurcher.games.stage import OPENING, Branch, Move, Position
from lurcher.ragged import span
from lurcher.strategies.moves import Seed, draw, generator, merged
from lurcher.strategies.players.covers import Cover, Covers
from lurcher.strategies.proof.certificate import IDLE, Certificate

_OUT_OF_TURN = "each round is one call of move() and then one of observe(...), from reset to the horizon"


class Names:
    """One of a game's lists of names. Where a name is not unique, the number stands in for it."""

    def __init__(self, names: Sequence[str], what: str) -> None:
        uses = Counter(names)
        self.labels = [name if uses[name] == 1 else number for number, name in enumerate(names)]
        self._numbers, self._what = {label: number for number, label in enumerate(self.labels)}, what

    def number(self, name: Any) -> int:
        if isinstance(name, str) and name in self._numbers:
            return self._numbers[name]
        if isinstance(name, numbers.Integral) and 0 <= int(name) < len(self.labels):
            return int(name)
        raise InputError(f"the game has no {self._what} {name!r}. {suggest(str(name), map(str, self.labels))}")


class Vocabulary:
    def __init__(self, game: StochasticGame) -> None:
        self.states, self.actions = Names(game.state_names, "state"), Names(game.action_names, "action")
        self.replies = Names(game.reply_names, "reply")
        self.observations = Names(game.observation_names, "observation")


def _branch_offset(move: Move, observation: int, words: Vocabulary) -> int:
    for offset, branch in enumerate(move.branches):
        if branch.observation == observation:
            return offset
    raise InputError(
        f"the observation {words.observations.labels[observation]!r} cannot follow "
        f"the action {words.actions.labels[move.action[0]]!r} here"
    )


class GeneralPursuer:
    """Player 1, who earns at least the result's `lower`. Where nothing is promised he takes his first action."""

    def __init__(self, game: StochasticGame, certificate: Certificate) -> None:
        self.game, self._certificate, self._words = game, certificate, Vocabulary(game)
        self.reset()

    def reset(self, seen: Any = None, *, seed: Seed = None) -> None:
        """Begin a match. Nothing is observed at the start of a general game."""
        self._rng, self._node = generator(seed), 0
        self._made: tuple[float, Move, int] | None = None
        self._position: Position | None = None
        for branch in self.game.stage(OPENING).moves[0].branches:
            self._node, self._position = self._certificate.plans.link_node.item(0), branch.target

    def chances(self) -> dict[Any, float]:
        """The probability of each action that `move` may return next, likeliest first."""
        return merged((self._words.actions.labels[move.action[0]], chance) for chance, move, _ in self._choices())

    def move(self) -> Any:
        self._made = draw(self._choices(), self._rng)
        return self._words.actions.labels[self._made[1].action[0]]

    def observe(self, seen: Any = None) -> None:
        if self._made is None:
            raise InputError(_OUT_OF_TURN)
        _, move, link = self._made
        if move.branches:
            offset = _branch_offset(move, self._words.observations.number(seen), self._words)
            self._node = IDLE if self._node == IDLE else self._certificate.plans.link_node.item(link + offset)
        self._position, self._made = move.branches[offset].target if move.branches else None, None

    def first_moves(self) -> list[tuple[float, Any]]:
        """(probability, action) at the start; this leaves a match undisturbed."""
        fresh = GeneralPursuer(self.game, self._certificate)
        return [] if fresh._position is None else [(chance, action) for action, chance in fresh.chances().items()]

    def _choices(self) -> list[tuple[float, Move, int]]:
        if self._position is None or self._made is not None:
            raise InputError(_OUT_OF_TURN)
        plans, moves = self._certificate.plans, self.game.stage(self._position).moves
        if self._node == IDLE:
            return [(1.0, moves[0], 0)]
        own = span(plans.choice_start, self._node)
        rows = zip(*(column[own].tolist() for column in (plans.chance, plans.move, plans.link_start)), strict=True)
        return [(chance, moves[move], link) for chance, move, link in rows if chance > 0]


class GeneralEvader:
    """Player 2, who concedes at most the result's `upper`."""

    def __init__(self, game: StochasticGame, certificate: Certificate) -> None:
        self.game, self._covers, self._words = game, Covers(game, certificate), Vocabulary(game)
        self._slots = {state: slot for members in game.members for slot, state in enumerate(members)}
        self._cover: Cover | None = None
        self._option: int | None = None

    def reset(self, at: Any, *, seed: Seed = None) -> None:
        """Begin a match in this state."""
        self._rng, self._cover, self._option = generator(seed), None, None
        for branch in self.game.stage(OPENING).moves[0].branches:
            self._state, self._cover = self._state_at(branch, at), self._covers.of(0, 0, branch)

    def chances(self) -> dict[Any, float]:
        """The probability of each reply that `move` may return next, likeliest first."""
        return merged((self._reply(option), share) for share, option in self._options())

    def move(self) -> Any:
        self._option = draw(self._options(), self._rng)[1]
        return self._reply(self._option)

    def observe(self, *news: Any) -> None:
        """After her move: `observe(his action, his observation, the next state)`."""
        cover, words = self._cover, self._words
        if cover is None or self._option is None:
            raise InputError(_OUT_OF_TURN)
        if len(news) != 3:
            raise InputError("in a general game she observes three things: his action, his observation and the state")
        action, before = words.actions.number(news[0]), 0
        for move in cover.stage.moves:
            if move.action[0] == action:
                break
            before += len(move.branches)
        else:
            raise InputError(f"the action {news[0]!r} is not open in {self.game.describe_position(cover.position)}")
        following = None
        if move.branches:
            offset = _branch_offset(move, words.observations.number(news[1]), words)
            branch = move.branches[offset]
            self._state, part = self._state_at(branch, news[2]), cover.draw_part(self._option, self._rng)
            following = (
                self._covers.of(part[0], before + offset, branch) if part else self._covers.safest(branch.target)
            )
        self._cover, self._option = following, None

    def _state_at(self, branch: Branch, name: Any) -> int:
        state = self._words.states.number(name)
        if self.game.model.partition[state] != branch.target.place[0]:
            raise InputError(f"the state {name!r} is not in {self.game.describe_position(branch.target)}")
        return state

    def _options(self) -> list[tuple[float, int]]:
        if self._cover is None or self._option is not None:
            raise InputError(_OUT_OF_TURN)
        return self._cover.options(self._slots[self._state])

    def _reply(self, option: int) -> Any:
        assert self._cover is not None
        first = self._cover.stage.option_start[self._slots[self._state]]
        return self._words.replies.labels[self.game.replies[self._state][option - first]]


class RandomPlayer:
    """Either player, taking each action that is open with the same chance. He is told the state only to list them."""

    def __init__(self, game: StochasticGame, first: bool) -> None:
        self._game, self._first, self.state = game, first, 0

    def reset(self, _: Any = None, *, seed: Seed = None) -> None:
        self._rng = generator(seed)

    def move(self) -> int:
        game, state = self._game, self.state
        actions = game.actions[game.model.partition[state]] if self._first else game.replies[state]
        return actions[int(self._rng.random() * len(actions))]

    def observe(self, *_: Any) -> None:
        return
