"""The sheets of xlsx, xls and ods files."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.confined import parsed_by
from mortality_core.reading.files.loading import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, File, unpacking
from mortality_core.reading.formats.tables import Table

# A pivot table keeps a copy of the rows that it was made from, and so do links to other workbooks.
_COPIES = re.compile(r"pivotCache|externalLink|embeddings/|xl/model/|^Object \d+/")  # not shown
_COPIES_IN_XLS = "_SX_DB".encode("utf-16-le")


def workbook_rows(file: File, ledger: Ledger) -> Iterator[Table]:
    """Each sheet's name and rows. Numbers stay numbers, and dates are written year-month-day."""
    wanted = ledger.given("sheets")
    damaged = say.error(
        "workbook-not-opened",
        "{file} cannot be opened as a workbook: it is damaged, has a password, or has a sheet of more "
        "than {most:,} cells. Copy the table into a new workbook, or save it as CSV.",
        file=file.name,
        most=MAX_CELLS,
    )
    if _holds_copies(file):
        ledger.unread.setdefault(file.name, [])
    sheet: dict[str, Any] = {}
    output = parsed_by(Path(__file__).with_name("workbook_process.py"), file, damaged)
    for is_about, group in groupby(output, key=lambda part: isinstance(part, dict)):
        if is_about:
            for sheet in group:
                _meet(sheet, file.name, ledger)
        elif sheet["name"] in wanted if wanted else not sheet["hidden"]:
            yield sheet["name"], chain.from_iterable(group)
        else:
            ledger.unread.setdefault(file.name, []).append(sheet_label(file.name, sheet["name"]))


def _meet(sheet: dict[str, Any], file: str, ledger: Ledger) -> None:
    if not sheet["fits"]:
        raise DataError(_too_large(sheet, file))
    ledger.seen_keys.add(("sheets", sheet["name"]))
    if sheet["hidden"] and not ledger.given("sheets"):
        text = say.note(
            "hidden-sheet", "The hidden sheet {sheet} of {file} was not read.", sheet=sheet["name"], file=file
        )
        ledger.remark(topics.SHEETS, text)


def _too_large(sheet: dict[str, Any], file: str) -> Message:
    source, height, width = sheet_label(file, sheet["name"]), sheet["height"], sheet["width"]
    if sheet["is_wordy"]:
        return say.error(
            "sheet-too-wordy",
            "{source} holds far too much text: a long text stands in very many cells. Delete it from them.",
            source=source,
        )
    if height <= MAX_ROWS and width <= MAX_COLUMNS and height * width <= MAX_CELLS:
        return say.error(
            "workbook-too-large",
            "The sheets of {file} hold more than {most:,} cells in all. Split it.",
            file=file,
            most=MAX_CELLS,
        )
    return say.error(
        "table-too-large",
        "{source} has cells as far as row {row:,} and column {column:,}. The limits are {rows:,} rows, {columns:,} "
        "columns and {cells:,} cells. Delete any stray cell beyond the table (Ctrl+End goes there), or split it.",
        source=source,
        row=height,
        column=width,
        rows=MAX_ROWS,
        columns=MAX_COLUMNS,
        cells=MAX_CELLS,
    )


def _holds_copies(file: File) -> bool:
    if not file.content.startswith(b"PK"):
        return _COPIES_IN_XLS in file.content
    with unpacking(file.name), zipfile.ZipFile(io.BytesIO(file.content)) as book:
        return any(map(_COPIES.search, book.namelist()))


def sheet_label(file: str, sheet: str) -> Message:
    return say.text("{file}, sheet {sheet}", file=file, sheet=sheet)
