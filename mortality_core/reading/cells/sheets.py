"""A rectangle of cells, from a text file or one sheet of a workbook."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import cast
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from mortality_core.data.arrays import Floats, Ints
from mortality_core.data.messages import Message, say
from mortality_core.reading.cells.text import text_rows
from mortality_core.reading.cells.workbooks import sheet_label, workbook_rows
from mortality_core.reading.decisions.faults import Cell, marking
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.decisions.room import Room
from mortality_core.reading.files.loading import File, check_shape
from mortality_core.reading.files.signatures import kind_of
from mortality_core.reading.formats.binary import binary_tables
from mortality_core.reading.formats.layouts import plain_rows
from mortality_core.reading.formats.pc_axis import pc_axis_rows
from mortality_core.reading.formats.soa import soa_rows
from mortality_core.reading.formats.soa_files import from_xml
from mortality_core.reading.formats.tables import Table
from mortality_core.reading.vocabulary.numerals import Form, read_number

Codes = NDArray[np.int32]
_MANY = 100_000  # cells
_MARKS = {"point": say.text("the point (1,234.5)"), "comma": say.text("the comma (1.234,5)")}


@dataclass(frozen=True, eq=False)
class Sheet:
    """`codes` (row x column) point into the distinct `cells`, so each is parsed once. Code 0 is the empty cell."""

    file: str
    name: str
    codes: Codes
    cells: Sequence[str | float]
    forms: NDArray[np.int8]
    numbers: Floats

    @property
    def key(self) -> str:
        """What hints call the sheet. Stored hints hold it, so it is the same in every language."""
        return f"{self.file}, sheet {self.name}" if self.name else self.file  # not shown

    @property
    def source(self) -> str:
        """What messages call the sheet."""
        return sheet_label(self.file, self.name) if self.name else self.file

    def text(self, code: int) -> str:
        cell = self.cells[code]
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def row(self, row: int) -> list[str]:
        return [self.text(code) for code in self.codes[row].tolist()]

    def distinct(self, rows: Ints, column: int) -> tuple[Ints, list[str]]:
        """The distinct texts of part of a column, and which of them each row has."""
        codes, positions = np.unique(self.codes[rows, column], return_inverse=True)
        return positions, [self.text(code) for code in codes.tolist()]

    def cell(self, row: int | None, column: int | None = None) -> Cell:
        """A cell, a row or a column as it lies in the user's file, for `marking` a message with."""
        return Cell(self.key, row, column)

    def position(self, row: int, column: int | None = None) -> Message:
        """A row or a cell in words. A refusal that holds them has it marked in the preview."""
        cell = self.cell(row, column)
        return marking(position(cell.row or 0, cell.column), [cell])

    def where(self, row: int, column: int | None = None) -> Message:
        return say.joined([self.source, self.position(row, column)], ", ")

    def values(self, codes: Codes, ledger: Ledger, *, counts: bool = False) -> Floats:
        """The numbers in some cells. 1.234 is read as the others among them show; if they do not, the user is asked.

        Among `counts`, whole numbers that all lie below 1,000 show that the mark is for thousands.
        """
        forms, values = self.forms[codes], self.numbers[codes]
        tally = np.bincount(forms.ravel(), minlength=len(Form))
        either = forms >= Form.POINT_OR_THOUSANDS
        if not either.any():
            return values
        point, comma = tally[Form.POINT], tally[Form.COMMA]
        default = "point" if point > 20 * comma else "comma" if comma > 20 * point else None
        whole = values[(forms == Form.PLAIN) & (values > 0)]
        one_mark = not (tally[Form.POINT_OR_THOUSANDS] and tally[Form.COMMA_OR_THOUSANDS])
        if not point and not comma and one_mark and counts and len(whole) and whole.max() < 1000:
            default = "comma" if tally[Form.POINT_OR_THOUSANDS] else "point"
        example = self.text(codes[either][0])
        question = say.note(
            "which-decimal-mark",
            "{file} has numbers such as {example}. Which is its decimal mark?",
            file=self.file,
            example=example,
        )
        note = None
        if default and not point + comma:
            note = say.note(
                "assumed-decimal-mark",
                "{file} has counts such as {example}. Its decimal mark was taken to be {mark}.",
                file=self.file,
                example=example,
                mark=_MARKS[default],
            )
        mark = ledger.settle("decimal", question, _MARKS, default=default, keys=(self.file,), note=note)
        thousands = Form.COMMA_OR_THOUSANDS if mark == "point" else Form.POINT_OR_THOUSANDS
        return np.where(forms == thousands, np.round(values * 1000), values)


