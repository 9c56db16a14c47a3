"""The tab on inequality by age, and the three formulas called Gini."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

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
    last_year,
    model_options,
    rules,
    rules_from_age,
    stacked,
)
from components.options.selection import COMPARE, Series, first_table
from mortality_core import DataError
from mortality_core.data import say
from pages.indicators import figures
from pages.indicators.history import absences, described
from services.recipes import engine

FORMULAS = {"gini": say.text("Coefficient"), "gini_grouped": say.text("Grouped"), "gini_ratio": say.text("Ratio")}


def lorenz_chart(
    view: View, draw: Callable[[lives.Drawn], Figure], horizon: int | None = None, years: Sequence[int] = ()
) -> Chart:
    """Of these `years`, or else of all that are chosen."""
    series, age, years = selection.compared(view), view[AT_AGE], years or curve_years(view)
    drawn, absent = curves(view, "lorenz_curves", series, years, horizon, age=age)
    sentences: list[str] = [say.text("Of those who reach age {age}.", age=age)] if age else []
    sentences += [say.text("Fainter curves are earlier years.")] if view[COMPARE] and len(years) > 1 else []
    if draw is figures.lorenz_differences:
        drawn, less = _less_first(drawn, last_year(view))
        sentences.append(less)
    return Chart(draw(drawn), stacked(drawn), sentences=sentences, warnings=absent)


def _less_first(drawn: lives.Drawn, now: int) -> tuple[list[tuple[Series, pd.DataFrame]], str]:
    """Each curve less the first population's of its sex and year or, with one population, less one recent curve."""
    known = [(each, rows) for each, frame in drawn if len(rows := frame.dropna(subset="years_lived"))]
    first, found = known[0][0], []
    bases = {each.sex: rows for each, rows in known if each.population == first.population}

    def base(each: Series, year: int) -> pd.DataFrame:
        rows, aim = (bases[each.sex], year) if each.population else (bases[first.sex], now)
        nearest: int = min(rows["year"], key=lambda other: abs(other - aim))
        return rows[rows["year"] == nearest]

    for each, frame in known:
        if each.sex in bases:
            parts = [(rows, base(each, rows["year"].iloc[0])) for _, rows in frame.groupby("year", sort=False)]
            under = [np.interp(rows["dead"], other["dead"], other["years_lived"]) for rows, other in parts]
            found.append((each, frame.assign(difference=frame["years_lived"] - np.concatenate(under))))
    if first.population:
        return found, say.text("Each curve less that of {population} in the nearest year.", population=first.population)
    places = {"series": say.lower(first.label), "period": base(first, now)["period"].iloc[0]}
    return found, say.text("Each curve less that of {series} in {period}.", **places)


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
    wide=selection.compares,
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
    wide=selection.compares,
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
