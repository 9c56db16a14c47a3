"""The Indicators page's tab for longevity risk: cohort life expectancy, and the cost of a life annuity."""

from components.declaring.option import Choice, Number, Whole
from components.declaring.page import Card, Chart, Sheet, Tab
from components.declaring.view import View
from components.figures import lives
from components.options import forecasts, selection
from components.options.lives import CLOSURE, SIMULATING, on_every_path, rules, stacked
from components.options.selection import Series, first_table
from services.recipes import Recipe, engine

_FOLLOWED_TO = 110  # the buyer's age at the end of the forecast
_SECONDS_A_TABLE = 4e-6

BUYER_AGE = Whole(
    name="annuity_age", label="Age", help="The age at which the annuity starts.", default=65, low=20, high=95
)
INTEREST = Number(
    name="interest",
    label="Interest (% a year)",
    help="Discounts the payments.",
    default=3,
    low=-2,
    high=20,
    step=0.25,
    width=140,
)
TIMING = Choice(
    name="timing",
    label="Paid each year",
    help="At the start of the year, or at its end.",
    default="advance",
    choices={"advance": "In advance", "arrears": "In arrears"},
)


def _on_forecast(view: View, function: str, each: Series, **options: float | str) -> Recipe:
    horizon = _FOLLOWED_TO - view[BUYER_AGE]
    closure = rules(view, view[BUYER_AGE])
    recipe = engine(
        function, forecasts.forecast(view, each.table, horizon=horizon), age=view[BUYER_AGE], **options, **closure
    )
    return on_every_path(view, recipe, _SECONDS_A_TABLE, "Following the cohorts")


def _annuities(view: View) -> list[tuple[Series, Recipe]]:
    terms: dict[str, float | str] = {"interest": view[INTEREST] / 100, "timing": view[TIMING]}
    return [(each, _on_forecast(view, "annuity", each, **terms)) for each in selection.series(view)]


def cohort_and_period(view: View) -> Chart:
    drawn = [(each, view.get(_on_forecast(view, "cohort_expectancy", each))) for each in selection.series(view)]
    drawn = [(each, frame.loc[: frame["cohort"].last_valid_index()]) for each, frame in drawn]
    figure = lives.cohort_and_period(drawn, view.once(first_table).periods, view[BUYER_AGE])
    numbers = stacked([(each, frame.reset_index()) for each, frame in drawn])
    return Chart(figure, numbers, title=f"Cohort and period life expectancy at {view[BUYER_AGE]}")


def _unsaid(view: View, notes: list[str]) -> list[str]:
    """An annuity repeats its forecast's warnings, which the card already shows, each marked with its sex."""
    said = view.notes()
    return [note for note in dict.fromkeys(notes) if not any(each.endswith(note) for each in said)]


def distribution(view: View) -> Chart:
    annuities = _annuities(view)
    drawn = [(each, view.get(recipe.method("histogram"))) for each, recipe in annuities]
    found = [view.peek(recipe) for _, recipe in annuities]
    figure = lives.annuity_values(drawn, [(each.period_value, each.percentile_995) for each in found])
    title = f"Cost of a life annuity bought at {view[BUYER_AGE]} in {found[0].year}, at {view[INTEREST]:g}%"
    return Chart(figure, stacked(drawn), title=title, notes=_unsaid(view, [n for each in found for n in each.notes]))


def summary(view: View) -> Sheet:
    headings = {
        "basis": "Basis",
        "value": "Annuity value",
        "life_expectancy": "Years left",
        "shortfall_percent": "Above the period price (%)",
    }
    drawn, sentences, notes = [], [], []
    for each, recipe in _annuities(view):
        found = view.peek(recipe)
        drawn.append((each, view.get(recipe.attribute("summary")).reset_index().rename(columns=headings)))
        side = "more" if found.shortfall >= 0 else "less"
        sentences.append(
            f"{each.label}: priced at {found.period_value:.2f} on the table of {found.period}, the annuity is expected "
            f"to cost {found.mean:.2f}, which is {abs(found.shortfall):.1%} {side}. "
            f"On one path in 200 it costs over {found.percentile_995:.2f}."
        )
        notes += found.notes
    formats = dict.fromkeys(list(headings.values())[1:], ".2f")
    return Sheet(stacked(drawn, "Sex"), formats, sentences=sentences, notes=_unsaid(view, notes))


COHORT = Card(
    "cohort-expectancy",
    "Cohort and period life expectancy",
    "A cohort gains from the improvement still to come; the period value freezes one year's rates. The band holds 95%.",
    cohort_and_period,
    height=330,
)
DISTRIBUTION = Card(
    "annuity",
    "Cost of a life annuity",
    "Over the simulated futures. Solid line: the price on the last period table. Dotted: the 99.5th percentile.",
    distribution,
    height=330,
)
SUMMARY = Card(
    "annuity-table",
    "The shortfall from pricing on today's table",
    "Values are of 1 a year for life, in a pool so large that only the death rates are uncertain.",
    summary,
    span=6,
)
TAB = Tab(
    "longevity",
    "Longevity risk",
    [COHORT, DISTRIBUTION, SUMMARY],
    [BUYER_AGE, INTEREST, TIMING, CLOSURE, *SIMULATING],
)
