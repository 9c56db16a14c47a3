"""The Models page's batch run: the selected model on every population of the dataset."""

from typing import Any

import pandas as pd

from components.declaring.option import Option
from components.declaring.page import Card, Sheet, Tab
from components.declaring.view import SEX_LABELS, View
from components.options import forecasts, selection
from components.options.fits import LINK, TITLES
from components.options.forecasts import HORIZON, PATHS, SEED, SHOCKS, TEXTBOOK
from components.options.selection import AGE_FROM, AGE_TO, MODEL, OPEN_AGE, YEAR_FROM, YEAR_TO
from mortality_core.models import listed
from services import batches

# column of Batch.frame -> heading, format
_SHOWN = {
    "population": ("Population", ""),
    "sex": ("Sex", ""),
    "status": ("Status", ""),
    "last_year": ("Last year", "d"),
    "e0_observed": ("e0 observed", ".1f"),
    "forecast_year": ("Forecast year", "d"),
    "e0_forecast": ("e0 forecast", ".1f"),
    "e0_lower95": ("e0 lower 95%", ".1f"),
    "e0_upper95": ("e0 upper 95%", ".1f"),
    "backtest_error": ("Backtest error of log m", ".3f"),
    "backtest_coverage": ("Rates inside the 95% band", ".0%"),
    "backtest_e0_error": ("Backtest error of e0", ".2f"),
    "backtest_e0_coverage": ("e0 inside the 95% band", ".0%"),
    "e65_observed": ("e65 observed", ".1f"),
    "e65_forecast": ("e65 forecast", ".1f"),
    "e65_lower95": ("e65 lower 95%", ".1f"),
    "e65_upper95": ("e65 upper 95%", ".1f"),
    "gini0_observed": ("Gini observed", ".3f"),
    "gini0_forecast": ("Gini forecast", ".3f"),
    "gini0_lower95": ("Gini lower 95%", ".3f"),
    "gini0_upper95": ("Gini upper 95%", ".3f"),
    "deviance": ("Deviance", ",.1f"),
    "bic": ("BIC", ",.0f"),
    "ages": ("Ages fitted", ""),
    "first_year": ("First year", "d"),
    "problem": ("Problem", ""),
    "notes": ("Notes", ""),
}


def _options(view: View) -> dict[str, Any]:
    """Ages and years are passed on only where the user has narrowed them: other populations may have more."""
    options: dict[str, Any] = {"sexes": selection.sexes(view), "horizon": view[HORIZON]}
    for name, limits in {"ages": (AGE_FROM, AGE_TO), "years": (YEAR_FROM, YEAR_TO)}.items():
        if any(view[limit] != limit.fallback(view) for limit in limits):
            options[name] = tuple(int(view[limit]) for limit in limits)
    if not view.why_not(OPEN_AGE):
        options["open_age"] = int(view[OPEN_AGE])
    plain: tuple[Option[Any], ...] = (LINK, TEXTBOOK, PATHS, SEED)
    options |= {each.name: view[each] for each in plain if view[each] != each.fallback(view)}
    return options | ({"shocks": years} if (years := forecasts.shocks(view)) else {})


def every_population(view: View) -> Sheet:
    source = selection.source(view)
    view.credit(source.credit)
    options = _options(view)
    recipe = batches.recipe(source.recipe, view[MODEL], **options)
    frame = view.get(recipe.attribute("frame"))
    labelled = frame.replace({"sex": SEX_LABELS, "population": {"": source.name}})
    return Sheet(
        labelled[list(_SHOWN)].rename(columns={name: heading for name, (heading, _) in _SHOWN.items()}),
        {heading: spelling for heading, spelling in _SHOWN.values() if spelling},
        sortable=True,
        title=f"{TITLES[view[MODEL]]} on every population",
        subtitle=_subtitle(source.name, options),
        sentences=[view.peek(recipe.attribute("summary"))],
        notes=view.peek(recipe.attribute("notes")),
        warnings=_warnings(labelled),
    )


def _subtitle(dataset: str, options: dict[str, Any]) -> str:
    """In place of the bar's selection, which names one population."""
    sexes = " and ".join(SEX_LABELS[sex].lower() for sex in options["sexes"])
    ages = "groups from age {} to {}".format(*options["ages"]) if "ages" in options else "all ages"
    years = "periods from {} to {}".format(*options["years"]) if "years" in options else "all observed years"
    return " · ".join((dataset, sexes, ages, years))


def _warnings(frame: pd.DataFrame) -> list[str]:
    """The Problem and Notes columns are far to the right, so say here which rows have something in them."""
    kinds = {
        "The Problem column says what went wrong": frame["problem"] != "",
        "The Notes column holds a warning": frame["notes"].str.contains("Warning:"),
    }
    return [
        f"{opening} for: {listed(frame.loc[rows, 'population'].unique())}."
        for opening, rows in kinds.items()
        if rows.any()
    ]


BATCH = Card(
    "batch",
    "Every population",
    "Click a heading to sort, and scroll right for e65, Gini and notes. The backtest fits the first 75% of the "
    "periods and forecasts the rest; its errors are mean absolute errors, in years for e0.",
    every_population,
    span=6,
    height=320,
)

TAB = Tab(
    "batch",
    "Batch run",
    [BATCH],
    [HORIZON, LINK, SHOCKS, TEXTBOOK, PATHS, SEED],
    ignores={"population": "A batch run takes every population."},
)
