"""Forecast: fans of life expectancy and of death rates, with advice on the settings."""

from collections.abc import Sequence

import pandas as pd

from components.declaring.option import Choices
from components.declaring.page import Action, Card, Chart, Page, Result, Sheet, Tab
from components.declaring.view import View
from components.figures import forecasts as figures
from components.figures import kit
from components.figures.forecasts import Fan
from components.options import fits, forecasts, selection
from components.options.fits import FOLDED_FIT_OPTIONS
from components.options.forecasts import FORECAST_OPTIONS, SAMPLES, TEXTBOOK
from components.options.selection import MODEL, SEX, age_choices, first_table, nearest
from mortality_core import MODELS, DataError, describe_indicator
from mortality_core.data import period_label
from mortality_core.forecasting import year_ranges
from mortality_core.models import covered_ages
from pages.forecast.indexes import TABS
from services.compute import BACKGROUND_SECONDS
from services.recipes import Recipe, engine


def _fitted_ages(view: View) -> dict[str, str]:
    """The selected ages that the model covers and the data have rates for."""
    table = view.once(first_table)
    covered = covered_ages(table, MODELS[view[MODEL]], 0 if view[fits.YOUNG_AGES] else None)[0].rates.dropna(how="all")
    ages = age_choices(view)
    return {str(age): ages[str(age)] for age in covered.index} or ages


FAN_AGES = Choices(
    name="fan_ages",
    label="Ages shown",
    help="The age groups whose rates are drawn.",
    default=lambda view: nearest(_fitted_ages(view), 0, 40, 65, 80),
    choices=_fitted_ages,
    most=4,
    width=330,
)


def _expectancies(view: View) -> tuple[str, list[Fan]]:
    """Life expectancy at birth, or at 65 or the first age where the forecast starts later."""
    made = [(each, forecasts.forecast(view, each.table)) for each in selection.series(view)]
    first = max(ages.starts[0] for ages in view.peek([recipe.attribute("ages") for _, recipe in made]))
    name, drawn = f"e{first and max(first, 65)}", []
    asked = [forecasts.indicator(view, recipe, name, **forecasts.samples(view)) for _, recipe in made]
    view.peek(asked)  # so that the jobs of both sexes start together
    for (each, recipe), future in zip(made, asked, strict=True):
        past = view.get(engine("indicators", recipe.attribute("table"), [name]))
        drawn.append(Fan(each, past[name], view.get(future)))
        if drawn[-1].future["median"].isna().all():
            raise DataError(" ".join(view.peek(engine("indicator_notes", recipe, [name]))))
    return name, drawn


def expectancy(view: View) -> Chart:
    name, drawn = _expectancies(view)
    title, periods = describe_indicator(name).title, view.once(first_table).periods
    figure = figures.fans(drawn, kit.year_axis(periods), kit.axis(f"{title} (years)"))
    data, reading = figures.fan_numbers({"": drawn}), f"Points are observed. {_bands(view)}"
    return Chart(figure, data, title=title, reading=reading, sentences=[_headline(view, drawn)])


def _headline(view: View, drawn: Sequence[Fan]) -> str:
    level, width = f"{forecasts.levels(view)[-1]:g}", view.once(first_table).periods.widths[-1]
    ends = [(each.series.label.lower(), each.future.iloc[-1]) for each in drawn]
    said = [
        f"{label} {end['median']:.1f} ({end[f'lower{level}']:.1f} to {end[f'upper{level}']:.1f})" for label, end in ends
    ]
    return f"In {period_label(drawn[0].future.index[-1], width)}, with {level}% intervals: {', '.join(said)}."


def rates(view: View) -> Chart:
    by_age: dict[str, list[Fan]] = {}
    made = [(each, forecasts.forecast(view, each.table)) for each in selection.series(view)]
    for age in sorted(map(int, view[FAN_AGES])):
        for each, recipe in made:
            future = view.get(recipe.method("rate", age, levels=forecasts.levels(view), **forecasts.samples(view)))
            past = view.peek(each.table.attribute("rates")).loc[age]
            by_age.setdefault(f"Age {age_choices(view)[str(age)]}", []).append(Fan(each, past, future))
    title = f"Forecast death rates at {next(iter(by_age)).lower()}" if len(by_age) == 1 else None
    figure = figures.rate_fans(by_age, view.once(first_table).periods)
    reading = f"Points are observed, and each panel has its own log scale. {_bands(view)}"
    return Chart(figure, figures.fan_numbers(by_age, "age"), title=title, reading=reading, warnings=_crossings(view))


