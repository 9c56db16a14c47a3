"""The data in an R file, as the fields of items.Item. Run in a process of its own, by binary.py.

The file is only parsed. Functions, calls, promises and environments in it are passed over, and no class is looked up.
"""

import datetime
import re
import sys
import zoneinfo
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, parse_data


@dataclass
class _Room:
    cells: int

    def take(self, count: float) -> None:
        self.cells -= max(int(count), 1)
        if self.cells < 0:
            raise MemoryError


def parse(content: bytes, max_rows: int, max_columns: int, max_cells: int) -> Iterator[dict[str, Any]]:
    sys.setrecursionlimit(20_000)  # the objects of a workspace are a linked list
    sequences, room = _Room(max_cells), _Room(max_cells)

    def counted(kind: bytes) -> Any:
        def expand(state: RObject) -> Any:  # 1:n is stored as three numbers, however long it is
            sequences.take(state.value[0])
            return DEFAULT_ALTREP_MAP[kind](state)

        return expand

    compact = {kind: counted(kind) for kind in (b"compact_intseq", b"compact_realseq")}
    constructors = {**DEFAULT_ALTREP_MAP, **compact, b"wrap_list": DEFAULT_ALTREP_MAP[b"wrap_real"]}
    content = re.sub(rb"\ARD[XAB][23]\r?\n", b"", content, count=1)
    top = parse_data(content, altrep_constructor_dict=constructors, extension=".rds").object
    for name, each in (_pairs(top) if top.info.type.name == "LIST" else {"": top}).items():
        if not name.startswith("."):
            yield _item(name, each, room)


def _pairs(node: RObject | None) -> dict[str, RObject]:
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        tag = node.tag and (node.tag.referenced_object or node.tag)
        pairs[(_text(tag.value) or "") if tag else ""], node = node.value
    return pairs


def _text(node: RObject) -> str | None:
    content: bytes | None = node.value
    if content is None:
        return None
    try:
        return content.decode("cp1252" if node.info.gp & CharFlags.LATIN1 else "utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _values(node: RObject | None) -> list[Any]:
    kind = node.info.type.name if node else ""
    if node is None or kind not in ("STR", "INT", "REAL", "LGL"):
        return []
    if kind == "STR":
        return [_text(each) for each in node.value]
    values = node.value.tolist()  # a masked value becomes None
    return [None if each is None else str(each).upper() for each in values] if kind == "LGL" else list(values)


def _item(name: str, node: RObject, room: _Room) -> dict[str, Any]:
    kind, attributes = node.info.type.name, _pairs(node.attributes)
    classes, names = _values(attributes.get("class")), _values(attributes.get("names"))
    item: dict[str, Any] = {"name": name, "label": str(next(iter(_values(attributes.get("label"))), ""))}
    room.take(len(node.value) if kind in ("STR", "INT", "REAL", "LGL") else 1)
    if kind == "S4":
        return item | {"parts": [_item(key, each, room) for key, each in attributes.items() if key != "class"]}
    if kind == "VEC":
        parts = [_item((names[i] if names else "") or "", each, room) for i, each in enumerate(node.value)]
        rows = _values(attributes.get("row.names"))
        numbered = rows[:1] == [None] or rows == list(range(1, len(rows) + 1))
        return item | {"parts": parts, "is_frame": "data.frame" in classes, "axes": [[] if numbered else rows]}
    values = _values(node)
    if "integer64" in classes:
        values = [None if each == -(2**63) else each for each in node.value.view(np.int64).tolist()]
    elif "Date" in classes:  # not shown
        values = [_day(each, 86_400, "UTC") for each in values]
    elif "POSIXct" in classes:
        zone = next(iter(_values(attributes.get("tzone"))), "") or "UTC"
        values = [_day(each, 1, zone) for each in values]
    if "factor" in classes:
        item["codes"] = list(enumerate(_values(attributes.get("levels")), start=1))
    elif codes := attributes.get("labels"):  # kept by haven from Stata or SPSS
        item["codes"] = list(zip(_values(codes), _values(_pairs(codes.attributes).get("names")), strict=False))
    axes = [_values(each) for each in attributes["dimnames"].value] if "dimnames" in attributes else [names]
    return item | {"values": values, "shape": _values(attributes.get("dim")), "axes": axes}


def _day(count: Any, seconds: int, zone: str) -> str | None:
    try:
        place = datetime.UTC if zone == "UTC" else zoneinfo.ZoneInfo(zone)
        moment = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(seconds=count * seconds)
        return moment.astimezone(place).date().isoformat()
    except (TypeError, ValueError, OverflowError, zoneinfo.ZoneInfoNotFoundError):
        return None
