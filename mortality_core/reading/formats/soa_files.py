"""The two forms in which the Society of Actuaries gives a table: XTbML, and its export to CSV or a workbook."""

import re
from dataclasses import dataclass, field
from xml.etree import ElementTree

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.files.confined import too_much
from mortality_core.reading.files.loading import MAX_ROWS, File
from mortality_core.reading.formats.tables import Cell, Rows, text_of

GRID = "row\\column"  # the corner of the figures in an export


@dataclass
class Part:
    """One of a file's tables. `values` are by their place on each axis that varies; they are per 10^`scaling`."""

    description: str = ""
    scaling: float = 0
    axes: list[str] = field(default_factory=list)
    values: dict[tuple[int, ...], float] = field(default_factory=dict)


@dataclass
class Publication:
    name: str = ""
    content: str = ""  # such as Annuitant Mortality, or Projection Scale
    parts: list[Part] = field(default_factory=list)


def from_xml(file: File) -> Publication:
    if file.content.count(b"<") > MAX_ROWS:
        raise too_much(file.name)
    if b"<!ENTITY" in file.content:  # a few entities can stand for gigabytes
        raise _damaged(file.name)
    try:
        root = ElementTree.fromstring(file.content.lstrip())
        parts = [
            Part(
                table.findtext("{*}MetaData/{*}TableDescription", ""),
                float(table.findtext("{*}MetaData/{*}ScalingFactor") or 0),
                [axis.findtext("{*}AxisName") or axis.get("id", "") for axis in table.iterfind(".//{*}AxisDef")],
                {key: value for values in table.iterfind("{*}Values") for key, value in _figures(values, ()).items()},
            )
            for table in root.iterfind("{*}Table")
        ]
    except (ElementTree.ParseError, ValueError, LookupError, RecursionError):
        raise _damaged(file.name) from None
    return Publication(root.findtext(".//{*}TableName", ""), root.findtext(".//{*}ContentType", ""), parts)


def _figures(element: ElementTree.Element, key: tuple[int, ...]) -> dict[tuple[int, ...], float]:
    key = (*key, int(element.attrib["t"])) if "t" in element.attrib else key
    if len(element):
        return {place: value for child in element for place, value in _figures(child, key).items()}
    return {key: float(text)} if (text := (element.text or "").strip()) else {}


def from_rows(rows: Rows, file: str) -> Publication:
    whole, columns = Publication(), list[int]()
    try:
        for row in rows:
            cells = [*map(text_of, row), "", ""]
            rest = cells[1:]
            key = cells[0].lower().rpartition("->")[2].rstrip(": ")
            if key == "table #":
                whole.parts.append(Part())
                columns = []
            elif key == "table name":  # not shown
                whole.name = rest[0]
            elif key == "content type":  # not shown
                whole.content = rest[0]
            elif not whole.parts:
                continue
            elif key == "table description":  # not shown
                whole.parts[-1].description = rest[0]
            elif key == "scaling factor":  # not shown
                whole.parts[-1].scaling = _number(rest[0] or 0)
            elif key in ("id", "axisname"):
                whole.parts[-1].axes = [name for name in rest if name]
            elif key == GRID:
                columns = [int(label) for label in rest if label]
            elif columns and re.fullmatch(r"\d+", key):
                part = whole.parts[-1]
                for column, cell in zip(columns, rest, strict=False):
                    if cell:
                        part.values[(int(key), column)[: 1 + (len(columns) > 1)]] = _number(cell)
    except ValueError:
        raise _damaged(file) from None
    return whole


def _number(cell: Cell) -> float:
    """A spreadsheet may have saved the file again with decimal commas."""
    return float(text_of(cell).replace(",", "."))


def _damaged(name: str) -> DataError:
    return DataError(
        say.error(
            "soa-file-damaged",
            "{file} starts as a table of the Society of Actuaries, but is cut short or broken. Download it again.",
            file=name,
        )
    )
