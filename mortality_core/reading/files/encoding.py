"""The encoding of a text file, guessed from its bytes."""

import codecs
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FAMILIAR = re.compile(r"(?<=[A-Za-z])[áéíóúñãõçâêôü](?![A-Z])|(?<![a-z])[ÁÉÍÓÚÑÃÇ](?=[A-Z])|(?<=\d)[–\xa0](?=\d)")
_CHUNK = 2**20


def decoded(content: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """The text, a megabyte at a time."""
    if encoding in ("utf-16", "utf-32") and not content.startswith(tuple(BYTE_ORDER_MARKS)):
        encoding += "-le"  # piece by piece, Python insists on a mark
    return codecs.iterdecode((content[i : i + _CHUNK] for i in range(0, len(content), _CHUNK)), encoding, errors)


def guess_encoding(content: bytes) -> str:
    """By the byte-order mark, the place of zero bytes, validity as UTF-8, or the accents of Spanish and Portuguese."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    for encoding, half in (("utf-16-le", content[1:2000:2]), ("utf-16-be", content[:2000:2])):
        if half.count(0) > 0.8 * len(half):
            return encoding
    try:
        deque(decoded(content, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        words = b" ".join(islice((match[0] for match in re.finditer(rb".?[\x80-\xff]+.?", content)), 2000))
        return max(
            ("cp1252", "mac-roman", "cp850"), key=lambda name: len(_FAMILIAR.findall(words.decode(name, "replace")))
        )
    return "utf-8"
