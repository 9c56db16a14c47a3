"""The Life tables page's tabs that change the age groups: to single ages, and to wider groups."""

import pandas as pd

from components.declaring.option import Choice
from components.declaring.page import Card, Chart, Sheet, Tab
from components.declaring.view import View
from components.figures import lives
from components.figures.life_columns import COLUMNS
from components.options import selection
from components.options.lives import RATES, RULES, YEAR, chosen_ignores, chosen_options, chosen_source, rules, stacked
from components.options.selection import Series
from mortality_core.data import say
from pages.life_tables.sheets import life_sheet
from services.recipes import Recipe, engine

GROUPS = Choice(
    name="groups",
    label=say.text("Age groups"),
    help=say.text("A new group can start only where one of the data's does."),
    default="ten",
    choices={
        "abridged": "0, 1–4, 5–9, …",
        "five": "0–4, 5–9, …",
        "ten": "0, 1–9, 10–19, …",
        "broad": "0, 1–14, 15–44, 45–64, 65–84",
    },
    width=250,
)
_STARTS = {
    "abridged": (1, *range(5, 111, 5)),
    "five": tuple(range(5, 111, 5)),
    "ten": (1, *range(10, 111, 10)),
    "broad": (1, 15, 45, 65, 85),
}


def _expansions(view: View) -> list[tuple[Series, Recipe]]:
    return [(each, engine("expand", chosen_source(view, each), int(view[YEAR]))) for each in selection.series(view)]


def fit_chart(view: View) -> Chart:
    expansions = _expansions(view)
    parts = [
        (each, view.get(recipe.attribute("frame")), view.get(recipe.attribute("groups"))) for each, recipe in expansions
    ]
    notes = dict.fromkeys(note for _, recipe in expansions for note in view.peek(recipe).notes)
    numbers = stacked([(each, single.reset_index()) for each, single, _ in parts])
    title = say.text("Single ages by Kostaki's method, {period}", period=YEAR.offered(view)[view[YEAR]])
    return Chart(lives.expansion(parts), numbers, title=title, notes=list(notes))


def parameters(view: View) -> Sheet:
    tables = {each.label: view.get(recipe.attribute("parameter_table")) for each, recipe in _expansions(view)}
    values = {label: table["value"] for label, table in tables.items()}
    meanings = next(iter(tables.values()))["meaning"]
    names = pd.Series({symbol: say.about(symbol, meaning) for symbol, meaning in meanings.items()}, dtype=object)
    data = pd.DataFrame({say.text("Parameter"): names, **values})
    return Sheet(data, dict.fromkeys(values, ".4g"))


def single_table(view: View) -> Sheet:
    tables = [(each, engine("life_table", recipe.attribute("table"))) for each, recipe in _expansions(view)]
    return life_sheet(view, tables, lambda period: say.text("Life table by single ages, {period}", period=period))


def regrouped(view: View) -> Sheet:
    options = {"groups": _STARTS[view[GROUPS]], **rules(view)}
    tables = [
        (each, engine("life_table", chosen_source(view, each), int(view[YEAR]), **options))
        for each in selection.series(view)
    ]
    return life_sheet(view, tables, lambda period: say.text("Life table in wider groups, {period}", period=period))


FIT = Card(
    "kostaki",
    say.text("Single ages by Kostaki's method"),
    say.text(
        "The Heligman-Pollard law is fitted to the groups, then adjusted within each so that its q is met exactly."
    ),
    fit_chart,
    span=4,
)
PARAMETERS = Card(
    "heligman-pollard",
    say.text("The Heligman-Pollard law"),
    "q/(1 − q) = A^((x + B)^C) + D·exp(−E·(ln x − ln F)²) + G·H^x",  # not shown
    parameters,
    span=2,
)
SINGLE = Card("single-table", say.text("Life table by single ages"), COLUMNS, single_table, span=6, height=400)
REGROUPED = Card(
    "regrouped-table",
    say.text("Life table in wider groups"),
    say.text("Deaths and person-years of the life table are added up, so survivors and life expectancy do not change."),
    regrouped,
    span=6,
    height=400,
)
TABS = (
    Tab(
        "single",
        say.text("Single ages"),
        [FIT, PARAMETERS, SINGLE],
        lambda view: [YEAR, RATES, *chosen_options(view)],
        chosen_ignores,
    ),
    Tab(
        "wider",
        say.text("Wider groups"),
        [REGROUPED],
        lambda view: [YEAR, RATES, GROUPS, *RULES, *chosen_options(view)],
        chosen_ignores,
    ),
)
