"""Models: how well each fits, side by side."""

import pandas as pd

from components.declaring.option import Choice, Choices, Toggle
from components.declaring.page import Action, Card, Chart, Page, Sheet, Tab
from components.declaring.view import View
from components.figures import models as figures
from components.options import fits, selection
from components.options.fits import FIT_OPTIONS, TICKED, Shown, chosen
from components.options.selection import MODEL, first_table, nearest, year_choices
from mortality_core import MODELS
from mortality_core.models import covered_ages
from pages.models import batch as batch_tab
from pages.models.backtests import TABS as BACKTESTS
from services.recipes import engine


def _already_the_same(view: View) -> str | None:
    table, first = view.once(first_table), 0 if view[fits.YOUNG_AGES] else None
    covered = {covered_ages(table, MODELS[name], first)[0].ages for name in chosen(view)}
    return "These models already cover the same ages." if len(covered) == 1 else None


RANK_BY = Choice(
    name="rank_by",
    label="Rank by",
    help="BIC charges more for each parameter than AIC; the deviance charges nothing.",
    default="bic",
    choices={"bic": "BIC", "aic": "AIC", "deviance": "Deviance"},
    width=120,
)
SAME_AGES = Toggle(
    name="same_ages",
    label="Same ages for all",
    help="Fits every model to the ages that the CBD family covers, so that all can be ranked together.",
    default=False,
    unless=_already_the_same,
)
FITTED_YEARS = Choices(
    name="fitted_years",
    label="Years shown",
    help="The years whose fitted and observed rates are drawn.",
    default=lambda view: nearest(year_choices(view), 0, 9999),
    choices=year_choices,
    most=6,
    width=270,
)

_HEADINGS = {
    "sex": "Sex",
    "basis": "Ages and cells",
    "rank": "Rank",
    "title": "Model",
    "n_parameters": "Parameters",
    "deviance": "Deviance",
    "log_likelihood": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "behind": "Gap to best",
    "converged": "Converged",
    "seconds": "Time (ms)",
    "reason": "Remark",
}


def comparison(view: View) -> Sheet:
    names, rankings = chosen(view), {}
    options = fits.options(view, names) | {"by": view[RANK_BY]} | ({"same_ages": True} if view[SAME_AGES] else {})
    for each in selection.series(view):
        seconds = sum(fits.seconds(view.peek(each.table), name) for name in names)
        rankings[each.label] = view.get(engine("compare", each.table, names, **options).taking(seconds, "Fitting"))
    rows = pd.concat(rankings, names=["sex"]).reset_index("sex").reset_index(drop=True)
    bases = list(rows["basis"].dropna().unique())
    shown = rows.assign(seconds=rows["seconds"] * 1000, converged=rows["converged"].map({True: "yes", False: "NO"}))
    shown["basis"] = rows["basis"].str.replace(r"^.*?ages ", "", regex=True)
    unused = {"sex": len(rankings) == 1, "basis": len(bases) < 2, "reason": rows["reason"].isna().all()}
    shown = shown[[column for column in _HEADINGS if not unused.get(column)]].rename(columns=_HEADINGS)
    figure = ",.1f" if view.once(first_table).has_counts else ",.4f"
    formats = dict.fromkeys(("Log-likelihood", "AIC", "BIC", "Time (ms)"), ",.1f")
    formats |= {
        "Rank": ".0f",
        "Parameters": ",.0f",
        "Deviance": figure,
        "Gap to best": figure if view[RANK_BY] == "deviance" else ",.1f",
    }
    scope = f"{bases[0]}." if len(bases) == 1 else "Ranks hold only among fits to the same cells."
    every = [name for name, model in MODELS.items() if model.period]
    notes = _notes(rows)
    unconverged = [
        f"{row.title} ({str(row.sex).lower()}) has not converged: do not rely on its figures."
        for row in rows[rows["converged"].eq(False).fillna(False)].itertuples()
    ]
    return Sheet(
        shown,
        formats,
        subtitle=selection.describe(view).removesuffix(f" · {MODELS[view[MODEL]].title}"),
        reading=f"{scope} Lower is better. A close fit need not forecast well: see the backtest for that.",
        warnings=[*unconverged, *(note for note in notes if "Warning: " in note)],
        notes=notes,
        actions=[] if set(every) <= set(names) else [Action("Compare every model", {TICKED.name: ",".join(every)})],
    )


def _notes(rows: pd.DataFrame) -> list[str]:
    """Each note once, with the models and sexes that it is about unless it is about all."""
    said, notes = rows.assign(notes=rows["notes"].str.split("\n")).explode("notes"), []
    for note, part in said.groupby("notes", sort=False):
        whose = [
            ", ".join(part[column].unique())
            for column in ("title", "sex")
            if part[column].nunique() < rows.loc[rows["basis"].notna(), column].nunique()
        ]
        notes.append(f"{'; '.join(whose)}: {note}" if whose else str(note))
    return notes


def formulas(view: View) -> Sheet:
    rows = [
        (model.title, figures.written(model.formula), model.constraints, model.summary)
        for model in map(MODELS.__getitem__, chosen(view))
    ]
    scale = "log m" if view[fits.LINK] == "log" else "logit q"
    return Sheet(pd.DataFrame(rows, columns=["Model", f"Formula for {scale}", "Constraints", "In words"]))


def fitted_rates(view: View) -> Chart:
    years, shown, numbers = sorted(map(int, view[FITTED_YEARS])), [], {}
    for each in selection.series(view):
        recipe = fits.fit(view, each.table)
        shown.append(Shown(each, recipe, fit := view.peek(recipe)))
        rates = {"observed_mx": fit.table.rates, "fitted_mx": view.get(recipe.attribute("rates"))}
        numbers[each.label] = pd.DataFrame({name: frame.stack() for name, frame in rates.items()})
    data = pd.concat(numbers, names=["series"]).reset_index().loc[lambda rows: rows["year"].isin(years)]
    return Chart(figures.fitted_profiles(shown, years), data, sentences=[figures.written(fit.formula)])


COMPARISON = Card("comparison", "How well each model fits", "", comparison, span=6, height=560)
FORMULAS = Card(
    "formulas",
    "What each model says",
    "x is the midpoint of the age group, x̄ the mean of x, t the period and c the year of birth.",
    formulas,
    span=6,
)
FITTED = Card(
    "fitted-rates",
    "Fitted and observed rates",
    "Points are observed and lines are fitted. Points that keep to one side of their line show what the model misses.",
    fitted_rates,
    span=6,
    height=340,
)

PAGE = Page(
    "/models",
    "Models",
    [
        Tab("compare", "Compare", [COMPARISON, FORMULAS], [TICKED, RANK_BY, SAME_AGES, *FIT_OPTIONS]),
        Tab("fitted", "Fitted rates", [FITTED], [FITTED_YEARS, *FIT_OPTIONS]),
        *BACKTESTS,
        batch_tab.TAB,
    ],
)
