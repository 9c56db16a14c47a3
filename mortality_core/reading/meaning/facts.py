"""A table as facts: one row for each cell of values, with its population, sex, year, age and measure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Ints
from mortality_core.data.conversion import SEXES
from mortality_core.data.counts import OPEN
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import MEASURES, ROLES, SEX_CHOICES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.loading import NoTableError
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.layout.titles import WHERE, Titles
from mortality_core.reading.meaning.across import column_axis
from mortality_core.reading.meaning.fields import Axis, Field, row_axis
from mortality_core.reading.meaning.metrics import with_units
from mortality_core.reading.meaning.populations import population_labels
from mortality_core.reading.meaning.unstated import question_about, taken_as_both_sexes, taken_from
from mortality_core.reading.vocabulary.age_labels import ALL_AGES, BARE, INFANT_PART, UNREADABLE, read_ages
from mortality_core.reading.vocabulary.labels import describe, read_sexes, settle_symbols
from mortality_core.reading.vocabulary.numerals import Form, read_number
from mortality_core.reading.vocabulary.time_labels import moment_of, read_dates, read_time
from mortality_core.reading.vocabulary.words import TOTAL, UNKNOWN, fold, heading_role

MEASURE = pd.CategoricalDtype(list(MEASURES))
SEX = pd.CategoricalDtype(list(SEXES))
COUNTS = ("deaths", "exposure", "population_count", "initial_exposure", "exposure_adjustment")
_NONE, _UNREADABLE = -1, -2  # a year, sex or measure that the label leaves out, and one that cannot be read


@dataclass(frozen=True, eq=False)
class Facts:
    """`frame` has the keys, `value`, and the `row` and `column` it came from. `population` indexes `names`.

    `last` is the last year that the period's label names. `fault` is the column of a cell that cannot be read, or -1.
    """

    block: Block
    titles: Titles
    columns: list[Column]
    frame: pd.DataFrame
    names: list[str]
    texts: dict[str, list[str]]  # the headings and labels of each measure, which may state its unit

    @property
    def stated_moment(self) -> float:
        """When in the year the headings or titles say that the population was counted; NaN if they do not."""
        said = [describe(text).moment for text in self.texts.get("population_count", [])[:5]]
        return next((moment for moment in (*said, self.titles.first("moment")[0]) if moment is not None), np.nan)


@dataclass(frozen=True, eq=False)
class _Grid:
    """The rows and columns of one table, while its labels are read."""

    block: Block
    titles: Titles
    rows: Axis
    across: Axis
    ledger: Ledger

    @property
    def keys(self) -> tuple[str, str]:
        return self.block.sheet.key, self.block.sheet.file

    @property
    def source(self) -> str:
        return self.block.sheet.source

    @property
    def file(self) -> str:
        return self.block.sheet.file

    def spread(self, role: str, read: Callable[[list[str]], Sequence[Any]]) -> tuple[Any, Field | None]:
        """What `read` makes of a role's labels, shaped to broadcast over rows x columns. Labels that vary win."""
        down, across = self.rows.find(role), self.across.find(role)
        if across and (not down or len(down.labels) == 1 < len(across.labels)):
            return np.array(read(across.labels))[across.codes][None], across
        return (np.array(read(down.labels))[down.codes][:, None], down) if down else (None, None)

    def default(self, hint: str, attribute: str, choices: dict[str, Message]) -> Any:
        """What no row or column gives comes from the hints, the titles or the names."""
        found, where = self.titles.first(attribute)
        found = self._understood(hint, found)
        keys = self.keys if self.block.sheet.name else self.keys[1:]
        if found is None:
            question = question_about(hint, self.source)
            found, note = ("total", taken_as_both_sexes(self.source)) if hint == "sex" else (None, None)
        else:
            question = question_about(hint, self.source, WHERE[where])
            doubtful = where in ("file", "note") or (where == "title" and "-" in str(found))
            note = taken_from(WHERE[where], hint, self.source, choices.get(found, found)) if doubtful else None
        return self.ledger.settle(hint, question, choices, default=found, keys=keys, note=note)

    def _understood(self, hint: str, found: Any) -> Any:
        if found is None or hint == "year":
            return found
        if hint == "measure":
            return next((each for each in settle_symbols([found]) if each in MEASURES), None)
        english = any(fold(cell) == "age" for row in self.block.header for cell in row)
        return "male" if fold(found) == "m" and english else read_sexes([found], self.file, self.ledger)[0]


