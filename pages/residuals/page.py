"""Residuals: what each model misses."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.option import Choices
from components.declaring.page import Card, Chart, OnSlide, Page, Result, Sheet, Tab
from components.declaring.view import OUTLOOK, View
from components.figures.models import Frames
from components.options import fits
from components.options.fits import OVERLAID_OPTIONS, OVERLAY, Shown
from components.options.selection import MODEL, age_choices
from mortality_core.data import say
from pages.residuals import figures
from services.recipes import Recipe

_SUMMARY: dict[str, tuple[str, str]] = {
    "cells": (say.text("Cells"), ",.0f"),
    "share_outside": (say.text("Beyond ±2"), ".1%"),
    "largest": (say.text("Largest"), ".1f"),
    "skewness": (say.text("Skewness"), ".2f"),
    "excess_kurtosis": (say.text("Excess kurtosis"), ".2f"),
    "next_year_correlation": (say.text("Correlation with next period"), ".2f"),
    "next_age_correlation": (say.text("Correlation with next age"), ".2f"),
}
ERROR_AGES = Choices(
    name="error_ages",
    label=say.text("Ages in the table"),
    help=say.text("With none chosen, it has all."),
    default=(),
    choices=age_choices,
    required=False,
)


def _each(view: View, result: Callable[[Recipe], Recipe]) -> tuple[list[tuple[Shown, pd.DataFrame]], list[str]]:
    shown, failures = fits.overlaid(view)
    return [(each, view.get(result(each.recipe))) for each in shown], failures


def _cells(fit: Recipe) -> Recipe:
    return fit.method("residual_cells")


def _summary(view: View, shown: Shown) -> dict[str, Any]:
    return dict(view.get(shown.recipe.method("residual_summary")))


def _flat(frames: Frames) -> pd.DataFrame:
    return pd.concat({each.series.label: frame for each, frame in frames}, names=["series"]).reset_index("series")


def heat_map(view: View, unscaled: str | None = None) -> Chart:
    frames, failures = _each(view, lambda fit: fit.attribute("link_residuals" if unscaled else "residuals"))
    models = len({each.fit.model for each, _ in frames})
    data = _flat(
        [(each, frame.melt(ignore_index=False, value_name="residual").reset_index()) for each, frame in frames]
    )
    return Chart(
        figures.residual_maps(frames, models if models > 1 else len(frames), unscaled), data, warnings=failures
    )


def link_map(view: View) -> Chart:
    links = {each.fit.link for each in fits.overlaid(view)[0]}
    if len(links) > 1:
        return heat_map(view, say.text("Observed − fitted"))
    if links == {"logit"}:
        return replace(heat_map(view, say.text("Observed − fitted logit q")), title=say.text("Residuals of logit q"))
    return replace(heat_map(view, say.text("Observed − fitted log m")), title=say.text("Residuals of log m"))


def errors(view: View) -> Sheet:
    frames, failures = _each(view, lambda fit: fit.method("errors_by_age"))
    rows, ages = _flat([(each, frame.reset_index()) for each, frame in frames]), age_choices(view)
    rows = rows[rows["age"].astype(str).isin(view[ERROR_AGES] or ages)]
    figures_of = {
        say.text("Mean error per 1,000"): 1000 * rows["mean_error"],
        say.text("RMSE per 1,000"): 1000 * rows["rmse"],
        say.text("MAPE (%)"): rows["mape"],
    }
    data = pd.DataFrame(
        {say.text("Fit"): rows["series"], say.text("Age"): rows["age"].astype(str).map(ages)} | figures_of
    )
    formats: dict[str, str] = dict(zip(figures_of, (".3f", ".3f", ".2f"), strict=True))
    return Sheet(data, formats, on_slide=OnSlide(across=say.text("Fit")), warnings=failures)


def scatters(view: View) -> Chart:
    frames, failures = _each(view, _cells)
    shares = [
        say.text("{series}: {share:.1%}", series=each.series.label, share=_summary(view, each)["share_outside"])
        for each, _ in frames
    ]
    listed = say.joined(shares, "; ")
    sentence = say.text("Beyond the lines at −2 and 2, where chance puts up to 5%. {shares}.", shares=listed)
    return Chart(figures.residual_scatters(frames), _flat(frames), sentences=[sentence], warnings=failures)


def quantiles(view: View) -> Chart:
    frames, failures = _each(view, _cells)
    return Chart(figures.normal_quantiles(frames), _flat(frames), warnings=failures)


def summary(view: View) -> Sheet:
    shown, failures = fits.overlaid(view)
    rows = [{say.text("Fit"): each.series.label} | _summary(view, each) for each in shown]
    headings = {name: heading for name, (heading, _) in _SUMMARY.items()}
    return Sheet(pd.DataFrame(rows).rename(columns=headings), dict(_SUMMARY.values()), warnings=failures)


def _worded(build: Callable[[View], Result], title: str, reading: str) -> Callable[[View], Result]:
    """The outlook's residuals are errors of prediction. These are a card's title and reading for them."""

    def built(view: View) -> Result:
        result, models = build(view), {view[MODEL], *view[OVERLAY]}
        if models == {OUTLOOK}:
            return replace(result, title=title, reading=reading)
        mixed = say.text("The outlook's residuals are one-step errors: each period is predicted from those before it.")
        return replace(result, sentences=[*result.sentences, mixed]) if OUTLOOK in models else result

    return built


HEAT_MAP = Card(
    "residual-map",
    say.text("Residuals by age and year"),
    say.text(
        "Red cells had more deaths than fitted, blue ones fewer. A good fit looks like noise; rising diagonals are "
        "cohorts that the model misses. Each fit is scaled by its own spread, so compare patterns, not sizes."
    ),
    _worded(
        heat_map,
        say.text("One-step errors by age and year"),
        say.text(
            "Each period is predicted from those before it. Red cells had more deaths than predicted, blue ones fewer, "
            "in standard deviations of the prediction. They should look like noise. Shock years are blank."
        ),
    ),
    model="lc",
    span=6,
    height=390,
)
SCATTERS = Card(
    "residual-scatters",
    say.text("Residuals against age, year and cohort"),
    say.text("A good fit leaves an even band around zero, with no wave and no funnel."),
    _worded(
        scatters,
        say.text("One-step errors against age, year and cohort"),
        say.text("Sound predictions leave an even band around zero, with no wave and no funnel."),
    ),
    model="lc",
    span=6,
)
QUANTILES = Card(
    "residual-quantiles",
    say.text("Are the residuals normal?"),
    say.text("Normal residuals follow the dashed line. Ends that bend away from it are heavy or light tails."),
    _worded(
        quantiles,
        say.text("Are the one-step errors normal?"),
        say.text("Normal errors follow the dashed line. Ends that bend away from it are heavy or light tails."),
    ),
    model="lc",
    height=380,
    span=2,
)
SUMMARY = Card(
    "residual-summary",
    say.text("The residuals in figures"),
    say.text(
        "Independent normal residuals have up to 5% beyond ±2, and about 0 skewness, excess kurtosis and correlation."
    ),
    _worded(
        summary,
        say.text("The one-step errors in figures"),
        say.text(
            "Sound predictions have about 5% beyond ±2, and no correlation with the next period. Ages share each "
            "year's surprises, so some correlation with the next age is expected."
        ),
    ),
    model="lc",
    span=4,
)
LINK_MAP = Card(
    "link-residual-map",
    say.text("Residuals on each model's own scale"),
    say.text(
        "Observed less fitted, not standardised: 0.1 is a rate about 10% above the fit. Ages with few deaths stray "
        "most. A cell without deaths counts half a death."
    ),
    link_map,
    model="lc",
    span=6,
    height=390,
)
ERRORS = Card(
    "errors-by-age",
    say.text("Errors of the fitted rates, by age"),
    say.text("Observed less fitted m, over the fitted years. Cells without deaths stay out of MAPE."),
    errors,
    model="lc",
    span=6,
)

_OPTIONS = (OVERLAY, *OVERLAID_OPTIONS)
PAGE = Page(
    "/residuals",
    say.text("Residuals"),
    [
        Tab("residuals", say.text("Residuals"), [HEAT_MAP, SCATTERS, QUANTILES, SUMMARY], _OPTIONS),
        Tab("errors", say.text("Unscaled errors"), [LINK_MAP, ERRORS], (ERROR_AGES, *_OPTIONS)),
    ],
)
