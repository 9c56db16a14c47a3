"""One model, fitted up to an origin and set against the periods that followed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.conversion import qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.table import Table
from mortality_core.forecasting.fans import quantiles
from mortality_core.forecasting.fitting import fit_part
from mortality_core.forecasting.projecting import without_notes
from mortality_core.forecasting.result import Forecast
from mortality_core.forecasting.settings import Settings
from mortality_core.forecasting.shocks import shock_periods
from mortality_core.lifetable import values_like
from mortality_core.models import Fit
from mortality_core.models.declarations import OWN_OPTIONS

Rows = dict[str, np.ndarray]  # columns of one length: a frame for each trial would cost as much as its fit


@dataclass(frozen=True)
class Scoring:
    """What is scored besides the rates, and whether in the fitted periods too. `level` is the band's, in percent."""

    indicators: tuple[str, ...]
    with_training: bool
    level: float
    closure: str


def trial(
    past: Table, later: Table, model: str, fit_options: dict[str, Any], settings: Settings, scoring: Scoring
) -> Rows:
    """The columns of `Backtest.values`.

    The fit and the forecast see `past` alone, and of `later` only which periods it has.
    """
    options = {name: value for name, value in fit_options.items() if OWN_OPTIONS.get(name, model) == model}
    fit = fit_part(past, model, options, settings.shocks)
    if not fit.converged:
        raise DataError(
            say.error(
                "not-converged",
                "It did not converge on {first} to {last}.",
                first=past.periods.names[0],
                last=past.periods.names[-1],
            )
        )
    forecast = without_notes(fit, later.periods, replace(settings, shocks=()))[0]
    if later.ages != forecast.ages:
        later = later.select(ages=(forecast.ages.starts[0], forecast.ages.starts[-1]))
    rows = _validation(forecast, later, scoring)
    skipped = np.isin(rows["year"], [*options.get("leave_out_years", ()), *shock_periods(later, settings.shocks)])
    for age, year in options.get("leave_out_cells", ()):
        skipped |= (rows["age"] == age) & (rows["year"] == year)
    rows["observed"][skipped] = np.nan
    if scoring.with_training:
        rows = joined([_training(fit, scoring), rows])
    known = ~(np.isnan(rows["observed"]) | np.isnan(rows["predicted"]))
    count, origin = int(known.sum()), past.periods.starts[-1]
    labels = {"model": _repeated(model, count), "origin": np.full(count, origin)}
    return labels | {name: column[known] for name, column in rows.items()}


def joined(parts: list[Rows]) -> Rows:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _training(fit: Fit, scoring: Scoring) -> Rows:
    table, fitted, indicators = fit.table, fit.mx, scoring.indicators
    parts = [_rows(table, "q", np.where(fit.weights, _closed_q(table), np.nan), _q(fitted, table))]
    observed, predicted = (values_like(table, mx.T, indicators, closure=scoring.closure) for mx in (table.mx, fitted))
    parts += [_rows(table, name, observed[name], predicted[name]) for name in indicators]
    return _sample("training", parts)


def _validation(forecast: Forecast, later: Table, scoring: Scoring) -> Rows:
    """Observed rates carry the noise of their counts, so the paths get the same before their bands are taken."""
    paths = noisy = _paths_together(forecast.paths)
    seen = np.where(later.mx > 0, later.mx, np.nan)
    if later.deaths is not None and later.exposure is not None:
        exposure = np.nan_to_num(later.exposure)
        deaths = np.random.default_rng([forecast.settings.seed, 2]).poisson(forecast.paths * exposure)
        noisy = _paths_together(deaths)
        np.maximum(noisy, 0.5, out=noisy)
        noisy /= np.where(exposure > 0, exposure, np.nan)
        seen = ratio(np.where(later.deaths == 0, 0.5, later.deaths), exposure)
    edges, indicators = [0.5 - scoring.level / 200, 0.5 + scoring.level / 200], scoring.indicators

    def measured(mx: Floats, names: tuple[str, ...]) -> dict[str, Floats]:
        values = values_like(later, np.moveaxis(mx.T, 1, -1), names, closure=scoring.closure)
        return {name: each.T for name, each in values.items()}

    observed, predicted = measured(later.mx, indicators), measured(paths, indicators) | {"m": paths}
    spread = predicted if noisy is paths else measured(noisy, indicators[:2]) | {"m": noisy}
    parts = []
    for name in ("m", *indicators):
        median, *band = quantiles(predicted[name], [0.5, *edges])
        if name not in ("m", *indicators[:2]):
            band = []
        elif spread is not predicted:
            band = list(quantiles(spread[name], edges))
        parts.append(_rows(later, name, observed.get(name, seen), median, *band))
        if name == "m":
            parts.append(_rows(later, "q", _closed_q(later), _q(median, later)))
    return _sample("validation", parts)


def _paths_together(values: np.ndarray) -> Floats:
    """A copy of path x age x period with each cell's paths side by side in memory, as sorting and life tables like."""
    return np.array(values, dtype=np.float64, order="F")


def _rows(table: Table, measure: str, observed: Floats, predicted: Floats, *band: Floats) -> Rows:
    """From arrays of age x period, or of period alone."""
    ages = table.ages.first if observed.ndim == 2 else np.full(1, np.nan)
    lower, upper = band or np.full((2, observed.size), np.nan)
    values = {"observed": observed, "predicted": predicted, "lower": lower, "upper": upper}
    return {
        "measure": _repeated(measure, observed.size),
        "age": ages.repeat(len(table.periods)),
        "year": np.tile(table.periods.starts, len(ages)),
        **{name: column.ravel() for name, column in values.items()},
    }


def _sample(name: str, parts: list[Rows]) -> Rows:
    rows = joined(parts)
    return {"sample": _repeated(name, len(rows["year"]))} | rows


def _repeated(label: str, count: int) -> np.ndarray:
    return np.array([label], dtype=object).repeat(count)


def _closed_q(table: Table) -> Floats:
    """The open group's q is 1 by definition, so it is no test of anything."""
    return np.where(np.isinf(table.ages.widths)[:, None], np.nan, table.qx)


def _q(mx: Floats, table: Table) -> Floats:
    return qx_from_mx(mx.T, table.ages, table.sex).T