def facts_of(block: Block, titles: Titles, columns: list[Column], ledger: Ledger) -> Facts:
    sheet, rows = block.sheet, row_axis(block, columns)
    across, headed = column_axis(block, columns, rows, ledger)
    if not (rows.find("age") or across.find("age") or titles.first("age")[0]):
        raise NoTableError(
            say.error(
                "no-ages",
                "{source} has no ages. Give a column headed Age, or say which column holds them.",
                source=sheet.source,
            )
        )
    if not len(across.positions) or not len(rows.positions):
        raise NoTableError(
            say.error(
                "no-values",
                "{source} has no column of deaths, exposures or rates. Give deaths with exposure or population, "
                "or mx, or qx, or say which column holds them.",
                source=sheet.source,
            )
        )
    grid = _Grid(block, titles, rows, across, ledger)
    (age, end), (year, last, moment), sex = _ages(grid), _years(grid), _sexes(grid)
    measure, texts = with_units(rows, *_measures(grid, headed, columns))
    codes = sheet.codes[np.ix_(rows.positions, across.positions)]
    wanted = np.broadcast_to(
        (age != ALL_AGES) & (age != INFANT_PART) & (year != _NONE) & (sex >= 0) & (measure >= 0), codes.shape
    )
    population, names, columns = population_labels(block, rows, across, headed, wanted, columns, ledger)

    fault = np.where(sheet.forms[codes] == Form.TEXT, across.positions[None], -1)
    suppressed = [code for code in np.unique(codes[fault >= 0]).tolist() if _is_suppressed(sheet.text(code))]
    fault[np.isin(codes, suppressed)] = -1
    for role, unreadable in (("age", age == UNREADABLE), ("year", year == _UNREADABLE)):
        if (labels := rows.find(role)) and labels.column:
            fault = np.where(unreadable, labels.column.index, fault)
    parts = {"population": population, "sex": sex, "year": year, "last": last, "moment": moment, "age": age, "end": end}
    parts |= {"measure": measure, "row": rows.positions[:, None], "column": across.positions[None], "fault": fault}
    types = {"population": np.int32, "row": np.int32, "moment": np.float64}
    flat = {
        name: np.broadcast_to(np.asarray(part, types.get(name, np.int16)), codes.shape)[wanted]
        for name, part in parts.items()
    }
    frame = pd.DataFrame(flat, copy=False)
    frame["sex"] = pd.Categorical.from_codes(flat["sex"], dtype=SEX)
    frame["measure"] = pd.Categorical.from_codes(flat["measure"], dtype=MEASURE)
    frame["value"] = sheet.values(codes[wanted], ledger, counts=all(name in COUNTS for name in texts))
    if any(column.role == "sum" for column in columns):
        frame = _add_over(frame, grid)
    return Facts(block, titles, columns, frame, names, texts)


def _is_suppressed(cell: str) -> bool:
    """A count withheld for being small: <5."""
    return cell.startswith("<") and cell[1:].strip().isdigit()


def _ages(grid: _Grid) -> tuple[Ints, Ints]:
    spans, _ = grid.spread("age", read_ages)
    if spans is None:
        spans = np.array([read_ages([grid.titles.first("age")[0]])])
    age, end = spans[..., 0], spans[..., 1]
    if (age == INFANT_PART).any():
        grid.ledger.remark(
            topics.AGES,
            say.note(
                "infant-ages-left-out",
                "{file}: ages in days, weeks or months were left out. Age 0 must hold them all.",
                file=grid.file,
            ),
        )
    widths, _ = grid.spread("age_width", lambda labels: [read_number(label)[1] for label in labels])
    if widths is not None:
        stated = np.where((widths >= 1) & (widths < 100), np.minimum(age + np.nan_to_num(widths, posinf=0), OPEN), BARE)
        is_open = (stated == BARE) & (age >= 0) & (stated != BARE).any()
        end = np.where((end == BARE) | (end == age + 1), np.where(is_open, OPEN, stated), end)
    return age, end


def _years(grid: _Grid) -> tuple[Ints, Ints, Any]:
    def read(labels: list[str]) -> list[tuple[int, int, float]]:
        days = read_dates(labels, grid.file, grid.ledger) if any(len(label) > 7 for label in labels) else []
        times = []
        for label, day in zip(labels, days or [None] * len(labels), strict=True):
            time = read_time(label) or (None if label else read_time(fallback()))
            left_out = TOTAL.fullmatch(fold(label)) or UNKNOWN.search(fold(label))
            if time and day and not label.isdigit():
                time = time._replace(moment=moment_of(day))
            times.append(time or (_NONE if left_out else _UNREADABLE, 0, np.nan))
        if any(UNKNOWN.search(fold(label)) for label in labels):
            grid.ledger.remark(
                topics.YEARS,
                say.note("unknown-year-left-out", "{file}: figures of unknown year were left out.", file=grid.file),
            )
        return times

    def fallback() -> str:
        keyed = (down := grid.rows.find("year")) and down.column
        is_dated = keyed or grid.ledger.given("year", *grid.keys) or grid.titles.first("time")[0]
        if not is_dated and any(heading_role(cell) == "cohort" for row in grid.block.header for cell in row):
            raise DataError(
                say.error(
                    "by-year-of-birth",
                    "{source} is by year of birth. Give figures by calendar year.",
                    source=grid.source,
                )
            )
        return "" if keyed else str(grid.default("year", "time", {}))

    times, _ = grid.spread("year", read)
    times = np.array([read([""])]) if times is None else times
    year, last, moment = times[..., 0], times[..., 1], times[..., 2]
    widths, _ = grid.spread("year_width", lambda labels: [read_number(label)[1] for label in labels])
    if widths is not None:
        last = np.where((widths >= 1) & (widths <= 100), year + widths - 1, last)
    lasts, _ = grid.spread("last_year", lambda labels: [read_number(label)[1] for label in labels])
    if lasts is not None:
        last = np.where((lasts >= year) & (lasts <= year + 100), lasts, last)
    return year, last, moment


