"""Explore: the observed rates, before any model."""

import pandas as pd

from components.declaring.option import Choices
from components.declaring.page import Card, Chart, Page, Tab
from components.declaring.view import View
from components.figures import observed
from components.options import selection
from components.options.selection import COMPARE, Series, age_choices, nearest, year_choices
from mortality_core import Table
from mortality_core.data import say

YEARS = Choices(
    name="years",
    label=say.text("Years shown"),
    help=say.text("The years whose age profiles are drawn."),
    default=lambda view: nearest(year_choices(view), 0, 9999),
    choices=year_choices,
    most=8,
    width=270,
)
AGES = Choices(
    name="ages",
    label=say.text("Ages shown"),
    help=say.text("The age groups whose trends are drawn."),
    default=lambda view: nearest(age_choices(view), 0, 20, 50, 80),
    choices=age_choices,
    most=8,
    width=380,
)


def _tables(view: View, series: list[Series]) -> list[tuple[Series, Table]]:
    for each in series:
        view.get(each.table.attribute("rates"))
    return [(each, view.peek(each.table)) for each in series]


def _numbers(tables: list[tuple[Series, Table]]) -> pd.DataFrame:
    rates = {each.label: table.rates.melt(ignore_index=False, value_name="mx") for each, table in tables}
    return pd.concat(rates, names=["series"]).reset_index()


def _zero_note(shown: pd.DataFrame) -> list[str]:
    zeros = int((shown["mx"] == 0).sum())
    note = say.note(
        "zeros-off-log-scale",
        "Cells with no deaths ({cells}) have no place on a log scale and are left blank.",
        cells=zeros,
    )
    return [note] if zeros else []


def profiles(view: View) -> Chart:
    tables, years = _tables(view, selection.compared(view)), sorted(map(int, view[YEARS]))
    shown = _numbers(tables).loc[lambda rows: rows["year"].isin(years)]
    absent = [
        say.note(
            "period-not-held",
            "{series} has no period that starts in {years}.",
            series=each.label,
            years=say.joined(missing, ", "),
        )
        for each, table in tables
        if (missing := [year for year in years if year not in table.periods.starts])
    ]
    return Chart(observed.age_profiles(tables, years), shown, notes=[*absent, *_zero_note(shown)])


def trends(view: View) -> Chart:
    tables, ages = _tables(view, selection.compared(view)), sorted(map(int, view[AGES]))
    shown = _numbers(tables).loc[lambda rows: rows["age"].isin(ages)]
    return Chart(observed.trends(tables, ages), shown, notes=_zero_note(shown))


def heat_map(view: View) -> Chart:
    tables = _tables(view, selection.series(view))
    shown = _numbers(tables)
    return Chart(observed.heat_map(tables), shown, notes=_zero_note(shown))


def surface(view: View) -> Chart:
    tables = _tables(view, selection.series(view))
    shown = _numbers(tables)
    return Chart(observed.surface(tables), shown, notes=_zero_note(shown))


PROFILES = Card(
    "profiles",
    say.text("Death rates by age"),
    say.text("A straight rise on this log scale means that the rate grows by the same share with each year of age."),
    profiles,
    wide=selection.compares,
)
TRENDS = Card(
    "trends",
    say.text("Death rates over time"),
    say.text("Parallel trends fall at the same relative pace; a steeper one improves faster."),
    trends,
    wide=selection.compares,
)
HEAT_MAP = Card(
    "heat-map",
    say.text("The mortality surface"),
    say.text("Brighter cells have higher rates. Upright streaks are bad years; rising diagonals are birth cohorts."),
    heat_map,
    span=6,
    height=400,
)
SURFACE = Card(
    "surface",
    say.text("The mortality surface in 3D"),
    say.advised(
        say.text("Height and colour both show the death rate."),
        say.advice("On screen, drag to turn it and scroll to zoom."),
    ),
    surface,
    span=6,
    height=420,
)

_NO_MODEL = {"model": say.text("Explore shows observed rates, without a model.")}
PAGE = Page(
    "/explore",
    say.text("Explore"),
    [
        Tab("rates", say.text("Profiles and trends"), [PROFILES, TRENDS], [YEARS, AGES, COMPARE], _NO_MODEL),
        Tab("map", say.text("Heat map"), [HEAT_MAP], ignores=_NO_MODEL),
        Tab("surface", say.text("3D surface"), [SURFACE], ignores=_NO_MODEL),
    ],
)
