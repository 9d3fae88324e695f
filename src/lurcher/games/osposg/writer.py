"""Writes any game in the .osposg format, so that the file's value is the game's value."""

import itertools
from collections.abc import Iterator

from lurcher.errors import InputError
from lurcher.files import FilePath, check_ending, write_atomically
from lurcher.games.game import Game
from lurcher.games.general.game import StochasticGame
from lurcher.games.general.model import Model, check_size
from lurcher.games.osposg.deadline import unrolled
from lurcher.games.osposg.pursuit import pursuit_model
from lurcher.games.osposg.reader import MAX_FILE_BYTES
from lurcher.games.pursuit.game import PursuitGame
from lurcher.ragged import Floats, Ints, starts

_BLOCK = 20_000  # lines


def write_game(game: Game, path: FilePath) -> None:
    """Write a `PursuitGame` or a `StochasticGame` as an .osposg file with the same value.

    A horizon is written out round by round. A game of more than 5,000,000 transitions is refused.
    """
    lines = _lines(*_endless(game))
    check_ending(path, "an .osposg game", ".osposg", ".posg")
    with write_atomically(path) as file:
        size = 0
        while block := list(itertools.islice(lines, _BLOCK)):
            size += file.write("".join(f"{line}\n" for line in block).encode())
            if size > MAX_FILE_BYTES:
                raise InputError(f"the game is too large: its file would pass the limit of {MAX_FILE_BYTES:,} bytes")


def _endless(game: Game) -> tuple[Model, float]:
    """An equivalent game that the format can hold: no horizon, and a discount strictly between 0 and 1."""
    if isinstance(game, PursuitGame):
        model, own, horizon = pursuit_model(game)
    elif isinstance(game, StochasticGame):
        model, own, horizon = game.model, game.discount, game.horizon
    else:
        raise InputError(f"write_game needs a game first and then a path; got {type(game).__name__}")
    if own == 0:
        horizon = 0 if horizon == 0 else 1
    if horizon is None:
        return model, own
    # In place of 0 or 1: a discount whose undoing makes no reward more than e times larger.
    discount = own if 0 < own < 1 else 1 - 1 / max(horizon, 2)
    model = unrolled(model, horizon, own / discount)
    check_size(len(model.transitions))
    return model, discount


def _lines(model: Model, discount: float) -> Iterator[str]:
    states, *others = model.names
    counts = (len(states), model.partitions, *map(len, others), len(model.transitions), len(model.rewarded))
    yield _joined([*counts, discount])
    yield from (f"{_word(name)} {home}" for name, home in zip(states, model.partition.tolist(), strict=True))
    yield from map(_word, itertools.chain(*others))
    for pairs, count in ((model.options, len(states)), (model.moves, model.partitions)):
        choices = pairs[:, 1].tolist()
        yield from (_joined(choices[first:end]) for first, end in itertools.pairwise(starts(pairs[:, 0], count)))
    yield from _table(model.transitions, model.chances)
    yield from _table(model.rewarded, model.rewards)
    yield _joined([model.start, *model.belief.tolist()])


def _table(indices: Ints, values: Floats) -> Iterator[str]:
    line = "{} " * indices.shape[1] + "{}"
    for begin in range(0, len(values), _BLOCK):
        rows = slice(begin, begin + _BLOCK)
        yield from map(line.format, *indices[rows].T.tolist(), values[rows].tolist())


def _joined(numbers: list[float]) -> str:
    """Python prints the shortest text that reads back as the same number."""
    return " ".join(map(str, numbers))


def _word(name: str) -> str:
    """Other readers split lines at spaces."""
    if not name.isprintable():
        name = "".join(letter if letter.isprintable() else "_" for letter in name)
    return name.replace(" ", "_") or "_"
