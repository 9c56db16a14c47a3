"""The tab for longevity risk: cohort life expectancy, and the cost of a life annuity."""

from typing import Any

from components.declaring.page import Card, Chart, Sheet, Tab
from components.declaring.view import View
from components.figures import digits
from components.figures.digits import Simulation
from components.options import forecasts, selection
from components.options.annuities import BUYER_AGE, INTEREST, TERMS, in_words, terms
from components.options.lives import CLOSURE, SIMULATING, on_every_path, rules, stacked
from components.options.selection import Series, first_table
from mortality_core.data import say
from pages.indicators import figures
from services.recipes import Recipe, engine

_FOLLOWED_TO = 110  # the buyer's age at the end of the forecast
_SECONDS_A_TABLE = 4e-6
_BYTES_A_PATH = 2000


def _cohorts(view: View) -> list[tuple[Series, Recipe]]:
    """They are followed once for the three cards, and for any terms."""
    age, followed = view[BUYER_AGE], []
    for each in selection.series(view):
        forecast = forecasts.forecast(view, each.table, horizon=_FOLLOWED_TO - age, from_age=age)
        recipe = engine("follow_cohorts", forecast, age=age, **rules(view, age))
        recipe = recipe.weighing(_BYTES_A_PATH * forecast.options["paths"])
        followed.append((each, on_every_path(view, recipe, _SECONDS_A_TABLE, say.text("Following the cohorts"))))
    return followed


def _read(view: View, method: str, **options: Any) -> list[tuple[Series, Recipe]]:
    asked = [(each, cohorts.method(method, **options)) for each, cohorts in view.once(_cohorts)]
    view.peek([recipe for _, recipe in asked])  # both sexes at once
    return asked


def _annuities(view: View) -> list[tuple[Series, Recipe]]:
    return _read(view, "annuity", **terms(view))


def cohort_and_period(view: View) -> Chart:
    drawn = [(each, view.get(recipe)) for each, recipe in _read(view, "cohort_expectancy")]
    drawn = [(each, frame.loc[: frame["cohort"].last_valid_index()]) for each, frame in drawn]
    figure = figures.cohort_and_period(drawn, view.once(first_table).periods, view[BUYER_AGE], Simulation.of(view))
    numbers = stacked([(each, frame.reset_index()) for each, frame in drawn])
    title = say.text("Cohort and period life expectancy at {age}", age=view[BUYER_AGE])
    headings = {"period": say.text("Period life expectancy"), "cohort": say.text("Cohort life expectancy")}
    return Chart(figure, numbers, title=title, headings=headings)


def _own_notes(view: View) -> list[str]:
    """An annuity repeats its forecast's warnings, which the card already shows, each marked with its sex."""
    recipes = [recipe for _, recipe in _annuities(view)]
    said = {note for recipe in recipes for note in view.peek(recipe.args[0].args[0].attribute("notes"))}
    return list(dict.fromkeys(note for recipe in recipes for note in view.peek(recipe).notes if note not in said))


def distribution(view: View) -> Chart:
    annuities = _annuities(view)
    drawn = [(each, view.get(recipe.method("histogram"))) for each, recipe in annuities]
    found = [view.peek(recipe) for _, recipe in annuities]
    figure = figures.annuity_values(drawn, [(each.period_value, each.percentile_995) for each in found])
    title = say.text(
        "Cost of a life annuity bought at {age} in {year}, at {interest:g}%",
        age=view[BUYER_AGE],
        year=found[0].year,
        interest=view[INTEREST],
    )
    headings = {"low": say.text("Cost from"), "high": say.text("Cost up to"), "share": say.text("Share of the paths")}
    return Chart(figure, stacked(drawn), title=title, notes=_own_notes(view), headings=headings)


def summary(view: View) -> Sheet:
    headings = {
        "basis": say.text("Basis"),
        "value": say.text("Annuity value"),
        "life_expectancy": say.text("Years left"),
        "shortfall_percent": say.text("Above the period price (%)"),
    }
    drawn, sentences, decimals = [], [], []
    for each, recipe in _annuities(view):
        found = view.peek(recipe)
        drawn.append((each, view.get(recipe.attribute("summary")).reset_index().rename(columns=headings)))
        values = {"series": each.label, "period": found.period, "price": found.period_value}
        decimals.append(kept := Simulation.of(view).of_annuity(found))
        values |= {
            "mean": digits.figure(found.mean, kept["value"].iloc[1]),
            "gap": digits.figure(100 * abs(found.shortfall), min(kept["shortfall_percent"].iloc[1], 1)),
            "high": digits.figure(found.percentile_995, kept["value"].iloc[-1]),
        }
        more = say.text(
            "{series}: priced at {price:.2f} on the table of {period}, the annuity is expected to cost {mean}, "
            "which is {gap}% more. On one path in 200 it costs over {high}.",
            **values,
        )
        less = say.text(
            "{series}: priced at {price:.2f} on the table of {period}, the annuity is expected to cost {mean}, "
            "which is {gap}% less. On one path in 200 it costs over {high}.",
            **values,
        )
        sentences.append(more if found.shortfall >= 0 else less)
    formats: dict[str, list[str]] = {
        headings[name]: digits.formats([each for kept in decimals for each in kept[name]])
        for name in decimals[0].columns
    }
    sentences.append(in_words(view))
    return Sheet(stacked(drawn, say.text("Sex")), formats, sentences=sentences, notes=_own_notes(view))


COHORT = Card(
    "cohort-expectancy",
    say.text("Cohort and period life expectancy"),
    say.text(
        "A cohort gains from the improvement still to come; the period value freezes one year's rates. "
        "The band holds 95%."
    ),
    cohort_and_period,
    height=330,
)
DISTRIBUTION = Card(
    "annuity",
    say.text("Cost of a life annuity"),
    say.text(
        "Over the simulated futures. Solid line: the price on the table of the last period fitted. "
        "Dotted: the 99.5th percentile."
    ),
    distribution,
    height=330,
)
SUMMARY = Card(
    "annuity-table",
    say.text("The shortfall from pricing on today's table"),
    say.text("The pool is so large that only the death rates are uncertain."),
    summary,
    span=6,
)
TAB = Tab(
    "longevity",
    say.text("Longevity risk"),
    [COHORT, DISTRIBUTION, SUMMARY],
    [*TERMS, CLOSURE, *SIMULATING],
)
