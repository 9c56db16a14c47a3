"""Individual death records, added up by sex, year and age. The records themselves go no further."""

import calendar
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, Ints
from mortality_core.data.counts import OPEN
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.cells.sheets import Sheet, letter
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import SEX_CHOICES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.layout.titles import Titles
from mortality_core.reading.meaning.facts import MEASURE, SEX, Facts
from mortality_core.reading.meaning.unstated import question_about, taken_as_both_sexes
from mortality_core.reading.vocabulary.age_labels import NO_AGE, OLDEST
from mortality_core.reading.vocabulary.labels import read_sexes
from mortality_core.reading.vocabulary.numerals import Form, read_number
from mortality_core.reading.vocabulary.time_labels import read_dates
from mortality_core.reading.vocabulary.words import UNKNOWN, fold, heading_role

_ROLES = ("birth_date", "death_date", "sex")
_HEADER_WITHIN = 30
# A spreadsheet's count of days before May 1927, unless it could be a bare year or a code for "unknown".
_EARLY_SERIAL = re.compile(r"(?!(?:1[89]|20)\d\d$|9+$|8+$)[1-9]\d{2,3}")
_FIGURES_A_SERIES = 3 * 112  # measures and ages


def find_records(sheet: Sheet, ledger: Ledger) -> tuple[Block, list[Column]] | None:
    """The table of records, if some row heads a date of birth and a date of death. Other columns are not used."""
    for row in range(min(len(sheet.codes), _HEADER_WITHIN)):
        columns: list[Column] = []
        trial = Ledger(ledger.hints)  # a hint has applied only if this row turns out to be the header
        for index, code in enumerate(sheet.codes[row].tolist()):
            if sheet.forms[code] == Form.TEXT:
                name = sheet.text(code)
                given = trial.given("columns", f"{sheet.file}: {name}", name, letter(index))
                role = heading_role(name)
                role = role if role in _ROLES and all(role != column.role for column in columns) else "ignore"
                columns.append(Column(index, name, name, (name,), given or role, False, given is not None))
        if {"birth_date", "death_date"} <= {column.role for column in columns}:
            ledger.seen_keys |= trial.seen_keys
            rows = row + 1 + np.flatnonzero(np.count_nonzero(sheet.codes[row + 1 :], axis=1) > 1)
            titles = [" ".join(filter(None, sheet.row(above))) for above in range(row)]
            chosen = {column.role for column in columns if column.given}
            columns = [
                replace(each, role="ignore") if each.role in chosen and not each.given else each for each in columns
            ]
            return Block(sheet, titles, [row], rows, np.ones(len(rows), dtype=bool)), columns
    return None


def totals_of(block: Block, titles: Titles, columns: list[Column], ledger: Ledger) -> Facts:
    """Deaths, a and Σδ by single age (Debón, Martínez-Ruiz and Montes 2012, equations 6 and 7).

    a is the mean time from the last birthday to death. δ is the date of death less that year's birthday, in years.
    """
    sheet, index = block.sheet, {column.role: column.index for column in columns}
    born, died = _dates(block, index["birth_date"], index["death_date"], ledger)
    if (wrong := (born[:, 0] > 0) & ((_ordinal(born) > _ordinal(died)) | (died[:, 0] - born[:, 0] > OLDEST))).any():
        where = sheet.where(int(block.rows[np.argmax(wrong)]))
        raise DataError(
            say.error(
                "impossible-dates",
                "{where}: the death is before the birth, or over {oldest} years after it. Correct the dates.",
                where=where,
                oldest=OLDEST,
            )
        )
    age, delta = _age_and_delta(born, died)
    population, names = sheet.distinct(block.rows, index["population"]) if "population" in index else (0, [""])
    records = pd.DataFrame(
        {"population": population, "sex": _sexes(block, index, ledger), "year": died[:, 0], "age": age}
    )
    records = records.assign(deaths=1.0, exposure_adjustment=delta, ax=np.where(delta < 0, delta + 1, delta))
    if unsexed := int(records["sex"].isna().sum()):
        text = say.plural(
            "{file}: {count:,} record of unknown sex counts only in the total of both sexes.",
            "{file}: {count:,} records of unknown sex count only in the total of both sexes.",
            unsexed,
            file=sheet.file,
        )
        ledger.remark(topics.SEXES, say.note("records-of-unknown-sex", text))
    both = records.assign(sex="total") if set(records["sex"].dropna()) >= {"female", "male"} else records[:0]
    sums = (
        pd.concat([records[records["sex"] != "total"] if len(both) else records, both])
        .groupby(["population", "sex", "year", "age"])
        .sum()
    )
    series = sums.groupby(["population", "sex", "year"]).ngroups
    ledger.room.take(sheet.file, figures=series * _FIGURES_A_SERIES)
    if sums.empty:
        raise DataError(
            say.error(
                "records-without-sex",
                "{source} has no record with a sex. Say what its labels of sex mean.",
                source=sheet.source,
            )
        )
    text = say.plural(
        "{count:,} death record in {file} was added up by sex, year and age.",
        "{count:,} death records in {file} were added up by sex, year and age.",
        len(records),
        file=sheet.file,
    )
    ledger.remark(topics.RECORDS, say.note("records-added-up", text))
    return Facts(block, titles, columns, _as_facts(sums, block, index["death_date"]), names, {"deaths": [""]})


