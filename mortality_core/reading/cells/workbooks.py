"""The sheets of xlsx, xls and ods files."""

from collections.abc import Iterator
from pathlib import Path

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.confined import parsed_by
from mortality_core.reading.files.loading import MAX_CELLS, File, check_shape


def workbook_rows(file: File, ledger: Ledger) -> Iterator[tuple[str, list[list[str | float]]]]:
    """Each sheet's name and rows. Numbers stay numbers, and dates are written year-month-day."""
    wanted = ledger.given("sheets")
    damaged = say.error(
        "workbook-not-opened",
        "{file} cannot be opened as a workbook: it is damaged, has a password, or has a sheet of more "
        "than {most:,} cells. Copy the table into a new workbook, or save it as CSV.",
        file=file.name,
        most=MAX_CELLS,
    )
    for name, hidden, height, width, rows in parsed_by(Path(__file__).with_name("workbook_process.py"), file, damaged):
        if rows is None:
            check_shape(sheet_label(file.name, name), height, width)
            raise DataError(
                say.error(
                    "workbook-too-large",
                    "The sheets of {file} hold more than {most:,} cells in all. Split it.",
                    file=file.name,
                    most=MAX_CELLS,
                )
            )
        ledger.seen_keys.add(("sheets", name))
        if hidden and not wanted:
            ledger.remark(
                topics.SHEETS,
                say.note(
                    "hidden-sheet", "The hidden sheet {sheet} of {file} was not read.", sheet=name, file=file.name
                ),
            )
        elif rows and (not wanted or name in wanted):
            yield name, rows


def sheet_label(file: str, sheet: str) -> Message:
    return say.text("{file}, sheet {sheet}", file=file, sheet=sheet)
