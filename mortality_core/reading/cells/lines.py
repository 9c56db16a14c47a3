"""A text file's lines, decoded a piece at a time: held whole, its text can take four times its bytes."""

import re
from collections.abc import Iterator

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.files.encoding import decoded
from mortality_core.reading.files.loading import MAX_COLUMNS, File

LONGEST_ROW = 2**21  # characters
# Fixed-width exports end a text with zero bytes. Long runs, or any after a digit, are more likely damage.
_PADDING = re.compile(r'(?<=[^\d\0\r\n])\0{1,64}(?=[,;|\t\r\n" ])')


def pieces_of(file: File, encoding: str) -> Iterator[str]:
    """The text in pieces of whole lines. Every line but the file's last ends in a line feed alone."""
    rest, count = "", 0
    for chunk in decoded(file.content.rstrip(b"\0") if encoding == "utf-8" else file.content, encoding, "replace"):
        text = rest + chunk.replace("\ufeff", "")
        end = len(text.rstrip("\r"))  # a line feed may follow in the next chunk
        cut = max(text.rfind("\n", 0, end), text.rfind("\r", 0, end)) + 1
        piece, rest = _cleaned(text[:cut]), text[cut:]
        count += piece.count("\n")
        if len(rest) > LONGEST_ROW:
            raise row_too_long(file.name, count + 1)
        yield piece
    yield _cleaned(rest.rstrip("\0")).rstrip("\x1a")


def lines_of(pieces: Iterator[str]) -> Iterator[str]:
    """Each with its line feed."""
    for piece in pieces:
        yield from re.findall(r".*\n|.+", piece)


def row_too_long(name: str, row: int) -> DataError:
    text = say.error(
        "row-too-long",
        "{file}, row {row}: the row is too long. The limits are {columns:,} columns and {letters:,} characters "
        "in a row. Give a table with a line for each row.",
        file=name,
        row=row,
        columns=MAX_COLUMNS,
        letters=LONGEST_ROW,
    )
    return DataError(text)


def _cleaned(text: str) -> str:
    text = _PADDING.sub("", text) if "\0" in text else text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
