"""A zip of one JSON header and NumPy arrays: written atomically, and read without trusting it."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from lurcher.errors import InputError
from lurcher.files import FilePath, write_atomically
from lurcher.system.resources import free_memory

FORMAT, VERSION = "lurcher-run", 2
MAX_BYTES = 8 << 30  # unpacked
MAX_HEADER_BYTES = 16 << 20
_HEADER = "header.json"
_MAX_MEMBERS = 200


class Newer(Exception):
    """A rule or a proof that a later Lurcher wrote, and without which the run would mean something else."""


def write_archive(path: FilePath, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    text = json.dumps({"format": FORMAT, "version": VERSION, **header}, allow_nan=False).encode()
    if len(text) > MAX_HEADER_BYTES or sum(array.nbytes for array in arrays.values()) > MAX_BYTES - MAX_HEADER_BYTES:
        raise InputError(f"cannot write {path}: the run is too large for a run file")
    with write_atomically(path) as file, zipfile.ZipFile(file, "w", compresslevel=1) as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), text, zipfile.ZIP_DEFLATED)
        for name, array in arrays.items():
            archive.compression = zipfile.ZIP_DEFLATED if _shrinks(array) else zipfile.ZIP_STORED
            with archive.open(f"{name}.npy", "w", force_zip64=array.nbytes > 1 << 30) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def _shrinks(array: np.ndarray) -> bool:
    """Whether a sample deflates well. Arbitrary floats do not, and trying would take most of the time."""
    flat = array.reshape(-1)
    sample = flat[len(flat) // 2 :][:16384].tobytes()
    return len(zlib.compress(sample, 1)) < (0.6 if array.dtype.kind == "f" else 0.9) * len(sample)


def read_archive(
    path: FilePath, only: str = "", room: float = math.inf
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The header, and the arrays whose names begin with `only`. They may take `room` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a stored run is named by its path; got {type(path).__name__}")
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path} is not a file")
        with open(path, "rb") as file:
            if file.read(4) != b"PK\x03\x04":
                raise InputError(f"{path} is not a Lurcher run (`lurcher solve -o RUN` writes one)")
            with zipfile.ZipFile(file) as archive:
                return _read_members(path, archive, only, room)
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except MemoryError as error:
        raise InputError(f"{path} is too large for the memory that is free") from error
    except Exception as error:  # zipfile, zlib, json and NumPy's parser have a dozen ways to refuse bad bytes
        raise InputError(f"{path} is truncated or damaged: {error}") from error


def _read_members(
    path: FilePath, archive: zipfile.ZipFile, only: str, room: float
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    members, header = archive.infolist(), None
    if _HEADER in archive.namelist():
        if archive.getinfo(_HEADER).file_size > MAX_HEADER_BYTES:
            raise InputError(f"{path} is too large: its header is over the limit of {MAX_HEADER_BYTES >> 20} MB")
        with _opened(archive, archive.getinfo(_HEADER)) as file:
            header = json.loads(file.read(MAX_HEADER_BYTES))
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(f"{path} is a zip file, but not a Lurcher run")
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise ValueError("it has no format version")
    if version > VERSION:
        raise InputError(f"{path} is in run format {version}, newer than this Lurcher's {VERSION}. Upgrade Lurcher")
    wanted = [member for member in members if member.filename.startswith(only) and member.filename.endswith(".npy")]
    size, limit = sum(member.file_size for member in wanted), int(min(MAX_BYTES, room, free_memory() // 3))
    if size > limit or len(members) > _MAX_MEMBERS:
        raise InputError(
            f"{path} is too large: it unpacks to {size >> 20:,} MB in {len(members):,} parts, "
            f"and the limit here is {limit >> 20:,} MB in {_MAX_MEMBERS}"
        )
    return header, {m.filename[:-4]: _read_array(archive, m) for m in wanted}


def _opened(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without limit
        raise ValueError(f"{member.filename!r} is compressed by an unknown method")
    return archive.open(member)


def _read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    with _opened(archive, member) as file:
        if np.lib.format.read_magic(file) != (1, 0):
            raise ValueError(f"{member.filename!r} is not in version 1.0 of NumPy's format")
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        if dtype.kind not in "biufU" or not dtype.itemsize:
            raise ValueError(f"{member.filename!r} holds something other than numbers or text")
        if math.prod(shape) * dtype.itemsize != member.file_size - file.tell():
            raise ValueError(f"{member.filename!r} is not of the size that it declares")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


def folder(arrays: Mapping[str, np.ndarray], name: str) -> dict[str, np.ndarray]:
    return {key.removeprefix(f"{name}/"): array for key, array in arrays.items() if key.startswith(f"{name}/")}
