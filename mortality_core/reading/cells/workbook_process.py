"""The sheets of a workbook. Run in a process of its own, by workbooks.py.

It yields a description of each sheet, and then that sheet's rows in batches. A description that has `fits` false is
the last thing that it yields.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_BATCH = 20_000  # cells
_MOST_LETTERS = 200 * 2**20  # as in a text file
_USUAL_TEXT = 200  # bytes; shorter texts take no more memory than their cells do
_FILLED = re.compile(rb"<(?:\w+:)?c ([^<>]*)(?<!/)>(?:<(?:\w+:)?f\b[^<]*(?:</[\w:]+>)?)?<(?:\w+:)?(?:v>([^<]+)|is>)")
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,9})"')


def parse(content: bytes, max_rows: int, max_columns: int, max_cells: int) -> Iterator[Any]:
    def about(name: str, height: int, width: int, letters: int = 0) -> dict[str, Any]:
        fits = height <= max_rows and width <= max_columns and height * width <= max_cells
        return {"name": name, "height": height, "width": width, "fits": fits and letters <= _MOST_LETTERS} | {
            "is_wordy": letters > _MOST_LETTERS
        }

    # The library lays out a sheet's whole rectangle, with a copy of its text in each cell, before it tells the size.
    for extent in _large_extents(content, max_columns, max_cells):
        if not (sheet := about(*extent))["fits"]:
            yield sheet
            return
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for each in (each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        cells = workbook.get_sheet_by_name(each.name)
        height, width = (last + 1 for last in cells.end or (-1, -1))
        yield (sheet := about(each.name, height, width)) | {"hidden": each.visible != SheetVisibleEnum.Visible}
        if not sheet["fits"]:
            return
        max_cells -= height * width
        rows = iter(cells.to_python(skip_empty_area=False))
        del cells
        while batch := list(islice(rows, 1 + _BATCH // max(width, 1))):
            yield batch


def _large_extents(content: bytes, max_columns: int, max_cells: int) -> Iterator[tuple[str, int, int, int]]:
    """Name, rows, columns and letters of the sheets of an xlsx file that may be too large. Formats do not count."""
    with suppress(zipfile.BadZipFile, KeyError, ElementTree.ParseError), zipfile.ZipFile(io.BytesIO(content)) as book:
        shared = book.read("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in book.namelist() else b""
        texts = enumerate(re.finditer(rb"(?s)<(?:\w+:)?si(?:/>|>.*?</(?:\w+:)?si>)", shared))
        long = {str(i).encode(): len(text[0]) for i, text in texts if len(text[0]) > _USUAL_TEXT}
        links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
        paths = {link.attrib["Id"]: link.attrib["Target"] for link in links}  # not shown
        for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
            path = paths[next((id for key, id in sheet.items() if key.endswith("}id")), "")]
            xml = book.read(str(PurePosixPath("/xl", path))[1:])
            stated = re.search(rb'dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"', xml[:4000])
            width = _number(stated[1]) if stated else 0
            is_small = stated and width <= max_columns and width * int(stated[2]) <= max_cells
            if not is_small or max(long.values(), default=0) * len(xml) / 20 > _MOST_LETTERS:
                yield sheet.attrib["name"], *_extent(xml, long)


def _extent(xml: bytes, long: dict[bytes, int]) -> tuple[int, int, int]:
    height, columns, letters = 0, {b""}, 0
    for cell in _FILLED.finditer(xml):
        if place := _PLACE.search(cell[1]):
            height = max(height, int(place[2]))
            columns.add(place[1])
        if cell[2] in long and b't="s"' in cell[1]:
            letters += long[cell[2]]
    return height, max(map(_number, columns)), letters


def _number(column: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(column)))
