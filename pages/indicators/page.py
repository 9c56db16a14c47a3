"""Indicators: life expectancy, inequality and compression, in the past and with their forecast fans."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from components.declaring.option import Choice, Option, Whole
from components.declaring.page import Action, Card, Chart, Page, Sheet, Tab
from components.declaring.view import View
from components.figures import lives
from components.figures.kit import Figure
from components.options import fits, forecasts, selection
from components.options.lives import (
    AT_AGE,
    CURVE_YEARS,
    FANS,
    RULES,
    SIMULATING,
    curve_ignores,
    curve_years,
    curves,
    model_options,
    on_every_path,
    rules,
    rules_between,
    rules_from_age,
    stacked,
)
from components.options.selection import COMPARE, Series, first_table
from mortality_core import DataError
from mortality_core.lifetable import DEFAULT_INDICATORS, OLDEST, Indicator
from pages.indicators import differences as differences_tab
from pages.indicators import longevity as longevity_tab
from services.recipes import engine

_TOO_YOUNG = "No forecast from this model's ages."
_FORMULAS = {"gini": "Coefficient", "gini_grouped": "Grouped", "gini_ratio": "Ratio"}
_KINDS = {
    "e": "Life expectancy",
    "lived": "Years lived between two ages",
    "infant_mortality": "Infant mortality",
    "under5_mortality": "Under-five mortality",
    "adult_mortality": "Adult mortality, 45q15",
    "dying": "Probability of dying between two ages",
    "modal_age": "Modal age at death",
    "modal_group": "Modal age group",
    "median_age": "Median age at death",
    "sd_above_mode": "Standard deviation above the mode",
    "c": "C50 and other shares",
    "iqr": "Interquartile range",
    "e_dagger": "Life disparity, e†",
    "gini": "Gini coefficient",
    "gini_grouped": "Grouped Gini",
    "gini_ratio": "Gini ratio",
}
_HEADINGS = {
    **{"modal_age": "Mode", "modal_group": "Modal group", "sd_above_mode": "sd above mode", "median_age": "Median"},
    **{"c50": "C50", "iqr": "IQR", "e_dagger": "e†", "e20_65": "Years lived 20 to 65"},
    **{"infant_mortality": "1q0", "under5_mortality": "5q0", "adult_mortality": "45q15"},
    **{"gini0": "Gini at 0", "gini_grouped": "Grouped at 0", "gini_ratio": "Ratio at 0"},
    **{"gini65": "Gini at 65", "gini_grouped65": "Grouped at 65", "gini_ratio65": "Ratio at 65"},
}


TO_AGE = Whole(
    name="to_age",
    label="To age",
    help="The exact age at which the span ends.",
    default=lambda view: 65 if view[AT_AGE] < 65 else 100,
    low=1,
    high=OLDEST,
)
SHARE = Whole(name="share", label="Share of deaths (%)", help="50 gives C50.", default=50, low=1, high=99, width=150)
GINI = Choice(
    name="gini", label="Gini formula", help="Three formulas share the name.", default="gini", choices=_FORMULAS
)
KIND = Choice(name="indicator", label="Indicator", default="modal_age", choices=_KINDS, width=300)


def _name(view: View) -> str:
    kind = view[KIND]
    if kind in ("lived", "dying"):
        if view[TO_AGE] <= view[AT_AGE]:
            raise DataError(f"The span runs from age {view[AT_AGE]} to {view[TO_AGE]}. Choose a higher age to end at.")
        return f"{'e' if kind == 'lived' else 'q'}{view[AT_AGE]}_{view[TO_AGE]}"
    if kind == "c":
        return f"c{view[SHARE]}"
    return f"{kind}{view[AT_AGE]}" if kind == "e" or kind in _FORMULAS else kind


def _about(view: View, name: str) -> Indicator:
    about: Indicator = view.peek(engine("describe_indicator", name))
    return about


def _absences(frame: pd.DataFrame) -> list[str]:
    return [note for note in frame.attrs["notes"] if ": absent, because" in note]


def _history(view: View, each: Series, about: Indicator, warnings: list[str]) -> lives.History:
    """A series keeps its observed values when its model fails."""
    name, chosen = about.name, rules(view, about.start, about.stop)
    observed = view.get(engine("indicators", each.table, [name], **chosen))
    if observed[name].isna().all():
        warnings += _absences(observed)
        return lives.History(each, observed[name])
    try:
        fitted = view.get(engine("indicators", fits.fit(view, each.table), [name], **chosen))
        if fitted[name].isna().all():
            warnings += [f"{_TOO_YOUNG} {note}" for note in _absences(fitted)]
            return lives.History(each, observed[name])
        fan = view.get(forecasts.indicator(view, forecasts.forecast(view, each.table), name, **chosen))
    except DataError as error:
        warnings.append(f"{each.label}: no forecast. {error}")
        return lives.History(each, observed[name])
    if gaps := int(fan["median"].isna().sum()):
        warnings.append(f"{each.label}: {gaps} future periods are blank, since some of their paths give no value.")
    return lives.History(each, observed[name], fitted[name], fan)


def _over_time(view: View, name: str, meaning: str | None = None) -> Chart:
    """`meaning` opens the reading; None takes the indicator's own."""
    about, warnings = _about(view, name), list[str]()
    histories = [_history(view, each, about, warnings) for each in selection.compared(view)]
    warnings = list(dict.fromkeys(warnings))
    if all(each.observed.isna().all() for each in histories):
        raise DataError(" ".join(warnings))
    numbers = []
    for each in histories:
        past = pd.DataFrame({"observed": each.observed, "fitted": np.nan if each.fitted is None else each.fitted})
        numbers.append((each.series, pd.concat([past, each.forecast]).reset_index()))
    axis = {"years": "Years", "probability": "Probability"}.get(about.unit, "Gini (index, 0 to 1)")
    figure = lives.over_time(histories, view.once(first_table).periods, axis, log=about.unit == "probability")
    too_young = AT_AGE in view.values and view[AT_AGE] < 55 and any(_TOO_YOUNG in each for each in warnings)
    actions = [Action("Show it from age 65", {AT_AGE.name: "65"})] if too_young else []
    if any("looks like a shock" in note for note in view.notes()):  # its control is folded away on this page
        years = forecasts.unmarked_shocks(view, [each.series.table for each in histories if each.forecast is not None])
        actions += [forecasts.marking(view, years)] if years else []
    reading = f"{about.meaning if meaning is None else meaning} {_marks(view, histories)}".strip()
    return Chart(figure, stacked(numbers), title=about.title, reading=reading, warnings=warnings, actions=actions)


