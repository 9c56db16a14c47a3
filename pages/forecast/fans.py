"""The tab with the fans of life expectancy and of death rates."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from components.declaring.option import Choice, Choices, Option, Toggle
from components.declaring.page import Card, Chart, OnSlide, Sheet, Tab
from components.declaring.view import OUTLOOK, View
from components.figures import digits, kit
from components.figures.bands import band_sheet
from components.figures.comparing import fewer_bands
from components.figures.digits import Simulation
from components.options import fits, forecasts, lives, selection
from components.options.fits import OVERLAID_OPTIONS, OVERLAY, Shown
from components.options.forecasts import FORECAST_OPTIONS, PATHS, SAMPLES
from components.options.selection import COMPARE, MODEL, SEX, Series, age_choices, first_table, nearest
from mortality_core import MODELS, DataError, Periods, describe_indicator
from mortality_core.data import period_label, say
from mortality_core.models import covered_ages
from pages.forecast import figures
from pages.forecast.advice import ADVICE
from pages.forecast.figures import Fan
from services.compute import BACKGROUND_SECONDS
from services.recipes import engine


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


def _expectancies(view: View) -> tuple[str, list[Fan], list[str]]:
    """Life expectancy at birth, or at 65 or the first age where the forecast starts later, and why any is absent."""
    made, drawn, warnings = [], [], list[str]()
    for each in selection.compared(view):
        with _passing_over(view, each, warnings):
            made.append((each, forecasts.forecast(view, each.table)))
    with suppress(DataError):  # so that the jobs of all series start together
        view.peek([recipe.attribute("ages") for _, recipe in made])
    firsts = {}
    for each, recipe in made:
        with _passing_over(view, each, warnings):
            firsts[each.label] = view.peek(recipe.attribute("ages")).starts[0]
    first, made = max(firsts.values()), [(each, recipe) for each, recipe in made if each.label in firsts]
    name, closure = f"e{first and max(first, 65)}", lives.rules(view, start=1)
    asked = [forecasts.indicator(view, recipe, name, **forecasts.samples(view), **closure) for _, recipe in made]
    with suppress(DataError):
        view.peek(asked)
    for (each, recipe), future in zip(made, asked, strict=True):
        with _passing_over(view, each, warnings):
            if view.peek(future)["median"].isna().all():
                reasons = view.peek(engine("indicator_notes", recipe, [name]))
                raise DataError(say.error("no-expectancy-forecast", say.joined(reasons)))
            past = view.get(engine("indicators", recipe.attribute("table"), [name], **closure))
            drawn.append(Fan(each, past[name], view.get(future), Simulation.of(view)))
    return name, drawn, warnings


@contextmanager
def _passing_over(view: View, each: Series, warnings: list[str]) -> Iterator[None]:
    """What stops the selected population stops the card. A compared one gets a warning, and the others go on."""
    try:
        yield
    except DataError as error:
        if each.population == selection.compared(view)[0].population:
            raise
        warnings.append(say.about(each.label, error.message))


def _periods(view: View, drawn: Iterable[Fan]) -> dict[str, Periods]:
    return {each.series.label: view.peek(each.series.table).periods for each in drawn}


def expectancy(view: View) -> Chart:
    name, drawn, warnings = _expectancies(view)
    title, x = describe_indicator(name).title, kit.year_axis(*_periods(view, drawn).values())
    figure = figures.fans_by_sex(drawn, x, kit.axis(say.text("{indicator} (years)", indicator=title)))
    reading = say.joined([say.text("Points are observed."), _bands(view, drawn)])
    data, headline = figures.fan_numbers({"": drawn}), _headline(view, drawn)
    return Chart(figure, data, title=title, reading=reading, sentences=[headline], warnings=warnings)


def _headline(view: View, drawn: Sequence[Fan]) -> str:
    level, periods, said = forecasts.levels(view)[-1], _periods(view, drawn), dict[str, list[str]]()
    for each in drawn:
        decimals = each.simulation.of_fan(last := each.future.tail(1), 1)
        columns = {"median": "median", "lower": f"lower{level:g}", "upper": f"upper{level:g}"}
        shown = {place: digits.figure(last[column].iloc[0], decimals[column][0]) for place, column in columns.items()}
        name = each.series.label if each.series.population else say.lower(each.series.label)
        period = period_label(last.index[0], periods[each.series.label].widths[-1])
        said.setdefault(period, []).append(say.text("{series} {median} ({lower} to {upper})", series=name, **shown))
    between = "; " if drawn[0].series.population else ", "
    return say.joined(
        say.text(
            "In {period}, with {level:g}% intervals: {values}.",
            period=period,
            level=level,
            values=say.joined(values, between),
        )
        for period, values in said.items()
    )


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
        shown = [f"q{low}_{high}" for low, high in pairwise(ages.starts) if str(low) in view[FAN_AGES]]
        future = view.get(forecasts.indicator(view, recipe, name, among=shown, **samples))
        past, line = (view.peek(engine("indicators", source, [name]))[name] for source in (table, each.recipe))
    return Fan(each.series, past, future, Simulation(view[PATHS], each.fit.model == OUTLOOK), line if fitted else None)


def _compared_fits(view: View) -> tuple[list[Shown], list[str]]:
    shown, warnings = [], list[str]()
    for each in selection.compared(view):
        with _passing_over(view, each, warnings):
            shown.append(Shown(each, recipe := fits.fit(view, each.table), view.peek(recipe)))
    return shown, warnings


def _rate_fans(view: View) -> tuple[dict[str, list[Fan]], list[str]]:
    """The fans of each age group, and why any other model has none."""
    by_age: dict[str, list[Fan]] = {}
    shown, warnings = _compared_fits(view) if view[COMPARE] else fits.overlaid(view)
    for age in sorted(map(int, view[FAN_AGES])):
        group = age_choices(view)[str(age)]
        for each in shown:
            if group not in view.peek(each.series.table).ages.labels:
                absent = say.text(
                    "{population} has no age group {group}.", population=each.series.population, group=group
                )
                warnings.append(absent)
                continue
            try:
                fan = _rate_fan(view, each, age)
            except DataError as error:
                if each is shown[0] or (
                    each.fit.model == view[MODEL] and each.series.population == shown[0].series.population
                ):
                    raise
                warnings.append(say.about(each.series.label, error.message))
            else:
                by_age.setdefault(group, []).append(fan)
    return by_age, list(dict.fromkeys(warnings))


def rate_table(view: View) -> Sheet:
    by_group, warnings = _rate_fans(view)
    periods, level = view.once(first_table).periods, forecasts.levels(view)[-1]
    drawn = [(group, fan) for group, fans in by_group.items() for fan in fans]
    own = _periods(view, (fan for _, fan in drawn))
    last = pd.DataFrame([fan.future.iloc[-1] for _, fan in drawn]) * 100
    year = period_label(drawn[0][1].future.index[-1], periods.widths[-1])
    seen = say.text("Observed, {period} (%)", period=periods.names[-1])
    ahead = {
        "median": say.text("Median, {period} (%)", period=year),
        f"lower{level:g}": say.text("Lower {level:g}%", level=level),
        f"upper{level:g}": say.text("Upper {level:g}%", level=level),
    }
    columns: dict[str, Any] = {
        say.text("Age"): [group for group, _ in drawn],
        say.text("Series"): [_dated(fan, own[fan.series.label], periods) for _, fan in drawn],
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


def _dated(fan: Fan, own: Periods, selected: Periods) -> str:
    """A series whose periods are not those of the table's headings names them."""
    if own.names[-1] == selected.names[-1]:
        return fan.series.label
    periods = [period_label(part.index[-1], own.widths[-1]) for part in (fan.past, fan.future)]
    return say.text("{series} ({periods})", series=fan.series.label, periods=say.listing(periods))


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
    if view[COMPARE]:  # two rows of panels leave no room for more
        axis = say.text("Death rate") if view[FAN_MEASURE] == "m" else say.text("Probability")
    drawn = [fan for fans in by_age.values() for fan in fans]
    figure = figures.rate_fans(by_age, list(_periods(view, drawn).values()), axis)
    marks = [say.text("Points are observed, and each panel has its own log scale."), _bands(view, drawn)]
    reading = say.joined([*marks, *[say.text("Thin lines are fitted.")] * view[FITTED_LINES]])
    warnings = [*warnings, *_crossings(view)]
    return Chart(figure, figures.fan_numbers(by_age, "age"), title=title, reading=reading, warnings=warnings)


