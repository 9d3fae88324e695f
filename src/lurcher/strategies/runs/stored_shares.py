"""Her shares as arrays of a run file, and back without loss. They are the bulk of a run."""

from collections.abc import Mapping

import numpy as np

from lurcher.ragged import Floats
from lurcher.strategies.proof.certificate import SHARE_GRAINS
from lurcher.strategies.proof.faults import Unsound

_PIECE = 1 << 20  # so that a large run is not copied whole


def encode_shares(shares: Floats) -> dict[str, np.ndarray]:
    """Where all are whole grains, each state's last is left out: it is the rest. Otherwise only the ones are."""
    grains, is_exact = np.zeros(len(shares), np.uint16), True
    for first in range(0, len(shares), _PIECE):
        scaled = shares[first : first + _PIECE] * SHARE_GRAINS
        is_exact &= bool(((scaled >= 1) & (scaled <= SHARE_GRAINS) & (scaled == np.rint(scaled))).all())
        grains[first : first + _PIECE] = scaled.astype(np.uint32) if is_exact else 0  # a whole share wraps round to 0
    is_rest = np.cumsum(grains, dtype=np.uint16) == 0
    if is_exact and is_rest[-1:].all() and shares.sum() == np.count_nonzero(is_rest):
        listed = grains[~is_rest]
        # Apart, the two bytes deflate better: in a rough cover every low one is 0.
        high, low = (listed >> 8).astype(np.uint8), listed.astype(np.uint8)
        return {"share_high": high, "share_low": low, "share_is_rest": np.packbits(is_rest)}
    return {"share": np.compress(shares != 1, shares), "share_is_one": np.packbits(shares == 1)}


def decode_shares(arrays: Mapping[str, np.ndarray], count: int) -> Floats:
    is_grained = "share_is_rest" in arrays
    is_listed = np.unpackbits(arrays["share_is_rest" if is_grained else "share_is_one"], count=count) == 0
    given = [arrays[name] for name in (("share_high", "share_low") if is_grained else ("share",))]
    for array in given:
        if array.shape != (np.count_nonzero(is_listed),) or not (
            array.dtype == np.uint8 if is_grained else array.dtype.kind == "f"
        ):
            raise Unsound("the evader's array share does not match the lengths of the others")
    if not is_grained:
        shares = np.ones(count)
        shares[is_listed] = given[0]
        return shares
    grains = np.zeros(count, np.uint16)
    grains[is_listed] = given[0].astype(np.uint16) << 8 | given[1]
    grains[~is_listed] = -np.diff(np.cumsum(grains, dtype=np.uint16)[~is_listed], prepend=np.uint16(0))
    shares = grains / SHARE_GRAINS
    shares[(grains == 0) & ~is_listed] = 1.0
    return shares
