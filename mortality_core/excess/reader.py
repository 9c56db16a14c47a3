"""Reading a cause table: a column for each cause, or a row for each with its name in a column `cause`."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, frozen
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.phrases import sex_name
from mortality_core.excess.causes import PER, CauseTable, CauseYear
from mortality_core.excess.extra import cause_key, completeness_advice
from mortality_core.excess.headings import Heading, cause_name, is_subtotal, read_heading
from mortality_core.lifetable.families.lookup import Span, grid_of
from mortality_core.reading.files.loading import Source
from mortality_core.reading.rows import Rows, read_rows

_KINDS = {"rates": "rate", "counts": "count"}
_SHARED = ("population", "completeness", "anchor_rate")  # may be repeated in each cause's row
_MORTALITY = ("rate", "count", "figure")
_LARGEST = 1e12  # far more people than have ever lived
_HIGHEST_RATE = 6.0  # per person-year: above any that is recorded, even at age 110

# The figures of one sex and year: (role, cause) -> age group -> value. Rates are per 100,000.
_Figures = dict[tuple[str, str | None], dict[Span, float]]


def read_causes(source: Source, *, causes_as: str | None = None, **hints: object) -> CauseTable:
    """Mortality by age from all causes and from any number of external ones, in any kind of file that `read` opens.

    It needs `age`; `deaths` with `population`, or `mx`; and for each cause a column such as `homicide_rate` (per
    100,000, unless the heading says otherwise) or `homicide_deaths`. `sex`, `year` and `completeness` are optional.
    `causes_as`, "rates" or "counts", says what the columns hold that are headed by a cause alone. `hints` are those
    of `read` on how to open a file, such as `decimal` or `encoding`.
    """
    if causes_as not in (None, *_KINDS):
        raise DataError(say.error("bad-causes-as", "causes_as is {given!r}. Use 'rates' or 'counts'.", given=causes_as))
    rows = read_rows(source, **hints)
    name = rows.sheet.file
    headings, notes = _headings(rows, causes_as)
    figures, groups = _collect(rows, headings, notes)
    named = dict.fromkeys(cause for each in figures.values() for _, cause in each if cause)
    causes = tuple(cause for cause in named if not is_subtotal(cause) or len(named) == 1)
    notes += [
        say.note("subtotal-left-out", "{cause} looks like a sum of other causes, and is left out.", cause=cause)
        for cause in named
        if cause not in causes
    ]
    if not causes:
        raise DataError(
            say.error(
                "no-causes",
                "{file} has no figures for any cause. Fill in a column for each, such as homicide_rate (per "
                "100,000) or homicide_deaths.",
                file=name,
            )
        )
    parts = tuple(_part(name, *key, groups[key], figures[key], causes) for key in groups)
    return CauseTable(name, causes, parts, (*notes, *(say.verbatim(check.text) for check in rows.ledger.checks)))


def _headings(rows: Rows, causes_as: str | None) -> tuple[dict[int, Heading], list[Message]]:
    """The columns in use, by position, and a note on those left out."""
    headings = {column: read_heading(text) for column, text in enumerate(rows.header)}
    roles, name = [heading.role for heading in headings.values()], rows.sheet.file
    if "age" not in roles:
        raise DataError(
            say.error(
                "causes-lack-ages",
                "{file} has no column of ages. Head one `age`, with groups such as 0, 1-4, 5-9 … 85+.",
                file=name,
            )
        )
    for role in ("sex", "year", "age", "cause", *_SHARED):
        if len(twice := [rows.header[at] for at, each in enumerate(roles) if each == role]) > 1:
            raise DataError(
                say.error(
                    "causes-column-twice",
                    "{file} has more than one column of {role}: {headings}. Keep one.",
                    file=name,
                    role=role,
                    headings=", ".join(twice),
                )
            )
    bare = [column for column, heading in headings.items() if heading.role == "figure" and _has_digits(rows, column)]
    if causes_as:
        headings |= {column: replace(headings[column], role=_KINDS[causes_as]) for column in bare}
    elif bare and "cause" not in roles:
        raise DataError(
            say.error(
                "cause-kind-unclear",
                "{file}: does the column {heading!r} hold rates per 100,000 or counts of deaths? Say what such "
                "columns hold, add _rate or _deaths to the heading, or remove it if it is not a cause.",
                file=name,
                heading=rows.header[bare[0]],
            )
        )
    unused = [column for column, heading in headings.items() if heading.role in ("unused", "figure")]
    labels = [rows.header[column] for column in unused if rows.header[column]]
    notes = (
        [say.note("columns-not-used", "Columns not used: {headings}.", headings=", ".join(labels))] if labels else []
    )
    return {column: heading for column, heading in headings.items() if column not in unused}, notes


def _has_digits(rows: Rows, column: int) -> bool:
    return any(text[:1].isdigit() for text in rows.texts(column))


def _collect(
    rows: Rows, headings: dict[int, Heading], notes: list[Message]
) -> tuple[dict[tuple[str | None, int | None], _Figures], dict[tuple[str | None, int | None], set[Span]]]:
    """The figures and the age groups of each sex and year."""
    columns = {heading.role: column for column, heading in headings.items()}
    ages, count = rows.ages(columns["age"]), len(rows.positions)
    sexes = rows.sexes(columns["sex"]) if "sex" in columns else [None] * count
    years = _years(rows, columns["year"]) if "year" in columns else [None] * count
    listed = [cause_name(text) for text in rows.texts(columns["cause"])] if "cause" in columns else [None] * count
    kept = [(row, age) for row, age in enumerate(ages) if age and (sexes[row] or not any(sexes))]
    if len(kept) < count:
        notes.append(
            say.note(
                "cause-rows-left-out",
                "Rows left out as totals, or for want of an age or a sex: {rows}.",
                rows=count - len(kept),
            )
        )
    figures: dict[tuple[str | None, int | None], _Figures] = defaultdict(lambda: defaultdict(dict))
    groups, spellings = defaultdict(set), dict[str, str]()
    for row, age in kept:
        groups[sexes[row], years[row]].add(age)
    for column, heading in headings.items():
        if heading.role not in (*_SHARED, *_MORTALITY):
            continue
        values = _values(rows, column, heading, long="cause" in columns)
        for row, age in kept:
            if np.isnan(value := float(values[row])):
                continue
            cause = None if heading.role in _SHARED else heading.cause or listed[row]
            cause = cause and spellings.setdefault(cause_key(cause), cause)
            known = figures[sexes[row], years[row]][heading.role, cause]
            if age in known and (heading.role not in _SHARED or known[age] != value):
                raise DataError(
                    say.error(
                        "cause-figure-twice",
                        "{where}: this figure is given twice for one sex, year and age. Keep one row for each, and one "
                        "population in a file.",
                        where=rows.where(row, column),
                    )
                )
            if heading.role == "completeness" and not 0 < value <= 1:
                raise DataError(
                    say.error(
                        "bad-cause-completeness",
                        "Completeness is {value:g} at age {age} ({where}). {advice}",
                        value=value,
                        age=rows.texts(columns["age"])[row],
                        where=rows.where(row, column),
                        advice=completeness_advice(value),
                    )
                )
            known[age] = value
    return figures, groups


def _years(rows: Rows, column: int) -> list[int | None]:
    years = rows.numbers(column)
    if np.isnan(years).all():
        return [None] * len(years)
    for row in np.flatnonzero(~((years >= 1000) & (years < 3000) & (years == np.floor(years))))[:1]:
        text = rows.texts(column)[row]
        raise DataError(
            say.error(
                "cause-bad-year",
                "{where}: {text!r} is not a year. Give one, such as 2017, in each row.",
                where=rows.where(int(row), column),
                text=text,
            )
        )
    return [int(year) for year in years]


def _values(rows: Rows, column: int, heading: Heading, long: bool) -> Floats:
    """A column's numbers, with rates of death brought to deaths per 100,000."""
    values = rows.numbers(column)
    for row in np.flatnonzero((values < 0) | (values > _LARGEST))[:1]:
        if heading.role != "completeness":
            raise DataError(
                say.error(
                    "cause-value-impossible",
                    "{where}: {value:g} is impossible here. Correct it.",
                    where=rows.where(int(row), column),
                    value=values[row],
                )
            )
    if heading.role != "rate":
        return values
    # No all-cause curve stays this low per 100,000, so it is a central rate under a vaguer heading.
    central = heading.cause is None and not long and not (values > _HIGHEST_RATE).any()
    values = values * (PER / (heading.per or (1 if central else PER)))
    for row in np.flatnonzero(values > _HIGHEST_RATE * PER)[:1]:
        raise DataError(
            say.error(
                "cause-rate-too-high",
                "{where}: the rate comes to {rate:g} deaths per person-year. State its unit in the heading, such as "
                "`mx per 1,000`.",
                where=rows.where(int(row), column),
                rate=values[row] / PER,
            )
        )
    return values