def _crossings(view: View) -> Sequence[str]:
    """The sex that is not shown is forecast too, unless that would keep the user waiting."""
    if view[SEX] == "total" or view.once(first_table).other_sex is None:
        return ()
    women, men = (forecasts.forecast(view, selection.table(view, sex)) for sex in ("female", "male"))
    if view[SEX] != selection.BOTH and women.all_seconds > BACKGROUND_SECONDS:
        return ()
    try:
        return list(view.peek(women.method("crossings", men)))
    except DataError:  # the other sex has no forecast of these ages, so nothing can cross it
        return ()


def expectancy_table(view: View) -> Sheet:
    name, drawn, warnings = _expectancies(view)
    fans, whose = (
        {each.series.label: each.future for each in drawn},
        say.text("Series") if view[COMPARE] else say.text("Sex"),
    )
    sheet = band_sheet(view, fans, _periods(view, drawn), whose, describe_indicator(name).title, 1)
    return replace(sheet, warnings=warnings)


def _bands(view: View, drawn: Sequence[Fan]) -> str:
    held = say.text(
        "Lines are medians, and the bands hold {shares} of the simulated futures.", shares=forecasts.shares(view)
    )
    return say.joined([held, *fewer_bands([each.series for each in drawn])])


def _one_model(view: View) -> str | None:
    return say.text("Populations are compared under one model.") if view[COMPARE] else None


EXPECTANCY = Card(
    "expectancy-fan", say.text("Life expectancy"), "", expectancy, span=4, height=325, wide=selection.compares
)
RATES = Card("rate-fans", say.text("Forecast death rates"), "", rates, span=6, height=300, wide=selection.compares)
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
    COMPARE,
    replace(FAN_AGES, expert=True),
    FAN_MEASURE,
    FITTED_LINES,
    replace(OVERLAY, help=say.text("Drawn with the selected model at the ages shown."), expert=True, unless=_one_model),
    SAMPLES,
    replace(OVERLAID_OPTIONS[0], expert=True),
    *OVERLAID_OPTIONS[1:],
    lives.CLOSURE,
]
TAB = Tab("fans", say.text("Fans"), [EXPECTANCY, ADVICE, RATES, TABLE, RATE_TABLE], _OPTIONS)
