"""Finding the tables in a sheet: which rows are titles, which are headers, and which hold figures."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mortality_core.data.arrays import Bools, Ints
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.cells.sheets import Sheet
from mortality_core.reading.vocabulary.age_labels import read_age
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.numerals import Form
from mortality_core.reading.vocabulary.words import heading_role, measure_of, sex_of

# Begins a line above a table that is to become a note of the dataset.
NOTE = "# Note:"
MAX_BLOCKS = 1000
_MAX_HEADER_ROWS = 6
_MAX_TITLES = 60
_KEYS = ("age", "year", "sex", "place")


@dataclass(frozen=True, eq=False)
class Block:
    """One table. `titles` run from the top down; `rows` are all that lie under the header, but empty ones."""

    sheet: Sheet
    titles: list[str]
    header_rows: list[int]
    rows: Ints
    has_figures: Bools  # of each of `rows`

    @property
    def header(self) -> list[list[str]]:
        return [self.sheet.row(row) for row in self.header_rows]


def find_blocks(sheet: Sheet) -> list[Block]:
    """The sheet's tables, from the top down. A header that is only repeated does not start another."""
    filled = sheet.codes > 0
    later, figures = _rows_of_figures(sheet)
    blocks: list[tuple[list[str], list[int], list[Ints]]] = []
    edges = np.flatnonzero(np.diff(figures, prepend=False, append=False)).tolist()
    for above, start, stop in zip([0, *edges[1::2]], edges[::2], edges[1::2], strict=False):
        between = [row for row in range(above, start) if filled[row].any()]
        header = _header_rows(
            sheet, between, np.asarray(later[start : min(stop, start + 50)].any(axis=0)), first=not blocks
        )
        repeated = bool(blocks) and np.array_equal(sheet.codes[header], sheet.codes[blocks[-1][1][-len(header) :]])
        if not blocks or (header and not repeated):
            titles = [_line(sheet, row) for row in between if not header or row < header[0]][-_MAX_TITLES:]
            blocks.append(([*(blocks[0][0] if blocks else []), *titles], header, []))
            between = [row for row in between if header and row > header[-1]]
        blocks[-1][2].append(np.array([*(row for row in between if row not in header), *range(start, stop)]))
        if len(blocks) > MAX_BLOCKS:
            raise DataError(
                say.error(
                    "too-many-headers",
                    "{source} has more than {most} headers. Give its rows under one header.",
                    source=sheet.source,
                    most=MAX_BLOCKS,
                )
            )
    if blocks:  # the last rows may be age groups without figures
        blocks[-1][2].append(edges[-1] + np.flatnonzero(filled[edges[-1] :].any(axis=1))[:_MAX_TITLES])
    joined = [(titles, header, np.concatenate(parts)) for titles, header, parts in blocks]
    return [Block(sheet, titles, header, rows, figures[rows]) for titles, header, rows in joined]


def _rows_of_figures(sheet: Sheet) -> tuple[Bools, Bools]:
    """The cells that hold figures, and the rows of them that are no header or title."""
    forms = sheet.forms[sheet.codes]
    written = np.count_nonzero(forms, axis=1)
    # A footnote has its number first; a row of figures has one after its first cell.
    later = forms >= Form.MISSING
    firsts = np.arange(len(forms)), (forms != Form.EMPTY).argmax(axis=1)
    later[firsts] = False
    is_legend = (forms[firsts] == Form.MISSING) & (written == 2) & (forms.max(axis=1) < Form.PLAIN)  # ":", "missing"
    figures = np.asarray(later.any(axis=1) & ~is_legend)
    for row in range(min(len(figures), _MAX_TITLES)):  # commas may have cut a number out of a note
        figures[row] &= not sheet.text(sheet.codes[row, 0]).startswith(NOTE)
    if figures.any():  # above a wide table, a short row with one figure is a title: "Table, 3"
        is_short = (later.sum(axis=1) == 1) & (4 * written <= np.median(written[figures]))
        figures &= ~(is_short & (np.cumsum(figures & ~is_short) == 0))
    for row in _possible_headers(sheet, figures):
        figures[row] = not _is_header(sheet, row, after_figures=bool(row and figures[row - 1]))
    return later, figures


def _possible_headers(sheet: Sheet, figures: Bools) -> list[int]:
    """Rows with numbers that could all be years, or a run of ages."""
    whole = np.where(sheet.numbers % 1 == 0, sheet.numbers, -1)
    is_number = (sheet.forms >= Form.PLAIN)[sheet.codes]
    years = ((sheet.numbers >= 1600) & (sheet.numbers < 2300))[sheet.codes]
    ages = ((whole >= 0) & (whole <= 130))[sheet.codes]
    alike = (years == is_number).all(axis=1) | (ages == is_number).all(axis=1)
    return [int(row) for row in np.flatnonzero(figures & alike)]


