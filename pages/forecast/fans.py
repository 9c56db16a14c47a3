"""The tab with the fans of life expectancy and of death rates."""

from collections.abc import Sequence

import pandas as pd

from components.declaring.option import Choices
from components.declaring.page import Card, Chart, Sheet, Tab
from components.declaring.view import View
from components.figures import digits, kit
from components.figures.digits import Simulation
from components.options import fits, forecasts, selection
from components.options.fits import FOLDED_FIT_OPTIONS
from components.options.forecasts import FORECAST_OPTIONS, SAMPLES
from components.options.selection import MODEL, SEX, age_choices, first_table, nearest
from mortality_core import MODELS, DataError, describe_indicator
from mortality_core.data import period_label, say
from mortality_core.models import covered_ages
from pages.forecast import figures
from pages.forecast.advice import ADVICE
from pages.forecast.figures import Fan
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
    label=say.text("Ages shown"),
    help=say.text("The age groups whose rates are drawn."),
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
        drawn.append(Fan(each, past[name], view.get(future), Simulation.of(view)))
        if drawn[-1].future["median"].isna().all():
            reasons = view.peek(engine("indicator_notes", recipe, [name]))
            raise DataError(say.error("no-expectancy-forecast", say.joined(reasons)))
    return name, drawn


def expectancy(view: View) -> Chart:
    name, drawn = _expectancies(view)
    title, periods = describe_indicator(name).title, view.once(first_table).periods
    figure = figures.fans(drawn, kit.year_axis(periods), kit.axis(say.text("{indicator} (years)", indicator=title)))
    data, reading = figures.fan_numbers({"": drawn}), say.joined([say.text("Points are observed."), _bands(view)])
    return Chart(figure, data, title=title, reading=reading, sentences=[_headline(view, drawn)])


def _headline(view: View, drawn: Sequence[Fan]) -> str:
    level, width = forecasts.levels(view)[-1], view.once(first_table).periods.widths[-1]
    said = []
    for each in drawn:
        decimals = each.simulation.of_fan(last := each.future.tail(1), 1)
        columns = {"median": "median", "lower": f"lower{level:g}", "upper": f"upper{level:g}"}
        shown = {place: digits.figure(last[column].iloc[0], decimals[column][0]) for place, column in columns.items()}
        said.append(say.text("{series} {median} ({lower} to {upper})", series=say.lower(each.series.label), **shown))
    period, values = period_label(drawn[0].future.index[-1], width), say.joined(said, ", ")
    return say.text("In {period}, with {level:g}% intervals: {values}.", period=period, level=level, values=values)


def rates(view: View) -> Chart:
    by_age: dict[str, list[Fan]] = {}
    made = [(each, forecasts.forecast(view, each.table)) for each in selection.series(view)]
    for age in sorted(map(int, view[FAN_AGES])):
        group = age_choices(view)[str(age)]
        for each, recipe in made:
            future = view.get(recipe.method("rate", age, levels=forecasts.levels(view), **forecasts.samples(view)))
            past = view.peek(each.table.attribute("rates")).loc[age]
            by_age.setdefault(say.text("Age {age}", age=group), []).append(Fan(each, past, future, Simulation.of(view)))
    title = say.text("Forecast death rates at age {age}", age=group) if len(by_age) == 1 else None
    figure = figures.rate_fans(by_age, view.once(first_table).periods)
    reading = say.joined([say.text("Points are observed, and each panel has its own log scale."), _bands(view)])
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


def expectancy_table(view: View) -> Sheet:
    name, drawn = _expectancies(view)
    rows = pd.concat({each.series.label: each.future for each in drawn}, names=["sex", "year"]).reset_index()
    headings = {"sex": say.text("Sex"), "year": say.text("Year"), "median": say.text("Median")}
    for level in forecasts.levels(view):
        headings[f"lower{level:g}"] = say.text("Lower {level:g}%", level=level)
        headings[f"upper{level:g}"] = say.text("Upper {level:g}%", level=level)
    formats: dict[str, str | list[str]] = {headings["year"]: "d"}
    formats |= {headings[column]: digits.formats(each) for column, each in Simulation.of(view).of_fan(rows, 1).items()}
    title = say.text("{indicator}, year by year", indicator=describe_indicator(name).title)
    return Sheet(rows[list(headings)].rename(columns=headings), formats, title=title)


def _bands(view: View) -> str:
    return say.text(
        "Lines are medians, and the bands hold {shares} of the simulated futures.", shares=forecasts.shares(view)
    )


EXPECTANCY = Card("expectancy-fan", say.text("Life expectancy"), "", expectancy, span=4, height=325)
RATES = Card("rate-fans", say.text("Forecast death rates"), "", rates, span=6, height=300)
TABLE = Card(
    "expectancy-table",
    say.text("Life expectancy, year by year"),
    say.text("In years, to the digits that the simulation supports. More paths sharpen whole years to tenths."),
    expectancy_table,
    span=6,
    height=360,
)
TAB = Tab(
    "fans",
    say.text("Fans"),
    [EXPECTANCY, ADVICE, RATES, TABLE],
    [*FORECAST_OPTIONS, FAN_AGES, SAMPLES, *FOLDED_FIT_OPTIONS],
)
