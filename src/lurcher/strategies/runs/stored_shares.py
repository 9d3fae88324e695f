"""Her shares as arrays of a run file, and back without loss. They are the bulk of a run."""

from collections.abc import Mapping

import numpy as np

from lurcher.ragged import Floats
from lurcher.strategies.proof.certificate import SHARE_GRAINS
from lurcher.strategies.proof.faults import Unsound


def encode_shares(shares: Floats) -> dict[str, np.ndarray]:
    """Where all are whole grains, each state's last is left out: it is the rest. Otherwise only the ones are."""
    with np.errstate(all="ignore"):
        grains = (shares * SHARE_GRAINS).astype(np.uint32).astype(np.uint16)  # a whole share wraps round to 0
    is_rest = np.cumsum(grains, dtype=np.uint16) == 0
    arrays = {"share_grains": grains[~is_rest], "share_is_rest": np.packbits(is_rest)}
    if np.array_equal(decode_shares(arrays, len(shares)), shares):
        return arrays
    return {"share": np.compress(shares != 1, shares), "share_is_one": np.packbits(shares == 1)}


def decode_shares(arrays: Mapping[str, np.ndarray], count: int) -> Floats:
    is_grained = "share_grains" in arrays
    given, flags = (
        arrays[key] for key in (("share_grains", "share_is_rest") if is_grained else ("share", "share_is_one"))
    )
    is_listed = np.unpackbits(flags, count=count) == 0
    if given.shape != (np.count_nonzero(is_listed),) or given.dtype.kind != ("u" if is_grained else "f"):
        raise Unsound("the evader's array share does not match the lengths of the others")
    shares = np.zeros(count)
    shares[is_listed] = given / SHARE_GRAINS if is_grained else given
    if is_grained:  # sums of grains are exact
        shares[~is_listed] = 1 - np.diff(np.cumsum(shares)[~is_listed], prepend=0.0)
    else:
        shares[~is_listed] = 1.0
    return shares
