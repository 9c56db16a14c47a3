"""The options of forecasts and bootstraps, and their values."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

from components.declaring.option import Choice, Choices, Option, OptionalNumber, Toggle, Whole, Words
from components.declaring.page import Action
from components.declaring.view import OUTLOOK, View
from components.options import fits
from components.options.fits import PANDEMIC_YEARS, is_outlook
from components.options.looks import percent
from components.options.selection import MODEL, YEAR_FROM, YEAR_TO, first_table
from mortality_core import MODELS, DataError, Periods
from mortality_core.data import Message, say
from mortality_core.forecasting import DRIFT_YEARS, MAX_HORIZON, MAX_PATHS, MAX_REPLICATES

Reason = Callable[[View], str | None]
_TREND, _UNCERTAINTY = say.text("Trend"), say.text("Uncertainty")
_SEARCHES = {"auto": say.text("Automatic ARIMA (AICc)"), "auto_bic": say.text("Automatic ARIMA (BIC)")}
_SET = {"order": say.text("ARIMA of a set order")}
USUAL_HORIZON = 30
NO_INDEXES = say.text("The outlook has no indexes.")
ENDS_IN_PANDEMIC = say.text("The data end in the pandemic. Unless its years are marked as shocks, they count as trend.")
_BEYOND_OTHER_MODELS = frozenset({"too-few-deaths", "implausible-band", "breaks-from-data", "unsteady-model"})
USE_OUTLOOK = Action(say.text("Use the outlook"), {MODEL.name: OUTLOOK}, mends=_BEYOND_OTHER_MODELS)


def _first(*reasons: Reason) -> Reason:
    return lambda view: next(filter(None, (reason(view) for reason in reasons)), None)


def _not_for_outlook(reason: str) -> Reason:
    return lambda view: reason if is_outlook(view) else None


def no_last_shock(view: View, left_out: Sequence[int] = ()) -> str | None:
    """Why no loss can stay: unless the outlook's data end in a shock, or in one of the years `left_out`."""
    if not is_outlook(view):
        return say.text("Only when the model is {model}.", model=fits.TITLES[OUTLOOK])
    passing = fits.pandemic_years(view) if view[PANDEMIC_YEARS] == "shock" else []
    return None if ends_in(view, [*passing, *shocks(view), *left_out]) else say.text("The data do not end in a shock.")


def _nothing_to_stay(view: View) -> str | None:
    if view[START] == "observed":
        return say.text("The last observed rates are the start.")
    return no_last_shock(view, [int(year) for year in view[fits.LEFT_OUT_YEARS]])


def ends_in(view: View, years: Sequence[int]) -> bool:
    periods = view.once(first_table).periods
    return any(0 <= year - periods.starts[-1] < periods.widths[-1] for year in years)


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


def _no_drift_to_drop(view: View) -> str | None:
    if reason := view.why_not(INDEX_ORDER):
        return reason
    with suppress(DataError):  # the card says what is wrong with the order
        if order_of(view, INDEX_ORDER)[1] != 1:
            return say.text("Only when d is 1.")
    return None


