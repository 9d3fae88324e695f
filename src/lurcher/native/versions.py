"""Numba promises nothing about its internals, so a failure under a new version must point at that version."""

import contextlib
from collections.abc import Iterator

import numba

from lurcher.errors import InputError

TESTED = ("0.61", "0.68")


@contextlib.contextmanager
def blaming_untested_numba() -> Iterator[None]:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but the search works only when compiled. "
            "Unset it, or use --method exact or sequence-form"
        )
    try:
        yield
    except Exception as error:
        if ".".join(numba.__version__.split(".")[:2]) in TESTED or isinstance(error, MemoryError | OSError):
            raise
        raise InputError(
            f"the search cannot be compiled with Numba {numba.__version__}, which Lurcher was not tested with "
            f'({error!r:.200}). Install a tested one with: pip install "numba=={TESTED[-1]}.*"'
        ) from error
