"""Data: the selected dataset at a glance, its checks, and the place to add, rename and delete datasets."""

import pandas as pd

from components.declaring.page import Card, Chart, Page, Panel, Sheet, Tab
from components.declaring.view import View
from components.figures import observed
from components.options import selection
from components.options.selection import POPULATION
from mortality_core.data import say
from pages.data import findings, library, uploads
from pages.data.completeness import tab as completeness


def overview(view: View) -> Chart:
    series = selection.series(view)
    tables = [(each, view.peek(each.table)) for each in series]
    periods = tables[0][1].periods.starts
    years = sorted({periods[0], periods[-1]})
    rates = {each.label: view.get(each.table.attribute("rates")) for each in series}
    long = {label: frame.melt(ignore_index=False, value_name="mx") for label, frame in rates.items()}
    shown = pd.concat(long, names=["series"]).reset_index().loc[lambda rows: rows["year"].isin(years)]
    return Chart(observed.age_profiles(tables, years), shown)


def checks(view: View) -> Sheet:
    source = selection.source(view)
    view.credit(source.credit)
    frame = view.get(source.recipe.method("checks_frame", view[POPULATION]))
    worded = frame.assign(status=frame["status"].map(findings.STATUSES))
    return Sheet(worded[list(findings.CHECK_HEADINGS)].rename(columns=findings.CHECK_HEADINGS))


OVERVIEW = Card(
    "overview",
    say.text("Death rates at the start and the end"),
    say.text(
        "Each point is one age group. The gap between the two sets of points is the change over the selected years."
    ),
    overview,
    span=4,
    height=420,
)
CHECKS = Card(
    "checks",
    say.text("Checks on this dataset"),
    say.text("What is noted is used as it stands. What is refused is left out."),
    checks,
)
UPLOAD = Panel("upload", uploads.panel, span=2)
LIBRARY = Panel("library", library.panel, span=3, follows=("dataset",))

PAGE = Page(
    "/",
    say.text("Data"),
    [
        Tab(
            "data",
            say.text("Data"),
            [OVERVIEW, UPLOAD, LIBRARY, CHECKS],
            ignores={"model": say.text("The data are shown without a model.")},
        ),
        completeness.TAB,
    ],
)
