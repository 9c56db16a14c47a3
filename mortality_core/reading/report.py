"""How files were understood, for showing to the user before anything is saved."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mortality_core.data.checks import Check
from mortality_core.data.counts import OPEN
from mortality_core.data.dataset import Dataset
from mortality_core.data.messages import Message, say
from mortality_core.reading.cells.sheets import Sheet
from mortality_core.reading.decisions.faults import Cell, cells_in
from mortality_core.reading.decisions.hints import MEASURES, ROLES
from mortality_core.reading.decisions.questions import Question
from mortality_core.reading.files.loading import File
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column, lettered
from mortality_core.reading.meaning.facts import Facts
from mortality_core.reading.vocabulary.age_labels import NO_AGE

_ROWS, _COLUMNS, _TABLES_A_FILE = 6, 40, 3


@dataclass(frozen=True)
class Preview:
    """The top left corner of one table. `roles` has a question for each column shown, answered with its role.

    `sheet` is the name of its sheet in a workbook, and empty for a text file.
    """

    source: str
    titles: tuple[str, ...]
    headings: tuple[str, ...]
    roles: tuple[Question, ...]
    rows: tuple[tuple[str, ...], ...]
    n_rows: int
    n_columns: int
    sheet: str = ""


@dataclass(frozen=True, eq=False)
class Reading:
    """What `examine` found. Either `dataset` is there, or `problem` says why not; a `question` can be answered.

    `settled` are the questions that have an answer, given or assumed, and those whose answer may save a refused
    population. `values` are the figures as read, before
    deaths and populations were matched. `has_records` says that a file holds individual deaths.
    """

    previews: tuple[Preview, ...]
    settled: tuple[Question, ...]
    question: Question | None
    problem: Message | None
    checks: tuple[Check, ...]
    values: pd.DataFrame | None
    has_records: bool
    dataset: Dataset | None

    @property
    def faults(self) -> tuple[Cell, ...]:
        """The cells that the problem, the question or a population's refusal is about: sheet, row and column."""
        return cells_in(self.problem, *(check.text for check in self.checks if check.status == "refused"))

    def totals(self) -> File | None:
        """`values` as a file to keep in place of individual records. The hints that prepare data still apply to it."""
        if self.values is None:
            return None
        values = self.values
        # Exact dates are kept as fractions of a year, with enough digits not to be taken for anything else.
        dates = (values["year"] + values["moment"].clip(0, 1 - 1e-9)).map("{:.9f}".format, na_action="ignore")
        dates = dates.astype(object)
        dates = dates.mask(values["moment"] < 0, values["year"].astype(str) + "-")
        dates = dates.mask(values["moment"] == 0, values["year"].astype(str) + "-01-01")
        dates = dates.mask(values["moment"] == 1, values["year"].astype(str) + "-12-31")
        ages = values["age"].astype("Int64").astype(str).where(values["age"].notna(), "unknown")
        table = values.assign(year=dates.fillna(values["year"].astype(str)), age=ages).drop(columns="moment")
        return File("totals.csv", table.to_csv(index=False, float_format="%.17g", lineterminator="\n").encode())


@dataclass(frozen=True)
class Part:
    """What was read of one file, or of one member of an archive. `upload` is the place of its file among those given.

    `read` names the sheets that gave figures, and `unread` describes what did not. `has_more` says that it holds
    anything but the sheets that were read, and `is_whole` that neither it nor its archive does.
    """

    upload: int
    read: frozenset[str]
    unread: tuple[str, ...]
    has_more: bool
    is_whole: bool
    lists_people: bool


@dataclass
class Trace:
    """What a reading has got through so far. `parts` and `sheets` are noted only if `parts` starts as a list."""

    shown: dict[Block, Preview] = field(default_factory=dict)
    facts: pd.DataFrame | None = None
    has_records: bool = False
    has_previews: bool = True
    parts: list[Part] | None = None
    sheets: list[Sheet] = field(default_factory=list)

    @property
    def previews(self) -> list[Preview]:
        return list(self.shown.values())

    def show(self, block: Block, columns: list[Column], table: Facts | None = None) -> None:
        """Of a file with many tables, keep the first few and the one in hand."""
        if not self.has_previews:
            return
        earlier = [each for each in self.shown if each.sheet.file == block.sheet.file and each is not block]
        for each in earlier[_TABLES_A_FILE - 1 :]:
            del self.shown[each]
        self.shown[block] = _preview(block, columns, table)


def values_of(facts: pd.DataFrame) -> pd.DataFrame:
    """Facts in the terms of `Dataset.to_frame`. `moment` is the share of its year gone at a head count."""
    known = facts["age"] != NO_AGE
    columns = {
        "population": facts["population"],
        "sex": facts["sex"],
        "year": facts["year"],
        "year_width": facts["last"] - facts["year"] + 1,
        "moment": facts["moment"].fillna(facts["stated"]).where(facts["measure"] == "population_count"),
        "age": facts["age"].where(known),
        "age_width": (facts["end"] - facts["age"]).where(known & (facts["end"] != OPEN)),
        "measure": facts["measure"],
        "value": facts["value"],
    }
    return pd.DataFrame(columns).reset_index(drop=True)


def _preview(block: Block, columns: list[Column], table: Facts | None) -> Preview:
    sheet, shown = block.sheet, columns[:_COLUMNS]
    indexes = [column.index for column in shown] or list(range(min(sheet.codes.shape[1], _COLUMNS)))
    header = block.header[-1] if block.header else []
    headings = [column.label for column in shown] or [header[i] if header else lettered(i) for i in indexes]
    roles = tuple(
        Question(
            "columns",
            f"{sheet.file}: {each.name}",
            say.note("which-role", "What is {column}?", column=each.label),
            tuple(ROLES.items()),
            _role(each, table),
            not each.given,
        )
        for each in shown
    )
    rows = tuple(
        tuple(sheet.text(code)[:80] for code in sheet.codes[row, indexes].tolist()) for row in block.rows[:_ROWS]
    )
    titles = tuple(title[:200] for title in block.titles[:5])
    return Preview(
        sheet.source,
        titles,
        tuple(headings),
        roles,
        rows,
        int(block.has_figures.sum()),
        len(columns or indexes),
        sheet.name,
    )


def _role(column: Column, table: Facts | None) -> str:
    """The role that a column had in the end: for values, their measure if they have only one."""
    if column.role != "value" or table is None:
        return column.role if column.role in ROLES else "ignore"
    measures = table.frame["measure"].cat.codes.to_numpy()[table.frame["column"].to_numpy() == column.index]
    if not len(measures):
        return "ignore"
    return list(MEASURES)[measures[0]] if np.ptp(measures) == 0 else "value"
