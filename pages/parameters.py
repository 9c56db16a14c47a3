"""Parameters: every estimated term, with sexes or models overlaid."""

from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.option import Choice, Option
from components.declaring.page import Action, Card, Chart, Page, Result, Sheet, Tab
from components.declaring.view import View
from components.figures import models as figures
from components.options import fits, forecasts
from components.options.fits import FIT_OPTIONS, OVERLAY, Shown
from components.options.forecasts import BOOTSTRAP, BOOTSTRAP_OPTIONS, REPLICATES, SEED
from components.options.selection import MODEL, first_table
from mortality_core import MODELS
from mortality_core.data import Floats

_READINGS = {
    "ax": "a is the level at each age.",
    "bx": "Ages with a larger b follow k more closely.",
    "kt": "k is the change over time.",
    "gc": "g follows each birth year through life; rings mark those seen in under five years.",
}


def _names(view: View) -> tuple[str, ...]:
    return (view[MODEL], *view[OVERLAY])


def _no_terms(view: View) -> str | None:
    return "ARIMA by age has no terms." if set(_names(view)) == {"arima"} else None


def _no_level(view: View) -> str | None:
    levelled = any(MODELS[name].has_level for name in _names(view))
    return _no_terms(view) or (None if levelled else "Without a(x), the k cannot be shifted.")


NORMALISE = Choice(
    name="normalise",
    label="Origin of k",
    help="Both give the same rates: a(x) takes up the shift.",
    default="sum",
    choices={"sum": "Sum of k is 0", "first": "First k is 0"},
    unless=_no_level,
)
TERMS = Choice(
    name="terms",
    label="Terms shown",
    help="One kind of term fills the chart.",
    default="all",
    choices={"all": "All", "ax": "Level a(x)", "bx": "Responses b(x)", "kt": "Indexes k(t)", "gc": "Cohort effect"},
    unless=_no_terms,
    width=160,
)


_SEED = replace(SEED, unless=REPLICATES.unless)


def _frames(view: View, shown: list[Shown]) -> list[tuple[Shown, pd.DataFrame]]:
    """Each fit's rows of the chosen terms, with the limits of its bootstrap if there is one."""
    sources = [forecasts.bootstrap(view, each.recipe) or each.recipe for each in shown]
    view.peek([source.attribute("notes") for source in sources])  # starts the jobs together
    frames = []
    for each, source in zip(shown, sources, strict=True):
        frame = view.get(source.method("parameters", normalise=view[NORMALISE]))
        kinds = frame["term"].map(figures.kind_of).replace("b0x", "gc")
        frames.append((each, frame if view[TERMS] == "all" else frame[kinds == view[TERMS]]))
    return [(each, frame) for each, frame in frames if len(frame)]


def terms(view: View) -> Result:
    shown, failures = fits.overlaid(view)
    if all(each.fit.model == "arima" for each in shown):
        return _series_by_age(view, shown, failures)
    if any(each.fit.model == "arima" for each in shown):
        failures.append("ARIMA by age has no terms to overlay. Select it alone to see the model of each age.")
    frames = _frames(view, [each for each in shown if each.fit.model != "arima"])
    if not frames:
        sentence = f"There is no {TERMS.offered(view)[view[TERMS]].lower()} in {figures.written(shown[0].fit.formula)}."
        return Result(sentences=[sentence], reading="", actions=[Action("Show all terms", {TERMS.name: None})])
    data = pd.concat({each.series.label: frame for each, frame in frames}, names=["series"]).reset_index("series")
    kinds = set(data["term"].map(figures.kind_of))
    reading = [line for kind, line in _READINGS.items() if kind in kinds]
    banded, kind = view[BOOTSTRAP] != "none", "residual" if view.once(first_table).has_counts else "link_residual"
    fading = [f"{each.series.label}: xc is {each.fit.xc:,.1f}." for each, _ in frames if each.fit.xc is not None]
    return Chart(
        figures.parameters(frames),
        data,
        title=f"The terms of {figures.written(shown[0].fit.formula)}"
        if shown[0].fit.terms and not view[OVERLAY]
        else None,
        reading=" ".join([*reading, *["Bands hold 95% of the replicates."] * banded, *fading]),
        warnings=failures,
        actions=[] if banded else [Action("Add bootstrap bands", {BOOTSTRAP.name: kind})],
    )


def _series_by_age(view: View, shown: list[Shown], failures: list[str]) -> Sheet:
    def listed(coefficients: Floats) -> str:
        return ", ".join(f"{value:.3f}" for value in coefficients)

    rows = [
        (each.series.label, age, series.title, listed(series.ar), listed(series.ma), series.aicc)
        for each in shown
        for age, series in zip(each.fit.table.ages.labels, view.get(each.recipe.attribute("series")), strict=True)
    ]
    return Sheet(
        pd.DataFrame(rows, columns=["Sex", "Age", "Model", "AR coefficients", "MA coefficients", "AICc"]),
        {"AICc": ",.1f"},
        sortable=True,
        title="The ARIMA model of each age group",
        reading="Each age has a time series of its own, so there is no a, b or k.",
        warnings=failures,
    )


def _options(view: View) -> list[Option[Any]]:
    return [OVERLAY, TERMS, NORMALISE, *FIT_OPTIONS, *(() if _no_terms(view) else (*BOOTSTRAP_OPTIONS, _SEED))]


TERM_CHART = Card("parameters", "The estimated terms", "", terms, span=6, height=380)
PAGE = Page("/parameters", "Parameters", [Tab("terms", "Terms", [TERM_CHART], _options)])
