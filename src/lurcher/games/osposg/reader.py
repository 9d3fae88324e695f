"""Reads the .osposg format. This module knows the layout; `checked` knows what makes a game."""

from typing import NoReturn

import numpy as np

from lurcher.errors import InputError
from lurcher.games.general.model import MAX_TRANSITIONS, Model, Names, check_size, checked
from lurcher.maps.source.text import quote
from lurcher.ragged import Floats, Ints

MAX_FILE_BYTES = 400_000_000
ENDLESS = "the discount is out of range: it must be below 1, unless a horizon is given (--horizon)"
_COUNTS = (
    "states",
    "partitions",
    "actions of player 1",
    "actions of player 2",
    "observations",
    "transitions",
    "rewards",
)
_TRANSITION = "state action1 action2 observation next-state probability"
_REWARD = "state action1 action2 reward"
_BLOCK = 2_000  # lines parsed at once; only a block with a fault is gone through line by line


def osposg_model(text: str, name: str, is_timed: bool) -> tuple[Model, float]:
    """With the file's discount, which may be 1 only if the user has given another or a horizon."""
    reader = _Reader(text, name)
    counts, stated = reader.header()
    if stated == 1 and not is_timed:
        reader.fail(0, ENDLESS)
    return checked(reader.model(counts), reader.locate), stated


class _Reader:
    """Blank lines mean nothing, so lines are counted without them until a message needs the true number."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self._lines = list(filter(str.strip, text.split("\n")))
        self._next = 0
        self._miscount = ""  # a wrong count shows only further down, so every fault in the layout mentions it
        self._first: dict[str, int] = {}  # the first line of each field
        self._owners: dict[str, Ints] = {}  # for fields with several rows on a line, each row's line within it

    def header(self) -> tuple[list[int], float]:
        if not self._lines:
            raise InputError(f"{self._name}, line 1: the file is empty")
        words = self._take("partitions", 1)[0].split()
        if len(words) != len(_COUNTS) + 1:
            self.fail(0, f"expected 8 numbers ({', '.join(_COUNTS)}, discount); got {quote(self._lines[0])}")
        counts = [self._whole(word, 0, f"the number of {what}") for word, what in zip(words, _COUNTS, strict=False)]
        for count, what in zip(counts, _COUNTS, strict=True):
            if count > MAX_TRANSITIONS:
                self.fail(0, f"the game is too large: it has {count:,} {what}, and the limit is {MAX_TRANSITIONS:,}")
            if count < (least := int(what != "rewards")):
                self.fail(0, f"the number of {what} must be at least {least}; got {count}")
        discount = self._real(words[-1], 0, "the discount")
        if not 0 <= discount <= 1:
            self.fail(0, f"the discount {quote(words[-1])} is out of range: it must be from 0 to below 1")
        if (needed := 2 + counts[0] + sum(counts)) != len(self._lines):
            self._miscount = (
                f". The counts on line {self._number(0)} call for {needed:,} lines that are not blank, "
                f"and the file has {len(self._lines):,}"
            )
        return counts, discount

    def model(self, counts: list[int]) -> Model:
        states, partitions, actions, replies, observations, transitions, rewards = counts
        state_names, partition = self._states(states)
        names = (tuple(map(str.strip, self._take("names", count))) for count in (actions, replies, observations))
        return Model(
            Names(state_names, *names),
            partitions,
            partition,
            self._lists("options", states, "an action open to player 2"),
            self._lists("moves", partitions, "an action open to player 1"),
            *self._table("transitions", transitions, f"a transition ({_TRANSITION})", 6),
            *self._table("rewarded", rewards, f"a reward ({_REWARD})", 4),
            *self._start(states if partitions == 1 else None),
        )

    def locate(self, field: str, row: int) -> str:
        within = self._owners[field][row] if field in self._owners else 0 if field == "belief" else row
        return f"{self._name}, line {self._number(self._first[field] + within)}: "

    def fail(self, line: int, cause: str) -> NoReturn:
        raise InputError(f"{self._name}, line {self._number(line)}: {cause}{self._miscount}")

    def _number(self, line: int) -> int:
        return [number for number, text in enumerate(self._text.split("\n"), 1) if text.strip()][line]

    def _take(self, field: str, count: int) -> list[str]:
        first = self._first[field] = self._next
        self._next += count
        if self._next > len(self._lines):
            self.fail(-1, "the file ends too early")
        return self._lines[first : self._next]

    def _states(self, count: int) -> tuple[tuple[str, ...], Ints]:
        names, partition = [], []
        for line, text in enumerate(self._take("partition", count), self._first["partition"]):
            words = text.rsplit(None, 1)
            if len(words) < 2:
                self.fail(line, f"expected a state's name and its partition; got {quote(text)}")
            names.append(words[0].strip())
            partition.append(self._whole(words[1], line, "the state's partition"))
        return tuple(names), np.array(partition)

    def _lists(self, field: str, count: int, what: str) -> Ints:
        lines, first = self._take(field, count), self._first[field]
        found: list[tuple[int, int]] = []
        for owner, text in enumerate(lines):
            words = text.split(None, MAX_TRANSITIONS)
            check_size(len(found) + len(words), f"{self._name}: ")  # each open action needs a transition
            found += [(owner, self._whole(word, first + owner, what)) for word in words]
        pairs = np.array(found)
        self._owners[field] = pairs[:, 0]
        return pairs

    def _table(self, field: str, count: int, what: str, width: int) -> tuple[Ints, Floats]:
        # A count that is too high is best reported at the first line of the wrong shape, not at the file's end.
        lines = self._take(field, min(count, len(self._lines) - self._next))
        table = np.empty((len(lines), width))
        for begin in range(0, len(lines), _BLOCK):
            block = lines[begin : begin + _BLOCK]
            if (rows := _parsed(block, width)) is None:
                row = next(n for n, text in enumerate(block) if _parsed([text], width) is None)
                self.fail(self._first[field] + begin + row, f"expected {what}; got {quote(block[row].strip())}")
            table[begin : begin + _BLOCK] = rows
        return table[:, :-1].astype(np.int64), table[:, -1]

    def _start(self, only_size: int | None) -> tuple[int, Floats]:
        """Where there is only one partition, of `only_size` states, the line need not name it."""
        words, line = self._take("belief", 1)[0].split(), self._first["belief"]
        if self._next < len(self._lines):
            self.fail(self._next, f"unexpected text after the initial belief: {quote(self._lines[self._next])}")
        start = 0 if len(words) == only_size else self._whole(words.pop(0), line, "the first partition")
        return start, np.array([self._real(word, line, "a probability of the initial belief") for word in words])

    def _whole(self, word: str, line: int, what: str) -> int:
        digits = word.removeprefix("-")
        if not (digits.isascii() and digits.isdigit()):
            self.fail(line, f"{what} must be a whole number; got {quote(word)}")
        if len(digits) > 18:
            self.fail(line, f"{what} is too large: {quote(word)}")
        return int(word)

    def _real(self, word: str, line: int, what: str) -> float:
        try:
            return float(word.replace("_", "?"))  # Python alone reads 1_0 as 10
        except ValueError:
            self.fail(line, f"{what} must be a number such as 0.5; got {quote(word)}")


def _parsed(lines: list[str], width: int) -> Floats | None:
    """Rows of indices that end in one real number, or None if a line is anything else."""
    try:
        table = np.loadtxt(lines, comments=None, ndmin=2)
    except ValueError:
        return None
    indices = table[:, :-1]
    fits = table.shape == (len(lines), width) and (abs(indices) < 1e15).all() and (indices == indices.round()).all()
    return table if fits else None
