"""Cohorts: the observed past and the forecast, joined and read along the diagonal.

The cohort of year c is aged exactly x on 1 January of c + x, and lives that year of age at that year's rates. Age
groups are first split along the smooth curve. A period of several years gives its rates to each of them, and years
between periods are interpolated.
"""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.conversion import DEFAULT_INFANT_RULE
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.closure import DEFAULT_CLOSURE, extended, with_open_group
from mortality_core.lifetable.curve import TOP_AGE
from mortality_core.lifetable.diagonals import Diagonals, diagonals
from mortality_core.lifetable.doubts import doubts_of
from mortality_core.lifetable.lives import Lives, Schedules
from mortality_core.lifetable.notes import closure_notes, shape_gap
from mortality_core.lifetable.sources import Source, rates_of, schedules_of, warnings_of
from mortality_core.lifetable.tables import (
    DEFAULT_RADIX,
    LifeTable,
    absence_note,
    central_schedules,
    interval,
    settings_of,
    shown_grid,
    start_note,
    table_frame,
)

FOLLOW_TO = 100  # a cohort must be followed to this age; the few who outlive it may keep the last year's rates


@dataclass(frozen=True, eq=False)
class Timeline:
    """Observed or fitted rates (period x age), then any simulated ones (path x period x age), on one calendar."""

    past: Schedules
    future: Schedules | None
    periods: Periods

    @classmethod
    def of(cls, source: Source, infant_rule: str, closure: str) -> "Timeline":
        rates = rates_of(source)
        if isinstance(rates, Table):
            return cls(schedules_of(rates, infant_rule, closure), None, rates.periods)
        table, ahead = rates.table, rates.periods
        kept = [column for column, year in enumerate(table.periods.starts) if year < ahead.starts[0]]
        past = table.periods.part(0, len(kept))
        periods = Periods(past.starts + ahead.starts, past.widths + ahead.widths)
        return cls(schedules_of(table, infant_rule, closure, kept), schedules_of(rates, infant_rule, closure), periods)

    @property
    def first_age(self) -> int:
        return max(self.past.ages.starts[0], (self.future or self.past).ages.starts[0])

    @property
    def past_periods(self) -> Periods:
        return self.periods.part(0, len(self.past.mx))

    @property
    def last_year(self) -> int:
        return self.periods.starts[-1] + self.periods.widths[-1] - 1

    @property
    def last_cohort(self) -> int:
        """The youngest cohort that is followed far enough."""
        return self.last_year - (FOLLOW_TO - 1)

    def require(self, cohort: int) -> None:
        if cohort > self.last_cohort:
            raise DataError(
                say.error(
                    "cohort-beyond-rates",
                    "The cohort of {cohort} turns {age} in {year}, but the rates end in {last}. Forecast to {needed}, "
                    "or choose a cohort up to {youngest}.",
                    cohort=cohort,
                    age=FOLLOW_TO,
                    year=cohort + FOLLOW_TO,
                    last=self.last_year,
                    needed=cohort + FOLLOW_TO - 1,
                    youngest=self.last_cohort,
                )
            )

    def follow(self, cohort: int, age: int) -> Lives:
        """A cohort's life table on each path, by single ages from `age`."""
        qx, lived = self.diagonals([cohort], age, table_of=cohort).table
        return Lives(AgeGrid.single(TOP_AGE, age), qx, lived)

    def diagonals(
        self, cohorts: list[int], age: int, *, table_of: int | None = None, by_period: bool = False
    ) -> Diagonals:
        past = self.past_years(age)
        return diagonals(past, self.future, self._position, cohorts, age, table_of=table_of, by_period=by_period)

    def past_years(self, age: int) -> Floats:
        """`single_years` of the past, missing in the periods whose figures from `age` up cannot be true."""
        return np.where(doubts_of(self.past, self.past_periods.names).at(age), np.nan, single_years(self.past, age))

    def gap(self, age: int) -> Message:
        """Why a cohort followed from `age` came out missing."""
        doubts = doubts_of(self.past, self.past_periods.names)
        if doubts.at(age).any():
            return say.joined([say.text("The rates cannot be true."), doubts.notes[0]])
        return shape_gap(self.past, self.past_periods.names, age)

    def notes(self, cohort: int) -> list[Message]:
        notes = closure_notes(self.past, self.past_periods.names)
        if not self.past.ages.is_single:
            notes.append(
                say.note(
                    "groups-split-for-cohort",
                    "Age groups are split into single years along a smooth curve, to follow the cohort.",
                )
            )
        if (reached := self.last_year + 1 - cohort) < 110:
            notes.append(
                say.note(
                    "last-rates-kept",
                    "From age {age} up, the cohort of {cohort} keeps the rates of {period}.",
                    age=reached,
                    cohort=cohort,
                    period=self.periods.names[-1],
                )
            )
        return notes

    def _position(self, years: np.ndarray) -> Floats:
        """The period of each calendar year, fractional between periods, and the last one after them all."""
        first, count = self.periods.first, len(self.periods)
        ends = np.column_stack([first, first + np.array(self.periods.widths) - 1]).ravel()
        return np.asarray(np.interp(years, ends, np.repeat(np.arange(count), 2)))


