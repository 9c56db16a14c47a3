"""Changing how a saved dataset is read or prepared: in the dialog of an upload, or by a warning's button."""

from base64 import b64encode
from typing import Any

from dash import ALL, Input, Output, callback, ctx, html, no_update, set_props
from dash.development.base_component import Component

from components.drawing.marks import aria
from components.drawing.results import alerts
from components.drawing.shell import change_view
from mortality_core import DataError
from mortality_core.data import say
from services import access, datasets, store
from services.faults import explain


def button(entry: store.Entry) -> Component:
    return html.Button(
        say.text("Change"),
        id={"type": "library-reopen", "entry": entry.id},
        className="tool",
        title=say.text("Change how it is read or prepared"),
        **aria(label=say.text("Change how {name} is read or prepared", name=entry.name)),
    )


def reopened(key: str) -> dict[str, Any]:
    """A dataset as the browser held it before it was saved. Only its owner gets the files back."""
    entry = store.to_change(key, access.owner())
    files = [
        {"name": file.name, "content": f"data:;base64,{b64encode(file.content).decode()}"}  # not shown
        for file in map(store.content, entry.files)
    ]
    return {
        "id": entry.id,
        "name": entry.name,
        "source": datasets.source_of(entry),
        "files": files,
        "hints": datasets.hints_of(entry),
    }


@callback(
    Output("upload-reopened", "data"),
    Input({"type": "library-reopen", "entry": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
def _reopen(_clicks: list[int | None]) -> Any:
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:  # the list has only been drawn
        return no_update
    try:
        return reopened(ctx.triggered_id["entry"])
    except DataError as error:
        set_props("library-said", {"children": alerts([error.message], "error")})
        return no_update


def reread(key: str, hints: dict[str, str]) -> str:
    """Save a dataset with these hints among its choices, and say what came of it."""
    entry = store.load(key)
    if not store.may_change(entry, access.owner()):
        return say.text(
            "Only the owner of {name} can change how it is read. Ask whoever sent you the link to press this button.",
            name=entry.name,
        )
    datasets.save(
        entry.name,
        [store.content(file) for file in entry.files],
        datasets.hints_of(entry) | hints,
        entry.id,
        datasets.source_of(entry),
    )
    return say.text("{name} is saved with the new reading. To undo it, press Change on the Data page.", name=entry.name)


@callback(Input("reread", "data"), prevent_initial_call=True)
def _reread(order: dict[str, Any]) -> None:
    try:
        said = reread(order["dataset"], order["hints"])
    except DataError as error:
        said = error.message
    except Exception as error:
        said = explain(error, "upload")
    change_view(say=said)
