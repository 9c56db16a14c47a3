"""Files in memory: loading them, unpacking archives, and the limits on their size."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say

MAX_BYTES = 200 * 2**20  # of one file or archive, unpacked
MAX_MEMBERS = 200
MAX_ROWS = 2_000_000
MAX_COLUMNS = 4_000
MAX_CELLS = 20_000_000
_TOO_LARGE = say.text("Split it, or take one population from it with: mortality-lab convert --population NAME")

_ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


class NoTableError(DataError):
    """A file or sheet without figures by age. Beside others that have them, it is taken for notes."""


@dataclass(frozen=True)
class File:
    """A file held in memory. Its name matters: it may be all that gives the sex, year or measure.

    >>> File("rates.csv", b"year,age,mx").name
    'rates.csv'
    """

    name: str
    content: bytes = field(repr=False)


Source = str | os.PathLike[str] | File


def load(source: Source) -> File:
    """The file at a path, or the one given."""
    if isinstance(source, File):
        return source
    path = Path(source)
    with opening(path), path.open("rb") as stream:
        _check_size(path.name, path.stat().st_size)
        return File(path.name, stream.read(MAX_BYTES + 1))


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Turn a failure to open `path` into a sentence."""
    try:
        yield
    except OSError as error:
        raise DataError(
            say.error(
                "file-not-opened",
                "{path} cannot be opened ({reason}). Check the path.",
                path=path,
                reason=error.strerror or error,
            )
        ) from error


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turn the many errors of a broken archive into a sentence."""
    try:
        yield
    except DataError:
        raise
    except _DAMAGE as error:
        raise DataError(
            say.error(
                "archive-damaged",
                "{file} is damaged or has a password, so it cannot be unpacked. Save it again.",
                file=name,
            )
        ) from error


def unpack(file: File) -> list[File]:
    """The files in a zip, gzip, bzip2 or xz archive; any other file stands for itself."""
    _check_size(file.name, len(file.content))
    members, room = [], MAX_BYTES
    for member in _unzip(_decompress(file, MAX_BYTES)):
        members.append(_decompress(member, room))
        room -= len(members[-1].content)
        _check_size(file.name, MAX_BYTES - room)
    return members


def is_archive(file: File) -> bool:
    """Whether `unpack` gives something other than the file itself."""
    if not file.content.startswith(_ZIP):
        return decompressing(io.BytesIO(file.content)) is not None
    with unpacking(file.name), zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        return not _WORKBOOK_PARTS & set(archive.namelist())


def has_hidden_members(file: File) -> bool:
    """Whether a zip archive holds files that `unpack` passes over."""
    if not file.content.startswith(_ZIP) or not is_archive(file):
        return False
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        return any(_hidden(info.filename) and info.file_size for info in archive.infolist())


def decompressing(stream: IO[bytes]) -> IO[bytes] | None:
    """The content of a gzip, bzip2 or xz stream; None for any other."""
    mark = stream.read(10)
    stream.seek(0)
    opened = (cast(IO[bytes], start(stream)) for pattern, start in _COMPRESSIONS.items() if re.match(pattern, mark))
    return next(opened, None)


def unpacked_name(name: str) -> str:
    return re.sub(r"\.(gz|bz2|xz)$", "", name)


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        size = {
            "rows": say.plural("{count:,} row", "{count:,} rows", rows),
            "columns": say.plural("{count:,} column", "{count:,} columns", columns),
        }
        raise DataError(
            say.error(
                "table-too-large",
                "{source} has at least {rows} and {columns}. The limits are {most_rows:,} rows, "
                "{most_columns:,} columns and {most_cells:,} cells. {advice}",
                source=name,
                most_rows=MAX_ROWS,
                most_columns=MAX_COLUMNS,
                most_cells=MAX_CELLS,
                advice=_TOO_LARGE,
                **size,
            )
        )


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise DataError(
            say.error(
                "file-too-large",
                "{file} holds more than the limit of {megabytes} MB unpacked. {advice}",
                file=name,
                megabytes=MAX_BYTES // 2**20,
                advice=_TOO_LARGE,
            )
        )


def _decompress(file: File, room: int) -> File:
    if (stream := decompressing(io.BytesIO(file.content))) is None:
        return file
    with unpacking(file.name), stream:
        content = stream.read(room + 1)
    _check_size(file.name, len(content))
    return File(unpacked_name(file.name), content)


def _unzip(file: File) -> list[File]:
    if not file.content.startswith(_ZIP):
        return [file]
    with unpacking(file.name), zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        # zipfile never gives more bytes than a member declares, so the declared sizes can be trusted.
        _check_size(file.name, sum(info.file_size for info in archive.infolist()))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return [file]
        if "[Content_Types].xml" in archive.namelist():
            raise DataError(
                say.error(
                    "file-is-document",
                    "{file} is a document, not a spreadsheet. Copy its table into a CSV or xlsx file.",
                    file=file.name,
                )
            )
        members = [info for info in archive.infolist() if not info.is_dir() and not _hidden(info.filename)]
        if not 0 < len(members) <= MAX_MEMBERS:
            text = say.plural(
                "{file} holds {count} file. Give an archive of 1 to {most} files.",
                "{file} holds {count} files. Give an archive of 1 to {most} files.",
                len(members),
                file=file.name,
                most=MAX_MEMBERS,
            )
            raise DataError(say.error("archive-file-count", text))
        if any(info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for info in members):
            raise DataError(
                say.error(
                    "archive-method",
                    "{file} is packed by an unusual method. Unpack it, and give the files in it.",
                    file=file.name,
                )
            )
        return [File(info.filename, archive.open(info).read(info.file_size)) for info in members]


def _hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
