"""One population out of a text file that is too large to hold."""

import io
import zipfile
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import IO

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.files.encoding import guess_encoding
from mortality_core.reading.files.loading import (
    MAX_BYTES,
    File,
    Source,
    decompressing,
    load,
    opening,
    unpacked_name,
    unpacking,
)
from mortality_core.reading.files.signatures import kind_of
from mortality_core.reading.vocabulary.words import fold

STREAM_ABOVE = 16 * 2**20  # unpacked bytes; a smaller file is read whole, in any layout
_HEAD_LINES = 50
_LONGEST_LINE = 2**20


def load_population(source: Source, population: str, encoding: str | None = None) -> File:
    """The file; if it is large, only its first lines and those that name `population`.

    The first lines keep the titles and the header. Rows of other populations that come along are dropped later.
    """
    if isinstance(source, File):
        return source
    path = Path(source)
    with ExitStack() as stack:
        with opening(path):
            stream: IO[bytes] = stack.enter_context(path.open("rb"))
        with unpacking(path.name):
            stream = _inside(stream, stack)
            head = stream.read(STREAM_ABOVE + 1)
            if len(head) <= STREAM_ABOVE or kind_of(head) != "text" or decompressing(io.BytesIO(head)):
                return load(path)
            stream.seek(0)
            encoding = encoding or guess_encoding(head[: head.rfind(b"\n") + 1])
            lines = stack.enter_context(io.TextIOWrapper(stream, encoding, errors="replace"))
            return File(unpacked_name(path.name), _matching(lines, population, path.name))


def _inside(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """The content of a compressed file, or of a zip archive's one large member."""
    if content := decompressing(stream):
        return stack.enter_context(content)
    mark = stream.read(4)
    stream.seek(0)
    if mark == b"PK\x03\x04":
        archive = stack.enter_context(zipfile.ZipFile(stream))
        if len(members := archive.infolist()) == 1:
            return stack.enter_context(archive.open(members[0]))
        stream.seek(0)
    return stream


def _matching(text: IO[str], population: str, name: str) -> bytes:
    # One word is enough to find the lines, and does not depend on how the name is quoted or spaced.
    word = max(fold(population).split(" · ")[0].split(" (")[0].split(), key=len, default="")
    lines = iter(lambda: text.readline(_LONGEST_LINE), "")
    kept = bytearray("".join(islice(lines, _HEAD_LINES)).encode("utf-8-sig"))
    wanted = True
    for line in lines:
        # A line without its first label may continue the group above it.
        wanted = word in (line.lower() if line.isascii() else fold(line)) or (wanted and line[0] in ",;\t")
        if wanted:
            kept += line.encode()
            if len(kept) > MAX_BYTES:
                raise DataError(
                    say.error(
                        "population-too-vague",
                        "Too many lines of {file} mention {population!r}. Give the population's full name.",
                        file=name,
                        population=population,
                    )
                )
    return bytes(kept)
