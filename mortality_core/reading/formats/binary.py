"""The tables of R, Stata, SPSS and Parquet files."""

from collections.abc import Iterator
from pathlib import Path

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.confined import parsed_by
from mortality_core.reading.files.loading import File
from mortality_core.reading.formats.items import Item, frame_rows
from mortality_core.reading.formats.r_objects import r_tables
from mortality_core.reading.formats.tables import Table

PROGRAMS = {"r": "R", "stata": "Stata", "spss": "SPSS", "parquet": "Parquet"}  # not shown


def binary_tables(file: File, kind: str, ledger: Ledger) -> Iterator[Table]:
    damaged = say.error(
        "binary-file-damaged",
        "{file} starts as a file of {program} but cannot be read: it is damaged, or holds something other than plain "
        "data. Save the table alone again, or as CSV.",
        file=file.name,
        program=PROGRAMS[kind],
    )
    script = Path(__file__).with_name("r_process.py" if kind == "r" else "columns_process.py")
    try:
        items = [Item.of(fields) for fields in parsed_by(script, file, damaged)]
    except RecursionError:  # lists within lists, hundreds deep
        raise DataError(damaged) from None
    if kind == "r":
        return r_tables(items, file.name, ledger)
    return (("", frame_rows(item)) for item in items)
