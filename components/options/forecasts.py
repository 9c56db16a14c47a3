"""The options of forecasts and bootstraps that pages share, and their recipes."""

import math
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from components.declaring.option import Choice, Choices, Option, Toggle, Whole, Words
from components.declaring.page import Action
from components.declaring.view import View
from components.options import fits
from components.options.looks import percent
from components.options.selection import MODEL, YEAR_FROM, YEAR_TO, first_table
from mortality_core import MODELS, DataError, Table
from mortality_core.data import Message, say
from mortality_core.forecasting import DRIFT_YEARS, MAX_HORIZON, MAX_PATHS, MAX_REPLICATES, require_room, year_ranges
from services.recipes import Recipe, engine

Reason = Callable[[View], str | None]
_TREND, _UNCERTAINTY = say.text("Trend"), say.text("Uncertainty")
_SEARCHES = {"auto": say.text("Automatic ARIMA (AICc)"), "auto_bic": say.text("Automatic ARIMA (BIC)")}
_SET = {"order": say.text("ARIMA of a set order")}

# Rough seconds for one unit of work, to decide what runs in the background.
_PER_SIMULATED_RATE = 5e-8
_PER_INDICATOR_RATE = 6e-8
_PER_ARIMA_SEARCH = 0.03
_PER_REFITTED_CELL = {"lcc": 2e-5, "rh": 8e-6, "m8": 1e-5, "lc_svd": 5e-6, "li_lee": 5e-6, "ensemble": 2e-6}


def _first(*reasons: Reason) -> Reason:
    return lambda view: next(filter(None, (reason(view) for reason in reasons)), None)


def _textbook(view: View) -> str | None:
    return say.text("The textbook settings fix this.") if view[TEXTBOOK] else None


def _by_age(view: View) -> str | None:
    return say.text("ARIMA by age follows the observed rates.") if view[MODEL] == "arima" else None


def _no_cohort(view: View) -> str | None:
    if view[MODEL] == "ensemble":
        return None if view.once(first_table).periods.is_even else say.text("Uneven years allow no cohort effect.")
    return None if MODELS[view[MODEL]].has_cohort else say.text("This model has no cohort effect.")


def _source(name: str, label: str, help: str, unless: Reason) -> Toggle:
    return Toggle(
        name=name,
        label=label,
        help=help,
        default=lambda view: not view[TEXTBOOK],
        unless=unless,
        expert=True,
        group=_UNCERTAINTY,
    )


def _order_option(name: str, label: str, default: str, model: Choice) -> Words:
    return Words(
        name=name,
        label=label,
        help=say.text("p, d, q. It has a mean if d is 0, and a drift if d is 1."),
        default=default,
        unless=lambda view: None if view[model] == "order" else say.text("Only for an ARIMA of a set order."),
        expert=True,
        group=_TREND,
    )


def _kinds(view: View) -> dict[str, str]:
    counted = {"semiparametric": say.text("Semiparametric"), "residual": say.text("Deviance residuals")}
    return (
        {"none": say.text("None")}
        | (counted if view.once(first_table).has_counts else {})
        | {"link_residual": say.text("Link residuals")}
    )