def sheets_of(file: File, ledger: Ledger) -> list[Sheet]:
    tables = _tables(file, ledger)
    return [_sheet(file.name, name, plain_rows(rows, file.name, ledger), ledger.room) for name, rows in tables]


def _tables(file: File, ledger: Ledger) -> Iterable[Table]:
    match kind_of(file.content):
        case "text":
            return [("", text_rows(file, ledger))]
        case "workbook":
            return workbook_rows(file, ledger)
        case "pc-axis":
            return [("", pc_axis_rows(file, ledger))]
        case "xtbml":
            return [("", soa_rows(from_xml(file), file.name, ledger))]
        case kind:
            return binary_tables(file, kind, ledger)


def position(row: int, column: int | None = None) -> Message:
    """A row or a cell, as a spreadsheet numbers it."""
    if column is None:
        return say.text("row {row}", row=row + 1)
    return say.text("row {row}, column {column}", row=row + 1, column=letter(column))


def letter(column: int) -> str:
    """A column's name in a spreadsheet.

    >>> letter(0), letter(27)
    ('A', 'AB')
    """
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _sheet(file: str, name: str, rows: Iterable[Sequence[str | float]], room: Room) -> Sheet:
    known: defaultdict[str | float, int] = defaultdict(count(1).__next__, {"": 0})
    flat, lengths, width, checked = array("i"), array("i"), 1, 0
    for row in rows:
        lengths.append(len(row))
        if len(row) > width or len(lengths) * width > checked + _MANY:
            width = max(width, len(row))
            check_shape(file, len(lengths), width)
            room.check(file, cells=(checked := len(lengths) * width), distinct=len(known))
        flat.extend(map(known.__getitem__, row))
    check_shape(file, len(lengths), width)
    room.take(file, cells=len(lengths) * width, distinct=len(known))
    cells = [_trim(cell) if isinstance(cell, str) else float(cell) for cell in known]
    same = np.arange(len(cells), dtype=np.int32)
    for code, (raw, cell) in enumerate(zip(list(known), cells, strict=True)):
        if raw != cell:  # cells that differ only in their padding are one cell
            same[code] = known.setdefault(cell, code)
    del known
    codes = np.zeros((len(lengths), width), dtype=np.int32)
    codes[np.arange(width) < np.array(lengths)[:, None]] = same[np.frombuffer(flat, dtype=np.int32)]
    parsed = np.fromiter(map(_parse, cells), dtype=[("form", np.int8), ("number", np.float64)], count=len(cells))
    return Sheet(file, name, codes, _compact(cells), parsed["form"].copy(), parsed["number"].copy())


def _compact(cells: list[str | float]) -> Sequence[str | float]:
    """In an array, a short text takes a quarter of the memory."""
    if len(cells) > _MANY and all(isinstance(cell, str) for cell in cells):
        return cast(Sequence[str], np.array(cells, dtype=np.dtypes.StringDType()))
    return cells


def _trim(cell: str) -> str:
    cell = cell.strip()
    if cell[:1] in ("=", "'"):  # the ways to keep a spreadsheet from turning 1-4 into a date: ="1-4" and '1-4
        cell = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip("'")
    return cell if cell.isascii() else normalize("NFC", cell.replace("\u200b", "").replace("\xa0", " ").strip())


def _parse(cell: str | float) -> tuple[Form, float]:
    if isinstance(cell, str):
        return read_number(cell)
    return (Form.PLAIN, cell) if math.isfinite(cell) else (Form.MISSING, math.nan)