def _is_header(sheet: Sheet, row: int, *, after_figures: bool) -> bool:
    codes = sheet.codes[row]
    numbers = sheet.numbers[codes[sheet.forms[codes] >= Form.PLAIN]]
    texts = [sheet.text(code) for code in codes[sheet.forms[codes] == Form.TEXT].tolist()]
    announced = any(_is_key_heading(text) for text in texts)
    if len(numbers) and numbers[0] >= 1600:
        labelled = any(read_age(text)[0] >= 0 or sex_of(text) in ("female", "male") for text in texts)
        if len(numbers) > 2 and set(np.diff(numbers)) == {1} and all(sex_of(text) for text in texts) and texts:
            return True  # a cross-table's "Male, 2000, 2001, 2002, Total"
        is_series = len(numbers) > 2 and len(set(np.diff(numbers))) == 1 and not texts and not codes[0]
        return announced or (not labelled and (is_series or not after_figures))
    if after_figures and not announced:
        return False
    has_ages = sum(read_age(text)[0] >= 0 for text in texts) > 2 or _is_run_of_ages(
        numbers.tolist(), 3 if announced else 4
    )
    return has_ages or (announced and not after_figures and len(numbers) < 3)


@lru_cache(maxsize=4096)
def _is_key_heading(text: str) -> bool:
    """Not a label that only begins like a heading, such as "Year 2000", "Age 5" or "Both sexes"."""
    role = heading_role(text)
    is_key = role in ("age", "year", "sex") or (role == "place" and " " not in text.split(" (")[0])
    return is_key and not describe(text).says_something


def _is_run_of_ages(numbers: list[float], least: int) -> bool:
    steps = np.diff(numbers)
    return len(numbers) >= least and bool(
        np.isin(steps, (1, 4, 5, 10)).sum() >= max(least - 1, len(steps) - (steps <= 0).sum())
    )


def _header_rows(sheet: Sheet, rows: list[int], figure_columns: Bools, *, first: bool) -> list[int]:
    """Those of the rows above some figures that head them. Labels of sections may lie between the two."""
    header: list[int] = []
    for row in reversed(rows[-_MAX_TITLES:]):
        cells = sheet.row(row)
        written = [column for column, cell in enumerate(cells) if cell]
        over_figures = [cells[column] for column in written if figure_columns[column]]
        if header and (header[0] - row > 1 + _spaced_out(rows) or len(header) == _MAX_HEADER_ROWS):
            break
        if len(written) == 1:
            meaning = describe(cells[written[0]])
            heads = bool(over_figures and (header or meaning.per) and (meaning.says_something or _heads(cells)))
            heads |= first and not header and written == [0] and _is_key_heading(cells[0])
        elif len(written) == 2 and len(cells) > 3 and re.search(r":$", cells[written[0]]):
            heads = False  # "Year:", 2019
        else:
            heads = _heads(cells) if not (first or header) else not _is_row_of_labels(cells, over_figures)
        if heads:
            header.insert(0, row)
        elif header and not (len(written) == 1 and _heads(cells)):
            break
    return header if first or any(np.count_nonzero(sheet.codes[row]) > 1 for row in header) else []


def _spaced_out(rows: list[int]) -> bool:
    """Whether every line is followed by an empty one."""
    return len(rows) > 2 and set(np.diff(rows).tolist()) == {2}


def _heads(cells: list[str]) -> bool:
    """Whether a row names keys or measures, or runs through years or ages, as only a header does."""
    cells = [cell for cell in cells if cell]
    if any(_is_key_heading(cell) for cell in cells):
        return True
    meanings = [describe(cell) for cell in cells[:12]]
    kinds = ({each.time for each in meanings}, {each.sex for each in meanings}, {measure_of(c) for c in cells[:12]})
    return any(len(kind - {None}) > 1 for kind in kinds) or sum(read_age(cell)[0] >= 0 for cell in cells[:12]) > 2


def _is_row_of_labels(cells: list[str], over_figures: list[str]) -> bool:
    """Whether a row belongs to the body though it has no figures, or is a title that commas have cut up."""
    written = [cell for cell in cells if cell]
    if written[0].startswith(NOTE) or (written[0].startswith("#") and not _heads(written[1:])):
        return True
    return not _heads(cells) and (
        sum(read_age(cell)[0] >= 0 for cell in written) == 1 or not (over_figures or describe(written[0]).sex)
    )


def _line(sheet: Sheet, row: int) -> str:
    """A row as one text. Two cells read as a key and its value."""
    cells = [cell for cell in sheet.row(row) if cell]
    is_pair = len(cells) == 2 and (cells[0].endswith(":") or heading_role(cells[0]) in _KEYS)
    return f"{cells[0].rstrip(':')}: {cells[1]}" if is_pair else ", ".join(cells)