HORIZON = Whole(
    name="horizon",
    label=say.text("Years ahead"),
    help=say.text("How far to forecast."),
    default=30,
    low=1,
    high=MAX_HORIZON,
)
LEVELS = Choices(
    name="levels",
    label=say.text("Intervals"),
    help=say.text("The share of the simulated values that each band holds."),
    default=("80", "95"),
    choices={level: percent(float(level)) for level in ("50", "67", "75", "80", "90", "95", "99", "99.5")},
    most=4,
    group=_UNCERTAINTY,
    width=210,
)
SHOCKS = Words(
    name="shocks",
    label=say.text("Shock years"),
    help=say.text("Years such as a pandemic's, left out so that they bend neither the trend nor the start."),
    default="",
    placeholder=say.text("such as 2020-2022"),
    group=_TREND,
    width=150,
)
TEXTBOOK = Toggle(
    name="textbook",
    label=say.text("Textbook settings"),
    help=say.text(
        "Fitted start, the drift of all years, and only the index's randomness. The bands come out too narrow."
    ),
    default=False,
    group=_TREND,
)
INDEX_MODEL = Choice(
    name="index_model",
    label=say.text("Period index model"),
    help=say.text("How the indexes k move on."),
    default=lambda view: "auto" if view[MODEL] == "arima" else "random_walk",
    choices={"random_walk": say.text("Random walk with drift")} | _SEARCHES | _SET,
    expert=True,
    group=_TREND,
    width=220,
)
COHORT_MODEL = Choice(
    name="cohort_model",
    label=say.text("Cohort effect model"),
    help=say.text("How the effects of new cohorts follow from the known ones."),
    default=lambda view: "trend" if view[MODEL] == "ensemble" else "ar1",
    choices={
        "ar1": say.text("AR(1), back to the mean"),
        "trend": say.text("Random walk, recent drift"),
        "level": say.text("Random walk, no drift"),
        "auto": say.text("Stationary ARIMA"),
    }
    | _SET,
    unless=_no_cohort,
    expert=True,
    group=_TREND,
    width=220,
)
INDEX_ORDER = _order_option("index_order", say.text("Period index order"), "1, 1, 0", INDEX_MODEL)
COHORT_ORDER = _order_option("cohort_order", say.text("Cohort effect order"), "1, 1, 0", COHORT_MODEL)
DRIFT = Whole(
    name="drift_years",
    label=say.text("Years of drift"),
    help=say.text("The trend is that of this many recent years, or of all if there are fewer."),
    default=lambda view: max(int(view[YEAR_TO]) - int(view[YEAR_FROM]), 1) if view[TEXTBOOK] else DRIFT_YEARS,
    low=1,
    high=1000,
    unless=_first(
        _textbook, lambda view: None if view[INDEX_MODEL] == "random_walk" else say.text("An ARIMA uses all years.")
    ),
    expert=True,
    group=_TREND,
)
START = Choice(
    name="start",
    label=say.text("Start from"),
    help=say.text("Fitted rates can leave a jump between the last year and the forecast."),
    default=lambda view: "fitted" if view[TEXTBOOK] else "smoothed",
    choices={
        "smoothed": say.text("Recent rates, smoothed"),
        "observed": say.text("Last observed rates"),
        "fitted": say.text("Fitted rates"),
    },
    unless=_first(_by_age, _textbook),
    expert=True,
    group=_TREND,
    width=200,
)
INNOVATIONS = Toggle(
    name="innovations",
    label=say.text("Index randomness"),
    help=say.text("The bands hold the indexes' own ups and downs."),
    default=True,
    unless=_textbook,
    expert=True,
    group=_UNCERTAINTY,
)
DRIFT_UNCERTAINTY = _source(
    "drift_uncertainty", say.text("Uncertain drift"), say.text("The trend is only an estimate."), _textbook
)
AGE_ERRORS = _source(
    "age_errors", say.text("Misses by age"), say.text("Each age may stray from the model."), _first(_by_age, _textbook)
)
PATHS = Whole(
    name="paths",
    label=say.text("Paths"),
    help=say.text("More paths steady the limits of the bands."),
    default=1000,
    low=20,
    high=MAX_PATHS,
    step=500,
    expert=True,
    group=_UNCERTAINTY,
)
SEED = Whole(
    name="seed",
    label=say.text("Seed"),
    help=say.text("The same seed gives the same numbers."),
    default=1,
    low=0,
    high=10**9,
    expert=True,
    group=_UNCERTAINTY,
)
BOOTSTRAP = Choice(
    name="bootstrap",
    label=say.text("Bootstrap"),
    help=say.text("Refits the model to resampled data, for the uncertainty of its parameters."),
    default="none",
    choices=_kinds,
    expert=True,
    group=_UNCERTAINTY,
    width=180,
)
REPLICATES = Whole(
    name="replicates",
    label=say.text("Replicates"),
    help=say.text("How many times the model is fitted again."),
    default=200,
    low=20,
    high=MAX_REPLICATES,
    step=100,
    unless=lambda view: say.text("Choose a bootstrap first.") if view[BOOTSTRAP] == "none" else None,
    expert=True,
    group=_UNCERTAINTY,
)

