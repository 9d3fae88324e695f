"""ROS occupancy maps: a YAML file that describes a PGM or PNG image."""

import io
import math
import os
import warnings
from collections import Counter
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lurcher.errors import require
from lurcher.maps.grids.cells import parsed_cells
from lurcher.maps.grids.coarsen import coarsen
from lurcher.maps.site.floor import Floor
from lurcher.maps.site.geometry import METRES
from lurcher.maps.source import yamltext
from lurcher.maps.source.limits import PIXELS
from lurcher.maps.source.parsed import ParsedMap, Source, fields, number, truth
from lurcher.maps.source.text import quote, read_bytes

_UNKNOWN_GREY = 205
_PURPOSE = "Reading a ROS map"


def read(source: Source) -> ParsedMap:
    settings = _settings(source)
    resolution = _real(settings.get("resolution"), "resolution", source)
    if resolution <= 0:
        raise source.error(f"resolution must be above 0, not {resolution:g}.")
    if None not in (source.cell, source.step) and source.cell != source.step:
        raise source.error("on an occupancy map the step is the cell, so give only --cell.")
    cell = next(side for side in (source.cell, source.step, resolution) if side is not None)
    if not resolution * (1 - 1e-6) <= cell < math.inf:
        raise source.error(f"--cell must be at least the size of a pixel, {resolution:g} m, not {cell:g}.")
    origin = settings.get("origin", ["0", "0", "0"])
    if not isinstance(origin, list) or len(origin) not in (2, 3):
        raise source.error(f"origin must be [x, y, yaw], not {quote(origin)}.")
    # ROS's map_saver writes a yaw of -nan if it was given no orientation.
    origin = origin[:2] if str(origin[-1]).lower().lstrip("+-.") == "nan" and len(origin) == 3 else origin
    left, bottom, yaw = (_real(value, "origin", source) for value in [*origin, "0"][:3])
    floor = Floor(_free_pixels(settings, source), resolution, (left, bottom, yaw), source.robot_radius)
    if not floor.clear.any():
        raise source.error(f"no place is {floor.radius:g} m from every wall. --robot-radius is in metres.")
    pieces = coarsen(floor.clear, max(cell / resolution, 1.0), source.name)
    xs, ys = floor.to_metres(np.column_stack([pieces.columns, pieces.rows])).T.tolist()
    parsed = parsed_cells(pieces.labels, pieces.names, xs, ys, source.diagonal)
    parsed.facts = {"frame": METRES, "floor": floor, "step": cell}
    return parsed


def _settings(source: Source) -> dict[str, Any]:
    given = fields(yamltext.load(source))
    settings = {key.lower(): value for key, value in given.items()}
    if len(settings) < len(given):
        raise source.error(f"{quote(Counter(map(str.lower, given)).most_common(1)[0][0])} is set twice.")
    for key in ("image", "resolution", "free_thresh"):
        if not isinstance(settings.get(key), str) or not settings[key]:
            raise source.error(f"a ROS map needs a line '{key}: ...'.")
    return settings


def _real(text: object, what: str, source: Source) -> float:
    value = number(text)
    if value is None or not abs(value) < 1e12:
        raise source.error(f"{what} must be a number, not {quote(text)}.")
    return value


def _free_pixels(settings: dict[str, Any], source: Source) -> NDArray[np.bool_]:
    free_below = _real(settings["free_thresh"], "free_thresh", source)
    wall_above = _real(settings.get("occupied_thresh", "1"), "occupied_thresh", source)
    if not 0 <= free_below <= wall_above <= 1:
        raise source.error("the thresholds must keep to 0 ≤ free_thresh ≤ occupied_thresh ≤ 1.")
    mode = str(settings.get("mode", "trinary")).lower()
    if mode not in ("trinary", "scale", "raw"):
        raise source.error(f"mode must be trinary, scale or raw, not {quote(mode)}.")
    negate = truth(settings.get("negate", "0"), "negate", source)
    levels, white, opaque = _pixels(_image_path(settings["image"], source), source)
    grey = np.arange(white + 1) * 255 / white
    occupancy = grey / 100 if mode == "raw" else grey / 255 if negate else (255 - grey) / 255
    light = (occupancy <= free_below + 1e-9)[levels]
    free = light & opaque
    if 2 * np.count_nonzero(free) < np.count_nonzero(light):
        cause, advice = "floor is transparent, which ROS takes for unknown space", "Save the image on white"
        if not free.any():
            raise source.error(f"no pixel is free: all the {cause}. {advice}.")
        source.warn(f"most of the {cause}, so it is left out. If it is free, {advice.lower()}.")
    if mode != "raw" and not negate and (free & (levels == _UNKNOWN_GREY * white // 255)).any():
        source.warn(
            f"free_thresh {free_below:g} makes unexplored space (grey {_UNKNOWN_GREY}) count as free. "
            "Set it to 0.196 to leave that space out."
        )
    if not free.any():
        raise source.error("no pixel is free. Check negate, mode and free_thresh.")
    return free


def _image_path(name: str, source: Source) -> Path:
    path = source.path.parent / name
    # Maps are often saved with a full path, then copied to another machine.
    beside = source.path.parent / PureWindowsPath(name).name
    if not os.path.isfile(path) and os.path.isfile(beside):
        source.warn(f"there is no image {quote(name)}, so {beside.name} in the same folder is used.")
        return beside
    if not os.path.isfile(path):
        raise source.error(f"the image {quote(name)} is not there. Its path counts from the YAML file's folder.")
    return path


def _pixels(path: Path, source: Source) -> tuple[NDArray[np.integer], int, NDArray[np.bool_] | bool]:
    """The brightness of each pixel, the brightness of white, and which pixels are opaque."""
    pillow = require("PIL.Image", "maps", _PURPOSE)
    data = io.BytesIO(read_bytes(path, limit=3 * PIXELS + 1000))
    try:
        with warnings.catch_warnings(action="ignore", category=pillow.DecompressionBombWarning):
            image = pillow.open(data, formats=("PPM", "PNG", "BMP", "JPEG"))
        if image.width * image.height > PIXELS:
            raise pillow.DecompressionBombError
        if image.mode.startswith("I"):
            return np.asarray(image), 65535, np.asarray(image) != image.info.get("transparency", -1)
        if image.format == "PNG" and image.mode == "RGB" and data.getvalue()[24] == 16 and "transparency" in image.info:
            # Pillow keeps the high byte of each pixel, but all of the transparent colour.
            image.info["transparency"] = tuple(channel >> 8 for channel in image.info["transparency"])
        if image.mode == "L" and "transparency" not in image.info:
            return np.asarray(image), 255, True
        colours = np.asarray(image.convert("RGBA"))
        return colours[..., :3].sum(axis=2, dtype=np.uint16), 3 * 255, colours[..., 3] == 255
    except pillow.DecompressionBombError:
        raise source.error(f"{path.name} is past the limit of {PIXELS:,} pixels.") from None
    except (OSError, ValueError, SyntaxError, OverflowError):
        raise source.error(f"{path.name} is damaged, or is not a PGM, PNG, BMP or JPEG image.") from None
