"""The Models page's batch run: the selected model on every population of the dataset."""

from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.option import Option
from components.declaring.page import Card, OnSlide, Sheet, Tab
from components.declaring.view import SEX_LABELS, View
from components.figures import digits
from components.figures.digits import Simulation
from components.options import forecasts, selection
from components.options.fits import OWN_LINK, PANDEMIC_YEARS, TITLES
from components.options.forecasts import HORIZON, PATHS, SEED, SHOCKS, TEXTBOOK, TO_YEAR
from components.options.selection import AGE_FROM, AGE_TO, MODEL, OPEN_AGE, YEAR_FROM, YEAR_TO
from mortality_core import Dataset
from mortality_core.data import Message, period_label, say
from mortality_core.models import listed
from services import batches

# column of Batch.frame -> heading, format
_SHOWN = {
    "population": (say.text("Population"), ""),
    "sex": (say.text("Sex"), ""),
    "status": (say.text("Status"), ""),
    "last_year": (say.text("Last year"), "d"),
    "e0_observed": (say.text("e0 observed"), ".1f"),
    "forecast_year": (say.text("Forecast year"), "d"),
    "e0_forecast": (say.text("e0 forecast"), ".1f"),
    "e0_lower95": (say.text("e0 lower 95%"), ".1f"),
    "e0_upper95": (say.text("e0 upper 95%"), ".1f"),
    "backtest_error": (say.text("Backtest error of log m"), ".3f"),
    "backtest_coverage": (say.text("Rates inside the 95% band"), ".0%"),
    "backtest_e0_error": (say.text("Backtest error of e0"), ".2f"),
    "backtest_e0_coverage": (say.text("e0 inside the 95% band"), ".0%"),
    "e65_observed": (say.text("e65 observed"), ".1f"),
    "e65_forecast": (say.text("e65 forecast"), ".1f"),
    "e65_lower95": (say.text("e65 lower 95%"), ".1f"),
    "e65_upper95": (say.text("e65 upper 95%"), ".1f"),
    "gini0_observed": (say.text("Gini observed"), ".3f"),
    "gini0_forecast": (say.text("Gini forecast"), ".3f"),
    "gini0_lower95": (say.text("Gini lower 95%"), ".3f"),
    "gini0_upper95": (say.text("Gini upper 95%"), ".3f"),
    "deviance": (say.text("Deviance"), ",.1f"),
    "bic": (say.text("BIC"), ",.0f"),
    "ages": (say.text("Ages fitted"), ""),
    "first_year": (say.text("First year"), "d"),
    "problem": (say.text("Problem"), ""),
    "notes": (say.text("Notes"), ""),
}
_SEXES = {"female": say.text("women"), "male": say.text("men"), "total": say.text("total")}
_STATUSES = {
    "done": say.text("done"),
    "no backtest": say.text("no backtest"),  # not shown
    "failed": say.text("failed"),
}
# A batch has no choice of start, and leaves out no years but shocks.
LASTING = replace(forecasts.LASTING, unless=forecasts.no_last_shock)


def _options(view: View) -> dict[str, Any]:
    """Ages and years are passed on only where the user has narrowed them: other populations may have more."""
    options: dict[str, Any] = {"sexes": selection.sexes(view), "horizon": view[HORIZON]}
    for name, limits in {"ages": (AGE_FROM, AGE_TO), "years": (YEAR_FROM, YEAR_TO)}.items():
        if any(view[limit] != limit.fallback(view) for limit in limits):
            options[name] = tuple(int(view[limit]) for limit in limits)
    if not view.why_not(OPEN_AGE):
        options["open_age"] = int(view[OPEN_AGE])
    plain: tuple[Option[Any], ...] = (OWN_LINK, TEXTBOOK, PATHS, SEED)
    options |= {each.name: view[each] for each in plain if view[each] != each.fallback(view)}
    if view[PANDEMIC_YEARS] == "ordinary":
        options["pandemic_shock"] = False
    if view[LASTING]:
        options["lasting"] = view[LASTING] / 100
    return options | ({"shocks": years} if (years := forecasts.shocks(view)) else {})


