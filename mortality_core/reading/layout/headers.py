"""The headings over each column, with those of merged cells carried across the columns they span."""

import numpy as np

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.vocabulary.numerals import Form
from mortality_core.reading.vocabulary.words import heading_role, sex_of

Headings = list[tuple[str, ...]]


def headings_of(block: Block) -> tuple[Headings, Headings]:
    """For each column, its cell in every header row: as written, and with what spans it filled in."""
    rows = block.header
    if not rows:
        none: Headings = [()] * block.sheet.codes.shape[1]
        return none, none
    main = max(reversed(range(len(rows))), key=lambda i: sum(map(bool, rows[i])))
    if not block.sheet.name:
        rows = _line_up(block, rows, main)
    spans = [i < main or (i > main and sum(map(bool, row)) == 1 and not row[0]) for i, row in enumerate(rows)]
    filled: list[list[str]] = []
    for row, wide in zip(rows, spans, strict=True):
        filled.append(_span(row, rows[main], filled) if wide else row)
    return list(zip(*rows, strict=True)), list(zip(*filled, strict=True))


def _line_up(block: Block, rows: list[list[str]], main: int) -> list[list[str]]:
    """Refuse rows of a text file that have more cells than its header, since their figures may have moved over."""
    sheet, body = block.sheet, block.rows[block.has_figures]
    width = max(i + 1 for row in rows for i, cell in enumerate(row) if cell)
    beyond = (sheet.forms[sheet.codes[body, width:]] >= Form.PLAIN).any(axis=1)
    if not beyond.any():
        return rows
    first = sheet.codes[body, 0]
    if beyond.mean() > 0.5 and not sheet.codes[body, width + 1 :].any():
        numbered = np.array_equal(sheet.numbers[first], np.arange(1, len(body) + 1))
        if numbered or not any(heading_role(cell) for cell in rows[main]):  # R writes no heading over its row names
            return [["", *row[:-1]] for row in rows]
    raise DataError(
        say.error(
            "row-longer-than-header",
            "{where} has more cells than the header has headings. If its numbers have commas in them, save "
            "the file with semicolons or as xlsx; otherwise give every column a heading.",
            where=sheet.where(int(body[np.argmax(beyond)])),
        )
    )


def _span(row: list[str], below: list[str], above: list[list[str]]) -> list[str]:
    """A label covers the block of repeated headings that it stands over; failing that, all up to the next label.

    Where the label above it is a sex, it stops at the next sex.
    """
    written = [i for i, cell in enumerate(row) if cell and below.count(below[i]) > 1 and below[i]]
    repeated = [i for i, cell in enumerate(below) if cell and below.count(cell) == len(written)] if written else []
    if len(written) > 1 and repeated:
        starts = [i for i in repeated if below[i] == below[repeated[0]]]
        stops = [*starts[1:], starts[-1] + starts[1] - starts[0]]
        if all(start <= i < stop for start, i, stop in zip(starts, written, stops, strict=True)):
            row = list(row)
            for start, i in zip(starts, written, strict=True):
                row[i], row[start] = "", row[i]
    filled, label = [], ""
    for i, cell in enumerate(row):
        is_cut = any(i and each[i] != each[i - 1] and sex_of(each[i]) and sex_of(each[i - 1]) for each in above)
        label = cell or ("" if is_cut and sum(map(bool, row)) > 1 else label)
        filled.append(label)
    return filled
