"""Excess: mortality curves with extra deaths from violence, road traffic or other causes, one tab a step."""

from dash import html
from dash.development.base_component import Component

from components.declaring.page import Action, Page, Panel, Tab
from components.declaring.view import View
from components.drawing.results import action_button
from components.drawing.uploads import FAMILY_LOOKUP
from mortality_core.data import say
from pages.excess import backward, inputs, steps, uploads
from pages.excess.inputs import card


def _purpose(view: View) -> Component:
    question = say.text("How many years of life do homicide and road traffic cost?")
    answer = say.text(
        "This page takes such deaths out of the curve of mortality, and builds life tables for places where they are "
        "common. It needs deaths by cause and age. It is not about COVID-19, or a year's deaths above the expected."
    )
    own = action_button(Action(say.text("Use my own data"), {"tab": "files"}))
    return html.Div([html.Div([html.H2(question), html.P(answer)]), own], className="purpose")


_EXTRA = [
    card(
        "rates",
        say.text("Extra mortality by cause"),
        say.text("Each cause's rate, divided by completeness, less its baseline per 100,000."),
        steps.extra_rates,
        height=320,
    ),
    card(
        "shares",
        say.text("Extra deaths as a share of all deaths"),
        say.text("Where the bars are tall, these causes shape the curve."),
        steps.extra_shares,
        height=320,
    ),
    card(
        "extra-table",
        say.text("From the observed rate to the rate without excess"),
        say.text("m is deaths per person-year."),
        steps.extra_table,
        6,
    ),
    card(
        "registered",
        say.text("Registered death rates by cause"),
        say.text("As in the cause table, before completeness and baselines."),
        steps.registered_rates,
        6,
    ),
]
_ANCHOR = [
    card(
        "anchor",
        say.text("The curve with and without excess"),
        say.text("The two curves meet at the anchor; the gap between them is the hump."),
        steps.anchor_chart,
    ),
    card(
        "anchor-table",
        say.text("Choosing the anchor"),
        say.text("The usual anchor is the childhood group with the least extra mortality."),
        steps.anchor_table,
    ),
]
_FAMILIES = [
    card(
        "families",
        say.text("The families against the curve without excess"),
        say.text("All pass through the anchor. They are compared on the shaded ages."),
        steps.family_chart,
        4,
    ),
    card(
        "ranking",
        say.text("Ranking of the families"),
        say.text("Σ(model m − m without excess)² over the shaded ages."),
        steps.family_ranking,
        2,
    ),
]
_ESTIMATED = [
    card(
        "estimated",
        say.text("The estimated curve"),
        say.text("The chosen family plus the extra mortality, beside what was observed."),
        steps.estimated_chart,
    ),
    card(
        "single-ages",
        say.text("The curves by single age"),
        say.text("Expanded by Kostaki's method, which keeps each group's probability of dying."),
        steps.single_age_chart,
    ),
    card(
        "estimated-table",
        say.text("Death rates by age group"),
        say.text("Estimated m = model m + extra m."),
        steps.estimated_table,
        height=570,
    ),
    card(
        "probability-table",
        say.text("Probabilities of dying by age group"),
        say.text("Of those who reach a group, the share who die in it."),
        steps.probability_table,
        height=570,
    ),
    card(
        "single-age-table",
        say.text("Probabilities of dying by single age"),
        say.text("The open group is not expanded."),
        steps.single_age_table,
        span=6,
        height=570,
    ),
]
_LOSS = [
    card(
        "loss",
        say.text("Life expectancy with and without excess"),
        say.text("The model curve is the one that earlier years can be compared with."),
        steps.loss_summary,
        2,
    ),
    card(
        "loss-by-age",
        say.text("The loss by cause and age"),
        say.text("Arriaga's split of the observed loss. The area of a bar is the years that its group loses."),
        steps.loss_chart,
        4,
    ),
    card(
        "loss-table",
        say.text("Years of life expectancy lost in each age group"),
        say.text("Each column adds up to the whole loss."),
        steps.loss_table,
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
    say.text("Excess"),
    [
        Tab("extra", say.text("1 Extra mortality"), [Panel("purpose", _purpose), *_EXTRA], inputs.input_options),
        Tab("anchor", say.text("2 Anchor"), _ANCHOR, lambda view: [*inputs.input_options(view), inputs.ANCHOR]),
        Tab("families", say.text("3 Families"), _FAMILIES, inputs.method_options),
        Tab("estimated", say.text("4 Estimated curve"), _ESTIMATED, inputs.estimate_options),
        Tab("loss", say.text("5 Life expectancy lost"), _LOSS, inputs.estimate_options),
        backward.TAB,
        Tab("files", say.text("Your files"), _FILES),
    ],
    bar=False,
)
