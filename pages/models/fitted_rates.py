"""The tab that draws fitted rates through the observed ones."""

from collections.abc import Sequence

import pandas as pd

from components.declaring.option import Choices
from components.declaring.page import Card, Chart, Tab
from components.declaring.view import View
from components.figures import kit
from components.figures.compose import panels
from components.figures.kit import Figure
from components.figures.models import written
from components.figures.observed import RATE
from components.options import fits, selection
from components.options.fits import BESIDES_LINK, OWN_LINK, Shown
from components.options.looks import PALETTE
from components.options.selection import nearest, year_choices
from mortality_core.data import say

FITTED_YEARS = Choices(
    name="fitted_years",
    label=say.text("Years shown"),
    help=say.text("The years whose fitted and observed rates are drawn."),
    default=lambda view: nearest(year_choices(view), 0, 9999),
    choices=year_choices,
    most=6,
    width=270,
)


def _profiles(shown: Sequence[Shown], years: Sequence[int]) -> Figure:
    """A panel per sex and a colour per year: observed points and fitted lines."""
    figures = {}
    for each in shown:
        table, fitted, traces = each.fit.table, each.fit.mx, []
        for colour, year in zip(PALETTE[2:], years, strict=False):
            if year in table.periods.starts:
                column = table.periods.index(year)
                name, x = table.periods.names[column], table.ages.midpoints
                traces += [
                    kit.points(x, table.mx[:, column], name, colour, meta="observed", showlegend=False),
                    kit.line(x, fitted[:, column], name, colour, meta="fitted"),
                ]
        traces = [kit.by_age(trace, table.ages) for trace in traces]
        ages = kit.age_axis(table.ages, ticks=9 if len(shown) == 1 else 5)
        figures[each.series.label] = kit.figure(traces, ages, kit.rate_axis(RATE, fitted))
    return panels(figures)


def fitted_rates(view: View) -> Chart:
    years, shown, numbers = sorted(map(int, view[FITTED_YEARS])), [], {}
    for each in selection.series(view):
        recipe = fits.fit(view, each.table)
        shown.append(Shown(each, recipe, fit := view.peek(recipe)))
        rates = {"observed_mx": fit.table.rates, "fitted_mx": view.get(recipe.attribute("rates"))}
        numbers[each.label] = pd.DataFrame({name: frame.stack() for name, frame in rates.items()})
    data = pd.concat(numbers, names=["series"]).reset_index().loc[lambda rows: rows["year"].isin(years)]
    return Chart(_profiles(shown, years), data, sentences=[written(fit.formula)])


FITTED = Card(
    "fitted-rates",
    say.text("Fitted and observed rates"),
    say.text(
        "Points are observed and lines are fitted. "
        "Points that keep to one side of their line show what the model misses."
    ),
    fitted_rates,
    span=6,
    height=340,
    model="lc",
)
TAB = Tab("fitted", say.text("Fitted rates"), [FITTED], [FITTED_YEARS, OWN_LINK, *BESIDES_LINK])
