"""The recipes of bootstraps, forecasts and their fans."""

import math
from collections.abc import Sequence
from typing import Any

from components.declaring.option import Option
from components.declaring.view import OUTLOOK, View
from components.options import fits
from components.options.forecasts.options import (
    BOOTSTRAP,
    BOOTSTRAP_OPTIONS,
    COHORT_MODEL,
    COHORT_ORDER,
    HORIZON,
    INDEX_MODEL,
    INDEX_ORDER,
    LASTING,
    PATHS,
    REPLICATES,
    SEED,
    SHOCKS,
    SIMULATION_OPTIONS,
    TO_YEAR,
    levels,
    order_of,
    shocks,
)
from components.options.selection import MODEL, first_table
from mortality_core import DataError, Forecast, Periods, Table
from mortality_core.data import say
from mortality_core.forecasting import MAX_HORIZON, require_room
from mortality_core.lifetable import impossible_start
from services.recipes import Recipe, engine

# Rough seconds for one unit of work, to decide what runs in the background.
_PER_SIMULATED_RATE = 5e-8
_PER_INDICATOR_RATE = 6e-8
_PER_ARIMA_SEARCH = 0.03
_PER_REFITTED_CELL = {"lcc": 2e-5, "rh": 8e-6, "m8": 1e-5, "lc_svd": 5e-6, "li_lee": 5e-6, "ensemble": 2e-6}
# Rough sizes, to decide what stays with the workers.
_BYTES, _MOST_INDEXES, _TERMS_A_MARGIN = 8, 4, 6
_OUTLINE_PATHS = 101  # as many as the engine writes its notes by


def bootstrap(view: View, fit: Recipe, *, shock_years: list[int] | None = None) -> Recipe | None:
    """The chosen bootstrap of a fit's recipe, or None. Reads BOOTSTRAP_OPTIONS and SEED."""
    if view[BOOTSTRAP] == "none" or fit.args[1] == OUTLOOK:
        return None
    table, model = view.peek(fit.args[0]), fit.args[1]
    options: dict[str, Any] = {"replicates": view[REPLICATES], "kind": view[BOOTSTRAP], "seed": view[SEED]}
    recipe = engine("bootstrap", fit, **options, **({"shocks": shock_years} if shock_years else {}))
    terms = table.mx.size if model == "arima" else _TERMS_A_MARGIN * sum(table.mx.shape)
    return recipe.weighing(_BYTES * view[REPLICATES] * terms).taking(
        view[REPLICATES] * table.mx.size * _PER_REFITTED_CELL.get(model, 1e-6), say.text("Bootstrapping")
    )


def forecast(
    view: View,
    table: Recipe,
    *,
    horizon: int | None = None,
    paths: int | None = None,
    reading: Sequence[Option[Any]] = SIMULATION_OPTIONS,
    model: str | None = None,
    from_age: int = 0,
) -> Recipe:
    """A table's forecast by `model`, or the selected one. Reads the fit's options, HORIZON, PATHS and `reading`.

    It is refused if it would start from a life expectancy at `from_age` that cannot be true.
    """
    paths, observed = paths or view[PATHS], view.peek(table)
    horizon = horizon or horizon_of(view, observed.periods)
    require_room(paths, len(observed.ages), _steps(observed, horizon))  # before a job is started for it
    source, options = fits.fit(view, table, model), _settings(view, reading)
    left_out = [*options.get("shocks", ()), *source.options.get("leave_out_years", ())]
    if reason := impossible_start(observed, from_age, left_out):
        withheld = say.text("The forecast is withheld, because it would start from rates that cannot be true.")
        raise DataError(say.error("impossible-expectancy", say.joined([withheld, reason])))
    if BOOTSTRAP in reading:
        source = bootstrap(view, source, shock_years=shocks(view)) or source
    recipe = engine("forecast", source, horizon=horizon, paths=paths, **options)
    by_age = (model or view[MODEL]) == "arima"
    searches = (len(observed.ages) if by_age else 4) * bool("index_model" in options or (by_age and shocks(view)))
    seconds = _rates(view, recipe) * _PER_SIMULATED_RATE * (1 + by_age) + searches * _PER_ARIMA_SEARCH
    indexes = len(observed.ages) if by_age else _MOST_INDEXES
    size = _BYTES * paths * _steps(observed, horizon) * (len(observed.ages) + indexes)
    return recipe.weighing(size).taking(seconds, say.text("Simulating"))


def horizon_of(view: View, periods: Periods) -> int:
    """The chosen one. A compared population whose data end in another year is forecast to the same year."""
    own = view.once(first_table).periods
    if view[TO_YEAR] is None and (periods.starts[-1], periods.step) == (own.starts[-1], own.step):
        return view[HORIZON]
    year = view[TO_YEAR] or own.future(view[HORIZON]).starts[-1]
    return min(max(int(year - periods.starts[-1]) // periods.step, 1) * periods.step, MAX_HORIZON)


def outline(view: View, forecast: Recipe) -> Forecast:
    """A forecast for its settings, notes and first few paths: a page never holds the whole of a large one."""
    made: Forecast = view.peek(forecast.method("first_paths", _OUTLINE_PATHS) if forecast.is_large else forecast)
    return made


def index(forecast: Recipe, name: str) -> Recipe:
    """One of a forecast's indexes, which has a value for each path and period."""
    return forecast.method("index", name).weighing(_BYTES * forecast.options["paths"] * forecast.options["horizon"])


def indicator(view: View, forecast: Recipe, name: str, *, among: Sequence[str] = (), **options: Any) -> Recipe:
    """The fan of an indicator at the chosen LEVELS. It takes a life table for every path and year.

    Cards whose indicators are `among` the same ones share those tables.
    """
    seconds, label = _rates(view, forecast) * _PER_INDICATOR_RATE, say.text("Computing life tables")
    if name not in among:
        return forecast.method("indicator", name, levels=levels(view), **options).taking(seconds, label)
    return (
        forecast.method("fans", list(among), levels=levels(view), **options).taking(seconds, label).method("fan", name)
    )


def _settings(view: View, reading: Sequence[Option[Any]]) -> dict[str, Any]:
    """Only what differs from the defaults, so that the script of "Show the code" stays short."""
    plain = [option for option in reading if option not in (SHOCKS, INDEX_ORDER, COHORT_ORDER, *BOOTSTRAP_OPTIONS)]
    options = {option.name: view[option] for option in plain if view[option] != option.fallback(view)}
    if LASTING.name in options:
        options[LASTING.name] /= 100
    for model, order in ((INDEX_MODEL, INDEX_ORDER), (COHORT_MODEL, COHORT_ORDER)):
        if view[model] == "order":
            options[model.name] = order_of(view, order)
    if view[INDEX_MODEL] == "auto_bic":
        options |= {"index_model": "auto", "criterion": "bic"}
    return options | ({"shocks": years} if (years := shocks(view)) else {})


def _steps(table: Table, horizon: int) -> int:
    return math.ceil(horizon / table.periods.step)


def _rates(view: View, forecast: Recipe) -> int:
    """How many rates a forecast's recipe simulates, at most."""
    source = forecast
    while source.name != "fit":
        source = source.args[0]
    table = view.peek(source.args[0])
    return int(forecast.options["paths"]) * len(table.ages) * _steps(table, forecast.options["horizon"])