@on_one_thread
def cohort_life_table(
    source: Source,
    cohort: int,
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
    open_age: int | None = None,
    radix: float = DEFAULT_RADIX,
    level: float = 95,
) -> LifeTable:
    """The life table of those born at the start of the year `cohort`, in the age groups of the source.

    A forecast supplies its observed past and then its median rates, with e's `level`% interval. The table starts at
    the first group that the cohort enters within the data, and needs rates until the cohort is 100.
    """
    timeline = Timeline.of(source, infant_rule, closure)
    timeline.require(cohort)
    groups = with_open_group(timeline.past.ages)
    if timeline.past.closure == "kannisto" or not (timeline.past.ages.is_open and (timeline.past.mx[:, -1] > 0).any()):
        groups = extended(groups)
    youngest = max(timeline.first_age, timeline.periods.starts[0] - cohort)
    if youngest > groups.starts[-1]:
        raise DataError(
            say.error(
                "cohort-before-data",
                "The cohort of {cohort} was already {age} when the data begin. Choose one from {first} on.",
                cohort=cohort,
                age=youngest,
                first=timeline.periods.starts[0] - groups.starts[-1],
            )
        )
    grid = shown_grid(AgeGrid(tuple(start for start in groups.starts if start >= youngest)), open_age)
    first, central = grid.starts[0], timeline
    if timeline.future is not None:
        medians = central_schedules(timeline.future)
        central = replace(timeline, future=replace(medians, mx=medians.mx[None]))
    lives = central.follow(cohort, first).regroup(grid)
    frame = table_frame(lives, timeline.past.sex, infant_rule, radix)
    notes = [*timeline.notes(cohort), *start_note(grid)]
    if frame["ex"].isna().any():
        notes.append(absence_note(timeline.gap(first)))
    if timeline.future is not None and (joined := timeline.periods.starts[len(timeline.past.mx)] - cohort) < 110:
        ex = timeline.follow(cohort, first).ex[np.array(grid.starts) - first]
        frame["ex_lower"], frame["ex_upper"] = interval(ex, level)
        notes.insert(
            0,
            say.note(
                "cohort-median-rates",
                "From age {age} up the rates are forecast medians; e has {level:g}% limits.",
                age=max(joined, first),
                level=level,
            ),
        )
    settings = settings_of(timeline.past, grid, radix)
    return LifeTable(
        grid, say.text("cohort of {cohort}", cohort=cohort), frame, settings, (*warnings_of(source), *notes)
    )


def single_years(schedules: Schedules, age: int) -> Floats:
    """q and L/l by single age from `age` up to an open group, as 2 x age x the schedules' leading axes."""
    count = TOP_AGE + 1 - age
    values = schedules.measure(lambda lives: lives.single_years(age).reshape(2 * count, -1), 2 * count)
    return values.reshape(2, count, *schedules.mx.shape[:-1])
