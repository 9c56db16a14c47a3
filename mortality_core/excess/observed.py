"""The steps that need no family: extra mortality, the curve without it, the anchor group, and the observed loss."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.threads import on_one_thread
from mortality_core.excess.causes import PER, CauseTable, CauseYear
from mortality_core.excess.extra import Completeness, Extra, choose_baselines, completeness_of, extra_of
from mortality_core.excess.loss import Loss, loss_of, one_period
from mortality_core.excess.reader import read_causes
from mortality_core.lifetable.closure import EXTEND_FROM
from mortality_core.lifetable.families.family import Family, shared_ages
from mortality_core.lifetable.families.ranking import pooling_note
from mortality_core.lifetable.tables import life_table
from mortality_core.reading.files.loading import Source

CHILDHOOD = 15  # the anchor is sought below this age
_USUAL_ANCHOR = 5
_TOLERATED_SHARE = 0.05  # of the anchor's deaths that may be extra without a warning
_FEW_DEATHS = 100  # below this, chance alone moves the anchor's rate by a tenth


@dataclass(frozen=True, eq=False)
class ExtraMortality:
    """Extra mortality for one sex and year. Frames are by first age; rates are per person-year.

    `extra` has each cause's extra m. `curves` has the `observed` m, the total `extra`, and m `without_excess`.
    `loss` is that of the observed curve. `completeness` is by the file's own age groups, and
    `completeness_by_year` holds any values given by year. `warnings` are the notes that put the result in doubt.
    """

    source: CauseTable
    sex: str
    year: int | None
    ages: AgeGrid
    completeness: "pd.Series[float]"
    completeness_by_year: dict[int, float]
    baselines: dict[str, float]
    population: "pd.Series[float]"
    extra: pd.DataFrame
    curves: pd.DataFrame
    anchor: int
    loss: Loss
    warnings: tuple[Message, ...]
    notes: tuple[Message, ...]

    @property
    def life_expectancy_lost(self) -> float:
        """Years of e0 that the excess takes from the observed curve."""
        return self.loss.years

    @property
    def shares(self) -> pd.DataFrame:
        """Each cause's extra deaths as a share of the group's deaths."""
        shares = np.nan_to_num(ratio(self.extra, self.curves[["observed"]]))
        return pd.DataFrame(shares, index=self.extra.index, columns=self.extra.columns)

    @property
    def extra_deaths(self) -> pd.DataFrame:
        """Each cause's extra deaths; missing where the population is not known."""
        return self.extra.mul(self.population, axis=0)


@on_one_thread
def extra_mortality(
    source: Source | CauseTable,
    *,
    sex: str | None = None,
    year: int | None = None,
    completeness: Completeness = None,
    baselines: Mapping[str, float] | None = None,
    anchor: int | None = None,
) -> ExtraMortality:
    """The first steps of `excess_mortality`, which describes the arguments. They need no family."""
    table = cause_table(source)
    return observe(table, sex or only_sex(table), year, completeness, baselines or {}, anchor, ())


def observe(
    table: CauseTable,
    sex: str,
    year: int | None,
    completeness: Completeness,
    baselines: Mapping[str, float],
    anchor: int | None,
    members: Sequence[Family],
) -> ExtraMortality:
    """On the age groups that the table shares with these families."""
    part = table.reference(sex, year)
    rates, notes = choose_baselines(table.causes, baselines)
    check_years(completeness, [each.year for each in table.of_sex(sex)])
    shares = completeness_of(part, completeness)
    if shares is None:
        shares = np.ones(len(part.ages))
        notes.append(
            say.note(
                "completeness-assumed",
                "No completeness is given, so every death from these causes is taken to be registered.",
            )
        )
    grid = _grid(part, members)
    if not set(part.ages.starts) <= set(grid.starts):
        notes.append(pooling_note(grid))
    extra = extra_of(part, grid, sex, shares, rates)
    observed, closure_notes = _observed(extra, grid, sex, part.year)
    without, index = np.maximum(observed - extra.total, 0), extra.by_cause.index
    anchor = _least_extra(extra, grid) if anchor is None else anchor
    warnings = _warnings(extra, grid, anchor)
    return ExtraMortality(
        source=table,
        sex=sex,
        year=part.year,
        ages=grid,
        completeness=pd.Series(shares, index=pd.Index(part.ages.starts, name="age"), name="completeness"),
        completeness_by_year=dict(completeness) if isinstance(completeness, Mapping) else {},
        baselines=rates,
        population=pd.Series(extra.population, index=index, name="population"),
        extra=extra.by_cause,
        curves=pd.DataFrame({"observed": observed, "extra": extra.total, "without_excess": without}, index=index),
        anchor=anchor,
        loss=loss_of(without, extra.by_cause, grid, sex),
        warnings=tuple(warnings),
        notes=(*warnings, *table.notes, *notes, *closure_notes),
    )


def cause_table(source: Source | CauseTable) -> CauseTable:
    return source if isinstance(source, CauseTable) else read_causes(source)


def only_sex(table: CauseTable) -> str:
    if not table.sexes:
        raise DataError(
            say.error("causes-need-sex", "{file} does not state its sex. Choose female or male.", file=table.name)
        )
    if len(table.sexes) > 1:
        raise DataError(
            say.error("causes-need-sex", "{file} holds more than one sex. Choose female or male.", file=table.name)
        )
    return table.sexes[0]