def _sexes(grid: _Grid) -> Ints:
    def fallback() -> str:
        return str(grid.default("sex", "sex", SEX_CHOICES))

    def read(labels: list[str]) -> list[int]:
        keyed = (down := grid.rows.find("sex")) and down.column
        named = [label if label or keyed else fallback() for label in labels]
        sexes = read_sexes(named, grid.file, grid.ledger)
        if lost := [repr(label) for label, sex in zip(named, sexes, strict=True) if sex is None and label]:
            grid.ledger.remark(
                topics.SEXES,
                say.note(
                    "other-sex-left-out",
                    "{file}: figures whose sex is {labels} were left out.",
                    labels=say.listing(lost, 5),
                    file=grid.file,
                ),
            )
        elif None in sexes:
            grid.ledger.remark(
                topics.SEXES, say.note("no-sex-left-out", "{file}: rows without a sex were left out.", file=grid.file)
            )
        return [_NONE if sex is None else SEXES.index(sex) for sex in sexes]

    sexes, field = grid.spread("sex", read)
    if field and field.column and "" in field.labels and (field.codes == field.labels.index("")).mean() > 0.7:
        raise DataError(
            say.error(
                "most-rows-without-sex",
                "{source}: most rows have no sex. Write it on every row, or on the first row of each group.",
                source=grid.source,
            )
        )
    return np.asarray([read([""])] if sexes is None else sexes)


def _measures(grid: _Grid, headed: list[str | None], columns: list[Column]) -> tuple[Ints, dict[str, list[str]]]:
    """Each cell's measure, and the texts that named each measure."""
    choices, file = MEASURES | {"ignore": ROLES["ignore"]}, grid.file
    headings = {column.index: " ".join(column.headings) for column in columns}
    over = [headings[index] for index in grid.across.positions.tolist()]
    down = grid.rows.find("measure")
    measures: list[Any]
    if down and (not any(headed) or len(set(headed)) == 1 < len(down.labels)):
        labels, codes = down.labels, down.codes[:, None]
        measures = settle_symbols(describe(label).measure for label in labels)
        for i, label in enumerate(labels[:40]):
            default = measures[i] if measures[i] in MEASURES else "ignore"
            question = say.note(
                "which-measure-of-rows", "What are the rows {label!r} of {file}?", label=label, file=file
            )
            if label:
                measures[i] = grid.ledger.settle(
                    "measure", question, choices, default=default, keys=(f"{file}: {label}", label)
                )
        labels = [f"{label} {over[0]}" for label in labels]
    elif any(headed):
        labels, codes, measures = over, np.arange(len(headed))[None], headed
    else:
        labels, codes = over[:1], np.zeros((1, 1), dtype=np.int64)
        measures = [grid.default("measure", "measure", choices)]
    texts: dict[str, list[str]] = {}
    for measure, label in zip(measures, labels, strict=True):
        if measure in MEASURES:
            texts.setdefault(measure, []).append(label)
    order = list(MEASURES)
    return np.array([order.index(each) if each in MEASURES else _NONE for each in measures])[codes], texts


def _add_over(frame: pd.DataFrame, grid: _Grid) -> pd.DataFrame:
    """Add counts up over the columns so marked. Where such a column has rows for its total, those are taken instead."""
    if not frame["measure"].isin(COUNTS).all():
        raise DataError(
            say.error(
                "rates-not-summable",
                "{source} holds rates, which cannot be added up. Give counts, or one row for each age.",
                source=grid.source,
            )
        )
    keys = ["population", "sex", "year", "last", "moment", "age", "end", "measure"]
    for labels in (each for each in grid.rows.fields if each.role == "sum"):
        totals = np.array([bool(TOTAL.fullmatch(fold(label))) for label in labels.labels])[labels.codes]
        frame = frame.assign(total=frame["row"].isin(grid.rows.positions[totals]))
        frame = frame[frame["total"] == frame.groupby(keys, dropna=False, observed=True)["total"].transform("max")]
        name = labels.column.label if labels.column else ""
        grid.ledger.remark(
            topics.SUMS,
            say.note(
                "added-over-column",
                "{file}: counts were added up over {column}, with empty cells as 0.",
                column=name,
                file=grid.file,
            ),
        )
    frame = frame.sort_values("fault", ascending=False, kind="stable")
    groups = frame.groupby(keys, dropna=False, observed=True, as_index=False)
    return groups.agg({"value": "sum", "row": "first", "column": "first", "fault": "first"})
