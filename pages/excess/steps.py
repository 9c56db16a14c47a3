"""The charts and tables of the method's steps, from the extra mortality to the life expectancy lost."""

from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.page import Chart, Sheet
from components.declaring.view import View
from components.figures.families import against_curve
from components.options import registration
from mortality_core.data import say
from mortality_core.excess import CHILDHOOD, PER
from pages.excess import figures, headings, inputs
from services.recipes import Recipe

_RATE = ".5f"
_AGE, _SHARE, _EXTRA_RATE = say.text("Age"), say.text("Share of deaths"), say.text("Extra per 100,000")
_SQUARES, _RATIO = say.text("Sum of squares"), say.text("× the best")
_M = {
    "observed": say.text("m observed"),
    "without_excess": say.text("m without excess"),
    "model": say.text("Model m"),
    "extra": say.text("Extra m"),
    "estimated": say.text("m estimated"),
}
_Q = {
    "observed": say.text("q observed"),
    "without_excess": say.text("q without excess"),
    "model": say.text("q model"),
    "estimated": say.text("q estimated"),
}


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
    return pd.concat([pd.Series(result.ages.labels, index=result.curves.index, name=_AGE), *frames], axis=1)


def _rates(result: Any, *names: str) -> pd.DataFrame:
    return pd.DataFrame(result.curves[list(names)]).rename(columns=_M)


def _label(result: Any, age: int) -> str:
    return str(result.ages.labels[result.ages.index(age)])


def extra_rates(view: View) -> Chart:
    result, said = _shown(view, inputs.extra(view), "extra")
    rates = result.extra * PER
    if not result.source.sexes:
        said["warnings"] += (
            say.advised(
                say.error("sex-not-stated", "The file does not state its sex."),
                say.advice("Check the one chosen above."),
            ),
        )
    return Chart(
        figures.stacked_by_age(rates, result.ages, say.text("Extra deaths per 100,000")),
        _by_age(result, rates.rename(columns=lambda cause: say.text("{cause}, per 100,000", cause=cause))),
        sentences=[
            say.text(
                "The excess takes {years:.2f} years from life expectancy at birth.", years=result.life_expectancy_lost
            )
        ],
        actions=[] if view.strict else [replace(registration.ESTIMATE, aside=True)],
        **said,
    )


def registered_rates(view: View) -> Chart:
    recipe = inputs.extra(view)
    result, part = view.peek(recipe), inputs.reference(view)
    rates = view.get(recipe.attribute("source").method("reference", result.sex, result.year).attribute("rates"))
    numbers = rates.rename(columns=lambda cause: say.text("{cause}, per 100,000", cause=cause))
    return Chart(
        figures.stacked_by_age(rates, part.ages, say.text("Deaths per 100,000")),
        numbers.set_axis(pd.Index(part.ages.labels, name=_AGE)).reset_index(),
    )


def extra_shares(view: View) -> Chart:
    result, said = _shown(view, inputs.extra(view), "shares")
    total = result.shares.sum(axis=1)
    peak = say.text(
        "It makes up {share:.0%} of the deaths at age {group}.", share=total.max(), group=_label(result, total.idxmax())
    )
    return Chart(
        figures.stacked_by_age(result.shares, result.ages, say.text("Share of the group's deaths"), tickformat="~%"),
        _by_age(result, result.shares.rename(columns=lambda cause: say.text("{cause}, share", cause=cause))),
        sentences=[peak] if total.any() else [],
        notes=said["notes"],
    )


def extra_table(view: View) -> Sheet:
    result, said = _shown(view, inputs.extra(view), "curves", "extra", "extra_deaths", "shares")
    rates = (result.extra * PER).rename(columns=lambda cause: say.text("{cause}: extra per 100,000", cause=cause))
    deaths = result.extra_deaths.rename(columns=lambda cause: say.text("{cause}: extra deaths", cause=cause)).dropna(
        axis=1, how="all"
    )
    share = result.shares.sum(axis=1).to_frame(_SHARE)
    curves = _rates(result, "observed"), _rates(result, "extra", "without_excess")
    formats = dict.fromkeys([*curves[0], *curves[1]], _RATE) | dict.fromkeys(rates.columns, ".1f")
    formats |= dict.fromkeys(deaths, ",.0f") | {_SHARE: ".2%"}
    return Sheet(_by_age(result, curves[0], rates, deaths, curves[1], share), formats, notes=said["notes"])


def anchor_chart(view: View) -> Chart:
    result, said = _shown(view, inputs.extra(view, anchored=True), "curves")
    figure = figures.curves(result.curves, result.ages, anchor=result.anchor)
    return Chart(figure, _by_age(result, _rates(result, "observed", "without_excess")), **said)