def _marks(view: View, histories: Sequence[lives.History]) -> str:
    if all(each.forecast is None for each in histories):
        return "Points are observed."
    shares = " and ".join(f"{level:g}%" for level in forecasts.levels(view))
    return f"Points are observed, the thin line is fitted, and the forecast's bands hold {shares}."


def _lorenz(view: View, draw: Callable[[lives.Drawn], Figure], horizon: int | None = None) -> Chart:
    series, age = selection.compared(view), view[AT_AGE]
    drawn, absent = curves(view, "lorenz_curves", series, curve_years(view), horizon, age=age)
    sentences = [f"Of those who reach age {age}."] if age else []
    sentences += ["Fainter curves are earlier years."] if view[COMPARE] and len(view[CURVE_YEARS]) > 1 else []
    return Chart(draw(drawn), stacked(drawn), sentences=sentences, warnings=absent)


def three_ginis(view: View) -> Chart:
    titles = {f"{formula}{view[AT_AGE]}": title.lower() for formula, title in _FORMULAS.items()}
    drawn = [
        (each, view.get(engine("indicators", each.table, list(titles), **rules(view, view[AT_AGE]))))
        for each in selection.series(view)
    ]
    if all(frame.isna().all(axis=None) for _, frame in drawn):
        raise DataError(" ".join(_absences(drawn[0][1])))
    lines = [f"{title}: {_about(view, name).meaning}" for name, title in _FORMULAS.items()]
    figure = lives.formulas(drawn, titles, view.once(first_table).periods)
    return Chart(figure, stacked([(each, frame.reset_index()) for each, frame in drawn]), reading=" ".join(lines))


