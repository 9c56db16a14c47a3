"""What the tabs share: an indicator through the observed and forecast years, and why it has gaps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from components.declaring.option import Option, Toggle
from components.declaring.page import Action, Chart, Result
from components.declaring.view import View
from components.figures.comparing import crowded, fewer_bands
from components.figures.digits import Simulation
from components.options import fits, forecasts, selection
from components.options.lives import (
    AT_AGE,
    FANS,
    NO_MODEL,
    rules,
    stacked,
)
from components.options.remedies import remedies
from components.options.selection import Series
from mortality_core import DataError
from mortality_core.data import Message, say
from mortality_core.lifetable import Indicator
from pages.indicators import figures
from services.recipes import Recipe, engine

OBSERVED_ONLY = Toggle(
    name="observed_only",
    label=say.text("Observed only"),
    help=say.text("Leaves out the fit and the forecast."),
    default=False,
)


def forecast_options(view: View) -> list[Option[Any]]:
    return [OBSERVED_ONLY] if view[OBSERVED_ONLY] else [OBSERVED_ONLY, *FANS]


def ignores(view: View) -> dict[str, str]:
    return NO_MODEL if view[OBSERVED_ONLY] else {}


def described(view: View, name: str) -> Indicator:
    about: Indicator = view.peek(engine("describe_indicator", name))
    return about


def absences(frame: pd.DataFrame) -> list[Message]:
    """Why a frame of indicators has gaps."""
    notes = frame.attrs["notes"]
    absent = [note for note in notes if note.code == "indicator-absent"]
    return [*(note for note in notes if absent and note.code == "impossible-expectancy"), *absent]


def no_forecast(each: Series, error: DataError) -> Message:
    return say.about(each.label, say.lower(say.error("no-forecast", "No forecast. {reason}", reason=error.message)))


def fan_of(view: View, each: Series, about: Indicator) -> Recipe:
    """Life expectancy and the Gini coefficient stand side by side, so they share their life tables."""
    forecast, pair = (
        forecasts.forecast(view, each.table, from_age=about.start),
        (f"e{about.start}", f"gini{about.start}"),
    )
    return forecasts.indicator(view, forecast, about.name, among=pair, **rules(view, about.start, about.stop))


def _history(view: View, each: Series, about: Indicator, warnings: list[Message]) -> figures.History:
    """Life expectancy from counted deaths has Chiang's interval."""
    counted = about.name == f"e{about.start}" and view.peek(each.table).has_counts
    chosen = rules(view, about.start, about.stop) | ({"level": 95} if counted else {})
    observed = view.get(engine("indicators", each.table, [about.name], **chosen))
    chance = observed.iloc[:, 1:].set_axis(["observed_lower95", "observed_upper95"], axis=1) if counted else None
    return replace(_continued(view, each, about, observed, warnings), chance=chance)


def _continued(
    view: View, each: Series, about: Indicator, observed: pd.DataFrame, warnings: list[Message]
) -> figures.History:
    """A series keeps its observed values when its model fails."""
    name, chosen = about.name, rules(view, about.start, about.stop)
    if observed[name].isna().all():
        warnings += absences(observed)
        return figures.History(each, observed[name])
    if view[OBSERVED_ONLY]:
        return figures.History(each, observed[name])
    try:
        fitted = view.get(engine("indicators", fits.fit(view, each.table), [name], **chosen))
        if fitted[name].isna().all():
            warnings += [
                say.error("ages-not-forecast", "No forecast from this model's ages. {reason}", reason=note)
                for note in absences(fitted)
            ]
            return figures.History(each, observed[name])
        if each.table.key == (series := selection.compared(view))[0].table.key:
            view.prepare(lambda other: fan_of(view, other, about), series)
        fan = view.get(fan_of(view, each, about))
    except DataError as error:
        warnings.append(no_forecast(each, error))
        return figures.History(each, observed[name])
    if gaps := int(fan["median"].isna().sum()):
        warnings.append(
            say.plural(
                "{series}: {count} future period is blank, since some of its paths give no value.",
                "{series}: {count} future periods are blank, since some of their paths give no value.",
                gaps,
                series=each.label,
            )
        )
    return figures.History(each, observed[name], fitted[name], fan, Simulation.of(view))


def over_time(view: View, name: str, meaning: str | None = None) -> Result:
    """`meaning` opens the reading; None takes the indicator's own."""
    about, warnings = described(view, name), list[Message]()
    histories = [_history(view, each, about, warnings) for each in selection.compared(view)]
    warnings = list(dict.fromkeys(warnings))
    if all(each.observed.isna().all() for each in histories):
        if actions := remedies(view, warnings):
            return Result(title=about.title, warnings=warnings, actions=actions)
        raise DataError(say.error("indicator-absent", say.joined(warnings)))
    numbers = []
    for each in histories:
        past = pd.DataFrame({"observed": each.observed, "fitted": np.nan if each.fitted is None else each.fitted})
        rows = pd.concat([pd.concat([past, each.forecast]), each.chance], axis=1)
        numbers.append((each.series, rows.reset_index()))
    axis = {"years": say.text("Years"), "probability": say.text("Probability")}.get(about.unit.code, figures.GINI_AXIS)
    periods = [view.peek(each.series.table).periods for each in histories]
    figure = figures.over_time(histories, periods, axis, log=about.unit.code == "probability")
    too_young = (
        AT_AGE in view.values and view[AT_AGE] < 55 and any(each.code == "ages-not-forecast" for each in warnings)
    )
    actions = [Action(say.text("Show it from age 65"), {AT_AGE.name: "65"})] if too_young else []
    if any(note.code == "starts-from-shock" for note in view.notes()):  # its control is folded away on this page
        years = forecasts.unmarked_shocks(view, [each.series.table for each in histories if each.forecast is not None])
        actions += [forecasts.marking(view, years)] if years else []
    actions += remedies(view, view.notes())
    reading = say.joined([about.meaning if meaning is None else meaning, _marks(view, histories)])
    return Chart(figure, stacked(numbers), title=about.title, reading=reading, warnings=warnings, actions=actions)


def _marks(view: View, histories: Sequence[figures.History]) -> str:
    bars = say.text("Bars are 95% intervals.") if any(each.chance is not None for each in histories) else None
    if all(each.forecast is None for each in histories):
        return say.joined([say.text("Points are observed."), bars])
    shares, series = forecasts.shares(view), [each.series for each in histories]
    if crowded(series):
        marks = say.text("Points are observed, and the forecast's bands hold {shares}.", shares=shares)
        return say.joined([marks, bars, *fewer_bands(series)])
    marks = say.text(
        "Points are observed, the thin line is fitted, and the forecast's bands hold {shares}.", shares=shares
    )
    return say.joined([marks, bars])
