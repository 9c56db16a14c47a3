"""The tab on inequality by age, and the three formulas called Gini."""

from collections.abc import Callable
from functools import partial

from components.declaring.page import Card, Chart, Tab
from components.declaring.view import View
from components.figures import lives
from components.figures.kit import Figure
from components.options import selection
from components.options.lives import (
    AT_AGE,
    CURVE_YEARS,
    curve_ignores,
    curve_years,
    curves,
    model_options,
    rules,
    rules_from_age,
    stacked,
)
from components.options.selection import COMPARE, first_table
from mortality_core import DataError
from mortality_core.data import say
from pages.indicators import figures
from pages.indicators.history import absences, described
from services.recipes import engine

FORMULAS = {"gini": say.text("Coefficient"), "gini_grouped": say.text("Grouped"), "gini_ratio": say.text("Ratio")}


def lorenz_chart(view: View, draw: Callable[[lives.Drawn], Figure], horizon: int | None = None) -> Chart:
    series, age = selection.compared(view), view[AT_AGE]
    drawn, absent = curves(view, "lorenz_curves", series, curve_years(view), horizon, age=age)
    sentences = [say.text("Of those who reach age {age}.", age=age)] if age else []
    sentences += [say.text("Fainter curves are earlier years.")] if view[COMPARE] and len(view[CURVE_YEARS]) > 1 else []
    return Chart(draw(drawn), stacked(drawn), sentences=sentences, warnings=absent)


def three_ginis(view: View) -> Chart:
    titles = {f"{formula}{view[AT_AGE]}": say.lower(title) for formula, title in FORMULAS.items()}
    drawn = [
        (each, view.get(engine("indicators", each.table, list(titles), **rules(view, view[AT_AGE]))))
        for each in selection.series(view)
    ]
    if all(frame.isna().all(axis=None) for _, frame in drawn):
        raise DataError(say.error("indicator-absent", say.joined(absences(drawn[0][1]))))
    lines = [say.about(title, described(view, name).meaning) for name, title in FORMULAS.items()]
    figure = figures.formulas(drawn, titles, view.once(first_table).periods)
    return Chart(figure, stacked([(each, frame.reset_index()) for each, frame in drawn]), reading=say.joined(lines))


GAPS = Card(
    "lorenz-gaps",
    say.text("Lorenz curves below the diagonal"),
    say.text(
        "The diagonal is laid flat, so that close curves can be told apart. The Gini coefficient is twice the area "
        "between a curve and zero."
    ),
    lambda view: lorenz_chart(view, figures.lorenz_gaps),
    height=330,
)
CONTRIBUTION = Card(
    "age-contribution",
    say.text("Each age's part in the inequality"),
    say.text(
        "Below zero, those who die at that age have less than their share of the years lived; above it, more. "
        "This is the change in the Lorenz curve's gap from the diagonal, as Debón and others (2012) draw it."
    ),
    lambda view: lorenz_chart(
        view, partial(lives.by_age, column="contribution", title=say.text("Years lived − deaths (share)"))
    ),
    height=330,
)
THREE_GINIS = Card(
    "gini-formulas", say.text("Three formulas called Gini"), say.text("Of the observed rates."), three_ginis, span=6
)
TAB = Tab(
    "inequality",
    say.text("Inequality by age"),
    [GAPS, CONTRIBUTION, THREE_GINIS],
    lambda view: [AT_AGE, CURVE_YEARS, COMPARE, *rules_from_age(view), *model_options(view, curve_years(view))],
    curve_ignores,
)
