"""What a reader of a forecast should know: warnings first, then what its bands hold and where it starts."""

import numpy as np

from mortality_core.forecasting.fans import quantiles
from mortality_core.forecasting.fitting import shock_periods
from mortality_core.forecasting.indexes.processes import FEWEST_TO_SEARCH
from mortality_core.forecasting.refits import Refits
from mortality_core.forecasting.result import Forecast
from mortality_core.forecasting.settings import DRIFT_YEARS
from mortality_core.forecasting.shocks import suggest_shocks, year_ranges
from mortality_core.lifetable import indicator_values
from mortality_core.models.cells import listed

_FEW_PATHS = 200
_OLD_AGE = 55
_FAST_FALL = 0.04  # a year: about the best that national populations have kept up at old ages
_FASTER = 1.25
_PENSION_AGE = 65
_RECORD_GAIN = 0.25  # years of e65 a year. Japanese women, the fastest of five countries since 1960, kept up 0.23.
_LONGEST_LIFE = 110  # as a mean age at death
_UNSTEADY, _STEADY_YEARS = ("lcc", "rh"), 10
_STARTS = {
    "smoothed": "It starts from the recent observed rates, with their noise smoothed out.",
    "observed": "It starts from the last observed rates; an age without deaths counts half a death.",
    "fitted": "It starts from the fitted rates.",
}


def forecast_notes(forecast: Forecast, refits: Refits | None) -> tuple[str, ...]:
    fit = forecast.fit
    inherited = fit.notes if not fit.converged else [note for note in fit.notes if _concerns_forecast(note)]
    notes = [
        *inherited,
        *_shock_notes(forecast),
        *_implausible(forecast),
        *_implausible_lives(forecast),
        *_doubts(forecast),
        _sources(forecast, refits is not None),
        "Each age goes on from its observed rates." if fit.model == "arima" else _STARTS[forecast.settings.start],
        *(refits.notes if refits else ()),
    ]
    if fit.members and fit.table.ages.is_open:
        notes.append(f"The rate at {fit.table.ages.labels[-1]} falls ever more slowly, as that group grows older.")
    if refits and len(forecast.paths) < (needed := refits.deviance.size):
        notes.append(f"Only some of the replicates are used. It takes {needed:,} paths to use them all.")
    return tuple(sorted(notes, key=lambda note: not (note.startswith("Warning") or "not converged" in note)))


def _concerns_forecast(note: str) -> bool:
    return note.startswith(("Warning", "The ensemble")) or "not a member" in note


def _sources(forecast: Forecast, bootstrapped: bool) -> str:
    settings = forecast.settings
    sources = {
        "the randomness of the indexes": settings.innovations,
        "the uncertainty of their drift": settings.drift_uncertainty,
    }
    if forecast.fit.model != "arima":
        sources["what the model misses at each age"] = settings.age_errors
    narrow = not all(sources.values())
    sources |= {"the uncertainty of the parameters": bootstrapped, "the choice of model": len(forecast.fit.members) > 1}
    if not (held := [name for name, included in sources.items() if included]):
        return "Every source of uncertainty is off, so this is the central forecast alone."
    sentence = f"The bands hold {', '.join(held[:-1])}{' and ' * (len(held) > 1)}{held[-1]}"
    return sentence + (", and no more: expect them to be too narrow." if narrow else ".")


def _shock_notes(forecast: Forecast) -> list[str]:
    table, shocks, notes = forecast.table, forecast.settings.shocks, []
    if inside := [year for year in shocks if shock_periods(table, [year])]:
        notes.append(f"Shock years, left out of the fit: {year_ranges(inside)}. The bands allow for no new shock.")
    if outside := [year for year in shocks if year not in inside]:
        notes.append(f"Shock years outside the fitted years change nothing: {year_ranges(outside)}.")
    suggested = suggest_shocks(forecast.fit)
    if forecast.fit.table.periods.starts[-1] in suggested:
        notes.append(
            f"Warning: the forecast starts from a year that looks like a shock ({year_ranges(suggested)}), and carries "
            "it on for ever. Mark such years as shocks if their effect has passed."
        )
    return notes


