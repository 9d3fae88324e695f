"""A small language on Numba's internals: records at raw addresses, kernels, vectors and locks. It knows no game."""

from lurcher.native.versions import blaming_untested_numba

with blaming_untested_numba():
    from lurcher.native import heap, loops  # noqa: F401
