"""A block that the user has pointed at, as plain sheets: one for each measure, with a row for each figure."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.data.arrays import Bools
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.cells.sheets import Codes, Sheet, letter
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.faults import Cell, marking
from mortality_core.reading.decisions.hints import MEASURES, ROLES, not_a_choice
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.decisions.pointers import LABELS
from mortality_core.reading.files.loading import Source, load, unpack
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.layout.pointing.area import Area, area_of
from mortality_core.reading.layout.pointing.labelling import Labels, labels_of
from mortality_core.reading.layout.pointing.wording import ages_by_number
from mortality_core.reading.vocabulary.labels import describe, settle_symbols
from mortality_core.reading.vocabulary.numerals import Form, read_number

_MEASURES = MEASURES | {"ignore": ROLES["ignore"]}


@dataclass(frozen=True, eq=False, kw_only=True)
class TidySheet(Sheet):
    """Each column has a role and one heading. `origins` has each cell's row and column in the user's sheet."""

    roles: tuple[str, ...]
    origins: tuple[Codes, Codes]

    def cell(self, row: int | None, column: int | None = None) -> Cell:
        at = (max((row or 0) - 1, 0), -1 if column is None else column)
        return Cell(self.key, int(self.origins[0][at]), None if column is None else int(self.origins[1][at]))

    def table(self) -> tuple[Block, list[Column]]:
        rows, last = np.arange(1, len(self.codes)), len(self.roles) - 1
        columns = [
            Column(i, role, ROLES[role], (self.row(0)[i],), role, i == last, given=True)
            for i, role in enumerate(self.roles)
        ]
        return Block(self, [], [0], rows, np.ones(len(rows), dtype=bool)), columns


def as_pointed(sheets: list[Sheet], ledger: Ledger) -> list[Sheet]:
    """One file's sheets as they are, or, if any block lies in the file, only its blocks."""
    file = sheets[0].file if sheets else ""
    blocks = [block for block in ledger.hints.get("blocks", ()) if block.get("file", file) == file]
    if not blocks or not sheets:
        return sheets
    placed = [(block, area) for block in blocks for area in _areas(block, sheets)]
    tidy: list[Sheet] = [each for block, area in placed for each in _tidied(block, area, ledger)]
    if not tidy:
        text = say.error("all-figures-unused", "All the figures of {file} are set as not used. Choose some.", file=file)
        raise DataError(text)
    for sheet in sheets:
        _note_the_rest(sheet, [area for _, area in placed if area.sheet is sheet], ledger)
    return tidy


def check_blocks(sources: Sequence[Source], ledger: Ledger) -> None:
    """Refuse a block that lies in none of the files, before its file is read without it."""
    if named := [block["file"] for block in ledger.hints.get("blocks", ()) if "file" in block]:
        files = [member.name for source in sources for member in unpack(load(source))]
        if absent := [name for name in named if name not in files]:
            raise _absent(absent[0], files)


def _absent(name: str, known: list[str]) -> DataError:
    return DataError(
        say.error(
            "block-elsewhere",
            "A block is said to lie in {name!r}, which is not among those given: {known}.",
            name=name,
            known=say.listing(known, 12),
        )
    )


def _areas(block: Mapping[str, str], sheets: list[Sheet]) -> list[Area]:
    """A block that names no sheet lies in each that has figures there."""
    named = [sheet for sheet in sheets if block.get("sheet", sheet.name) == sheet.name]
    if not named:
        raise _absent(block["sheet"], [sheet.name or sheet.file for sheet in sheets])
    areas, failures = [], []
    for sheet in named:
        try:
            area = area_of(sheet, block)
        except DataError as error:
            failures.append(error.message)
            continue
        if len(area.rows) and len(area.columns):
            areas.append(area)
        else:
            text = say.error(
                "block-without-numbers",
                "{source} has no numbers in {range}. Choose the cells that hold the figures.",
                source=sheet.source,
                range=block["figures"],
            )
            rows, columns = area.chosen
            failures.append(marking(text, (sheet.cell(row, column) for row in rows for column in columns)))
    if not areas:
        raise DataError(failures[0])
    return areas


def _tidied(block: Mapping[str, str], area: Area, ledger: Ledger) -> Iterator[TidySheet]:
    sheet = area.sheet
    if "age" not in block:
        raise DataError(
            say.error(
                "block-without-ages",
                "The figures {range} of {source} have no ages yet. Say which row or column holds them, or type them.",
                range=block["figures"],
                source=sheet.source,
            )
        )
    ledger.room.take(sheet.file, cells=len(area.rows) * len(area.columns) * len(LABELS))
    labels = {role: labels_of(area, role, block[role]) for role in LABELS if role in block}
    labels["age"] = _plain_ages(labels["age"], sheet, ledger)
    _note_text(area, ledger)
    shape = len(area.rows), len(area.columns)
    if (said := labels.pop("measure", None)) is None:
        yield _sheet(area, labels, ("value", "value"), np.ones(shape, dtype=bool))
        return
    for i, measure in enumerate(_measures(said, area, ledger)):
        if measure != "ignore":  # the label stays as the heading, since it may state a unit
            yield _sheet(area, labels, (measure, said.texts[i]), np.broadcast_to(said.codes == i, shape))