def by_year(view: View) -> Sheet:
    parts, warnings = [], []
    for each in selection.compared(view):
        observed = view.get(engine("indicators", each.table, **rules(view)))
        parts.append((each, observed.assign(Rates="observed")))
        warnings += _absences(observed)
        try:
            forecast = forecasts.forecast(view, each.table)
            medians = engine("indicators", forecast, **rules(view))
            ahead = view.get(on_every_path(view, medians, 2e-5, "Computing life tables"))
        except DataError as error:
            warnings.append(f"{each.label}: no forecast. {error}")
        else:
            parts.append((each, ahead.assign(Rates="forecast")))
            warnings += [f"In the forecast: {note}" for note in _absences(ahead) if note not in warnings]
    columns = [
        "Rates",
        "e0",
        "e65",
        "gini0",
        "gini65",
        *(name for name in _HEADINGS if name not in ("gini0", "gini65")),
    ]
    rows = stacked([(each, frame[columns].rename_axis("Year").reset_index()) for each, frame in parts], "Series")
    formats = {
        _HEADINGS.get(name, name): {"years": ".2f", "probability": ".5f"}.get(_about(view, name).unit, ".4f")
        for name in DEFAULT_INDICATORS
    }
    data = rows.dropna(axis=1, how="all").rename(columns=_HEADINGS)
    shown = {heading: form for heading, form in (formats | {"Modal group": ".0f"}).items() if heading in data}
    return Sheet(data, shown | {"Year": "d"}, sortable=True, warnings=list(dict.fromkeys(warnings)))


EXPECTANCY = Card(
    "expectancy", "Life expectancy", "", lambda view: _over_time(view, f"e{view[AT_AGE]}", ""), span=2, height=320
)
INEQUALITY = Card(
    "gini",
    "Gini coefficient",
    "",
    lambda view: _over_time(view, f"{view[GINI]}{view[AT_AGE]}", "0 if all died at the same age."),
    span=2,
    height=320,
)
LORENZ = Card(
    "lorenz",
    "Lorenz curves",
    "The nearer to the diagonal, the more equal the lengths of life.",
    lambda view: _lorenz(view, lives.lorenz, view[forecasts.HORIZON]),
    span=2,
    height=320,
)
ANY = Card("indicator", "Indicator", "", lambda view: _over_time(view, _name(view)), span=6)
GAPS = Card(
    "lorenz-gaps",
    "Lorenz curves below the diagonal",
    "The diagonal is laid flat, so that close curves can be told apart. The Gini coefficient is twice the area "
    "between a curve and zero.",
    lambda view: _lorenz(view, lives.lorenz_gaps),
    height=330,
)
CONTRIBUTION = Card(
    "age-contribution",
    "Each age's part in the inequality",
    "Below zero, those who die at that age have less than their share of the years lived; above it, more. "
    "This is the change in the Lorenz curve's gap from the diagonal, as Debón and others (2012) draw it.",
    lambda view: _lorenz(view, partial(lives.by_age, column="contribution", title="Years lived − deaths (share)")),
    height=330,
)
THREE_GINIS = Card("gini-formulas", "Three formulas called Gini", "Of the observed rates.", three_ginis, span=6)
BY_YEAR = Card(
    "indicator-table",
    "All indicators by year",
    "Lengths of life are in years, and nqx is the probability of dying within n years of age x. "
    "A forecast year shows the median over the paths.",
    by_year,
    span=6,
    height=370,
)


def _any_options(view: View) -> list[Option[Any]]:
    kind = view[KIND]
    own = {"lived": [AT_AGE, TO_AGE], "dying": [AT_AGE, TO_AGE], "c": [SHARE]}
    asked = [AT_AGE] if kind == "e" or kind in _FORMULAS else own.get(kind, [])
    applying: Sequence[Option[Any]] = RULES
    with suppress(DataError):  # the card says what is wrong with the ages
        about = _about(view, _name(view))
        applying = rules_between(view, about.start, about.stop)
    return [KIND, *asked, COMPARE, *applying, *FANS]


PAGE = Page(
    "/indicators",
    "Indicators",
    [
        Tab(
            "overview",
            "Life expectancy and Gini",
            [EXPECTANCY, INEQUALITY, LORENZ],
            lambda view: [AT_AGE, GINI, CURVE_YEARS, COMPARE, *rules_from_age(view), *FANS],
        ),
        Tab("any", "Any indicator", [ANY], _any_options),
        Tab(
            "inequality",
            "Inequality by age",
            [GAPS, CONTRIBUTION, THREE_GINIS],
            lambda view: [AT_AGE, CURVE_YEARS, COMPARE, *rules_from_age(view), *model_options(view, curve_years(view))],
            curve_ignores,
        ),
        differences_tab.TAB,
        longevity_tab.TAB,
        Tab("by-year", "All by year", [BY_YEAR], [COMPARE, forecasts.HORIZON, *RULES, *SIMULATING]),
    ],
)
