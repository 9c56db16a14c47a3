"""The Life tables page's tab that values an annuity on one table."""

import math

from components.declaring.page import Card, Sheet, Tab
from components.declaring.view import View
from components.options import selection
from components.options.annuities import BUYER_AGE, INTEREST, TERMS, in_words, terms
from components.options.lives import CLOSURE, RATES, YEAR, chosen_ignores, chosen_options, chosen_source, rules, stacked
from components.options.remedies import remedies
from mortality_core import DataError
from mortality_core.data import say
from services.recipes import engine

_HEADINGS = {"age": say.text("Age"), "value": say.text("Annuity value"), "life_expectancy": say.text("Years left")}


def values(view: View) -> Sheet:
    age, period = view[BUYER_AGE], YEAR.offered(view)[view[YEAR]]
    drawn, sentences, absent = [], [], []
    for each in selection.series(view):
        recipe = engine("period_annuity", chosen_source(view, each), int(view[YEAR]), **terms(view), **rules(view, age))
        frame = view.get(recipe)
        if age not in frame.index:
            text = say.advised(
                say.text("The table starts at age {age}.", age=frame.index[0]),
                say.advice("Choose that age or a higher one."),
            )
            raise DataError(say.error("age-below-table", text))
        if math.isnan(value := frame.loc[age, "value"]):
            absent += [note for note in frame.attrs["notes"] if note.code == "indicator-absent"]
        else:
            sentences.append(
                say.text("{series}: at {age} it is worth {value:.2f}.", series=each.label, age=age, value=value)
            )
        drawn.append((each, frame.loc[age:].reset_index().rename(columns=_HEADINGS)))
    return Sheet(
        stacked(drawn, say.text("Sex")).sort_values(_HEADINGS["age"], kind="stable"),
        {_HEADINGS["value"]: ".4f", _HEADINGS["life_expectancy"]: ".2f"},
        title=say.text("Annuity on the table of {period}, at {interest:g}%", period=period, interest=view[INTEREST]),
        sentences=[say.joined([in_words(view), *sentences])],
        warnings=list(dict.fromkeys(absent)),
        actions=remedies(view, view.notes()),
    )


VALUES = Card(
    "period-annuity",
    say.text("Annuity on one table"),
    say.advised(
        say.text("The year's rates are taken to hold for ever."),
        say.advice("Indicators, under Longevity risk, lets them fall."),
    ),
    values,
    span=6,
    height=350,
)
TAB = Tab(
    "annuity",
    say.text("Annuity"),
    [VALUES],
    lambda view: [YEAR, RATES, *TERMS, CLOSURE, *chosen_options(view)],
    chosen_ignores,
)
