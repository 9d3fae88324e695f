"""Her shares and his chances as arrays of a run file, and back without loss. They are the bulk of a run."""

from collections.abc import Mapping

import numpy as np

from lurcher.strategies.proof.certificate import SHARE_GRAINS, Shares, as_floats
from lurcher.strategies.proof.faults import Unsound


def encode_shares(shares: Shares) -> dict[str, np.ndarray]:
    """In grains if they can be. Otherwise only the ones are left out."""
    if grained := encode_grains("share", shares):
        return grained
    shares = as_floats(shares)
    return {"share": np.compress(shares != 1, shares), "share_is_one": np.packbits(shares == 1)}


def decode_shares(arrays: Mapping[str, np.ndarray], count: int) -> Shares:
    if "share_is_rest" in arrays:
        return decode_grains("share", arrays, count)
    is_listed, shares = np.unpackbits(arrays["share_is_one"], count=count) == 0, np.ones(count)
    if arrays["share"].shape != (np.count_nonzero(is_listed),) or arrays["share"].dtype.kind != "f":
        raise Unsound("the evader's array share does not match the lengths of the others")
    shares[is_listed] = arrays["share"]
    return shares


def encode_grains(name: str, shares: Shares) -> dict[str, np.ndarray]:
    """Nothing, unless all are whole grains, in runs that sum to 1. The last of each run is left out: it is the rest."""
    grains = shares
    if shares.dtype != np.uint16:
        grains = (shares.clip(0, 1) * SHARE_GRAINS).astype(np.uint32).astype(np.uint16)
        if not np.array_equal(as_floats(grains), shares):
            return {}
    is_rest = np.cumsum(grains, dtype=np.uint16) == 0
    total = int(grains.sum(dtype=np.uint64)) / SHARE_GRAINS + np.count_nonzero(grains == 0)
    if not is_rest[-1:].all() or total != np.count_nonzero(is_rest):
        return {}
    listed = grains[~is_rest]
    # Apart, the two bytes deflate better: in a rough cover every low one is 0.
    high, low = (listed >> 8).astype(np.uint8), listed.astype(np.uint8)
    return {f"{name}_high": high, f"{name}_low": low, f"{name}_is_rest": np.packbits(is_rest)}


def decode_grains(name: str, arrays: Mapping[str, np.ndarray], count: int) -> Shares:
    is_listed = np.unpackbits(arrays[f"{name}_is_rest"], count=count) == 0
    high, low = arrays[f"{name}_high"], arrays[f"{name}_low"]
    if any(part.shape != (np.count_nonzero(is_listed),) or part.dtype != np.uint8 for part in (high, low)):
        raise Unsound(f"the array {name} does not match the lengths of the others")
    grains = np.zeros(count, np.uint16)
    grains[is_listed] = high.astype(np.uint16) << 8 | low
    grains[~is_listed] = -np.diff(np.cumsum(grains, dtype=np.uint16)[~is_listed], prepend=np.uint16(0))
    return grains
