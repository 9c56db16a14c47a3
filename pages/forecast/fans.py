"""The tab with the fans of life expectancy and of death rates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.option import Choice, Choices, Option, Toggle
from components.declaring.page import Card, Chart, OnSlide, Sheet, Tab
from components.declaring.view import OUTLOOK, View
from components.figures import digits, kit
from components.figures.bands import band_sheet
from components.figures.digits import Simulation
from components.options import fits, forecasts, lives, selection
from components.options.fits import OVERLAID_OPTIONS, OVERLAY, Shown
from components.options.forecasts import FORECAST_OPTIONS, PATHS, SAMPLES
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
    """The selected ages that the model covers and the data have rates for. An open group has no q to forecast."""
    table = view.once(first_table)
    covered = covered_ages(table, MODELS[view[MODEL]], 0 if view[fits.YOUNG_AGES] else None)[0].rates.dropna(how="all")
    ages = age_choices(view)
    closed = table.ages.starts[: -1 if table.ages.is_open and view[FAN_MEASURE] == "q" else None]
    return {str(age): ages[str(age)] for age in covered.index if age in closed} or ages


FAN_AGES = Choices(
    name="fan_ages",
    label=say.text("Ages shown"),
    help=say.text("The age groups whose rates are drawn."),
    default=lambda view: nearest(_fitted_ages(view), 0, 40, 65, 80),
    choices=_fitted_ages,
    most=5,
    width=330,
)
FAN_MEASURE = Choice(
    name="fan_measure",
    label=say.text("Ages drawn as"),
    help=say.text("q is the probability of dying in the whole age group."),
    default="m",
    choices={"m": say.text("Death rates, m"), "q": say.text("Probabilities, q")},
    expert=True,
)
FITTED_LINES = Toggle(
    name="fitted_lines",
    label=say.text("Fitted lines"),
    help=say.text("Draws each age's fitted values through the observed ones."),
    default=False,
    expert=True,
)


def _expectancies(view: View) -> tuple[str, list[Fan]]:
    """Life expectancy at birth, or at 65 or the first age where the forecast starts later."""
    made = [(each, forecasts.forecast(view, each.table)) for each in selection.series(view)]
    first = max(ages.starts[0] for ages in view.peek([recipe.attribute("ages") for _, recipe in made]))
    name, drawn = f"e{first and max(first, 65)}", []
    closure = lives.rules(view, start=1)
    asked = [forecasts.indicator(view, recipe, name, **forecasts.samples(view), **closure) for _, recipe in made]
    view.peek(asked)  # so that the jobs of both sexes start together
    for (each, recipe), future in zip(made, asked, strict=True):
        past = view.get(engine("indicators", recipe.attribute("table"), [name], **closure))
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


def _rate_fan(view: View, each: Shown, age: int) -> Fan:
    """Of m, or of q, which is the indicator of dying between the group's two ends."""
    table, samples, fitted = each.series.table, forecasts.samples(view), view[FITTED_LINES]
    recipe = forecasts.forecast(view, table, model=each.fit.model)
    if view[FAN_MEASURE] == "m":
        future = view.get(recipe.method("rate", age, levels=forecasts.levels(view), **samples))
        past, line = (view.peek(source.attribute("rates")).loc[age] for source in (table, each.recipe))
    else:
        ages = each.fit.table.ages
        name = f"q{age}_{age + int(ages.widths[ages.index(age)])}"
        future = view.get(forecasts.indicator(view, recipe, name, **samples))
        past, line = (view.peek(engine("indicators", source, [name]))[name] for source in (table, each.recipe))
    return Fan(each.series, past, future, Simulation(view[PATHS], each.fit.model == OUTLOOK), line if fitted else None)


def _rate_fans(view: View) -> tuple[dict[str, list[Fan]], list[str]]:
    """The fans of each age group, and why any other model has none."""
    by_age: dict[str, list[Fan]] = {}
    shown, warnings = fits.overlaid(view)
    for age in sorted(map(int, view[FAN_AGES])):
        for each in shown:
            try:
                fan = _rate_fan(view, each, age)
            except DataError as error:
                if each is shown[0] or each.fit.model == view[MODEL]:
                    raise
                warnings.append(say.about(each.series.label, error.message))
            else:
                by_age.setdefault(age_choices(view)[str(age)], []).append(fan)
    return by_age, list(dict.fromkeys(warnings))


