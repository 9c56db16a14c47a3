"""The tab with life expectancy, the Gini coefficient and Lorenz curves."""

from components.declaring.option import Choice
from components.declaring.page import Card, Tab
from components.options import forecasts
from components.options.lives import (
    AT_AGE,
    CURVE_YEARS,
    FANS,
    rules_from_age,
)
from components.options.selection import COMPARE
from mortality_core.data import say
from pages.indicators import figures
from pages.indicators.history import over_time
from pages.indicators.inequality import FORMULAS, lorenz_chart

GINI = Choice(
    name="gini",
    label=say.text("Gini formula"),
    help=say.text("Three formulas share the name."),
    default="gini",
    choices=FORMULAS,
)


EXPECTANCY = Card(
    "expectancy",
    say.text("Life expectancy"),
    "",
    lambda view: over_time(view, f"e{view[AT_AGE]}", ""),
    span=2,
    height=320,
)
INEQUALITY = Card(
    "gini",
    say.text("Gini coefficient"),
    "",
    lambda view: over_time(view, f"{view[GINI]}{view[AT_AGE]}", say.text("0 if all died at the same age.")),
    span=2,
    height=320,
)
LORENZ = Card(
    "lorenz",
    say.text("Lorenz curves"),
    say.text("The nearer to the diagonal, the more equal the lengths of life."),
    lambda view: lorenz_chart(view, figures.lorenz, view[forecasts.HORIZON]),
    span=2,
    height=320,
)
TAB = Tab(
    "overview",
    say.text("Life expectancy and Gini"),
    [EXPECTANCY, INEQUALITY, LORENZ],
    lambda view: [AT_AGE, GINI, CURVE_YEARS, COMPARE, *rules_from_age(view), *FANS],
)