def check_years(completeness: Completeness, years: list[int | None]) -> None:
    if isinstance(completeness, Mapping) and (unknown := [year for year in completeness if year not in years]):
        known = ", ".join(str(year) for year in sorted(filter(None, years))) or say.text("none")
        raise DataError(
            say.error(
                "completeness-year-unknown",
                "A completeness is given for {year!r}, which is not among the years: {years}.",
                year=unknown[0],
                years=known,
            )
        )


def _grid(part: CauseYear, members: Sequence[Family]) -> AgeGrid:
    """The groups that the table shares with the families, opened no later than the last age with deaths."""
    grid = shared_ages(part.ages, members)
    if part.ages.is_open and (part.mx > 0).any() and not np.isnan(part.population).any():
        oldest = max(part.ages.first[part.mx > 0][-1], EXTEND_FROM)
        grid = AgeGrid(tuple(age for age in grid.starts if age <= oldest))
    if grid.starts[-1] < 60:
        if part.year is None:
            raise DataError(
                say.advised(
                    say.error(
                        "cause-ages-end-early",
                        "The age groups that fit the families' end at {group}, too early for a life expectancy.",
                        group=grid.labels[-1],
                    ),
                    say.advice("Give the groups 0, 1–4, 5–9 and so on, to age 60 or more."),
                )
            )
        raise DataError(
            say.advised(
                say.error(
                    "cause-ages-end-early",
                    "The age groups in {year} that fit the families' end at {group}, too early for a life expectancy.",
                    year=part.year,
                    group=grid.labels[-1],
                ),
                say.advice("Give the groups 0, 1–4, 5–9 and so on, to age 60 or more."),
            )
        )
    return grid


def _observed(extra: Extra, grid: AgeGrid, sex: str, year: int | None) -> tuple[Floats, list[Message]]:
    """All-cause m, with an open group that both the curve with excess and the one without can share."""
    if (gaps := np.isnan(extra.mx[:-1])).any():
        group = grid.labels[gaps.argmax()]
        if year is None:
            raise DataError(
                say.error(
                    "all-cause-missing-at-age",
                    "There is no all-cause mortality at age {age}. Give deaths and population, or mx, for every group.",
                    age=group,
                )
            )
        raise DataError(
            say.error(
                "all-cause-missing-at-age",
                "There is no all-cause mortality at age {age} in {year}. Give deaths and population, or mx, for "
                "every group.",
                age=group,
                year=year,
            )
        )
    closed = life_table(one_period(extra.mx, grid, sex), open_age=grid.starts[-1])
    rate = closed.frame["mx"].iloc[-1]
    if np.isnan(rate):
        if year is None:
            raise DataError(
                say.error(
                    "all-cause-stops-early",
                    "The rates stop at age {age}. End with an open group, or go on to age 70.",
                    age=grid.starts[-1],
                )
            )
        raise DataError(
            say.error(
                "all-cause-stops-early",
                "The rates in {year} stop at age {age}. End with an open group, or go on to age 70.",
                year=year,
                age=grid.starts[-1],
            )
        )
    notes = list(closed.notes)
    if np.isnan(extra.mx[-1]) and extra.total[-1] == 0:
        notes.append(
            say.note("no-excess-in-open-group", "No excess is counted from age {age} up.", age=grid.starts[-1])
        )
    return np.append(extra.mx[:-1], rate), notes


def _least_extra(extra: Extra, grid: AgeGrid) -> int:
    """The childhood group with deaths and the least extra m; of equals, the nearest to age 5."""
    with_deaths = [int(at) for at in np.flatnonzero(extra.mx[:-1] > 0)]
    young = [at for at in with_deaths if grid.starts[at] < CHILDHOOD] or with_deaths[:1]
    if not young:
        raise DataError(
            say.error(
                "no-anchor-group",
                "No closed age group has any deaths, so none can be the anchor. Check the all-cause deaths.",
            )
        )
    return grid.starts[min(young, key=lambda at: (extra.total[at], abs(grid.starts[at] - _USUAL_ANCHOR)))]


def _warnings(extra: Extra, grid: AgeGrid, anchor: int) -> list[Message]:
    at, notes = grid.index(anchor), []
    if not extra.total.any():
        notes.append(
            say.advised(
                say.note("no-excess", "No cause stands above its baseline at any age."),
                say.advice("Check that the rates are per {per:,}.", per=PER),
            )
        )
    if not extra.mx[at] > 0:
        return notes
    if (share := extra.total[at] / extra.mx[at]) > _TOLERATED_SHARE:
        notes.append(
            say.note(
                "anchor-has-excess",
                "{share:.0%} of the deaths in the anchor group, {group}, are themselves extra. The families pass "
                "through its observed rate, so the model and estimated curves are too high.",
                share=share,
                group=grid.labels[at],
            )
        )
    if (deaths := extra.mx[at] * extra.population[at]) < _FEW_DEATHS:
        notes.append(
            say.advised(
                say.note(
                    "anchor-few-deaths",
                    say.plural(
                        "The anchor group, {group}, has only {count} death, so chance moves its rate by about "
                        "{error:.0%}.",
                        "The anchor group, {group}, has only {count} deaths, so chance moves its rate by about "
                        "{error:.0%}.",
                        round(deaths),
                        group=grid.labels[at],
                        error=deaths ** (-0.5),
                    ),
                ),
                say.advice("Pool several years, or try another anchor."),
            )
        )
    return notes
