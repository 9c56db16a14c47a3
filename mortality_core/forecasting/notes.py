"""What a reader of a forecast should know: warnings first, then what its bands hold and where it starts."""

import numpy as np

from mortality_core.data.messages import Message, say
from mortality_core.forecasting.checks import LONGEST_LIFE, broken_start, men_ahead
from mortality_core.forecasting.fans import quantiles
from mortality_core.forecasting.indexes.processes import FEWEST_TO_SEARCH
from mortality_core.forecasting.outlook import notes as outlook_notes
from mortality_core.forecasting.outlook.result import OutlookFit
from mortality_core.forecasting.refits import Refits
from mortality_core.forecasting.result import Forecast
from mortality_core.forecasting.settings import DRIFT_YEARS
from mortality_core.forecasting.shocks import (
    detected_shocks,
    pandemic_ending,
    shock_periods,
    suggest_shocks,
    year_ranges,
)
from mortality_core.lifetable import values_like
from mortality_core.models.texts import listed, single_ages

_FEW_PATHS = 200
_OLD_AGE = 55
_FAST_FALL = 0.04  # a year: about the best that national populations have kept up at old ages
_FASTER = 1.25
_PENSION_AGE = 65
_RECORD_GAIN = 0.25  # years of e65 a year. Japanese women, the fastest of five countries since 1960, kept up 0.23.
_UNSTEADY, _STEADY_YEARS = ("lcc", "rh"), 10
_INHERITED = ("ensemble-members", "not-a-member")
_OWN_START = say.note("forecast-start", "Each age goes on from its observed rates.")
_STARTS = {
    "smoothed": say.note("forecast-start", "It starts from the recent observed rates, with their noise smoothed out."),
    "observed": say.note(
        "forecast-start", "It starts from the last observed rates; an age without deaths counts half a death."
    ),
    "fitted": say.note("forecast-start", "It starts from the fitted rates."),
}


def forecast_notes(forecast: Forecast, refits: Refits | None) -> tuple[Message, ...]:
    fit = forecast.fit
    if isinstance(fit, OutlookFit):
        return _outlook_notes(forecast, fit, refits)
    inherited = [note for note in map(say.verbatim, fit.notes) if not fit.converged or _concerns_forecast(note)]
    notes = [
        *inherited,
        *_shock_notes(forecast),
        *_unmarked_shock(forecast),
        *broken_start(forecast),
        *_implausible(forecast),
        *_implausible_lives(forecast),
        *men_ahead(forecast),
        *_doubts(forecast),
        *_few_paths(forecast),
        _sources(forecast, refits is not None),
        _OWN_START if fit.model == "arima" else _STARTS[forecast.settings.start],
        *(refits.notes if refits else ()),
    ]
    if fit.members and fit.table.ages.is_open:
        notes.append(
            say.note(
                "open-group-ages",
                "The rate at {ages} falls ever more slowly, as that group grows older.",
                ages=fit.table.ages.labels[-1],
            )
        )
    if refits and len(forecast.paths) < (needed := refits.deviance.size):
        notes.append(
            say.advised(
                say.note("replicates-unused", "Only some of the replicates are used."),
                say.advice("It takes {paths:,} paths to use them all.", paths=needed),
            )
        )
    return tuple(sorted(notes, key=lambda note: note.severity != "warning"))


def _outlook_notes(forecast: Forecast, fit: OutlookFit, refits: Refits | None) -> tuple[Message, ...]:
    """The checks of a trend carried on for ever do not concern a model whose trend fades."""
    notes = [
        *map(say.verbatim, fit.notes),
        *outlook_notes.of_forecast(fit, forecast.settings),
        *_shock_notes(forecast),
        *(note for note in _implausible_lives(forecast) if note.code == "implausible-band"),
        *_few_paths(forecast),
        _sources(forecast, False),
        _STARTS["observed" if forecast.settings.start == "observed" else "smoothed"],
        *_long_horizon(forecast),
        *(refits.notes if refits else ()),
    ]
    return tuple(sorted(notes, key=lambda note: note.severity != "warning"))


def _concerns_forecast(note: Message) -> bool:
    return note.severity == "warning" or note.code in _INHERITED


