"""From a fit, or its bootstrap replicates, to a forecast."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mortality_core.data.arrays import Progress
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.periods import Periods
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.checks import require_enough_deaths
from mortality_core.forecasting.fitting import without_shocks
from mortality_core.forecasting.indexes.processes import Index
from mortality_core.forecasting.notes import forecast_notes
from mortality_core.forecasting.outlook.projecting import outlook_paths
from mortality_core.forecasting.outlook.result import OutlookFit
from mortality_core.forecasting.parts import part_of
from mortality_core.forecasting.refits import Refits, bootstrap
from mortality_core.forecasting.result import Forecast
from mortality_core.forecasting.settings import MAX_HORIZON, Settings, require_room, whole
from mortality_core.forecasting.simulation import simulate
from mortality_core.models import Fit


@on_one_thread
def forecast(
    fit: Fit | Refits,
    horizon: int = 20,
    *,
    paths: int = 2000,
    seed: int = 1,
    textbook: bool = False,
    index_model: str | Sequence[int] | None = None,
    cohort_model: str | Sequence[int] | None = None,
    drift: bool = True,
    criterion: str = "aicc",
    innovations: bool = True,
    drift_uncertainty: bool | None = None,
    age_errors: bool | None = None,
    start: str | None = None,
    drift_years: int | str | None = None,
    shocks: Sequence[int] = (),
    lasting: float = 0.0,
    progress: Progress | None = None,
) -> Forecast:
    """Simulate death rates for `horizon` years. Give the result of `bootstrap` to add the parameters' uncertainty.

    | option            | default       | textbook | what it is                                                     |
    |-------------------|---------------|----------|----------------------------------------------------------------|
    | innovations       | True          | True     | the indexes' own randomness                                    |
    | drift_uncertainty | True          | False    | their drift and variance are only estimates                    |
    | age_errors        | True          | False    | each age strays from the model, as it has in the past          |
    | start             | "smoothed"    | "fitted" | the rates to start from; or the last "observed" ones           |
    | drift_years       | 15            | "all"    | the recent years that a random walk's drift is taken from      |
    | index_model       | "random_walk" | the same | or "auto" for an ARIMA chosen by `criterion`, or (p, d, q)     |
    | drift             | True          | the same | whether a set `index_model` with d = 1 has a drift             |
    | cohort_model      | "ar1"         | the same | or "trend" (the ensemble's), "level", "auto", or (p, d, q)     |

    `textbook=True` changes the defaults; an option that is given still holds. `shocks` are calendar years, such as
    those of a pandemic, that the model is fitted again without: they bend neither its drift, variance nor start.
    Where the data end in a shock, `lasting` is the share of its last year's loss that the outlook carries on.
    Where deaths are so few that another model's forecast would be absurd, it raises DataError ("too-few-deaths").

    >>> import mortality_core as mc
    >>> fitted = mc.fit(mc.sample("denmark").select(sex="female"), "outlook")
    >>> list(mc.forecast(fitted, horizon=10).indicator("e0", levels=[95]).columns)
    ['median', 'lower95', 'upper95']
    """
    if not isinstance(fit, Fit | Refits):
        raise DataError(
            say.error("not-a-fit", "A forecast starts from a fitted model. Fit one first, as in fit(table, 'outlook').")
        )
    settings = Settings.of(
        paths=paths,
        seed=seed,
        textbook=textbook,
        index_model=index_model,
        cohort_model=cohort_model,
        drift=drift,
        criterion=criterion,
        innovations=innovations,
        drift_uncertainty=drift_uncertainty,
        age_errors=age_errors,
        start=start,
        drift_years=drift_years,
        shocks=shocks,
        lasting=lasting,
    )
    return forecast_periods(
        fit, fit.table.periods.future(whole("horizon", horizon, 1, MAX_HORIZON)), settings, progress
    )


def forecast_periods(
    source: Fit | Refits, future: Periods, settings: Settings, progress: Progress | None = None
) -> Forecast:
    """The forecast for any periods after the fit's, evenly spaced or not."""
    result, refits = without_notes(source, future, settings, progress)
    return replace(result, notes=forecast_notes(result, refits))


def without_notes(
    source: Fit | Refits, future: Periods, settings: Settings, progress: Progress | None = None
) -> tuple[Forecast, Refits | None]:
    """`forecast_periods` before its notes, which a backtest never shows, and the replicates that it used."""
    table = source.table
    require_room(settings.paths, len(table.ages), len(future))
    refits = source if isinstance(source, Refits) else None
    fit = without_shocks(source.fit if isinstance(source, Refits) else source, settings.shocks)
    if refits:
        settings = replace(settings, shocks=(*settings.shocks, *refits.shocks))
        if fit is not refits.fit:
            refits = bootstrap(
                fit, refits.replicates, kind=refits.kind, seed=refits.seed, progress=part_of(progress, 0, 2)
            )
            progress = part_of(progress, 1, 2)
    indexes: dict[str, Index] = {}
    if isinstance(fit, OutlookFit):
        paths = outlook_paths(fit, future, settings, refits is not None, progress)
    else:
        paths, indexes = simulate(fit, refits.terms if refits else None, future, settings, progress)
    if np.isnan(paths[0]).any():
        raise DataError(
            say.advised(
                say.error("no-forecast", "{model} gives no forecast at some of these ages.", model=fit.title),
                say.advice("Pool the ages with few deaths."),
            )
        )
    result = Forecast(fit, table, future, paths, indexes, settings)
    if not isinstance(fit, OutlookFit):
        require_enough_deaths(result)
    return result, refits
