"""A dataset's pairs of population counts, each with the deaths of an average year between the two."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.censuses import YEARLY, Census
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.table import Table
from mortality_core.regions.completeness.methods import Counts, five_year_groups, pooled

_LOWEST_OPEN_AGE, _HIGHEST_OPEN_AGE = 70, 85  # above 85, ages are often overstated
_DECADE, _SHORTEST = 10, 2
_NEEDS = say.text(
    "Completeness is measured from two counts of the population by age, some years apart, and the deaths between them."
)


@dataclass(frozen=True, eq=False)
class Interval:
    """`are_censuses` is false where the two counts come from a running series of estimates."""

    first: Census
    second: Census
    table: Table
    are_censuses: bool

    @property
    def years_with_deaths(self) -> float:
        """How much of the interval the table's periods cover."""
        periods = self.table.periods
        return float(self._overlap(periods.first, periods.first + periods.widths).sum())

    @property
    def is_lopsided(self) -> bool:
        """Whether the years with deaths lie towards one end, so that a trend in mortality biases their mean."""
        periods, start, end = self.table.periods, self.first.time, self.second.time
        overlap = self._overlap(periods.first, periods.first + periods.widths)
        return bool(abs(np.average(periods.midpoints, weights=overlap) - (start + end) / 2) > (end - start) / 4)

    def counts(self) -> Counts:
        table, first, second = self.table, self.first, self.second
        if not (table.ages.is_open and first.ages.is_open and second.ages.is_open):
            raise DataError(
                say.error(
                    "needs-open-group",
                    "The last age group is closed. Give counts and deaths up to an open group, such as 85+.",
                )
            )
        top = min(_HIGHEST_OPEN_AGE, _oldest_counted(first), _oldest_counted(second))
        starts = five_year_groups([each.ages.starts for each in (table, first, second)], max(top, _LOWEST_OPEN_AGE))
        before, after = (pooled(each.ages.starts, each.people, starts) for each in (first, second))
        deaths = self._yearly_deaths(starts, before, after)
        return Counts(starts, before, after, deaths, np.zeros(len(starts)), second.time - first.time)

    def _overlap(self, starts: Floats, ends: Floats) -> Floats:
        return np.asarray(np.maximum(np.minimum(ends, self.second.time) - np.maximum(starts, self.first.time), 0))

    def _yearly_deaths(self, starts: tuple[int, ...], before: Floats, after: Floats) -> Floats:
        """Years without deaths take them from the years around, or else the nearest period's rates."""
        table, periods, start, end = self.table, self.table.periods, self.first.time, self.second.time
        deaths, exposure = (pooled(table.ages.starts, each, starts) for each in _counts_of(table))
        overlap = self._overlap(periods.first, periods.first + periods.widths)
        if np.count_nonzero(overlap) == 1 or overlap.max() > end - start - 1:
            # The deaths beside two censuses run from date to date. Their exposure knows that; their label does not.
            column = overlap.argmax()
            return np.asarray(ratio(deaths[:, column], exposure[:, column]) * (before + after) / 2)
        years = np.arange(np.floor(start), end)
        weights = self._overlap(years, years + 1) / (end - start)
        # Each period's own years have its deaths, so its first and last year are the knots.
        knots = np.column_stack([periods.first, periods.first + periods.widths - 1]).ravel()
        yearly = np.full(len(starts), np.nan)
        for row, own in enumerate(np.repeat(deaths / periods.widths, 2, axis=1)):
            if (known := ~np.isnan(own)).any():
                nearest = np.clip(years, knots[known][0], knots[known][-1])
                people, then = (np.interp(at + 0.5, (start, end), (before[row], after[row])) for at in (years, nearest))
                grown = np.divide(people, then, out=np.ones_like(then), where=then > 0)
                yearly[row] = weights @ (np.interp(years, knots[known], own[known]) * grown)
        return yearly


def intervals_of(data: Dataset, population: str, sex: str, years: tuple[int, int] | None) -> list[Interval]:
    """From each census to the next. A yearly series of populations is cut into decades, or nearly."""
    observed = years or (0, data.projected_from - 1 if data.projected_from else 9999)
    table = data.select(population=population, sex=sex, years=observed)
    if not table.has_counts:
        raise DataError(_lacking(say.text("These data have death rates, but no counts.")))
    censuses, periods = data.counted(population=population, sex=sex), table.periods
    if years:
        low, high = periods.starts[0] - 1, periods.starts[-1] + periods.widths[-1] + 1
        censuses = tuple(each for each in censuses if low < each.time < high)
    are_censuses = len(censuses) > 1
    if not are_censuses:
        censuses = _from_exposures(table)
        gaps = np.diff([each.time for each in censuses])
        are_censuses = max(periods.widths) == 1 and len(gaps) > 0 and np.median(gaps) > YEARLY
        censuses = censuses if are_censuses else _by_decade(censuses)
    pairs = (Interval(first, second, table, bool(are_censuses)) for first, second in pairwise(censuses))
    found = [each for each in pairs if each.second.time - each.first.time >= _SHORTEST and each.years_with_deaths > 0]
    if not found:
        has = say.text("These data have no two counts that are two years apart or more.")
        raise DataError(_lacking(say.text("These data have only one count.") if len(censuses) == 1 else has))
    return found


def _oldest_counted(census: Census) -> int:
    """Groups above it are empty: the population is small, or a lower open group was padded with zeros."""
    return int(census.ages.first[census.people != 0].max(initial=0))


def _lacking(what: str) -> str:
    return say.error("needs-two-counts", say.joined([what, _NEEDS]))


def _counts_of(table: Table) -> tuple[Floats, Floats]:
    """Deaths and exposures. Where nobody lived, nobody died."""
    assert table.deaths is not None and table.exposure is not None
    return np.where(np.isnan(table.deaths) & (table.exposure == 0), 0, table.deaths), table.exposure


def _from_exposures(table: Table) -> tuple[Census, ...]:
    """A period's person-years a year stand for its population at mid-period. Some periods may have rates alone."""
    people = _counts_of(table)[1] / table.periods.widths
    counts = zip(table.periods.midpoints.tolist(), people.T, strict=True)
    return tuple(Census(time, table.ages, own) for time, own in counts if not np.isnan(own).all())


def _by_decade(counts: tuple[Census, ...]) -> tuple[Census, ...]:
    times = np.array([each.time for each in counts])
    aims = np.linspace(times[0], times[-1], max(round((times[-1] - times[0]) / _DECADE), 1) + 1)
    return tuple(counts[i] for i in np.unique(np.abs(times - aims[:, None]).argmin(axis=1)))
