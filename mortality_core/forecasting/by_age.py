"""The `arima` model: a time series for each age group, the baseline of Mite et al. (2018)."""

from dataclasses import dataclass, field, replace

import numpy as np

from mortality_core.data.arrays import Floats, Progress
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.forecasting.indexes.arima import Arima
from mortality_core.forecasting.indexes.arma import Differences
from mortality_core.forecasting.indexes.predictors import arima_predictor
from mortality_core.forecasting.indexes.processes import FEWEST_TO_SEARCH, FEWEST_VALUES, choose_arima, grid
from mortality_core.models import Fit, Observations, Terms


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFit(Fit):
    """`series` holds the model of each age group. The fitted rates are forecasts one period ahead."""

    series: tuple[Arima, ...] = field(default=())


def fit_by_age(observed: Observations, progress: Progress | None) -> Fit:
    """Choose an ARIMA for each age's observed log m or logit q."""
    table, crude = observed.table, observed.crude
    predictor, series = np.full_like(crude, np.nan), []
    for row, known in enumerate(observed.weights):
        if known.sum() < FEWEST_VALUES:
            problem = say.plural(
                "Age {age} has rates in {count} period, and an ARIMA needs at least {needed}.",
                "Age {age} has rates in {count} periods, and an ARIMA needs at least {needed}.",
                known.sum(),
                age=table.ages.labels[row],
                needed=FEWEST_VALUES,
            )
            advice = say.advice("Use more years, pool the ages, or choose a range without it.")
            raise DataError(say.advised(say.error("too-few-rates-at-age", problem), advice))
        values, steps = crude[row, known], grid(np.array(table.periods.starts)[known])[1][0]
        series.append(model := choose_arima(values, steps, "auto", "aicc"))
        differences = Differences(steps, model.d)
        scale = np.linalg.cholesky(differences.covariance(model.ar, model.ma)).diagonal()
        errors = arima_predictor(model, steps, steps[-1:] + 1).whiten @ values * scale
        errors /= differences.of_values.diagonal(model.d)
        predictor[row, known] = values - np.concatenate([np.zeros(model.d), errors])
        if progress:
            progress((row + 1) / len(crude))
    notes = [
        say.note(
            "one-step-fit",
            "The fitted rates are each age's forecasts one period ahead, and the observed rates where there is no "
            "earlier period to forecast from. They are not comparable with those of a model fitted to all years at "
            "once.",
        )
    ]
    if observed.weights.sum(axis=1).min() < FEWEST_TO_SEARCH:
        notes.append(
            say.note(
                "order-not-chosen",
                "With fewer than {periods} periods to choose an order from, an age follows a random walk.",
                periods=FEWEST_TO_SEARCH,
            )
        )
    if observed.has_counts and (zeros := int(np.sum(observed.weights & (observed.response == 0)))):
        notes.append(
            say.note("half-deaths", "Cells without deaths, which count as half a death: {count:,}.", count=zeros)
        )
    return ArimaFit.of("arima", observed, predictor, notes=tuple(notes), series=tuple(series))


def terms_of(fit: Fit) -> Terms:
    """A fit's terms. Those of `arima` are one index for each age: its observed rates."""
    ages = len(fit.table.ages)
    return fit.terms or Terms(np.zeros(ages), np.eye(ages), fit.observed.crude)


def with_constants_of(fit: ArimaFit, responses: Floats) -> Terms:
    """Each age's series, tilted to the drift or mean that each replicate's noise would have given it.

    The series itself is kept: the replicate's own would count the noise twice, and so overstate the innovations.
    """
    terms = terms_of(fit)
    noise = replace(fit.observed, response=responses).crude - fit.predictor
    series = np.repeat(terms.kt[None], len(responses), axis=0)
    for row, (model, known) in enumerate(zip(fit.series, fit.weights, strict=True)):
        steps = grid(np.array(fit.table.periods.starts)[known])[1][0]
        change = noise[:, row, known] @ arima_predictor(model, steps, steps[-1:] + 1).constant
        series[:, row, known] += np.outer(change, (steps - steps[-1]) ** model.d)
    return Terms(terms.ax[None], terms.bx[None], series)
