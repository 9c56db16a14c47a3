"""Regional forecasts: the whole's outlook, times each region's ratio to it in the last years.

A region's median keeps its ratio. Its band adds the error of that ratio, and a drift that is pulled back, so that
regions do not move apart without end.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, Progress
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting import Forecast, fit, forecast
from mortality_core.forecasting.fans import LEVELS, Levels, limits
from mortality_core.regions.estimates import measured
from mortality_core.regions.pooled import Rules
from mortality_core.regions.smoothing import normal_draws
from mortality_core.regions.stack import Stack
from mortality_core.regions.standing import drift_of, reach, standing, without_disasters

_PATHS = 1000


@dataclass(frozen=True, eq=False)
class RegionalForecast:
    """`whole` is the outlook of the whole. `ratios` are population x first age: each region's rates over the whole's.

    `errors` (region x age x factor) and `drift` (age x factor) are roots of the covariances of the log ratios:
    today's, and that of their change in the long run.
    """

    whole: Forecast
    whole_name: Message
    ratios: pd.DataFrame
    errors: Floats
    drift: Floats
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
        row, known = self.populations.index(population), self.errors.shape[2]
        first, second = np.split(normal_draws(len(self.whole.paths), known + self.drift.shape[1]), [known], axis=1)
        # Each path takes one direction of drift, which gives every year its right spread.
        spread = reach(self.whole.periods.midpoints - self.centre)
        errors = (first @ self.errors[row].T)[..., None] + (second @ self.drift.T)[..., None] * spread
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
    now = standing(stack, table, last)
    pooled, rows = now.pooled, now.rows
    if not len(rows):
        raise DataError(say.error("no-regional-ratios", "No region has figures for {years}.", years=pooled.label))
    ages = [stack.ages.index(age) for age in whole.ages.starts]  # the outlook leaves out those that have no rate
    level = np.median(whole.paths[:, :, 0], axis=0)

    def expectancy(logs: Floats) -> Floats:
        return measured(rules.of_table(whole.table, level * np.exp(logs[:, ages])), f"e{whole.ages.starts[0]}")

    now, struck = without_disasters(stack, table, now, expectancy)
    names = pd.Index([stack.names[row] for row in rows], name="population")
    notes = [
        say.note(
            "regions-follow-whole",
            "Each region follows the outlook of the whole, and keeps the ratio to it that it had in {years}.",
            years=pooled.label,
        ),
        *whole.notes,
    ]
    if len(struck):
        notes.append(
            say.warning(
                "regional-shock",
                "The losses of {year} in {names} are far out of line. They are taken as passing, and left out.",
                year=table.periods.names[np.flatnonzero(table.periods.first <= pooled.last)[-1]],
                names=say.listing((stack.names[row] for row in struck), 8),
            )
        )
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
    frame = pd.DataFrame(np.exp(now.logs[:, ages]), index=names, columns=pd.Index(whole.ages.starts, name="age"))
    errors, drift = now.errors[:, ages], drift_of(stack, table, now)[ages]
    return RegionalForecast(whole, stack.whole_name, frame, errors, drift, now.centre, name, rules, tuple(notes))
