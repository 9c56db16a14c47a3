"""Life tables: of a year or a cohort, as curves, and in other age groups."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from components.declaring.option import Choice, Option, Whole
from components.declaring.page import Card, Chart, Page, Sheet, Tab
from components.declaring.view import View
from components.figures import lives
from components.figures.life_columns import COLUMNS
from components.options import fits, forecasts, selection
from components.options.lives import (
    CURVE_YEARS,
    NO_MODEL,
    RATES,
    RULES,
    SIMULATING,
    YEAR,
    chosen_ignores,
    chosen_options,
    chosen_source,
    curve_ignores,
    curve_years,
    curves,
    forecast_to,
    last_year,
    model_options,
    on_every_path,
    rates_word,
    rules,
    stacked,
)
from components.options.remedies import remedies
from components.options.selection import Series, first_table
from mortality_core import DataError
from mortality_core.data import say
from mortality_core.lifetable import OLDEST
from pages.life_tables import annuities, families, regrouping
from pages.life_tables.sheets import life_sheet
from services.recipes import Recipe, engine

_PERIOD_TITLES: dict[str, Callable[[str], str]] = {
    "observed": lambda period: say.text("Observed life table, {period}", period=period),
    "fitted": lambda period: say.text("Fitted life table, {period}", period=period),
    "forecast": lambda period: say.text("Forecast life table, {period}", period=period),
}


def _end_ages(view: View) -> dict[str, str]:
    starts = view.once(first_table).ages.starts
    ages = [age for age in range(60, OLDEST + 1, 5) if age > starts[0] and (age in starts or age > starts[-1])]
    return {"data": say.text("As in the data")} | {str(age): f"{age}+" for age in ages}


TABLE_OPEN = Choice(
    name="table_open",
    label=say.text("Table ends at"),
    help=say.text("A lower open age pools groups; a higher one splits the open group."),
    default="data",
    choices=_end_ages,
)
RADIX = Choice(
    name="radix",
    label=say.text("Radix"),
    help=say.text("The number alive at the first age."),
    default="100000",
    choices={str(10**power): say.text("{radix:,}", radix=10**power) for power in (0, 3, 4, 5, 6)},
    width=120,
)
BORN = Whole(
    name="born",
    label=say.text("Born in"),
    help=say.text("The table starts at the age that this cohort had reached when the data begin."),
    default=lambda view: view.once(first_table).periods.starts[0] - view.once(first_table).ages.starts[0],
    low=1600,
    high=2200,
)


def _choices(view: View) -> dict[str, Any]:
    ends = {} if view[TABLE_OPEN] == "data" else {"open_age": int(view[TABLE_OPEN])}
    return {"radix": int(view[RADIX]), **ends, **rules(view)}


def _period_tables(view: View) -> list[tuple[Series, Recipe]]:
    year = int(view[YEAR])
    return [
        (each, engine("life_table", chosen_source(view, each), year, **_choices(view)))
        for each in selection.series(view)
    ]


def _cohort_tables(view: View) -> list[tuple[Series, Recipe]]:
    tables, end = [], view[BORN] + OLDEST - 1
    for each in selection.series(view):
        source = forecast_to(view, each.table, end) if _cohort_lives_on(view) else each.table
        recipe = engine("cohort_life_table", source, view[BORN], **_choices(view))
        tables.append((each, on_every_path(view, recipe, 3e-6, say.text("Following the cohort"))))
    return tables


def _cohort_lives_on(view: View) -> bool:
    return view[BORN] + OLDEST - 1 > last_year(view)


def period_table(view: View) -> Sheet:
    return life_sheet(view, _period_tables(view), _PERIOD_TITLES[rates_word(view)], int(view[RADIX]))


def cohort_table(view: View) -> Sheet:
    title = say.text("Life table of the cohort of {year}", year=view[BORN])
    return life_sheet(view, _cohort_tables(view), lambda _: title, int(view[RADIX]))


def _survival(view: View, years: Sequence[int], horizon: int | None = None) -> tuple[lives.Drawn, list[str], list[str]]:
    """The curves, a sentence on where they start, and what is absent.

    A model of adult ages forecasts no children, so the past curves must start at its first age too.
    """
    series, first = selection.series(view), view.once(first_table).ages.starts[0]
    if max(years) > last_year(view):
        with suppress(DataError):  # `curves` says why there is no forecast
            first = view.peek(fits.fit(view, series[0].table)).table.ages.starts[0]
    drawn, absent = curves(view, "survival_curves", series, years, horizon, **({"age": first} if first else {}))
    return drawn, [say.text("Of those who reach age {age}.", age=first)] if first else [], absent


def _curves(view: View, column: str) -> Chart:
    drawn, sentences, absent = _survival(view, curve_years(view))
    figure = lives.by_age(drawn, column, lives.CURVE_AXES[column])
    return Chart(figure, stacked(drawn), sentences=sentences, warnings=absent, actions=remedies(view, view.notes()))


def _played(view: View, column: str) -> Chart:
    periods, horizon = view.once(first_table).periods, view[forecasts.HORIZON]
    drawn, sentences, absent = _survival(view, [*periods.starts, *periods.future(horizon).starts], horizon)
    reading = say.text(
        "Dotted curves stay at {first}. Years after {last} are forecast medians.",
        first=periods.names[0],
        last=periods.names[-1],
    )
    figure = lives.through_years(drawn, column)
    return Chart(figure, stacked(drawn), reading=reading, sentences=sentences, warnings=absent)


PERIOD = Card("life-table", say.text("Life table"), COLUMNS, period_table, span=6, height=350)
COHORT = Card(
    "cohort-table",
    say.text("Cohort life table"),
    say.text("Each age takes the rates of the year in which the cohort reaches it: observed first, then forecast."),
    cohort_table,
    span=6,
    height=350,
)
SURVIVAL = Card(
    "survival",
    say.text("Survival curves"),
    say.text("The squarer the curve, the more people reach old age and die within a few years of each other."),
    lambda view: _curves(view, "lx"),
)
DEATHS = Card(
    "death-curves",
    say.text("Curves of deaths"),
    say.text(
        "The adult peak is the modal age at death. It moves right as life lengthens, and narrows as deaths are "
        "compressed."
    ),
    lambda view: _curves(view, "dx"),
)
SURVIVAL_PLAYED = Card(
    "survival-played",
    say.text("Survival through the years"),
    say.advice("Press Play."),
    lambda view: _played(view, "lx"),
    height=380,
)
DEATHS_PLAYED = Card(
    "deaths-played",
    say.text("Deaths through the years"),
    say.advice("Press Play."),
    lambda view: _played(view, "dx"),
    height=380,
)


def _cohort_options(view: View) -> list[Option[Any]]:
    options: list[Option[Any]] = [BORN, TABLE_OPEN, RADIX, *RULES]
    with suppress(DataError):  # a year out of range must not take its own control off the page
        options += model_options(view, [view[BORN] + OLDEST - 1])
    return options


PAGE = Page(
    "/life-tables",
    say.text("Life tables"),
    [
        Tab(
            "period",
            say.text("Period table"),
            [PERIOD],
            lambda view: [YEAR, RATES, TABLE_OPEN, RADIX, *RULES, *chosen_options(view)],
            chosen_ignores,
        ),
        Tab(
            "cohort",
            say.text("Cohort table"),
            [COHORT],
            _cohort_options,
            lambda view: {} if _cohort_lives_on(view) else NO_MODEL,
        ),
        Tab(
            "curves",
            say.text("Survival and deaths"),
            [SURVIVAL, DEATHS],
            lambda view: [CURVE_YEARS, *RULES, *model_options(view, curve_years(view))],
            curve_ignores,
        ),
        Tab(
            "play",
            say.text("Through the years"),
            [SURVIVAL_PLAYED, DEATHS_PLAYED],
            [forecasts.HORIZON, *RULES, *SIMULATING],
        ),
        annuities.TAB,
        *regrouping.TABS,
        *families.TABS,
    ],
)
