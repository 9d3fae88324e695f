"""Sites in metres that several test modules share."""

import itertools

import numpy as np
from PIL import Image


def occupancy_map(folder, free, resolution=0.1, origin=(0, 0, 0)):
    Image.fromarray(np.uint8(free) * 254).save(folder / "site.png")
    (folder / "site.yaml").write_text(
        f"image: site.png\nresolution: {resolution}\norigin: {list(origin)}\nfree_thresh: 0.196\n"
    )
    return folder / "site.yaml"


def cluttered(seed, size=48):
    """A room with random boxes, and a diagonal wall that is one pixel thin."""
    rng, free = np.random.default_rng(seed), np.ones((size, size + 12), bool)
    for row, column, height, width in zip(*rng.integers(size, size=(2, 7)), *rng.integers(1, 9, (2, 7)), strict=True):
        free[row : row + height, column : column + width] = False
    free[range(5, 22), range(20, 37)] = False
    return free


def clearance(free, line, resolution=0.1, origin=(0, 0, 0)):
    """The least distance from a line to a wall, or -1 if it enters one; by plain sampling."""
    points = np.vstack([np.linspace(*leg, 150) for leg in itertools.pairwise(line)]) - origin[:2]
    turned = (points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * origin[2]) / resolution
    rows, columns = np.nonzero(~np.pad(free, 1))
    across = abs(turned.real[:, None] - (columns - 0.5)) - 0.5
    up = abs(turned.imag[:, None] - (len(free) + 0.5 - rows)) - 0.5
    if (np.maximum(across, up) < -1e-4).any():
        return -1.0
    return np.hypot(across.clip(0), up.clip(0)).min() * resolution
