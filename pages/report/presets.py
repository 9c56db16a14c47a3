"""The analysis of each forecasting paper, as values for the address, and what a table does not allow of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from components.declaring.option import Option
from components.declaring.view import View
from components.options import fits, forecasts, lives, selection
from mortality_core import DataError, Table
from mortality_core.data import say
from mortality_core.forecasting import FEWEST_TO_SEARCH
from services.recipes import engine


@dataclass(frozen=True)
class Preset:
    """`query` goes into the address, and `cards` make the report. `fan_ages` become the groups that hold them."""

    paper: str
    summary: str
    query: Mapping[str, str]
    cards: tuple[str, ...]
    single_ages: bool = False
    fan_ages: tuple[int, ...] = ()


_CLASSIC = {"textbook": "1", "index_model": "auto", "horizon": "20", "levels": "95"}
_HOLD_OUT = {"train": "75", "backtest_index": "auto"}
PRESETS = {
    "colombia-2018": Preset(
        "Díaz et al. (2018)",  # not shown
        say.text(
            "Colombia, abridged tables. Seven models of logit q, tested on the last quarter of the years. Lee-Carter "
            "with two terms is forecast 20 years by automatic ARIMA, with 95% bands, the grouped Gini and the modal "
            "group."
        ),
        _CLASSIC
        | _HOLD_OUT
        | {"model": "lc2", "models": "lc,lc2,lcc,apc,rh,cbd,m8", "link": "logit", "normalise": "first"}
        | {"gini": "gini_grouped", "indicator": "modal_group", "closure": "open-rate"},
        (
            *("comparison", "hold-out-scores", "hold-out-chart", "residual-scatters", "parameters", "index-fans"),
            *("expectancy", "gini", "indicator", "lorenz"),
        ),
    ),
    "spain-2012": Preset(
        say.text("Debón, Martínez-Ruiz and Montes (2012)"),
        say.text(
            "Spain, single ages. Lee-Carter on logit q with a bootstrap of the logit residuals, forecast 20 years by "
            "ARIMA, with 95% bands for life expectancy, the modal age and the Gini ratio. The bands here also hold the "
            "index's randomness, so they are wider than the paper's."
        ),
        _CLASSIC
        | {"model": "lc", "link": "logit", "bootstrap": "link_residual", "replicates": "1000"}
        | {"gini": "gini_ratio", "indicator": "modal_age", "closure": "open-rate"},
        ("surface", "parameters", "residual-map", "expectancy", "gini", "indicator", "lorenz", "age-contribution"),
        single_ages=True,
    ),
    "colombia-2025": Preset(
        "Gómez Moreno (2025)",  # not shown
        say.text(
            "Colombia, five-year periods. Lee-Carter by SVD beside the Poisson fit. The index is forecast 20 years by "
            "an ARIMA chosen on BIC, with tests of its residuals, and 67% and 95% bands."
        ),
        _CLASSIC
        | {"model": "lc_svd", "overlay": "lc", "models": "lc_svd,lc", "index_model": "auto_bic", "levels": "67,95"},
        (
            "parameters",
            "index-correlations",
            "index-tests",
            "index-models",
            "index-fans",
            "rate-fans",
            "expectancy-fan",
        ),
    ),
    "ecuador-2018": Preset(
        "Mite et al. (2018)",  # not shown
        say.text(
            "Ecuador, single ages. Lee-Carter and the reduced Plat model on log m, without the three oldest and "
            "youngest cohorts, against an ARIMA for each age. 2,000 bootstrap replicates, and 95% bands 20 years on at "
            "ages 16, 40 and 65."
        ),
        _CLASSIC
        | _HOLD_OUT
        | {"model": "plat_reduced", "overlay": "lc", "models": "lc,plat_reduced,arima", "clip": "3"}
        | {"cohort_model": "auto", "bootstrap": "semiparametric", "replicates": "2000", "paths": "2000"},
        ("comparison", "parameters", "residual-scatters", "index-fans", "rate-fans", "hold-out-ranking"),
        single_ages=True,
        fan_ages=(16, 40, 65),
    ),
}


def adapted(name: str, view: View) -> tuple[dict[str, str | None], list[str]]:
    """The changes of address that set a preset up on the selected table, and a sentence for each departure."""
    preset, table = PRESETS[name], view.once(selection.first_table)
    query, departures = dict(preset.query), _limits(preset, table)
    if preset.fan_ages:
        holding = (max((age for age in table.ages.starts if age <= aim), default=None) for aim in preset.fan_ages)
        query["fan_ages"] = ",".join(str(age) for age in dict.fromkeys(holding) if age is not None)
    if query.get("bootstrap") == "semiparametric" and not table.has_counts:
        query["bootstrap"] = "link_residual"
        departures.append(say.text("There are no deaths to resample, so the bootstrap resamples the residuals."))
    for model in dict.fromkeys([query["model"], *query.get("models", query["model"]).split(",")]):
        if reason := _unfit(view, table, model, query):
            departures.append(say.text("{model} cannot be fitted. {reason}", model=fits.TITLES[model], reason=reason))
            if model == query["model"] != "lc":
                query["model"] = "lc"
                departures.append(say.text("Lee-Carter takes its place."))
    # Whatever was set before must not leak into the paper's analysis.
    shared: tuple[Option[Any], ...] = (
        *fits.FIT_OPTIONS,
        *forecasts.FORECAST_OPTIONS,
        *lives.RULES,
        lives.AT_AGE,
        forecasts.TO_YEAR,
    )
    cleared = [*(option.name for option in shared), *(key for each in PRESETS.values() for key in each.query)]
    return dict.fromkeys([*cleared, "fan_ages"]) | query | {"contents": name, "tab": None}, departures


def _unfit(view: View, table: Table, model: str, query: Mapping[str, str]) -> str | None:
    clip = {"clip": int(query["clip"])} if "clip" in query else {}
    try:
        for each in selection.series(view):
            fit = engine("fit", each.table, model, link=query.get("link", "log"), **clip)
            view.peek(fit.taking(fits.seconds(table, model), say.text("Trying the paper's models")))
    except DataError as error:
        return error.message
    return None


def _limits(preset: Preset, table: Table) -> list[str]:
    count = len(table.periods)
    fitted = int(count * int(preset.query.get("train", 100)) / 100)
    limits = [
        (not table.has_counts, say.text("These data have no exposures, so every fit is by least squares.")),
        (
            preset.single_ages and not table.ages.is_single,
            say.text("The paper has single ages, and these data have groups."),
        ),
        (table.ages.starts[0] > 0, say.text("The ages start above 0, so nothing is measured from birth.")),
        (
            count < FEWEST_TO_SEARCH,
            say.plural(
                "{count} period is too few to choose an ARIMA order.",
                "{count} periods are too few to choose an ARIMA order.",
                count,
            ),
        ),
        (
            fitted < min(count, FEWEST_TO_SEARCH),
            say.plural(
                "The hold-out leaves only {count} period to fit.",
                "The hold-out leaves only {count} periods to fit.",
                fitted,
            ),
        ),
    ]
    return [sentence for holds, sentence in limits if holds]
