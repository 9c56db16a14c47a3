"""The public `fit`: the models of the one fitter, and the three that exist only to forecast."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mortality_core import models
from mortality_core.data.arrays import Progress
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.by_age import fit_by_age
from mortality_core.forecasting.ensemble import fit_ensemble
from mortality_core.forecasting.outlook.fitting import fit_outlook
from mortality_core.forecasting.settings import switch
from mortality_core.forecasting.shocks import shock_periods
from mortality_core.models import MODELS, Fit

FIT_OPTIONS = ("link", "clip", "leave_out_years", "leave_out_cells", "min_age", "xc", "adjust", "pandemic_shock")


@on_one_thread
def fit(
    table: Table,
    model: str = "lc",
    *,
    link: str = "log",
    clip: int = 0,
    leave_out_years: Sequence[int] = (),
    leave_out_cells: Sequence[Sequence[int]] = (),
    min_age: int | None = None,
    xc: float | None = None,
    adjust: str | None = None,
    pandemic_shock: bool | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit one of `MODELS` by maximum likelihood, or by least squares if the table has rates alone.

    `link` is "log" (Poisson deaths) or "logit" (binomial). `clip` leaves out that many of the oldest and youngest
    cohorts; `leave_out_cells` holds (first age, first year) pairs. `min_age` is the youngest age to fit: by default
    the table's, but 55 for the CBD family on a table that starts at birth. `xc` fixes the age of that name in `m8`.
    `adjust` is the second stage of `lc_svd`: "deaths", "e0" or "none"; by default deaths, or e0 for rates alone.
    `outlook` takes 2020-22 as a passing shock, unless `pandemic_shock` is False.

    >>> import mortality_core as mc
    >>> ensemble = mc.fit(mc.sample("denmark").select(sex="female"), "ensemble")
    >>> [member.model for member in ensemble.members]
    ['lc', 'apc', 'plat']
    """
    options: dict[str, Any] = {"link": link, "clip": clip, "min_age": min_age}
    options |= {"leave_out_years": leave_out_years, "leave_out_cells": leave_out_cells}
    if pandemic_shock is not None and model != "outlook":
        raise DataError(
            say.error(
                "option-of-other-model",
                "pandemic_shock belongs to the outlook. For {model}, give forecast the years as shocks.",
                model=model,
            )
        )
    if model not in ("arima", "ensemble", "outlook"):
        return models.fit(table, model, xc=xc, adjust=adjust, **options)
    if xc is not None or adjust is not None:
        raise DataError(
            say.error(
                "option-of-other-model",
                "xc belongs to m8 and adjust to lc_svd. Leave them out for {model}.",
                model=model,
            )
        )
    started = time.perf_counter()
    if model == "arima":
        result = fit_by_age(models.observe(table, MODELS[model], **options), progress)
    elif model == "outlook":
        options["pandemic_shock"] = pandemic_shock is None or switch("pandemic_shock", pandemic_shock)
        result = fit_outlook(table, **options)
    else:
        result = fit_ensemble(table, options)
    options["leave_out_years"] = tuple(int(year) for year in leave_out_years)
    options["leave_out_cells"] = tuple((int(age), int(year)) for age, year in leave_out_cells)
    return replace(result, options=options, seconds=time.perf_counter() - started)


def fit_part(table: Table, model: str, options: dict[str, Any], shocks: Sequence[int] = ()) -> Fit:
    """Fit part of a table with options meant for the whole, leaving out the periods that hold a shock year too."""
    years = {*options.get("leave_out_years", ()), *shock_periods(table, shocks)} & {*table.periods.starts}
    cells = [
        (age, year)
        for age, year in options.get("leave_out_cells", ())
        if age in table.ages.starts and year in table.periods.starts
    ]
    options = options | {"leave_out_years": sorted(years), "leave_out_cells": cells}
    return fit(table, model, **options)


def without_shocks(fitted: Fit, shocks: Sequence[int]) -> Fit:
    """The same model fitted again without the shock years, which would bend its age terms too."""
    periods = fitted.table.periods
    if not any(fitted.weights[:, periods.index(year)].any() for year in shock_periods(fitted.table, shocks)):
        return fitted
    return fit_part(fitted.table, fitted.model, fitted.options, shocks)
