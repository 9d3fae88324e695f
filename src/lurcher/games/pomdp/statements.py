"""The words of a .pomdp file, and what each statement says."""

import bisect
import itertools
import math
import re
from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from lurcher.errors import InputError, suggest
from lurcher.games.general.model import MAX_REWARD, MAX_TRANSITIONS, check_size
from lurcher.games.pomdp.entries import ANY, Entries
from lurcher.maps.source.text import quote
from lurcher.ragged import Floats

SETS = ("states", "actions", "observations")
_AXES = {
    "T": ("actions", "states", "states"),
    "O": ("actions", "states", "observations"),
    "R": ("actions", "states", "states", "observations"),
}
_KEYWORDS = ("discount", "values", *SETS, "start", *_AXES)
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


class Statements:
    """Places in the file are the numbers of words, until a message needs a line."""

    def __init__(self, text: str, name: str) -> None:
        lines = [line.partition("#")[0].replace(":", " : ").split() for line in text.split("\n")]
        self._line_ends = list(itertools.accumulate(map(len, lines)))
        self._words, self._next, self.name = list(itertools.chain.from_iterable(lines)), 0, name
        self.discount, self.sign = 0.0, 1.0
        self.names: dict[str, dict[str, int]] = {}
        self.tables: dict[str, Entries] = {}
        self.origins: dict[str, int] = {}  # of the statements that come once
        self.start: Floats | None = None
        while self._next < len(self._words):
            self._statement()
        self._need(("discount", *SETS), self._next, "the file")
        self._open_tables(self._next)

    def fail(self, origin: int | None, cause: str) -> NoReturn:
        line = bisect.bisect(self._line_ends, min(origin or 0, len(self._words) - 1)) + 1
        raise InputError(f"{self.name}{'' if origin is None else f', line {line}'}: {cause}")

    def belief(self) -> Floats:
        return np.full(len(self.names["states"]), 1 / len(self.names["states"])) if self.start is None else self.start

    def _statement(self) -> None:
        origin = self._next
        if not self._is_statement(origin):
            cause = f"expected a statement such as 'T:' or 'states:', but found {quote(self._words[origin])}"
            self.fail(
                origin,
                cause + ". The one above may have too many numbers" * bool(_NUMBER.fullmatch(self._words[origin])),
            )
        keyword, mode = self._take(), self._take()
        self._next += mode != ":"
        if keyword in _AXES:
            self._open_tables(origin)
            self._entry(keyword, origin)
            return
        if self.origins.setdefault(keyword, origin) != origin:
            self.fail(origin, f"'{keyword}' is given twice")
        if keyword == "discount":
            self.discount = self._number("the discount", 0, 1)
        elif keyword == "values":
            if (word := self._take()).lower() not in ("reward", "rewards", "cost", "costs"):
                self.fail(self._next - 1, f"values must be reward or cost; got {quote(word)}")
            self.sign = -1.0 if word.lower().startswith("cost") else 1.0
        elif keyword == "start":
            self._need(["states"], origin, "'start'")
            self._start(mode, origin)
        else:
            self._declare(keyword, origin)

    def _is_statement(self, at: int) -> bool:
        keyword, *after = self._words[at : at + 3]
        is_partial = keyword == "start" and after in (["include", ":"], ["exclude", ":"])
        return keyword in _KEYWORDS and (after[:1] == [":"] or is_partial)

    def _need(self, keywords: Iterable[str], origin: int, user: str) -> None:
        for missing in (keyword for keyword in keywords if keyword not in self.origins):
            aside = ". Without them it is an MDP, which is not read" * (missing == "observations")
            self.fail(origin, f"{user} needs a line '{missing}: ...' before this{aside}")

    def _open_tables(self, origin: int) -> None:
        if not self.tables:
            self._need(SETS, origin, "a table")
            sizes = {kind: len(names) for kind, names in self.names.items()}
            check_size(sizes["states"] * sizes["actions"], f"{self.name}: ")
            if math.prod(sizes[kind] for kind in _AXES["R"]) >= 2**62:
                self.fail(origin, "the game is too large: it has too many states and observations")
            self.tables = {table: Entries(*map(sizes.__getitem__, axes)) for table, axes in _AXES.items()}

    def _rest(self) -> range:
        """Takes the words up to the next statement."""
        first = self._next
        while self._next < len(self._words) and not self._is_statement(self._next):
            self._next += 1
        return range(first, self._next)

    def _declare(self, kind: str, origin: int) -> None:
        names = [self._words[at] for at in self._rest()]
        if len(names) == 1 and names[0].isdecimal():
            if len(names[0]) > 12 or int(names[0]) > MAX_TRANSITIONS:
                self.fail(
                    origin, f"the game is too large: it has {names[0]:.20} {kind}, and the limit is {MAX_TRANSITIONS:,}"
                )
            names = list(map(str, range(int(names[0]))))
        self.names[kind] = {name: number for number, name in enumerate(names)}
        if ":" in names:
            self.fail(
                at := origin + 1 + names.index(":"),
                f"{quote(self._words[at])} is no keyword. {suggest(self._words[at], _KEYWORDS)}",
            )
        if not names or "*" in names or len(self.names[kind]) < len(names):
            self.fail(origin, f"'{kind}' needs a number above 0, or names that all differ")

    def _start(self, mode: str, origin: int) -> None:
        size, places = len(self.names["states"]), self._rest()
        words = [self._words[at] for at in places]
        if mode == ":" and words == ["uniform"]:
            return
        is_vector = all(map(_NUMBER.fullmatch, words)) and not (len(words) == 1 and words[0] in self.names["states"])
        if mode == ":" and is_vector and (len(words) != 1 or size == 1 or not words[0].isdecimal()):
            if len(words) != size:
                self.fail(origin, f"'start' needs a probability for each of the {size} states; got {len(words)}")
            self._next = places.start
            self.start = np.array([self._number("a probability", 0, 1) for _ in words])
            return
        is_listed = np.isin(np.arange(size), [self._index("states", at) for at in places]) | ("*" in words)
        if not (chosen := is_listed != (mode == "exclude")).any():
            self.fail(origin, "'start' leaves no state")
        self.start = chosen / chosen.sum()

    def _entry(self, keyword: str, origin: int) -> None:
        axes, table, head = _AXES[keyword], self.tables[keyword], list[int]()
        while len(head) < len(axes) and (not head or self._words[self._next : self._next + 1] == [":"]):
            self._next += bool(head)
            self._take()
            head.append(self._index(axes[len(head)], self._next - 1))
        shape = table.shape[len(head) :]
        limits = ("a reward", -MAX_REWARD, MAX_REWARD) if keyword == "R" else ("a probability", 0, 1)
        word = self._words[self._next] if shape and keyword != "R" and self._next < len(self._words) else ""
        if not shape:
            table.add(head, self._number(*limits), origin)
        elif len(shape) > 2:
            self.fail(origin, "'R' needs an action and a state, as in 'R: * : * : * : * -1'")
        elif word == "uniform":
            table.add(head + [ANY] * len(shape), 1 / shape[-1], origin)
        elif word == "identity" and shape[:1] == shape[1:]:
            table.add_block(head, np.arange(shape[0]).repeat(2).reshape(-1, 2), np.ones(shape[0]), origin)
        else:
            is_reset = word == "reset" and keyword == "T" and len(shape) == 1
            values = self.belief() if is_reset else self._block(shape, limits, origin)
            table.add_block(head, np.argwhere(values), values[values != 0], origin)
            self._next += is_reset
            return
        self._next += bool(shape)

    def _block(self, shape: tuple[int, ...], limits: tuple[str, float, float], origin: int) -> Floats:
        values: list[float] = []
        for _ in range(math.prod(shape)):
            if self._next == len(self._words) or self._is_statement(self._next):
                self.fail(origin, f"this needs {' × '.join(map(str, shape))} numbers; got {len(values)}")
            values.append(self._number(*limits))
        return np.reshape(values, shape)

    def _take(self) -> str:
        if self._next >= len(self._words):
            self.fail(self._next, "the file ends in the middle of a statement")
        self._next += 1
        return self._words[self._next - 1]

    def _number(self, what: str, least: float, most: float) -> float:
        if not _NUMBER.fullmatch(word := self._take()) or not least <= (value := float(word)) <= most * (1 + 1e-6):
            self.fail(self._next - 1, f"{what} must be a number from {least:g} to {most:g}; got {quote(word)}")
        return min(value, most)

    def _index(self, kind: str, at: int) -> int:
        """By name, or else by number."""
        word, names = self._words[at], self.names[kind]
        if word in names or word == "*":
            return names.get(word, ANY)
        if not (word.isdecimal() and len(word) < 12 and int(word) < len(names)):
            self.fail(at, f"{quote(word)} is not among the {len(names):,} {kind}. {suggest(word, list(names)[:1000])}")
        return int(word)
