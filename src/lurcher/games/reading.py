"""From a file to a general game."""

import re
from pathlib import Path

from lurcher.errors import InputError
from lurcher.files import FilePath
from lurcher.games.general.game import StochasticGame
from lurcher.games.osposg.reader import ENDLESS, MAX_FILE_BYTES, osposg_model
from lurcher.games.pomdp.partitions import partitioned
from lurcher.games.pomdp.reader import pomdp_model
from lurcher.games.pomdp.statements import Statements
from lurcher.maps.source.text import read_text

MAX_POMDP_BYTES = 100_000_000
_POMDP = re.compile(r"(?:\s++|#[^\n]*+)*+(?:discount|values|states|actions|observations)\s*:")


def read_game(
    path: FilePath, *, discount: float | None = None, horizon: int | None = None, encoding: str | None = None
) -> StochasticGame:
    """The game in an .osposg file, or the POMDP in a file of Cassandra's format.

    Args:
        path: The file.
        discount: Replaces the file's own.
        horizon: The number of rounds; the formats have none.
        encoding: For names in a code page other than UTF-8, UTF-16 or Windows-1252.
    """
    name, is_timed = Path(path).name, discount is not None or horizon is not None
    is_pomdp = name.lower().endswith(".pomdp")
    text = read_text(path, encoding=encoding, limit=MAX_POMDP_BYTES if is_pomdp else MAX_FILE_BYTES)
    if is_pomdp or _POMDP.match(text):
        if len(text) > MAX_POMDP_BYTES:
            raise InputError(f"{name} is larger than the limit of {MAX_POMDP_BYTES:,} bytes.")
        said = Statements(text, name)
        if said.discount == 1 and not is_timed:
            said.fail(said.origins["discount"], ENDLESS)
        model, stated = partitioned(pomdp_model(said)), said.discount
    else:
        model, stated = osposg_model(text, name, is_timed)
    return StochasticGame.from_model(model, stated if discount is None else discount, horizon)
