"""Writing a file so that a failure never leaves half of it, or harms an earlier one."""

import contextlib
import os
import re
import secrets
import shutil
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from lurcher.errors import InputError, LurcherWarning

GAME_ENDINGS = (".osposg", ".posg", ".pomdp")
FilePath = str | os.PathLike[str]

_ABANDONED_SECONDS = 86_400
_OTHER_FORMATS = re.findall(
    r"\S+",
    ".csv .tsv .xls .xlsx .ods .pdf .doc .docx .md .html .htm .json .geojson .kml .gpx .xml .yaml .yml .graphml .gml "
    ".gexf .dot .gv .edgelist .osposg .pomdp .png .svg .jpg .jpeg .gif .mp4 .npy .npz .pkl .mat .parquet .gz .lurcher",
)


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
    prefix = f".{target.name[:40]}."
    _clear_stale_parts(target.parent, prefix)
    with contextlib.ExitStack() as cleanup:
        while True:
            partial = target.with_name(f"{prefix}{secrets.token_hex(4)}.part")
            cleanup.callback(_remove, partial)
            file = cleanup.enter_context(open(partial, "xb"))
            _lock(file, wait=True)
            if partial.exists():  # or else another writer took it for stale, just before the lock
                break
        if target.exists():
            shutil.copymode(target, partial)
        yield file
        file.flush()
        os.fsync(file.fileno())
        if sys.platform == "win32":
            file.close()
        os.replace(partial, target)


def _clear_stale_parts(folder: Path, prefix: str) -> None:
    """A killed writer leaves its part behind. A live one holds a lock on it, or on Windows holds it open."""
    pattern = re.compile(re.escape(prefix) + r"[0-9a-f]{8}\.part")
    with contextlib.suppress(OSError):
        for partial in (folder / name for name in os.listdir(folder) if pattern.fullmatch(name)):
            if sys.platform == "win32":
                _remove(partial)
            elif partial.is_file():
                with contextlib.suppress(OSError), open(partial, "r+b") as file:
                    if _lock(file, wait=False) or time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS:
                        partial.unlink()


def _lock(file: BinaryIO, wait: bool) -> bool:
    """False if another holds it, or if the file system has no locks."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError:
        return False
    return True


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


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


def check_ending(path: FilePath, what: str, *endings: str) -> None:
    """Warn if the name promises another format than the one that is written."""
    if (ending := Path(path).suffix.lower()) in _OTHER_FORMATS and ending not in endings:
        advice = f"Name it {endings[0]}" + (
            ", and print it from a browser for a PDF" * (endings[0] == ".html" and ending == ".pdf")
        )
        warnings.warn(
            f"{Path(path).name} will hold {what}, not {ending[1:].upper()}. {advice}", LurcherWarning, stacklevel=3
        )