def _implausible(forecast: Forecast) -> list[str]:
    """Rates that double, or old-age rates that fall far faster than any of those ages has lately."""
    notes, labels, table = [], np.array(forecast.ages.labels), forecast.fit.table
    first, last = quantiles(forecast.paths[:, :, [0, -1]], [0.5])[0].T
    if (rising := last > 2 * first).any():
        notes.append(
            f"Warning: median rates more than double at ages {listed(labels[rising])}. Check the years for shocks, "
            "take the drift from more of them, or use another model."
        )
    old, years = forecast.ages.first >= _OLD_AGE, table.periods.first
    recent = (years >= min(years[-1] - DRIFT_YEARS, years[-2])) & forecast.fit.weights.any(axis=0)
    if old.any() and recent.sum() > 1 and len(forecast.periods) > 1:
        fitted = np.log(np.maximum(forecast.fit.mx[:, recent][:, [0, -1]], 1e-13))
        past = np.nan_to_num(fitted[:, 0] - fitted[:, 1]) / np.ptp(years[recent])
        pace = np.log(first / last) / np.ptp(forecast.periods.first)
        if (falling := old & (pace > max(_FAST_FALL, _FASTER * past[old].max()))).any():
            notes.append(
                f"Warning: median rates fall by up to {-np.expm1(-pace[falling].max()):.1%} a year at ages "
                f"{listed(labels[falling])}, much faster than they have lately. Compare with another model."
            )
    return notes


def _implausible_lives(forecast: Forecast) -> list[str]:
    """Rates that pass one by one can still add up to a life expectancy that no population has come near."""
    youngest = forecast.ages.starts[0]
    age, notes = max(_PENSION_AGE, youngest), []
    ends = forecast.paths[:, :, [0, -1]].swapaxes(1, 2)
    for name, values in indicator_values(ends, forecast.ages, forecast.sex, [f"e{age}", f"e{youngest}"]).items():
        if np.isnan(values).any():
            continue
        start, when = int(name[1:]), forecast.periods.labels[-1]
        (_, low), (first, last), (_, high) = quantiles(values, [0.025, 0.5, 0.975])
        if start == age and last - first > 0.5 + _RECORD_GAIN * np.ptp(forecast.periods.first):
            notes.append(
                f"Warning: median life expectancy at {age} rises from {first:.1f} to {last:.1f} years by {when}, "
                "faster than it has for long even in Japan. Compare with another model."
            )
        if start + high > _LONGEST_LIFE or low < first / 2:
            notes.append(
                f"Warning: by {when} the 95% band of life expectancy at {start} runs from {low:,.0f} to {high:,.0f} "
                "years, beyond what is plausible. Do not rely on the outer limits. Use a shorter horizon, more "
                "years or another model."
            )
            break
    return notes


def _doubts(forecast: Forecast) -> list[str]:
    notes, fit, settings = [], forecast.fit, forecast.settings
    if (periods := int(fit.weights.any(axis=0).sum())) < FEWEST_TO_SEARCH:
        notes.append(f"Warning: {periods} periods say little about how mortality varies, so the bands are rough.")
        if settings.index_model == "auto":
            notes.append("There are too few periods to choose an ARIMA order, so the simplest is used.")
    seen, ahead = (np.ptp(fit.table.periods.first), forecast.periods.starts[-1] - fit.table.periods.starts[-1])
    if ahead > seen + fit.table.periods.widths[-1]:
        notes.append(f"It looks {ahead} years ahead, further than the data look back. The later years are a scenario.")
    if fit.model in _UNSTEADY and ahead > _STEADY_YEARS:
        notes.append(
            f"Warning: {fit.title} is unreliable beyond {_STEADY_YEARS} years. Its period and cohort terms can cancel "
            "in the data and part in the forecast. Compare with the ensemble."
        )
    if len(forecast.paths) < _FEW_PATHS:
        notes.append(f"With only {len(forecast.paths)} paths, the limits of the bands change with the seed.")
    return notes
