"""The .osposg format for one-sided partially observable stochastic games."""

from lurcher.games.osposg_reader import read_game
from lurcher.games.osposg_writer import write_game

__all__ = ["read_game", "write_game"]
