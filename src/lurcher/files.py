"""Writing a file so that a failure never leaves half of it, or harms an earlier one."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from lurcher.errors import InputError

FilePath = str | os.PathLike[str]


@contextlib.contextmanager
def write_atomically(path: FilePath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` once the block ends without an error."""
    if "\0" in os.fspath(path):
        raise InputError(f"{os.fspath(path)!r} is not a possible file name")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device must not be replaced. Opening a directory gives the right error.
            with open(path, "wb") as file:
                yield file
        else:
            with _replacing(Path(os.path.realpath(path))) as file:
                yield file
    except OSError as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror or error
        raise InputError(f"{os.fspath(path)} cannot be written: {cause}") from None


@contextlib.contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    if target.exists():
        open(target, "ab").close()  # renaming would get round a read-only file
    partial = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        with open(partial, "xb") as file:
            if target.exists():
                shutil.copymode(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def check_writable(path: FilePath) -> None:
    """Refuse a path that `write_atomically` would refuse, and change nothing."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the place to write to must be a path; got {type(path).__name__}")
    if os.fspath(path).endswith(os.sep) or not os.fspath(path):
        raise InputError(f"{os.fspath(path)!r} cannot be written: it is not the name of a file")
    if not Path(path).is_fifo():  # closing a pipe would end its reader
        with contextlib.suppress(_Abandoned), write_atomically(path):
            raise _Abandoned


class _Abandoned(Exception):
    pass
