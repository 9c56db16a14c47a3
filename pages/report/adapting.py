"""A paper's preset on the selected table: the changes of address, and what the table does not allow."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from components.declaring.option import Option
from components.declaring.view import View, changed
from components.options import fits, forecasts, lives, selection
from mortality_core import DataError, Table
from mortality_core.data import say
from mortality_core.forecasting import FEWEST_TO_SEARCH
from pages.report.presets import PRESETS, Preset
from services.recipes import engine

_RANGES = (selection.YEAR_FROM, selection.YEAR_TO, selection.AGE_FROM, selection.AGE_TO, selection.OPEN_AGE)


def adapted(name: str, view: View) -> tuple[dict[str, str | None], list[str]]:
    """The changes of address that set a preset up on the selected table, and a sentence for each departure."""
    preset, table = PRESETS[name], view.once(selection.first_table)
    query, departures = dict(preset.query), _limits(preset, table)
    if preset.fan_ages:
        holding = (max((age for age in table.ages.starts if age <= aim), default=None) for aim in preset.fan_ages)
        closed = table.ages.starts[: -1 if table.ages.is_open and "fan_measure" in query else None]
        query["fan_ages"] = query["error_ages"] = ",".join(str(age) for age in dict.fromkeys(holding) if age in closed)
    if preset.curve_years:
        query["curve_years"] = ",".join(map(str, _spread(preset.curve_years, table.periods.starts)))
    if query.get("bootstrap") == "observed_deaths" and not table.has_counts:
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
    cleared += ["fan_ages", "error_ages", "curve_years", "terms", "indexes", "index", "measure", "same_ages"]
    return dict.fromkeys(cleared) | query | {"contents": name, "tab": None}, departures


def on_own_ranges(name: str, view: View) -> dict[str, str | None] | None:
    """`adapted` with the paper's own years and ages; None if the data lack them, or they are selected already."""
    ranges = dict.fromkeys(option.name for option in _RANGES) | dict(PRESETS[name].ranges)
    own = View(changed(view.query, ranges), wait=view.wait, strict=True)
    try:
        ours, theirs = view.once(selection.first_table), own.once(selection.first_table)
    except DataError:
        return None
    return None if (ours.ages, ours.periods) == (theirs.ages, theirs.periods) else ranges | adapted(name, own)[0]


def _spread(wanted: Sequence[int], years: Sequence[int]) -> Sequence[int]:
    """The paper's years if they span the table, or else as many from its first to its last."""
    if {years[0], years[-1]} <= set(wanted) <= set(years):
        return wanted
    return sorted({years[round(place)] for place in np.linspace(0, len(years) - 1, len(wanted))})


def _unfit(view: View, table: Table, model: str, query: Mapping[str, str]) -> str | None:
    options = {"clip": int(query["clip"])} if "clip" in query else {}
    options |= {"min_age": 0} if "young_ages" in query else {}
    try:
        for each in selection.series(view):
            fit = engine("fit", each.table, model, link=query.get("link", "log"), **options)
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
            not table.has_counts and preset.query["model"] == "lc_svd",
            say.text("The SVD and the Poisson fit are then the same fit, but for the SVD's second stage."),
        ),
        (
            preset.single_ages and not table.ages.is_single,
            say.text("The paper has single ages, and these data have groups."),
        ),
        (
            table.ages.starts[0] > 0 and "closure" in preset.query,
            say.text("The ages start above 0, so nothing is measured from birth."),
        ),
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