SAMPLES = Whole(
    name="samples",
    label=say.text("Sample paths"),
    help=say.text("Draws this many single futures inside each fan."),
    default=0,
    low=0,
    high=20,
    expert=True,
    group=_UNCERTAINTY,
)

BOOTSTRAP_OPTIONS = (BOOTSTRAP, REPLICATES)
INDEX_OPTIONS = (SHOCKS, TEXTBOOK, INDEX_MODEL, INDEX_ORDER, COHORT_MODEL, COHORT_ORDER, DRIFT)
METHOD_OPTIONS = (INDEX_MODEL, INDEX_ORDER, COHORT_MODEL, COHORT_ORDER, *BOOTSTRAP_OPTIONS)
# All that `forecast` reads, but for HORIZON, PATHS and the fit's options.
SIMULATION_OPTIONS: tuple[Option[Any], ...] = (
    *INDEX_OPTIONS,
    START,
    INNOVATIONS,
    DRIFT_UNCERTAINTY,
    AGE_ERRORS,
    *BOOTSTRAP_OPTIONS,
    SEED,
)
FORECAST_OPTIONS: tuple[Option[Any], ...] = (HORIZON, LEVELS, *SIMULATION_OPTIONS, PATHS)


def levels(view: View) -> list[float]:
    return sorted(float(level) if "." in level else int(level) for level in view[LEVELS])


def shares(view: View) -> Message:
    """The chosen LEVELS in words."""
    return reduce(lambda some, last: say.listing([some, last]), map(percent, levels(view)))


def samples(view: View) -> dict[str, int]:
    """The keyword that asks a fan for sample paths, if any are wanted."""
    return {"samples": view[SAMPLES]} if view[SAMPLES] else {}


def shocks(view: View) -> list[int]:
    """The calendar years in text such as "1918, 2020-22"."""
    text, years = view[SHOCKS], set[int]()
    for part in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*[-–]\s*", "-", text[:500]))):
        found = re.fullmatch(r"([0-9]{4})(?:-([0-9]{2}|[0-9]{4}))?", part)
        last = int(found[1][: 4 - len(found[2] or "")] + (found[2] or "")) if found else 0
        if not found or not 0 <= last - int(found[1]) <= 100:
            raise DataError(
                say.error(
                    "bad-shock-years",
                    "Shock years has “{text}”. Give years and ranges, such as 1918, 2020-2022.",
                    text=part[:30],
                )
            )
        years.update(range(int(found[1]), last + 1))
    return sorted(years)


def unmarked_shocks(view: View, tables: Sequence[Recipe]) -> list[int]:
    """The years that look like shocks in any of the tables, and are not marked as such."""
    found = view.peek([engine("suggest_shocks", fits.fit(view, table)) for table in tables])
    return sorted({year for years in found for year in years} - {*shocks(view)})


def marking(view: View, years: Sequence[int]) -> Action:
    """The button that adds these years to the shocks."""
    marked = year_ranges(sorted({*years, *shocks(view)})).replace("–", "-")
    label = say.plural("Mark {years} as a shock", "Mark {years} as shocks", len(years), years=year_ranges(years))
    return Action(label, {SHOCKS.name: marked})


