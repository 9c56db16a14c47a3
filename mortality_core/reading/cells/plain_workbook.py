"""Sheets written as an xlsx file that holds their cells and nothing else.

XlsxWriter would round numbers to 16 digits, and refuse names that the sheets of other formats have.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape, quoteattr

from mortality_core.reading.cells.sheets import Sheet, letter

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINK = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def plain_workbook(sheets: Sequence[Sheet]) -> bytes:
    paths = [f"xl/worksheets/sheet{number + 1}.xml" for number in range(len(sheets))]
    names = "".join(
        f'<sheet name={quoteattr(sheet.name)} sheetId="{i + 1}" r:id="r{i}"/>'  # not shown
        for i, sheet in enumerate(sheets)
    )
    parts = {
        "[Content_Types].xml": _types({"xl/workbook.xml": "sheet.main"} | dict.fromkeys(paths, "worksheet")),
        "_rels/.rels": _links("officeDocument", ["xl/workbook.xml"]),
        "xl/_rels/workbook.xml.rels": _links("worksheet", [path.removeprefix("xl/") for path in paths]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINK}"><sheets>{names}</sheets></workbook>',  # not shown
    }
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as book:
        for path, text in parts.items():
            book.writestr(path, text)
        for path, sheet in zip(paths, sheets, strict=True):
            with book.open(path, mode="w", force_zip64=False) as part:
                part.writelines(text.encode() for text in _worksheet(sheet))
    return content.getvalue()


def _types(kinds: dict[str, str]) -> str:
    links = '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    parts = "".join(f'<Override PartName="/{path}" ContentType="{_TYPE}.{kind}+xml"/>' for path, kind in kinds.items())
    return f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{links}{parts}</Types>'  # not shown


def _links(kind: str, paths: list[str]) -> str:
    links = "".join(f'<Relationship Id="r{i}" Type="{_LINK}/{kind}" Target="{path}"/>' for i, path in enumerate(paths))
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'  # not shown


def _worksheet(sheet: Sheet) -> Iterator[str]:
    letters = [letter(column) for column in range(sheet.codes.shape[1])]
    yield f'<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{len(sheet.codes)}"/><sheetData>'  # not shown
    for row, codes in enumerate(sheet.codes, start=1):
        filled = ((column, sheet.cells[code]) for column, code in zip(letters, codes.tolist(), strict=True) if code)
        cells = "".join(_cell(f"{column}{row}", cell) for column, cell in filled)
        yield f'<row r="{row}">{cells}</row>'  # not shown
    yield "</sheetData></worksheet>"


def _cell(place: str, cell: str | float) -> str:
    if not isinstance(cell, str) and math.isfinite(cell):
        return f'<c r="{place}"><v>{cell!r}</v></c>'
    return f'<c r="{place}" t="inlineStr"><is><t>{escape(_NOT_XML.sub(" ", str(cell)))}</t></is></c>'
