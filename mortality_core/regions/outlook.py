"""Regional forecasts: the whole's outlook, times each region's ratio to it in the last years.

A region's median keeps its ratio. Its band adds the error of that ratio, and the drift of a ratio that strays and is
pulled back, so that regions do not move apart without end.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, Ints, Progress, ratio
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting import PANDEMIC, Forecast, fit, forecast
from mortality_core.forecasting.fans import LEVELS, Levels, limits
from mortality_core.forecasting.shocks import shock_periods
from mortality_core.regions.estimates import measured
from mortality_core.regions.pooled import Pooled, Rules, pool
from mortality_core.regions.smoothing import SCALES, centres, hats, knots_of, normal_draws, spread_at
from mortality_core.regions.stack import Stack

RECENT_YEARS = 5
KEPT = 0.97  # the correlation of a region's log ratio with that of the year before
_PATHS = 1000


@dataclass(frozen=True, eq=False)
class RegionalForecast:
    """`whole` is the outlook of the whole. `ratios` are population x first age: each region's rates over the whole's.

    `errors` (region x age x factor) and `drifts` (a scale for each region) say how unsure those ratios are.
    """

    whole: Forecast
    whole_name: Message
    ratios: pd.DataFrame
    errors: Floats
    drifts: Floats
    centre: float
    name: str
    rules: Rules
    notes: tuple[Message, ...]

    @property
    def populations(self) -> tuple[str, ...]:
        return tuple(self.ratios.index)

    @on_one_thread
    def region(self, population: str) -> Forecast:
        """One region's forecast, for `life_table`, `annuity` and the like. Its `fit` and `table` are the whole's."""
        if population not in self.ratios.index:
            raise DataError(say.error("no-regional-forecast", "There is no forecast for {name!r}.", name=population))
        row, ages, (count, _, periods) = self.populations.index(population), self.whole.ages, self.whole.paths.shape
        knots = knots_of(ages)
        first, second = np.split(normal_draws(count, 2 * len(knots)), 2, axis=1)
        shapes = hats(centres(ages), knots) @ np.linalg.cholesky(spread_at(knots))
        # Each path takes one direction of drift, which gives every year its right spread.
        reach = self.drifts[row] * np.sqrt(1 - KEPT ** (2 * (self.whole.periods.midpoints - self.centre)))
        errors = (first @ self.errors[row].T)[..., None] + (second @ shapes.T)[..., None] * reach.reshape(1, 1, periods)
        return replace(self.whole, paths=self.whole.paths * self.ratios.to_numpy()[row, :, None] * np.exp(errors))

    @on_one_thread
    def indicator(
        self,
        name: str | None = None,
        levels: Levels = LEVELS,
        *,
        populations: list[str] | tuple[str, ...] | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The fans of the regions, or of some: population, year, median, lower95, upper95 and so on.

        By default the indicator is that of the regions. The whole's fan is `whole.indicator(name)`.
        """
        chosen, whole, parts = self.populations if populations is None else populations, self.whole, []
        for done, population in enumerate(chosen, 1):
            paths = self.region(population).paths.swapaxes(1, 2)
            schedules = self.rules.of_table(whole.table, paths)
            fan = limits(measured(schedules, name or self.name), levels)
            parts.append(pd.DataFrame({"population": population, "year": whole.periods.starts, **fan}))
            if progress:
                progress(done / len(chosen))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["population", "year", "median"])


def regional_forecast(
    stack: Stack, other: Table | None, last: int, rules: Rules, name: str, horizon: int
) -> RegionalForecast:
    """From the periods that start in `last` or before. `other` is the whole of the other sex."""
    years = (stack.periods.starts[0], last)
    table = replace(stack.whole_table(), other_sex=other).select(years=years)
    whole = forecast(fit(table, "outlook"), horizon, paths=_PATHS)
    pooled = pool(stack, _recent(table))
    rows, ratios, errors, variances = _ratios(stack, pooled)
    ages = [stack.ages.index(age) for age in whole.ages.starts]
    if len(ages) < len(stack.ages):  # the outlook leaves out ages that have no rate at all
        errors = errors[:, :, : len(knots_of(whole.ages))]
    names = pd.Index([stack.names[row] for row in rows], name="population")
    notes = [
        say.note(
            "regions-follow-whole",
            "Each region follows the outlook of the whole, and keeps the ratio to it that it had in {years}.",
            years=pooled.label,
        ),
        *whole.notes,
    ]
    if doubtful := [stack.names[row] for row in rows if pooled.doubtful[row]]:
        notes.append(
            say.warning(
                "forecast-of-doubtful",
                "Deaths may be missing in {names}, and the forecast carries that on.",
                names=say.listing(doubtful, 8),
            )
        )
    if left_out := [each for each in stack.names if each not in names]:
        notes.append(
            say.note(
                "regions-not-forecast",
                "There is no forecast for {names}, for lack of figures in {years}.",
                names=say.listing(left_out, 8),
                years=pooled.label,
            )
        )
    frame = pd.DataFrame(ratios[:, ages], index=names, columns=pd.Index(whole.ages.starts, name="age"))
    centre = (pooled.first + pooled.last + 1) / 2
    return RegionalForecast(
        whole, stack.whole_name, frame, errors[:, ages], np.sqrt(variances), centre, name, rules, tuple(notes)
    )


def _recent(table: Table) -> Ints:
    """The periods of the last five years, without those of the pandemic, which the outlook takes as passing."""
    starts, ends = table.periods.first, table.periods.first + table.periods.widths
    ordinary = ~np.isin(starts, shock_periods(table, PANDEMIC))
    kept = np.flatnonzero(ordinary) if ordinary.any() else np.arange(len(starts))
    years = np.cumsum(np.array(table.periods.widths)[kept[::-1]])[::-1]
    recent = (years <= RECENT_YEARS) & (ends[kept] > ends[kept[-1]] - RECENT_YEARS - len(PANDEMIC))
    return np.asarray(kept[recent | (kept == kept[-1])])


def _ratios(stack: Stack, pooled: Pooled) -> tuple[Ints, Floats, Floats, Floats]:
    """The regions that have ratios; those ratios; the factors of their errors; and their squared scales."""
    if (smoothed := pooled.smoothed) is not None:
        errors = smoothed.ratios.basis @ np.linalg.cholesky(smoothed.ratios.covariance)
        return smoothed.rows, smoothed.rates / smoothed.standard, errors, smoothed.ratios.variances
    rows, knots = np.flatnonzero(pooled.usable), knots_of(stack.ages)
    logs = np.log(ratio(np.where(pooled.own.mx > 0, pooled.own.mx, np.nan), pooled.beside.mx)[rows])
    rows, logs = rows[np.isfinite(logs).any(axis=1)], logs[np.isfinite(logs).any(axis=1)]
    first = stack.ages.first
    logs = np.array([np.interp(first, first[np.isfinite(own)], own[np.isfinite(own)]) for own in logs])
    variance = np.mean(logs**2 / spread_at(centres(stack.ages)).diagonal())
    errors = np.zeros((len(rows), len(stack.ages), len(knots)))
    return rows, np.exp(logs), errors, np.full(len(rows), min(variance, SCALES[0] ** 2))
