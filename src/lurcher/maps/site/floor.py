"""The walls of an occupancy map: what they hide, and the ways round them.

Pixel coordinates are (column, row) from the top left corner, so that pixel [r, c] spans c to c + 1 and r to r + 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from lurcher.ragged import Floats

Flags = NDArray[np.bool_]

_NUDGE = 1e-7  # of a pixel
_LINES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Floor:
    free: Flags  # by [row, column]; all else is wall, or unknown
    resolution: float  # metres to a pixel
    origin: tuple[float, float, float]  # of the bottom left corner: x, y and yaw
    radius: float = 0.0  # the robot's

    @cached_property
    def clear(self) -> Flags:
        """The pixels that lie wholly at least `radius` from every wall."""
        return (
            self.free & (_room(self.free) * self.resolution >= self.radius * (1 - 1e-9)) if self.radius else self.free
        )

    def to_metres(self, pixels: Floats) -> Floats:
        across, up = pixels[..., 0] * self.resolution, (len(self.free) - pixels[..., 1]) * self.resolution
        left, bottom, yaw = self.origin
        cos, sin = math.cos(yaw), math.sin(yaw)
        return np.stack([left + across * cos - up * sin, bottom + across * sin + up * cos], axis=-1)

    def to_pixels(self, points: Floats) -> Floats:
        """Rounded, so that the answers below are the same on every machine."""
        left, bottom, yaw = self.origin
        east, north, cos, sin = points[..., 0] - left, points[..., 1] - bottom, math.cos(yaw), math.sin(yaw)
        across, up = (east * cos + north * sin) / self.resolution, (north * cos - east * sin) / self.resolution
        return np.stack([across, len(self.free) - up], axis=-1).round(5)

    def in_view(self, origins: Floats, ends: Floats) -> Flags:
        """For pairs of points in metres, whether no wall lies on the straight line between them."""
        return _are_open(self._sight_room, self.to_pixels(origins), self.to_pixels(ends))

    def is_straight(self, origins: Floats, ends: Floats) -> Flags:
        """The same for a line that the robot can follow."""
        return _are_open(self._driving_room, self.to_pixels(origins), self.to_pixels(ends))

    def way(self, origin: Floats, end: Floats, leeway: float) -> Floats | None:
        """A short line of bends that the robot can follow, within `leeway` metres of the box round both ends."""
        ends, margin = self.to_pixels(np.array([origin, end])), math.ceil(leeway / self.resolution) + 1
        corner = np.maximum(ends.min(axis=0).astype(int) - margin, 0)
        (left, top), (right, bottom) = corner, ends.max(axis=0).astype(int) + margin + 1
        walk = _shortest_walk(self.clear[top:bottom, left:right], *(ends.astype(int) - corner))
        if walk is None:
            return None
        path, kept = np.vstack([ends[:1], walk + corner + 0.5, ends[1:]]).astype(float), [0]
        while (last := kept[-1]) < len(path) - 1:
            later = path[last + 1 :]
            is_open = _are_open(self._driving_room, np.broadcast_to(path[last], later.shape), later)
            kept.append(last + 1 + int(np.flatnonzero(is_open).max(initial=0)))
        return np.vstack([origin, self.to_metres(path[kept[1:-1]]), end])

    @cached_property
    def _sight_room(self) -> Floats:
        return _strides(self.free)

    @cached_property
    def _driving_room(self) -> Floats:
        return _strides(self.clear) if self.radius else self._sight_room

    def __getstate__(self) -> dict[str, object]:
        return {name: vars(self)[name] for name in ("free", "resolution", "origin", "radius")}


def _room(is_open: Flags) -> Floats:
    """For each pixel, the least distance from any of its points to one that is not open."""
    inner = ndimage.binary_erosion(np.pad(is_open, 1), np.ones((3, 3), bool))
    return ndimage.distance_transform_edt(inner)[1:-1, 1:-1]


def _strides(is_open: Flags) -> Floats:
    """How far a line can safely go from each pixel, or -1 in a wall. A border of wall is added."""
    return np.pad(np.where(is_open, np.floor(_room(is_open)), -1).astype(np.float32), 1, constant_values=-1)


def _are_open(strides: Floats, origins: Floats, ends: Floats) -> Flags:
    parts = [slice(first, first + _LINES_AT_ONCE) for first in range(0, len(origins), _LINES_AT_ONCE)]
    return np.concatenate([np.zeros(0, bool), *(_traced(strides, origins[part] + 1, ends[part] + 1) for part in parts)])


def _traced(strides: Floats, at: Floats, ends: Floats) -> Flags:
    """Follows each line from pixel to pixel, in long strides where there is room. None slips through a corner."""
    left, lines, is_open = np.hypot(*(ends - at).T), np.arange(len(at)), np.zeros(len(at), bool)
    heading, last = (ends - at) / np.maximum(left, _NUDGE)[:, None], np.array(strides.shape[::-1]) - 1
    while len(lines):
        column, row = np.floor(at).clip(0, last).astype(int).T
        stride, sign = strides[row, column], np.sign(heading).astype(int)
        with np.errstate(divide="ignore"):
            across, down = (abs(np.floor(at) + (heading >= 0) - at) / abs(heading)).T
        border = np.minimum(across, down)
        beside = np.minimum(
            strides[row, (column + sign[:, 0]).clip(0, last[0])], strides[(row + sign[:, 1]).clip(0, last[1]), column]
        )
        is_blocked = (stride < 0) | ((np.maximum(across, down) < np.minimum(border + 10 * _NUDGE, left)) & (beside < 0))
        step = np.minimum(np.maximum(border + _NUDGE, stride - _NUDGE), left)
        is_open[lines[~is_blocked & (step >= left)]] = True
        on = ~is_blocked & (step < left)
        lines, at, heading, left = lines[on], (at + heading * step[:, None])[on], heading[on], (left - step)[on]
    return is_open


def _shortest_walk(is_open: Flags, origin: NDArray[np.int_], end: NDArray[np.int_]) -> NDArray[np.int_] | None:
    """Pixels as (column, row). A diagonal step needs all four round the corner to be open."""
    numbers, width = np.arange(is_open.size, dtype=np.int32).reshape(is_open.shape), is_open.shape[1]
    square = is_open[:-1, :-1] & is_open[:-1, 1:] & is_open[1:, :-1] & is_open[1:, 1:]
    right, down = numbers[:, :-1][is_open[:, :-1] & is_open[:, 1:]], numbers[:-1][is_open[:-1] & is_open[1:]]
    corner = numbers[:-1, :-1][square]
    tails = np.concatenate([right, down, corner, corner + 1])
    heads = np.concatenate([right + 1, down + width, corner + width + 1, corner + width])
    lengths = np.append(np.ones(len(right) + len(down)), np.full(2 * len(corner), math.sqrt(2)))
    if not all(0 <= column < width and 0 <= row < len(is_open) for column, row in (origin, end)):
        return None
    links, walk = sparse.csr_array((lengths, (tails, heads)), (is_open.size,) * 2), [numbers[origin[1], origin[0]]]
    far, towards = csgraph.dijkstra(links, directed=False, indices=numbers[end[1], end[0]], return_predecessors=True)
    while towards[walk[-1]] >= 0:
        walk.append(towards[walk[-1]])
    return np.column_stack(np.divmod(walk, width)[::-1]) if far[walk[0]] < math.inf else None
