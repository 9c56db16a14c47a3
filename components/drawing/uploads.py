"""The panel that takes, lists and deletes the files of one kind, and the family lookup's, which two pages have."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Input, Output, State, callback, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

import mortality_core as mc
from components.declaring.page import Panel
from components.declaring.view import View
from components.drawing.marks import aria, data
from components.drawing.results import alerts
from components.drawing.shell import change_view
from mortality_core.data import say
from services import access, store
from services import excess_files as files
from services.faults import explain

_UNSTATED = "unstated"
_READING = {
    "causes_as": (
        say.text("Columns headed by a cause alone"),
        {_UNSTATED: say.text("Ask"), "rates": say.text("Rates per 100,000"), "counts": say.text("Deaths")},
    ),
    "decimal": (
        say.text("Decimal mark"),
        {_UNSTATED: say.text("Detect"), "point": say.text("Point (1,234.5)"), "comma": say.text("Comma (1.234,5)")},
    ),
}


@dataclass(frozen=True)
class Upload:
    """A kind of file. `hints` are the reading choices that it offers; a new file clears the query names in `clears`.

    `keep` checks and stores a file that is no table. Such a kind has no template.
    """

    kind: str
    title: str
    text: str
    hints: Sequence[str] = tuple(_READING)
    clears: Sequence[str] = ()
    prompt: str = say.text("Drop a CSV or Excel file here, or choose one")
    keep: Callable[[mc.File], store.Entry] | None = None

    def panel(self, place: str, span: int = 6, opens: str | None = None) -> Panel:
        """`place` keeps the panel's id apart where several tabs have it. A new file leads to the tab `opens`."""
        _KINDS[self.kind] = self
        changes = dict.fromkeys(self.clears) | ({"tab": opens} if opens else {})
        return Panel(f"{place}-{self.kind}-upload", lambda view: _panel(self, changes), span, follows=(self.kind,))


_KINDS: dict[str, Upload] = {}


def _id(part: str, kind: Any, **more: Any) -> dict[str, Any]:
    return {"type": f"excess-{part}", "kind": kind, **more}


def _panel(upload: Upload, changes: dict[str, str | None]) -> Component:
    kind = upload.kind
    drop = html.Button(upload.prompt, className="excess-drop")
    reading = [
        dmc.Select(
            id=_id("reading", kind, hint=hint),
            label=label,
            data=[{"value": value, "label": words} for value, words in choices.items()],
            value=_UNSTATED,
            allowDeselect=False,
            size="xs",
        )
        for hint, (label, choices) in _READING.items()
        if hint in upload.hints
    ]
    template = html.Button(say.text("Download a template"), id=_id("template", kind), className="button quiet")
    parts = [
        html.H2(upload.title),
        html.P(upload.text, className="reading"),
        dcc.Upload(drop, id=_id("file", kind)),
        html.Div(id=_id("said", kind)),
        html.Div([*reading, None if upload.keep else template], className="excess-row"),
        dcc.Download(id=_id("download", kind)),
        dcc.Store(id=_id("changes", kind), data=changes),
        html.Ul(_listing(kind), id=_id("list", kind), className="excess-list"),
    ]
    return html.Div(parts, className="excess-upload", **data(upload=kind))


def _listing(kind: str) -> list[Component]:
    return [_listed(entry) for entry in store.entries(kind, access.owner())]


def _listed(entry: store.Entry) -> Component:
    return html.Li([html.Span(entry.name), delete_button(entry, _id("delete", entry.kind, entry=entry.id))])


def delete_button(entry: store.Entry, id: dict[str, Any]) -> Component:
    """It asks first. A callback listens to its `submit_n_clicks`."""
    button = html.Button(say.text("Delete"), className="tool", **aria(label=say.text("Delete {name}", name=entry.name)))
    question = say.text("Delete {name}? Links that use it will stop working.", name=entry.name)
    return dcc.ConfirmDialogProvider(button, id=id, message=question)


@callback(
    Output(_id("said", MATCH), "children"),
    Output(_id("file", MATCH), "contents"),
    Input(_id("file", MATCH), "contents"),
    Input(_id("reading", MATCH, hint=ALL), "value"),
    State(_id("file", MATCH), "filename"),
    State(_id("changes", MATCH), "data"),
    prevent_initial_call=True,
)
def _receive(contents: str | None, answers: list[str], name: str, changes: dict[str, str | None]) -> tuple[Any, Any]:
    """A refused file stays in the browser, so that a change of reading choice tries it again."""
    if not contents:
        return no_update, no_update
    kind, asked = ctx.triggered_id["kind"], [each["id"]["hint"] for each in ctx.inputs_list[1]]
    choices = {hint: answer for hint, answer in zip(asked, answers, strict=True) if answer != _UNSTATED}
    try:
        file, keep = mc.File(name, base64.b64decode(contents.partition(",")[2])), _KINDS[kind].keep
        entry = keep(file) if keep else files.add(kind, file, choices)
    except mc.AmbiguityError as error:  # its own message says how to answer in Python
        in_file = say.text("Make that plain in the file, as the template does, and add it again.")
        how = say.text("Answer below.") if error.question.hint in asked else in_file
        return alerts([say.joined([error.question.text, how])], "info"), no_update
    except mc.DataError as error:
        return alerts([error.message], "error"), no_update
    except Exception as error:
        return alerts([explain(error, f"{kind}-upload")], "fault"), no_update
    change_view(changes | {kind: entry.id}, say=say.text("{file} is loaded.", file=entry.name))
    return [], None


@callback(Input(_id("delete", ALL, entry=ALL), "submit_n_clicks"), State("address", "data"), prevent_initial_call=True)
def _delete(clicks: list[int | None], address: dict[str, Any]) -> None:
    if not ctx.triggered_id or not ctx.triggered[0]["value"]:
        return
    kind, key = ctx.triggered_id["kind"], ctx.triggered_id["entry"]
    try:
        store.delete(key, access.owner())
    except mc.DataError as error:
        change_view(say=error.message)
        return
    set_props(_id("list", kind), {"children": _listing(kind)})
    change_view({kind: None} if address["query"].get(kind) == key else {}, say=say.text("The file is deleted."))


def offer_template(upload: Upload, template: Callable[[View], str]) -> None:
    """Answer the panel's "Download a template" with this CSV text. Call it once for each kind."""

    @callback(
        Output(_id("download", upload.kind), "data"),
        Input(_id("template", upload.kind), "n_clicks"),
        State("address", "data"),
        prevent_initial_call=True,
    )
    def download(clicks: int | None, address: dict[str, Any]) -> Any:
        if not clicks:
            return no_update
        try:
            text = template(View(address["query"], wait=True))
        except mc.DataError as error:
            change_view(say=error.message)
            return no_update
        return {"content": "\ufeff" + text, "filename": f"{upload.kind}-template.csv", "type": "text/csv"}


FAMILY_LOOKUP = Upload(
    files.FAMILIES,
    say.text("Further families"),
    say.text(
        "A lookup with the columns family, sex, e0, age and mx, and two or more levels for each family: the United "
        "Nations' extended model life tables, or your own."
    ),
    hints=("decimal",),
)
offer_template(FAMILY_LOOKUP, lambda view: files.families_template())