def rate_table(view: View) -> Sheet:
    by_group, warnings = _rate_fans(view)
    periods, level = view.once(first_table).periods, forecasts.levels(view)[-1]
    drawn = [(group, fan) for group, fans in by_group.items() for fan in fans]
    last = pd.DataFrame([fan.future.iloc[-1] for _, fan in drawn]) * 100
    year = period_label(drawn[0][1].future.index[-1], periods.widths[-1])
    seen = say.text("Observed, {period} (%)", period=periods.labels[-1])
    ahead = {
        "median": say.text("Median, {period} (%)", period=year),
        f"lower{level:g}": say.text("Lower {level:g}%", level=level),
        f"upper{level:g}": say.text("Upper {level:g}%", level=level),
    }
    columns: dict[str, Any] = {
        say.text("Age"): [group for group, _ in drawn],
        say.text("Series"): [fan.series.label for _, fan in drawn],
        seen: [100 * fan.past.iloc[-1] for _, fan in drawn],
    }
    decimals = Simulation(view[PATHS]).of_fan(last)
    return Sheet(
        pd.DataFrame(columns | {heading: last[name].to_numpy() for name, heading in ahead.items()}),
        {heading: digits.formats(decimals[name]) for name, heading in ahead.items()},
        title=say.text("Probabilities of dying, now and at the horizon") if view[FAN_MEASURE] == "q" else None,
        on_slide=OnSlide(across=say.text("Series")),
        warnings=warnings,
    )


def rates(view: View) -> Chart:
    by_group, warnings = _rate_fans(view)
    by_age: dict[str, list[Fan]] = {say.text("Age {age}", age=group): fans for group, fans in by_group.items()}
    group = next(iter(by_group))
    if view[FAN_MEASURE] == "m":
        axis = say.text("Deaths per person-year")
        title = say.text("Forecast death rates at age {age}", age=group) if len(by_age) == 1 else None
    else:
        axis, title = say.text("Probability of dying in the group"), say.text("Forecast probabilities of dying")
        if len(by_age) == 1:
            title = say.text("Forecast probability of dying at age {age}", age=group)
    figure = figures.rate_fans(by_age, view.once(first_table).periods, axis)
    marks = [say.text("Points are observed, and each panel has its own log scale."), _bands(view)]
    reading = say.joined([*marks, *[say.text("Thin lines are fitted.")] * view[FITTED_LINES]])
    warnings = [*warnings, *_crossings(view)]
    return Chart(figure, figures.fan_numbers(by_age, "age"), title=title, reading=reading, warnings=warnings)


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
    fans = {each.series.label: each.future for each in drawn}
    return band_sheet(view, fans, say.text("Sex"), describe_indicator(name).title, 1)


def _bands(view: View) -> str:
    return say.text(
        "Lines are medians, and the bands hold {shares} of the simulated futures.", shares=forecasts.shares(view)
    )


EXPECTANCY = Card("expectancy-fan", say.text("Life expectancy"), "", expectancy, span=4, height=325)
RATES = Card("rate-fans", say.text("Forecast death rates"), "", rates, span=6, height=300)
TABLE = Card(
    "expectancy-table",
    say.text("Life expectancy, year by year"),
    say.advised(
        say.text("In years, to the digits that the simulation supports."),
        say.advice("More paths sharpen whole years to tenths."),
    ),
    expectancy_table,
    span=6,
    height=360,
)
RATE_TABLE = Card(
    "rate-table",
    say.text("Death rates, now and at the horizon"),
    say.text("In percent, at the ages shown, to the digits that the simulation supports."),
    rate_table,
    span=6,
    height=420,
)
_OPTIONS: list[Option[Any]] = [
    *FORECAST_OPTIONS,
    FAN_AGES,
    FAN_MEASURE,
    FITTED_LINES,
    replace(OVERLAY, help=say.text("Drawn with the selected model at the ages shown."), expert=True),
    SAMPLES,
    replace(OVERLAID_OPTIONS[0], expert=True),
    *OVERLAID_OPTIONS[1:],
    lives.CLOSURE,
]
TAB = Tab("fans", say.text("Fans"), [EXPECTANCY, ADVICE, RATES, TABLE, RATE_TABLE], _OPTIONS)
