"""A forecast set against its data: too few deaths for the model, a break at the start, and men who overtake women."""

from dataclasses import replace

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.forecasting.continuity import FirstStep, judged_ages, years_lived
from mortality_core.forecasting.fans import quantiles
from mortality_core.forecasting.fitting import fit_part
from mortality_core.forecasting.result import Forecast
from mortality_core.forecasting.settings import DRIFT_YEARS
from mortality_core.forecasting.simulation import first_and_last
from mortality_core.lifetable import values_like
from mortality_core.models import Fit

LONGEST_LIFE = 110  # as a mean age at death
_FEW_DEATHS = 20  # chance alone moves a rate from fewer by over 22%: ten years of a usual trend
_MANY_ZEROS = 0.05
_JUDGED_YEARS = 50  # further ahead, a band may be absurd whatever the counts
_MOST_LOST = np.array([1 / 3, 1 / 10])  # of the years lived: by the lower 95% limit, and by the median


def require_enough_deaths(forecast: Forecast) -> None:
    """Refuse a forecast that is absurd where deaths are few. Few deaths alone often do no harm."""
    if (problem := _few_deaths(forecast.fit)) and _is_absurd(forecast):
        advice = say.text("Use the outlook, which is made for few deaths, or pool ages or years.")
        raise DataError(say.advised(problem, advice))


def broken_start(forecast: Forecast) -> list[Message]:
    """A warning if the first period forecast does not go on from the last ones observed."""
    if not (step := _first_step(forecast)).is_break:
        return []
    ages = forecast.ages
    return [
        say.advised(
            say.warning(
                "breaks-from-data",
                "The forecast does not go on from the data: the years lived between ages {young} and {old} "
                "jump from {last:.1f}, as last observed, to {first:.1f} in {year}.",
                young=ages.starts[0],
                old=int((ages.first + ages.spans)[judged_ages(ages)][-1]),
                last=step.last,
                first=step.first,
                year=forecast.periods.names[0],
            ),
            say.advice("Fit fewer years, pool the oldest ages, or use the outlook."),
        )
    ]


def men_ahead(forecast: Forecast) -> list[Message]:
    """A warning if men, behind women at the start, end ahead of them under the same model.

    The women are fitted only if the men pass the life expectancy that women have now.
    """
    fit, women = forecast.fit, forecast.fit.table.other_sex
    if forecast.sex != "male" or women is None or fit.model == "li_lee":
        return []
    first, last = np.median(_expectancy(forecast, forecast.paths[:, :, [0, -1]], "male"), axis=0)
    if last <= first or (_expectancy(forecast, women.mx[None, :, -3:], "female") > last).all():
        return []
    try:
        other = fit_part(women, fit.model, fit.options)
        if not other.converged or other.table.ages != forecast.ages:
            return []
        paths = first_and_last(other, forecast.periods, forecast.settings)
    except DataError:
        return []
    theirs = np.median(_expectancy(forecast, paths, "female"), axis=0)
    if not (first <= theirs[0] and last > theirs[-1]):
        return []
    warning = say.warning(
        "men-outlive-women",
        "By {year} men outlive women under this model, with a median life expectancy at {age} of {years:.1f} years.",
        year=forecast.periods.names[-1],
        age=forecast.ages.starts[0],
        years=last,
    )
    remedy = say.advice("Each sex is forecast on its own; the outlook and Li-Lee keep them together.")
    return [say.advised(warning, remedy)]


def _expectancy(forecast: Forecast, paths: Floats, sex: str) -> Floats:
    """At the youngest age: path x period."""
    name = f"e{forecast.ages.starts[0]}"
    return values_like(replace(forecast.fit.table, sex=sex), paths.swapaxes(1, 2), [name])[name]


def _first_step(forecast: Forecast) -> FirstStep:
    return FirstStep.of(forecast.fit, quantiles(forecast.paths[:, :, 0], [0.5])[0], forecast.periods.midpoints[0])


def _few_deaths(fit: Fit) -> Message | None:
    """The problem, if the recent cells hold few deaths. With rates alone, their zeros show it."""
    table = fit.table
    cells = np.outer(judged_ages(table.ages), table.periods.first >= table.periods.starts[-1] - DRIFT_YEARS)
    if not fit.observed.has_counts:
        if (share := np.mean(table.mx[cells] == 0)) <= _MANY_ZEROS:
            return None
        return say.error(
            "too-few-deaths",
            "There are too few deaths for {model}: {share:.0%} of the recent rates are zero. It takes their chance "
            "variation for a trend, and its forecast would be absurd.",
            model=fit.title,
            share=share,
        )
    deaths = fit.observed.response[cells & fit.weights]
    if not deaths.size or np.median(deaths) >= _FEW_DEATHS:
        return None
    return say.error(
        "too-few-deaths",
        "There are too few deaths for {model}: {share:.0%} of the recent cells hold fewer than {few}. It takes their "
        "chance variation for a trend, and its forecast would be absurd.",
        model=fit.title,
        share=np.mean(deaths < _FEW_DEATHS),
        few=_FEW_DEATHS,
    )


def _is_absurd(forecast: Forecast) -> bool:
    """Whether it breaks from the data, loses much of the years lived, or lets lives grow beyond any known."""
    step, ahead = _first_step(forecast), forecast.periods.first - forecast.periods.starts[0]
    if step.is_break and forecast.settings.start != "fitted":
        return True
    ends = forecast.paths[:, :, [0, np.flatnonzero(ahead < _JUDGED_YEARS)[-1]]]
    lived = quantiles(years_lived(ends.swapaxes(1, 2), forecast.ages), [0.025, 0.5]).min(axis=1)
    longest = forecast.ages.starts[0] + quantiles(_expectancy(forecast, ends, forecast.sex), [0.975]).max()
    return bool((lived < (1 - _MOST_LOST) * min(step.first, step.last)).any() or longest > LONGEST_LIFE)