def _crossings(view: View) -> Sequence[str]:
    """The sex that is not shown is forecast too, unless that would keep the user waiting."""
    if view[SEX] == "total" or view.once(first_table).other_sex is None:
        return ()
    women, men = (forecasts.forecast(view, selection.table(view, sex)) for sex in ("female", "male"))
    if view[SEX] != selection.BOTH and _seconds(women) > BACKGROUND_SECONDS:
        return ()
    try:
        return list(view.peek(women.method("crossings", men)))
    except DataError:  # the other sex has no forecast of these ages, so nothing can cross it
        return ()


def _seconds(recipe: Recipe) -> float:
    return recipe.seconds + sum(_seconds(step) for step in recipe.args if isinstance(step, Recipe))


def advice(view: View) -> Result:
    """What to trust, and one click to act on it."""
    actions, recommended = [], {MODEL.name: "ensemble", TEXTBOOK.name: None}
    if view[MODEL] != "ensemble":
        sentence = (
            "The ensemble is recommended. In ten-year backtests on national data it was more accurate than any one "
            "model, and its bands held about what they promised. A single model's bands were somewhat too narrow."
        )
        actions.append(Action("Use the ensemble", recommended))
        if not view[TEXTBOOK]:
            reset = dict.fromkeys(option.name for option in forecasts.METHOD_OPTIONS)
            actions.append(Action("Use textbook settings", reset | {TEXTBOOK.name: "1"}))
    else:
        members = view.peek(fits.fit(view, selection.series(view)[0].table).attribute("notes"))[0]
        sentence = f"{members} It is the recommended forecast: no one model's quirks decide it."
    if view[TEXTBOOK]:
        sentence = "The textbook settings leave out most of the uncertainty, so these bands are too narrow."
        actions.append(Action("Back to the default settings", {TEXTBOOK.name: None}))
    sentences = [*filter(None, _assumptions(view)), sentence]
    if unmarked := forecasts.unmarked_shocks(view, [each.table for each in selection.series(view)]):
        years = year_ranges(unmarked)
        sentences.append(f"Mortality jumped off its trend in {years}. Unless marked as shocks, they count as trend.")
        actions.insert(0, forecasts.marking(view, unmarked))
    actions.append(Action("Backtest on these data", {"tab": "rolling"}, "/models"))
    return Result(subtitle="", sentences=sentences, actions=actions)


def _assumptions(view: View) -> list[str]:
    """What the folded settings come to, in the engine's own words."""
    try:
        made = view.peek(forecasts.forecast(view, selection.series(view)[0].table))
    except DataError:  # the chart says why, and the advice may be the way out
        return []
    models = {index.title for name, index in made.indexes.items() if "kt" in name}
    searched = view[forecasts.INDEX_MODEL].startswith("auto")  # then the other sex may have another model
    trend = [f"The trend shown: {models.pop()}."] if len(models) == 1 and not searched else []
    return [" ".join([*trend, *(note for note in made.notes if note.startswith("The bands hold"))])]


def expectancy_table(view: View) -> Sheet:
    name, drawn = _expectancies(view)
    rows = pd.concat({each.series.label: each.future for each in drawn}, names=["Sex", "Year"]).reset_index()
    levels = [f"{level:g}" for level in forecasts.levels(view)]
    headings = {"median": "Median"}
    headings |= {f"{side}{level}": f"{side.capitalize()} {level}%" for level in levels for side in ("lower", "upper")}
    shown = rows[["Sex", "Year", *headings]].rename(columns=headings)
    formats = dict.fromkeys(headings.values(), ".2f") | {"Year": "d"}
    return Sheet(shown, formats, title=f"{describe_indicator(name).title}, year by year")


def _bands(view: View) -> str:
    shares = " and ".join(f"{level:g}%" for level in forecasts.levels(view))
    return f"Lines are medians, and the bands hold {shares} of the simulated futures."


EXPECTANCY = Card("expectancy-fan", "Life expectancy", "", expectancy, span=4, height=325)
RATES = Card("rate-fans", "Forecast death rates", "", rates, span=6, height=300)
ADVICE = Card("forecast-advice", "Which forecast to use", "", advice, span=2)
TABLE = Card("expectancy-table", "Life expectancy, year by year", "In years.", expectancy_table, span=6, height=360)

PAGE = Page(
    "/forecast",
    "Forecast",
    [
        Tab(
            "fans",
            "Fans",
            [EXPECTANCY, ADVICE, RATES, TABLE],
            [*FORECAST_OPTIONS, FAN_AGES, SAMPLES, *FOLDED_FIT_OPTIONS],
        ),
        *TABS,
    ],
)