def _part(
    name: str, sex: str | None, year: int | None, groups: set[Span], figures: _Figures, causes: tuple[str, ...]
) -> CauseYear:
    where = say.joined([name, sex and sex_name(sex), year], ", ")
    ages, spans = grid_of(groups, where), sorted(groups, key=lambda span: span[0])

    def column(role: str, cause: str | None = None) -> Floats:
        return np.array([figures.get((role, cause), {}).get(span, np.nan) for span in spans])

    population = column("population")

    def rate(cause: str | None) -> Floats:
        """Per 100,000: from the count where there is one, as a printed rate is rounded."""
        counts, given = column("count", cause), column("rate", cause)
        for at in np.flatnonzero((counts > 0) & ~(population > 0) & np.isnan(given))[:1]:
            raise DataError(
                say.error(
                    "deaths-without-population",
                    say.plural(
                        "{where}: at age {age} there is {count:g} death but no population. "
                        "Give the population, or rates in place of counts.",
                        "{where}: at age {age} there are {count:g} deaths but no population. "
                        "Give the population, or rates in place of counts.",
                        counts[at],
                        where=where,
                        age=ages.labels[at],
                    ),
                )
            )
        counted = np.where(counts == 0, 0, PER * counts / np.where(population > 0, population, np.nan))
        return np.where(np.isnan(counted), given, counted)

    rates = pd.DataFrame({cause: rate(cause) for cause in causes}, index=pd.Index(ages.starts, name="age"))
    rates[population == 0] = 0.0
    for at, which in np.argwhere(rates.isna())[:1]:
        raise DataError(
            say.error(
                "cause-figure-missing",
                "{where}: {cause} has no figure at age {age}. Write 0 if nobody died of it.",
                where=where,
                cause=causes[which],
                age=ages.labels[at],
            )
        )
    anchor_rates = _distinct(column("anchor_rate"))
    if len(anchor_rates) > 1:
        raise DataError(
            say.error(
                "several-anchor-rates",
                "{where}: there is more than one anchor rate. Give one for each year.",
                where=where,
            )
        )
    completeness = _completeness(column("completeness"), ages, where)
    mx = np.where(population == 0, np.nan, rate(None) / PER)
    mx, population, completeness = map(frozen, (mx, population, completeness))
    return CauseYear(sex, year, ages, mx, population, completeness, rates, anchor_rates[0] if anchor_rates else None)


def _completeness(given: Floats, ages: AgeGrid, where: str) -> Floats:
    """One value, written once or in every row, holds for all ages."""
    if len(values := _distinct(given)) == 1:
        return np.full_like(given, values[0])
    if values and np.isnan(given).any():
        group = ages.labels[np.isnan(given).argmax()]
        raise DataError(
            say.error(
                "completeness-missing-at-age",
                "{where}: completeness varies by age but is missing at age {age}. Give it for every group.",
                where=where,
                age=group,
            )
        )
    return given


def _distinct(values: Floats) -> list[float]:
    return [float(value) for value in np.unique(values[~np.isnan(values)])]
