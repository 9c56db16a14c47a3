"""The panel in which the user pairs the names that did not match with the map's shapes."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, callback, html
from dash.development.base_component import Component

from components.declaring.page import Action
from components.declaring.view import View
from components.drawing.results import action_button
from components.drawing.shell import change_view
from mortality_core import DataError
from mortality_core.data import say
from pages.regions import options, placing, results
from pages.regions.placing import PAIRS
from services import jobs
from services.maps.pairing import likeliest

_MOST_LISTED, _MOST_OFFERS = 60, 8


def _regions(view: View) -> list[str]:
    try:
        return list(results.pooled(view)[0].found.frame["population"])
    except (DataError, jobs.Pending, jobs.Stopped):  # the totals are not known, and do no harm in the list
        return list(options.populations(view))


def form(view: View) -> Component:
    title = html.H2(say.text("Pair names with the map"))
    try:
        shown = view.once(placing.outline)
    except DataError:  # the card says why, and the upload beside this form must stay
        shown = None
    if shown is None:
        return html.Div([title, html.P(say.text("Choose a map first, or load your own."), className="reading")])
    regions = _regions(view)
    pairing = placing.placed(view, shown, regions)
    unmatched, taken = pairing.unmatched, {label for labels in pairing.shapes.values() for label in labels}
    state = say.text("Every region has its place. A pair made here overrules a match.")
    if unmatched:
        state = say.text("Not on the map: {names}.", names=say.listing(unmatched, _MOST_LISTED))
    if placing.chosen(view):
        state = say.joined([state, say.text("Your pairs are under More options, where they can be undone.")])
    likely = {name: likeliest(name, shown.names, pairing) for name in unmatched[:_MOST_LISTED]}
    offers = [
        Action(
            say.text("Show {name} as {shape}", name=name, shape=label),
            {PAIRS.name: placing.with_pair(view.query.get(PAIRS.name, ""), name, [label])},
        )
        for name, label in likely.items()
        if label
    ]
    look = {"searchable": True, "size": "sm", "limit": 300, "comboboxProps": {"keepMounted": False}}
    fields = [
        dmc.Select(
            id="pair-name",
            label=say.text("Name in the data"),
            data=list(dict.fromkeys([*unmatched, *regions])),
            value=next(iter(unmatched), None),
            allowDeselect=False,
            **look,
        ),
        dmc.MultiSelect(
            id="pair-shapes",
            value=[],
            label=say.text("Its shapes on the map"),
            placeholder=say.text("None leaves it off"),
            data=sorted(shown.names, key=lambda label: (label in taken, label)),
            **look,
        ),
        html.Button(say.text("Pair"), id="pair-button", className="button"),
    ]
    buttons = html.Div([action_button(offer) for offer in offers[:_MOST_OFFERS]], className="actions")
    return html.Div([title, html.P(state, className="sentence"), buttons, html.Div(fields, className="pair-fields")])


@callback(
    Input("pair-button", "n_clicks"),
    State("pair-name", "value"),
    State("pair-shapes", "value"),
    State("address", "data"),
    prevent_initial_call=True,
)
def _pair(clicks: int | None, name: str | None, shapes: list[str] | None, address: dict[str, Any]) -> None:
    if clicks and name is None:
        change_view(say=say.text("Choose a name in the data first."))
    elif clicks and name is not None:
        change_view({PAIRS.name: placing.with_pair(address["query"].get(PAIRS.name, ""), name, shapes or ())})
