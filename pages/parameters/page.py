"""Parameters: every estimated term, with sexes or models overlaid."""

from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.option import Choice, Option
from components.declaring.page import Action, Card, Chart, OnSlide, Page, Result, Sheet, Tab
from components.declaring.view import OUTLOOK, View
from components.figures.models import written
from components.options import fits, forecasts
from components.options.fits import OVERLAID_OPTIONS, OVERLAY, Shown, is_outlook
from components.options.forecasts import BOOTSTRAP, BOOTSTRAP_OPTIONS, REPLICATES, SEED
from components.options.selection import MODEL, first_table
from mortality_core import MODELS
from mortality_core.data import Floats, Message, say
from pages.parameters import figures

_READINGS = {
    "ax": say.text("a is the level at each age."),
    "bx": say.text("Ages with a larger b follow k more closely."),
    "kt": say.text("k is the change over time."),
    "gc": say.text("g follows each birth year through life; rings mark those seen in under five years."),
}


def _names(view: View) -> tuple[str, ...]:
    return (view[MODEL], *view[OVERLAY])


def _no_terms(view: View) -> str | None:
    if is_outlook(view):
        return say.text("The outlook has only a level and a pace.")
    return say.text("ARIMA by age has no terms.") if set(_names(view)) == {"arima"} else None


def _no_level(view: View) -> str | None:
    levelled = any(MODELS[name].has_level for name in _names(view))
    return _no_terms(view) or (None if levelled else say.text("Without a(x), the k cannot be shifted."))


NORMALISE = Choice(
    name="normalise",
    label=say.text("Origin of k"),
    help=say.text("Both give the same rates: a(x) takes up the shift."),
    default="sum",
    choices={"sum": say.text("Sum of k is 0"), "first": say.text("First k is 0")},
    unless=_no_level,
)
TERMS = Choice(
    name="terms",
    label=say.text("Terms shown"),
    help=say.text("One kind of term fills the chart."),
    default="all",
    choices={
        "all": say.text("All"),
        "ax": say.text("Level a(x)"),
        "bx": say.text("Responses b(x)"),
        "kt": say.text("Indexes k(t)"),
        "gc": say.text("Cohort effect"),
    },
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


def _lacking(kind: str, formula: str) -> Message:
    return {
        "ax": say.text("There is no level a(x) in {formula}.", formula=formula),
        "bx": say.text("There are no responses b(x) in {formula}.", formula=formula),
        "kt": say.text("There are no indexes k(t) in {formula}.", formula=formula),
        "gc": say.text("There is no cohort effect in {formula}.", formula=formula),
    }[kind]


def terms(view: View) -> Result:
    shown, failures = fits.overlaid(view)
    outlooks = [each for each in shown if each.fit.model == OUTLOOK]
    if 0 < len(outlooks) < len(shown):
        failures.append(say.text("The outlook shares no term with other models, so only the selected one is drawn."))
    if shown[0].fit.model == OUTLOOK:
        return _level_and_pace(view, outlooks, failures)
    shown = [each for each in shown if each.fit.model != OUTLOOK]
    if all(each.fit.model == "arima" for each in shown):
        return _series_by_age(view, shown, failures)
    if any(each.fit.model == "arima" for each in shown):
        remedy = say.advice("Select it alone to see the model of each age.")
        failures.append(say.advised(say.text("ARIMA by age has no terms to overlay."), remedy))
    frames = _frames(view, [each for each in shown if each.fit.model != "arima"])
    formula = written(shown[0].fit.formula)
    if not frames:
        sentence = _lacking(view[TERMS], formula)
        return Result(
            sentences=[sentence], reading="", actions=[Action(say.text("Show all terms"), {TERMS.name: None})]
        )
    data = pd.concat({each.series.label: frame for each, frame in frames}, names=["series"]).reset_index("series")
    kinds = set(data["term"].map(figures.kind_of))
    reading = [line for kind, line in _READINGS.items() if kind in kinds]
    banded, kind = view[BOOTSTRAP] != "none", "residual" if view.once(first_table).has_counts else "link_residual"
    fading = [
        say.text("{series}: xc is {xc:,.1f}.", series=each.series.label, xc=each.fit.xc)
        for each, _ in frames
        if each.fit.xc is not None
    ]
    return Chart(
        figures.parameters(frames),
        data,
        title=say.text("The terms of {formula}", formula=formula) if shown[0].fit.terms and not view[OVERLAY] else None,
        reading=say.joined([*reading, *[say.text("Bands hold 95% of the replicates.")] * banded, *fading]),
        warnings=failures,
        actions=[] if banded else [Action(say.text("Add bootstrap bands"), {BOOTSTRAP.name: kind})],
    )


def _level_and_pace(view: View, shown: list[Shown], failures: list[str]) -> Chart:
    frames = [(each, view.get(each.recipe.method("parameters"))) for each in shown]
    data = pd.concat({each.series.label: frame for each, frame in frames}, names=["series"]).reset_index("series")
    return Chart(
        figures.level_and_pace(frames),
        data.drop(columns="years_seen"),
        title=say.text("Level and pace by age, {period}", period=shown[0].fit.table.periods.names[-1]),
        reading=say.text(
            "Solid lines are this population's own, with 95% bands. Dotted lines are the world's at the same life "
            "expectancy. The forecast starts from the level, and the pace fades to the world's."
        ),
        warnings=failures,
    )


def _series_by_age(view: View, shown: list[Shown], failures: list[str]) -> Sheet:
    def listed(coefficients: Floats) -> str:
        return say.joined([say.text("{value:.3f}", value=value) for value in coefficients], ", ")

    rows = [
        (each.series.label, age, series.title, listed(series.ar), listed(series.ma), series.aicc)
        for each in shown
        for age, series in zip(each.fit.table.ages.labels, view.get(each.recipe.attribute("series")), strict=True)
    ]
    return Sheet(
        pd.DataFrame(
            rows,
            columns=[
                say.text("Sex"),
                say.text("Age"),
                say.text("Model"),
                say.text("AR coefficients"),
                say.text("MA coefficients"),
                say.text("AICc"),
            ],
        ),
        {say.text("AICc"): ",.1f"},
        sortable=True,
        on_slide=OnSlide([say.text("Model"), say.text("AICc")], across=say.text("Sex")),
        title=say.text("The ARIMA model of each age group"),
        reading=say.text("Each age has a time series of its own, so there is no a, b or k."),
        warnings=failures,
    )


def _options(view: View) -> list[Option[Any]]:
    return [OVERLAY, TERMS, NORMALISE, *OVERLAID_OPTIONS, *(() if _no_terms(view) else (*BOOTSTRAP_OPTIONS, _SEED))]


TERM_CHART = Card("parameters", say.text("The estimated terms"), "", terms, span=6, height=380, model="lc")
PAGE = Page("/parameters", say.text("Parameters"), [Tab("terms", say.text("Terms"), [TERM_CHART], _options)])