def _as_facts(sums: pd.DataFrame, block: Block, column: int) -> pd.DataFrame:
    """Every age gets a row, since an age without records had no deaths. The last group is open and empty."""
    top = max(int(sums.index.get_level_values("age").max()) + 1, 110)
    series = sums.index.to_frame(index=False).drop(columns="age").drop_duplicates()
    cells = series.merge(pd.DataFrame({"age": [NO_AGE, *range(top + 1)]}), how="cross")
    cells = cells.merge(sums.reset_index(), how="left").fillna(0)
    cells["ax"] = cells["ax"] / cells["deaths"].where((cells["deaths"] > 0) & (cells["age"] >= 0))
    facts = cells.melt([*series.columns, "age"], var_name="measure")
    ends = np.select([facts["age"] == top, facts["age"] == NO_AGE], [OPEN, -1], facts["age"] + 1)
    facts = facts.assign(last=facts["year"], moment=np.nan, end=ends, row=block.header_rows[0], column=column, fault=-1)
    small = dict.fromkeys(("year", "last", "age", "end", "column", "fault"), np.int16)
    return facts.astype({"sex": SEX, "measure": MEASURE, "population": np.int32, "row": np.int32, **small})


def _dates(block: Block, birth: int, death: int, ledger: Ledger) -> tuple[Ints, Ints]:
    """Year, month and day of each birth and death; zeros for a birth that is not known."""
    sheet = block.sheet
    codes, positions = np.unique(sheet.codes[block.rows][:, [birth, death]], return_inverse=True)
    labels = [sheet.text(code) for code in codes.tolist()]
    are_serial = np.array([bool(re.fullmatch(r"\d{5}", label)) for label in labels], dtype=bool)[positions[:, 0]]
    if 2 * are_serial.sum() > len(are_serial):
        labels = [label.zfill(5) if _EARLY_SERIAL.fullmatch(label) else label for label in labels]
    days = read_dates(labels, sheet.file, ledger)
    unknown = [
        read_number(label)[0] in (Form.EMPTY, Form.MISSING) or bool(UNKNOWN.search(fold(label))) for label in labels
    ]
    unread = np.array([day is None for day in days], dtype=bool)[positions]
    unread[:, 0] &= ~np.array(unknown, dtype=bool)[positions[:, 0]]
    for row, side in np.argwhere(unread)[:1]:
        where = sheet.where(int(block.rows[row]), (birth, death)[side])
        raise DataError(
            say.error(
                "not-a-date",
                "{where} is not a date. Write dates with four-digit years, such as 1950-12-31.",
                where=where,
            )
        )
    parts = np.array([day.timetuple()[:3] if day else (0, 0, 0) for day in days], dtype=np.int64).reshape(-1, 3)
    return parts[positions[:, 0]], parts[positions[:, 1]]


def _ordinal(days: Ints) -> Ints:
    return days[:, 0] * 10_000 + days[:, 1] * 100 + days[:, 2]


def _age_and_delta(born: Ints, died: Ints) -> tuple[Ints, Floats]:
    """Completed years, and δ. In a common year, the birthday of someone born on 29 February is 1 March."""
    before = np.array([0, *(date(2001, month, 1).timetuple().tm_yday - 1 for month in range(1, 13))])
    leap = np.array([calendar.isleap(year) for year in range(2300)])[died[:, 0]]
    birthday, death = (before[day[:, 1]] + day[:, 2] + (leap & (day[:, 1] > 2)) for day in (born, died))
    known = born[:, 0] > 0
    age = np.where(known, died[:, 0] - born[:, 0] - (death < birthday), NO_AGE)
    return age, np.where(known, (death - birthday) / (365 + leap), 0.0)


def _sexes(block: Block, index: dict[str, int], ledger: Ledger) -> "np.typing.NDArray[np.object_]":
    file = block.sheet.file
    if "sex" not in index:
        question, note = question_about("sex", file), taken_as_both_sexes(file)
        sex = ledger.settle("sex", question, SEX_CHOICES, default="total", keys=(file,), note=note)
        return np.full(len(block.rows), sex, dtype=object)
    positions, labels = block.sheet.distinct(block.rows, index["sex"])
    return np.array(read_sexes(labels, file, ledger), dtype=object)[positions]
