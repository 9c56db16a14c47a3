"""The models' fits, ranked: the options, and the ranking for each sex."""

import pandas as pd

from components.declaring.option import Choice, Toggle
from components.declaring.view import View
from components.options import fits, selection
from components.options.fits import chosen
from components.options.selection import first_table
from mortality_core import MODELS
from mortality_core.data import say
from mortality_core.models import covered_ages
from services.recipes import engine


def _already_the_same(view: View) -> str | None:
    table, first = view.once(first_table), 0 if view[fits.YOUNG_AGES] else None
    covered = {covered_ages(table, MODELS[name], first)[0].ages for name in chosen(view)}
    return say.text("These models already cover the same ages.") if len(covered) == 1 else None


RANK_BY = Choice(
    name="rank_by",
    label=say.text("Rank by"),
    help=say.text("BIC charges more for each parameter than AIC; the deviance charges nothing."),
    default="bic",
    choices={"bic": say.text("BIC"), "aic": say.text("AIC"), "deviance": say.text("Deviance")},
    width=120,
)
SAME_AGES = Toggle(
    name="same_ages",
    label=say.text("Same ages for all"),
    help=say.text("Fits every model to the ages that the CBD family covers, so that all can be ranked together."),
    default=False,
    unless=_already_the_same,
    expert=True,
)


def rankings(view: View) -> dict[str, pd.DataFrame]:
    names, found = chosen(view), {}
    options = fits.options(view, names) | {"by": view[RANK_BY]} | ({"same_ages": True} if view[SAME_AGES] else {})
    for each in selection.series(view):
        seconds = sum(fits.seconds(view.peek(each.table), name) for name in names)
        recipe = engine("compare", each.table, names, **options).taking(seconds, say.text("Fitting"))
        found[each.label] = view.get(recipe)
    return found