def anchor_table(view: View) -> Sheet:
    result, said = _shown(view, inputs.extra(view, anchored=True), "curves", "shares")
    ages = result.curves.index
    columns = {
        _EXTRA_RATE: result.curves["extra"] * PER,
        _SHARE: result.shares.sum(axis=1),
        say.text("Anchor"): [say.text("Yes") if age == result.anchor else "" for age in ages],
    }
    rows = _by_age(result, _rates(result, "observed"), pd.DataFrame(columns))
    rate = result.curves["observed"].loc[result.anchor]
    return Sheet(
        rows[(ages < CHILDHOOD) | (ages == result.anchor)],
        {_M["observed"]: ".6f", _EXTRA_RATE: ".2f", _SHARE: ".2%"},
        sentences=[
            say.text(
                "Every family is made to pass through m = {rate:.4g} at age {group}.",
                rate=rate,
                group=_label(result, result.anchor),
            )
        ],
        notes=said["notes"],
    )


def family_chart(view: View) -> Chart:
    result, said = _shown(view, inputs.method(view, estimating=False), "ranking.curves", "curves")
    name, colour = figures.CURVES["without_excess"]
    figure = against_curve(result.ranking, result.family, name, colour, result.anchor)
    return Chart(figure, _by_age(result, _rates(result, "without_excess"), result.ranking.curves), **said)


def family_ranking(view: View) -> Sheet:
    result, _ = _shown(view, inputs.method(view, estimating=False), "ranking.scores")
    ranking, errors = result.ranking, result.squared_errors
    columns = {_SQUARES: errors, _RATIO: errors / errors.iloc[0], "e0": ranking.scores["e0"]}
    if result.family == ranking.family:
        verdict = say.text("{best} fits best.", best=ranking.family)
    else:
        verdict = say.text("{best} fits best; {chosen} is used.", best=ranking.family, chosen=result.family)
    return Sheet(
        pd.DataFrame(columns).rename_axis(say.text("Family")).reset_index(),
        {_SQUARES: ".2e", _RATIO: ",.1f", "e0": ".1f"},
        sentences=[verdict],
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


def probability_table(view: View) -> Sheet:
    recipe = inputs.method(view)
    qx = view.get(recipe.attribute("probabilities")).rename(columns=_Q)
    return Sheet(_by_age(view.peek(recipe), qx), dict.fromkeys(qx, ".6f"))


def single_age_table(view: View) -> Sheet:
    qx = view.get(inputs.method(view).method("single_ages")).rename(columns=_Q)
    return Sheet(qx.rename_axis(_AGE).reset_index(), dict.fromkeys(qx, ".6f") | {_AGE: "d"})


def loss_summary(view: View) -> Sheet:
    totals = (
        f"{loss}.{part}" for loss in ("loss", "model_loss") for part in ("with_excess", "without_excess", "by_cause")
    )
    result, said = _shown(view, inputs.method(view), *totals)
    losses = {say.text("Observed"): result.loss, figures.model_label(result.family): result.model_loss}
    names = [headings.WITHOUT_EXCESS, headings.WITH_EXCESS, headings.YEARS_LOST, *map(headings.lost_to, result.extra)]
    columns = {
        name: [loss.without_excess, loss.with_excess, loss.years, *loss.by_cause] for name, loss in losses.items()
    }
    sentence = say.text(
        "Without the excess, life expectancy at birth would be {without:.2f} years instead of {actual:.2f}: "
        "a loss of {lost:.2f} years.",
        without=result.loss.without_excess,
        actual=result.loss.with_excess,
        lost=result.life_expectancy_lost,
    )
    return Sheet(
        pd.DataFrame({say.text("In years"): names, **columns}),
        dict.fromkeys(columns, ".2f"),
        sentences=[sentence],
        **said,
    )


def loss_chart(view: View) -> Chart:
    result, said = _shown(view, inputs.extra(view), "loss.parts")
    per_year = result.loss.parts.div(result.ages.spans, axis=0)
    figure = figures.stacked_by_age(per_year, result.ages, say.text("Years of e0 lost, per year of age"))
    return Chart(
        figure,
        _by_age(result, per_year.rename(columns=lambda cause: say.text("{cause}, per year of age", cause=cause))),
        notes=said["notes"],
    )


def loss_table(view: View) -> Sheet:
    result, said = _shown(view, inputs.method(view), "loss.parts", "model_loss.parts")
    observed, model = (
        pd.concat([loss.parts, loss.parts.sum(axis=1).rename(say.text("All"))], axis=1)
        for loss in (result.loss, result.model_loss)
    )
    sides = [
        observed.rename(columns=lambda cause: say.text("{cause}, observed", cause=cause)),
        model.rename(columns=lambda cause: say.text("{cause}, model", cause=cause)),
    ]
    return Sheet(_by_age(result, *sides), dict.fromkeys([*sides[0], *sides[1]], ".3f"), notes=said["notes"])
