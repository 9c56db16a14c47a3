"""Reads a workbook from standard input and prints its sheets as JSON. Run as a script, by workbooks.py.

It imports nothing of the engine, so that it starts in a few hundredths of a second.
"""

import datetime
import io
import json
import sys
from contextlib import suppress

_MEMORY = 3 * 2**30


def main(max_rows: int, max_columns: int, max_cells: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        max_cells -= height * width
        fits = height <= max_rows and width <= max_columns and max_cells >= 0
        rows = sheet.to_python(skip_empty_area=False) if fits else None
        hidden = about.visible != SheetVisibleEnum.Visible
        print(json.dumps([about.name, hidden, height, width, rows], default=_text))
        if not fits:
            return


def _text(value: object) -> str:
    return value.isoformat()[:10] if isinstance(value, datetime.date) else str(value)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