def _kinds(view: View) -> dict[str, str]:
    counted = {
        "semiparametric": say.text("Around fitted deaths"),
        "observed_deaths": say.text("Around observed deaths"),
        "residual": say.text("Deviance residuals"),
    }
    return (
        {"none": say.text("None")}
        | (counted if view.once(first_table).has_counts else {})
        | {"link_residual": say.text("Link residuals")}
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class _Year(OptionalNumber):
    """A year that a forecast of the selection can reach."""

    def parse(self, text: str, view: View) -> float | None:
        if not text:
            return None
        years_to(year := self.number(text, whole=True), view.once(first_table).periods)
        return year


@dataclass(frozen=True, eq=False, kw_only=True)
class _Horizon(Whole):
    """The years to TO_YEAR, whenever that is given."""

    def fallback(self, view: View) -> int:
        year = view[TO_YEAR]
        return super().fallback(view) if year is None else years_to(year, view.once(first_table).periods)

    def parse(self, text: str, view: View) -> int:
        return super().parse(text, view) if view[TO_YEAR] is None else self.fallback(view)


def years_to(year: float, periods: Periods) -> int:
    """The horizon whose last period holds the year."""
    last, step = periods.starts[-1], periods.step
    if not 0 < (horizon := int(year - last) // step * step) <= MAX_HORIZON:
        raise DataError(
            say.error(
                "year-out-of-reach",
                "Forecast to year is {year}. Give a year from {first} to {last}.",
                year=int(year),
                first=last + step,
                last=last + MAX_HORIZON // step * step,
            )
        )
    return horizon


TO_YEAR = _Year(
    name="forecast_to",
    label=say.text("Forecast to year"),
    help=say.text("In place of the years ahead. It stays as it is when the data's last year changes."),
    default=None,
    low=1,
    high=9999,
    placeholder=say.text("e.g. 2050"),
    width=112,
)
HORIZON = _Horizon(
    name="horizon",
    label=say.text("Years ahead"),
    help=say.text("How far to forecast."),
    default=USUAL_HORIZON,
    low=1,
    high=MAX_HORIZON,
    twin=TO_YEAR,
    width=100,
)
LASTING = Whole(
    name="lasting",
    label=say.text("Loss that stays (%)"),
    help=say.text("The share of the last shock year's excess mortality that is carried on for good."),
    default=0,
    low=0,
    high=100,
    step=25,
    unless=_nothing_to_stay,
    hidden=lambda view: bool(view.why_not(PANDEMIC_YEARS) and _nothing_to_stay(view)),
    group=_TREND,
    width=130,
)
LEVELS = Choices(
    name="levels",
    label=say.text("Intervals"),
    help=say.text("The share of the simulated values that each band holds."),
    default=("80", "95"),
    choices={level: percent(float(level)) for level in ("50", "67", "75", "80", "85", "90", "95", "99", "99.5")},
    most=4,
    group=_UNCERTAINTY,
    width=210,
)
SHOCKS = Words(
    name="shocks",
    label=say.text("Shock years"),
    help=say.text("Years such as a war's or a pandemic's, left out so that they bend neither the trend nor the start."),
    default="",
    placeholder=say.text("e.g. 1914-1918"),
    group=_TREND,
    width=125,
)
TEXTBOOK = Toggle(
    name="textbook",
    label=say.text("Textbook settings"),
    help=say.text(
        "Fitted start, the drift of all years, and only the index's randomness. The bands come out too narrow."
    ),
    default=False,
    unless=_not_for_outlook(say.text("Not for the outlook.")),
    hidden=is_outlook,
    group=_TREND,
)
INDEX_MODEL = Choice(
    name="index_model",
    label=say.text("Period index model"),
    help=say.text("How the indexes k move on."),
    default=lambda view: "auto" if view[MODEL] == "arima" else "random_walk",
    choices={"random_walk": say.text("Random walk with drift")} | _SEARCHES | _SET,
    unless=_not_for_outlook(NO_INDEXES),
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
WITH_DRIFT = Toggle(
    name="drift",
    label=say.text("With drift"),
    help=say.text("Without a drift, the index has no lasting trend."),
    default=True,
    unless=_no_drift_to_drop,
    expert=True,
    group=_TREND,
)
COHORT_ORDER = _order_option("cohort_order", say.text("Cohort effect order"), "1, 1, 0", COHORT_MODEL)
DRIFT = Whole(
    name="drift_years",
    label=say.text("Years of drift"),
    help=say.text("The trend is that of this many recent years, or of all if there are fewer."),
    default=lambda view: max(int(view[YEAR_TO]) - int(view[YEAR_FROM]), 1) if view[TEXTBOOK] else DRIFT_YEARS,
    low=1,
    high=1000,
    unless=_first(
        _not_for_outlook(say.text("The outlook weighs the years itself.")),
        _textbook,
        lambda view: None if view[INDEX_MODEL] == "random_walk" else say.text("An ARIMA uses all years."),
    ),
    expert=True,
    group=_TREND,
)
START = Choice(
    name="start",
    label=say.text("Start from"),
    help=say.text("Fitted rates can leave a jump after the last year. The outlook's are the smoothed ones."),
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
    label=say.text("Random changes"),
    help=say.text("The bands hold the ups and downs of the indexes, or of the outlook's level and pace."),
    default=True,
    expert=True,
    group=_UNCERTAINTY,
)
DRIFT_UNCERTAINTY = _source(
    "drift_uncertainty",
    say.text("Uncertain drift"),
    say.text("The trend, or the outlook's pace, is only an estimate."),
    _textbook,
)
AGE_ERRORS = _source(
    "age_errors",
    say.text("Misses by age"),
    say.text("Each age may stray from the model, or from the outlook's level."),
    _first(_by_age, _textbook),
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
    unless=_not_for_outlook(say.text("The outlook's bands hold this uncertainty already.")),
    expert=True,
    group=_UNCERTAINTY,
    width=210,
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
INDEX_OPTIONS = (SHOCKS, TEXTBOOK, INDEX_MODEL, INDEX_ORDER, WITH_DRIFT, COHORT_MODEL, COHORT_ORDER, DRIFT)
METHOD_OPTIONS = (INDEX_MODEL, INDEX_ORDER, WITH_DRIFT, COHORT_MODEL, COHORT_ORDER, *BOOTSTRAP_OPTIONS)
# All that `forecast` reads, but for HORIZON, PATHS and the fit's options.
SIMULATION_OPTIONS: tuple[Option[Any], ...] = (
    LASTING,
    *INDEX_OPTIONS,
    START,
    INNOVATIONS,
    DRIFT_UNCERTAINTY,
    AGE_ERRORS,
    *BOOTSTRAP_OPTIONS,
    SEED,
)
FORECAST_OPTIONS: tuple[Option[Any], ...] = (HORIZON, LEVELS, PANDEMIC_YEARS, *SIMULATION_OPTIONS, PATHS)


def levels(view: View) -> list[float]:
    return sorted(float(level) if "." in level else int(level) for level in view[LEVELS])


def shares(view: View) -> Message:
    """The chosen LEVELS in words."""
    return reduce(lambda some, last: say.listing([some, last]), map(percent, levels(view)))


def samples(view: View) -> dict[str, Any]:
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


def order_of(view: View, option: Words) -> list[int]:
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