def bootstrap(view: View, fit: Recipe, *, shock_years: list[int] | None = None) -> Recipe | None:
    """The chosen bootstrap of a fit's recipe, or None. Reads BOOTSTRAP_OPTIONS and SEED."""
    if view[BOOTSTRAP] == "none":
        return None
    table, model = view.peek(fit.args[0]), fit.args[1]
    options: dict[str, Any] = {"replicates": view[REPLICATES], "kind": view[BOOTSTRAP], "seed": view[SEED]}
    recipe = engine("bootstrap", fit, **options, **({"shocks": shock_years} if shock_years else {}))
    return recipe.taking(
        view[REPLICATES] * table.mx.size * _PER_REFITTED_CELL.get(model, 1e-6), say.text("Bootstrapping")
    )


def forecast(
    view: View,
    table: Recipe,
    *,
    horizon: int | None = None,
    paths: int | None = None,
    reading: Sequence[Option[Any]] = SIMULATION_OPTIONS,
) -> Recipe:
    """The selected model's forecast of a table. Reads the fit's options, HORIZON, PATHS and those in `reading`."""
    horizon, paths, observed = horizon or view[HORIZON], paths or view[PATHS], view.peek(table)
    require_room(paths, len(observed.ages), _steps(observed, horizon))  # before a job is started for it
    source, options = fits.fit(view, table), _settings(view, reading)
    if BOOTSTRAP in reading:
        source = bootstrap(view, source, shock_years=shocks(view)) or source
    recipe = engine("forecast", source, horizon=horizon, paths=paths, **options)
    by_age = view[MODEL] == "arima"
    searches = (len(observed.ages) if by_age else 4) * bool("index_model" in options or (by_age and shocks(view)))
    seconds = _rates(view, recipe) * _PER_SIMULATED_RATE * (1 + by_age) + searches * _PER_ARIMA_SEARCH
    return recipe.taking(seconds, say.text("Simulating"))


def indicator(view: View, forecast: Recipe, name: str, **options: Any) -> Recipe:
    """The fan of an indicator at the chosen LEVELS. It takes a life table for every path and year."""
    recipe = forecast.method("indicator", name, levels=levels(view), **options)
    return recipe.taking(_rates(view, forecast) * _PER_INDICATOR_RATE, say.text("Computing life tables"))


def _settings(view: View, reading: Sequence[Option[Any]]) -> dict[str, Any]:
    """Only what differs from the defaults, so that the script of "Show the code" stays short."""
    plain = [option for option in reading if option not in (SHOCKS, INDEX_ORDER, COHORT_ORDER, *BOOTSTRAP_OPTIONS)]
    options = {option.name: view[option] for option in plain if view[option] != option.fallback(view)}
    for model, order in ((INDEX_MODEL, INDEX_ORDER), (COHORT_MODEL, COHORT_ORDER)):
        if view[model] == "order":
            options[model.name] = _order(view, order)
    if view[INDEX_MODEL] == "auto_bic":
        options |= {"index_model": "auto", "criterion": "bic"}
    return options | ({"shocks": years} if (years := shocks(view)) else {})


def _order(view: View, option: Words) -> list[int]:
    if not (found := re.fullmatch(r"\(?([0-5])[,\s]+([0-2])[,\s]+([0-5])\)?", view[option])):
        raise DataError(
            say.error(
                "bad-arima-order",
                "{option} is “{text}”. Give p, d and q, such as 1, 1, 0: p and q up to 5, d up to 2.",
                option=option.label,
                text=view[option][:30],
            )
        )
    return [int(part) for part in found.groups()]


def _steps(table: Table, horizon: int) -> int:
    return math.ceil(horizon / table.periods.step)


def _rates(view: View, forecast: Recipe) -> int:
    """How many rates a forecast's recipe simulates, at most."""
    source = forecast
    while source.name != "fit":
        source = source.args[0]
    table = view.peek(source.args[0])
    return int(forecast.options["paths"]) * len(table.ages) * _steps(table, forecast.options["horizon"])