def _plain_ages(ages: Labels, sheet: Sheet, ledger: Ledger) -> Labels:
    in_order = [ages.texts[i] for i in dict.fromkeys(ages.codes.ravel().tolist())]
    read = {}
    for label, age in ages_by_number(in_order).items():
        keys = (f"{sheet.file}: {label}", label)
        if ledger.given("age_labels", *keys) is None:  # an answer is applied later, as for any table
            read[label] = age
            if age != "-".join(re.findall(r"\d+", label)):  # its place among the others decided
                question = say.note(
                    "which-age-by-number", "Which age is {label!r} in {file}?", label=label, file=sheet.file
                )
                ledger.settle("age_labels", question, {}, default=age, keys=keys)
    if read:
        pairs = list(read.items())
        examples = (say.text("{label!r} as {age}", label=label, age=age) for label, age in pairs[:2] + pairs[2:][-1:])
        text = say.note(
            "ages-by-number",
            "{file}: ages were read by their numbers, such as {examples}.",
            file=sheet.file,
            examples=say.listing(examples),
        )
        ledger.remark(topics.AGES, text)
    return ages._replace(texts=[read.get(label, label) for label in ages.texts])


def _measures(said: Labels, area: Area, ledger: Ledger) -> list[str]:
    """The measure that each label stands for. One that is not known is asked about."""
    if "measure" not in area.places:
        for label in said.texts:
            if label not in _MEASURES:
                raise not_a_choice("measure", label, _MEASURES)
        return said.texts
    sheet, measures = area.sheet, []
    codes, rows, columns = (each.ravel() for each in np.broadcast_arrays(said.codes, said.rows, said.columns))
    known = settle_symbols(describe(label).measure for label in said.texts)
    for i, (label, measure) in enumerate(zip(said.texts, known, strict=True)):
        first = np.argmax(codes == i)
        text = say.note(
            "which-measure-of-label", "What are the figures {label!r} of {file}?", label=label, file=sheet.file
        )
        question = marking(text, [sheet.cell(rows[first], columns[first])])
        default = measure if measure is None or measure in MEASURES else "ignore"
        keys = (f"{sheet.file}: {label}", label)
        measures.append(ledger.settle("measure", question, _MEASURES, default=default, keys=keys))
    return measures


def _sheet(area: Area, labels: dict[str, Labels], values: tuple[str, str], wanted: Bools) -> TidySheet:
    """`values` are the role and the heading of the last column."""
    sheet, roles, headings = area.sheet, (*labels, values[0]), (*labels, values[1])
    texts = dict.fromkeys([*headings, *(text for each in labels.values() for text in each.texts)])
    code = {text: len(sheet.cells) + i for i, text in enumerate(texts)}
    parts = [(np.array([code[text] for text in each.texts])[each.codes], *each[2:]) for each in labels.values()]
    parts.append((sheet.codes[np.ix_(area.rows, area.columns)], area.rows[:, None], area.columns[None]))
    codes, rows, columns = (
        np.stack([np.broadcast_to(each, wanted.shape)[wanted] for each in kind], axis=1, dtype=np.int32)
        for kind in zip(*parts, strict=True)
    )
    forms, numbers = zip(*map(read_number, texts), strict=True)
    plain: dict[str, Any] = {
        "codes": np.vstack([np.array([code[each] for each in headings], dtype=np.int32), codes]),
        "cells": [*sheet.cells, *texts],
        "forms": np.concatenate([sheet.forms, np.array(forms, dtype=np.int8)]),
        "numbers": np.concatenate([sheet.numbers, numbers]),
    }
    return TidySheet(**vars(sheet) | plain, roles=roles, origins=(rows, columns))


def _note_text(area: Area, ledger: Ledger) -> None:
    """Rows and columns of a block that hold only words, such as flags, are left out."""
    sheet, (rows, columns) = area.sheet, area.chosen
    used = [place.column for places in area.places.values() for place in places]
    columns = columns[~np.isin(columns, [*area.columns, *(each for each in used if each is not None)])]
    rows = rows[~np.isin(rows, area.rows) & ~area.is_header[rows] & ~area.is_section[rows]]
    wordy = [
        *(say.text("column {letter}", letter=letter(i)) for i in columns if sheet.codes[area.rows, i].any()),
        *(say.text("row {row}", row=i + 1) for i in rows if sheet.codes[i, area.columns].any()),
    ]
    if wordy:
        text = say.note(
            "words-left-out",
            "{source}: left out for holding no numbers: {places}.",
            source=sheet.source,
            places=say.listing(wordy, 6),
        )
        ledger.remark(topics.COLUMNS, text)


def _note_the_rest(sheet: Sheet, areas: list[Area], ledger: Ledger) -> None:
    """Numbers that are neither in a block nor its labels may have been missed."""
    rest = (sheet.forms >= Form.PLAIN)[sheet.codes]
    for area in areas:
        rest[np.ix_(*area.chosen)] = rest[area.is_header | area.is_section] = False
        for place in (place for places in area.places.values() for place in places if not place.name):
            rest[tuple(slice(None) if each is None else each for each in place[:2])] = False
    if count := np.count_nonzero(rest):
        text = say.plural(
            "{count:,} number outside the blocks was not read: {where}.",
            "{count:,} numbers outside the blocks were not read. The first is in {where}.",
            int(count),
            where=sheet.where(*divmod(int(np.argmax(rest)), rest.shape[1])),
        )
        ledger.remark(topics.SHEETS, say.note("numbers-outside-blocks", text))
