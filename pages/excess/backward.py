"""The Excess page's last step: earlier years' curves and losses, and saving them as a dataset."""

from typing import Any

import pandas as pd
from dash import Input, Output, State, callback, html, no_update
from dash.development.base_component import Component

import mortality_core as mc
from components.declaring.option import Option
from components.declaring.page import Action, Chart, Panel, Sheet, Tab
from components.declaring.view import View
from components.drawing.results import alerts
from components.drawing.shell import change_view
from mortality_core.data import say
from pages.excess import figures, headings, inputs, uploads
from pages.excess.inputs import card
from services import access, datasets, store

_SECONDS_A_YEAR = 0.02  # of expansion to single ages
_YEAR = say.text("Year")
_COLUMNS = {
    "anchor_rate": (say.text("Anchor rate"), ".6f"),
    "completeness": (say.text("Completeness"), ".4f"),
    "e0_without_excess": (headings.WITHOUT_EXCESS, ".2f"),
    "e0_with_excess": (headings.WITH_EXCESS, ".2f"),
    "life_expectancy_lost": (headings.YEARS_LOST, ".2f"),
}


def _shown(view: View, *parts: str) -> Any:
    recipe = inputs.projection(view)
    for part in parts:
        view.get(recipe.attribute(part))
    return view.peek(recipe)


def loss_over_time(view: View) -> Chart:
    projection = _shown(view, "loss_by_cause")
    advice = say.advised(
        say.text("Only the reference year is shown."), say.advice("Add earlier years to project them.")
    )
    alone = not inputs.has_history(view)
    return Chart(
        figures.stacked_by_year(projection.loss_by_cause),
        projection.loss_by_cause.rename(
            columns=lambda cause: say.text("Years lost to {cause}", cause=cause)
        ).reset_index(),
        sentences=[advice] if alone else [],
        actions=[Action(say.text("Add earlier years"), {"tab": "files"})] if alone else [],
        warnings=projection.warnings,
        notes=projection.notes,
    )


def life_expectancy_over_time(view: View) -> Chart:
    projection = _shown(view, "summary")
    return Chart(
        figures.life_expectancies(projection.summary), projection.summary.reset_index(), notes=projection.notes
    )


def curves(view: View) -> Chart:
    projection = _shown(view, "estimated")
    rows = projection.estimated.melt(ignore_index=False, value_name="mx").reset_index()
    return Chart(figures.by_year(projection.estimated, projection.ages), rows, notes=projection.notes)


def single_ages(view: View) -> Chart:
    recipe = inputs.projection(view)
    seconds = _SECONDS_A_YEAR * len(view.peek(recipe).summary)
    qx = view.get(recipe.method("single_ages").taking(seconds, say.text("Expanding to single ages")))
    return Chart(figures.by_year(qx, None), qx.melt(ignore_index=False, value_name="qx").reset_index())


def table(view: View) -> Sheet:
    projection = _shown(view, "summary", "loss_by_cause")
    summary = projection.summary.rename(columns={name: title for name, (title, _) in _COLUMNS.items()})
    causes = projection.loss_by_cause.rename(columns=headings.lost_to)
    formats = dict(_COLUMNS.values()) | dict.fromkeys(causes, ".2f") | {_YEAR: "d"}
    return Sheet(pd.concat([summary, causes], axis=1).rename_axis(_YEAR).reset_index(), formats, notes=projection.notes)


def save(view: View) -> store.Entry:
    """Keep the projected rates as a dataset, under a name that says they are estimates."""
    recipe = inputs.projection(view)
    projection = view.peek(recipe)
    years = projection.summary.index
    if len(years) < 2:
        raise mc.DataError(
            say.error(
                "one-year-projected",
                "There is one year only, and the other pages need several. Add earlier years first.",
            )
        )
    origin = inputs.TABLE.offered(view)[view[inputs.TABLE]]
    name = say.text(
        "Estimated {first}–{last}: {family} + excess, from {table}",
        first=years[0],
        last=years[-1],
        family=projection.family,
        table=origin,
    )
    file = mc.File("backward-projection.csv", view.peek(recipe.method("to_csv")).encode())
    return store.save(datasets.KIND, name, [file], {}, access.owner())


def _save_panel(view: View) -> Component:
    parts = [
        html.H2(say.text("Use these rates on the other pages")),
        html.P(
            say.text("Saves each year's estimated rates as a dataset, for models, forecasts and indicators."),
            className="reading",
        ),
        html.Div(html.Button(say.text("Save as a dataset"), id="excess-save", className="button")),
        html.Div(id="excess-saved"),
    ]
    return html.Div(parts, className="excess-upload")


@callback(
    Output("excess-saved", "children"),
    Input("excess-save", "n_clicks"),
    State("address", "data"),
    prevent_initial_call=True,
)
def _save(clicks: int | None, address: dict[str, Any]) -> Any:
    if not clicks:
        return no_update
    try:
        entry = save(View(address["query"], wait=True))
    except mc.DataError as error:
        return alerts([error.message], "error")
    change_view({"dataset": entry.id, "sex": None}, "/explore", say=say.text("Saved as “{name}”.", name=entry.name))
    return []


def _options(view: View) -> list[Option[Any]]:
    return [*inputs.estimate_options(view), inputs.HISTORY, inputs.BY_YEAR]


TAB = Tab(
    "backward",
    say.text("6 Backward projection"),
    [
        card(
            "loss-over-time",
            say.text("Life expectancy lost over time"),
            say.text("The loss of each year's model curve, by cause."),
            loss_over_time,
        ),
        card(
            "e0-over-time",
            say.text("Life expectancy with and without excess over time"),
            say.text("The shaded gap is the loss."),
            life_expectancy_over_time,
        ),
        card(
            "years",
            say.text("Each year's estimated curve"),
            say.text("The family at that year's anchor rate, plus its extra mortality."),
            curves,
        ),
        card(
            "years-single",
            say.text("Each year's curve by single age"),
            say.text("Expanded by Kostaki's method."),
            single_ages,
        ),
        card(
            "years-table",
            say.text("The projection, year by year"),
            say.text("Life expectancies and losses are in years."),
            table,
            span=6,
        ),
        uploads.HISTORY.panel("backward", 4),
        Panel("excess-save", _save_panel, span=2),
    ],
    _options,
)
