"""The one place where the bytes of a user's file become text."""

import codecs
import contextlib
import os
import re
import stat
import warnings
from pathlib import Path

from lurcher.errors import InputError, LurcherWarning, suggest
from lurcher.files import FilePath
from lurcher.maps.source.limits import FILE_BYTES

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    (b"PK\x03\x04",): "a zip archive, or a spreadsheet that is not .xlsx. Save it as CSV, or unpack it",
    (b"\xd0\xcf\x11\xe0",): "an old or locked Office file. Save it as CSV, or as .xlsx with no password",
    (b"\x1f\x8b", b"\xfd7zXZ", b"BZh91AY", b"\x28\xb5\x2f\xfd"): "a compressed file. Unpack it first",
    (
        b"\x89PNG",
        b"\xff\xd8\xff",
        b"P5\n",
        b"P6\n",
        b"GIF8",
        b"II*\0",
        b"MM\0*",
    ): "an image. For a ROS map, give the YAML file beside it",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded. Save GraphML",
    (b"\x93NUMPY",): "a NumPy array. Save a matrix or a list of edges as text with numpy.savetxt(..., fmt='%g')",
    (b"MATLAB ",): "a MATLAB file. Save the adjacency matrix as CSV with writematrix(full(A), 'map.csv')",
    (b"\x89HDF",): "an HDF5 file. Save its adjacency matrix or its list of edges as CSV",
    (b"%PDF-",): "a PDF. List its places and their doors in a table with the columns from and to",
    (
        b"SQLite format",
        b"\0\0\x27\x0a",
    ): "a GeoPackage, a database or a shapefile. Convert its lines to GeoJSON with ogr2ogr",
    (b"PAR1", b"ARROW1"): "a Parquet or Arrow table. Save it as CSV",
}
OSM_ADVICE = "OpenStreetMap data. Make a graph of it with OSMnx: graph_from_xml, then save_graphml"
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w.-]+)""")
_UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2})+(?![\x80-\xff])")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def read_text(path: FilePath, *, encoding: str | None = None, limit: int = FILE_BYTES) -> str:
    """The text of a file of at most `limit` bytes, with no byte-order mark and every line ending in \\n.

    A byte-order mark wins over `encoding`. With neither, text that is not UTF-8 or UTF-16 and declares
    no encoding is read as Windows-1252, with a warning.
    """
    return as_unicode(read_bytes_of_map(path, limit), Path(path).name, encoding)


def read_bytes_of_map(path: FilePath, limit: int) -> bytes:
    if is_run_file(path):
        advice = "`lurcher info` describes it, and --resume continues it"
        raise InputError(f"{Path(path).name} is a stored Lurcher run, not a map. {advice}.")
    return read_bytes(path, limit=limit)


def as_unicode(data: bytes, name: str, encoding: str | None) -> str:
    if b"OSMHeader" in data[:20]:
        raise InputError(f"{name} is {OSM_ADVICE}. First convert it to .osm with osmium.")
    if data.startswith(b"PK\x03\x04") and b".npy" in data[30:300]:
        raise InputError(f"{name} is an archive of NumPy arrays. Save the matrix as text with numpy.savetxt.")
    for signatures, advice in _NOT_TEXT.items():
        if data.startswith(signatures):
            raise InputError(f"{name} is {advice}.")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    text = _decode(data, known, name) if known else _decode_unknown(data, name)
    # Files joined with cat hold marks in the middle; DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text)
    if control := _CONTROL.search(text):
        raise InputError(
            f"{name}, line {line_at(text, control.start())}: the control character {control[0]!r} suggests "
            "that this is not a text file. If it is, name its encoding with --encoding."
        )
    return text


def is_run_file(path: FilePath) -> bool:
    with contextlib.suppress(OSError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return (start := file.read(41)).startswith(b"PK\x03\x04") and start[30:] == b"header.json"
    return False


def read_bytes(path: FilePath, *, limit: int = FILE_BYTES) -> bytes:
    """The content of a file or pipe of at most `limit` bytes."""
    path = Path(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a directory, not a file.")
        if status.st_size <= limit:
            with path.open("rb") as file:
                # A pipe reports no size, so the read itself is bounded too.
                data = file.read() if status.st_size else file.read(limit + 1)
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {_similar_files(path)}".strip()) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name.") from None
    raise InputError(f"{path.name} is larger than the limit of {limit:,} bytes.")


def line_at(text: str, offset: int) -> int:
    """The number of the line that holds an offset, counted from 1."""
    return text.count("\n", 0, offset) + 1


def warn(message: str) -> None:
    """Tell the user about input that was read, but perhaps not as intended."""
    warnings.warn(message, LurcherWarning, stacklevel=2)


def quote(value: object) -> str:
    """A value from a file, cut to a length that suits a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _similar_files(path: Path) -> str:
    try:
        advice = suggest(path.name, os.listdir(path.parent)[:1000])
    except OSError:
        return ""
    return advice if advice.startswith("Did you mean") else ""


def _unmarked_utf16(data: bytes) -> str | None:
    """Separators and digits are ASCII, so UTF-16 shows as zeros in every other byte."""
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), min(len(data), 4000) // 10):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding} text. Name the right encoding with --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{name}: {quote(encoding)} is not a known text encoding. Try --encoding utf-8 or cp1252."
        ) from None


def _decode_unknown(data: bytes, name: str) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        first = error.start
    if (declared := _XML_ENCODING.match(data)) and declared[1].lower() != b"utf-8":
        return _decode(data, declared[1].decode(), name)
    text = _decode(data, "cp1252", name)
    # In a mixed file one name could be spelled in two ways, and become two vertices.
    if _UTF8_LETTER.search(data) and not _CONTROL.search(text):
        raise InputError(
            f"{name}, line {len(data[: first + 1].splitlines())}: this is not UTF-8, though other parts of the "
            "file seem to be. Save it in one encoding, or name its code page with --encoding."
        )
    if not _CONTROL.search(text):
        sample = text[max(0, first - 20) : first].rpartition("\n")[2] + text[first:][:20].splitlines()[0]
        warn(
            f"{name}, line {line_at(text, first)}: not UTF-8, so read as Windows-1252: {quote(sample)}. "
            "If that looks wrong, name the code page with --encoding."
        )
    return text
