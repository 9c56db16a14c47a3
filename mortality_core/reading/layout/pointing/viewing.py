"""The sheets of some files as they are, and the labels that were typed for them: what a page needs for pointing."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from mortality_core.data.errors import DataError
from mortality_core.reading.cells.sheets import Sheet, sheets_of
from mortality_core.reading.decisions.hints import checked
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.decisions.pointers import LABELS
from mortality_core.reading.decisions.room import Room
from mortality_core.reading.files.loading import File, unpack
from mortality_core.reading.layout.pointing.area import area_of
from mortality_core.reading.layout.pointing.labelling import typed_along

_CUTTING = ("encoding", "delimiter", "sheets")  # the hints that decide what the cells are


def sheets_in(files: Iterable[File], hints: Mapping[str, Any]) -> list[Sheet]:
    """Every sheet that can be cut into cells. `examine` says what is wrong with the rest."""
    sheets, room = [], Room.for_upload()
    for file in files:
        with suppress(DataError):
            ledger = Ledger(checked({hint: hints.get(hint) for hint in _CUTTING}), room=room)
            for member in unpack(file):
                with suppress(DataError):
                    sheets += sheets_of(member, ledger)
    return [sheet for sheet in sheets if sheet.codes.any()]


def members_of(file: File) -> list[str]:
    """The names that the sheets of this file or archive give as their `file`."""
    with suppress(DataError):
        return [member.name for member in unpack(file)]
    return []


def typed_labels(sheet: Sheet, block: Mapping[str, str]) -> dict[str, tuple[bool, dict[int, str]]]:
    """By role, whether a typed list runs down, and its label for each row or column. A faulty list is left out."""
    lists = {}
    for role in LABELS:
        with suppress(DataError):
            if role in block and role not in (area := area_of(sheet, block)).places and len(area.rows):
                lists[role] = typed_along(area, role, block[role])
    return {role: labels for role, labels in lists.items() if labels}
