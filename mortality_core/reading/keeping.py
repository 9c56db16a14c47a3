"""What is kept of an upload: only what was read, so that no individual record reaches a disk.

Nobody can tell what a sheet holds that was not read, so such sheets, and an archive's other files, are always left out.
Where a sheet that was read lists people, only the figures by sex, year and age are kept.
"""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.checks import Check
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.cells.plain_workbook import plain_workbook
from mortality_core.reading.cells.sheets import Sheet, sheets_of
from mortality_core.reading.decisions.hints import AFTER_READING, checked
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.decisions.room import Room
from mortality_core.reading.files.loading import File, is_archive, unpack
from mortality_core.reading.files.signatures import kind_of
from mortality_core.reading.meaning.people import lists_people
from mortality_core.reading.reader import examined
from mortality_core.reading.report import Part, Reading, Trace
from mortality_core.reading.rows import read_rows

_INSEPARABLE = say.error(
    "records-inseparable",
    "The figures cannot be saved apart from the rest of these files, which may hold individual records. "
    "Copy the table into a file of its own.",
)


@dataclass(frozen=True, eq=False)
class Upload:
    """Files and hints with their reading.

    `is_settled` says that `doubts="note"` would give the same dataset. `faulty` are the sheets of the reading's faults.
    """

    files: tuple[File, ...]
    hints: dict[str, Any]
    reading: Reading
    parts: tuple[Part, ...]
    is_settled: bool
    faulty: tuple[Sheet, ...]

    @property
    def lists_people(self) -> bool:
        return self.reading.has_records or any(part.lists_people for part in self.parts)

    @property
    def left_out(self) -> list[str]:
        """The sheets, objects and files of an archive that will not be kept."""
        return [name for part in self.parts for name in part.unread]


def examine_upload(files: Sequence[File], hints: Mapping[str, Any], *, bounded: bool = True) -> Upload:
    """`examine`; if `bounded`, within the memory that a server can spare."""
    ledger, trace = Ledger(room=Room.for_upload() if bounded else Room()), Trace(parts=[])
    reading = examined(files, dict(hints), ledger, trace)
    at_fault = {cell.sheet for cell in reading.faults}
    faulty = tuple(sheet for sheet in trace.sheets if sheet.key in at_fault)
    is_settled = "doubts" not in ledger.consulted
    return Upload(tuple(files), dict(hints), reading, tuple(trace.parts or ()), is_settled, faulty)


def to_keep(upload: Upload) -> Upload:
    """The upload itself, or files that give the same figures and hold nothing else. Raises DataError."""
    if (dataset := upload.reading.dataset) is None:
        raise DataError(upload.reading.problem)
    if not upload.lists_people and all(part.is_whole for part in upload.parts):
        return upload
    for files, hints in _smaller(upload):
        kept = _without_lost_keys(files, hints)
        if kept.reading.dataset is not None and _agree(kept.reading.dataset, dataset):
            return kept
    raise DataError(_INSEPARABLE)


def first_table(file: File) -> File:
    """Of a small table that is no dataset: the one sheet that `read_rows` reads."""
    sheet = read_rows(file).sheet
    if lists_people(sheet):
        raise DataError(_INSEPARABLE)
    is_plain = kind_of(file.content) == "text" and not is_archive(file)
    return file if is_plain else File(file.name, plain_workbook([sheet]))


def left_over(check: Check) -> tuple[str, str] | None:
    """The hint and key of an answer that has lost its question, as one may when another choice is changed."""
    text = say.verbatim(check.text)
    return (text.values["hint"], text.values["key"]) if text.code == "hint-unused" and "key" in text.values else None


def without_key(hints: Mapping[str, Any], hint: str, lost: str) -> dict[str, Any]:
    if isinstance(given := hints[hint], dict):
        return {**hints, hint: {key: value for key, value in given.items() if key != lost}}
    return {**hints, hint: [key for key in given if key != lost] or None}


def _smaller(upload: Upload) -> Iterator[tuple[list[File], dict[str, Any]]]:
    if not upload.lists_people:
        parts = [[part for part in upload.parts if part.upload == number] for number in range(len(upload.files))]
        yield [_as_read(*each, upload.hints) for each in zip(upload.files, parts, strict=True)], upload.hints
    if totals := upload.reading.totals():
        hints = {hint: value for hint, value in upload.hints.items() if hint in AFTER_READING}
        if upload.reading.dataset and (year := upload.reading.dataset.projected_from):  # a title may have told it
            hints["projected_from"] = year
        yield [totals], hints


def _as_read(file: File, parts: list[Part], hints: Mapping[str, Any]) -> File:
    """Under its own name, which hints and the script of "Show the code" use."""
    if all(part.is_whole for part in parts):
        return file
    members = []
    for member, part in zip(unpack(file), parts, strict=True):
        if part.read and part.has_more:
            sheets = [sheet for sheet in sheets_of(member, Ledger(checked(dict(hints)))) if sheet.name in part.read]
            members.append(File(member.name, plain_workbook(sheets)))
        elif part.read:
            members.append(member)
    if not is_archive(file):
        return members[0]
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.writestr(member.name, member.content)
    return File(file.name, content.getvalue())


def _without_lost_keys(files: list[File], hints: dict[str, Any]) -> Upload:
    """A hint may name a sheet or a column that was left out."""
    while (problem := (upload := examine_upload(files, hints, bounded=False)).reading.problem) is not None:
        if problem.code != "hint-key-absent" or problem.values["key"] not in hints[problem.values["hint"]]:
            break
        hints = without_key(hints, problem.values["hint"], problem.values["key"])
    return upload


def _agree(first: Dataset, second: Dataset) -> bool:
    keys = ["population", "sex", "year", "age"]
    one, other = (_in_order(each.to_frame(), keys) for each in (first, second))
    figures = [each.drop(columns=keys).to_numpy(float) for each in (one, other)]
    return one[keys].equals(other[keys]) and np.allclose(figures[0], figures[1], rtol=1e-12, atol=0, equal_nan=True)


def _in_order(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return frame.astype({"population": str, "sex": str}).sort_values(keys, ignore_index=True)
