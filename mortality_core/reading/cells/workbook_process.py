"""The sheets of a workbook. Run in a process of its own, by workbooks.py."""

import io
from collections.abc import Iterator

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def parse(content: bytes, max_rows: int, max_columns: int, max_cells: int) -> Iterator[list[object]]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        max_cells -= height * width
        fits = height <= max_rows and width <= max_columns and max_cells >= 0
        rows = sheet.to_python(skip_empty_area=False) if fits else None
        yield [about.name, about.visible != SheetVisibleEnum.Visible, height, width, rows]
        if not fits:
            return
