"""Backward projection: other years' curves from their anchor rates and cause rates alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, Progress
from mortality_core.data.cells import cells_of
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.excess.causes import CauseYear
from mortality_core.excess.extra import Extra, extra_of
from mortality_core.excess.loss import loss_of, single_ages
from mortality_core.lifetable.families.family import Family, shared_ages
from mortality_core.lifetable.families.matching import Measure, match


@dataclass(frozen=True, eq=False)
class BackwardProjection:
    """One family's curves over the years, the reference year among them.

    `summary` gives by year the `anchor_rate`, `completeness`, `e0_without_excess`, `e0_with_excess` and
    `life_expectancy_lost`. `loss_by_cause` is year x cause, in years. `model` and `estimated` are central rates,
    without and with the extra mortality, as first age x year. `warnings` are the notes that put it in doubt.
    """

    family: str
    sex: str
    ages: AgeGrid
    summary: pd.DataFrame
    loss_by_cause: pd.DataFrame
    model: pd.DataFrame
    estimated: pd.DataFrame
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()

    def single_ages(self, progress: Progress | None = None) -> pd.DataFrame:
        """The estimated q as single age x year, by Kostaki's method."""
        curves = {year: rates.to_numpy() for year, rates in self.estimated.items()}
        return single_ages(curves, self.ages, self.sex, progress).rename_axis(columns="year")

    def to_dataset(self) -> Dataset:
        """The estimated rates, for models, forecasts and indicators."""
        table = Table.build(self.ages, Periods(tuple(self.summary.index)), self.sex, mx=self.estimated)
        return Dataset(cells_of([table], ("mx",)), notes=(self._caution,))

    def to_csv(self) -> str:
        """The estimated rates as a tidy file that `read` takes, under a note that says they are estimates."""
        labels = [label.replace("–", "-") for label in self.ages.labels]
        rows = self.estimated.set_axis(pd.Index(labels, name="age")).melt(ignore_index=False, value_name="mx")
        table = rows.reset_index().assign(sex=self.sex)[["sex", "year", "age", "mx"]].to_csv(index=False)
        return f"# Note: {self._caution}\n{table}"  # not shown

    @property
    def _caution(self) -> Message:
        # No comma, and no name from the user's files, so that it stays one cell of a CSV file.
        return say.warning(
            "estimated-rates",
            "These rates were not observed. They are a model life table plus estimated extra mortality.",
        )


def project(
    years: Sequence[tuple[CauseYear, Floats]],
    family: Family,
    ages: AgeGrid,
    anchor: int,
    baselines: Mapping[str, float],
    keep_infant: bool = False,
) -> BackwardProjection:
    """Match the family to each year's anchor rate and add that year's extra m.

    Each year comes with its completeness. `ages` are the reference year's groups. A year whose rate the family
    cannot reach is left out, with a note. So is one that has no infant rate to keep.
    """
    grid = _grid([part for part, _ in years], family, ages, anchor)
    measure, at = Measure("mx", grid, anchor), grid.index(anchor)
    rows, losses, models, estimates, notes, beyond = {}, {}, {}, {}, [], []
    for part, completeness in years:
        extra = extra_of(part, grid, family.sex, completeness, baselines)
        rate = _anchor_rate(part, float(extra.mx[at]), grid.labels[at])
        try:
            model = match(family, measure, rate)
            mx = np.append(_infant_rate(extra, grid), model.mx[1:]) if keep_infant else model.mx
        except DataError as error:
            notes.append(
                say.note("year-left-out", "{year} is left out. {reason}", year=part.year, reason=error.message)
            )
            continue
        loss = loss_of(mx, extra.by_cause, grid, family.sex)
        rows[part.year] = {
            "anchor_rate": rate,
            "completeness": completeness.mean(),
            "e0_without_excess": loss.without_excess,
            "e0_with_excess": loss.with_excess,
            "life_expectancy_lost": loss.years,
        }
        losses[part.year], models[part.year], estimates[part.year] = loss.by_cause, mx, mx + extra.total
        beyond += [str(part.year)] * family.beyond_published(model.e0)
    if any(part.anchor_rate is not None for part, _ in years):
        notes.append(
            say.note(
                "anchor-rates-read",
                "The column of anchor rates is read as m at age {group}, the anchor now in use.",
                group=grid.labels[at],
            )
        )
    if beyond:
        notes.append(
            say.note(
                "family-extrapolated",
                "The {family} family is extrapolated beyond its published tables in {years}.",
                family=family.name,
                years=", ".join(beyond),
            )
        )
    summary, by_cause = (pd.DataFrame(each).T.rename_axis("year") for each in (rows, losses))
    model_rates, estimated = (
        pd.DataFrame(each, index=pd.Index(grid.starts, name="age")).rename_axis(columns="year")
        for each in (models, estimates)
    )
    said = (*notes, infant_note(grid)) if keep_infant else tuple(notes)
    return BackwardProjection(
        family.name, family.sex, grid, summary, by_cause, model_rates, estimated, tuple(notes), said
    )


def infant_note(ages: AgeGrid) -> Message:
    return say.note(
        "infant-rate-kept", "At age {group}, the observed rate takes the place of the family's.", group=ages.labels[0]
    )


def _infant_rate(extra: Extra, ages: AgeGrid) -> float:
    """The first group's observed rate, without its excess."""
    if np.isnan(extra.mx[0]):
        raise DataError(
            say.advised(
                say.error("no-infant-rate", "It has no all-cause rate at age {group} to keep.", group=ages.labels[0]),
                say.advice("Fill in mx in that row, or use the family's rate."),
            )
        )
    return max(float(extra.mx[0] - extra.total[0]), 0.0)


def _grid(parts: Sequence[CauseYear], family: Family, ages: AgeGrid, anchor: int) -> AgeGrid:
    """The groups that all the years share, which must include the anchor group whole."""
    grids = [shared_ages(part.ages, [family]) for part in parts]
    grid = AgeGrid(tuple(sorted(set(ages.starts).intersection(*(each.starts for each in grids)))))
    if anchor not in grid.starts or grid.widths[grid.index(anchor)] != ages.widths[ages.index(anchor)]:
        raise DataError(
            say.advised(
                say.error(
                    "anchor-group-not-shared",
                    "Not every year has the anchor group that starts at age {age}.",
                    age=anchor,
                ),
                say.advice("Give the earlier years in the age groups of the reference year, or choose another anchor."),
            )
        )
    if grid.starts[-1] < 60:
        raise DataError(
            say.advised(
                say.error("cause-ages-end-early", "Some year's age groups stop at {age}.", age=grid.starts[-1]),
                say.advice("Give cause rates up to age 60 or more."),
            )
        )
    return grid


def _anchor_rate(part: CauseYear, mx: float, group: str) -> float:
    rate = mx if part.anchor_rate is None else part.anchor_rate
    if np.isnan(rate):
        raise DataError(
            say.advised(
                say.error(
                    "no-anchor-rate",
                    "There is no all-cause rate at the anchor group, {group}, in {year}.",
                    group=group,
                    year=part.year,
                ),
                say.advice("Fill in mx in that row, or choose as the anchor the group that has it."),
            )
        )
    return rate
