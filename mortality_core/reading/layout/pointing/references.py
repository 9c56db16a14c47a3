"""The notation of the hint `blocks`: ranges of cells, places that hold labels, and labels that are typed."""

import re
from typing import NamedTuple

import numpy as np

from mortality_core.data.arrays import Ints
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.cells.sheets import Sheet, letter

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})(?::([A-Z]{1,3})([1-9]\d{0,6})?)?")
_PLACE = re.compile(
    r"column (?P<column>[A-Z]{1,3})|row (?P<row>[1-9]\d{0,6})|cell (?P<x>[A-Z]{1,3})(?P<y>[1-9]\d{0,6})"
    r"|(?P<name>sheet|file) name",
    re.IGNORECASE,
)
_GOING_ON = ("...", "…")
_SPAN = re.compile(r"(\d{1,4})(?: ?[-–] ?(\d{1,4}))?")


class Place(NamedTuple):
    """A column, a row or one cell; with neither row nor column, the `name` of the sheet or the file."""

    row: int | None = None
    column: int | None = None
    name: str = ""


def figures_in(sheet: Sheet, ranges: str) -> tuple[Ints, Ints]:
    """The rows and the columns of ranges such as "B2:D9, F2:F9". "B2:D" runs to the last row."""
    height, width = sheet.codes.shape
    rows, columns, area = np.zeros(height, dtype=bool), np.zeros(width, dtype=bool), np.zeros((height, width), bool)
    for each in ranges.upper().replace("$", "").replace(" ", "").split(","):
        if not (match := _RANGE.fullmatch(each)):
            text = say.error("not-a-range", "{range!r} is not a range of cells. Write one such as B2:K20.", range=each)
            raise DataError(text)
        left, right = sorted((_index(match[1]), _index(match[3] or match[1])))
        top, bottom = sorted((int(match[2]), int(match[4] or (max(height, int(match[2])) if match[3] else match[2]))))
        if top > height or left >= width:
            raise DataError(_outside(sheet, each))
        rows[top - 1 : bottom] = columns[left : right + 1] = area[top - 1 : bottom, left : right + 1] = True
    if area.sum() < rows.sum() * columns.sum():
        text = say.error(
            "ranges-not-aligned",
            "The ranges {ranges} share neither their rows nor their columns. Make each a block of its own.",
            ranges=ranges,
        )
        raise DataError(text)
    return np.flatnonzero(rows), np.flatnonzero(columns)


def places_in(sheet: Sheet, text: str) -> list[Place]:
    """The places in "column A + row 2". There are none in a text that is typed labels."""
    places = []
    for each in text.split("+"):
        if not (match := _PLACE.fullmatch(each.strip())):
            return []
        row, column = match["row"] or match["y"], match["column"] or match["x"]
        place = Place(int(row) - 1 if row else None, _index(column) if column else None, (match["name"] or "").lower())
        if (place.row or 0) >= sheet.codes.shape[0] or (place.column or 0) >= sheet.codes.shape[1]:
            raise DataError(_outside(sheet, each.strip()))
        places.append(place)
    return places


def continued(labels: list[str], count: int) -> list[str]:
    """Typed labels, with "..." carried on in the step before it: up to the label after it, or else to `count` labels.

    >>> continued(["0", "1-4", "5-9", "...", "20+"], 9), continued(["1990", "..."], 3)
    (['0', '1-4', '5-9', '10-14', '15-19', '20+'], ['1990', '1991', '1992'])
    """
    done: list[str] = []
    for i, label in enumerate(labels):
        if label not in _GOING_ON:
            done.append(label)
            continue
        before, last = ([None, None] + [_SPAN.fullmatch(each) for each in done[-2:]])[-2:]
        if not last:
            raise DataError(_no_step(labels))
        start, end = int(last[1]), int(last[2] or last[1])
        step = start - int(before[1]) if before else end - start + 1
        if last[2] and before and (not before[2] or int(before[2]) - int(before[1]) != end - start):
            step = end - start + (int(before[2] or -1) != start)
        if not step:
            raise DataError(_no_step(labels))
        stop = re.search(r"\d{1,4}", labels[i + 1]) if labels[i + 1 :] else None
        more = count - len(done) - len(labels[i + 1 :]) if stop is None else -((start - int(stop[0])) // step) - 1
        if stop and (more < 0 or (int(stop[0]) - start) % step):
            raise DataError(_no_step(labels))
        shifts = range(step, step * (more + 1), step)
        done += [f"{start + shift}-{end + shift}" if last[2] else str(start + shift) for shift in shifts]
    return done


def typed_list(text: str) -> list[str]:
    """The labels between commas or semicolons. Dots need no comma beside them."""
    return [label for each in re.split(r"[,;]|(\.\.\.|…)", text) if (label := (each or "").strip())]


def _no_step(labels: list[str]) -> Message:
    return say.error(
        "typed-labels-without-step",
        "The dots in {labels!r} cannot be filled in even steps. Write a list such as 0, 1-4, 5-9, ..., 85+.",
        labels=", ".join(labels)[:80],
    )


def _outside(sheet: Sheet, place: str) -> Message:
    height, width = sheet.codes.shape
    corner = f"{letter(width - 1)}{height}"
    return say.error(
        "outside-the-sheet",
        "{source} ends at {corner}, so {place!r} lies outside it. Point at cells that it has.",
        source=sheet.source,
        corner=corner,
        place=place,
    )


def _index(letters: str) -> int:
    index = 0
    for each in letters.upper():
        index = index * 26 + ord(each) - ord("A") + 1
    return index - 1
