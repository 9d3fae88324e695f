"""A map as a picture file, without a screen."""

import warnings
from pathlib import Path

import networkx as nx
import numpy as np

from lurcher.errors import InputError, LurcherWarning, require
from lurcher.files import FilePath, write_atomically
from lurcher.games.pursuit.game import PursuitGame
from lurcher.plot.canvas import plain
from lurcher.plot.maps import draw

FORMATS = ("png", "svg", "pdf")


def picture_format(path: FilePath) -> str:
    if (ending := Path(path).suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return ending


def write_picture(subject: nx.Graph | PursuitGame, title: str, path: FilePath) -> None:
    matplotlib, figures = (require(name, "plot", "Drawing") for name in ("matplotlib", "matplotlib.figure"))
    size = len(subject.graph if isinstance(subject, PursuitGame) else subject)
    inches = float(np.clip(1.1 * np.sqrt(size), 8, 24))  # so that most names have room
    figure = figures.Figure(figsize=(inches, 0.8 * inches))
    draw(subject, ax=figure.add_axes((0.07, 0.08, 0.91, 0.87))).set_title(plain(title))
    as_text = matplotlib.rc_context({"svg.fonttype": "none"})
    with warnings.catch_warnings(record=True) as caught, as_text, write_atomically(path) as file:
        figure.savefig(file, format=picture_format(path), dpi=130, bbox_inches="tight")
    if picture_format(path) != "svg" and any("missing from" in str(warning.message) for warning in caught):
        warnings.warn(
            "some letters of the names are missing from the font. An .svg shows them", LurcherWarning, stacklevel=2
        )
