"""The tab with life expectancy, the Gini coefficient and Lorenz curves."""

from dataclasses import replace

from components.declaring.option import Choice
from components.declaring.page import Action, Card, Chart, Tab
from components.declaring.view import View
from components.options import forecasts
from components.options.lives import AT_AGE, CURVE_YEARS, curve_years, last_year, rules_from_age
from components.options.selection import COMPARE, compares
from mortality_core.data import say
from pages.indicators import figures
from pages.indicators.history import OBSERVED_ONLY, forecast_options, ignores, over_time
from pages.indicators.inequality import FORMULAS, lorenz_chart

GINI = Choice(
    name="gini",
    label=say.text("Gini formula"),
    help=say.text("Three formulas share the name."),
    default="gini",
    choices=FORMULAS,
    expert=True,
)
LORENZ_VIEW = Choice(
    name="lorenz_view",
    label=say.text("Lorenz curves as"),
    help=say.text("Curves that lie on top of each other part when one is taken from the others."),
    default="curves",
    choices={"curves": say.text("Curves"), "differences": say.text("Differences")},
    expert=True,
)


def lorenz(view: View) -> Chart:
    years, horizon = curve_years(view), None
    if view[OBSERVED_ONLY]:
        years = [year for year in years if year <= last_year(view)] or [last_year(view)]
    else:
        horizon = view[forecasts.HORIZON]
    if view[LORENZ_VIEW] == "curves":
        other = Action(say.text("Show the differences"), {LORENZ_VIEW.name: "differences"}, aside=True)
        return replace(lorenz_chart(view, figures.lorenz, horizon, years), actions=[other])
    return replace(
        lorenz_chart(view, figures.lorenz_differences, horizon, years),
        title=say.text("Lorenz curves: differences"),
        reading=say.text("Above zero, lengths of life are more equal."),
        actions=[Action(say.text("Show the curves"), {LORENZ_VIEW.name: None}, aside=True)],
    )


EXPECTANCY = Card(
    "expectancy",
    say.text("Life expectancy"),
    "",
    lambda view: over_time(view, f"e{view[AT_AGE]}", ""),
    span=2,
    height=320,
    wide=compares,
)
INEQUALITY = Card(
    "gini",
    say.text("Gini coefficient"),
    "",
    lambda view: over_time(view, f"{view[GINI]}{view[AT_AGE]}", say.text("0 if all died at the same age.")),
    span=2,
    height=320,
    wide=compares,
)
LORENZ = Card(
    "lorenz",
    say.text("Lorenz curves"),
    say.text("The nearer to the diagonal, the more equal the lengths of life."),
    lorenz,
    span=2,
    height=320,
    wide=compares,
)
_FOLDED_YEARS = replace(CURVE_YEARS, expert=True)
TAB = Tab(
    "overview",
    say.text("Life expectancy and Gini"),
    [EXPECTANCY, INEQUALITY, LORENZ],
    lambda view: [AT_AGE, GINI, LORENZ_VIEW, _FOLDED_YEARS, COMPARE, *rules_from_age(view), *forecast_options(view)],
    ignores,
)
