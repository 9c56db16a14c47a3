"""A table as facts: one row for each cell of values, with its population, sex, year, age and measure."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Bools, Ints
from mortality_core.data.conversion import SEXES
from mortality_core.data.counts import OPEN
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import MEASURES, SEX_CHOICES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.loading import NoTableError
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.layout.titles import Titles
from mortality_core.reading.meaning.accounting import (
    list_unused,
    named_by_figures,
    offer_sums,
    offer_unknown,
)
from mortality_core.reading.meaning.across import column_axis
from mortality_core.reading.meaning.blank_years import with_typed_years
from mortality_core.reading.meaning.calendar_years import check_calendar, weeks_in
from mortality_core.reading.meaning.decrements import decrements_of
from mortality_core.reading.meaning.fields import row_axis
from mortality_core.reading.meaning.grid import COUNTS, NONE, Grid
from mortality_core.reading.meaning.measures import measures_of
from mortality_core.reading.meaning.metrics import with_units
from mortality_core.reading.meaning.populations import population_labels
from mortality_core.reading.meaning.relabelling import relabelled, with_typed_ages
from mortality_core.reading.meaning.totals import check_totals
from mortality_core.reading.meaning.twins import told_apart
from mortality_core.reading.meaning.two_censuses import between_censuses
from mortality_core.reading.vocabulary.age_labels import ALL_AGES, BARE, INFANT_PART, OLDEST, UNREADABLE, read_ages
from mortality_core.reading.vocabulary.labels import describe, read_sexes
from mortality_core.reading.vocabulary.numerals import Form, read_number
from mortality_core.reading.vocabulary.time_labels import moment_of, read_dates, read_time
from mortality_core.reading.vocabulary.words import TOTAL, UNKNOWN, fold, heading_role

MEASURE = pd.CategoricalDtype(list(MEASURES))
SEX = pd.CategoricalDtype(list(SEXES))
_UNREADABLE = -2  # a year that cannot be read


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
    labels: set[str] = field(default_factory=set)  # the words of sections and headings that are not understood
    decrements: pd.DataFrame | None = None  # a life table's d, as `decrements_of` gives them

    @property
    def stated_moment(self) -> float:
        """When in the year the headings or titles say that the population was counted; NaN if they do not."""
        said = [describe(text).moment for text in self.texts.get("population_count", [])[:5]]
        return next((moment for moment in (*said, self.titles.first("moment")[0]) if moment is not None), np.nan)


def facts_of(block: Block, titles: Titles, columns: list[Column], ledger: Ledger) -> Facts:
    sheet, rows = block.sheet, relabelled(block, row_axis(block, columns, ledger), ledger)
    columns = named_by_figures(block, titles, columns, rows, ledger)
    across, headed = column_axis(block, columns, rows, ledger)
    measure_in = dict(zip(across.positions.tolist(), headed, strict=True))
    across = relabelled(block, across, ledger)
    unknown = [each for each in rows.fields + across.fields if each.role in ("further", "population")]
    words = {label for each in unknown if not each.column for label in each.labels}
    across, headed = told_apart(
        block, columns, rows, across, [measure_in[i] for i in across.positions.tolist()], ledger
    )
    if not (rows.find("age") or across.find("age") or titles.first("age")[0]):
        is_matrix = not rows.fields and len(across.positions) > 0 and 5 <= len(rows.positions) <= OLDEST
        if not (rows := with_typed_ages(block, rows, ledger, is_matrix=is_matrix)).find("age"):
            text = say.error(
                "no-ages",
                "{source} has no ages that could be found. Give a column headed Age, or point at the row or "
                "column that holds them.",
                source=sheet.source,
            )
            if weeks_in(block, columns):
                text = say.error(
                    "no-ages",
                    "{source} is by week, and has no ages that could be found. Give figures by age for whole years.",
                    source=sheet.source,
                )
            raise NoTableError(text)
    if not len(across.positions) or not len(rows.positions):
        offer_unknown(block, columns, rows, set(), ledger)
        raise NoTableError(
            say.error(
                "no-values",
                "{source} has no column of deaths, exposures or rates that could be found. Give deaths with exposure "
                "or population, or mx, or qx, or say which column holds them.",
                source=sheet.source,
            )
        )
    check_calendar(block, titles, columns, ledger)
    is_bare = not across.fields and not any(any(each.headings) or each.given for each in columns if each.holds_values)
    if is_bare and len(set(headed)) == 1 and not (rows.find("year") or titles.first("time")[0]):
        across = with_typed_years(block, across, ledger)
    ledger.room.take(sheet.file, figures=len(rows.positions) * len(across.positions))
    grid = Grid(block, titles, rows, across, ledger)
    (age, end), (year, last, moment), sex = _ages(grid), _years(grid), _sexes(grid)
    measure, texts = with_units(rows, *measures_of(grid, headed, columns))
    codes = sheet.codes[np.ix_(rows.positions, across.positions)]
    if shift := max(column.shift for column in columns):
        age, end = np.where(age >= 0, age + shift, age), np.where((end > 0) & (end < OPEN), end + shift, end)
    known = np.broadcast_to((age != INFANT_PART) & (year != NONE) & (sex >= 0) & (measure >= 0), codes.shape)
    wanted = known & (age != ALL_AGES)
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

    def frame_of(cells: Bools) -> pd.DataFrame:
        flat = {
            name: np.broadcast_to(np.asarray(part, types.get(name, np.int16)), codes.shape)[cells]
            for name, part in parts.items()
        }
        frame = pd.DataFrame(flat, copy=False)
        frame["sex"] = pd.Categorical.from_codes(flat["sex"], dtype=SEX)
        frame["measure"] = pd.Categorical.from_codes(flat["measure"], dtype=MEASURE)
        return frame

    frame = frame_of(wanted)
    frame["value"] = sheet.values(codes[wanted], ledger, counts=all(name in COUNTS for name in texts))
    if any(column.role == "sum" for column in columns):
        frame = _add_over(frame, grid)
    elif (totals := known & ~wanted & (sheet.forms[codes] >= Form.PLAIN)).any():
        check_totals(sheet, frame, frame_of(totals), ledger)
    if any(column.census for column in columns):
        frame = between_censuses(frame, block, columns, ledger)
        texts["exposure"] = texts["population_count"]
    list_unused(block, columns, rows, set(across.positions[np.asarray(known.any(axis=0))].tolist()), ledger)
    if set(texts) == {"deaths"}:
        offer_sums(block, columns, ledger)
    offer_unknown(block, columns, rows, set(texts), ledger)
    return Facts(block, titles, columns, frame, names, texts, words, decrements_of(grid, columns, frame))


def _is_suppressed(cell: str) -> bool:
    """A count withheld for being small: <5."""
    return cell.startswith("<") and cell[1:].strip().isdigit()


def _ages(grid: Grid) -> tuple[Ints, Ints]:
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


def _years(grid: Grid) -> tuple[Ints, Ints, Any]:
    def read(labels: list[str]) -> list[tuple[int, int, float]]:
        days = read_dates(labels, grid.file, grid.ledger) if any(len(label) > 7 for label in labels) else []
        times = []
        for label, day in zip(labels, days or [None] * len(labels), strict=True):
            time = read_time(label) or (None if label else read_time(fallback()))
            left_out = TOTAL.fullmatch(fold(label)) or UNKNOWN.search(fold(label))
            if time and day and not label.isdigit():
                time = time._replace(moment=moment_of(day))
            times.append(time or (NONE if left_out else _UNREADABLE, 0, np.nan))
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


def _sexes(grid: Grid) -> Ints:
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
        return [NONE if sex is None else SEXES.index(sex) for sex in sexes]

    sexes, own = grid.spread("sex", read)
    if own and own.column and "" in own.labels and (own.codes == own.labels.index("")).mean() > 0.7:
        raise DataError(
            say.error(
                "most-rows-without-sex",
                "{source}: most rows have no sex. Write it on every row, or on the first row of each group.",
                source=grid.source,
            )
        )
    return np.asarray([read([""])] if sexes is None else sexes)


def _add_over(frame: pd.DataFrame, grid: Grid) -> pd.DataFrame:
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
