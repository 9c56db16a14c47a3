"""Excess: mortality curves with extra deaths from violence, road traffic or other causes, one tab a step."""

from typing import Any

import pandas as pd

from components.declaring.page import Chart, Page, Sheet, Tab
from components.declaring.view import View
from components.drawing.uploads import FAMILY_LOOKUP
from components.figures.families import against_curve
from mortality_core.excess import CHILDHOOD, PER
from pages.excess import backward, figures, inputs, uploads
from pages.excess.inputs import card
from services.recipes import Recipe

_RATE = ".5f"


def _shown(view: View, recipe: Recipe, *parts: str) -> tuple[Any, dict[str, Any]]:
    """A result, with the warnings and notes for its card. `parts` are the attributes that the card shows."""
    for part in parts:
        step = recipe
        for name in part.split("."):
            step = step.attribute(name)
        view.get(step)
    result = view.peek(recipe)
    return result, {"notes": result.notes, "warnings": result.warnings}


def _by_age(result: Any, *frames: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([pd.Series(result.ages.labels, index=result.curves.index, name="Age"), *frames], axis=1)


def _rates(result: Any, *names: str) -> pd.DataFrame:
    titles = {name: f"m {name.replace('_', ' ')}" for name in ("observed", "without_excess", "estimated")}
    return pd.DataFrame(result.curves[list(names)]).rename(columns=titles | {"model": "Model m", "extra": "Extra m"})


def _label(result: Any, age: int) -> str:
    return str(result.ages.labels[result.ages.index(age)])


def extra_rates(view: View) -> Chart:
    result, said = _shown(view, inputs.extra(view), "extra")
    rates = result.extra * PER
    if not result.source.sexes:
        said["warnings"] += ("The file does not state its sex. Check the one chosen above.",)
    return Chart(
        figures.stacked_by_age(rates, result.ages, "Extra deaths per 100,000"),
        _by_age(result, rates.add_suffix(", per 100,000")),
        sentences=[f"The excess takes {result.life_expectancy_lost:.2f} years from life expectancy at birth."],
        **said,
    )


def extra_shares(view: View) -> Chart:
    result, said = _shown(view, inputs.extra(view), "shares")
    total = result.shares.sum(axis=1)
    peak = f"It makes up {total.max():.0%} of the deaths at age {_label(result, total.idxmax())}."
    return Chart(
        figures.stacked_by_age(result.shares, result.ages, "Share of the group's deaths", tickformat="~%"),
        _by_age(result, result.shares.add_suffix(", share")),
        sentences=[peak] if total.any() else [],
        notes=said["notes"],
    )


def extra_table(view: View) -> Sheet:
    result, said = _shown(view, inputs.extra(view), "curves", "extra", "extra_deaths", "shares")
    rates = (result.extra * PER).add_suffix(": extra per 100,000")
    deaths = result.extra_deaths.add_suffix(": extra deaths").dropna(axis=1, how="all")
    share = result.shares.sum(axis=1).to_frame("Share of deaths")
    curves = _rates(result, "observed"), _rates(result, "extra", "without_excess")
    formats = dict.fromkeys([*curves[0], *curves[1]], _RATE) | dict.fromkeys(rates.columns, ".1f")
    formats |= dict.fromkeys(deaths, ",.0f") | {"Share of deaths": ".2%"}
    return Sheet(_by_age(result, curves[0], rates, deaths, curves[1], share), formats, notes=said["notes"])


def anchor_chart(view: View) -> Chart:
    result, said = _shown(view, inputs.extra(view, anchored=True), "curves")
    figure = figures.curves(result.curves, result.ages, anchor=result.anchor)
    return Chart(figure, _by_age(result, _rates(result, "observed", "without_excess")), **said)


def anchor_table(view: View) -> Sheet:
    result, said = _shown(view, inputs.extra(view, anchored=True), "curves", "shares")
    ages = result.curves.index
    columns = {
        "Extra per 100,000": result.curves["extra"] * PER,
        "Share of deaths": result.shares.sum(axis=1),
        "Anchor": ["Yes" if age == result.anchor else "" for age in ages],
    }
    rows = _by_age(result, _rates(result, "observed"), pd.DataFrame(columns))
    rate = result.curves["observed"].loc[result.anchor]
    return Sheet(
        rows[(ages < CHILDHOOD) | (ages == result.anchor)],
        {"m observed": ".6f", "Extra per 100,000": ".2f", "Share of deaths": ".2%"},
        sentences=[f"Every family is made to pass through m = {rate:.4g} at age {_label(result, result.anchor)}."],
        notes=said["notes"],
    )


def family_chart(view: View) -> Chart:
    result, said = _shown(view, inputs.method(view), "ranking.curves", "curves")
    name, colour = figures.CURVES["without_excess"]
    figure = against_curve(result.ranking, result.family, name, colour, result.anchor)
    return Chart(figure, _by_age(result, _rates(result, "without_excess"), result.ranking.curves), **said)


def family_ranking(view: View) -> Sheet:
    result, _ = _shown(view, inputs.method(view), "ranking.scores")
    ranking, errors = result.ranking, result.squared_errors
    columns = {"Sum of squares": errors, "× the best": errors / errors.iloc[0], "e0": ranking.scores["e0"]}
    used = "." if result.family == ranking.family else f"; you chose {result.family}."
    return Sheet(
        pd.DataFrame(columns).rename_axis("Family").reset_index(),
        {"Sum of squares": ".2e", "× the best": ",.1f", "e0": ".1f"},
        sentences=[f"{ranking.family} fits best{used}"],
        warnings=list(ranking.unreachable.values()),
        notes=ranking.notes,
    )


def estimated_chart(view: View) -> Chart:
    result, said = _shown(view, inputs.method(view), "curves")
    figure = figures.curves(result.curves, result.ages, result.family)
    return Chart(figure, _by_age(result, _rates(result, *figures.CURVES)), **said)


def single_age_chart(view: View) -> Chart:
    recipe = inputs.method(view)
    qx, result = view.get(recipe.method("single_ages")), view.peek(recipe)
    return Chart(figures.single_ages(qx, result.family), qx.add_prefix("qx_").reset_index(), notes=result.notes)


def estimated_table(view: View) -> Sheet:
    result, said = _shown(view, inputs.method(view), "curves")
    rates = _rates(result, "observed", "without_excess", "model", "extra", "estimated")
    return Sheet(_by_age(result, rates), dict.fromkeys(rates.columns, _RATE), notes=said["notes"])


def single_age_table(view: View) -> Sheet:
    qx = view.get(inputs.method(view).method("single_ages")).rename(columns=lambda name: f"q {name.replace('_', ' ')}")
    return Sheet(qx.rename_axis("Age").reset_index(), dict.fromkeys(qx, ".6f") | {"Age": "d"})


def loss_summary(view: View) -> Sheet:
    totals = (
        f"{loss}.{part}" for loss in ("loss", "model_loss") for part in ("with_excess", "without_excess", "by_cause")
    )
    result, said = _shown(view, inputs.method(view), *totals)
    losses = {"Observed": result.loss, f"Model: {result.family}": result.model_loss}
    names = ["e0 without excess", "e0 with excess", "Years lost", *(f"– to {cause}" for cause in result.extra)]
    columns = {
        name: [loss.without_excess, loss.with_excess, loss.years, *loss.by_cause] for name, loss in losses.items()
    }
    sentence = (
        f"Without the excess, life expectancy at birth would be {result.loss.without_excess:.2f} years instead of "
        f"{result.loss.with_excess:.2f}: a loss of {result.life_expectancy_lost:.2f} years."
    )
    return Sheet(
        pd.DataFrame({"In years": names, **columns}), dict.fromkeys(columns, ".2f"), sentences=[sentence], **said
    )


def loss_chart(view: View) -> Chart:
    result, said = _shown(view, inputs.extra(view), "loss.parts")
    per_year = result.loss.parts.div(result.ages.spans, axis=0)
    figure = figures.stacked_by_age(per_year, result.ages, "Years of e0 lost, per year of age")
    return Chart(figure, _by_age(result, per_year.add_suffix(", per year of age")), notes=said["notes"])


def loss_table(view: View) -> Sheet:
    result, said = _shown(view, inputs.method(view), "loss.parts", "model_loss.parts")
    sides = [
        pd.concat([loss.parts, loss.parts.sum(axis=1).rename("All")], axis=1).add_suffix(f", {name}")
        for name, loss in (("observed", result.loss), ("model", result.model_loss))
    ]
    return Sheet(_by_age(result, *sides), dict.fromkeys([*sides[0], *sides[1]], ".3f"), notes=said["notes"])


_EXTRA = [
    card(
        "rates",
        "Extra mortality by cause",
        "Each cause's rate, divided by completeness, less its baseline per 100,000.",
        extra_rates,
    ),
    card(
        "shares",
        "Extra deaths as a share of all deaths",
        "Where the bars are tall, these causes shape the curve.",
        extra_shares,
    ),
    card(
        "extra-table",
        "From the observed rate to the rate without excess",
        "m is deaths per person-year.",
        extra_table,
        6,
    ),
]
_ANCHOR = [
    card(
        "anchor",
        "The curve with and without excess",
        "The two curves meet at the anchor; the gap between them is the hump.",
        anchor_chart,
    ),
    card(
        "anchor-table",
        "Choosing the anchor",
        "The usual anchor is the childhood group with the least extra mortality.",
        anchor_table,
    ),
]
_FAMILIES = [
    card(
        "families",
        "The families against the curve without excess",
        "All pass through the anchor. They are compared on the shaded ages.",
        family_chart,
        4,
    ),
    card(
        "ranking", "Ranking of the families", "Σ(model m − m without excess)² over the shaded ages.", family_ranking, 2
    ),
]
_ESTIMATED = [
    card(
        "estimated",
        "The estimated curve",
        "The chosen family plus the extra mortality, beside what was observed.",
        estimated_chart,
    ),
    card(
        "single-ages",
        "The curves by single age",
        "Expanded by Kostaki's method, which keeps each group's probability of dying.",
        single_age_chart,
    ),
    card(
        "estimated-table", "Death rates by age group", "Estimated m = model m + extra m.", estimated_table, height=570
    ),
    card(
        "single-age-table",
        "Probabilities of dying by single age",
        "The open group is not expanded.",
        single_age_table,
        height=570,
    ),
]
_LOSS = [
    card(
        "loss",
        "Life expectancy with and without excess",
        "The model curve is the one that earlier years can be compared with.",
        loss_summary,
        2,
    ),
    card(
        "loss-by-age",
        "The loss by cause and age",
        "Arriaga's split of the observed loss. The area of a bar is the years that its group loses.",
        loss_chart,
        4,
    ),
    card(
        "loss-table",
        "Years of life expectancy lost in each age group",
        "Each column adds up to the loss above.",
        loss_table,
        6,
    ),
]
_FILES = [
    uploads.CAUSES.panel("files", 2, opens="extra"),
    uploads.HISTORY.panel("files", 2, opens="backward"),
    FAMILY_LOOKUP.panel("files", 2, opens="families"),
]

PAGE = Page(
    "/excess",
    "Excess",
    [
        Tab("extra", "1 Extra mortality", _EXTRA, inputs.input_options),
        Tab("anchor", "2 Anchor", _ANCHOR, lambda view: [*inputs.input_options(view), inputs.ANCHOR]),
        Tab("families", "3 Families", _FAMILIES, inputs.method_options),
        Tab("estimated", "4 Estimated curve", _ESTIMATED, inputs.method_options),
        Tab("loss", "5 Life expectancy lost", _LOSS, inputs.method_options),
        backward.TAB,
        Tab("files", "Your files", _FILES),
    ],
    bar=False,
)
