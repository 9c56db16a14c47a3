"""The list of datasets on the Data page: open any, and change, rename or delete your own."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from components.declaring.view import View
from components.drawing.marks import aria, data
from components.drawing.results import alerts
from components.drawing.shell import change_view
from components.drawing.uploads import delete_button
from components.options.selection import DATASET
from mortality_core import DataError
from mortality_core.data import say
from mortality_core.samples import SAMPLES
from pages.data import reopening
from services import access, datasets, store


def panel(view: View) -> Component:
    current = view[DATASET]
    parts = [
        html.H2(say.text("Datasets")),
        html.Div(id="library-said"),
        html.Ul(_items(current), id="library-list", className="library"),
        dcc.Store(id="library-current", data=current),
    ]
    return html.Div(parts)


def refresh(current: str) -> None:
    """From a callback: list the datasets again."""
    set_props("library-list", {"children": _items(current)})


def _items(current: str) -> list[Component]:
    sources = sorted(datasets.available([current]).items(), key=lambda item: item[1].entry is None)
    return [_item(key, source, is_current=key == current) for key, source in sources]


def _item(key: str, source: datasets.Source, *, is_current: bool) -> Component:
    entry = source.entry
    name: Component = html.Strong(source.name)
    tools: list[Component] = []
    fields: list[Component] = []
    if entry is None:
        sample = SAMPLES[key]
        about = say.text(
            "Sample. {description} {source}. {licence}.",
            description=sample.description,
            source=sample.source,
            licence=sample.licence,
        )
    else:
        about = say.text("From {files}.", files=", ".join(file.name for file in entry.files))
        about = say.joined([about, say.text("{how}.", how=say.upper(source.correction)) if source.correction else None])
        if store.may_change(entry, access.owner()):
            name, fields = _name_field(entry), [_source_field(entry)]
            tools = [reopening.button(entry), delete_button(entry, {"type": "library-delete", "entry": entry.id})]
        else:
            shared = say.text("Shared with you by a link: only its owner can change, rename or delete it.")
            about = say.joined([about, shared])
    marks = data(set=json.dumps({"dataset": key})) | aria(label=say.text("Open {name}", name=source.name))
    opener = (
        html.Span(say.text("Selected"), className="selected")
        if is_current
        else html.Button(say.text("Open"), className="tool", **marks)
    )
    head = html.Div([name, *tools, opener], className="library-head")
    return html.Li([head, *fields, html.P(about, className="reading")], **data(dataset=key))


def _name_field(entry: store.Entry) -> Component:
    field: Component = dmc.TextInput(
        id={"type": "library-name", "entry": entry.id},
        value=entry.name,
        debounce=True,
        size="xs",
        leftSection="✎",
        **aria(label=say.text("Rename {name}", name=entry.name)),
    )
    return field


def _source_field(entry: store.Entry) -> Component:
    field: Component = dmc.TextInput(
        id={"type": "library-source", "entry": entry.id},
        value=datasets.source_of(entry),
        placeholder=say.text("Its source, for the foot of every chart"),
        debounce=True,
        size="xs",
        mt=4,
        **aria(label=say.text("Source of {name}", name=entry.name)),
    )
    return field


@callback(
    Output("library-list", "children"),
    Output("library-said", "children"),
    Input({"type": "library-name", "entry": ALL}, "value"),
    Input({"type": "library-source", "entry": ALL}, "value"),
    Input({"type": "library-delete", "entry": ALL}, "submit_n_clicks"),
    State("library-current", "data"),
    prevent_initial_call=True,
)
def _change(_names: list[str], _sources: list[str], _deletions: list[int | None], current: str) -> tuple[Any, Any]:
    if len(ctx.triggered) != 1 or not ctx.triggered_id:  # the list has only been drawn
        return no_update, no_update
    key, value = ctx.triggered_id["entry"], ctx.triggered[0]["value"]
    try:
        if ctx.triggered_id["type"] == "library-delete" and value:
            store.delete(key, access.owner())
            change_view({"dataset": None} if key == current else {}, say=say.text("Deleted."))
        elif ctx.triggered_id["type"] == "library-name" and value != datasets.name_of(key):
            store.rename(key, str(value), access.owner())
            change_view(say=say.text("Renamed."))
        elif ctx.triggered_id["type"] == "library-source" and value != datasets.source_of(store.load(key)):
            datasets.set_source(key, str(value))
            change_view(say=say.text("The source is saved."))
        else:
            return no_update, no_update
    except DataError as error:
        return no_update, alerts([error.message], "error")
    return _items(current), []