def _sources(forecast: Forecast, bootstrapped: bool) -> Message:
    settings = forecast.settings
    sources = {
        say.text("the randomness of the indexes"): settings.innovations,
        say.text("the uncertainty of their drift"): settings.drift_uncertainty,
    }
    if forecast.fit.model == "outlook":
        sources = {
            say.text("lasting changes to come"): settings.innovations,
            say.text("the uncertainty of the pace"): settings.drift_uncertainty,
            say.text("the noise in each year's rates"): settings.age_errors,
        }
    elif forecast.fit.model != "arima":
        sources[say.text("what the model misses at each age")] = settings.age_errors
    narrow = not all(sources.values())
    sources[say.text("the uncertainty of the parameters")] = bootstrapped
    sources[say.text("the choice of model")] = len(forecast.fit.members) > 1
    if not (held := say.listing(name for name, included in sources.items() if included)):
        return say.note("band-sources", "Every source of uncertainty is off, so this is the central forecast alone.")
    if narrow:
        return say.note(
            "band-sources", "The bands hold {sources}, and no more: expect them to be too narrow.", sources=held
        )
    return say.note("band-sources", "The bands hold {sources}.", sources=held)


def _shock_notes(forecast: Forecast) -> list[Message]:
    table, shocks, notes = forecast.table, forecast.settings.shocks, []
    if inside := [year for year in shocks if shock_periods(table, [year])]:
        notes.append(
            say.note(
                "shocks-left-out",
                "Shock years, left out of the fit: {years}. The bands allow for no new shock.",
                years=year_ranges(inside),
            )
        )
    if outside := [year for year in shocks if year not in inside]:
        notes.append(
            say.note(
                "shocks-outside-fit",
                "Shock years outside the fitted years change nothing: {years}.",
                years=year_ranges(outside),
            )
        )
    return notes


def _unmarked_shock(forecast: Forecast) -> list[Message]:
    fit = forecast.fit
    if fit.table.periods.starts[-1] in detected_shocks(fit):
        return [
            say.advised(
                say.warning(
                    "starts-from-shock",
                    "The forecast starts from a year that looks like a shock ({years}), and carries it on for ever.",
                    years=year_ranges(suggest_shocks(fit)),
                ),
                say.advice("Mark such years as shocks if their effect has passed."),
            )
        ]
    if years := pandemic_ending(fit):
        return [
            say.advised(
                say.warning(
                    "starts-from-shock",
                    "The data end in the time of the pandemic ({years}). Their last year does not stand out as a "
                    "shock, but the forecast carries on for ever whatever the pandemic changed.",
                    years=year_ranges(years),
                ),
                say.advice("Mark that time as a shock if its effect has passed."),
            )
        ]
    return []


def _implausible(forecast: Forecast) -> list[Message]:
    """Rates that double, or old-age rates that fall far faster than any of those ages has lately."""
    notes, labels, table = [], np.array(forecast.ages.labels), forecast.fit.table
    first, last = quantiles(forecast.paths[:, :, [0, -1]], [0.5])[0].T
    if (rising := last > 2 * first).any():
        text = say.plural(
            "Median rates more than double at age {ages}.",
            "Median rates more than double at ages {ages}.",
            single_ages(forecast.ages, rising),
            ages=listed(labels[rising]),
        )
        remedy = say.advice("Check the years for shocks, take the drift from more of them, or use another model.")
        notes.append(say.advised(say.warning("rates-double", text), remedy))
    old, years = forecast.ages.first >= _OLD_AGE, table.periods.first
    recent = (years >= min(years[-1] - DRIFT_YEARS, years[-2])) & forecast.fit.weights.any(axis=0)
    if old.any() and recent.sum() > 1 and len(forecast.periods) > 1:
        fitted = np.log(np.maximum(forecast.fit.mx[:, recent][:, [0, -1]], 1e-13))
        past = np.nan_to_num(fitted[:, 0] - fitted[:, 1]) / np.ptp(years[recent])
        pace = np.log(first / last) / np.ptp(forecast.periods.first)
        if (falling := old & (pace > max(_FAST_FALL, _FASTER * past[old].max()))).any():
            text = say.plural(
                "Median rates fall by up to {pace:.1%} a year at age {ages}, much faster than they have lately.",
                "Median rates fall by up to {pace:.1%} a year at ages {ages}, much faster than they have lately.",
                single_ages(forecast.ages, falling),
                pace=-np.expm1(-pace[falling].max()),
                ages=listed(labels[falling]),
            )
            notes.append(say.advised(say.warning("rates-fall-fast", text), say.advice("Compare with another model.")))
    return notes


