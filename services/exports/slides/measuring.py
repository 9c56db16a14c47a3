"""The room that text takes in Arial, in points. The server needs no font: it knows the widths of the letters."""

import functools
import unicodedata

FONT = "Arial"  # not shown
LEADING = 1.2  # the height of a line, as a multiple of the type's size
ELLIPSIS = "…"

# Thousandths of the size, for the characters from the space to the tilde. Liberation Sans has the same.
_REGULAR = """
278 278 355 556 556 889 667 191 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556 556 556 278 278 584
584 584 556 1015 667 667 722 722 667 611 778 722 278 500 667 556 833 722 778 667 778 722 667 611 722 667 944 667 667
611 278 278 278 469 556 333 556 556 500 556 556 278 556 556 222 222 500 222 833 556 556 556 556 333 500 278 556 500
722 500 500 500 334 260 334 584
"""
_BOLD = """
278 333 474 556 556 889 722 238 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556 556 556 333 333 584
584 584 611 975 722 722 722 722 667 611 778 722 278 556 722 611 833 722 778 667 778 722 667 611 722 667 944 667 667
611 333 278 333 584 556 333 556 611 556 611 556 333 611 611 278 278 556 278 889 611 611 611 611 389 556 333 611 556
778 556 556 500 389 280 389 584
"""
_WIDTHS = {bold: [int(each) / 1000 for each in table.split()] for bold, table in ((False, _REGULAR), (True, _BOLD))}
_MARKS = {"–": 0.56, "−": 0.59, "·": 0.34, "“": 0.5, "”": 0.5, "’": 0.28, "×": 0.59, "±": 0.59}
_SLACK = 1.02  # programs round and kern in their own ways


@functools.lru_cache(maxsize=4096)
def _letter(letter: str, bold: bool) -> float:
    base = unicodedata.normalize("NFD", letter)[0]
    if " " <= base <= "~":
        return max(_WIDTHS[bold][ord(base) - ord(" ")], 0.28 * (base != letter))  # í is wider than i
    if unicodedata.combining(letter):
        return 0
    # Any other may come from another font, so it is given ample room.
    return _MARKS.get(letter) or (0.9 if letter.islower() else 1.3)


def width(text: str, size: float, bold: bool = False) -> float:
    return _SLACK * size * sum(_letter(letter, bold) for letter in text)


def wrapped(text: str, size: float, room: float, bold: bool = False) -> list[str]:
    """The lines of a paragraph. Only a word that is longer than a line is broken."""
    lines, used = [""], 0.0
    for word in text.split(" "):
        if lines[-1] and used + width(word, size, bold) > room:
            lines, used = [*lines, ""], 0
        for letter in word:
            if lines[-1] and used + width(letter, size, bold) > room:
                lines, used = [*lines, ""], 0
            lines[-1] += letter
            used += width(letter, size, bold)
        lines[-1] += " "
        used += width(" ", size, bold)
    return lines


def shortened(text: str, size: float, room: float, most: int, bold: bool = False) -> str:
    """A paragraph as it is if it takes `most` lines or fewer, or else its start and an ellipsis."""
    lines = wrapped(text[: int(most * room / size * 6)], size, room, bold)  # no letter is under a sixth of the size
    if len(lines) <= most and len("".join(lines)) > len(text):
        return text
    last = lines[:most][-1].rstrip()
    while last and width(last + ELLIPSIS, size, bold) > room:
        last = last.rpartition(" ")[0] or last[:-1]
    return "".join([*lines[:most][:-1], last, ELLIPSIS])