def every_population(view: View) -> Sheet:
    source = selection.source(view)
    view.credit(source.credit)
    options = _options(view)
    recipe = batches.recipe(source.recipe, view[MODEL], **options)
    frame = view.get(recipe.attribute("frame"))
    labels = {"sex": SEX_LABELS, "status": _STATUSES, "population": {"": source.name}}
    labelled = frame.astype(dict.fromkeys(labels, object)).replace(labels)
    periods = _periods_by_name(view.peek(source.recipe), frame)
    labelled, formats = labelled.assign(**periods), _formats(view, frame)
    formats = {heading: form for heading, form in formats.items() if heading not in [_SHOWN[n][0] for n in periods]}
    headings = pd.Index([heading for heading, _ in _SHOWN.values()], dtype=object)
    return Sheet(
        labelled[list(_SHOWN)].set_axis(headings, axis="columns"),
        formats,
        sortable=True,
        on_slide=OnSlide(
            [_SHOWN[name][0] for name in ("e0_observed", "e0_forecast", "e0_lower95", "e0_upper95")],
            rows=[_SHOWN[name][0] for name in ("population", "last_year", "forecast_year")],
        ),
        title=say.text("{model} on every population", model=TITLES[view[MODEL]]),
        subtitle=say.joined([_subtitle(source.name, options), *forecasts.pandemic_assumed(view)], " · "),
        sentences=[view.peek(recipe.attribute("summary"))],
        notes=view.peek(recipe.attribute("notes")),
        warnings=[*_warnings(labelled), *_other_years(view, frame)],
        actions=[forecasts.marking(view, years)] if (years := forecasts.unmarked_pandemic(view)) else [],
    )


def _periods_by_name(dataset: Dataset, frame: pd.DataFrame) -> dict[str, list[str]]:
    """The columns of years as names such as 2020–24, if any period is longer than a year."""
    columns: dict[str, list[str]] = {"first_year": [], "last_year": [], "forecast_year": []}
    longer = False
    for row in frame[["population", "sex", *columns]].to_dict("records"):
        widths = {}
        if not pd.isna(row["last_year"]):
            periods = dataset.periods(sex=row["sex"], population=row["population"])
            widths = dict(zip(periods.starts, periods.widths, strict=True))
            longer |= max(periods.widths) > 1
        for name, cells in columns.items():
            year = row[name]
            cells.append("" if pd.isna(year) else period_label(year, widths.get(year, widths.get(row["last_year"], 1))))
    return columns if longer else {}


def _formats(view: View, frame: pd.DataFrame) -> dict[str, str | list[str]]:
    formats: dict[str, str | list[str]] = {heading: spelling for heading, spelling in _SHOWN.values() if spelling}
    for name, most in {"e0": 1, "e65": 1, "gini0": 3}.items():
        columns = {"median": f"{name}_forecast", "lower95": f"{name}_lower95", "upper95": f"{name}_upper95"}
        fan = pd.DataFrame({part: frame[column] for part, column in columns.items()})
        for part, decimals in Simulation.of(view).of_fan(fan, most).items():
            formats[_SHOWN[columns[part]][0]] = digits.formats(decimals)
    return formats


def _subtitle(dataset: str, options: dict[str, Any]) -> Message:
    """In place of the bar's selection, which names one population."""
    sexes = say.listing(_SEXES[sex] for sex in options["sexes"])
    ages, years = say.text("all ages"), say.text("all observed years")
    if limits := options.get("ages"):
        ages = say.text("groups from age {first} to {last}", first=limits[0], last=limits[1])
    if limits := options.get("years"):
        years = say.text("periods from {first} to {last}", first=limits[0], last=limits[1])
    return say.joined((dataset, sexes, ages, years), " · ")


def _warnings(frame: pd.DataFrame) -> list[Message]:
    """The Problem and Notes columns are far to the right, so say here which rows have something in them."""
    warnings = []
    if names := _populations(frame, [bool(problem) for problem in frame["problem"]]):
        problem = say.error("batch-problems", "Something went wrong for: {names}.", names=names)
        warnings.append(say.advised(problem, say.advice("The Problem column says what.")))
    if names := _populations(frame, [notes.severity == "warning" for notes in frame["notes"]]):
        doubt = say.error("batch-warnings", "There is a warning for: {names}.", names=names)
        warnings.append(say.advised(doubt, say.advice("The Notes column holds it.")))
    return warnings


def _other_years(view: View, frame: pd.DataFrame) -> list[Message]:
    if view[TO_YEAR] is None or frame["forecast_year"].nunique() < 2:
        return []
    text = say.advised(
        say.text("These populations end in different years, and all are forecast equally far."),
        say.advice("See the Forecast year column."),
    )
    return [say.error("batch-years-differ", text)]


def _populations(frame: pd.DataFrame, rows: list[bool]) -> Message:
    return listed(frame.loc[rows, "population"].unique())


BATCH = Card(
    "batch",
    say.text("Every population"),
    say.advised(
        say.text(
            "The backtest fits the first 75% of the periods and forecasts the rest; its errors are mean absolute "
            "errors, in years for e0."
        ),
        say.advice("Click a heading to sort, and scroll right for e65, Gini and notes."),
    ),
    every_population,
    span=6,
    height=320,
)

TAB = Tab(
    "batch",
    say.text("Batch run"),
    [BATCH],
    [HORIZON, PANDEMIC_YEARS, LASTING, OWN_LINK, SHOCKS, TEXTBOOK, PATHS, SEED],
    ignores={"population": say.text("A batch run takes every population.")},
)
