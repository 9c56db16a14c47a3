"""The cells of an upload as they stand: sent to assets/pointing.js, and drawn around the cells at fault."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.drawing.marks import aria
from mortality_core import File
from mortality_core.data import say
from mortality_core.reading import MEASURES, Cell, Sheet, letter, members_of, typed_labels
from services import reviewing

_CELLS, _MOST_ROWS, _LEAST_ROWS, _LONGEST_TEXT = 400_000, 5000, 24, 120
_FAULTS_SHOWN, _SHEETS_SHOWN, _FIRST_COLUMNS = 4, 3, 8
_KINDS = np.array(list(" tmnnnnn"))  # by a cell's form: empty, text, a mark for a missing value, or a number


def to_point_at(files: Sequence[File], hints: Mapping[str, Any]) -> dict[str, Any]:
    """Every sheet, or the first and last rows of one that is too large to send."""
    sheets = reviewing.sheets(files, hints)
    owners = {member: file.name for file in files for member in members_of(file)}
    sent = [_cells(sheet, _CELLS // len(sheets)) | {"upload": owners[sheet.file]} for sheet in sheets]
    return {"sheets": sent, "measures": MEASURES}


def _cells(sheet: Sheet, most: int) -> dict[str, Any]:
    height, width = sheet.codes.shape
    room = min(max(most // width, _LEAST_ROWS), _MOST_ROWS)
    rows = list(range(height)) if height <= room else [*range(room - room // 4), *range(height - room // 4, height)]
    return {
        "key": sheet.key,
        "source": sheet.source,
        "file": sheet.file,
        "name": sheet.name,
        "width": width,
        "numbers": rows,
        "rows": [[_shown(sheet, code) for code in codes] for codes in sheet.codes[rows].tolist()],
        "kinds": ["".join(kinds) for kinds in _KINDS[sheet.forms[sheet.codes[rows]]].tolist()],
    }


def _shown(sheet: Sheet, code: int) -> str:
    """A workbook's fractions are cut to seven digits, so that more columns fit."""
    cell = sheet.cells[code]
    return sheet.text(code)[:_LONGEST_TEXT] if isinstance(cell, str) or abs(cell) >= 1e6 else f"{cell:.7g}"


def marks(sheets: Sequence[Sheet], faults: Sequence[Cell], blocks: Sequence[Mapping[str, str]]) -> dict[str, Any]:
    """What the sheet shows of a reading: the cells at fault, and typed labels beside their rows and columns."""
    typed = [
        {"block": number, "sheet": sheet.key, "role": role, "down": is_down, "labels": labels}
        for number, block in enumerate(blocks)
        for sheet in sheets
        if (block.get("file", sheet.file), block.get("sheet", sheet.name)) == (sheet.file, sheet.name)
        for role, (is_down, labels) in typed_labels(sheet, block).items()
    ]
    return {"faults": [list(cell) for cell in faults], "typed": typed}


def excerpts(sheets: Sequence[Sheet], faults: Sequence[Cell]) -> list[Component]:
    """The neighbourhood of the first cells at fault on each sheet, with those cells marked."""
    own = [(sheet, [cell for cell in faults if cell.sheet == sheet.key]) for sheet in sheets]
    return [_excerpt(sheet, cells) for sheet, cells in own if cells][:_SHEETS_SHOWN]


def _excerpt(sheet: Sheet, faults: list[Cell]) -> Component:
    height, width = sheet.codes.shape
    header = int(np.argmax(2 * np.count_nonzero(sheet.codes[:50], axis=1) > width))
    first = faults[:_FAULTS_SHOWN]
    rows = _around([header + 1 if cell.row is None else cell.row for cell in first], [header], height)
    columns = _around([cell.column or 0 for cell in first], range(_FIRST_COLUMNS), width)

    def drawn(row: int, column: int) -> Component:
        text = sheet.text(sheet.codes[row, column])[:_LONGEST_TEXT]
        if any(cell.row in (None, row) and cell.column in (None, column) for cell in faults):
            return html.Td(html.Mark(text), className="at-fault")
        return html.Td(text)

    head = html.Tr([html.Td(), *(html.Th(letter(column), scope="col") for column in columns)])
    body = [
        html.Tr(
            [html.Th(row + 1, scope="row"), *(drawn(row, column) for column in columns)],
            className="skips" if row and row - 1 not in rows else "",
        )
        for row in rows
    ]
    title = say.text("The cells in question, in {source}", source=sheet.source)
    table = html.Table([html.Thead(head), html.Tbody(body)])
    parts = [html.H3(title), html.Div(table, className="sheet", tabIndex=0, role="group", **aria(label=title))]
    return html.Div(parts, className="preview excerpt")


def _around(lines: Sequence[int], always: Sequence[int], count: int) -> list[int]:
    near = {line + step for line in lines for step in (-1, 0, 1)}
    return sorted(line for line in near.union(always) if 0 <= line < count)
