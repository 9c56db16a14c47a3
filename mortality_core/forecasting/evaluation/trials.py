"""One model, fitted up to an origin and set against the periods that followed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.conversion import qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.table import Table
from mortality_core.forecasting.fans import quantiles
from mortality_core.forecasting.fitting import fit_part
from mortality_core.forecasting.projecting import forecast_periods
from mortality_core.forecasting.result import Forecast
from mortality_core.forecasting.settings import Settings
from mortality_core.forecasting.shocks import shock_periods
from mortality_core.lifetable import values_like
from mortality_core.models import Fit
from mortality_core.models.declarations import OWN_OPTIONS


def trial(
    past: Table,
    later: Table,
    model: str,
    fit_options: dict[str, Any],
    settings: Settings,
    level: float,
    indicators: tuple[str, ...],
    with_training: bool,
    closure: str,
) -> pd.DataFrame:
    """One row a value: sample, measure, age, year, observed, predicted, and the `lower` and `upper` of its band.

    The fit and the forecast see `past` alone, and of `later` only which periods it has.
    """
    options = {name: value for name, value in fit_options.items() if OWN_OPTIONS.get(name, model) == model}
    fit = fit_part(past, model, options, settings.shocks)
    if not fit.converged:
        raise DataError(
            say.error(
                "not-converged",
                "It did not converge on {first} to {last}.",
                first=past.periods.labels[0],
                last=past.periods.labels[-1],
            )
        )
    forecast = forecast_periods(fit, later.periods, replace(settings, shocks=()))
    later = later.select(ages=(forecast.ages.starts[0], forecast.ages.starts[-1]))
    rows = _validation(forecast, later, level, indicators, closure)
    skipped = {*options.get("leave_out_years", ()), *shock_periods(later, settings.shocks)}
    rows = rows[~rows["year"].isin(skipped)]
    for age, year in options.get("leave_out_cells", ()):
        rows = rows[(rows["age"] != age) | (rows["year"] != year)]
    if with_training:
        rows = pd.concat([_training(fit, indicators, closure), rows])
    return rows.dropna(subset=["observed", "predicted"]).assign(model=model, origin=past.periods.starts[-1])


def _training(fit: Fit, indicators: tuple[str, ...], closure: str) -> pd.DataFrame:
    table, fitted = fit.table, fit.mx
    parts = [_rows(table, "q", np.where(fit.weights, _closed_q(table), np.nan), _q(fitted, table))]
    observed, predicted = (values_like(table, mx.T, indicators, closure=closure) for mx in (table.mx, fitted))
    parts += [_rows(table, name, observed[name], predicted[name]) for name in indicators]
    return pd.concat(parts).assign(sample="training")


def _validation(
    forecast: Forecast, later: Table, level: float, indicators: tuple[str, ...], closure: str
) -> pd.DataFrame:
    """Observed rates carry the noise of their counts, so the paths get the same before their bands are taken."""
    paths, noisy, seen = forecast.paths, forecast.paths, np.where(later.mx > 0, later.mx, np.nan)
    if later.deaths is not None and later.exposure is not None:
        exposure = np.nan_to_num(later.exposure)
        deaths = np.random.default_rng([forecast.settings.seed, 2]).poisson(paths * exposure)
        noisy = ratio(np.maximum(deaths, 0.5), exposure)
        seen = ratio(np.where(later.deaths == 0, 0.5, later.deaths), exposure)
    edges, median = [0.5 - level / 200, 0.5 + level / 200], quantiles(paths, [0.5])[0]
    parts = [
        _rows(later, "m", seen, median, quantiles(noisy, edges)),
        _rows(later, "q", _closed_q(later), _q(median, later)),
    ]
    observed, predicted, spread = (
        values_like(later, mx.swapaxes(-1, -2), names, closure=closure)
        for mx, names in ((later.mx, indicators), (paths, indicators), (noisy, indicators[:2]))
    )
    for name in indicators:
        band = quantiles(spread[name], edges) if name in spread else None
        parts.append(_rows(later, name, observed[name], quantiles(predicted[name], [0.5])[0], band))
    return pd.concat(parts).assign(sample="validation")


def _rows(table: Table, measure: str, observed: Floats, predicted: Floats, band: Floats | None = None) -> pd.DataFrame:
    """From arrays of age x period, or of period alone."""
    ages = table.ages.first[:, None] if observed.ndim == 2 else np.nan
    lower, upper = (np.nan, np.nan) if band is None else band
    columns = {"age": ages, "year": table.periods.starts, "observed": observed, "predicted": predicted}
    columns |= {"lower": lower, "upper": upper}
    flat = {name: np.broadcast_to(np.asarray(values), observed.shape).ravel() for name, values in columns.items()}
    return pd.DataFrame({"measure": measure} | flat)


def _closed_q(table: Table) -> Floats:
    """The open group's q is 1 by definition, so it is no test of anything."""
    return np.where(np.isinf(table.ages.widths)[:, None], np.nan, table.qx)


def _q(mx: Floats, table: Table) -> Floats:
    return qx_from_mx(mx.T, table.ages, table.sex).T
