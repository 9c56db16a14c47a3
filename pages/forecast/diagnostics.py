"""The tab that tests an index and the residuals of its model."""

from typing import Any

import pandas as pd

from components.declaring.option import Choice, Option
from components.declaring.page import Card, Chart, OnSlide, Sheet, Tab
from components.declaring.view import View
from components.options.fits import FOLDED_FIT_OPTIONS, is_outlook
from components.options.forecasts import INDEX_OPTIONS
from components.options.selection import Series
from mortality_core.data import say
from pages.forecast import figures
from pages.forecast.indexes import COEFFICIENTS, INDEXES, by_sex, estimated, index_labels, with_indexes, without_indexes

INDEX = Choice(
    name="index",
    label=say.text("Index"),
    help=say.text("The index that is tested."),
    default="",
    choices=index_labels,
    unless=INDEXES.unless,
    width=220,
)


def _diagnostics(view: View, part: str) -> list[tuple[Series, pd.DataFrame]]:
    found = []
    for each, recipe in estimated(view):
        diagnostics = recipe.method("index", view[INDEX]).method("diagnostics")
        found.append((each, view.get(diagnostics.attribute(part))))
    return found


def tests(view: View) -> Sheet:
    frames = {each.label: frame for each, frame in _diagnostics(view, "tests")}
    headings = {
        "test": say.text("Test"),
        "series": say.text("Of the"),
        "statistic": say.text("Statistic"),
        "p_value": say.text("p"),
        "reading": say.text("Reading"),
    }
    indexes = [(each, recipe.method("index", view[INDEX])) for each, recipe in estimated(view)]
    models = [(each.label, view.peek(index.attribute("title"))) for each, index in indexes]
    return Sheet(
        by_sex(frames, headings, {"series": figures.TESTED}),
        {headings["statistic"]: ".2f", headings["p_value"]: ".3f"},
        on_slide=OnSlide([headings["p_value"], headings["reading"]], rows=[headings["test"], headings["series"]]),
        title=say.text("{index}: tests", index=index_labels(view)[view[INDEX]]),
        sentences=[say.text("{series}: {model}.", series=label, model=model) for label, model in models],
        notes=view.peek(indexes[0][1].method("diagnostics").attribute("notes")),
    )


def correlations(view: View) -> Chart:
    drawn = _diagnostics(view, "correlations")
    data = pd.concat({each.label: frame for each, frame in drawn}, names=["sex"]).reset_index("sex")
    title = say.text("{index}: autocorrelations", index=index_labels(view)[view[INDEX]])
    return Chart(figures.correlograms(drawn), data, title=title)


TESTS = Card(
    "index-tests",
    say.text("Tests"),
    say.text(
        "The first four ask whether the index must be differenced; the others, whether its model leaves only noise."
    ),
    with_indexes(tests),
    span=6,
    height=560,
    hidden=is_outlook,
)
CORRELATIONS = Card(
    "index-correlations",
    say.text("Autocorrelations"),
    say.text(
        "Bars beyond the dashed lines are more than chance. In the residuals, they are a pattern that the model misses."
    ),
    with_indexes(correlations),
    span=6,
    height=360,
)
_OPTIONS: tuple[Option[Any], ...] = (INDEX, *INDEX_OPTIONS, *FOLDED_FIT_OPTIONS)
TAB = Tab(
    "diagnostics", say.text("Diagnostics"), [CORRELATIONS, TESTS, COEFFICIENTS], _OPTIONS, without_indexes(_OPTIONS)
)
