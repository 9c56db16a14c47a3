"""Mortality from all causes and from external causes, by sex, year and age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.phrases import either, sex_name

PER = 100_000  # cause rates and baselines are deaths per this many person-years


@dataclass(frozen=True, eq=False)
class CauseYear:
    """One sex in one year. Arrays are by age group, with NaN where the file gives nothing.

    `mx` is all-cause mortality per person-year, already corrected. `rates` has a column per cause, as registered,
    per 100,000. `anchor_rate` stands in for `mx` in an earlier year. `sex` and `year` are None if not stated.
    """

    sex: str | None
    year: int | None
    ages: AgeGrid
    mx: Floats
    population: Floats
    completeness: Floats
    rates: pd.DataFrame
    anchor_rate: float | None = None

    @property
    def has_curve(self) -> bool:
        """Whether all-cause mortality is given at more than the one group that an earlier year needs."""
        return bool(np.isfinite(self.mx).sum() > len(self.ages) / 2)


@dataclass(frozen=True, eq=False)
class CauseTable:
    """What `read_causes` found in a file."""

    name: str
    causes: tuple[str, ...]
    parts: tuple[CauseYear, ...]
    notes: tuple[Message, ...] = ()

    @property
    def sexes(self) -> tuple[str, ...]:
        """The sexes that the file names; none if it has no such column."""
        return tuple(dict.fromkeys(part.sex for part in self.parts if part.sex))

    def of_sex(self, sex: str) -> list[CauseYear]:
        """Every year of one sex, in order. Rows that name no sex are taken to be of this one."""
        parts = [part for part in self.parts if part.sex in (sex, None)]
        if not parts:
            raise DataError(
                say.error(
                    "sex-not-in-causes",
                    "{file} has no rows for the sex {sex!r}. Choose {choices}.",
                    file=self.name,
                    sex=sex,
                    choices=either(map(sex_name, self.sexes)),
                )
            )
        return sorted(parts, key=lambda part: part.year or 0)

    def reference_years(self, sex: str) -> tuple[int, ...]:
        """The years that have a whole all-cause curve."""
        return tuple(part.year for part in self.of_sex(sex) if part.year is not None and part.has_curve)

    def reference(self, sex: str, year: int | None) -> CauseYear:
        """The year that the method starts from: by default the last with an all-cause curve."""
        parts = [part for part in self.of_sex(sex) if part.has_curve]
        if not parts:
            raise DataError(
                say.error(
                    "no-all-cause-curve",
                    "{file} has no year with all-cause mortality by age. Add the columns deaths and population, or mx, "
                    "for at least one year.",
                    file=self.name,
                )
            )
        chosen = [part for part in parts if year in (None, part.year)]
        if not chosen:
            years = ", ".join(map(str, self.reference_years(sex)))
            if years:
                raise DataError(
                    say.error(
                        "not-a-reference-year",
                        "{file} has no all-cause mortality for {year}. Choose one of: {choices}.",
                        file=self.name,
                        year=year,
                        choices=years,
                    )
                )
            raise DataError(
                say.error(
                    "not-a-reference-year",
                    "{file} has no all-cause mortality for {year}. It states no year, so leave the year out.",
                    file=self.name,
                    year=year,
                )
            )
        return chosen[-1]