def _implausible_lives(forecast: Forecast) -> list[Message]:
    """Rates that pass one by one can still add up to a life expectancy that no population has come near."""
    youngest = forecast.ages.starts[0]
    age, notes = max(_PENSION_AGE, youngest), []
    ends = forecast.paths[:, :, [0, -1]].swapaxes(1, 2)
    for name, values in values_like(forecast.fit.table, ends, [f"e{age}", f"e{youngest}"]).items():
        if np.isnan(values).any():
            continue
        start, when = int(name[1:]), forecast.periods.names[-1]
        (_, low), (first, last), (_, high) = quantiles(values, [0.025, 0.5, 0.975])
        if start == age and last - first > 0.5 + _RECORD_GAIN * np.ptp(forecast.periods.first):
            notes.append(
                say.advised(
                    say.warning(
                        "record-gain",
                        "Median life expectancy at {age} rises from {first:.1f} to {last:.1f} years by {year}, faster "
                        "than it has for long even in Japan.",
                        age=age,
                        first=first,
                        last=last,
                        year=when,
                    ),
                    say.advice("Compare with another model."),
                )
            )
        if start + high > LONGEST_LIFE or low < first / 2:
            notes.append(
                say.advised(
                    say.warning(
                        "implausible-band",
                        "By {year} the 95% band of life expectancy at {age} runs from {low:,.0f} to {high:,.0f} years, "
                        "beyond what is plausible. Do not rely on the outer limits.",
                        year=when,
                        age=start,
                        low=low,
                        high=high,
                    ),
                    say.advice("Use a shorter horizon, more years or another model."),
                )
            )
            break
    return notes


def _doubts(forecast: Forecast) -> list[Message]:
    notes, fit, settings = [], forecast.fit, forecast.settings
    if (periods := int(fit.weights.any(axis=0).sum())) < FEWEST_TO_SEARCH:
        notes.append(
            say.warning(
                "few-periods",
                "{periods} periods say little about how mortality varies, so the bands are rough.",
                periods=periods,
            )
        )
        if settings.index_model == "auto":
            notes.append(
                say.note(
                    "order-not-chosen", "There are too few periods to choose an ARIMA order, so the simplest is used."
                )
            )
    notes += _long_horizon(forecast)
    if fit.model in _UNSTEADY and _years_ahead(forecast) > _STEADY_YEARS:
        notes.append(
            say.advised(
                say.warning(
                    "unsteady-model",
                    "{model} is unreliable beyond {years} years. Its period and cohort terms can cancel in the "
                    "data and part in the forecast.",
                    model=fit.title,
                    years=_STEADY_YEARS,
                ),
                say.advice("Compare with the outlook."),
            )
        )
    return notes


def _years_ahead(forecast: Forecast) -> int:
    return forecast.periods.starts[-1] - forecast.fit.table.periods.starts[-1]


def _long_horizon(forecast: Forecast) -> list[Message]:
    periods, ahead = forecast.fit.table.periods, _years_ahead(forecast)
    if ahead <= np.ptp(periods.first) + periods.widths[-1]:
        return []
    return [
        say.note(
            "long-horizon",
            "It looks {years} years ahead, further than the data look back. The later years are a scenario.",
            years=ahead,
        )
    ]


def _few_paths(forecast: Forecast) -> list[Message]:
    notes = []
    if len(forecast.paths) < _FEW_PATHS:
        text = say.plural(
            "With only {count} path, the limits of the bands change with the seed.",
            "With only {count} paths, the limits of the bands change with the seed.",
            len(forecast.paths),
        )
        notes.append(say.note("few-paths", text))
    return notes
