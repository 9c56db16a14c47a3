"""Tables as CSV and xlsx, in which users' text never becomes a formula."""

import io
import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mortality_core.data import say
from services.exports.exhibit import Exhibit
from services.exports.formats import one_line, writable

_FORMULA_START = re.compile(r"^(\s*[=+\-@]|[\t\r])")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = frame.rename(columns=_defused)
    for place, kind in enumerate(frame.dtypes):
        if kind.kind not in "iufb":
            safe.isetitem(place, frame.iloc[:, place].astype(object).map(_defused).to_numpy())
    return safe.to_csv(index=False).encode("utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet for each frame, with text written as text."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for title, frame in sheets.items():
            sheet = book.add_worksheet(sheet_name(title) or None)
            sheet.freeze_panes(1, 0)
            for column, (name, values) in enumerate(frame.items()):
                sheet.write_string(0, column, writable(str(name)), bold)
                longest = max([len(str(name)), *(len(text) for text in values if isinstance(text, str))])
                sheet.set_column(column, column, min(max(longest + 2, 11), 100))
                for row, value in enumerate(values.tolist(), start=1):
                    _write(sheet, row, column, value)
    return content.getvalue()


def sheet_name(title: str) -> str:
    """As many words of a title as Excel allows: 31 characters, where an emoji counts twice."""
    name = one_line(re.sub(r"[\[\]:*?/\\']", " ", title))
    short = name.encode("utf-16-le")[:62].decode("utf-16-le", "ignore")
    return short if short == name else (name[: len(short) + 1].rpartition(" ")[0] or short).rstrip(" ,")


def _write(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif not pd.isna(value):
        sheet.write_string(row, column, writable(str(value)))


def _defused(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = writable(value)
    return f"'{text}" if _FORMULA_START.match(value) or _FORMULA_START.match(text) else text


def about(exhibit: Exhibit) -> pd.DataFrame:
    """What a sheet of numbers rests on."""
    rows = [(say.text("Title"), exhibit.title), (say.text("Source"), exhibit.source), *exhibit.settings.items()]
    said = {say.text("Warning"): exhibit.warnings, say.text("Method"): exhibit.methods, say.text("Note"): exhibit.notes}
    for item, lines in said.items():
        rows += [(item, line) for line in lines]
    return pd.DataFrame(rows, columns=[say.text("Item"), say.text("Value")])
